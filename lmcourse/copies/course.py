"""The course's lessons, or a lecturer's own version of them, as students may see it.

Every copy and every export reads a lecturer's folder here, so none of them sees what is private.
"""

import json
import os
import re
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode

from lmcourse.checker.catalogue import EXTRA_FILE, ExerciseError, Exercises, exercises_for
from lmcourse.checker.cells import cells, exercise_in
from lmcourse.checker.kinds import Checked, Exercise
from lmcourse.copies import private
from lmcourse.copies.editions import (
    Files,
    code_cells,
    data_files,
    digest,
    edition_of,
    notebooks_in,
    originals,
    text_digest,
)
from lmcourse.copies.statements import code_in
from lmcourse.errors import CommandError
from lmcourse.lessons.bank import EXERCISES

NOTEBOOK_LINK = re.compile(r"\[([^]]*)\]\(<?(?:\./)?([^):]*\.ipynb)[^)]*\)")  # its text and file


@dataclass
class Course:
    """In these notebooks every cell of an exercise has its role, and every answer is a stub."""

    folder: Path
    notebooks: dict[Path, NotebookNode]  # in the order of their names
    exercises: Exercises

    def exercise_of(self, cell: NotebookNode) -> Exercise:
        return self.exercises[cell.metadata.lmcourse.exercise]

    def lessons(self) -> dict[str, NotebookNode]:
        """The notebooks, by the names that a plan gives them."""
        return {normalize("NFC", path.stem): one for path, one in self.notebooks.items()}

    def other_files(self) -> dict[str, Path]:
        """What a lesson may refer to, by relative path: no notebook, hidden file or by-product."""
        paths = []
        for parent, folders, names in os.walk(self.folder.absolute()):
            folders[:] = [name for name in folders if not private.is_by_product(Path(parent, name))]
            paths += [Path(parent, name) for name in names]
        # macOS may spell an accent in a file's name otherwise than a keyboard does.
        return {
            normalize("NFC", path.relative_to(self.folder.absolute()).as_posix()): path
            for path in sorted(paths)
            if path.is_file() and not private.is_by_product(path)
        }

    def files_needed(self, notebook: NotebookNode) -> Files:
        """Those of the other files that must go wherever the notebook goes.

        They are what its code imports or names, what its text links to or shows, and what a
        question names. A file that the text only mentions is not needed, unless it is in data/.
        """
        offered = self.other_files()
        code = "\n".join(cell.source for cell in code_cells(notebook))
        text = "\n".join(cell.source for cell in notebook.cells)
        questions = [cell for cell in notebook.cells if role(cell) == "question"]

        needed = {f"{name}.py" for name in re.findall(r"(?m)^\s*(?:import|from) (\w+)", code)}
        if any(self.exercise_of(cell).name not in EXERCISES for cell in questions):
            needed.add(EXTRA_FILE)
        modules = [offered[name].read_text("utf-8", "replace") for name in needed & offered.keys()]
        links = re.findall(r"\]\(.*?\)|\b(?:src|href)=\S+", text)
        needed |= _paths_in("\n".join([code, *modules, *links, *(q.source for q in questions)]))
        data = {name for name in _paths_in(text) if name.startswith("data/")}
        if data and "explorers." in code:  # an explorer may offer all the samples
            needed |= data_files().keys()
        return {name: offered[name].read_bytes() for name in offered if name in needed | data}

    def without_dead_links(self, notebook: NotebookNode) -> NotebookNode:
        """A copy in which a link to a notebook that is not handed out is plain text."""
        names, copy = {path.name for path in self.notebooks}, deepcopy(notebook)
        for cell in copy.cells:
            if cell.cell_type == "markdown":
                cell.source = NOTEBOOK_LINK.sub(
                    lambda link: link[0] if unquote(link[2]) in names else link[1], cell.source
                )
        return copy


def role(cell: NotebookNode) -> str | None:
    """A cell's part in an exercise, such as "question", "answer" or "check"."""
    return cell.metadata.get("lmcourse", {}).get("role")


def read_course(source: Path | None = None) -> Course:
    """Read the notebooks in the folder `source`, or else the course's own."""
    folder = source or originals()
    if not folder.is_dir():
        raise CommandError(f"{folder} is not a folder. Give --from the folder with your lessons.")
    _name_inner_courses(folder)
    try:
        exercises = exercises_for(folder, EXERCISES)
    except ExerciseError as error:
        raise CommandError(f"in {folder}: {error}") from error

    notebooks, unreadable = {}, []
    for path in sorted(notebooks_in(folder), key=_by_number):
        try:
            notebook = _read(path)
        except Exception as error:  # nbformat raises errors of many kinds
            unreadable.append(f"  {path}: {str(error).partition(chr(10))[0][:120]}\n")
            continue
        if shared := _for_students(path, notebook):
            _mark_exercises(path, shared, exercises)
            notebooks[path] = shared
    if unreadable:
        raise CommandError(
            "nothing was written, because these are not readable notebooks:\n"
            f"{''.join(unreadable)}Mend them, or move them out of the folder."
        )
    if not notebooks:
        raise CommandError(f"{folder} holds no lesson. `lmcourse copy DIR` gives you the course's.")
    return Course(folder, notebooks, exercises)


def _paths_in(text: str) -> set[str]:
    """Whatever looks like a file's path, in quotes, in backticks or in a link."""
    text = re.sub(r"\\+", "/", unquote(text))  # a path may have been typed for Windows
    return set(re.findall(r"""[("'`<](?:\./)?([^()"'`<>#\n]+\.\w+)""", text))


def _name_inner_courses(folder: Path) -> None:
    """Unzipping often puts the lessons a level or two deeper than one thinks."""
    here = {path.name for path in notebooks_in(folder)}
    deeper = [*folder.glob("[!._]*/[!.]*.ipynb"), *folder.glob("[!._]*/[!._]*/[!.]*.ipynb")]
    # In a folder with lessons, only another edition of them is worth a word.
    for inner in sorted({path.parent for path in deeper if path.name in here or not here}):
        if "backups" in inner.relative_to(folder).parts:
            continue
        advice = f'{inner} holds lessons. If those are the ones you mean, use --from "{inner}"'
        if inner.name == folder.resolve().name and here:
            raise CommandError(f"{advice}\nIf not, move that folder away.")
        print(advice)


def _for_students(path: Path, notebook: NotebookNode) -> NotebookNode | None:
    """What students get for this notebook, if anything."""
    if private.is_sheet(notebook):
        original = originals() / path.name
        if original.exists() and private.is_sheet(ours := _read(original)):
            if _texts(notebook) not in (_texts(ours), set(edition_of(notebook)["cells"].values())):
                print(f"{path.name} is private. Students get the course's own sheet in its place.")
            return ours
        print(f"{path.name} is left out: a problem sheet, with its SEED, is private.")
    elif not any(cell.source.strip() for cell in notebook.cells):
        print(f"{path.name} is empty, and is left out.")
    elif private.SCRATCH_NOTEBOOK.fullmatch(path.stem):
        print(f"{path.name} is left out. If it is for students, give it a name.")
    else:
        private.forget_what_was_tried(notebook)
        return notebook
    return None


def _texts(notebook: NotebookNode) -> set[str]:
    return set(map(text_digest, notebook.cells))


def _by_number(path: Path) -> list[str]:
    """Puts week2 before week10, and 04_damping before 04b_more."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.stem.casefold()), path.name]


def _read(path: Path) -> NotebookNode:
    raw = json.loads(path.read_bytes())  # json finds the encoding, and skips a BOM
    if "cells" in raw:  # ids that nbformat makes up would differ at each reading
        raw["nbformat_minor"] = max(raw.get("nbformat_minor", 0), 5)
        taken = {""}
        for cell in raw["cells"]:
            while cell.get("id", "") in taken:
                cell["id"] = digest(ascii([cell.get("id"), cell["source"]]).encode())
            taken.add(cell["id"])
    invalid: dict[str, Exception] = {}
    notebook = nbformat.reads(json.dumps(raw), as_version=4, capture_validation_error=invalid)
    if invalid:
        raise invalid["ValidationError"]
    return notebook


def _mark_exercises(path: Path, notebook: NotebookNode, exercises: Exercises) -> None:
    """Give pasted cells their roles, and take out what a lecturer has tried in the answer cells."""
    asked = None  # the exercise whose question has come, and whose check has not
    for cell in notebook.cells:
        marks = cell.metadata.get("lmcourse", {})
        name, part = marks.get("exercise"), marks.get("role")
        if pasted := exercise_in(cell, exercises):
            name, part = pasted, "question"
        elif asked and (found := _role_by_text(cell, asked)):
            name, part = asked.name, found
        if name is None:
            continue
        if name not in exercises:
            raise CommandError(
                f'{path} has the exercise "{name}", which is neither in the course nor in '
                f"{path.with_name(EXTRA_FILE)}. Add it to that file, or delete its cells."
            )
        cell.metadata["lmcourse"] = marks | {"exercise": name, "role": part}
        asked = None if part in ("check", "why") else exercises[name]
        if part in ("answer", "why"):
            stubs = {role(stub): stub.source for stub in cells(exercises[name])}
            cell.source = stubs.get(part, "")
            cell.pop("attachments", None)
        if cell.cell_type == "code":
            cell.outputs = []


def _role_by_text(cell: NotebookNode, exercise: Exercise) -> str | None:
    if not isinstance(exercise, Checked):
        return "answer" if cell.source.strip() == cells(exercise)[1].source else None
    if cell.cell_type != "code":
        return None
    if any(exercise.variable in statement.defines for statement in code_in(cell)):
        return "answer"
    return "check" if re.match(rf"\s*check\(\s*[\"']{exercise.name}[\"']", cell.source) else None

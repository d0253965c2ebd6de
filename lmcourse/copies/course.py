"""What an export starts from: the course's lessons, or a lecturer's own version of them."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode

from lmcourse.checker.catalogue import EXTRA_FILE, ExerciseError, exercises_for
from lmcourse.checker.cells import cells, exercise_in
from lmcourse.checker.kinds import Checked, Exercise
from lmcourse.copies.editions import digest, lesson_paths
from lmcourse.copies.statements import statements
from lmcourse.errors import CommandError
from lmcourse.lessons.bank import EXERCISES


@dataclass
class Course:
    """In these notebooks every cell of an exercise has its role, and every answer is a stub."""

    folder: Path
    notebooks: dict[Path, NotebookNode]  # in the order of their names
    exercises: dict[str, Exercise]

    def exercise_of(self, cell: NotebookNode) -> Exercise:
        return self.exercises[cell.metadata.lmcourse.exercise]

    def other_files(self) -> dict[str, Path]:
        """What a lesson may refer to, by relative path: no notebook, hidden file or by-product."""
        paths = []
        for parent, folders, names in os.walk(self.folder.absolute()):
            folders[:] = [name for name in folders if not _is_by_product(Path(parent, name))]
            paths += [Path(parent, name) for name in names]
        return {
            path.relative_to(self.folder.absolute()).as_posix(): path
            for path in sorted(paths)
            if path.is_file() and path.suffix != ".ipynb" and not path.name.startswith(".")
        }

    def files_named_in(self, text: str) -> dict[str, Path]:
        """Those of the other files whose paths stand in quotes, in backticks or in links."""
        named = set(re.findall(r"""[("'`<](?:\./)?([^()"'`<>#\n]+\.\w+)""", unquote(text)))
        return {name: path for name, path in self.other_files().items() if name in named}


def role(cell: NotebookNode) -> str | None:
    """A cell's part in an exercise, such as "question", "answer" or "check"."""
    return cell.metadata.get("lmcourse", {}).get("role")


def read_course(source: Path | None = None) -> Course:
    """Read the notebooks in the folder `source`, or else the course's own."""
    folder = source or lesson_paths()[0].parent
    if not folder.is_dir():
        raise CommandError(f"{folder} is not a folder. Give --from the folder with your lessons.")
    try:
        exercises = exercises_for(folder, EXERCISES)
    except ExerciseError as error:
        raise CommandError(f"in {folder}: {error}") from error

    notebooks, unreadable = {}, []
    for path in sorted(folder.glob("[!.]*.ipynb"), key=_by_number):
        try:
            notebook = _read(path)
        except Exception as error:  # nbformat raises errors of many kinds
            unreadable.append(f"  {path}: {str(error).partition(chr(10))[0][:120]}\n")
            continue
        if any(cell.source.strip() for cell in notebook.cells):
            _mark_exercises(path, notebook, exercises)
            notebooks[path] = notebook
        else:
            print(f"{path.name} is empty, and is left out.")
    if unreadable:
        raise CommandError(
            "nothing was written, because these are not readable notebooks:\n"
            f"{''.join(unreadable)}Mend them, or move them out of the folder."
        )
    if not notebooks:
        raise CommandError(f"{folder} holds no lesson. `lmcourse copy DIR` gives you the course's.")
    return Course(folder, notebooks, exercises)


def _is_by_product(folder: Path) -> bool:
    """Such as an export or a copy that was made into the lecturer's own folder."""
    by_name = folder.name.startswith(".") or folder.name in ("backups", "__pycache__")
    return by_name or any(folder.glob(".lmcourse-*.json"))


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


def _mark_exercises(path: Path, notebook: NotebookNode, exercises: dict[str, Exercise]) -> None:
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
    if any(exercise.variable in statement.defines for statement in statements(cell.source)):
        return "answer"
    return "check" if re.match(rf"\s*check\(\s*[\"']{exercise.name}[\"']", cell.source) else None

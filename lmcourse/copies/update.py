"""A folder of copies: fill it or bring it up to date, one whole file at a time, and say so."""

import glob
import json
import re
from contextlib import suppress
from datetime import date
from itertools import count
from pathlib import Path

from lmcourse.checker.catalogue import EXTRA_FILE
from lmcourse.copies import editions
from lmcourse.copies.editions import (
    STAMP,
    Edition,
    Files,
    course_files,
    data_files,
    digest,
    edition_of,
    key,
    notebooks_in,
    originals,
    parse,
    releases,
    stamped,
)
from lmcourse.copies.files import create, replace
from lmcourse.errors import PYTHON, CommandError

RECORD = ".lmcourse-copy.json"  # the folder's first name, and a digest of each file it was given
LESSON_OR_PLAN = re.compile(r".*\.ipynb|lectures/.*\.txt")
RELOAD = (
    "If JupyterLab has one of them open, choose File > Reload Notebook from Disk. If that one has\n"
    "unsaved work, save it instead (choose Overwrite), and update again."
)


def lecturers_files(source: Path) -> tuple[Files, list[str]]:
    """What students get of a lecturer's folder, and those of its files that no lesson names."""
    from lmcourse.copies.course import read_course
    from lmcourse.copies.private import is_working_file

    course, files = read_course(source), {}
    expected = {*data_files(), EXTRA_FILE}
    for path, notebook in course.notebooks.items():
        lesson = json.dumps(course.without_dead_links(notebook)).encode()
        files[path.name] = stamped(lesson, lecturer=True)
        expected |= course.files_needed(notebook).keys()
    for name, path in course.other_files().items():
        if name not in expected and is_working_file(name, source):
            print(f"{name} is left out. If it is for students, link to it from a lesson.")
        else:
            files[name] = path.read_bytes()
    return files, [n for n in files if n not in expected and not LESSON_OR_PLAN.fullmatch(n)]


def _is_ours(folder: Path) -> bool:
    return folder.resolve() == originals().resolve()


class Copies:
    """Someone's folder, and the version of the lessons that it is to get."""

    def __init__(self, folder: Path, source: Path | None = None) -> None:
        self.folder, self.source = folder.absolute(), source
        self.lecturer = source is not None and not _is_ours(source)
        self.files, self.unnamed = (
            lecturers_files(source) if source and self.lecturer else (course_files(), [])
        )
        self.is_source = _is_ours(folder) or (source and source.resolve() == folder.resolve())
        self.missing = [name for name in self.files if not (folder / name).exists()]
        self.notebooks = {}
        for path in notebooks_in(folder):
            with suppress(OSError, ValueError):  # update names it in its turn
                self.notebooks[path.name] = parse(path.read_bytes())
        # A lecturer may have renamed every lesson, or written their own.
        self.has_lessons = any((folder / n).exists() for n in self.files if n.endswith(".ipynb"))
        self.has_lessons |= any("lmcourse" in str(one) for one in self.notebooks.values())

        began_as = [edition_of(notebook) for notebook in self.notebooks.values()]
        try:
            record = json.loads((folder / RECORD).read_bytes())
            first_name, self.given = record["folder"], dict(record["files"])
        except (OSError, ValueError, LookupError, TypeError):
            found = [r["files"] for r in releases() if any(e in r["lessons"] for e in began_as)]
            first_name = self.folder.name
            self.given = dict(found[-1]) if found else dict.fromkeys(self.files, "")
        put_in_place = self.has_lessons and self.folder.name == "my-lessons" != first_name
        self.from_lecturer = put_in_place or any(edition["lecturer"] for edition in began_as)

    def prepare(self) -> None:
        """For JupyterLab. Once there are lessons, one that is missing may have been left out."""
        if not self.has_lessons:
            self.copy()
            return
        print(f"Lessons in {self.folder}")
        if not self.from_lecturer and not self.is_source:
            outdated = self._outdated()
            self._mention([name for name in self.missing if name not in outdated], outdated)

    def copy(self) -> None:
        self._refuse_to_mix("copy")
        print(f"Lessons in {self.folder}")
        for name, content in self.files.items():
            if copied := create(self.folder / name, content):
                self.given[name] = digest(content)
            print(f"  {'copied' if copied else 'kept  '} {name}")
        if not self.is_source:
            self._write_record()
            self._mention([], [name for name in self._outdated() if name not in self.missing])

    def update(self) -> None:
        if self.is_source:
            raise CommandError(f"{self.folder} holds the originals. Name the folder of copies.")
        if not self.has_lessons:
            raise CommandError(
                f"there are no lessons in {self.folder}. Name the folder with your copies, "
                f"or make some: {self._command('copy')}"
            )
        self._refuse_to_mix("update")
        print(f"Lessons in {self.folder}")
        verbs, failed = set(), []
        # New files come first: in a folder without a record, the old lessons tell what is new.
        for name in sorted(self._outdated(), key=lambda n: (n not in self.missing, ".ipynb" in n)):
            try:
                verb, remarks = self._update_file(name)
            except (OSError, ValueError, RecursionError, CommandError) as error:
                verb, remarks = "left", [f"Not updated: {getattr(error, 'strerror', '') or error}"]
                failed.append(name)
            verbs.add(verb)
            print(f"  {verb:7} {name}", *remarks, sep="\n            ")
        self.given |= {n: digest(self.files[n]) for n in self.files if n not in failed}
        self._write_record()
        if "updated" in verbs:
            print(f"Each updated file was first saved whole in {self.folder / 'backups'}\n{RELOAD}")
        if failed:
            raise CommandError(
                f"could not update {', '.join(failed)}. Close it, make it writable or mend it, and "
                f"update again. For a new copy, rename yours and run: {self._command('copy')}"
            )
        self._mention([name for name in self.missing if not (self.folder / name).exists()], [])
        whose = self.source if self.lecturer else "the course. For a lecturer's version, add --from"
        state = "now follow" if verbs & {"added", "updated"} else "needed no change to follow"
        print(f"The lessons {state} {whose}.")

    def _refuse_to_mix(self, verb: str) -> None:
        if self.from_lecturer and self.source is None:
            raise CommandError(
                f"{self.folder} holds a lecturer's version. Get their newest folder, and run: "
                f"{self._command(verb)} --from LESSONS\n"
                f"To change to the course's own, LESSONS is {originals()}"
            )

    def _outdated(self) -> list[str]:
        """The files that `update` would add or change."""
        # Someone who has left lessons out, or written exercises, chooses their lessons themselves.
        left_out = [name for name in self.missing if name in self.given]
        chooses = any(n.endswith(".ipynb") for n in left_out) or (self.folder / EXTRA_FILE).exists()

        def is_outdated(name: str, content: bytes) -> bool:
            is_lesson = name.endswith(".ipynb")
            if name in self.missing:
                return self.lecturer or not (name in left_out or (is_lesson and chooses))
            if not is_lesson:
                return self.given.get(name) != digest(content)
            stamp = self.notebooks.get(name, {}).get("metadata", {}).get(STAMP)
            return stamp != parse(content)["metadata"][STAMP]

        return [name for name, content in self.files.items() if is_outdated(name, content)]

    def _update_file(self, name: str) -> tuple[str, list[str]]:
        from lmcourse.copies.merge import corrected  # it loads IPython, which would delay a start

        path, new, remarks = self.folder / name, self.files[name], list[str]()
        if create(path, new):
            return "added", []
        old = path.read_bytes()
        if old != new and self._is_owners(name, old):
            original = (self.source or originals()) / name
            return "left", [f"It is your own, or was edited here. The new edition is {original}"]
        if name.endswith(".ipynb"):
            report = self._what_changes(name, edition_of(parse(old)), edition_of(parse(new)))
            new, remarks = corrected(old, new)
            remarks.insert(0, report)
        if old == new:
            return "kept", []
        for number in count(1):
            day = f"{date.today()}" + (f"_{number}" if number > 1 else "")
            if create(self.folder / "backups" / day / name, old):
                break
        if path.read_bytes() != old:
            raise ValueError("it was saved just now by another program")
        replace(path.resolve(), new)  # a link stays a link
        return "updated", remarks

    def _what_changes(self, name: str, old: Edition, new: Edition) -> str:
        """How the lesson itself differs, whatever the owner has done to their copy."""
        before, after = old["cells"], new["cells"]
        added, removed = len(after.keys() - before), len(before.keys() - after)
        changed = len(after.items() - before.items()) - added
        report = f"The lesson's cells: {changed} changed, {added} new, {removed} removed."
        backups = self.folder.glob(f"backups/*/{glob.escape(name)}")
        if any(new["notebook"].encode() in backup.read_bytes() for backup in backups):
            return f"{report} This goes BACK to an edition that you had before."
        return report

    def _is_owners(self, name: str, content: bytes) -> bool:
        """Whether it is another notebook of the same name, or any other file that is not ours."""
        if not name.endswith(".ipynb"):
            return digest(content) != self.given.get(name)
        notebook, lesson = parse(content), edition_of(parse(self.files[name]))
        shares_a_cell = any(key(cell) in lesson["cells"] for cell in notebook["cells"])
        return not (shares_a_cell or edition_of(notebook)["cells"])

    def _write_record(self) -> None:
        record = {"folder": self.folder.name, "files": self.given}
        replace(self.folder / RECORD, json.dumps(record, indent=1, sort_keys=True).encode())

    def _mention(self, left_out: list[str], outdated: list[str]) -> None:
        # Last in the report, where a lecturer sees it: one of them may be an exam.
        if unnamed := [name for name in self.unnamed if name in self.missing]:
            print(f"These came along too, although no lesson names them: {', '.join(unnamed)}")
        withdrawn = ", ".join(sorted((self.notebooks.keys() & self.given) - self.files.keys()))
        if withdrawn:
            print(
                f"No longer among the lessons, but kept with your work: {withdrawn}.\n"
                "If one has only been renamed, put it in place of the new copy, and update again."
            )
        if left_out:
            print(f"Left out: {', '.join(left_out)}.\nIf you want them: {self._command('copy')}")
        if outdated:
            print(f"There is a newer edition. To get it, with your work: {self._command('update')}")

    def _command(self, verb: str) -> str:
        by_start = self.folder.resolve() == editions.PACKAGE.parent / "my-lessons"
        command = f"{PYTHON} start.py {verb}" if by_start else f'lmcourse {verb} "{self.folder}"'
        return f'{command} --from "{self.source}"' if self.source else command

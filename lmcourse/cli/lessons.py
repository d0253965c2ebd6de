"""The lessons and their data: inside an installed package, or beside a checked-out one."""

from pathlib import Path

from lmcourse.cli.errors import CommandError
from lmcourse.cli.update.editions import stamped

PACKAGE = Path(__file__).resolve().parents[1]


def lesson_paths() -> list[Path]:
    """The original notebooks, in the order they are taught."""
    for folder in (PACKAGE / "notebooks", PACKAGE.parent / "notebooks"):
        if paths := sorted(folder.glob("*.ipynb")):
            return paths
    raise CommandError(f"the lessons are missing from {PACKAGE}. Install the course again.")


def data_files() -> dict[str, bytes]:
    """The sample data, by the paths that the lessons use."""
    paths = sorted(lesson_paths()[0].parent.glob("data/[!.]*"))
    return {f"data/{path.name}": path.read_bytes() for path in paths if path.is_file()}


def course_files() -> dict[str, bytes]:
    """All that a learner's folder holds."""
    data = data_files()
    return {path.name: stamped(path.read_bytes(), data) for path in lesson_paths()} | data

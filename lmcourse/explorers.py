"""The live pictures. Each lives with its lesson, and is loaded when it is first asked for."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

# An explorer is a public function of a lesson that returns an Explorer. The files are searched as
# text, since to import them all would delay the first cell of every lesson.
_DEFINITION = re.compile(r"^def ([a-z]\w*)\((?:.*|\n(?: .*\n)+)\) -> Explorer:$", re.MULTILINE)
_HOMES = {
    name: f"lmcourse.lessons.{path.parent.name}.{path.stem}"
    for path in sorted(Path(__file__).parent.glob("lessons/*/[a-z]*.py"))
    for name in _DEFINITION.findall(path.read_text(encoding="utf-8"))
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

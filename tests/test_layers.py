"""Imports run one way, and importing the package is light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import lmcourse

PACKAGE = Path(lmcourse.__file__).parent
LAYERS = [
    {"arrays", "numpy"},
    {"solvers"},
    {"problems", "fitting", "maps", "tables"},
    {"plots", "matplotlib"},
    {"projects"},
    {"exercises", "explorers", "ipywidgets", "anywidget"},
    {"cli"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            )
            yield from (name.removeprefix("lmcourse.").split(".")[0] for name in names)


@pytest.mark.parametrize(
    "part", sorted(path.stem for path in PACKAGE.glob("[!_.]*") if path.suffix != ".typed")
)
def test_no_part_imports_from_above(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    used = {name for path in files for name in imported(path)}
    assert used and not {name for name in used if HEIGHT.get(name, 0) > HEIGHT[part]}


@pytest.mark.parametrize(
    "script",
    [
        "import sys, numpy; before = numpy.geterr(), numpy.get_printoptions(); import lmcourse;"
        "assert before == (numpy.geterr(), numpy.get_printoptions());"
        "assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)",
        "import matplotlib as m; before = m.rcParams.copy(); from lmcourse import explorers;"
        "explorers.damping();"
        "assert all(m.rcParams[key] == before[key] for key in before if key != 'backend')",
    ],
)
def test_nothing_global_changes(script):
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr

"""Imports run one way, are light, and change nothing."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import lmcourse

PACKAGE = Path(lmcourse.__file__).parent
LAYERS = [
    {"arrays", "errors", "words"},
    {"solvers"},
    {"problems", "fitting", "maps", "tables", *lmcourse.__all__},
    {"plots", "matplotlib"},
    {"checker", "widgets", "ipywidgets", "anywidget"},
    {"lessons"},
    {"exercises", "explorers", "projects", "sheets"},
    {"copies"},
    {"exports"},
    {"cli"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
PARTS = sorted(
    {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("[!_]*.py")}
)


def imported(source, package):
    """The parts of lmcourse, and the other packages, that the source imports in any way."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import():
                names = [alias.name for alias in node.names]
            case ast.ImportFrom():
                module = resolve_name("." * node.level + (node.module or ""), package)
                names = [f"{module}.{alias.name}" for alias in node.names]
            case ast.Call(
                ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                [ast.Constant(name) | ast.JoinedStr([ast.Constant(name), *_]), *_],
            ):
                names = [resolve_name(name, package)]
            case _:
                names = []
        yield from (name.removeprefix("lmcourse.").split(".")[0] for name in names)


@pytest.mark.parametrize(
    "line",
    [
        "import lmcourse.cli.main as main",
        "from lmcourse import cli",
        "from lmcourse.cli.main import main",
        "from .. import cli",
        "from ..cli import main",
        "def f():\n    from lmcourse import arrays, cli",
        "import_module('lmcourse.cli')",
        "importlib.import_module(f'lmcourse.cli.{name}')",
        "__import__('lmcourse.cli.main')",
    ],
)
def test_every_form_of_import_is_seen(line):
    assert "cli" in set(imported(line, "lmcourse.solvers"))


@pytest.mark.parametrize("part", PARTS)
def test_no_part_imports_from_above(part):
    files = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert files
    upward = {
        (path.name, name)
        for path in files
        for package in [".".join(path.parent.relative_to(PACKAGE.parent).parts)]
        for name in imported(path.read_text(encoding="utf-8"), package)
        if HEIGHT.get(name, 0) > HEIGHT[part] or {part, name} == {"checker", "widgets"}
    }
    assert not upward


def run(script):
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
def test_the_helper_loads_no_drawing_code():
    run("import sys, lmcourse; assert not {'matplotlib', 'ipywidgets', 'scipy'} & set(sys.modules)")


@pytest.mark.slow
def test_what_runs_in_a_browser_needs_no_nbformat():
    run("""
import sys
sys.modules["nbformat"] = None
import lmcourse.copies.merge, lmcourse.exercises, lmcourse.sheets
""")


@pytest.mark.slow
def test_drawing_a_picture_does_not_load_the_checker():
    run("""
import sys
from lmcourse import explorers, plots, projects
for name in set(explorers.__all__) - {"your_solver"}:  # which runs a learner's code
    getattr(explorers, name)
explorers.damping()
loaded = [name for name in sys.modules if "checker" in name or name.endswith(".exercises")]
assert not [name for name in loaded if name.startswith("lmcourse")], loaded
""")


@pytest.mark.slow
def test_no_import_changes_the_kernel():
    run("""
import signal, sys, threading, warnings
import ipywidgets, matplotlib, numpy, scipy.stats
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()

def state():
    return {
        "hooks": {event: list(calls) for event, calls in shell.events.callbacks.items()},
        "transformers": [*shell.ast_transformers, *shell.input_transformers_post],
        "names": set(shell.user_ns),
        "numpy": (numpy.geterr(), numpy.get_printoptions()),
        "matplotlib": {k: v for k, v in dict.items(matplotlib.rcParams) if k != "backend"},
        "python": (sys.gettrace(), signal.getsignal(signal.SIGINT), threading.active_count()),
        "warnings": list(warnings.filters),
    }

before = state()
from lmcourse import exercises, explorers, plots, projects
for name in explorers.__all__:
    getattr(explorers, name)
exercises.check("gain-ratio", lambda *arguments: 0)
explorers.damping()
after = state()
assert before == after, [key for key in before if before[key] != after[key]]
""")

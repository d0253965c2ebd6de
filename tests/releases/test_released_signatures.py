"""Every call to plots, explorers and projects that a release accepted is still accepted."""

import ast
import inspect
from pathlib import Path

import pytest
from first_release import COMMITS, archive
from matplotlib.figure import Figure

from lmcourse import explorers, levenberg_marquardt, plots, projects
from lmcourse.problems import FourValleys, four_valleys, puromycin

FACES = {
    "plots": [plots],
    "explorers": [explorers],
    "projects": [projects, projects.positioning, projects.populations, projects.robot],
    "lessons": [explorers, projects.positioning, projects.populations, projects.robot],
}


def released_functions(release):
    """Each function that a face offers today, with its arguments in that release."""
    files = archive(release, "lmcourse")
    for name in (name for name in files.namelist() if name.endswith(".py")):
        for face in FACES.get(name.split("/")[1], []):
            for node in ast.parse(files.read(name)).body:
                public = isinstance(node, ast.FunctionDef) and node.name[0] != "_"
                own_file = face.__name__.split(".")[-1] in (*FACES, Path(name).stem)
                if public and own_file and hasattr(face, node.name):
                    yield getattr(face, node.name), node.args


@pytest.mark.slow
@pytest.mark.parametrize("release", COMMITS)
def test_released_arguments_bind_by_place_and_by_name(release):
    functions = list(released_functions(release))
    assert len(functions) > 20
    for function, released in functions:
        names = [argument.arg for argument in released.args]
        keywords = dict.fromkeys(argument.arg for argument in released.kwonlyargs)
        signature = inspect.signature(function)
        signature.bind(*names[: len(names) - len(released.defaults)])
        signature.bind(**dict.fromkeys(names), **keywords)
        if function not in (plots.draw_landscape, plots.draw_runs):  # see the next test
            assert list(signature.bind(*names, **keywords).arguments)[: len(names)] == names


RUNS = [levenberg_marquardt(four_valleys.r, four_valleys.J, (5, 5))]


@pytest.mark.parametrize(
    ("draw", "limits"),
    [
        (lambda ax: plots.draw_landscape(ax, 8.5), (-8.5, 8.5)),
        (lambda ax: plots.draw_landscape(ax, reach=2), (-2, 2)),
        (lambda ax: plots.draw_landscape(ax, 7, FourValleys(0)), (-7, 7)),
        (lambda ax: plots.draw_landscape(ax, 7, problem=four_valleys), (-7, 7)),
        (lambda ax: plots.draw_landscape(ax, puromycin), (0, 500)),
        (lambda ax: plots.draw_landscape(ax, problem=puromycin), (0, 500)),
        (lambda ax: plots.draw_runs(ax, RUNS), (-8.5, 8.5)),
        (lambda ax: plots.draw_runs(ax, RUNS, reach=12), (-12, 12)),
        (lambda ax: plots.draw_runs(ax, RUNS, puromycin), (-104.2, 604.2)),
    ],
)
def test_a_landscape_takes_a_reach_or_a_problem(draw, limits):
    ax = Figure().subplots()
    draw(ax)
    assert ax.get_xlim() == pytest.approx(limits, abs=0.1)

"""Whatever a release's reference names can still be called as it could then.

The pictures and the projects are in test_released_signatures.py.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from first_release import COMMITS, archive

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow

# Run in a release and in today's package, with the text of the release's reference as its input.
SURFACE = r"""
import importlib, inspect, json, re, sys
sys.path.insert(0, ".")
code = " ".join(re.findall(r"```.*?```|`.*?`", sys.stdin.read(), re.S))
named = set(re.findall(r'(?<![\w"])\w+', code))
surface = {}

def note(name, thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        parameters = []
    surface[name] = [(p.name, int(p.kind), p.default is p.empty) for p in parameters]

for module in "", ".exercises", ".problems", ".fitting.engine":
    try:
        module = importlib.import_module("lmcourse" + module)
    except ImportError:
        continue
    for name in named & {*dir(module), *getattr(module, "__all__", ())}:
        thing = getattr(module, name)
        home = getattr(thing, "__module__", "")
        # A release promises only what a module offers. Today a name may live anywhere.
        offered = getattr(module, "__all__", [name] if home == module.__name__ else [])
        if name in offered or sys.argv[1] == "today":
            note(f"{module.__name__}.{name}", thing)

from lmcourse import basins, check_jacobian, fit, levenberg_marquardt, problems, read_table
r, J = problems.four_valleys.r, problems.four_valleys.J
run = levenberg_marquardt(r, J, [1, 1])
results = {
    "run": run,
    "step": run.history[0],
    "basins": basins(r, J, [1, 2], [1, 2]),
    "check_jacobian": check_jacobian(r, J, [1, 1]),
    "fit": fit(lambda x, t: x[0] * t, [1, 2, 3], [1, 2.1, 2.9], [1]),
    "table": read_table("notebooks/data/enzyme.csv"),
    "meyer": problems.meyer,
}
for label, result in results.items():
    for name in named & set(dir(result)):
        note(f"{label}.{name}", getattr(result, name))
print(json.dumps(surface))
"""
POSITIONAL, KEYWORD_ONLY, ANY_KEYWORD = (0, 1), 3, 4


def surface(folder, reference):
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-c",
        SURFACE,
        "today" if folder == ROOT else "released",
    ]
    return json.loads(subprocess.check_output(command, cwd=folder, input=reference))


def breaks(old, new):
    """The ways to call `old` that `new` refuses, or takes in another sense."""
    by_place = [[name for name, kind, _ in side if kind in POSITIONAL] for side in (old, new)]
    found = [] if by_place[1][: len(by_place[0])] == by_place[0] else ["the order"]
    names = {name for name, *_ in new}
    takes_any = ANY_KEYWORD in {kind for _, kind, _ in new}
    found += [n for n, kind, _ in old if kind == KEYWORD_ONLY and n not in names and not takes_any]
    needed = {name for name, _, required in old if required}
    return found + [
        n for n, kind, required in new if required and kind in (0, 1, 3) and n not in needed
    ]


@pytest.mark.parametrize("release", COMMITS)
def test_every_released_signature_still_holds(release, tmp_path):
    archive(release, "lmcourse", "docs", "notebooks/data").extractall(tmp_path)
    reference = (tmp_path / "docs/reference.md").read_bytes()
    old, new = surface(tmp_path, reference), surface(ROOT, reference)
    assert {"lmcourse.fit", "lmcourse.exercises.check", "fit.band"} <= old.keys()
    assert not sorted(old.keys() - new.keys())
    assert not {name: found for name in old if (found := breaks(old[name], new[name]))}


@pytest.mark.parametrize(
    "new",
    [
        [("b", 1, True), ("a", 1, True), ("c", 3, False)],
        [("a", 1, True), ("b", 1, False)],
        [("a", 1, True), ("b", 1, True), ("c", 3, False)],
    ],
)
def test_a_broken_signature_is_seen(new):
    old = [("a", 1, True), ("b", 1, False), ("c", 3, False)]
    assert breaks(old, new) and not breaks(old, [*old, ("d", 3, False)])


def test_the_projects_modules_import_by_their_released_paths():
    script = "import lmcourse.projects.robot; assert lmcourse.projects.robot.__doc__"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)

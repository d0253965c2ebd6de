"""Which explorers the site records, and what their frames hold."""

import gzip
import json
from base64 import b64decode
from pathlib import Path
from random import Random

import pytest
from nbformat.v4 import new_code_cell, new_output
from own_version import PIXEL, OwnVersion

from lmcourse import explorers, problems
from lmcourse.copies.statements import needed_for, statements
from lmcourse.exports.site import recording
from lmcourse.widgets import Explorer, choice, slider, switch

IMPORTS = "from lmcourse import explorers, problems"


def line(level, slow=()):
    """An explorer that is quick to draw."""

    def stage(figure, v):
        figure.set_layout_engine("constrained")
        ax = figure.add_axes((0, 0, 1, 1), ylim=(0, 200), frameon=False, xticks=[], yticks=[])
        ax.plot(Random(v.level).sample(range(200), 50))
        return [ax]

    def draw(axes, v):
        axes[0].axhline(v.level)
        return f"level {v.level:g}, <i>{1 / (v.level - 999):.0f}"

    return Explorer("A line", {"level": level}, stage, draw, slow=slow, height=0.5)


@pytest.fixture
def record(monkeypatch):
    """Records the cells, and returns the frames of each that has any."""
    monkeypatch.setattr(recording, "_own_statements", lambda: set(statements(IMPORTS)))

    def frames_of(*sources, explorer=None):
        monkeypatch.setattr(explorers, "line", explorer, raising=False)
        saved = {"data": {"image/png": PIXEL}, "metadata": {"lmcourse": {"explorer": True}}}
        cells = [new_code_cell(s, outputs=[new_output("display_data", **saved)]) for s in sources]
        recording.record_explorers([new_code_cell(IMPORTS), *cells], {})
        assert [len(cell.outputs) for cell in cells] == [1] * len(cells)
        packed = [cell.outputs[0].metadata.lmcourse.get("frames") for cell in cells]
        return [
            json.loads(gzip.decompress(b64decode(text))) | {"size": len(text)}
            for text in packed
            if text
        ]

    return frames_of


def labels(recorded):
    return [frame["label"] for frame in recorded["frames"]]


@pytest.mark.slow
def test_frames_are_the_explorers_own_from_end_to_end_and_include_its_start(record):
    (found,) = record("explorers.line()", explorer=lambda: line(slider("h", 0, 200, 1, 37)))
    assert len(found["frames"]) == recording.MOST_FRAMES and len(found["backgrounds"]) == 1
    assert [labels(found)[i] for i in (0, found["start"], -1)] == ["0", "37", "200"]
    assert all(f["readout"].startswith(f"level {f['label']}, &lt;i") for f in found["frames"])
    assert len({frame["overlay"] for frame in found["frames"]}) == len(found["frames"])


def test_a_switch_and_a_dropdown_become_sliders(record):
    controls = iter([switch("up"), choice("which", {"low": 1, "high": 99})])
    found = record("explorers.line()", "explorers.line()", explorer=lambda: line(next(controls)))
    assert list(map(labels, found)) == [["off", "on"], ["low", "high"]]


def test_explorers_that_redraw_everything_share_the_pages_bytes(record, monkeypatch):
    def heavy():
        return line(slider("h", 0, 4, 1, 0), slow=("level",))

    (alone,) = record("explorers.line()", explorer=heavy)
    assert len(alone["backgrounds"]) == 5
    monkeypatch.setattr(recording, "BYTES_PER_PAGE", alone["size"] * 1.5)
    shared = record("explorers.line()", "explorers.line()", explorer=heavy)
    assert list(map(labels, shared)) == [["0", "4"]] * 2


def test_arguments_reach_the_explorer(record):
    given = []

    def remember(*arguments, **named):
        given.append((arguments, named))
        return line(switch("up"))

    assert record("explorers.line(problems.meyer, at=[-1, 'a'])", explorer=remember)
    assert given == [((problems.meyer,), {"at": [-1, "a"]})]


def test_a_set_explorer_gets_its_still_alone(monkeypatch):
    made = line(slider("h", 0, 9, 1, 0))
    monkeypatch.setattr(explorers, "line", lambda: made, raising=False)
    new = new_code_cell("explorers.line().set(level=7)")
    recording.record_explorers([new_code_cell(IMPORTS), new], {}, frames=False)
    assert made.controls["level"].value == 7
    assert new.outputs[0].metadata.lmcourse.readout.startswith("level 7")
    assert new.outputs[0].data["image/png"] and "frames" not in new.outputs[0].metadata.lmcourse


@pytest.mark.parametrize(
    "sources",
    [
        ["explorers.line().set(level=open(MARK, 'w'))"],
        ["explorers.line(open(MARK, 'w')).set(level=1)"],
        ["explorers.line(open(MARK, 'w'))"],
        ["mine = open(MARK, 'w')", "explorers.line(mine)"],
        ["%time 1\nproblems.meyer.x0[0] = open(MARK, 'w')", "explorers.line(problems.meyer)"],
        ["import mine as explorers", "explorers.line()"],
    ],
)
def test_a_lecturers_code_is_never_run(record, tmp_path, capsys, sources):
    sources = [source.replace("MARK", repr(str(tmp_path / "ran"))) for source in sources]
    assert not record(*sources, explorer=lambda *_: line(switch("up")))
    assert not (tmp_path / "ran").exists()
    assert "needs code of your own" in capsys.readouterr().out


@pytest.mark.slow
def test_an_explorer_sees_only_the_files_that_the_lessons_use(tmp_path, monkeypatch):
    def look(_):
        seen.extend(sorted(path.name for path in Path().rglob("*.*")))
        return line(switch("up"))

    own, seen = OwnVersion(tmp_path), []
    for name in "data/cooling.csv", "data/marks.csv", "mine.csv":
        own.write(name, "1,2")
    own.lesson("a", new_code_cell(IMPORTS), new_code_cell("explorers.line('mine.csv')"))
    monkeypatch.setattr(explorers, "line", look, raising=False)
    own.export()
    assert seen == ["cooling.csv", "mine.csv"]


def test_an_explorer_that_fails_somewhere_stays_a_still(record, capsys):
    assert not record("explorers.line()", explorer=lambda: line(slider("h", 998, 999, 1, 998)))
    assert "stays a still picture. ZeroDivisionError" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "needed"),
    [
        ("a = 1; b = 2; a = 3; z = a", "a = 3; z = a"),
        ("a = 1; b = 2; a += 1; print(a); z = a", "a = 1; a += 1; z = a"),
        ("import os, re; z = re", "import re; z = re"),
        ("z = [0]; i = 0; z[i] = 1; z.append(2); len(z)", "z = [0]; i = 0; z[i] = 1; z.append(2)"),
        ("a = 1; b = 2; z = lambda a: a + b", "b = 2; z = lambda a: a + b"),
        ("i = 1; n = 2; z = [i for i in range(n)]", "n = 2; z = [i for i in range(n)]"),
        ("z = (", ""),
    ],
)
def test_only_the_statements_that_a_name_needs_are_picked(code, needed):
    assert "; ".join(s.text for s in needed_for({"z"}, statements(code))) == needed

"""The Explorer class itself: its main control, and which earlier explorers it closes."""

import weakref
from types import SimpleNamespace

import pytest

from lmcourse.widgets import Explorer, slider


def small(**options):
    controls = {name: slider(name, 0, 1, 1, 0) for name in "ab"}
    return Explorer("A test", controls, lambda f, v: [f.subplots()], lambda axes, v: "", **options)


@pytest.mark.parametrize(
    ("options", "main"),
    [({}, "a"), ({"main": "b"}, "b"), ({"run": lambda v: SimpleNamespace(iterations=3)}, "k")],
)
def test_only_the_main_control_is_marked(options, main):
    controls = small(**options).controls
    assert [name for name in controls if "lm-main" in controls[name]._dom_classes] == [main]


@pytest.mark.parametrize(
    ("first", "second", "closed"),
    [
        (("cell", "run 1"), ("cell", "run 2"), True),
        (("cell", "run 1"), ("cell", "run 1"), False),
        (("cell", "run 1"), ("another cell", "run 2"), False),
        ((None, "run 1"), (None, "run 2"), False),
    ],
)
def test_only_a_new_run_of_the_same_cell_closes_an_explorer(monkeypatch, first, second, closed):
    def made_in(cell, run):
        request = {"metadata": {"cellId": cell} if cell else {}, "header": {"msg_id": run}}
        shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: request))
        monkeypatch.setattr("lmcourse.widgets.explorer.get_ipython", lambda: shell)
        return small().widget

    earlier, later = made_in(*first), made_in(*second)
    assert (earlier.comm is None) == closed
    assert later.comm is not None


def test_a_rerun_lets_go_of_the_figure_though_out_keeps_the_explorer(monkeypatch, capsys):
    def made_in(run):
        request = {
            "metadata": {"cellId": "vscode-notebook-cell:/a.ipynb#W1"},
            "header": {"msg_id": run},
        }
        shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: request))
        monkeypatch.setattr("lmcourse.widgets.explorer.get_ipython", lambda: shell)
        return small()

    out = [made_in(1)]
    figure = weakref.ref(out[0].figure)
    out += [made_in(2), made_in(3)]
    assert figure() is None
    out[0]._ipython_display_()
    assert "closed" in capsys.readouterr().out


@pytest.mark.parametrize("options", [{"rewind": True}, {"kmax": 50}])
def test_set_returns_the_explorer_at_the_iteration_asked_for(options):
    explorer = small(run=lambda v: SimpleNamespace(iterations=5 + int(v.a)), k=0, **options)
    assert explorer.set(k=6, a=1) is explorer and explorer.controls["k"].value == 6
    assert explorer.set(a=0).controls["k"].value == 0
    with pytest.raises(TypeError, match=r"no control mu.*'a', 'b', 'k'"):
        explorer.set(mu=1)


def test_a_slow_run_waits_until_it_is_played():
    made = []
    explorer = small(run=lambda v: made.append(v.a) or SimpleNamespace(iterations=5), k=0, kmax=50)
    assert explorer.set(a=1).controls["k"].max == 50 and made == [0]
    assert explorer.set(k=50).controls["k"].max == 5 and made == [0, 1]

"""What only a browser can show of the explorers, in Chromium and in Firefox."""

import re
from inspect import getmodule, getsource

import pytest
from browser import NOTEBOOK, classroom, expect, require_chromium, require_firefox, write_slides
from ipywidgets import Dropdown
from nbformat.v4 import new_code_cell

from lmcourse import explorers
from lmcourse.widgets.explorer import ASLEEP

pytestmark = pytest.mark.slow

SETUP = """
import html, re
from lmcourse import explorers

def held(explorer):
    controls = [c for c in explorer.controls.values() if c.layout.display != "none"]
    shown = [[c.description, str(getattr(c, "label", c.value)).lower()] for c in controls]
    return [*shown, html.unescape(re.sub("<.*?>", "", explorer.screen.readout))]
"""

# The same from the page. A slider is read as a screen reader would, and must agree with its text.
SHOWN = """(root) => {
    const read = (control) => {
        const [handle, text, menu, box] = [".noUi-handle", ".widget-readout", "select", "input"]
            .map((selector) => control.querySelector(selector));
        if (handle?.ariaValueText != text?.textContent) return null;
        const name = handle?.ariaLabel ?? (menu ?? box).labels[0].textContent;
        const value = handle?.ariaValueText ?? menu?.value ?? String(box.checked);
        return [name, value.toLowerCase() || "none"];
    };
    const controls = [...root.querySelectorAll(".lm-controls > *")];
    const readout = root.querySelector(".lm-readout").textContent;
    return [...controls.filter((control) => control.style.display != "none").map(read), readout];
}"""

# The page is busy for 2.5 s just as it begins to load the first explorer's script.
STALL = """() => {
    const create = URL.createObjectURL;
    URL.createObjectURL = (blob) => {
        if (blob.type == "text/javascript" && !window.stalled) {
            window.stalled = performance.now();
            while (performance.now() < stalled + 2500);
        }
        return create(blob);
    };
}"""


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def room(request, tmp_path_factory):
    {"chromium": require_chromium, "firefox": require_firefox}[request.param]()
    with classroom(tmp_path_factory.mktemp("hand"), browser=request.param) as opened:
        yield opened


@pytest.fixture(scope="module")
def lesson(room):
    cells = [new_code_cell(source) for source in (SETUP, "", "# The cell below.")]
    with room.lesson(write_slides(room.folder, cells)) as opened:
        opened.run_all()
        yield opened


def show(lesson, call):
    lesson.page.evaluate(
        f"""(source) => {{
            {NOTEBOOK}.content.activeCellIndex = 1;
            {NOTEBOOK}.content.activeCell.model.sharedModel.setSource(source);
        }}""",
        f"e = explorers.{call}\ne",
    )
    lesson.command("notebook:run-cell")
    lesson.settle()
    (explorer,) = lesson.explorers()
    expect(explorer.handles.last).to_have_attribute("aria-label", re.compile("."))
    return explorer


def assert_in_step(explorer):
    explorer.lesson.settle()
    assert explorer.root.evaluate(SHOWN) == explorer.lesson.python("held(e)")


def with_menus():
    """The explorers whose files make a menu."""
    files = {name: getmodule(getattr(explorers, name)) for name in explorers.__all__}
    names = [name for name in files if re.search(r"choice\(|Dropdown", getsource(files[name]))]
    assert "own_data" in names
    return names


def test_after_every_entry_of_every_menu_the_page_shows_what_python_holds(
    room, lesson, monkeypatch
):
    monkeypatch.chdir(room.folder)
    for name in with_menus():
        explorer = show(lesson, f"{name}()")
        twin = getattr(explorers, name)()  # which no browser can disturb
        menus = [control for control in twin.controls.values() if isinstance(control, Dropdown)]
        for twins, menu in zip(menus, explorer.root.locator("select").all(), strict=True):
            for index in reversed(range(len(twins.options))):
                menu.select_option(index=index)
                twins.index = index
                assert_in_step(explorer)
                held = lesson.python("[getattr(c, 'index', c.value) for c in e.controls.values()]")
                assert held == [getattr(c, "index", c.value) for c in twin.controls.values()], name


def test_new_notches_do_not_move_a_slider(lesson):
    explorer = show(lesson, "shifted_matrix()")
    for notches in 3, 200, 5:
        change = f"setattr(e.controls['mu'], 'options', [(str(n), n) for n in range({notches})])"
        lesson.python(f"[{change}, e.set(mu={notches - 2})][0]")
        assert_in_step(explorer)
        assert lesson.python("e.controls['mu'].value") == notches - 2


def test_by_keyboard_alone(lesson):
    explorer, keyboard = show(lesson, "long_run()"), lesson.page.keyboard
    explorer.root.get_by_role("slider", name="τ").focus()
    for key in "Tab", "ArrowDown":
        keyboard.press(key)
    expect(explorer.readout).to_contain_text("77 iterations")  # ten more than at first
    for key, words in ("Tab", "k = 10:"), ("End", "k = 77:"), ("Tab", ""), ("Enter", "k = 76:"):
        keyboard.press(key)
        expect(explorer.readout).to_contain_text(words)
    assert_in_step(explorer)
    assert lesson.page.evaluate(f"{NOTEBOOK}.content.activeCellIndex") == 1


@pytest.mark.parametrize("zoom", [1, 1.5])
def test_a_long_readout_is_whole_and_moves_no_control(lesson, zoom):
    lesson.page.set_viewport_size({"width": round(1366 / zoom), "height": round(650 / zoom)})
    explorer = show(lesson, "shifted_matrix()")
    explorer.handles.first.scroll_into_view_if_needed()
    parts = [explorer.picture, *explorer.root.locator("button").all(), *explorer.handles.all()]
    lesson.settle()
    places, height = (
        [part.bounding_box() for part in parts],
        explorer.readout.bounding_box()["height"],
    )
    lesson.python("[setattr(e, 'draw', lambda *_: 'Many words. ' * 90), e.redraw()]")
    expect(explorer.readout).to_contain_text("Many words")
    assert explorer.readout.bounding_box()["height"] > 2 * height
    cut_off = """(part) => { for (; !part.matches(".jp-Cell"); part = part.parentNode)
        if (part.scrollHeight > part.clientHeight + 1) return part.className; }"""
    assert not explorer.readout.evaluate(cut_off)
    assert [part.bounding_box() for part in parts] == places


def test_a_browser_that_is_busy_as_an_explorer_opens_still_gets_it(lesson):
    lesson.page.evaluate(STALL)
    explorer = show(lesson, "shifted_matrix()")
    assert lesson.page.evaluate("window.stalled")
    explorer.changed_by(explorer.nudge)
    assert explorer.picture.locator("img").evaluate("image => image.naturalWidth")


def test_an_explorer_that_is_asleep_says_how_to_wake_it_and_that_works(lesson):
    explorer, page = show(lesson, "shifted_matrix()"), lesson.page
    note = explorer.picture.locator(".lm-asleep")
    expect(note).to_be_hidden()
    lesson.finish(f"await {NOTEBOOK}.sessionContext.restartKernel()")
    expect(note).to_be_visible()
    assert " ".join(note.inner_text().split()).endswith(ASLEEP.split(":")[1])
    lesson.wait_for_kernel()
    note.click()
    lesson.choose("Run", "Run All Above Selected Cell")
    page.keyboard.press("Control+Enter")
    expect(note).to_be_hidden()
    lesson.settle()
    (explorer,) = lesson.explorers()
    explorer.changed_by(explorer.nudge)

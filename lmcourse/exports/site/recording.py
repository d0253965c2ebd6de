"""Record the explorers of a lesson along their main controls, for the site's sliders.

An explorer is made by running its call, and the statements that its arguments depend on. Those must
stand in the course's own lessons: an export never runs what a lecturer wrote in a notebook.
"""

import ast
import gzip
import json
import warnings
from base64 import b64encode
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, cast

import ipywidgets as widgets
import numpy as np
from nbformat import NotebookNode, read
from nbformat.v4 import new_output

from lmcourse.checker.cells import Cells
from lmcourse.copies.editions import Files, lesson_paths
from lmcourse.copies.files import create
from lmcourse.copies.statements import Statement, code_in, needed_for
from lmcourse.widgets import Explorer

MOST_FRAMES = 80
MOST_BACKGROUNDS = 13  # if the main control redraws the whole picture
BYTES_PER_PAGE = 3_000_000  # for frames; the text and the still pictures come on top
LITERAL = (ast.Constant, ast.List, ast.Tuple, ast.UnaryOp, ast.USub)
PLAIN = (*LITERAL, ast.Name, ast.Attribute, ast.keyword, ast.Load)


class Frame(NamedTuple):
    label: str  # the control's value, as it is shown
    background: bytes
    overlay: str
    readout: str


@cache
def _own_statements() -> set[Statement]:
    lessons = (read(path, as_version=4) for path in lesson_paths())
    return {statement for lesson in lessons for statement in code_in(*lesson.cells)}


def record_explorers(cells: Cells, files: Files, frames: bool = True) -> None:
    """Give each cell that ends in an explorer a new picture, with the frames in its metadata.

    Without `frames`, it is the picture and its readout alone.
    """
    found = {place: cell for place, cell in enumerate(cells) if explorer_call(cell)}
    for place, cell in found.items():
        *earlier, call = code_in(*cells[: place + 1])
        before = needed_for(call.uses, earlier)
        stays = f"  {call.plain} stays a still picture"
        if not _own_statements().issuperset(
            before if _has_plain_arguments(call) else [*before, call]
        ):
            print(f"{stays}, as it needs code of your own.")
            continue
        try:
            output = _record(before, call, files, BYTES_PER_PAGE // len(found) if frames else 0)
        except Exception as error:
            print(f"{stays}. {type(error).__name__}: {error}")
            continue
        if cell.outputs and cell.outputs[-1].get("metadata", {}).get("lmcourse"):
            cell.outputs.pop()
        cell.outputs.append(output)


def explorer_call(cell: NotebookNode) -> str:
    """The call of an explorer with which the cell ends, or ""."""
    match code_in(cell):
        case [*_, Statement(text=text, tree=ast.Expr(value))] if _explorer_calls(value):
            return text
    return ""


def _explorer_calls(node: ast.expr) -> list[ast.Call]:
    """The calls in explorers.damping(…) or explorers.damping(…).set(…); none in anything else."""
    match node:
        case ast.Call(ast.Attribute(ast.Name("explorers"))):
            return [node]
        case ast.Call(ast.Attribute(made, "set")) if calls := _explorer_calls(made):
            return [*calls, node]
    return []


def _has_plain_arguments(statement: Statement) -> bool:
    """Whether they are only values and names, as in explorers.damping(problems.puromycin)."""
    _, whole, *parts = ast.walk(statement.tree)
    calls = _explorer_calls(cast(ast.expr, whole))
    return all(part in calls or isinstance(part, PLAIN) for part in parts)


def _record(before: list[Statement], call: Statement, files: Files, budget: int) -> NotebookNode:
    with (
        _among(files),
        redirect_stdout(StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        names: dict[str, Any] = {}
        exec("\n".join(statement.plain for statement in before), names)
        explorer = eval(call.plain, names)
        try:
            data, metadata = explorer.still()
            metadata["lmcourse"] |= {"readout": explorer.screen.readout}
            if budget:
                metadata["lmcourse"] |= {"frames": _frames(explorer, budget)}
        finally:
            explorer.close()
    return new_output("display_data", data, metadata=metadata)


@contextmanager
def _among(files: Files) -> Iterator[None]:
    """Work in a folder with only these files, since an explorer may show all that it finds."""
    with TemporaryDirectory() as folder, chdir(folder):
        for name, content in files.items():
            create(Path(name), content)
        yield


def _frames(explorer: Explorer, budget: int) -> str:
    """The frames, packed for course.js into at most `budget` bytes, or "" if nothing moves."""
    control, screen = explorer.controls[explorer.main], explorer.screen
    trait, settings = _settings(control)
    start = getattr(control, trait)
    if explorer.main == "k":
        explorer.set(k=control.max)  # a costly run is made only now, and then has its true length
        trait, settings = _settings(control)

    most = MOST_BACKGROUNDS if explorer.main in explorer.slow else MOST_FRAMES
    frames = {}
    for value in _spread(list(settings), most, start):
        setattr(control, trait, value)
        if explorer.error:
            raise explorer.error
        frames[value] = Frame(settings[value], screen.background, screen.overlay, screen.readout)

    while len({frame[1:] for frame in frames.values()}) > 1:
        packed = _pack(explorer, list(frames.values()), list(frames).index(start))
        if len(packed) <= budget:
            return packed
        frames = {value: frames[value] for value in _spread(list(frames), len(frames) // 2, start)}
    return ""


def _settings(control: widgets.Widget) -> tuple[str, dict[int, str]]:
    """The trait that moves this control, and its values with their labels."""
    if isinstance(control, widgets.IntSlider):
        return "value", {k: str(k) for k in range(control.min, control.max + 1, control.step)}
    if isinstance(control, widgets.Checkbox):
        return "value", {False: "off", True: "on"}
    return "index", dict(enumerate(control._options_labels))


def _spread(values: list[int], most: int, start: int) -> list[int]:
    """At most so many of the values, evenly from end to end, with start in place of its nearest."""
    chosen = sorted({values[round(place)] for place in np.linspace(0, len(values) - 1, most)})
    nearest = min(chosen, key=lambda value: abs(value - start))
    return [start if value == nearest else value for value in chosen]


def _pack(explorer: Explorer, frames: list[Frame], start: int) -> str:
    backgrounds = list(dict.fromkeys(frame.background for frame in frames))
    contents = {
        "name": explorer.controls[explorer.main].description,
        "isRun": explorer.main == "k",
        "start": start,
        "backgrounds": [b64encode(png).decode() for png in backgrounds],
        "frames": [f._asdict() | {"background": backgrounds.index(f.background)} for f in frames],
    }
    return b64encode(gzip.compress(json.dumps(contents).encode(), mtime=0)).decode()

"""Progress through the whole course, read from the notebooks as they were last saved."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from lmcourse.checker.answer_cell import is_blank
from lmcourse.checker.catalogue import ExerciseError
from lmcourse.checker.display import MARKS, WORDS, Text
from lmcourse.checker.kinds import Exercise

# Only a saved notebook has the fourth state, since a check would settle it.
_MARKS = MARKS | {"written": "?"}
_WRITTEN = "written, but not checked (open the notebook, choose Run ▸ Run All Cells, and save)"


def course_progress(find: Callable[[str], Exercise]) -> Text:
    """A row for each notebook here that has checks. Those of lesson 00 are only for practice."""
    rows = []
    checked: set[str] = set()  # by name, so that a second copy of a lesson adds nothing
    passed: set[str] = set()
    meanings = dict(WORDS)
    for path in sorted(Path().glob("[!.]*.ipynb")):
        if path.name.startswith("00_"):
            continue
        title = re.sub(r"([^\w ])", r"\\\1", path.stem.replace("_", " "))
        link = f"[{title}]({quote(path.name)})"
        try:
            states = _saved_states(path, find)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            rows.append(f"| {link} | cannot be read | |")
            continue
        if states:
            right = [name for name in states if states[name] == "passed"]
            checked.update(states)
            passed.update(right)
            marks = " ".join(_MARKS[state] for state in states.values())
            rows.append(f"| {link} | {len(right)} of {len(states)} | {marks} |")
        if "written" in states.values():
            meanings["written"] = _WRITTEN
    if not rows:
        return Text("There is no saved notebook with exercises in this folder.")
    total = f"**{len(passed)} of {len(checked)} checked exercises passed**"
    key = ", ".join(f"{_MARKS[state]} {words}" for state, words in meanings.items())
    table = "\n".join(["| Notebook | Passed | Exercises |", "|:--|:--|:--|", *rows])
    return Text(f"{total}, as the notebooks were last saved.\n\n{table}\n\n{key}")


def _saved_states(path: Path, find: Callable[[str], Exercise]) -> dict[str, str]:
    """The state of each exercise that a notebook checks, by the verdict that ran last."""
    states: dict[str, str] = {}
    verdicts, answers = [], []
    for cell in json.loads(path.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            source, part = "".join(cell["source"]), cell.get("metadata", {}).get("lmcourse", {})
            for name in re.findall(r"^[^#\n]*\bcheck\([\"']([\w-]+)", source, re.M):
                states[name] = "waiting"
            if part.get("role") == "answer":
                answers.append((part["exercise"], source))
            for output in cell["outputs"]:
                text = "".join(output.get("data", {}).get("text/plain", output.get("text", "")))
                verdicts.append((cell["execution_count"] or 0, text))
    by_mark = {mark: state for state, mark in MARKS.items()}
    for _, text in sorted(verdicts, key=lambda verdict: verdict[0]):
        for mark, name in re.findall(rf"^([{''.join(by_mark)}]) ([\w-]+): ", text, re.M):
            states[name] = by_mark[mark]
    for name, source in answers:
        with suppress(ExerciseError):  # without a lecturer's file we do not know the stub
            stub = getattr(find(name), "stub", "")
            if states.get(name) == "waiting" and not is_blank(source, stub):
                states[name] = "written"
    return states

"""Which cells of a lesson are shown to a reader who cannot run them."""

import re

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from lmcourse.exercises import solution
from lmcourse.exercises.cells import exercise_in
from lmcourse.exercises.display import WORDS


def cells_to_read(cells: list[NotebookNode], *, solutions: bool) -> list[NotebookNode]:
    """The cells without checks and progress reports, and with worked solutions if wanted."""
    shown = []
    unsolved = None  # the exercise whose solution goes in once its own cells are past
    for cell in cells:
        role = cell.metadata.get("lmcourse", {}).get("role")
        if unsolved and role not in ("answer", "check"):
            shown.append(_solution_cell(unsolved))
            unsolved = None
        if name := exercise_in(cell):
            unsolved = name if solutions else None
            # A closing paragraph that points to solution() is of no use on a page.
            question = re.sub(r"\n\n.*`solution\(.*\s*\Z", "", cell.source)
            shown.append(new_markdown_cell(question, metadata={"lmcourse": {"role": "question"}}))
        elif cell.cell_type != "code":
            if role != "answer":  # which would be an invitation to type
                shown.append(cell)
        elif role != "check" and not re.fullmatch(r"progress\(.*\)", cell.source.strip()):
            hidden = not solutions and re.search(r"(?<![\w.])solution\([\"']", cell.source)
            cell.outputs = [out for out in cell.outputs if not hidden and not _is_waiting(out)]
            shown.append(cell)
    return [*shown, _solution_cell(unsolved)] if unsolved else shown


def _solution_cell(name: str) -> NotebookNode:
    return new_markdown_cell(solution(name).markdown, metadata={"lmcourse": {"role": "solution"}})


def _is_waiting(output: NotebookNode) -> bool:
    return f": {WORDS['waiting']}" in output.get("data", {}).get("text/plain", "")

"""The passages of the lessons that state a numbered equation, theorem or algorithm."""

import re
from itertools import takewhile

from nbformat import NotebookNode

from lmcourse.checker.cells import Cells
from lmcourse.copies.course import role

NUMBER = r"[A-Z\d]+\.\d+[a-z]?['′]?"
EQUATION = rf"\({NUMBER}\)"
NAMED = rf"(?:Algorithm|Definition|Example|Lemma|Theorem) {NUMBER}"


def passages_for(text: str, notebooks: list[NotebookNode]) -> Cells:
    """The cells that state what the text refers to, and the equations that those rely on.

    They come in the order of the notebooks. A label is taken from the first one that states it.
    """
    named = [cell for label in _labels(NAMED, text) for cell in _stating(label, notebooks)]
    text = "\n".join([text, *(cell.source for cell in named)])
    equations = [cell for label in _labels(EQUATION, text) for cell in _stating(label, notebooks)]
    wanted = {id(cell) for cell in named + equations}
    return [cell for notebook in notebooks for cell in notebook.cells if id(cell) in wanted]


def _labels(pattern: str, text: str) -> set[str]:
    return set(re.findall(pattern, re.sub(r"\$\$?[^$]+\$\$?|`[^`]+`", "", text)))


def _stating(label: str, notebooks: list[NotebookNode]) -> Cells:
    exact = re.escape(label.strip("()").replace("'", "′")).replace("′", "['′]") + r"(?![\w'′])"
    if label.startswith("("):
        patterns = [rf"\\tag\{{{exact}"]
    else:  # in a heading, in bold, or else in the words that lead up to a formula
        patterns = [rf"(?m)^(#+ |(> )?\*\*){exact}[.:\s(*]", rf"{exact}.*\s*\$\$"]
    for pattern in patterns:
        for notebook in notebooks:
            for place, cell in enumerate(notebook.cells):
                if _is_prose(cell) and (found := re.search(pattern, f"{cell.source}\n")):
                    # A heading stands for the text under it, up to the next heading or code.
                    rest = notebook.cells[place + 1 :] if found[0].startswith("#") else []
                    return [cell, *takewhile(lambda c: _is_prose(c) and c.source[:1] != "#", rest)]
    return []


def _is_prose(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and not role(cell) and not cell.source.startswith("# ")

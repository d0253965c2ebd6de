"""A learner's code may use a name that the lesson used to define above it, and no longer does."""

from functools import cache

from lmcourse.cli.statements import Statement, needed_for, statements
from lmcourse.cli.update.notebook_json import Cell

_statements_of = cache(statements)  # a cell is looked at again for each kept cell below it


def lost_definitions(cell: Cell, old_above: list[Cell], new_above: list[Cell]) -> str:
    """The statements that stood above the cell, and that it needs but would no longer find."""
    uses: set[str] = set()
    for statement in reversed(_code([cell])):
        uses = (uses - statement.defines) | statement.uses
    given = {name for statement in _code(new_above) for name in statement.defines}
    return "\n".join(statement.text for statement in needed_for(uses, _code(old_above), given))


def _code(cells: list[Cell]) -> list[Statement]:
    sources = [cell["source"] for cell in cells if cell["cell_type"] == "code"]
    return [statement for source in sources for statement in _statements_of(source)]

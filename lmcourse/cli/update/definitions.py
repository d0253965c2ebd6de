"""A learner's code may use a name that the lesson used to define above it, and no longer does."""

import ast
import warnings
from functools import cache

from lmcourse.cli.update.notebook_json import Cell

ASSIGNMENTS = (ast.Assign, ast.AnnAssign, ast.NamedExpr)
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
NAMELESS_SCOPES = (ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def lost_definitions(cell: Cell, old_above: list[Cell], new_above: list[Cell]) -> str:
    """The statements that stood above the cell, and that it needs but would no longer find."""
    defined, _ = _names(ast.Module(_statements(new_above), []))
    missing = _names(ast.Module(_statements([cell]), []))[1] - defined
    needed = []
    for statement in reversed(_statements(old_above)):
        sets, reads = _names(statement)
        if (sets | _filled(statement)) & missing:
            needed.append(ast.unparse(statement))
            missing = (missing - sets) | (reads - defined)
    return "\n".join(reversed(needed))


def _statements(cells: list[Cell]) -> list[ast.stmt]:
    return [one for cell in cells if cell["cell_type"] == "code" for one in _parse(cell["source"])]


@cache
def _parse(source: str) -> list[ast.stmt]:
    from IPython.core.inputtransformer2 import TransformerManager  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):  # such as of "\mu" in a label
            return ast.parse(TransformerManager().transform_cell(source)).body
    except (SyntaxError, ValueError):
        return []  # a cell that cannot run sets nothing and needs nothing


def _names(node: ast.AST) -> tuple[set[str], set[str]]:
    """The names that the code sets, and those that it needs from earlier code."""
    match node:
        case ast.Name(name, ast.Store()) | ast.arg(name):
            return {name}, set()
        case ast.Name(name):
            return set(), {name}
        case ast.alias(name, alias):
            return {alias or name.partition(".")[0]}, set()
        case ast.AugAssign(ast.Name(name), _, value):
            return {name}, {name} | _names(value)[1]
    sets: set[str] = set()
    reads: set[str] = set()
    children = list(ast.iter_child_nodes(node))
    for child in reversed(children) if isinstance(node, ASSIGNMENTS) else children:
        child_sets, child_reads = _names(child)
        reads |= child_reads - sets
        sets |= child_sets
    if isinstance(node, DEFINITIONS):
        return {node.name}, reads - sets
    return (set(), reads - sets) if isinstance(node, NAMELESS_SCOPES) else (sets, reads)


def _filled(statement: ast.stmt) -> set[str]:
    """A[0] = 1 and runs.append(run) finish what an earlier statement began."""
    filled = set()
    for node in ast.walk(statement):
        match node:
            case ast.Subscript(ast.Name(name), _, ast.Store()):
                filled.add(name)
            case ast.Attribute(ast.Name(name), "append" | "extend"):
                filled.add(name)
    return filled & _names(statement)[1]

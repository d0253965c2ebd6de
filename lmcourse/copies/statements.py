"""A notebook's code as statements, to pick out the few that some names depend on."""

import ast
import dis
import warnings
from collections.abc import Iterable, Iterator, Sequence, Set
from copy import copy
from dataclasses import dataclass, field
from functools import cache
from types import CodeType

from IPython.core.inputtransformer2 import TransformerManager

from lmcourse.copies.editions import Cell


@dataclass(frozen=True)
class Statement:
    """Two statements are equal if they differ only in layout and comments."""

    plain: str
    text: str = field(compare=False)  # as it was written
    tree: ast.stmt = field(compare=False)
    defines: set[str] = field(compare=False)
    uses: set[str] = field(compare=False)

    @property
    def is_import(self) -> bool:
        return isinstance(self.tree, ast.Import | ast.ImportFrom)


@cache  # a cell is looked at again for each cell below it
def statements(source: str) -> Sequence[Statement]:
    """The statements of a code cell, with one import for each name. Broken code has none."""
    try:
        python = TransformerManager().transform_cell(source)
        with warnings.catch_warnings(action="ignore"):  # such as of "\mu" in a label
            return [_statement(tree, text) for tree, text in _split(python)]
    except (SyntaxError, ValueError):
        return []


def code_in(*cells: Cell) -> list[Statement]:
    """The statements of those among the cells that are code."""
    sources = [cell["source"] for cell in cells if cell["cell_type"] == "code"]
    return [statement for source in sources for statement in statements(source)]


def needed_for(
    names: Iterable[str], earlier: list[Statement], given: Set[str] = frozenset()
) -> list[Statement]:
    """Those of the earlier statements that give values to the names not given, in order."""
    wanted, needed = set(names) - given, []
    for statement in reversed(earlier):
        if wanted & (statement.defines | _changed_by(statement.tree)):
            needed.append(statement)
            wanted = (wanted - statement.defines) | (statement.uses - given)
    return needed[::-1]


def _split(python: str) -> Iterator[tuple[ast.stmt, str]]:
    for tree in ast.parse(python).body:
        if isinstance(tree, ast.Import | ast.ImportFrom):
            for name in tree.names:
                single = copy(tree)
                single.names = [name]
                yield single, ast.unparse(single)
        else:
            decorators = "".join(
                f"@{ast.unparse(d)}\n" for d in vars(tree).get("decorator_list", [])
            )
            yield tree, f"{decorators}{ast.get_source_segment(python, tree)}"


def _statement(tree: ast.stmt, text: str) -> Statement:
    defines: set[str] = set()
    uses = set(_read_before_set(compile(text, "<cell>", "exec"), defines))
    return Statement(ast.unparse(tree), text, tree, defines, uses)


def _read_before_set(code: CodeType, own: set[str]) -> Iterator[str]:
    """The outer names that code reads, except its own. Each name that it sets is added to own.

    A comprehension or a lambda is taken to run where it stands, and a def after all the rest.
    """
    for step in dis.get_instructions(code):
        if step.opname == "STORE_NAME":
            own.add(step.argval)
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in own:
            yield step.argval
        elif isinstance(step.argval, CodeType) and step.argval.co_name.startswith("<"):
            yield from _read_before_set(step.argval, set(own))
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and not constant.co_name.startswith("<"):
            yield from _read_before_set(constant, set(own))


def _changed_by(tree: ast.AST) -> set[str]:
    """The names whose values are changed in place, as by y[3] = 0 or rows.append(row)."""
    match tree:
        case ast.FunctionDef() | ast.ClassDef():
            return set()
        case (
            ast.Subscript(changed, ctx=ast.Store())
            | ast.Attribute(changed, ctx=ast.Store())
            | ast.Expr(ast.Call(ast.Attribute(changed, "append" | "extend" | "sort" | "update")))
        ):
            return {node.id for node in ast.walk(changed) if isinstance(node, ast.Name)}
    return {name for child in ast.iter_child_nodes(tree) for name in _changed_by(child)}

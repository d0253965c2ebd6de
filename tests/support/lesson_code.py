"""The code that a lesson shows, run without a kernel, so that a test can give it other data."""

import ast
import json
from pathlib import Path
from types import SimpleNamespace

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def definitions(name):
    """The imports and functions of a notebook, and none of its variables.

    So a function that leans on a global variable fails here.
    """
    cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_text("utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    kinds = ast.Import, ast.ImportFrom, ast.FunctionDef
    module = ast.Module([node for node in ast.parse(code).body if isinstance(node, kinds)], [])
    namespace = {}
    exec(compile(module, name, "exec"), namespace)
    return SimpleNamespace(**namespace)

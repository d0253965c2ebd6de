"""Run many editions of the lessons, and each distinct computation in them only once.

A cell's computation is its code, with the statements above it that the code depends on. Most of
those are the same from release to release, and nbval has run today's already.
"""

import re

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from running_lab import PATIENCE

from lmcourse.copies.editions import lesson_paths
from lmcourse.copies.statements import needed_for, statements
from lmcourse.lessons.bank import EXERCISES

# Plots are made but not rendered, which would take most of the time.
BETWEEN_LESSONS = """
%reset -f
import matplotlib.pyplot
matplotlib.pyplot.switch_backend("agg")
matplotlib.pyplot.show = lambda: __import__("matplotlib").pyplot.close("all")
"""


def computations(cells):
    """For each code cell: the cell, its statements, those above that it needs, and a key."""
    above = []
    for cell in cells:
        if cell.cell_type == "code":
            own = statements(cell.source)
            names = {name for statement in own for name in statement.uses}
            if checked := re.fullmatch(r'check\("([\w-]+)"\)', cell.source):
                names.add(EXERCISES[checked[1]].variable)
            # A function reads its global names when it is called, and not where it is defined.
            while True:
                needed = needed_for(names, above)
                later = {n for s in needed if s.plain.startswith(("def", "class")) for n in s.uses}
                if later <= names:
                    break
                names |= later
            yield cell, own, needed, (*needed, cell.source)
            above += own


class Computations:
    def __init__(self):
        self.passed = {}  # for each one that has run, the exercises that it gave a tick
        for path in lesson_paths():
            for cell, *_, key in computations(nbformat.read(path, 4).cells):
                if "raises-exception" not in cell.metadata.get("tags", []):
                    self.passed[key] = set()

    def run(self, lessons, folder):
        """The exercises that pass. Any error fails, even one that Run All would pass over."""
        program, made, keys = [], {}, []
        for name, cells in lessons.items():
            found = list(computations(cells))
            keys += [key for *_, key in found]
            wanted = {id(s) for *_, needed, key in found if key not in self.passed for s in needed}
            program.append(new_code_cell(BETWEEN_LESSONS))
            for cell, own, _, key in found:
                if key not in self.passed:
                    made[key] = new_code_cell(f"{cell.source}\n# {name}")
                    program.append(made[key])
                elif part := [s.text for s in own if id(s) in wanted]:
                    program.append(new_code_cell("\n".join([*part, f"# {name}"])))
        # With no directories to search, "python3" is the interpreter that runs the tests.
        kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        patience = {"timeout": PATIENCE, "startup_timeout": PATIENCE}
        notebook = new_notebook(cells=program)
        client = NotebookClient(notebook, km=kernel, store_widget_state=False, **patience)
        client.execute(cwd=str(folder), cleanup_kc=True)
        for key, cell in made.items():
            text = "\n".join(out.get("data", {}).get("text/plain", "") for out in cell.outputs)
            self.passed[key] = set(re.findall(r"(?m)^✓ ([\w-]+): ", text))
        return set().union(*(self.passed[key] for key in keys))

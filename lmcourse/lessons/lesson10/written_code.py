"""The code that lesson 10's explorer hands out, which repeats a fit and saves its figure."""

import re
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any
from zlib import crc32

from lmcourse.lessons.lesson10.chosen_column import ChosenColumn
from lmcourse.lessons.lesson10.common_models import Model

# The variables begin with my_, so that the code can stand anywhere in a lesson and take no name.
FIT = """\
from pathlib import Path
import numpy as np
from lmcourse import fit, plots, read_table

{definition}

my_table = read_table({file!r}{options})
my_t = {t}
my_y = {y}
my_rows = np.isfinite(my_t) & np.isfinite(my_y)  # those with no empty cell
my_result = fit({model}, my_t[my_rows], my_y[my_rows], {start}, names={names})
print(my_result)
"""
FIGURE = """
my_figure = plots.plot_fit(
    my_result, xlabel={xlabel!r}, ylabel={ylabel!r}, warn=not my_result.converged
)
Path("fits").mkdir(exist_ok=True)
my_name = "fits/{name}"  # each run replaces the two files of this name
my_figure.savefig(my_name + ".png")
my_figure.savefig(my_name + ".pdf")
print(f"The figure is saved as {{my_name}}.png and {{my_name}}.pdf.")
my_figure"""


@dataclass(frozen=True)
class Recipe:
    """All that decides a fit. options are for read_table, and t is counted from origin."""

    file: str
    options: dict[str, Any]
    t: ChosenColumn
    y: ChosenColumn
    model: Model
    origin: float
    start: list[float]

    @property
    def names(self) -> list[str]:
        return self.model.labels(self.origin, self.t.unit, self.y.unit)

    def code(self) -> str:
        model, definition = self.model.code(self.origin)
        fitting = FIT.format(
            definition=definition,
            file=self.file,
            options="".join(f", {key}={value!r}" for key, value in self.options.items()),
            t=self.t.code("my_table"),
            y=self.y.code("my_table"),
            model=model,
            start=self.start,
            names=self.names,
        )
        # With the checksum, the same fit always gets the same files, and another fit gets others.
        words = re.findall(r"\w+", Path(self.file).stem[:40])
        name = "-".join([*words, f"{crc32(fitting.encode()):08x}"[:6]])
        xlabel, ylabel = fill(self.t.label, 65), fill(self.y.label, 30)
        return fitting + FIGURE.format(xlabel=xlabel, ylabel=ylabel, name=name)

"""A table's column as lesson 10's explorer shows it: dates and times get a unit that suits them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lmcourse.arrays import Array
from lmcourse.tables.table import Table

SECONDS_IN = {"year": 31_557_600, "day": 86_400, "h": 3600, "min": 60}  # a year of 365¼ days
LEAST_SPAN = 3  # a unit suits a column that spans at least so many of it


@dataclass(frozen=True)
class ChosenColumn:
    """The values are the table's, divided by divisor."""

    name: str
    unit: str
    values: Array
    divisor: int = 1

    @classmethod
    def of(cls, table: Table, name: str, convert: bool) -> Self:
        """Only dates and times are converted. Seconds that the file itself gives are kept."""
        values = table[name]
        was_time = any(note.startswith(f"Column {name!r} became seconds") for note in table.notes)
        if convert and was_time:
            span = np.nanmax(values) - np.nanmin(values)
            for unit, seconds in SECONDS_IN.items():
                if span >= LEAST_SPAN * seconds:
                    return cls(name, unit, values / seconds, seconds)
        return cls(name, table.units[table.names.index(name)], values)

    @property
    def label(self) -> str:
        shown = not self.unit or self.name.endswith((f"({self.unit})", f"[{self.unit}]"))
        return self.name if shown else f"{self.name} ({self.unit})"

    @property
    def remark(self) -> str:
        """What to add to the table's notes, which speak of seconds."""
        if self.divisor == 1:
            return ""
        return f"Here {self.name!r} is converted, with 1 {self.unit} = {self.divisor} s."

    def code(self, table: str) -> str:
        """An expression for the values, given the table's name."""
        conversion = f" / {self.divisor}  # seconds per {self.unit}" if self.divisor > 1 else ""
        return f"{table}[{self.name!r}]{conversion}"


NO_COLUMN = ChosenColumn("", "", np.empty(0))

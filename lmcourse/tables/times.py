"""Turn a column of dates or times into seconds since its first row."""

import datetime
import re
import sys

import numpy as np

from lmcourse.tables.cells import MISSING, MOMENT, MONTHS, Notes, quote
from lmcourse.tables.columns import Column

ORDERS = ("dmy", "mdy", "ymd")
CHOICES = (*ORDERS, "h:m", "m:s", "overnight", "unsorted")
HOUR, DAY = 3600, 86400


def to_seconds(column: Column, unit: str, choices: set[str], notes: Notes) -> np.ndarray:
    times = _Times(column, choices)
    if times.dates[0]:
        times.add_dates()
    else:
        period = times.settle_short_times(f"{column.name} {unit}")
        times.unwind(period)
    since = quote(times.cells[times.rows[0]])
    notes.append(f"Column {column.name!r} became seconds since {since}{times.how}.")
    values = np.full(len(times.cells), np.nan)
    values[times.rows] = np.round(times.seconds - times.seconds[0], 9)
    return values


def with_dates(column: Column, left: Column, notes: Notes) -> Column:
    """Join times of day to the dates on their left, so that they count on past midnight."""
    if left.kind != "time" or ":" in left.text:
        return column
    days = left.text.split("\n")
    pairs = zip(days, column.text.split("\n"), strict=True)
    cells = [time if time in column.gaps else f"{day} {time}" for day, time in pairs]
    if not all(cell in column.gaps or MOMENT.fullmatch(cell) for cell in cells):
        return column
    notes.append(f"Column {column.name!r} takes its dates from column {left.name!r}.")
    return Column(column.name, "\n".join(cells), column.lines)


class _Times:
    """The filled cells of a column. Each step corrects `seconds`, and says `how` it did so."""

    def __init__(self, column: Column, choices: set[str]) -> None:
        self.column, self.choices, self.how = column, choices, ""
        self.cells = column.text.split("\n")
        self.rows = [i for i, cell in enumerate(self.cells) if not MISSING.fullmatch(cell)]
        self.dates: list[str] = []
        self.seconds = np.zeros(len(self.rows))
        self.short = np.zeros(len(self.rows), bool)  # as 12:30 is, which has two meanings
        form = None
        for k, i in enumerate(self.rows):
            if not (moment := MOMENT.fullmatch(self.cells[i])):
                raise self.refuse(k, "is not a time. Mend it.")
            date, _, h, m, s, fraction, half, zone = moment.groups("")
            if int(h or 0) > (12 if half else 24) and (date or half):
                raise self.refuse(k, "has too many hours. Mend it.")
            form = form or (bool(date), bool(zone))
            if form != (bool(date), bool(zone)):
                raise self.refuse(k, "differs from the first in having a date or a zone. Mend it.")
            self.dates.append(sys.intern(date))
            self.seconds[k] = _clock(h, m, s, fraction, half, zone) if h else 0
            self.short[k] = not (date or s or half)

    def refuse(self, k: int, cause: str) -> ValueError:
        return self.column.error(self.column.lines[self.rows[k]], self.cells[self.rows[k]], cause)

    def advice(self, *words: str) -> str:
        """Arguments that each add one word to those of the other kinds already given."""
        others = sorted(self.choices - set(ORDERS if words[0] in ORDERS else words))
        return " or ".join(f'times="{" ".join([*others, word])}"' for word in words)

    def add_dates(self) -> None:
        dates = list(dict.fromkeys(self.dates))
        days = {order: {date: _day(date, order) for date in dates} for order in ORDERS}
        likely = [order for order in ORDERS if order in self.choices] or _likely_orders(dates)
        possible = [order for order in ORDERS if all(days[order].values())]
        if not (orders := [order for order in likely if order in possible]):
            bad = max([days[order][date] for date in self.dates].index(0) for order in likely)
            advice = f"Pass {self.advice(*possible)}." if possible else "Mend it."
            raise self.refuse(bad, f"is no date. {advice}")
        if len({tuple(np.diff(list(days[order].values()))) for order in orders}) > 1:
            raise self.refuse(
                0, f"does not show which part is the day. Pass {self.advice(*orders)}."
            )
        day = days[orders[0]]
        self.seconds += DAY * (np.array([day[date] for date in self.dates]) - day[dates[0]])
        if len(orders) == 1 and re.match(r"\d\d?\W\d", dates[0]):
            self.how = f", in the order {orders[0]}"

    def settle_short_times(self, label: str) -> int:
        """Decide between h:m and m:s, and return the period after which the clock goes round."""
        if not self.short.any():
            return DAY
        said = {"h:m", "m:s"} & self.choices or set(re.findall(r"h:m|m:s", label.lower())[:1])
        advice = self.advice("h:m", "m:s")
        if not said and not self.short.all():
            k = int(np.argmax(self.short != self.short[0]))
            raise self.refuse(k, f"mixes h:m:s with shorter times. Pass {advice} for those.")
        if said == {"m:s"} or (not said and re.search(r"\d[.,]\d", self.column.text)):
            self.seconds[self.short] /= 60
            self.how = ", as minutes:seconds"
            return HOUR if self.short.all() else DAY
        if not said and (self.seconds[0] < 3 * HOUR or self.seconds.max() > DAY):  # a stopwatch?
            raise self.refuse(0, f"could be hours or minutes. Pass {advice}.")
        self.how = ", as hours:minutes" + f" ({self.advice('m:s')} gives minutes:seconds)" * (
            not said
        )
        return DAY

    def unwind(self, period: int) -> None:
        """Add a period wherever the clock goes round. A step back of over half a day is one."""
        steps = np.diff(self.seconds, prepend=self.seconds[0])
        if not (back := steps < 0).any() or "unsorted" in self.choices:
            return
        unclear = back & ((steps >= -DAY / 2) | (self.seconds.max() > DAY))
        if unclear.any() and "overnight" not in self.choices:
            raise self.refuse(
                int(unclear.argmax()),
                f"is earlier than the row before. Pass {self.advice('overnight')} if the clock "
                f"went round, or {self.advice('unsorted')} to take the times as they stand.",
            )
        self.seconds += period * np.cumsum(back)
        line = self.column.lines[self.rows[back.argmax()]]
        self.how += f", with the clock going round at line {line}"


def _clock(h: str, m: str, s: str, fraction: str, half: str, zone: str) -> float:
    """Seconds since midnight, in UTC if there is a zone."""
    hours = int(h) % 12 + 12 * (half.upper() == "PM") if half else int(h)
    part = float(fraction.replace(",", ".") or 0) * (1 if s else 60)
    seconds = HOUR * hours + 60 * int(m) + int(s or 0) + part
    if zone[:1] in ("+", "-"):
        seconds -= HOUR * int(zone[:3]) + 60 * int(zone[0] + (zone[3:].strip(":") or "0"))
    return seconds


def _likely_orders(dates: list[str]) -> list[str]:
    orders = ["dmy"] if "." in dates[0] else ["dmy", "mdy"]  # nobody writes month.day.year
    firsts, lasts = {date[:2] for date in dates}, {date[-2:] for date in dates}
    return orders + ["ymd"] * (len(firsts) < len(lasts) and not re.search(r"\d{4}", dates[0]))


def _day(date: str, order: str) -> int:
    """Return the number of the day, or 0 if there is no such date."""
    parts = re.findall(r"\d+|[a-z]+", date.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha() or parts[1].isalpha():
        order = "mdy" if parts[0].isalpha() else "dmy"
    y, m, d = (parts[order.index(letter)] for letter in "ymd")
    year = int(y) if len(y) > 2 else 1969 + (int(y) - 69) % 100  # the POSIX rule for two digits
    month = int(m) if m.isdigit() else MONTHS.index(m[:3]) + 1
    try:
        return datetime.date(year, month, int(d)).toordinal()
    except ValueError:
        return 0

"""Turn a column of dates or times into seconds since its first row."""

import datetime
import re

import numpy as np

from lmcourse.tables.cells import MISSING, MOMENT, MONTHS, quote
from lmcourse.tables.columns import Column

CHOICES = ("dmy", "mdy", "ymd", "h:m", "m:s", "overnight", "unsorted")
DAY = 86400


def to_seconds(column: Column, unit: str, choices: set[str], notes: list[str]) -> np.ndarray:
    cells = column.text.split("\n")
    rows = [i for i, cell in enumerate(cells) if not MISSING.fullmatch(cell)]

    def refuse(k: int, cause: str) -> ValueError:
        return column.error(column.lines[rows[k]], cells[rows[k]], cause)

    dates: list[str] = []
    distinct: dict[str, str] = {}
    clock = np.zeros(len(rows))
    with_seconds = set()
    form, fractions = None, False
    for k, i in enumerate(rows):
        if not (moment := MOMENT.fullmatch(cells[i])):
            raise refuse(k, "is not a time. Mend it, or list it in missing=.")
        date, _, h, m, s, fraction, half, zone = moment.groups("")
        form = form or (bool(date), bool(zone))
        if form != (bool(date), bool(zone)):
            raise refuse(k, "differs from the first row in having a date or a time zone. Mend it.")
        dates.append(distinct.setdefault(date, date))
        if h:
            if int(h) > (12 if half else 24) and (date or half):
                raise refuse(k, "has too many hours. Mend it, or list it in missing=.")
            hours = int(h) % 12 + 12 * (half.upper() == "PM") if half else int(h)
            part = float(fraction.replace(",", ".") or 0) * (1 if s else 60)
            clock[k] = 3600 * hours + 60 * int(m) + int(s or 0) + part
            if zone[:1] in ("+", "-"):
                clock[k] -= 3600 * int(zone[:3]) + 60 * int(zone[0] + (zone[3:].strip(":") or "0"))
            if not date and not half:
                with_seconds.add(bool(s))
                fractions |= bool(fraction)
            if len(with_seconds) > 1 and "h:m" not in choices:
                raise refuse(k, 'mixes h:m:s with shorter times. Mend it, or pass times="h:m".')

    how = ""
    if dates[0]:
        readings, failures = {}, []
        for order in [o for o in CHOICES[:3] if o in choices] or _orders(list(distinct)):
            days = {date: _day(date, order) for date in distinct}
            if bad := [date for date, day in days.items() if not day]:
                failures.append(dates.index(bad[0]))
            else:
                readings[order] = DAY * (np.array([days[date] for date in dates]) - days[dates[0]])
        if not readings:
            raise refuse(max(failures), 'is no date. Mend it, or pass times="dmy", "mdy" or "ymd".')
        (order, elapsed), *others = readings.items()
        if any((elapsed != other).any() for _, other in others):
            options = " or ".join(f'times="{order}"' for order in readings)
            raise refuse(0, f"does not show which part is the day. Pass {options}.")
        clock += elapsed
        how = f", in the order {order}" if re.match(r"\d\d?\W\d", dates[0]) and not others else ""
    else:
        day = DAY
        if with_seconds == {False}:
            label = f"{column.name} {unit}".lower()
            said = {"h:m", "m:s"} & choices or set(re.findall(r"h:m|m:s", label)[:1])
            if said == {"m:s"} or (fractions and not said):
                clock, day, how = clock / 60, 3600, ", as minutes:seconds"
            elif said or (clock[0] >= 3 * 3600 and clock.max() <= DAY):
                how = ', as hours:minutes (times="m:s" gives minutes:seconds)'
            else:  # it starts near zero or passes 24, as a stopwatch does
                raise refuse(0, 'could be hours or minutes. Pass times="h:m" or times="m:s".')
        steps = np.diff(clock, prepend=clock[0])
        if (back := steps < 0).any() and "unsorted" not in choices:
            unclear = back & ((steps >= -DAY / 2) | (clock.max() > DAY))
            if unclear.any() and "overnight" not in choices:
                raise refuse(
                    int(unclear.argmax()),
                    'is earlier than the row before. Pass times="overnight" if the clock went '
                    'round, or times="unsorted" to take the times as they stand.',
                )
            clock += day * np.cumsum(back)
            how += f", with the clock going round at line {column.lines[rows[back.argmax()]]}"
    notes.append(f"Column {column.name!r} became seconds since {quote(cells[rows[0]])}{how}.")
    values = np.full(len(cells), np.nan)
    values[rows] = np.round(clock - clock[0], 9)
    return values


def _orders(dates: list[str]) -> list[str]:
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

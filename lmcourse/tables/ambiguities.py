"""Signs that a file does not mean what a plain reading gives, each with what to do about it."""

import re
from itertools import takewhile

import numpy as np

from lmcourse.tables.cells import (
    EXACT,
    Notes,
    Row,
    count_filled,
    has_values,
    has_words,
    is_setting,
    is_value,
    is_word,
    on_lines,
    quote,
)
from lmcourse.tables.columns import Column
from lmcourse.tables.layout import Layout


def check_header(layout: Layout, header: bool | None, markers: list[str]) -> None:
    names, first = layout.header, layout.lines[0]
    if header and not names.rows:
        raise ValueError(f"Line {first}: no names above it fit. Mend them, or pass header=False.")
    if header is not None:
        return
    # As pandas writes numbers for names: only the corner is empty.
    if not names.rows and re.fullmatch(r"(\n.+)++", layout.columns[0]):
        raise ValueError(
            f"Line {first} could be names or data. Pass {_as_names(layout)} or header=False."
        )
    # Beside a column of labels, a first row with a stray word looks just like a row of names.
    if layout.preamble and len(names.rows) == 1 and layout.pattern.numeric[0] > 0:
        above, row = layout.preamble[-1], names.rows[0]
        full = count_filled(above.cells) == count_filled(row.cells) == layout.pattern.width
        if full and above.line + 1 == row.line and not is_setting(above.cells):
            words = list(dict.fromkeys(markers + layout.pattern.values_of(row.cells)))
            raise ValueError(
                f"Line {row.line}: {quote(row.text)} could be names or data. Pass header=True for "
                f"names, or missing={words} for data."
            )


def _as_names(layout: Layout) -> str:
    """The arguments that make names of the first row of data."""
    return "header=True" + f", lines=({layout.lines[0]}, {layout.last})" * bool(layout.preamble)


def check_one_table(layout: Layout) -> None:
    """Refuse rows of numbers above the table, and a new heading inside it."""
    least = max(2, layout.pattern.width - 1)
    rows = layout.preamble
    for k, row in enumerate(rows):
        if sum(map(is_value, row.cells)) >= least and not has_words(row.cells):
            *_, end = takewhile(lambda below: not has_words(below.cells), rows[k:])
            raise ValueError(
                f"Line {row.line}: {quote(row.text)} looks like data, but text parts it from line "
                f"{layout.lines[0]}. Choose a table: lines=({rows[0].line}, {end.line}) or "
                f"{layout.choice(layout.top, layout.last)}."
            )
    starts = [index for index, rows in layout.breaks().items() if _holds_heading(rows, layout)]
    if starts and layout.last is None:
        raise ValueError(_several_tables(layout, starts, "starts a new block"))


def _holds_heading(rows: list[Row], layout: Layout) -> bool:
    """Whether there are new names, or a title under an empty row."""
    known = [row.cells for row in layout.header.rows]
    return any(
        has_words(row.cells)
        and row.cells not in known
        and not has_values(row.cells)
        and (parted or all(map(is_word, layout.pattern.values_of(row.cells))))
        for parted, row in zip([False, *(row.is_blank for row in rows)], rows, strict=False)
    )


def check_one_run(layout: Layout, name: str, values: np.ndarray, notes: Notes) -> None:
    """Look for a first column that is in order, but starts again after breaks."""
    with np.errstate(invalid="ignore"):
        steps = np.sign(np.diff(values))
    starts = (np.flatnonzero(steps * np.nansum(steps) < 0) + 1).tolist()
    breaks = layout.breaks()
    # Very short blocks can be in order by chance, unless they start at the same value.
    shortest = 2 if (values[starts] == values[0]).all() else 3
    lengths = np.diff([0, *starts, len(values)])
    if starts and set(starts) <= set(breaks) and min(lengths) >= shortest:
        if layout.last is None and not all(row.is_blank for i in starts for row in breaks[i]):
            raise ValueError(_several_tables(layout, starts, f"starts {name!r} again"))
        lines = on_lines([layout.lines[i] for i in starts])
        notes.append(f"Column {name!r} starts again on {lines}. The blocks are stacked.")


def _several_tables(layout: Layout, starts: list[int], sign: str) -> str:
    lines, breaks = layout.lines, layout.breaks()
    tops = [layout.top]
    for index in starts:
        tops.append(lines[index])
        for row in reversed(breaks[index]):  # take in its names and units
            if count_filled(row.cells) > 1 and not has_values(row.cells):
                tops[-1] = row.line
    ends = [lines[index - 1] for index in [*starts, len(lines)]]
    choices = [layout.choice(top, end) for top, end in zip(tops[:8], ends, strict=False)]
    more = f", or others of the {len(tops)}" * (len(tops) > 8)
    join = f" To read them as one, pass {layout.choice(tops[0], ends[-1])}."
    return (
        f"Line {tops[1]} {sign}, so the file seems to hold several tables. "
        f"Choose one: {' or '.join(choices)}{more}.{join * (not layout.uneven)}"
    )


def check_not_packed(layout: Layout) -> None:
    """Refuse a file that says how many points it has, and has them several to a row."""
    for row in layout.preamble if layout.width > 2 else []:
        if stated := re.search(r"(?i)points\W+(\d+)\W*$", row.text):
            count = sum(len(column.split()) for column in layout.columns[1:])
            if int(stated[1]) == count > len(layout.lines):
                keep = f" If they are columns, pass {layout.choice(layout.top, layout.last)}."
                raise ValueError(
                    f"Line {row.line} says {count} points, so each of the {len(layout.lines)} rows "
                    "seems to hold one x and several y that follow one another. Save the data "
                    f"with one point to a row.{keep * (not layout.uneven)}"
                )


def check_rows(layout: Layout, kept: dict[int, Column], markers: list[str]) -> None:
    """Refuse the first row that has too many cells, too few, or a word among the values."""
    faults = {}
    for column in reversed(kept.values()):
        for line, cell in column.strays:
            faults[line] = f", column {column.name!r}: {quote(cell)} is not a {column.kind}."
    words = {cell.replace(EXACT, "") for column in kept.values() for _, cell in column.strays}
    only_words = True
    for count, lines in layout.uneven.items():
        if count > layout.width:
            why = f" has {count} cells, but the table has {layout.width}."
        elif unreached := [column.name for j, column in kept.items() if j >= count]:
            why = f" has too few cells to reach column {unreached[0]!r}. A gap is written NaN."
        else:
            continue
        faults |= dict.fromkeys(lines, why)
        only_words = False
    if not faults:
        return
    line, advice = min(faults), " Mend the line."
    # As NaN, a heading would shift the rows, and a number in an odd form, as (7.5) is, be lost.
    harmful = any(is_setting([word]) or re.fullmatch(r"\W*\d[\W\d]*", word) for word in words)
    if only_words and len(words) <= 10 and not harmful:
        advice = f" Mend it, or read it as NaN with missing={markers + sorted(words)}."
    if only_words and list(faults) == layout.lines[:1] and layout.could_be_names:
        advice += f" If it is a name, pass {_as_names(layout)}."
    advice += layout.how_to_avoid(list(faults), bool(layout.header.rows) and not harmful)
    raise ValueError(f"Line {line}{faults[line]}{advice}")


def note_missing_codes(
    layout: Layout, values: np.ndarray, markers: list[str], notes: Notes
) -> None:
    """Point out an extreme value with two of three signs: all nines, far out, named above."""
    text = " ".join(row.text for row in layout.preamble).replace("−", "-")
    named = {float(n.replace(",", ".")) for n in re.findall(r"(?<![\w.])-?\d+(?:[.,]\d+)?", text)}
    codes = set()
    for column in values.T:
        if len(distinct := np.unique(column[np.isfinite(column)])) > 2:
            for end, inner, other in distinct[[[0, 1, -1], [-1, -2, 0]]].tolist():
                nines = bool(re.match(r"-?9\.9+0*e\+", f"{end:e}"))
                far = len(distinct) > 3 and abs(end - inner) > 2 * abs(inner - other)
                if nines + far + (end in named) >= 2:
                    codes.add(f"{end:.15g}")
    if codes:
        listed = ", ".join([*map(repr, markers), *sorted(codes)])
        notes.append(f"If {' or '.join(sorted(codes))} is no reading, pass missing=[{listed}].")

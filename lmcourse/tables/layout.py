"""Find the names, the units and the data among titles, comments and footers."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from lmcourse.tables.cells import EXACT, MOMENT, Row, is_setting, is_value, is_word, on_lines, quote
from lmcourse.tables.source import check_size
from lmcourse.tables.text import HEAD, split
from lmcourse.tables.units import is_units_row

_SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum|mean|average|avg|median|std?\.? ?dev|sd|min|max|summe|mittelwert):?"
)


@dataclass
class Layout:
    names: list[str]  # as written, so some may be empty or repeated
    units: list[str]
    columns: list[str]  # the cells of each joined by line breaks, which takes little memory
    lines: list[int]  # the line of each row
    short: dict[int, int]  # for each number of cells that is too few, the first such line


def find_layout(
    rows: Iterator[Row], sep: str | None, header: bool | None, footer: bool, notes: list[str]
) -> Layout:
    """Sort the rows of a text file, or of a workbook if sep is None."""
    head = list(islice(rows, HEAD))
    start, numeric, width = _find_data(head, sep)
    above = [row for row in head[:start] if any(row[1]) or (not row[1] and row[2].strip())]
    if header and not any(row[1] for row in above):
        above.append(head[start])
        start += 1
    first = next((row for row in head[start:] if any(row[1])), head[-1])
    words = [row for row in above[-2:] if sum(map(bool, row[1])) == width > 1]
    names, units = (
        ([], []) if header is False else _take_header(above, first, sep, numeric, width, notes)
    )
    # Beside a column of labels, a first row with a stray word looks just like a row of names.
    labelled = header is None and numeric[0] > 0 and not units and len(words) == 2
    if labelled and words[0][0] + 1 == words[1][0] and not is_setting(words[0][1]):
        raise ValueError(
            f"Line {words[1][0]}: {quote(words[1][2])} could be names or data. Pass header=True "
            "for names, or list the words that stand for numbers in missing=."
        )
    if header and not names:
        raise ValueError(f"Line {first[0]}: no names above it fit. Pass lines=(first, last).")
    if header is None and not names and not first[1][0] and head[-1][1][:1] > [""]:
        raise ValueError(f"Line {first[0]} could be names or data. Pass header=True or False.")
    for line, cells, text in above:
        if sum(map(is_value, cells)) >= max(2, width - 1) and not any(map(is_word, cells)):
            raise ValueError(
                f"Line {line}: {quote(text)} looks like data, but text parts it from line "
                f"{first[0]}. Choose the table with lines=(first, last)."
            )
    _note_skipped(above, "above the data", notes)
    width = max(width, len(names))
    names, units = (
        [cell.replace(EXACT, "") for cell in cells] + [""] * (width - len(cells))
        for cells in (names, units)
    )
    layout = Layout(names, units, [], [], {})
    body = _body(chain(head[start:], rows), numeric, width, footer, notes)
    _gather(body, layout, sep, notes)
    return layout


def _find_data(head: list[Row], sep: str | None) -> tuple[int, tuple[int, ...], int]:
    """Return the index of the first row of data, the columns that hold values, and the width."""
    patterns = [
        () if is_setting(cells) else tuple(j for j, cell in enumerate(cells) if is_value(cell))
        for _, cells, _ in head
    ]
    votes = Counter(filter(None, patterns))
    if not votes:
        text = next((f"; line {n} is {quote(t)}" for n, _, t in head if t.strip()), "")
        raise ValueError(
            f"Found no rows of numbers{text}. Check the file, or pass sep= or lines=(first, last)."
            if text
            else "The file, or the chosen part of it, is empty."
        )
    # Rows of data have more values than the lines of a preamble, and often begin with one.
    numeric = max(votes, key=lambda p: votes[p] * len(p) ** 2 * (4 if p[0] == 0 else 1))
    widths = Counter(len(row[1]) for row, p in zip(head, patterns, strict=True) if p == numeric)
    width = widths.most_common(1)[0][0]
    start = patterns.index(numeric)
    for i in reversed(range(start)):  # the first rows may have gaps or stray words
        cells = head[i][1]
        if not any(cells):
            continue
        has_word = any(is_word(cells[j]) for j in numeric if j < len(cells))
        has_value = any(j in numeric for j in patterns[i])
        is_title = is_word(cells[0]) and len(cells) != width and (sep is not None or has_word)
        no_units = i > 0 and set(cells) <= {"", "-"} and any(map(is_word, head[i - 1][1][-1:]))
        if is_title or no_units or is_setting(cells) or (has_word and not has_value):
            break
        start = i
    if sep is None:
        width = max(len(row[1]) for row in head[start:])
    return start, numeric, width


def _take_header(
    above: list[Row],
    first: Row,
    sep: str | None,
    numeric: tuple[int, ...],
    width: int,
    notes: list[str],
) -> tuple[list[str], list[str]]:
    """Remove the rows of names and units from the end of `above`, and return their cells."""

    def cells_of(row: Row) -> list[str]:
        _, cells, text = row
        if sep and not cells:  # a comment, as numpy.savetxt writes the names
            text = re.sub(r"^\s*(#+|%+|//)(?![,;])", "", text)
            cells = split(text, sep)
            if not any(re.search(r"[^\W\d_]", cell) for cell in cells):
                return []
            if len(cells) != width and sep != " ":
                return []
        if sep != " ":
            return cells
        dates = [j for j, cell in enumerate(first[1]) if MOMENT.fullmatch(cell)]
        guesses = [
            re.findall(r"\S+(?: [(\[].*?[)\]])?", text) if '"' not in text else cells,
            cells[1:] if cells[0].endswith(":") else [],
            cells,
            re.split(r"\s{2,}", text.strip()),
            [*cells[: dates[0]], "date", *cells[dates[0] :]] if len(dates) == 2 else [],
        ]
        return next((guess for guess in guesses if len(guess) == width), [])

    def can_name(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 1 or (any(cells) and (width == 1 or not cells[0]))

    plain = [row for row in above if row[1]]
    for rows in (plain[-2:], above[-2:]):
        cells = [cells_of(row) for row in rows]
        if len(rows) == 2 and bool(rows[0][1]) == bool(rows[1][1]):
            covered = all(cells[0][j : j + 1] > [""] for j in numeric[1:] or numeric)
            if covered and can_name(cells[0]) and is_units_row(cells[1]):
                notes.append(f"Line {rows[0][0]} gives the names, and line {rows[1][0]} the units.")
                above[:] = [row for row in above if row not in rows]
                return cells[0], (cells[1] + [""] * width)[: max(width, len(cells[0]))]
        if rows and can_name(names := cells[-1]):
            if sep and len(names) <= numeric[-1]:
                raise ValueError(
                    f"Line {rows[-1][0]} has {len(names)} names, but line {first[0]} has "
                    f"{len(first[1])} cells. If commas mark both columns and decimals, save the "
                    "file with semicolons. To go without the names, pass header=False."
                )
            if len(above) > 1 or not rows[-1][1]:
                notes.append(f"Line {rows[-1][0]} gives the names.")
            above.remove(rows[-1])
            return names, []
    return [], []


def _body(
    rows: Iterator[Row], numeric: tuple[int, ...], width: int, footer: bool, notes: list[str]
) -> Iterator[Row]:
    """Yield the rows of data, holding back the last ones until a footer can be told."""
    held: deque[Row] = deque()
    empty, comments = [], []
    for row in rows:
        if any(row[1]):
            held.append(row)
            if len(held) > HEAD:
                yield held.popleft()
        elif row[1] or not row[2].strip():
            empty.append(row[0])
        else:
            comments.append(row)
    below: list[Row] = []
    while footer and len(held) > 1 and _is_footer(held[-1][1], numeric, width):
        below.insert(0, held.pop())
    if empty := [line for line in empty if held and line < held[-1][0]]:
        notes.append(f"Skipped empty rows on {on_lines(empty)}.")
    _note_skipped(comments, "as comment", notes)
    _note_skipped(below, "below the data", notes)
    yield from held


def _is_footer(cells: list[str], numeric: tuple[int, ...], width: int) -> bool:
    at, label = next((j, cell) for j, cell in enumerate(cells) if cell)
    if not is_word(label) or re.match(r"[-+<>~]?\.?\d", label):  # perhaps a mistyped number
        return False
    if _SUMMARY.fullmatch(label) or is_setting(cells):
        return True
    if at in numeric:
        return len(cells) > width or not all(map(is_value, cells[at + 1 : width] or [""]))
    return len(cells) <= numeric[0]


def _gather(body: Iterator[Row], layout: Layout, sep: str | None, notes: list[str]) -> None:
    width = len(layout.names)
    pieces: list[list[str]] = [[] for _ in range(width)]
    remarks = []
    while chunk := list(islice(body, HEAD)):
        check_size((len(layout.lines) + len(chunk)) * width, "With its empty cells, the table")
        for line, cells, text in chunk:
            if len(cells) < width:
                if sep:
                    layout.short.setdefault(len(cells), line)
                cells += [""] * (width - len(cells))
            elif any(cells[width:]):
                if any(map(is_value, cells[width:])) or (sep == " " and not is_value(cells[0])):
                    raise ValueError(
                        f"Line {line}: {quote(text)} has {len(cells)} cells, but the table has "
                        f"{width}. Mend the line, or pass sep= or lines=(first, last)."
                    )
                remarks.append(line)
        layout.lines += [row[0] for row in chunk]
        for j, piece in enumerate(pieces):
            piece.append("\n".join([row[1][j] for row in chunk]))
    if not layout.lines:
        raise ValueError("There are no rows of data below the names.")
    if remarks:
        notes.append(f"Left out text past the last column on {on_lines(remarks)}.")
    layout.columns = ["\n".join(piece) for piece in pieces]


def _note_skipped(rows: list[Row], where: str, notes: list[str]) -> None:
    if rows:
        lines = on_lines([row[0] for row in rows])
        notes.append(f"Skipped {lines} {where}, starting {quote(rows[0][2])}.")

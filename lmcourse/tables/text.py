"""Find the separator of a text file, and split its lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from lmcourse.tables.cells import SPREADSHEET_ERROR, Row, is_number, is_setting, is_value, quote
from lmcourse.tables.units import is_unit

HEAD = 2000  # lines from which the separator and the layout are worked out

_COMMENT = re.compile(rf"(?!{SPREADSHEET_ERROR})#|\"# |%|//|```|[-=_*+|: ]*[-=_*]{{3}}[-=_*+|: ]*$")
_END_COMMENT = re.compile(r"(?<=\d) +# .*")


def split(text: str, sep: str) -> list[str]:
    """Split one record. Any run of spaces and tabs is a single separator if sep is a space."""
    if sep == " ":
        text = text.replace("\t", " ").strip()
    if '"' in text:
        cells = next(csv.reader([text.replace("\n", " ")], delimiter=sep, skipinitialspace=True))
    else:
        cells = list(filter(None, text.split(" "))) if sep == " " else text.split(sep)
    return [cell.strip() for cell in cells]


def text_rows(
    stream: Iterable[str], sep: str | None, decimal: str | None, span: range, notes: list[str]
) -> tuple[Iterator[Row], str]:
    lines = enumerate(stream, 1)
    head = list(islice(lines, 1))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\1*\n', head[0][1], re.IGNORECASE)):
        sep, head = sep or declared[1], []
        notes.append(f"Line 1 declares the separator {declared[1]!r}.")
    chosen = (pair for pair in chain(head, lines) if pair[0] in span)
    head = list(islice(chosen, HEAD))
    comment = _COMMENT
    if sum(bool(re.match(r"#\d", text)) for _, text in head) > len(head) / 2:  # samples #1, #2...
        comment = re.compile(rf"(?!#\d)(?:{_COMMENT.pattern})")
    try:
        sep = sep or _find_separator(head, comment, decimal, notes)
    except csv.Error as error:
        raise ValueError(f"The file is not a table: {error}.") from None
    return _records(chain(head, chosen), sep, comment, notes), sep


def _records(
    lines: Iterator[tuple[int, str]], sep: str, comment: re.Pattern[str], notes: list[str]
) -> Iterator[Row]:
    mark = re.escape(sep)
    closed = rf' *+(?:"(?:[^"]|"")*+"|(?!"))[^{mark}]*+'
    open_quote = re.compile(rf'(?:{closed}{mark})*+ *"(?:[^"]|"")*+')
    trimmed = False
    for line, text in lines:
        if comment.match(text.lstrip()):
            yield line, [], text
            continue
        if '"' in text:
            while open_quote.fullmatch(text):  # a quoted cell may hold line breaks, but not rows
                more = next(lines, (0, ""))[1]
                is_row = sep in more and is_value(more.split(sep)[0].strip())
                if not more or text.count("\n") > 50 or (is_row and sep != " "):
                    raise ValueError(f'Line {line}: a quotation mark (") is not closed. Close it.')
                text += more
            if text.count("\n", 0, -1):
                notes.append(f"A quoted cell on line {line} runs on over a line break.")
        elif "#" in text:
            text, found = _END_COMMENT.subn("", text)
            trimmed |= bool(found)
        try:
            yield line, split(text, sep), text
        except csv.Error as error:
            raise ValueError(f"Line {line}: {error}. Check its quotation marks.") from None
    if trimmed:
        notes.append("Skipped comments at the ends of lines.")


def _find_separator(
    head: list[tuple[int, str]], comment: re.Pattern[str], decimal: str | None, notes: list[str]
) -> str:
    head = [(line, text.rstrip("\n")) for line, text in head if text.strip()]
    some, mostly = [], []
    for line, text in head:
        parts = re.findall(r'[^\s,;|"]+', text)
        values = sum(map(is_value, parts))
        if values and not comment.match(text.lstrip()) and not is_setting(parts):
            some.append((line, text))
            if values > len(parts) / 2:
                mostly.append((line, text))
    data = mostly if len(mostly) > len(some) / 5 else some
    if not data:
        return ","

    def divides(sep: str) -> bool:
        rows = (split(text, sep) for _, text in data)
        return sum(len(row) > 1 and any(map(is_value, row)) for row in rows) > len(data) / 2

    for sep in "\t;|":
        if divides(sep):
            return sep
    above = [text for line, text in head if line < data[0][0]][-1:]
    names = split(above[0], ",") if above else []
    spaced = [split(text, " ") for _, text in data]
    with_comma = [cell for row in spaced for cell in row if "," in cell]
    width = max(len(split(text, ",")) for _, text in data)
    inside = sum(is_number(cell) and cell == cell.strip(",") for cell in with_comma)
    if inside < 0.9 * len(with_comma) and divides(","):
        pairs = all(re.fullmatch(r"(-?(0|[1-9]\d*),\d+(,|$))+", text) for _, text in data)
        if pairs and not names and decimal != "." and any(re.search(r",0\d", t) for _, t in data):
            raise ValueError(
                f"Line {data[0][0]}: in {quote(data[0][1])} commas seem to mark both columns and "
                'decimals. Save the file with semicolons, or pass sep="," if all are separators.'
            )
        return ","

    # What is left has no commas, or commas that could all lie inside numbers.
    one_column = sum(len(row) == 1 for row in spaced) > len(data) / 2
    name_and_unit = len(names) == 2 and ", " in above[0] and is_unit(names[1])  # as in "T, °C"
    remark = bool(names and comment.match(above[0].lstrip())) and not all(
        is_value(cell) for _, text in data for cell in split(text, ",") if " " in cell
    )  # a comment may name the columns, but its commas may also be only prose
    if len(names) == width > 1 and decimal != "," and not (name_and_unit or remark):
        return ","
    if not divides(",") or decimal == ",":
        dated = all(":" in text and is_value(text) for _, text in data)
        return "\t" if one_column or dated else " "
    if not one_column:
        return " "
    if decimal == ".":
        return ","
    if any(re.fullmatch(r"-?\d+,0\d+", cell) for cell in with_comma):
        return "\t"
    if len(names) == 1 and (" " not in above[0].strip() or above[0].endswith((")", "]"))):
        notes.append('Read one column, as there is one name. For two, pass sep=",".')
        return "\t"
    single = 'sep=" "' if any("." in cell for cell in with_comma) else 'decimal=","'
    raise ValueError(
        f"Line {data[0][0]}: {quote(data[0][1])} could be one number or several. Pass "
        f'sep="," if commas separate columns, or {single} if there is one column.'
    )

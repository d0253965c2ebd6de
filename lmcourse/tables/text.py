"""Turn the lines of a text file into rows of cells.

The separator is guessed from the first lines, by rules that are tried from the surest to the least
sure. A tab, a semicolon or a bar is never part of a number, so it need only divide the lines. The
comma is hard, since 1,5 is two numbers in London and one in Paris, and most rules are about it.
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import TextIO

from lmcourse.tables.cells import (
    COMMENT,
    HEAD,
    Notes,
    Row,
    count_filled,
    has_words,
    is_number,
    is_reading,
    is_setting,
    is_unit,
    is_value,
    quote,
)

_END_COMMENT = re.compile(r"(?<=\d) +# .*")
ONE_COLUMN = "\t"  # a separator that such a file does not hold
_NEARLY_ALL = 0.9  # a share of the cells that leaves room for a stray word; chosen by hand


def text_rows(
    stream: TextIO, sep: str | None, decimal: str | None, span: range, notes: Notes
) -> tuple[Iterator[Row], str]:
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?\1*\n', stream.readline()):
        sep = sep or declared[1]
        notes.append(f"Line 1 declares the separator {declared[1]!r}.")
    else:
        stream.seek(0)
    chosen = (pair for pair in enumerate(stream, 2 if declared else 1) if pair[0] in span)
    head = list(islice(chosen, HEAD))
    comment = COMMENT
    marked = [text for _, text in head if COMMENT.match(text)]
    plain = [text for _, text in head if not COMMENT.match(text) and re.search(r"\d", text)]
    if sum(bool(re.match(r"\s*#\d", text)) for text in marked) > len(plain):  # samples #1, #2...
        comment = re.compile(rf"(?!\s*#\d){COMMENT.pattern}")
    filled = {line: text.rstrip("\n") for line, text in head if text.strip()}
    sep = sep or find_separator(filled, comment, decimal, notes)
    return _records(chain(head, chosen), sep, comment, notes), sep


def _records(
    lines: Iterator[tuple[int, str]], sep: str, comment: re.Pattern[str], notes: Notes
) -> Iterator[Row]:
    mark = re.escape(sep[0])
    closed = rf' *+(?:"(?:[^"]|"")*+"|(?!"))[^{mark}]*+'
    open_quote = re.compile(rf'(?:{closed}{mark})*+ *"(?:[^"]|"")*+')
    trimmed = False
    for line, text in lines:
        if comment.match(text):
            yield Row(line, [], text)
            continue
        if '"' in text:
            while open_quote.fullmatch(text):  # a quoted cell may hold line breaks, but not rows
                more = next(lines, (0, ""))[1]
                is_row = sep in more and is_value(more.split(sep)[0].strip())
                if not more or text.count("\n") > 50 or (is_row and sep != " "):
                    raise ValueError(f'Line {line}: a quotation mark (") is not closed. Close it.')
                text += more
        elif "#" in text:
            text, found = _END_COMMENT.subn("", text)
            trimmed |= bool(found)
        yield Row(line, split(text, sep), text)
    if trimmed:
        notes.append("Skipped comments at the ends of lines.")


def split(text: str, sep: str) -> list[str]:
    """Split one record. Any run of spaces and tabs is a single separator if sep is a space."""
    if sep == " ":
        text = text.replace("\t", " ").strip()
    if '"' in text:
        reader = csv.reader([text.replace("\n", " ")], delimiter=sep[0], skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error as error:
            raise ValueError(f"In {quote(text)}: {error}. Check its quotation marks.") from None
    elif sep == ", ":
        cells = re.split(r",(?:\s|$)", text)
    else:
        cells = list(filter(None, text.split(" "))) if sep == " " else text.split(sep)
    return [cell.strip() for cell in cells]


def find_separator(
    head: dict[int, str], comment: re.Pattern[str], decimal: str | None, notes: Notes
) -> str:
    """Choose from the first lines of a file, which are given by number and are not blank."""
    if not (lines := _lines_of_data(head, comment)):
        return ","
    data = [head[line] for line in lines]
    heading = next((head[line] for line in reversed(head) if line < lines[0]), "")
    where = f"Line {lines[0]}: {quote(data[0])}"
    if sep := _sure_separator(data):
        return sep
    if decimal != "," and _names_each_part(heading, data):
        return ","
    if not _divides(",", data):
        return ONE_COLUMN if _have_no_spaces(data) or _are_times(data) else " "
    if decimal != "." and _are_spaced_decimals(data):
        notes.append('Took only a comma with a space after it as a separator. Or pass sep=",".')
        return ", "
    words = [word for text in data for word in split(text, " ") if "," in word]
    if _could_be_numbers(words):
        return (
            _one_column_or_two(words, heading, decimal, where, notes)
            if _have_no_spaces(data)
            else " "
        )
    if not heading and decimal != "." and _are_decimal_pairs(data):
        raise ValueError(
            f"{where} seems to have commas both between columns and before decimals. Save "
            'the file with semicolons, or pass sep="," if all are separators.'
        )
    return ","


def _sure_separator(data: list[str]) -> str:
    """A tab, a semicolon or a bar that divides the lines, or "". A tab after a comma only pads."""
    for sep in "\t;|":
        padding = sep == "\t" and all(t.count(sep) == t.count("," + sep) for t in data)
        if _divides(sep, data) and not padding:
            return sep
    return ""


def _have_no_spaces(data: list[str]) -> bool:
    return _most([len(split(text, " ")) == 1 for text in data])


def _are_times(data: list[str]) -> bool:
    """As in `2024-05-02 10:00`, where the space separates nothing."""
    return all(":" in text and is_value(text) for text in data)


def _could_be_numbers(words: list[str]) -> bool:
    """Whether the commas could all lie inside numbers, before decimals or between thousands."""
    return sum(is_number(w) and w == w.strip(",") for w in words) >= _NEARLY_ALL * len(words)


def _one_column_or_two(
    words: list[str], heading: str, decimal: str | None, where: str, notes: Notes
) -> str:
    """The separator for lines such as `1,5`: by the user's word, a leading zero or one name."""
    if decimal:
        return "," if decimal == "." else ONE_COLUMN
    if any(re.fullmatch(r"-?\d+,0\d+", word) for word in words):  # no integer is written 05
        return ONE_COLUMN
    if re.fullmatch(r"[^, ]+|[^,]+[)\]]", heading.strip()):
        notes.append('Read one column, as there is one name. For two, pass sep=",".')
        return ONE_COLUMN
    single = 'sep=" "' if any("." in word for word in words) else 'decimal=","'
    raise ValueError(
        f'{where} could be one number or several. Pass sep="," if commas separate columns, '
        f"or {single} if there is one column."
    )


def _lines_of_data(head: dict[int, str], comment: re.Pattern[str]) -> list[int]:
    """The lines that are mostly values or, if those are few, all the lines that hold one."""
    some, mostly = [], []
    for line, text in head.items():
        parts = re.findall(r'[^\s,;|"]+', text)
        if any(map(is_reading, parts)) and not comment.match(text) and not is_setting(parts):
            some.append(line)
            if _most([is_value(part) for part in parts]):
                mostly.append(line)
    return mostly if len(mostly) > len(some) / 5 else some


def _most(tests: list[bool]) -> bool:
    return sum(tests) > len(tests) / 2


def _divides(sep: str, data: list[str]) -> bool:
    rows = (split(text, sep) for text in data)
    return _most([len(row) > 1 and any(map(is_reading, row)) for row in rows])


def _names_each_part(heading: str, data: list[str]) -> bool:
    """Whether the heading has a name for each part that commas would cut the data into."""
    names, rows = split(heading, ","), [split(text, ",") for text in data]
    if not len(names) == max(map(len, rows)) > 1:
        return False
    if len(names) == 2 and ", " in heading and is_unit(names[1]):  # one name, as in "T, °C"
        return False
    # The commas of a comment may be only prose, so the parts must look right too.
    parts = (cell for row in rows for cell in row if " " in cell)
    return not COMMENT.match(heading) or all(map(is_value, parts))


def _are_spaced_decimals(data: list[str]) -> bool:
    """As in `410,5, 0,125`."""
    rows = [split(text, ", ") for text in data]
    cells = [cell for row in rows for cell in row]
    return (
        all(count_filled(row) > 1 and len(row) == len(rows[0]) for row in rows)
        and any("," in cell for cell in cells)
        and not has_words(cells)
        and not any("." in text or '"' in text for text in data)
        and all(cell.count(",") < 2 for cell in cells)
    )


def _are_decimal_pairs(data: list[str]) -> bool:
    """As in `0,05,1,20`."""
    paired = all(re.fullmatch(r"(-?(0|[1-9]\d*),\d+(,|$))+", text) for text in data)
    return paired and any(re.search(r",0\d", text) for text in data)

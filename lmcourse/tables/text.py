"""Turn the lines of a text file into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from lmcourse.tables.cells import COMMENT, HEAD, Row, is_value
from lmcourse.tables.separator import find_separator, split

_END_COMMENT = re.compile(r"(?<=\d) +# .*")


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
    comment = COMMENT
    marked = [text for _, text in head if COMMENT.match(text)]
    plain = [text for _, text in head if not COMMENT.match(text) and re.search(r"\d", text)]
    if sum(bool(re.match(r"\s*#\d", text)) for text in marked) > len(plain):  # samples #1, #2...
        comment = re.compile(rf"(?!\s*#\d){COMMENT.pattern}")
    filled = {line: text.rstrip("\n") for line, text in head if text.strip()}
    try:
        sep = sep or find_separator(filled, comment, decimal, notes)
    except csv.Error as error:
        raise ValueError(f"The file is not a table: {error}.") from None
    return _records(chain(head, chosen), sep, comment, notes), sep


def _records(
    lines: Iterator[tuple[int, str]], sep: str, comment: re.Pattern[str], notes: list[str]
) -> Iterator[Row]:
    mark = re.escape(sep[0])
    closed = rf' *+(?:"(?:[^"]|"")*+"|(?!"))[^{mark}]*+'
    open_quote = re.compile(rf'(?:{closed}{mark})*+ *"(?:[^"]|"")*+')
    trimmed = False
    for line, text in lines:
        if comment.match(text):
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

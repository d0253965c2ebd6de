"""Turn a sheet of an .xlsx workbook into rows of cells, as text.py does for a text file."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from lmcourse.tables.cells import EXACT, HEAD, Notes, Row, is_value
from lmcourse.tables.source import SAVE_AS, check_size


def workbook_rows(data: bytes, sheet: str | None, span: range, notes: Notes) -> Iterator[Row]:
    with _refusing_damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(part.file_size for part in archive.infolist()), "The unpacked workbook")
    with _refusing_damage():
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        formulas = any(re.search(rb"[<:]f[ >]", archive.read(name)) for name in parts)
    book = _open(data, results=True)
    sheet = _choose_sheet(book, sheet)
    notes.append(f"Read the sheet {sheet!r}.")
    # openpyxl gives either formulas or their results, so a missing result takes both to see.
    typed = _rows(_open(data, results=False)[sheet]) if formulas else repeat(())
    for line, (row, typed_row) in enumerate(zip(_rows(book[sheet]), typed, strict=False), 1):
        if line not in span:
            continue
        for cell, typed_cell in zip(row, typed_row, strict=False):
            if typed_cell.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise ValueError(
                    f"Line {line}: the formula in {cell.coordinate} has no saved result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
        cells = [_as_text(cell.value) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield Row(line, cells, " ".join(cells))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise ValueError(f"The file is damaged, or is not an .xlsx workbook. {SAVE_AS}") from error


def _open(data: bytes, results: bool) -> Any:
    try:
        from openpyxl import load_workbook
    except ImportError:  # as in a browser
        advice = "Save the sheet as CSV, or run %pip install openpyxl in a cell."
        raise ValueError(f"Reading a workbook needs openpyxl. {advice}") from None
    with _refusing_damage(), warnings.catch_warnings(action="ignore"):  # it warns about styles
        return load_workbook(io.BytesIO(data), read_only=True, data_only=results)


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record too small a size, which would cut rows off
    with _refusing_damage():
        yield from sheet.iter_rows()


def _choose_sheet(book: Any, name: str | None) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if name is not None:
        if name not in names:
            raise ValueError(f"There is no sheet {name!r}. The sheets are {names}.")
        return name
    filled = [
        sheet.title
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
        and any(is_value(_as_text(c.value)) for row in islice(_rows(sheet), HEAD) for c in row)
    ]
    if len(filled) > 1:
        raise ValueError(f"The sheets {filled} all hold numbers. Pick one: sheet={filled[0]!r}.")
    if not filled:
        raise ValueError(f"Found no numbers on a visible sheet. The sheets are {names}.")
    return filled[0]


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return EXACT + repr(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())

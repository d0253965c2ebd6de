"""Get the bytes of a file, and decode them if they are text."""

import io
import json
import os
import re
from pathlib import Path
from typing import BinaryIO

from lmcourse.tables.cells import Notes

MAX_BYTES = 250_000_000
SAVE_AS = "Save the table as CSV or as an .xlsx workbook."

_MARKED = "utf-32", "utf-16", "utf-8-sig"  # the encodings that a byte order mark tells
_REPLACEMENT = "\ufffd".encode()  # stands for bad bytes, unless the file itself holds it
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]


def check_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} is over the limit of {MAX_BYTES / 1e6:g} MB. "
            "Save just the rows and columns that you need as CSV."
        )


def read_bytes(path: str | os.PathLike[str] | BinaryIO) -> bytes:
    if isinstance(path, str | os.PathLike):
        file = Path(path).expanduser()
        try:
            with file.open("rb") as stream:
                return read_bytes(stream)
        except OSError as error:
            why = "it is a folder, so name a file in it" if file.is_dir() else error.strerror
            raise ValueError(f"Cannot read {file.absolute()}: {why}.") from error
    if isinstance(path, io.TextIOBase) or not hasattr(path, "read"):
        raise ValueError("Give a path, or a binary file such as io.BytesIO(content).")
    if path.seekable():
        check_size(path.seek(0, os.SEEK_END), "The file")
        path.seek(0)  # an upload may be read again with other arguments
    data = path.read(MAX_BYTES + 1)
    check_size(len(data), "The file")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"This is an old .xls workbook, or one with a password. {SAVE_AS}")
    if data.startswith(b"PK") and b"application/vnd.oasis.opendocument" in data[:200]:
        raise ValueError(f"This is LibreOffice's own format, OpenDocument (.ods). {SAVE_AS}")
    return data


def decode(data: bytes, encoding: str | None, notes: Notes) -> io.TextIOWrapper:
    """Return the lines of the file, whatever ends them."""
    encoding = encoding or _find_encoding(data, notes)
    try:
        text = data.decode(encoding, errors="replace")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Try one like 'cp1252'.") from None
    text = text.removeprefix("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    controls = len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:10_000]))
    if text.startswith("%PDF") or controls > len(text[:10_000]) / 100:
        raise ValueError(f"The file is binary, not text. {SAVE_AS} If it is text, pass encoding=.")
    if re.match(r"(?i)\s*(<[?!]\w|<html|<table|\{\\rtf|[\[{]\s*[\[{\"])", text):
        raise ValueError(f"The file is JSON, XML, HTML or rich text. {SAVE_AS}")
    if text.count("\ufffd") > data.count(_REPLACEMENT):
        notes.append(f"Bytes that are not {encoding} show as \ufffd; encoding= picks another.")
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8")


def _find_encoding(data: bytes, notes: Notes) -> str:
    if (marked := json.detect_encoding(data)) in _MARKED:
        return marked
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    undecodable = text.count("\ufffd") - data.count(_REPLACEMENT)
    if 2 * undecodable <= len(text) - len(text.encode("ascii", errors="ignore")):
        return "utf-8"
    encoding = "cp1252"
    # Detectors go astray on a lone ° or µ, so one is asked only about words in another script.
    if re.search(rb"[\x80-\xff]{3}", data):
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
        if best := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            encoding = best.encoding
    notes.append(f"Guessed the encoding {encoding}. If the names look wrong, pass encoding=.")
    return encoding

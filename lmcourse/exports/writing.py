"""An export replaces what an earlier one wrote, and never what someone has made or edited."""

import json
import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from lmcourse.copies.editions import Files, parse
from lmcourse.copies.files import replace, require_folder
from lmcourse.errors import CommandError

RECORD = ".lmcourse-export.json"  # digests of what an export wrote, which a later one may replace
SET_BY_HAND = ("slideshow", "tags", "lecture", "nbgrader")  # in a cell's metadata


def write_export(folder: Path, files: Files) -> None:
    """Write all of `files`, or none if one would take the place of someone's own."""
    try:
        saved = json.loads((folder / RECORD).read_bytes())["lmcourse"]
        record = {name: list(digests) for name, digests in saved.items()}
    except (FileNotFoundError, NotADirectoryError):
        record = {}
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CommandError(f"{folder / RECORD} is no record of an export. Delete it.") from error
    theirs, unchanged = [], set()
    for name, content in files.items():
        path = folder / name
        require_folder(path.parent)
        digests = _digests(name, content)
        if os.path.lexists(path):
            is_plain = path.is_file() and not path.is_symlink()
            found = _digests(name, path.read_bytes()) if is_plain else set()
            if found.isdisjoint([*digests, *record.get(name, [])]):
                theirs.append(f"  {path}\n")
            if found == digests:
                unchanged.add(name)
            digests |= found
        record[name] = sorted(digests)
    if theirs:
        raise CommandError(
            "nothing was written, because these files are your own or were edited since the last "
            f"export:\n{''.join(theirs)}Move them away, or export to another folder."
        )
    # The record goes first and holds old and new digests, so an interrupted export can be redone.
    replace(folder / RECORD, json.dumps({"lmcourse": record}, indent=1).encode())
    for name in sorted(files.keys() - unchanged):
        replace(folder / name, files[name])
    if left := [name for name in record if name not in files and (folder / name).exists()]:
        print(f"An earlier export left {len(left)} files. Delete those that you no longer want:")
        print("\n".join(f"  {folder / name}" for name in left[:10]) + "\n  ..." * (len(left) > 10))


def _digests(name: str, content: bytes) -> set[str]:
    """Of the whole file; and of a notebook's text, since running a notebook is no edit."""
    versions = [content]
    with suppress(ValueError):
        if name.endswith(".ipynb"):
            written = [
                [cell["cell_type"], cell["source"].strip()]
                + [cell["metadata"].get(setting) or None for setting in SET_BY_HAND]
                for cell in parse(content)["cells"]
                if cell["source"].strip()  # Shift+Enter in the last cell adds an empty one
            ]
            versions.append(json.dumps(written, sort_keys=True).encode())
    return {sha256(version).hexdigest() for version in versions}

"""An export replaces only what an earlier export wrote, which a record of digests tells."""

import hashlib
import json
import os
from pathlib import Path

from lmcourse.cli.errors import CommandError
from lmcourse.cli.safe_files import replace, require_folder

RECORD = ".lmcourse-export.json"


def write_export(folder: Path, files: dict[str, bytes]) -> None:
    """Write all of `files`, or none if one would take the place of someone's own."""
    record = _read_record(folder / RECORD)
    theirs = []
    for name, content in files.items():
        path = folder / name
        require_folder(path.parent)
        digests = {_digest(content)}
        if os.path.lexists(path):
            found = _digest(path.read_bytes()) if path.is_file() and not path.is_symlink() else ""
            if found not in digests and found not in record.get(name, []):
                theirs.append(f"  {path}\n")
            digests.add(found)
        record[name] = sorted(digests)
    if theirs:
        raise CommandError(
            "nothing was written, because these files are your own or were edited since the last "
            f"export:\n{''.join(theirs)}Move them away, or export to another folder."
        )
    # The record goes first and holds old and new digests, so an interrupted export can be redone.
    replace(folder / RECORD, json.dumps({"lmcourse": record}, indent=1).encode())
    for name, content in files.items():
        replace(folder / name, content)
    if left := [name for name in record if name not in files and (folder / name).exists()]:
        print("An earlier export left these files. Delete those that you no longer want:")
        print("\n".join(f"  {folder / name}" for name in left))


def _read_record(path: Path) -> dict[str, list[str]]:
    if not os.path.lexists(path):
        return {}
    try:
        record = json.loads(path.read_bytes())["lmcourse"]
        return {name: list(digests) for name, digests in record.items()}
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CommandError(
            f"{path} is not the record of an export. Delete it, or export to another folder."
        ) from error


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

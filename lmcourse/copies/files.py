"""Writing into someone's folder: every file arrives whole, and none of theirs is lost."""

import hashlib
import json
import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from lmcourse.errors import CommandError

RECORD = ".lmcourse-export.json"  # digests of what an export wrote, which a later one may replace


def _write(path: Path, content: bytes, overwrite: bool) -> bool:
    """The file is completed under another name, and only then takes its own."""
    require_folder(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".lmcourse-{secrets.token_hex(4)}.tmp")
    try:
        staged.write_bytes(content)
        with staged.open("ab") as file:
            os.fsync(file.fileno())  # or a power cut could leave the name on an empty file
        if not overwrite and os.path.lexists(path):  # it has appeared meanwhile
            return False
        with suppress(OSError):  # there may be no file yet, or a drive without permissions
            shutil.copymode(path, staged)
        os.replace(staged, path)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        staged.unlink(missing_ok=True)
    return True


def require_folder(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise CommandError(f"{path} is not a folder. Move it, or choose another folder.")


def replace(path: Path, content: bytes) -> None:
    """Write `path`, whether or not it exists."""
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
        raise CommandError(f"{path} is read-only.")
    _write(path, content, overwrite=True)


def create(path: Path, content: bytes) -> bool:
    """Write `path` unless it exists, and say whether it was written."""
    return not os.path.lexists(path) and _write(path, content, overwrite=False)


def write_export(folder: Path, files: dict[str, bytes]) -> None:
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
        digests = {_digest(content)}
        if os.path.lexists(path):
            found = _digest(path.read_bytes()) if path.is_file() and not path.is_symlink() else ""
            if found not in digests and found not in record.get(name, []):
                theirs.append(f"  {path}\n")
            if found in digests:
                unchanged.add(name)
            digests.add(found)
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


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

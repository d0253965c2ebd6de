"""Writing into someone's folder: every file arrives whole, and none of theirs is lost."""

import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from lmcourse.errors import CommandError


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

"""Writing into someone's folder: every file arrives whole, and none of theirs is lost."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lmcourse.cli.errors import CommandError


@contextmanager
def _staged(path: Path, content: bytes) -> Iterator[Path]:
    """A complete temporary file beside `path`, ready to take its name."""
    require_folder(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".lmcourse-{secrets.token_hex(4)}.tmp")
    try:
        staged.write_bytes(content)
        with staged.open("ab") as file:
            os.fsync(file.fileno())  # or a power cut could leave the name on an empty file
        yield staged
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        staged.unlink(missing_ok=True)


def require_folder(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise CommandError(f"{path} is not a folder. Move it, or choose another folder.")


def replace(path: Path, content: bytes) -> None:
    """Write `path`, whether or not it exists."""
    with _staged(path, content) as staged:
        with suppress(OSError):  # there may be no file yet, or a drive without permissions
            shutil.copymode(path, staged)
        os.replace(staged, path)


def create(path: Path, content: bytes) -> bool:
    """Write `path` unless it exists, and say whether it was written."""
    if os.path.lexists(path):
        return False
    with _staged(path, content) as staged:
        try:
            os.link(staged, path)  # unlike a rename, it fails if the file has appeared meanwhile
        except OSError:
            if os.path.lexists(path):
                return False
            os.replace(staged, path)  # memory sticks and some network drives have no links
    return True

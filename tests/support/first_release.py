"""A release, by default the first, taken from the clone's history."""

import io
import subprocess
import zipfile
from pathlib import Path

import pytest

COMMITS = ["849852a", "29546da", "854ae2b"]
COMMIT = COMMITS[0]
ROOT = Path(__file__).parents[2]


def archive(commit, *paths):
    """Its files as they were committed, whatever line ends this clone is set up for."""
    command = ["git", "-c", "core.autocrlf=false", "-c", "core.eol=lf", "archive", "--format=zip"]
    try:
        done = subprocess.run([*command, "-0", commit, *paths], cwd=ROOT, capture_output=True)
        done.check_returncode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and a clone whose history has the release {commit}")
    return zipfile.ZipFile(io.BytesIO(done.stdout))


def check_out(folder, commit=COMMIT):
    archive(commit).extractall(folder)
    return folder


def released_file(commit, path):
    """What this file of today's clone held in the release."""
    name = path.relative_to(ROOT).as_posix()
    return archive(commit, name).read(name)

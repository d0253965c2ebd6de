"""The real nbgrader, run as a lecturer runs it."""

import os
import subprocess
import sys
import sysconfig

import pytest


def nbgrader(course, *arguments, status=0):
    pytest.importorskip("nbgrader")
    # nbgrader starts alembic and the kernel called python3, which must be this interpreter's.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    settings = {"JUPYTER_PREFER_ENV_PATH": "1", "PATH": path, "PYTHONUTF8": "1"}
    return python(course, "-m", "nbgrader", *arguments, status=status, **settings)


def python(folder, *arguments, status=0, **settings):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True)
    assert done.returncode == status, done.stderr.decode(errors="replace")
    return done.stdout.decode(errors="replace")

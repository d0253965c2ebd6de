"""start.py, on real environments with a stand-in for pip, so that no test needs the network."""

import os
import shutil
import signal
import subprocess
import sys
import time
import tomllib
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and symbolic links")

# The real venv module, run on start.py's behalf, but given the pip below.
FAKE_VENV = """
import os, shutil, subprocess, sys
from pathlib import Path

if os.environ["TROUBLE"] == "no venv":
    sys.exit("ensurepip is not available")
subprocess.run([sys.executable, "-I", "-m", "venv", "--without-pip", sys.argv[1]], check=True)
packages = next(Path(sys.argv[1]).glob("lib/*/site-packages"))
shutil.copy(Path(__file__).with_name("fake_pip.py"), packages / "pip.py")
"""

FAKE_PIP = """
import os, sys, time
from pathlib import Path

packages, trouble = Path(__file__).parent, os.environ["TROUBLE"]
print("pip", *sys.argv[-2:], flush=True)
if trouble == "offline":
    sys.exit("No matching distribution found")
if trouble == "stalls midway":
    (packages / "half_written").mkdir()
if trouble.startswith("stalls"):
    Path("stalled").touch()
    time.sleep(60)
(packages / "_lmcourse.pth").write_text(os.getcwd(), encoding="utf-8")
for name in ["lmcourse", "jupyterlab"] + ["pytest"] * ("test" in sys.argv[-1]):
    (packages / f"{name}.py").write_text(f"import sys; print('ran {name}', sys.argv[1:])")
"""


class Clone:
    def __init__(self, folder):
        self.tools, self.root = folder, folder / "the course ø"
        self.root.mkdir()
        for name in ("start.py", "pyproject.toml"):
            shutil.copy(ROOT / name, self.root)
        (folder / "venv.py").write_text(FAKE_VENV, encoding="utf-8")
        (folder / "fake_pip.py").write_text(FAKE_PIP, encoding="utf-8")

    def launch(self, *arguments, trouble=""):
        # `python -m venv` looks in the working directory first, and so finds the stand-in.
        return subprocess.Popen(
            [sys.executable, self.root / "start.py", *arguments],
            cwd=self.tools,
            env=os.environ | {"TROUBLE": trouble, "PYTHONUTF8": "1", "PYTHONSAFEPATH": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def start(self, *arguments, trouble="", status=0):
        process = self.launch(*arguments, trouble=trouble)
        output = process.communicate(timeout=60)[0]
        assert process.returncode == status and "Traceback" not in output, output
        return output

    def stall(self, *arguments, trouble):
        process = self.launch(*arguments, trouble=trouble)
        while not (self.root / "stalled").exists():
            assert process.poll() is None, process.communicate()
            time.sleep(0.02)
        return process

    def add_dependency(self):
        path = self.root / "pyproject.toml"
        path.write_bytes(path.read_bytes().replace(b"dependencies = [", b'dependencies = ["new",'))


def stop(process, how):
    os.killpg(process.pid, how)
    return process.communicate(timeout=60)[0]


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path.resolve())


def test_the_first_start_installs_and_the_second_does_not(clone):
    lab = f"ran lmcourse {['lab', str(clone.root / 'my-lessons'), '--port', '9000']}\n"
    assert clone.start("--port", "9000").endswith("pip --editable .\n" + lab)
    assert clone.start("--port", "9000", trouble="offline") == lab


def test_the_clone_is_found_whatever_the_locales_encoding(clone):
    clone.start()
    (pointer,) = clone.root.rglob("*lmcourse.pth")
    assert (pointer.parent / pointer.read_text(encoding="ascii")).resolve() == clone.root


def test_the_test_extra_is_installed_once(clone):
    clone.start()
    tests = "ran pytest ['-k', 'a or b']\n"
    assert clone.start("test", "-k", "a or b").endswith("pip --editable .[test]\n" + tests)
    assert "pip -" not in clone.start() + clone.start("test")


def test_the_status_of_the_tests_is_passed_on(clone):
    clone.start("test")
    next(clone.root.rglob("pytest.py")).write_text("raise SystemExit(3)", encoding="utf-8")
    assert clone.start("test", status=3) == ""


def test_new_dependencies_are_installed_in_place(clone):
    clone.start()
    clone.add_dependency()
    output = clone.start()
    assert "pip -" in output and "Making" not in output
    assert "pip -" not in clone.start()


def test_a_moved_clone_is_installed_anew(clone):
    clone.start()
    clone.root = clone.root.rename(clone.root.with_name("moved"))
    output = clone.start()
    assert "has moved" in output and "pip -" in output


def test_an_environment_whose_python_is_gone_is_made_anew(clone):
    clone.start()
    python = clone.root / ".venv/bin/python"
    python.unlink()
    python.symlink_to(clone.root / "uninstalled")
    output = clone.start()
    assert "lost its Python" in output and "ran lmcourse" in output


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
@pytest.mark.parametrize("updating", [False, True])
def test_an_interrupted_installation_is_repaired(clone, how, updating):
    if updating:
        clone.start()
        clone.add_dependency()
    output = stop(clone.stall(trouble="stalls midway"), signal.Signals[how])
    assert ("Interrupted" in output) == (how == "SIGINT")
    assert "ran lmcourse" in clone.start()
    assert not list(clone.root.rglob("half_written"))


def test_an_update_that_fails_for_want_of_network_leaves_the_course_working(clone):
    clone.start()
    assert "no network" in clone.start("test", trouble="offline", status=1)
    stop(clone.stall("test", trouble="stalls at once"), signal.SIGINT)
    assert clone.start(trouble="offline").startswith("ran lmcourse")
    clone.add_dependency()
    assert "starts with those it has.\nran lmcourse" in clone.start(trouble="offline")
    assert "pip -" in clone.start()


def test_a_second_start_leaves_an_installation_in_progress_alone(clone):
    first = clone.stall(trouble="stalls midway")
    try:
        assert "Another start.py" in clone.start(status=1)
        assert list(clone.root.rglob("half_written"))
    finally:
        stop(first, signal.SIGKILL)


@pytest.mark.parametrize(("trouble", "cure"), [("offline", "no network"), ("no venv", "apt inst")])
def test_a_failed_set_up_is_explained_and_can_be_tried_again(clone, trouble, cure):
    assert cure in clone.start(trouble=trouble, status=1)
    assert "ran lmcourse" in clone.start()


def test_someones_own_environment_is_never_emptied(clone):
    venv.create(clone.root / ".venv", symlinks=True)
    packages = next(clone.root.glob(".venv/lib/*/site-packages"))
    (packages / "mine.py").touch()
    assert "Rename or delete" in clone.start(status=1)
    shutil.copy(clone.tools / "fake_pip.py", packages / "pip.py")
    stop(clone.stall(trouble="stalls midway"), signal.SIGKILL)
    assert "ran lmcourse" in clone.start()
    assert clone.start(trouble="offline").startswith("ran lmcourse")
    assert (packages / "mine.py").exists()


@pytest.mark.parametrize(("word", "status"), [("--help", 0), ("tset", 1)])
def test_help_and_typing_errors_install_nothing(clone, word, status):
    assert "start.py test [pytest options]" in clone.start(word, status=status)
    assert not (clone.root / ".venv").exists()


@pytest.mark.parametrize("version", ["2.7", "3.6", "3.10"])
def test_too_old_a_python_gets_a_plain_message(clone, version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    python = next(pyenv.glob(f"versions/{version}.*/bin/python"), None)
    if python is None:
        pytest.skip(f"pyenv has no Python {version}")
    done = subprocess.run([python, clone.root / "start.py"], capture_output=True, text=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    oldest = project["requires-python"].removeprefix(">=")
    assert done.returncode == 1
    assert done.stderr.startswith(
        f"This course needs Python {oldest} or newer, and this is Python {version}."
    )

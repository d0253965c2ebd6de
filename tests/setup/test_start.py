"""start.py, on real environments with a stand-in for pip and uv, so that none needs a network."""

import json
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

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs signals and symbolic links"),
]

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

# As pip.py it installs a copy of itself, uv.py. TROUBLE says what goes wrong.
FAKE_PIP = """
import os, shutil, signal, sys
from pathlib import Path

me, trouble = Path(__file__), os.environ["TROUBLE"]
packages, wanted = me.parent, [word for word in sys.argv if word.startswith("requirements")]
if "config" in sys.argv:
    print(os.environ["SETTINGS"])
    sys.exit()
if trouble == "offline":
    sys.exit("No matching distribution found")
if "-c" in sys.argv:
    if trouble == "no uv":
        sys.exit("No matching distribution found")
    if me.stem == "pip" and not (packages / "uv.py").exists():
        shutil.copy(me, packages / "uv.py")
    sys.exit()
if me.stem == "uv":
    del wanted[0]  # the build constraints
print("installer:", me.stem, *wanted, flush=True)
if trouble == "stalls midway" or (trouble, me.stem) == ("uv fails midway", "uv"):
    (packages / "half_written").mkdir()
if trouble.startswith(f"{me.stem} fails"):
    sys.exit(2)
if trouble.startswith("stalls"):
    Path("stalled").touch()
    while True:
        signal.pause()
Path("cached").write_text(os.getcwd(), encoding="utf-8")
(packages / "_lmcourse.pth").unlink(missing_ok=True)
os.link("cached", packages / "_lmcourse.pth")
for name in ["lmcourse", "jupyterlab"] + ["pytest"] * ("requirements-dev.txt" in wanted):
    (packages / f"{name}.py").write_text(f"import sys; print('ran {name}', sys.argv[1:])")
"""


class Clone:
    def __init__(self, folder):
        self.tools, self.root = folder, folder / "the course ø"
        self.settings = ""  # what `pip config list` prints
        self.root.mkdir()
        for name in ("start.py", "pyproject.toml", "requirements.txt", "requirements-dev.txt"):
            shutil.copy(ROOT / name, self.root)
        (folder / "venv.py").write_text(FAKE_VENV, encoding="utf-8")
        (folder / "fake_pip.py").write_text(FAKE_PIP, encoding="utf-8")

    def launch(self, *arguments, trouble=""):
        told = {"TROUBLE": trouble, "SETTINGS": self.settings}
        # `python -m venv` looks in the working directory first, and so finds the stand-in.
        return subprocess.Popen(
            [sys.executable, self.root / "start.py", *arguments],
            cwd=self.tools,
            env=os.environ | told | {"PYTHONUTF8": "1", "PYTHONSAFEPATH": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def start(self, *arguments, trouble="", status=0):
        process = self.launch(*arguments, trouble=trouble)
        output = process.communicate()[0]
        assert process.returncode == status and "Traceback" not in output, output
        return output

    def stall(self, *arguments, trouble):
        process = self.launch(*arguments, trouble=trouble)
        while not (self.root / "stalled").exists():
            assert process.poll() is None, process.communicate()
            time.sleep(0.02)
        return process

    def add_dependency(self):
        with (self.root / "requirements.txt").open("a", encoding="utf-8") as pins:
            pins.write("new==1\n")


def stop(process, how):
    os.killpg(process.pid, how)
    return process.communicate()[0]


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path.resolve())


def test_the_first_start_installs_and_the_second_does_not(clone):
    lab = f"ran lmcourse {['lab', str(clone.root / 'my-lessons'), '--port', '9000']}\n"
    assert clone.start("--port", "9000").endswith("installer: uv requirements.txt\n" + lab)
    assert clone.start("--port", "9000", trouble="offline") == lab


def test_the_clone_is_found_whatever_the_locales_encoding(clone):
    clone.start()
    (pointer,) = clone.root.rglob("*lmcourse.pth")
    assert (pointer.parent / pointer.read_text(encoding="ascii")).resolve() == clone.root
    assert (clone.root / "cached").read_text(encoding="utf-8") == str(clone.root)


def test_what_is_imported_is_compiled_once(clone, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    clone.start()
    assert list(clone.root.rglob("lmcourse.*.pyc"))


def test_update_is_handed_the_learners_folder(clone):
    mine = str(clone.root / "my-lessons")
    assert clone.start("update").endswith(f"ran lmcourse {['update', mine]}\n")
    assert clone.start("update", "elsewhere") == "ran lmcourse ['update', 'elsewhere']\n"


@pytest.mark.parametrize("trouble", ["no uv", "uv fails", "uv fails midway"])
def test_pip_takes_over_from_uv(clone, trouble):
    assert "installer: pip requirements.txt\nran lmcourse" in clone.start(trouble=trouble)
    assert not list(clone.root.rglob("half_written"))
    assert clone.start(trouble="offline").startswith("ran lmcourse")


@pytest.mark.parametrize("setting", ["global.no-index", "install.only-binary", ":env:.proxy"])
def test_a_setting_that_uv_is_not_told_leaves_the_work_to_pip(clone, setting):
    clone.settings = f"{setting}='secret'"
    output = clone.start()
    assert "installer: pip" in output and "installer: uv" not in output
    assert setting.split(".")[1] in output and "secret" not in output


def test_an_environment_of_the_first_release_is_carried_on(clone):
    clone.start()
    first = ["1.0.0", ["numpy>=2.0"], {"test": ["pytest"]}, {"lmcourse": "lmcourse.cli.main:main"}]
    state = {"root": str(clone.root), "requirements": first, "tests": False, "borrowed": False}
    (clone.root / ".venv/lmcourse-state.json").write_text(json.dumps(state), encoding="utf-8")
    output = clone.start()
    assert "installer: uv" in output and "Making" not in output


def test_the_test_extra_is_installed_once(clone):
    clone.start()
    assert clone.start("test", "-k", "a or b").endswith(
        "installer: uv requirements.txt requirements-dev.txt\n"
        "ran pytest ['--numprocesses=logical', '-k', 'a or b']\n"
    )
    assert "installer:" not in clone.start() + clone.start("test")


def test_the_status_of_the_tests_is_passed_on(clone):
    clone.start("test")
    next(clone.root.rglob("pytest.py")).write_text("raise SystemExit(3)", encoding="utf-8")
    assert clone.start("test", status=3) == ""


def test_new_dependencies_are_installed_in_place(clone):
    clone.start()
    clone.add_dependency()
    output = clone.start()
    assert "installer:" in output and "Making" not in output
    assert "installer:" not in clone.start()


def test_a_moved_clone_is_installed_anew(clone):
    clone.start()
    clone.root = clone.root.rename(clone.root.with_name("moved"))
    output = clone.start()
    assert "has moved" in output and "installer:" in output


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
    (next(clone.root.rglob("site-packages")) / "added_later.py").touch()
    output = clone.start()
    assert "installer:" in output and "Making" not in output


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

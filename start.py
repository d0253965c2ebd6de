#!/usr/bin/env python3
"""Set the course up in a private environment, .venv, and open it.

python3 start.py [JupyterLab options]     open your copies of the lessons, in my-lessons
python3 start.py update [DIR]             bring your copies up to date, and keep your answers
python3 start.py test [pytest options]    run the tests; with -m "not slow", only the quick ones
"""

# Python 2.7 must be able to parse this file to reach the message below: hence no f-strings,
# and types in comments.
# ruff: noqa: UP031, UP036
import sys

if sys.version_info < (3, 11):
    sys.exit(
        "This course needs Python 3.11 or newer, and this is Python %d.%d.\n"
        "Install a newer one from https://www.python.org/downloads/ and run start.py with it."
        % sys.version_info[:2]
    )

import ast
import json
import os
import shutil
import signal
import subprocess
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
STATE = VENV / "lmcourse-state.json"
LOCK = VENV / "lmcourse.lock"
PINS, DEV_PINS = "requirements.txt", "requirements-dev.txt"
PIP = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]

NO_VENV = """Python could not make the private environment in %s.
On Debian and Ubuntu the part that does this is a separate package:
    sudo apt install python%d.%d-venv
Then run start.py again."""

NOT_INSTALLED = """
The installation did not finish; pip's reason is above. The usual one is that there is no network,
which is needed once, to download the packages. Run start.py again when that is mended."""

# uv does not read pip's settings. These are passed on to it, each as the variable named here.
UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "constraint": "UV_CONSTRAINT",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "no-cache-dir": "UV_NO_CACHE",
}
# These have no say in what is installed, or from where. Any other setting leaves the work to pip.
HARMLESS = """
    break-system-packages cache-dir config-file default-timeout disable-pip-version-check
    exists-action no-color no-input no-warn-script-location prefer-binary progress-bar quiet
    require-virtualenv retries root-user-action timeout user verbose
"""


def environment():
    # type: () -> dict[str, str]
    """The variables of an activated .venv, without those that lead to another Python's packages."""
    foreign = ("PYTHONHOME", "PYTHONPATH", "PIP_TARGET", "PIP_PREFIX")
    variables = {name: value for name, value in os.environ.items() if name not in foreign}
    # Unlike pip, uv leaves compiling to the first import. Without this, every import would do it.
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    variables["PATH"] = os.pathsep.join([str(PYTHON.parent)] + os.get_exec_path())
    variables.update(VIRTUAL_ENV=str(VENV), PIP_USER="0", JUPYTER_PREFER_ENV_PATH="1")
    return variables


def can_import(*modules):
    # type: (str) -> bool
    """Whether the environment's Python still runs, and finds these modules."""
    probe = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
    command = [str(PYTHON), "-I", "-c", probe] + list(modules)
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def requirements():
    # type: () -> list[object]
    """All that calls for a new installation when it changes."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [(ROOT / name).read_text(encoding="utf-8") for name in (PINS, DEV_PINS)]
    return [project["version"], project["scripts"]] + pins


def installed(pattern):
    # type: (str) -> list[Path]
    folder = "Lib/site-packages/" if sys.platform == "win32" else "lib/*/site-packages/"
    return list(VENV.glob(folder + pattern))


def packages():
    # type: () -> list[str]
    return sorted(path.name for path in installed("*") if path.name != "__pycache__")


def read_state():
    # type: () -> dict
    try:
        state = json.loads(STATE.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return state if isinstance(state, dict) else {}


def write_state(state):
    # type: (dict) -> None
    STATE.write_text(json.dumps(state), encoding="utf-8")


def half_installed():
    # type: () -> bool
    """Neither pip nor uv mends this: each can take a half-written package for installed."""
    return read_state().get("before pip", packages()) != packages()


def damage():
    # type: () -> str
    """Why the installation must begin anew, or "" if it is sound."""
    root = read_state().get("root")
    if root is None or half_installed():
        return "The last installation did not finish."
    if root != str(ROOT):
        return "The course has moved since it was installed."
    if not can_import("lmcourse", "jupyterlab"):
        return "The private environment has lost its Python or its packages."
    return ""


def start_afresh():
    # type: () -> None
    """Make an empty environment. One that someone made for themselves is only ever added to."""
    unmarked = not STATE.exists() and set(VENV.iterdir()) != {LOCK}
    if unmarked or read_state().get("borrowed"):
        if not can_import("pip"):
            sys.exit("%s is not start.py's and has no working pip. Rename or delete it." % VENV)
        write_state({"borrowed": True})
        return
    print("Making a private environment in %s" % VENV)
    write_state({})  # from here on the folder is ours, and unfinished
    for path in set(VENV.iterdir()) - {STATE, LOCK}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    # The base Python, because this may be running on the environment that was just emptied.
    python = getattr(sys, "_base_executable", sys.executable)
    if subprocess.call([python, "-m", "venv", str(VENV)]) != 0:
        sys.exit(NO_VENV % ((VENV,) + sys.version_info[:2]))


def pip_settings():
    # type: () -> dict[str, str]
    """What pip's files and variables say to `pip install`."""
    variables = dict(environment(), PIP_QUIET="0", PIP_VERBOSE="0", PYTHONIOENCODING="utf-8")
    listing = subprocess.check_output(PIP + ["config", "list"], env=variables, encoding="utf-8")
    settings = {}
    for section in ("global.", "install.", ":env:."):  # the later wins
        for line in listing.splitlines():
            name, _, value = line.partition("=")
            if name.startswith(section) and ast.literal_eval(value):
                settings[name.removeprefix(section)] = ast.literal_eval(value)
    return settings


def uv_environment(settings):
    # type: (dict[str, str]) -> dict[str, str]
    """The variables with which uv looks for packages where pip would, and nowhere else."""
    variables = {
        name: value
        for name, value in environment().items()
        if not name.startswith("UV_") or name == "UV_CACHE_DIR"
    }
    variables.update(UV_NO_CONFIG="1", UV_SYSTEM_CERTS="1")
    variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # as pip does: all indexes count alike
    for name in settings.keys() & UV_VARIABLES.keys():
        value = settings[name]
        if name == "find-links":
            value = ",".join(value.split())
        variables[UV_VARIABLES[name]] = value.strip().replace("\n", " ")
    return variables


def run_installer(command, variables, silent=False):
    # type: (list[str], dict[str, str], bool) -> bool
    """Run pip or uv, leaving a state from which the next start can tell how far it got."""
    state, before = read_state(), packages()
    write_state(state | {"before pip": before})
    status = subprocess.run(command, cwd=ROOT, env=variables, capture_output=silent).returncode
    if status == 0 or packages() == before:
        state.pop("before pip", None)
        write_state(state)
    return status == 0


def install_with_uv(wanted):
    # type: (list[str]) -> bool
    try:
        settings = pip_settings()
    except subprocess.CalledProcessError:
        return False
    unknown = sorted(settings.keys() - UV_VARIABLES.keys() - set(HARMLESS.split()))
    if unknown:
        print("Only pip can follow your pip setting %s." % ", ".join(unknown))
        return False
    if not run_installer(PIP + ["install", "-q", "uv", "-c", DEV_PINS], environment()):
        return False
    uv = [str(PYTHON), "-m", "uv", "pip", "install", "--python", str(PYTHON)]
    uv += ["--build-constraints", DEV_PINS]
    # uv quotes an address that it cannot parse, password and all.
    has_password = any("@" in value for value in settings.values())
    return run_installer(uv + wanted, uv_environment(settings), silent=has_password)


def install(with_tests):
    # type: (bool) -> bool
    print("Installing the course. This needs the network.")
    wanted = ["-r", PINS] + (["-r", DEV_PINS] if with_tests else [])
    if not install_with_uv(wanted):
        print("Installing with pip instead of uv. This takes a few minutes.")
        if half_installed():
            start_afresh()
        if not run_installer(PIP + ["install"] + wanted, environment()):
            return False
    # This file points to the clone. Python 3.11 reads it in the locale's encoding, which on
    # Windows garbles accents in a path; a relative one is all ASCII.
    for path in installed("*lmcourse.pth"):
        path.unlink()  # uv made it a hard link into its cache
        path.write_text(os.path.relpath(ROOT, path.parent), encoding="ascii")
    done = {"root": str(ROOT), "requirements": requirements(), "tests": with_tests}
    write_state(read_state() | done)
    return True


def set_up(with_tests):
    # type: (bool) -> None
    """Do whatever .venv still needs, which is usually nothing."""
    reason = damage()
    if reason:
        if STATE.exists():
            print(reason)
        start_afresh()
    state = read_state()
    if state.get("requirements") == requirements() and (state.get("tests") or not with_tests):
        return
    if install(with_tests):
        return
    if with_tests or damage():
        sys.exit(NOT_INSTALLED)
    print("The packages could not be updated, so the course starts with those it has.")


def lock(descriptor):
    # type: (int) -> None
    """Keep a second start from taking an installation in progress for an interrupted one."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        sys.exit("Another start.py is setting the course up. Wait for it to finish.")
    except OSError:
        pass  # some network drives have no locks


def hand_over(arguments):
    # type: (list[str]) -> int
    """Run a module in the private environment, and leave Ctrl-C to it."""
    command = [str(PYTHON), "-P", "-m"] + arguments
    if sys.platform != "win32":
        os.execve(command[0], command, environment())
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=environment())


def main(arguments):
    # type: (list[str]) -> int
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    command = arguments[0] if arguments and not arguments[0].startswith("-") else ""
    if command not in ("", "update", "test"):
        sys.exit("start.py does not know %r.\n\n%s" % (command, __doc__))
    VENV.mkdir(exist_ok=True)
    with LOCK.open("a") as held:
        lock(held.fileno())
        set_up(with_tests=command == "test")
    if command == "test":
        os.chdir(ROOT)
        return hand_over(["pytest", "--numprocesses=logical"] + arguments[1:])
    lessons = str(ROOT / "my-lessons")
    if command == "update":
        return hand_over(["lmcourse", "update"] + (arguments[1:] or [lessons]))
    return hand_over(["lmcourse", "lab", lessons] + arguments)


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")  # type: ignore[union-attr]
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        print("\nInterrupted. The next start will finish the set-up.")
        sys.exit(130)
    except OSError as error:
        sys.exit("The course could not be set up: %s" % error)

"""The course works outside the checkout, installed from a wheel or from a git URL.

Only the package is installed, with no network: its dependencies are borrowed from this Python.
"""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from running_lab import running_lab

from lmcourse.copies.editions import course_files, lesson_paths

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SHARE = Path(sys.prefix) / "share/jupyter"
BORROWED = {"JUPYTER_PATH": str(SHARE), "JUPYTERLAB_DIR": str(SHARE / "lab"), "PYTHONPATH": ""}
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=os.environ | BORROWED, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode(errors="replace").strip()


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the tree as it is now, committed or not, with the litter that editing leaves."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("lmcourse", "notebooks"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    (folder / "notebooks/.ipynb_checkpoints").mkdir(exist_ok=True)
    (folder / "notebooks/.ipynb_checkpoints/00_start_here-checkpoint.ipynb").touch()
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """Built by way of the sdist, which must therefore hold everything too."""
    dist = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", dist, cwd=source)
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, *dist.glob("*.tar.gz"), cwd=dist)
    return next(dist.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run("git", *author, "commit", "--no-gpg-sign", "-m", "Copy the tree", cwd=source)
    return f"git+{source.as_uri()}"


def install(package, home):
    """The installed command, and the package's folder."""
    venv.create(home, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays unseen.
    borrowed = "\n".join(site.getsitepackages())
    Path(paths["purelib"], "borrowed.pth").write_text(borrowed, encoding="locale")
    python = Path(paths["scripts"], "python")
    run(python, "-m", "pip", "install", "--ignore-installed", *OFFLINE, package, cwd=home)
    found = run(python, "-c", "import lmcourse; print(lmcourse.__file__)", cwd=home)
    assert Path(found).is_relative_to(home)
    return Path(paths["scripts"], "lmcourse"), Path(found).parent


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("environment"))


@pytest.fixture(scope="module")
def lmcourse(installed):
    return installed[0]


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_a_git_url_installs_the_same_files_as_the_wheel(installed, git_url, tmp_path):
    """So the tests below, on the wheel, hold for both."""
    command, package = install(git_url, tmp_path / "environment")
    assert contents(package) == contents(installed[1]) != {}
    assert contents(command.parents[1] / "share") == contents(installed[0].parents[1] / "share")
    run(command, "copy", "my lessons", cwd=tmp_path)
    assert contents(tmp_path / "my lessons").keys() > set(map(Path, course_files()))


def test_the_wheel_holds_lessons_and_data_but_no_checkpoints(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert names > {f"lmcourse/notebooks/{name}" for name in course_files()}
    assert not [name for name in names if "checkpoint" in name]
    assert all(name.startswith(("lmcourse/", "lmcourse-")) for name in names)


def test_the_wheel_holds_the_extension_for_lmcourse_lab_and_for_any_jupyter(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = "\n".join(archive.namelist())
    for folder in ("lmcourse", "share/jupyter"):
        assert f"{folder}/labextensions/lmcourse/extension.js" in names


def test_copy(lmcourse, tmp_path):
    run(lmcourse, "copy", "my lessons", cwd=tmp_path)
    for name, content in course_files().items():
        assert (tmp_path / "my lessons" / name).read_bytes() == content


def test_lab(lmcourse, tmp_path):
    with running_lab([lmcourse, "lab"], tmp_path, BORROWED) as lab:
        assert lab.api("api/contents/00_start_here.ipynb")["content"]["cells"]
        kernel = lab.api("api/kernelspecs")["kernelspecs"]["python3"]["spec"]
        assert Path(kernel["argv"][0]).parent == lmcourse.parent


def test_figures(lmcourse, tmp_path):
    run(lmcourse, "figures", cwd=tmp_path)
    drawn = {path.name for path in (tmp_path / "figures").iterdir() if path.stat().st_size > 1000}
    assert drawn == {path.name for path in (ROOT / "figures").glob("[!.]*")}


def test_export_html(lmcourse, tmp_path):
    run(lmcourse, "export", "html", "site", "--solutions", cwd=tmp_path)
    pages = {path.stem for path in (tmp_path / "site").glob("*.html")}
    assert pages == {"index"} | {path.stem for path in lesson_paths()}


def test_export_nbgrader(lmcourse, tmp_path):
    run(lmcourse, "export", "nbgrader", "class", cwd=tmp_path)
    assignments = list((tmp_path / "class").rglob("*.ipynb"))
    assert assignments
    assert all(b'"nbgrader"' in path.read_bytes() for path in assignments)

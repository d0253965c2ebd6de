"""The `lmcourse` command: copying, writing exports, and JupyterLab."""

import errno
import json
import os
import re
import sys
import urllib.error
from pathlib import Path

import pytest
from jupyter_client import BlockingKernelClient
from running_lab import PATIENCE, running_lab

from lmcourse.cli.lab import NEWS_PLUGIN
from lmcourse.cli.main import main, parse
from lmcourse.copies import editions, update
from lmcourse.copies.editions import STAMP
from lmcourse.errors import CommandError
from lmcourse.exports.writing import RECORD, write_export

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
FIRST = "00_start_here.ipynb"
LAB = [sys.executable, "-m", "lmcourse", "lab"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or symbolic links")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def fill_disk_after(count, monkeypatch):
    """Let `count` files be written, and half of the next."""
    write, allowed = Path.write_bytes, iter(range(count))

    def failing(path, content):
        if next(allowed, None) is None:
            write(path, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", failing)


def test_copy_brings_lessons_and_data_and_nothing_else(tmp_path):
    assert main(["copy", str(tmp_path / "my lessons ø")]) == 0
    copies = contents(tmp_path / "my lessons ø")
    del copies[update.RECORD]
    kinds = "*.ipynb", "data/[!.]*", "lectures/[!.]*"  # and not what lesson 10 has left there
    originals = [path for kind in kinds for path in NOTEBOOKS.glob(kind)]
    assert copies.keys() == {path.relative_to(NOTEBOOKS).as_posix() for path in originals}
    assert FIRST in copies
    for name, content in copies.items():
        if name.endswith(".ipynb"):
            notebook = json.loads(content)
            del notebook["metadata"][STAMP]
            assert notebook == json.loads((NOTEBOOKS / name).read_bytes())
        else:
            assert content == (NOTEBOOKS / name).read_bytes()


def test_copy_keeps_work_and_restores_what_is_missing(tmp_path, capsys):
    (tmp_path / FIRST).write_bytes(b"my work")
    assert main(["copy", str(tmp_path)]) == 0
    assert contents(tmp_path).items() > (editions.course_files() | {FIRST: b"my work"}).items()
    report = capsys.readouterr().out
    assert re.findall(r"kept +(\S+)", report) == [FIRST]
    assert report.count("copied ") == len(editions.course_files()) - 1


def test_copy_keeps_a_file_that_appears_while_it_writes(tmp_path, monkeypatch):
    write = Path.write_bytes

    def with_a_rival(path, content):
        write(tmp_path / FIRST, b"my work")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", with_a_rival)
    assert main(["copy", str(tmp_path)]) == 0
    assert (tmp_path / FIRST).read_bytes() == b"my work"


def test_a_full_disk_leaves_no_half_written_lesson(tmp_path, monkeypatch, capsys):
    fill_disk_after(1, monkeypatch)
    assert main(["copy", str(tmp_path)]) == 1
    assert "No space left" in capsys.readouterr().err
    assert contents(tmp_path) == {FIRST: editions.course_files()[FIRST]}


def test_a_file_given_as_the_folder_is_explained(tmp_path, capsys):
    (tmp_path / "notes").write_bytes(b"mine")
    assert main(["copy", str(tmp_path / "notes" / "deeper")]) == 1
    assert "notes is not a folder" in capsys.readouterr().err
    assert contents(tmp_path) == {"notes": b"mine"}


def test_an_installation_without_lessons_is_explained(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(editions, "PACKAGE", tmp_path / "lmcourse")
    assert main(["copy", str(tmp_path)]) == 1
    assert "Install the course again" in capsys.readouterr().err


def test_figures_replaces_its_own_files_only(tmp_path, monkeypatch):
    monkeypatch.setattr("lmcourse.plots.note_figures.figure_files", lambda: {"a.png": b"new"})
    monkeypatch.chdir(tmp_path)
    Path("figures").mkdir()
    Path("figures/a.png").write_bytes(b"old")
    Path("figures/b.png").write_bytes(b"mine")
    assert main(["figures"]) == 0
    assert contents(tmp_path) == {"figures/a.png": b"new", "figures/b.png": b"mine"}


def test_an_export_rewrites_only_what_differs_and_lists_few_left_over(tmp_path, capsys):
    write_export(tmp_path, dict.fromkeys(map(str, range(30)), b"1"))
    os.utime(tmp_path / "0", (5, 5))
    write_export(tmp_path, {"0": b"1", "1": b"2"})
    assert (tmp_path / "0").stat().st_mtime == 5 and (tmp_path / "1").read_bytes() == b"2"
    assert re.search(r"left 28 files.*(\n.*){11}\n$", capsys.readouterr().out)


def test_an_export_replaces_an_untouched_one(tmp_path):
    (tmp_path / "mine").write_bytes(b"mine")
    write_export(tmp_path, {"a": b"1", "sub/b": b"1"})
    write_export(tmp_path, {"another export": b"1"})
    write_export(tmp_path, {"a": b"2", "sub/b": b"2"})
    assert contents(tmp_path).items() > {"a": b"2", "sub/b": b"2", "mine": b"mine"}.items()


@pytest.mark.parametrize("theirs", ["edited", "never exported", "sub", RECORD])
def test_an_export_writes_nothing_on_a_conflict(tmp_path, theirs):
    write_export(tmp_path, {"a": b"1", "edited": b"1"})
    (tmp_path / theirs).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(CommandError, match=re.escape(str(tmp_path / theirs))):
        write_export(tmp_path, dict.fromkeys(["a", "edited", "never exported", "sub/b"], b"2"))
    assert contents(tmp_path) == before


@posix_only
def test_a_dangling_link_is_someones_own(tmp_path):
    (tmp_path / FIRST).symlink_to(tmp_path / "unplugged")
    assert main(["copy", str(tmp_path)]) == 0
    with pytest.raises(CommandError, match=FIRST):
        write_export(tmp_path, {FIRST: b"1"})
    assert (tmp_path / FIRST).is_symlink() and not (tmp_path / "unplugged").exists()


def test_an_interrupted_export_can_be_redone(tmp_path, monkeypatch):
    write_export(tmp_path, {"a": b"1", "b": b"1"})
    with monkeypatch.context() as patch, pytest.raises(CommandError, match="No space"):
        fill_disk_after(2, patch)
        write_export(tmp_path, {"a": b"2", "b": b"2"})
    assert contents(tmp_path).items() > {"a": b"2", "b": b"1"}.items()
    write_export(tmp_path, {"a": b"3", "b": b"3"})
    assert contents(tmp_path).items() > {"a": b"3", "b": b"3"}.items()


@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ([], "my-lessons", []),
        (["--port", "9000"], "my-lessons", ["--port", "9000"]),
        (["a b", "--port", "9000", "--no-browser"], "a b", ["--port", "9000", "--no-browser"]),
    ],
)
def test_lab_tells_its_folder_from_jupyters_options(words, folder, options):
    arguments = parse(["lab", *words])
    assert (arguments.folder, arguments.options) == (Path(folder), options)


@pytest.mark.parametrize("words", [["--no-browser", "work"], ["--notebook-dir", "work"]])
def test_a_folder_among_the_options_is_explained(tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("lmcourse.cli.lab.serve", lambda *_: None)
    assert main(["lab", *words]) == 1
    assert 'lmcourse lab "work"' in capsys.readouterr().err
    assert contents(tmp_path) == {}


CONTRARY_CONFIG = """
c.IdentityProvider.token = c.PasswordIdentityProvider.token = ""
for app in (c.ServerApp, c.LabApp, c.NotebookApp):
    app.token = ""
    app.ip = "127.0.0.2"
    app.default_url = "/lab"
c.ServerApp.root_dir = c.NotebookApp.notebook_dir = c.ServerApp.preferred_dir = "config"
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A server whose user has configured Jupyter against everything the course needs."""
    home = tmp_path_factory.mktemp("home")
    (home / "config").mkdir()
    for app in ("server", "lab", "notebook"):
        (home / f"config/jupyter_{app}_config.py").write_text(CONTRARY_CONFIG, encoding="utf-8")
    kernel = home / "data/kernels/python3/kernel.json"
    kernel.parent.mkdir(parents=True)
    other = {"argv": ["/another/python"], "display_name": "Other", "language": "python"}
    kernel.write_text(json.dumps(other), encoding="utf-8")
    with running_lab(LAB, home, {"JUPYTER_PATH": str(home / "data")}) as server:
        yield server


@pytest.mark.slow
def test_lab_is_on_loopback_with_a_token(lab):
    assert lab.info["hostname"] == "127.0.0.1"
    assert len(lab.info["token"]) >= 32
    with pytest.raises(urllib.error.HTTPError, match="403"):
        lab.open("api/contents", token=False)


@pytest.mark.slow
def test_lab_opens_at_the_first_lesson_in_the_learners_folder(lab):
    assert Path(lab.info["root_dir"]).name == "my-lessons"
    assert lab.api(f"api/contents/{FIRST}")["type"] == "notebook"
    assert f"/lab/tree/{FIRST}?token={lab.info['token']}".encode() in lab.log.read_bytes()


@pytest.mark.slow
def test_lab_uses_its_own_python_as_the_kernel(lab):
    assert lab.api("api/kernelspecs")["kernelspecs"]["python3"]["spec"]["argv"][0] == sys.executable


@pytest.mark.slow
def test_lab_fetches_no_news(lab):
    with lab.open("lab") as response:
        page = response.read().decode()
    config = json.loads(re.search(r'id="jupyter-config-data"[^>]*>(.*?)</script>', page, re.S)[1])
    assert NEWS_PLUGIN in config["disabledExtensions"]
    assert config["extensionManager"]["can_install"] is False
    assert lab.api("lab/api/news") == {"news": []}
    assert lab.api("lab/api/update") == {"notification": None}


@posix_only
@pytest.mark.slow
def test_ctrl_c_shuts_lab_and_its_kernels_down(tmp_path):
    with running_lab(LAB, tmp_path) as server:
        name = server.api("api/kernels", {}, "POST")["id"]
        kernel = BlockingKernelClient()
        kernel.load_connection_file(str(tmp_path / f"runtime/kernel-{name}.json"))
        kernel.start_channels(hb=False)
        kernel.kernel_info(reply=True, timeout=PATIENCE)
        kernel.stop_channels()
    assert server.process.returncode == 0
    assert b"Shutting down 1 kernel" in server.log.read_bytes()
    assert b"Traceback" not in server.log.read_bytes()
    assert not list((tmp_path / "runtime").glob("*.json"))

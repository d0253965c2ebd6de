"""The lessons in JupyterLite, where Python runs in the reader's browser."""

import json
import os
import re
import subprocess
import sys
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_core.paths import jupyter_path

from lmcourse.copies.editions import PACKAGE, Files, code_cells, digest, parse
from lmcourse.copies.files import create
from lmcourse.errors import CommandError
from lmcourse.exports.site.downloads import zipped

KERNEL = "@jupyterlite/pyodide-kernel-extension"
# The building environment may have other extensions, which would look for a server.
EXTENSIONS = [
    KERNEL,
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
    "jupyterlab-slideshow",
    "@deathbeds/jupyterlab-fonts",
]
OWN_EXTENSIONS = [PACKAGE / "labextensions/lmcourse", PACKAGE / "exports/site/extension"]

# The kernel fetches what a cell imports, but not what lmcourse does. So it loads all of this as it
# starts: what Pyodide has, and what it lacks. SciPy is large, and is left to the lessons' cells.
FROM_PYODIDE = [
    "numpy",
    "matplotlib",
    "charset-normalizer",
    "typing-extensions",
    "ipython",
    "jedi",
    "micropip",
]
FROM_HERE = ["lmcourse", "ipywidgets", "comm", "anywidget", "psygnal", "openpyxl", "et_xmlfile"]


def check_tools(pyodide: Path | None) -> None:
    """Say at once, and not after all the pages, if the live site cannot be built."""
    if not (find_spec("jupyterlite_core") and find_spec("jupyterlite_pyodide_kernel")):
        raise CommandError(
            "--live needs JupyterLite. In the course's folder, run:\n"
            f'  "{sys.executable}" -m pip install -e ".[live]"'
        )
    if pyodide is None:
        return
    from jupyterlite_pyodide_kernel.constants import PYODIDE_PYTHON_VERSION, PYODIDE_VERSION

    try:
        lock = json.loads((pyodide / "pyodide-lock.json").read_bytes())
        wheels = [lock["packages"][name]["file_name"] for name in FROM_PYODIDE]
        faults = [f"lacks {f}" for f in ("pyodide.mjs", *wheels) if not (pyodide / f).is_file()]
        if not lock["info"]["python"].startswith(f"{PYODIDE_PYTHON_VERSION}."):
            faults = [f"is for Python {lock['info']['python']}"]
    except (OSError, ValueError, LookupError, TypeError):
        faults = ["has no pyodide-lock.json that lists NumPy, matplotlib and IPython"]
    if faults:
        raise CommandError(
            f"{pyodide} {faults[0]}. Give --pyodide the folder that unpacks from "
            f"pyodide-{PYODIDE_VERSION}.tar.bz2, the full distribution on Pyodide's release page."
        )
    if "scipy" not in lock["packages"]:
        print(f"{pyodide} has no SciPy, so the lessons that import it will not run.")


def live_files(contents: Files, pyodide: Path | None) -> Files:
    """JupyterLite with these notebooks and files in it, by path."""
    wheels = dict(map(_wheel, FROM_HERE))
    sources = {f"files/{name}": content for name, content in contents.items()}
    settings = _page_settings(list(wheels), _unseen_imports(contents), pyodide)
    sources["jupyter-lite.json"] = json.dumps(settings).encode()
    sources["jupyter_lite_config.json"] = json.dumps(_build_settings()).encode()
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        for path, content in sources.items():
            create(folder / path, content)
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--lite-dir=."]
        build = subprocess.run(
            [*command, "--output-dir=_site"], cwd=folder, capture_output=True, errors="replace"
        )
        if build.returncode:
            raise CommandError(f"JupyterLite's build failed:\n{build.stderr[-2000:]}")
        files = _files_in(folder / "_site") | wheels | {"course.json": _listing(contents)}
    return files | (_files_in(pyodide, "pyodide/") if pyodide else {})


def _listing(contents: Files) -> bytes:
    """By this the bar knows a lesson under another name, and a new edition of another file."""
    lessons, files = {}, {}
    for name, content in contents.items():
        if name.endswith(".ipynb"):
            lessons[name] = [cell["id"] for cell in parse(content)["cells"]]
        else:
            files[name] = digest(content)
    return json.dumps({"lessons": lessons, "files": files}).encode()


def _unseen_imports(contents: Files) -> list[str]:
    """The kernel fetches nothing for the imports of a module, or of a cell with a % or ! line."""
    code = []
    for name, content in contents.items():
        if name.endswith(".py"):
            code.append(content.decode("utf-8-sig", "replace"))
        elif name.endswith(".ipynb"):
            cells = [cell["source"] for cell in code_cells(parse(content))]
            code += [source for source in cells if re.search(r"(?m)^\s*[%!]", source)]
    own = {name.removesuffix(".py") for name in contents}
    names = imported_by("\n".join(code)) - {*sys.stdlib_module_names, *FROM_PYODIDE, *FROM_HERE}
    if unseen := sorted(names - own):
        print(
            f"Every lesson will fetch {', '.join(unseen)} as Python starts, since a module or a "
            "cell with a % line imports that. Only the packages of Pyodide can be had."
        )
    return unseen


def imported_by(code: str) -> set[str]:
    """The packages that code imports. It need not be valid Python."""
    lists = re.findall(r"(?m)^\s*(?:%\w+ +)?(?:from +(?=\S+ +import)|import +)([\w., ]+)", code)
    clauses = ",".join(names.partition(" import")[0] for names in lists)
    return set(re.findall(r"(?:^|,) *([^\W\d]\w*)", clauses))


def _page_settings(wheels: list[str], imports: list[str], pyodide: Path | None) -> dict[str, Any]:
    from jupyterlite_pyodide_kernel.constants import PYODIDE_CDN_URL

    # A wheel's address is relative to the kernel's worker, in extensions/KERNEL/static.
    packages = FROM_PYODIDE + [f"../../../../{wheel}" for wheel in wheels]
    kernel = {
        "pyodideUrl": "./extensions/lmcourse-live/pyodide.js",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {
            "indexURL": f"{'./pyodide' if pyodide else PYODIDE_CDN_URL}/",
            "packages": packages,
            "imports": imports,
        },
    }
    settings = {
        "appUrl": "./tree",
        "exposeAppInBrowser": True,
        "litePluginSettings": {f"{KERNEL}:kernel": kernel},
        "settingsOverrides": {
            "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},
            # There is one kernel, so nobody is asked to choose it.
            "@jupyterlab/notebook-extension:tracker": {"autoStartDefaultKernel": True},
            "@jupyter-notebook/notebook-extension:scroll-output": {"autoScrollOutputs": False},
        },
    }
    return {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings}


def _build_settings() -> dict[str, Any]:
    extensions = list(map(str, OWN_EXTENSIONS))
    for name in EXTENSIONS:
        if not (found := list(filter(os.path.isdir, jupyter_path("labextensions", name)))):
            raise CommandError(f"the extension {name} is missing. Install the course again.")
        extensions.append(found[0])
    settings = {
        "federated_extensions": extensions,
        "ignore_sys_prefix": True,
        "ignore_contents": [],
        "no_sourcemaps": True,
    }
    return {"LiteBuildConfig": settings}


def _wheel(name: str) -> tuple[str, bytes]:
    """An installed package as a wheel, without compiled modules: none of these needs its own."""
    installed, spec = distribution(name), find_spec(name)
    assert spec and spec.origin
    left_out = (".so", ".pyd", ".pyc", ".ipynb", ".map")
    package = _files_in(Path(spec.origin).parent, f"{name}/")
    files = {path: content for path, content in package.items() if not path.endswith(left_out)}
    info = f"{name}-{installed.version}.dist-info"
    for file in installed.files or []:
        if file.name.startswith(("METADATA", "LICEN")):
            files[f"{info}/{file.name}"] = file.read_binary()
    files[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    return f"wheels/{name}-{installed.version}-py3-none-any.whl", zipped(files)


def _files_in(folder: Path, prefix: str = "") -> Files:
    paths = filter(Path.is_file, folder.rglob("[!.]*"))
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

"""The commands and their arguments. Each imports what it needs, so that all start quickly."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from lmcourse.copies.files import replace
from lmcourse.copies.update import Copies
from lmcourse.errors import PYTHON, CommandError
from lmcourse.exports.writing import write_export


def main(argv: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Progress shows through a pipe, and a folder's name prints in any encoding.
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        arguments.run(arguments)
    except CommandError as error:
        print(f"lmcourse: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        reason = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"lmcourse: {reason}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nlmcourse: interrupted.", file=sys.stderr)
        return 130
    return 0


def parse(argv: list[str]) -> argparse.Namespace:
    # Only JupyterLab knows which of its options take a value, so it gets all from the first one on.
    options: list[str] = []
    if argv[:1] == ["lab"] and not {"-h", "--help"} & set(argv):
        first = next((i for i, word in enumerate(argv) if word.startswith("-")), len(argv))
        argv, options = argv[:first], argv[first:]
    return _parser().parse_args(argv, argparse.Namespace(options=options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lmcourse",
        description="A course on nonlinear least squares and the Levenberg-Marquardt method.",
    )
    parser.add_argument("--version", action="version", version=f"lmcourse {version('lmcourse')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    lab = _add(commands, "lab", _lab, "open JupyterLab on copies of the lessons", "my-lessons")
    lab.usage = "lmcourse lab [DIR] [JupyterLab options]"
    lab.epilog = "JupyterLab options, such as --port 9000 or --no-browser, go after DIR."
    copy = _add(commands, "copy", _copy, "copy the lessons that are missing; overwrite nothing")
    update = _add(commands, "update", _update, "get newer lessons; keep your work", "my-lessons")
    _add(commands, "figures", _figures, "redraw the note's six figures", "figures")

    export = commands.add_parser("export", help="write a site, lectures or homework")
    formats = export.add_subparsers(title="formats", metavar="FORMAT", required=True)
    html = _add(formats, "html", _export_html, "write the course as a static site")
    html.add_argument("--solutions", action="store_true", help="include the worked solutions")
    html.add_argument("--live", action="store_true", help="add JupyterLite, to run the lessons")
    html.add_argument(
        "--pyodide", metavar="FOLDER", type=_folder, help="a local Pyodide, in place of its CDN"
    )
    lectures = _add(formats, "lectures", _export_lectures, "write a notebook for each lecture")
    nbgrader = _add(formats, "nbgrader", _export_nbgrader, "write the exercises as assignments")
    for command in copy, update, html, lectures, nbgrader:
        command.add_argument(
            "--from", dest="source", metavar="LESSONS", type=_folder, help="a lecturer's version"
        )
    return parser


def _add(
    commands: argparse._SubParsersAction,
    name: str,
    run: Callable[[argparse.Namespace], None],
    summary: str,
    default: str | None = None,
) -> argparse.ArgumentParser:
    """Add a command that writes into a folder."""
    command = commands.add_parser(name, help=summary, description=summary)
    command.add_argument(
        "folder",
        metavar="DIR",
        type=_folder,
        nargs="?" if default else None,
        default=default,
        help="the folder to write into" + (f" (default: {default})" if default else ""),
    )
    command.set_defaults(run=run)
    return command


def _folder(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the folder's name is empty")
    # Windows shells leave ~ as it is, and pass "my course\" on with the quote for the backslash.
    return Path(os.path.expanduser(text.removesuffix('"')))


def _copy(arguments: argparse.Namespace) -> None:
    Copies(arguments.folder, arguments.source).copy()


def _update(arguments: argparse.Namespace) -> None:
    Copies(arguments.folder, arguments.source).update()


def _lab(arguments: argparse.Namespace) -> None:
    from lmcourse.cli.lab import check_options, serve

    check_options(arguments.options)
    Copies(arguments.folder).prepare()
    serve(arguments.folder, arguments.options)


def _figures(arguments: argparse.Namespace) -> None:
    from lmcourse.plots.note_figures import figure_files

    print(f"Drawing the figures into {arguments.folder.absolute()}")
    for name, content in figure_files().items():
        replace(arguments.folder / name, content)
        print(f"  wrote {name}")


def _export_html(arguments: argparse.Namespace) -> None:
    from lmcourse.exports.html_export import site_files

    folder = arguments.folder.absolute()
    files = site_files(
        arguments.source,
        solutions=arguments.solutions,
        live=arguments.live,
        pyodide=arguments.pyodide,
    )
    write_export(folder, files)
    print(f"Wrote the site. Open {folder / 'index.html'}")
    if arguments.live:
        server = f'{PYTHON} -m http.server --bind 127.0.0.1 --directory "{folder}"'
        print(f"The live lessons need a web server. To try them: {server}")


def _export_lectures(arguments: argparse.Namespace) -> None:
    from lmcourse.exports.lectures import lecture_files

    write_export(arguments.folder, lecture_files(arguments.source))
    print(f"Wrote {arguments.folder.absolute()}. Present NAME.ipynb, and print NAME.html.")
    _name_unused_plans(arguments)


def _export_nbgrader(arguments: argparse.Namespace) -> None:
    from lmcourse.exports.homework import nbgrader_files

    write_export(arguments.folder, nbgrader_files(arguments.source))
    print(f"Wrote the nbgrader course into {arguments.folder.absolute()}")
    _name_unused_plans(arguments)


def _name_unused_plans(arguments: argparse.Namespace) -> None:
    from lmcourse.exports.plans import name_unused_plans

    if arguments.source is None:
        name_unused_plans(near=arguments.folder)

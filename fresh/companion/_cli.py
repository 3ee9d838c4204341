"""The `fresh` command."""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .. import __version__
from ._protocol import BOOK
from ._scenario.parameters import PARAMETERS, Parameter, Unquoted, as_text, collect, shared
from ._scenario.scenario import Scenario

_BOOK_MODULES = ["papermill", "jupyter_book", "ipykernel", "matplotlib", "yaml", "tqdm"]
_BOOK_MODULES += ["psutil", "sphinx-mathjax-offline", "pandas", "filelock", "cloudpickle"]
_LITE_MODULES = ["jupyterlite_core", "jupyterlite_pyodide_kernel", "jupyter_server"]


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for index in range(2, len(words)):
        if words[index - 2] == "-p" and words[index][:1] == "-" and words[index][1:2] not in "fp-":
            words[index] = f" {words[index]}"  # or argparse takes -1e-3 for an option
    parser = _parser()
    options, extra = parser.parse_known_args(words)
    unknown = extra if options.command == "parameters" else [w for w in extra if w.startswith("-")]
    if unknown and options.command != "lab":
        advice = "set a parameter with -p NAME VALUE"
        parser.error(f"unrecognized arguments: {' '.join(extra)}; {advice}")

    try:
        if options.command == "lab":
            return _lab(extra)
        if options.command == "build" and options.lite:
            _require_extra("lite", [*_BOOK_MODULES, *_LITE_MODULES])
        elif options.command == "build":
            _require_extra("book", _BOOK_MODULES)
        passed = _passed(options.file, options.parameter)
        scenario = Scenario(**shared(passed))
        passed |= {name: scenario.values()[name] for name in shared(passed)}
        if caveat := scenario.caveat():
            print(f"fresh: warning: {caveat}", file=sys.stderr)
        if options.command == "parameters":
            print(_listing(scenario, passed))
            return 0
        return _build(passed, options.chapters + extra, options)
    except (ValueError, TypeError, SyntaxError, OSError) as error:
        print(f"fresh: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interruption:
        print(f"fresh: interrupted {interruption}".rstrip(), file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fresh", description="Build the book for any scenario.")
    parser.add_argument("--version", action="version", version=f"fresh {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    build = commands.add_parser("build", help="run the notebooks; write the site and the figures")
    build.add_argument(
        "chapters",
        nargs="*",
        metavar="PAGE",
        help="what to run, such as forgetful (all); a Markdown page only renders the site",
    )
    listing = commands.add_parser("parameters", help="list the values that a build would use")
    for command in (build, listing):
        command.add_argument(
            "-p",
            dest="parameter",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set a parameter; it wins over the file",
        )
        command.add_argument(
            "-f",
            dest="file",
            type=Path,
            action="append",
            default=[],
            help="a YAML or JSON file of parameters, or a build's record.json",
        )
    build.add_argument(
        "--out", type=Path, default=Path("_build"), metavar="DIR", help="where to write (_build)"
    )
    build.add_argument(
        "--lite", action="store_true", help="add JupyterLite, so that the pages run in a browser"
    )
    build.add_argument(
        "--repository", metavar="URL", help="the address that the pages link to and install from"
    )
    commands.add_parser(
        "lab",
        usage="fresh lab [DIR] [OPTION ...]",
        help="copy the notebooks to a folder of yours and open them in JupyterLab",
        description="Copy the notebooks to DIR (fresh-notebooks) and open them in JupyterLab. "
        "Files that are already there are kept. Options, such as --no-browser or --port 9000, go "
        "to JupyterLab.",
    )
    return parser


def _require_extra(extra: str, modules: Sequence[str]) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise ValueError(
            f"this needs the {extra} extra ({missing[0]} is missing): install "
            f"fresh-companion[{extra}] from the same wheel or URL, or run "
            f'pip install ".[{extra}]" in a checkout'
        )


def _passed(files: list[Path], pairs: list[list[str]]) -> dict[str, Any]:
    if len(files) > 1:
        raise ValueError("-f takes one file")
    values = {}
    if files:
        _require_extra("book", ["yaml"])
        from ._scenario.files import read

        values = read(files[0], _own_parameters)
    return values | collect(((name, Unquoted(value)) for name, value in pairs), _own_parameters)


def _own_parameters() -> dict[str, Parameter]:
    if any(find_spec(module) is None for module in _BOOK_MODULES):
        return {}
    from ._builder import chapters

    return chapters.own_parameters(BOOK.parent)


def _listing(scenario: Scenario, passed: dict[str, Any]) -> str:
    rows = [("name", "value", "unit", "meaning")]
    for name, parameter in PARAMETERS.items():
        rows.append((name, as_text(getattr(scenario, name)), parameter.unit, parameter.meaning))
    rows += [
        (n, as_text(v), "", "a chapter's own") for n, v in passed.items() if n not in PARAMETERS
    ]
    width = max(len(row[1]) for row in rows)
    lines = [f"{a:<12}  {b:<{width}}  {c:<10}  {d}" for a, b, c, d in rows]
    lines.append(
        f"\nThe AoI radius is {scenario.aoi_radius:.4g} m; axes end at {scenario.reach:g} m."
    )
    if scenario.radius is None:
        lines.append(f"An auto radius is {scenario.network().radius:g} m in most figures.")
    if scenario.ring_width is None:
        lines.append("An auto ring_width is 5 m or 10 m, figure by figure as in the paper.")
    return "\n".join(lines)


def _lab(words: list[str]) -> int:
    _require_extra("lab", [*_BOOK_MODULES, "ipywidgets", "jupyterlab"])
    from ._builder import lab

    lab.start(words)
    return 0


def _build(passed: dict[str, Any], chapters: list[str], options: argparse.Namespace) -> int:
    from ._builder import build, install, jobs, toolbar

    out, address = options.out, options.repository
    repository = None if address is None else install.repository_address(address)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        build.build(BOOK.parent, passed, chapters, out, toolbar.Offer(options.lite, repository))
    except jobs.BuildError as error:
        print(f"fresh: {error}\nNothing in {out} was replaced.", file=sys.stderr)
        return 1
    print(f"The book is at {out / 'html' / 'index.html'}")
    return 0

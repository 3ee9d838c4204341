"""The book's source files: the pages of its table of contents, and what lies beside them."""

import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from .._protocol import BOOK
from . import beside

_MYST_NOTEBOOK = re.compile(r"\A---\n(?:(?!---).*\n)*?(jupytext|kernelspec|file_format):")


def root() -> Path:
    """The directory with book/, _config.yml and _toc.yml: inside the wheel, or the checkout."""
    return BOOK.parent


def pages(root: Path) -> dict[str, Path]:
    """Each page's notebook or Markdown file by name, in the order of the book."""
    try:
        toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    except yaml.YAMLError as error:
        raise ValueError(f"_toc.yml is not valid YAML: {error}") from None
    return {path.stem: path for path in (_page(root, file) for file in _listed(toc))}


def _listed(entry: Any) -> Iterator[str]:
    """The files that an entry of _toc.yml names, at any depth."""
    if isinstance(entry, list):
        for each in entry:
            yield from _listed(each)
    elif isinstance(entry, dict):
        if "glob" in entry:
            raise ValueError(f"_toc.yml has glob: {entry['glob']}; list each page as a file")
        yield from (str(entry[key]) for key in ("root", "file") if key in entry)
        yield from _listed(list(entry.values()))


def _page(root: Path, file: str) -> Path:
    paths = [root / f"{file}{suffix}" for suffix in (".ipynb", ".md", "")]
    path = next((p for p in paths if p.suffix in (".ipynb", ".md") and p.is_file()), None)
    if path is None or path.parent != root / "book":
        raise ValueError(f"_toc.yml lists {file}, which is no .ipynb or .md file directly in book/")
    if path.suffix == ".md" and _MYST_NOTEBOOK.match(path.read_text(encoding="utf-8-sig")):
        raise ValueError(
            f"{path.name} is a MyST notebook, which papermill cannot run; "
            f"convert it with: jupytext --to ipynb book/{path.name}"
        )
    return path


def assets(root: Path) -> list[Path]:
    """The site's own styles and scripts."""
    found = sorted((root / "book" / "_assets").glob("[!.]*"))
    return [path for path in found if path.suffix in (".css", ".js")]


def readable(root: Path) -> list[Path]:
    """The modules, tables and pictures beside the pages, any of which a chapter may read."""
    return beside.files(root / "book", pages(root).values())


def data(root: Path) -> list[Path]:
    """Those of them that may travel with the pages."""
    return [path for path in readable(root) if not beside.is_private(path, root / "book")]


def copy(files: Iterable[Path], book: Path, target: Path) -> None:
    """Copy files of the folder `book` to the same places in `target`."""
    for path in files:
        (target / path.relative_to(book)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target / path.relative_to(book))

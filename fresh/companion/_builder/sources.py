"""The book's source files: the pages of its table of contents, and the files that they link to.

Nothing else is ever given out. hatch_build.py runs this file too, so it imports nothing of ours.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml
from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin
from mdit_py_plugins.myst_role import myst_role_plugin

_MYST_NOTEBOOK = re.compile(r"\A---\n(?:(?!---).*\n)*?(jupytext|kernelspec|file_format):")
_MYST = MarkdownIt().use(colon_fence_plugin).use(myst_block_plugin).use(myst_role_plugin)
_SHOW_A_FILE = {"{image}", "{figure}", "{include}", "{literalinclude}"}
_HOLD_CODE = {"{code}", "{code-block}", "{sourcecode}", "{raw}"}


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
            f"convert it with `jupytext --to ipynb book/{path.name}`, "
            f"and name {path.stem}.ipynb in _toc.yml and in links"
        )
    return path


def assets(root: Path) -> list[Path]:
    """The site's own styles and scripts."""
    found = sorted((root / "book" / "_assets").glob("[!.]*"))
    return [path for path in found if path.suffix in (".css", ".js")]


def linked(root: Path, read: Iterable[Path]) -> list[Path]:
    """The files of book/, besides its pages, that the pages in `read` link to or show."""
    book = root / "book"
    targets = {target for page in read for text in _prose(page) for target in _targets(text)}
    paths = {Path(os.path.normpath(book / target.lstrip("/"))) for target in targets}
    paths -= {book / f"{name}{suffix}" for name in pages(root) for suffix in (".ipynb", ".md")}
    return sorted(path for path in paths if path.is_relative_to(book) and os.path.isfile(path))


def _prose(page: Path) -> Iterator[str]:
    """All the Markdown of a page, with that which its cells have computed."""
    text = page.read_text(encoding="utf-8-sig")
    if page.suffix == ".md":
        yield text
        return
    for cell in json.loads(text)["cells"]:
        if cell["cell_type"] == "markdown":
            yield "".join(cell["source"])
        for output in cell.get("outputs", []):
            yield "".join(output.get("data", {}).get("text/markdown", ""))


def _targets(markdown: str) -> Iterator[str]:
    for block in _MYST.parse(markdown):
        directive, _, argument = block.info.strip().partition(" ")
        if directive in _SHOW_A_FILE:
            yield argument.strip()
        if directive.startswith("{") and directive not in _HOLD_CODE:
            yield from _targets(block.content)
        for part in block.children or []:
            if address := part.attrs.get("href") or part.attrs.get("src"):
                yield unquote(str(address).partition("#")[0])
            elif part.meta.get("name") == "download":  # {download}`file` or {download}`text <file>`
                yield part.content.rpartition("<")[2].removesuffix(">")


def copy(files: Iterable[Path], book: Path, target: Path) -> None:
    """Copy files of the folder `book` to the same places in `target`."""
    for path in files:
        (target / path.relative_to(book)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target / path.relative_to(book))

"""A whole build: execute and render in a scratch directory, and deliver only on success."""

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat

from .._protocol import FIGURE_KINDS
from .._scenario.files import record
from .._scenario.parameters import require_known
from . import cache, delivery, install, jobs, letters, lite, site, sources, worker
from .chapters import Chapter
from .marks import marks
from .toolbar import Offer

Values = dict[str, Any]

_DELIVERED = ("figures", "notebooks", "results")  # besides the site and the record


def build(root: Path, passed: Values, names: list[str], out: Path, offer: Offer) -> None:
    """Run the named pages, or all if none is named, with the values that somebody passed."""
    with tempfile.TemporaryDirectory(prefix="fresh-", ignore_cleanup_errors=True) as scratch:
        work = Path(scratch)
        prepared = execute(root, passed, names, work, out, offer)
        jobs.run("rendering the site", work, worker.render, prepared)
        html = prepared / "_build" / "html"
        if offer.lite:
            jobs.run("adding the browser's notebooks", work, lite.build, work, html / "lite")
        deliver(html, work, out)


def execute(
    root: Path, passed: Values, names: list[str], work: Path, out: Path, offer: Offer
) -> Path:
    """Run the notebooks, unless `out` cannot take them, and return the site's sources."""
    pages = sources.pages(root)
    notebooks = {name: path for name, path in pages.items() if path.suffix == ".ipynb"}
    named = [_page_named(word, pages) for word in names] or list(pages)
    held = delivery.written(out)  # what the folder holds stays in the book
    chosen = [name for name in notebooks if name in named or f"notebooks/{name}.ipynb" in held]
    figures = {name: letters.foreseen(nbformat.read(pages[name], 4)) for name in notebooks}
    letters.require_distinct(figures)

    foreseen = ["record.json", *(f"html/{page}.html" for page in pages)]
    foreseen += [f"notebooks/{name}.ipynb" for name in chosen]
    foreseen += [f"results/{name}.json" for name in chosen]
    if offer.lite:
        foreseen.append("html/lite/index.html")
    if chosen == list(notebooks):
        foreseen += [f"figures/fig{n:02}.{kind}" for n in range(1, 16) for kind in FIGURE_KINDS]
    delivery.require_free(out, foreseen)
    kept, software = delivery.reserve(out), cache.software()
    book = [Chapter(pages[name], passed, software, kept) for name in chosen]
    _run(book, named, work)

    for name in (*_DELIVERED, "linked", "result"):
        (work / name).mkdir()
    for chapter in book:
        notebook = work / "notebooks" / f"{chapter.name}.ipynb"
        nbformat.write(chapter.executed, notebook)
        install.add_instructions(notebook, offer.repository)
        shutil.copytree(chapter.folder / "figures", work / "figures", dirs_exist_ok=True)
        if chapter.results:
            results = chapter.results | {"parameters": chapter.parameters}
            _write_json(work / "results" / f"{chapter.name}.json", results)
        figures[chapter.name] = [mark["number"] for mark in marks(chapter.executed.cells, "figure")]
    letters.require_distinct(figures)
    prose = [path for path in pages.values() if path.suffix == ".md"]
    for path in sources.linked(root, [*prose, *(work / "notebooks").iterdir()]):
        print(f"Giving out {path.relative_to(root)}, which a page links to", file=sys.stderr)
        sources.copy([path], root / "book", work / "linked")
    made_from = record(passed, {chapter.name: chapter.parameters for chapter in book})
    _write_json(work / "result" / "record.json", made_from)
    return site.prepare(root, work, book, made_from, offer)


def _page_named(word: str, pages: dict[str, Path]) -> str:
    """A page goes by its name, or by the path of the book's own file."""
    if word.lower().endswith((".yml", ".yaml", ".json")):
        raise ValueError(f"{word} is not a chapter; give a parameter file with -f")
    path = Path(word if word.endswith((".ipynb", ".md")) else f"{word}.ipynb")
    is_a_path = Path(word).name != word or (word == path.name and path.exists())
    if is_a_path and not path.exists():
        raise ValueError(f"{word} does not exist; name a chapter, as in: fresh build forgetful")
    if is_a_path and not any(map(path.samefile, pages.values())):
        raise ValueError(
            f"{word} is not one of the book's own pages, which are all that a build runs; "
            "run it with papermill, or add it to book/ and _toc.yml in a clone"
        )
    require_known("chapter", path.stem, pages)
    return path.stem


def _run(book: list[Chapter], named: list[str], work: Path) -> None:
    """Those that are named run. So do those that have changed, since a book has one scenario."""
    due = [chapter for chapter in book if chapter.name in named or not chapter.is_unchanged()]
    if kept := ", ".join(chapter.name for chapter in book if chapter not in due):
        print(f"Kept as built before: {kept}", file=sys.stderr)
    if others := ", ".join(chapter.name for chapter in due if chapter.name not in named):
        print(f"Also running, for a change of code, values or software: {others}", file=sys.stderr)
    if due:
        jobs.execute(due, work)


def _write_json(path: Path, content: Values) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n")


def deliver(html: Path, work: Path, out: Path) -> None:
    for directory in (html, *(work / name for name in _DELIVERED)):
        shutil.move(directory, work / "result")
    delivery.deliver(work / "result", out)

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


def build(passed: Values, chapters: list[str], out: Path, offer: Offer) -> None:
    """Build the named notebooks, or all if none is named, with the values that somebody passed."""
    with tempfile.TemporaryDirectory(prefix="fresh-", ignore_cleanup_errors=True) as scratch:
        root, work = sources.root(), Path(scratch)
        prepared = execute(root, passed, chapters, work, out, offer)
        with cache.site(prepared, delivery.reserve(out)) as lasting:
            jobs.run("rendering the site", work, worker.render, lasting)
        html = lasting / "_build" / "html"
        if offer.lite:
            jobs.run("adding the browser's notebooks", work, lite.build, root, work, html / "lite")
        deliver(html, work, out)


def execute(
    root: Path, passed: Values, chapters: list[str], work: Path, out: Path, offer: Offer
) -> Path:
    """Run the notebooks, unless `out` cannot take them, and return the site's sources."""
    pages = sources.pages(root)
    notebooks = {name: path for name, path in pages.items() if path.suffix == ".ipynb"}
    wanted = [_chapter_named(word, notebooks) for word in chapters] or list(notebooks)
    # What the folder holds stays in the book, and so is brought up to date with the rest.
    held = delivery.written(out)
    chosen = [name for name in notebooks if name in wanted or f"notebooks/{name}.ipynb" in held]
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
    kept = delivery.reserve(out)

    for _ in range(2):  # once more if a file changed while the chapters ran
        inputs = cache.inputs(root)
        book = [Chapter(pages[name], passed, inputs, kept) for name in chosen]
        _run_those_that_changed(book, wanted, work)
        if cache.inputs(root) == inputs:
            break
    else:
        print(f"fresh: warning: files in {root / 'book'} keep changing", file=sys.stderr)

    for name in (*_DELIVERED, "result"):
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
    made_from = record(passed, {chapter.name: chapter.parameters for chapter in book})
    _write_json(work / "result" / "record.json", made_from)
    return site.prepare(root, work, book, made_from, offer)


def _chapter_named(word: str, notebooks: dict[str, Path]) -> str:
    """A chapter goes by its name, or by the path of the book's own notebook."""
    if word.lower().endswith((".yml", ".yaml", ".json")):
        raise ValueError(f"{word} is not a chapter; give a parameter file with -f")
    path = Path(f"{word.removesuffix('.ipynb')}.ipynb")
    is_a_path = Path(word).name != word or (word == path.name and path.exists())
    if is_a_path and not path.exists():
        raise ValueError(f"{word} does not exist; name a chapter, as in: fresh build forgetful")
    if is_a_path and not any(map(path.samefile, notebooks.values())):
        raise ValueError(
            f"{word} is not one of the book's own notebooks, which are all that a build runs; "
            "run it with papermill, or add it to book/ and _toc.yml in a clone"
        )
    require_known("chapter", path.stem, notebooks)
    return path.stem


def _run_those_that_changed(book: list[Chapter], wanted: list[str], work: Path) -> None:
    changed = [chapter for chapter in book if not chapter.is_up_to_date()]
    for chapter in book:
        if chapter not in changed:
            print(f"Kept {chapter.name}, whose results still hold", file=sys.stderr)
    if others := ", ".join(chapter.name for chapter in changed if chapter.name not in wanted):
        print(f"Also updating {others}; a new --out would leave them out", file=sys.stderr)
    if changed:
        jobs.execute(changed, work)


def _write_json(path: Path, content: Values) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n")


def deliver(html: Path, work: Path, out: Path) -> None:
    for directory in (html, *(work / name for name in _DELIVERED)):
        shutil.move(directory, work / "result")
    delivery.deliver(work / "result", out)

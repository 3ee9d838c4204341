"""Turn executed notebooks into the sources that Jupyter Book renders."""

import ast
import html
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell

from .._scenario.parameters import PARAMETERS, as_text, shared
from .._scenario.scenario import Scenario
from . import citation, install, sources
from .chapters import Chapter
from .links import for_the_site
from .marks import first_picture, mark_of, marks
from .toolbar import Offer, run_button, toolbar


def prepare(
    root: Path, work: Path, book: list[Chapter], record: dict[str, Any], offer: Offer
) -> Path:
    """Write work/site from the book's sources and its executed chapters."""
    site, passed = work / "site", {name: record["parameters"][name] for name in record["passed"]}
    sources.copy([*sources.pages(root).values(), *sources.assets(root)], root / "book", site)
    shutil.copytree(work / "linked", site, dirs_exist_ok=True)
    shutil.copytree(work / "notebooks", site / "notebooks", dirs_exist_ok=True)
    shutil.copytree(work / "figures", site / "figures", dirs_exist_ok=True)
    _configure(root, site, offer.repository)

    chapters = {chapter.name: chapter for chapter in book}
    stems = {path.stem for path in (work / "figures").iterdir()}
    fills = _fills(book, record) | {
        "install": install.instructions(offer.repository),
        "how to cite": citation.how_to_cite(root, offer.repository),
    }

    def completed(text: str, page: str) -> str:
        text = for_the_site(text)
        # Jupyter shows a \tag; Sphinx numbers the same equations in the same order.
        text = re.sub(r"\s*\\tag\{(\d+)\}\n\$\$", rf"\n$$ ({page}-\1)", text)
        text = _with_links_to_figures(text, stems)
        # A page that was left out has no sections to link to.
        return re.sub(
            r"\((\w+)\.ipynb#[^)]*\)",
            lambda link: link[0] if link[1] in chapters else f"({link[1]}.ipynb)",
            text,
        )

    pages = [site / path.name for path in sources.pages(root).values()]
    for path in (page for page in pages if page.suffix == ".md"):
        text = path.read_text(encoding="utf-8")
        for name, fill in fills.items():
            text = text.replace(f"<!-- {name} -->", fill)
        path.write_text(completed(text, path.stem), encoding="utf-8")
    for path in (page for page in pages if page.suffix == ".ipynb"):
        if chapter := chapters.get(path.stem):
            notebook = deepcopy(chapter.executed)
            notebook.metadata.banner = _banner(chapter.parameters, passed)
            notebook.cells = _with_the_opening_moved_up(notebook.cells)
            if offer.lite:
                button = new_markdown_cell(run_button(path.name))
                notebook.cells.insert(first_picture(notebook.cells) + 1, button)
            foot = new_markdown_cell(toolbar(path.name, offer))
            notebook.cells = [*_page(notebook.cells, chapter.folder), foot]
        else:
            notebook = nbformat.read(path, 4)
            notebook.cells = _stub(notebook.cells[0])
        notebook.nbformat_minor = 5  # the first in which cells have ids
        for number, cell in enumerate(notebook.cells):
            cell.id = str(number)  # not a random one, so that two builds agree
            if cell.cell_type == "markdown":
                cell.source = completed(cell.source, path.stem)
        nbformat.write(notebook, path)
    return site


def literal(text: str) -> str:
    """Markdown that shows the text as it is."""
    return re.sub(r"[^\w .]|_", lambda character: f"&#{ord(character[0])};", text)


def _with_links_to_figures(text: str, stems: set[str]) -> str:
    """A claim's place in the paper leads to our figures, if this build has them."""

    def link(number: str) -> str:
        stem = f"fig{int(number.rstrip('abcd')):02}"
        return f"{{ref}}`Fig. {number} <{stem}>`" if stem in stems else f"Fig. {number}"

    def linked(place: re.Match[str]) -> str:
        return place[1] + ", ".join(map(link, place[2].split(", ")))

    number = r"\d+[a-d]?"
    return re.sub(rf"(<small>[^<]*?)Figs?\. ({number}(?:, {number})*)", linked, text)


def _configure(root: Path, site: Path, repository: str | None) -> None:
    toc = (root / "_toc.yml").read_text(encoding="utf-8")
    (site / "_toc.yml").write_text(toc.replace(": book/", ": "), encoding="utf-8")
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    config["exclude_patterns"].append("notebooks")  # downloads, and not pages
    theme = config["sphinx"]["config"]["html_theme_options"]
    if repository:
        theme["extra_footer"] += f' <a href="{html.escape(repository)}">Source code.</a>'
    (site / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def _banner(ran_with: dict[str, Any], passed: dict[str, Any]) -> str:
    """HTML for the values that a page ran with."""
    scenario = Scenario(**shared(ran_with))
    own = [name for name in passed if name in ran_with and name not in PARAMETERS]
    named = [scenario.departures(), *(f"{name} = {as_text(ran_with[name])}" for name in own)]
    if values := html.escape(", ".join(filter(None, named))):
        return f"<strong>This is not the paper's scenario:</strong> {values}. {scenario.caveat()}"
    kept = "<strong>This page keeps the paper's values.</strong> It does not follow this build's."
    return kept if Scenario(**shared(passed)).departures() else ""


def _in_this_build(name: str, record: dict[str, Any]) -> str:
    exceptions = [
        f"{as_text(values[name])} in {chapter}"
        for chapter, values in record["exceptions"].items()
        if name in values
    ]
    return literal("; ".join([as_text(record["parameters"][name]), *exceptions]))


def _fills(book: list[Chapter], record: dict[str, Any]) -> dict[str, str]:
    """Computed text for the <!-- name --> comments in the Markdown pages."""
    figures = [(mark, each.name) for each in book for mark in marks(each.executed.cells, "figure")]
    figures.sort(key=lambda entry: (isinstance(entry[0]["number"], str), entry[0]["stem"]))
    index = ["| Figure | Shows | Chapter |", "|---|---|---|"] + [
        f"| {{ref}}`{mark['number']} <{mark['stem']}>` | {mark['title']} | {{doc}}`{name}` |"
        for mark, name in figures
    ]
    parameters = ["| Name | Meaning | Unit | Default | This build |", "|---|---|---|---|---|"] + [
        f"| `{name}` | {parameter.meaning} | {parameter.unit} "
        f"| {as_text(getattr(Scenario(), name))} | {_in_this_build(name, record)} |"
        for name, parameter in PARAMETERS.items()
    ]
    return {
        "figure index": "\n".join(index),
        "parameters": "\n".join(parameters),
        "versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
    }


def _stub(first: Any) -> list[Any]:
    title = first.source.partition("\n")[0]
    note = "This page was left out of this build. `fresh build` with no chapter named makes it."
    return [new_markdown_cell(f"{title}\n\n{note}")]


def _with_the_opening_moved_up(cells: list[Any]) -> list[Any]:
    """Cells tagged `opening` come just before the first section, though they may use its code."""
    opening = [cell for cell in cells if "opening" in cell.metadata.get("tags", [])]
    others = [cell for cell in cells if "opening" not in cell.metadata.get("tags", [])]
    before = list(takewhile(lambda cell: not _starts_a_section(cell), others))
    return [*before, *opening, *others[len(before) :]]


def _starts_a_section(cell: Any) -> bool:
    return bool(cell.cell_type == "markdown" and cell.source.lstrip().startswith("## "))


def _page(cells: list[Any], folder: Path) -> list[Any]:
    """Marked outputs become Markdown cells, and the chapter's answer moves up to its question."""
    page: list[Any] = []
    answer: list[Any] = []
    for cell in _with_asides_folded(cells):
        tags = cell.metadata.get("tags", [])
        outputs = cell.get("outputs", [])
        texts = [_markdown(output, folder) for output in outputs if mark_of(output)]
        made = [new_markdown_cell(text) for text in texts if text]
        if outputs:
            cell.outputs = [output for output in outputs if not mark_of(output)]
        if "answer" in tags:
            answer = [new_markdown_cell(f":::{{div}} answer\n{each.source}\n:::") for each in made]
        elif "solution" in tags:
            code = _without_words(cell.source)
            body = "\n\n".join(filter(None, [*texts, code and f"```python\n{code}\n```"]))
            page.append(new_markdown_cell(f":::{{dropdown}} Solution\n{body}\n:::"))
        else:
            page += made if "remove-input" in tags and not cell.outputs else [cell, *made]
    return [page[0], *answer, *page[1:]]


def _without_words(code: str) -> str:
    """The code less its statements that only say something, which need not be read twice."""
    shown = code
    with suppress(SyntaxError):  # IPython's own syntax
        for statement in ast.parse(code).body:
            match statement:
                case ast.Expr(ast.Call(ast.Attribute(attr="say"))):
                    shown = "".join(shown.rsplit(ast.get_source_segment(code, statement), 1))
    return shown.strip()


def _with_asides_folded(cells: list[Any]) -> Iterator[Any]:
    """The cells, with each run of those tagged `aside` inside one <details> element."""
    for is_aside, run in groupby(cells, lambda cell: "aside" in cell.metadata.get("tags", [])):
        if is_aside:
            yield new_markdown_cell('<details class="aside"><summary>Show the details</summary>')
        yield from run
        if is_aside:
            yield new_markdown_cell("</details>")


def _markdown(output: Any, folder: Path) -> str:
    mark = mark_of(output)
    if mark["kind"] == "figure":
        stem = f"figures/{mark['stem']}"
        links = [f"{{download}}`{kind.upper()} <{stem}.{kind}>`" for kind in ("pdf", "csv")]
        if isinstance(mark["number"], int):  # one of the paper's
            links.insert(0, f"[Our verdict](claims.ipynb#figure-{mark['number']})")
        caption = f"{mark['caption']} {' · '.join(links)}"
        options = f":name: {mark['stem']}\n:alt: {mark['alt']}\n:class: plot"
        return f":::{{figure}} {stem}.png\n{options}\n\n{caption}\n:::"
    if mark["kind"] == "interactive":
        grid = (folder / "interactive" / f"{mark['name']}.json").read_text(encoding="utf-8")
        data = grid.replace("<", "\\u003c").replace("],[", "],\n[").replace("},{", "},\n{")
        return (
            f'```{{raw}} html\n<figure class="{mark["script"]}" id="{html.escape(mark["name"])}">\n'
            f'<script type="application/json">{data}</script>\n'
            "<noscript>This figure needs JavaScript.</noscript></figure>\n```"
        )
    return (
        "" if mark["kind"] in ("notebook only", "scenario") else str(output.data["text/markdown"])
    )

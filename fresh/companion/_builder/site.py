"""Turn executed notebooks into the sources that Jupyter Book renders."""

import html
import re
import shutil
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_markdown_cell

from .._protocol import MARK
from .._scenario.parameters import PARAMETERS, as_text
from .._scenario.scenario import Scenario
from . import citation, install, sources
from .toolbar import Offer, toolbar


def prepare(
    root: Path, work: Path, scenario: Scenario, record: dict[str, Any], offer: Offer
) -> Path:
    """Write work/site from the book's sources and the notebooks executed in `work`."""
    site = work / "site"
    for path in [*sources.pages(root).values(), *sources.assets(root), *sources.data(root)]:
        copy = site / path.relative_to(root / "book")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    shutil.copytree(work / "notebooks", site / "notebooks")
    shutil.copytree(work / "figures", site / "figures")
    _configure(root, site, scenario, offer.repository)

    executed = {
        name: nbformat.read(work / "notebooks" / f"{name}.ipynb", 4) for name in record["chapters"]
    }
    fills = _fills(executed, scenario, record) | {
        "install": install.instructions(offer.repository),
        "how to cite": citation.how_to_cite(root, offer.repository),
    }

    def completed(text: str, page: str) -> str:
        for name, fill in fills.items():
            text = text.replace(f"<!-- {name} -->", fill)
        # Jupyter shows a \tag; Sphinx numbers the same equations in the same order.
        text = re.sub(r"\s*\\tag\{(\d+)\}\n\$\$", rf"\n$$ ({page}-\1)", text)
        # A page that was left out has no sections to link to.
        return re.sub(
            r"\((\w+)\.ipynb#[^)]*\)",
            lambda link: link[0] if link[1] in executed else f"({link[1]}.ipynb)",
            text,
        )

    for path in site.glob("*.md"):
        path.write_text(completed(path.read_text(encoding="utf-8"), path.stem), encoding="utf-8")
    for path in site.glob("*.ipynb"):
        notebook = executed.get(path.stem) or nbformat.read(path, 4)
        if path.stem in executed:
            install.remove_instructions(notebook)
            links = toolbar(path.name, _data_read(notebook, root), offer)
            notebook.cells = _page(notebook.cells, work, links, is_landing=path.stem == "index")
        else:
            notebook.cells = _stub(notebook.cells[0])
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = completed(cell.source, path.stem)
        nbformat.write(notebook, path)
    return site


def literal(text: str) -> str:
    """Markdown that shows the text as it is."""
    return re.sub(r"[^\w .]|_", lambda character: f"&#{ord(character[0])};", text)


def _configure(root: Path, site: Path, scenario: Scenario, repository: str | None) -> None:
    toc = (root / "_toc.yml").read_text(encoding="utf-8")
    (site / "_toc.yml").write_text(toc.replace(": book/", ": "), encoding="utf-8")
    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    theme = config["sphinx"]["config"]["html_theme_options"]
    if repository:
        theme["extra_footer"] += f' <a href="{html.escape(repository)}">Source code</a>.'
    if departures := scenario.departures():
        theme["announcement"] = (
            f"<strong>This is not the paper's scenario:</strong> {html.escape(departures)}. "
            f"Only the claims, theorem and interpretations pages keep the paper's values. "
            f"{scenario.caveat()}"
        )
    (site / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def _mark(output: Any) -> dict[str, Any]:
    return dict(output.get("metadata", {}).get(MARK, {}))


def _marks(notebook: Any, kind: str) -> Iterator[dict[str, Any]]:
    marks = (_mark(output) for cell in notebook.cells for output in cell.get("outputs", []))
    return (mark for mark in marks if mark.get("kind") == kind)


def _fills(executed: dict[str, Any], scenario: Scenario, record: dict[str, Any]) -> dict[str, str]:
    """Computed text for the <!-- name --> comments in the book's sources."""
    figures = [(mark, name) for name, nb in executed.items() for mark in _marks(nb, "figure")]
    figures.sort(key=lambda entry: (isinstance(entry[0]["number"], str), entry[0]["stem"]))
    index = ["| Figure | Shows | Chapter |", "|---|---|---|"] + [
        f"| {{ref}}`{mark['number']} <{mark['stem']}>` | {mark['title']} | {{doc}}`{name}` |"
        for mark, name in figures
    ]
    parameters = ["| Name | Meaning | Unit | Default | This build |", "|---|---|---|---|---|"] + [
        f"| `{name}` | {parameter.meaning} | {parameter.unit} "
        f"| {as_text(getattr(Scenario(), name))} | {literal(as_text(getattr(scenario, name)))} |"
        for name, parameter in PARAMETERS.items()
    ]
    tallies = (mark["tally"] for nb in executed.values() for mark in _marks(nb, "claims"))
    return {
        "figure index": "\n".join(index),
        "parameters": "\n".join(parameters),
        "versions": ", ".join(f"{name} {number}" for name, number in record["versions"].items()),
        "claims tally": next(tallies, ""),
    }


def _stub(first: Any) -> list[Any]:
    title = first.source.partition("\n")[0]
    note = "This page was left out of this build. `fresh build` with no chapter named makes it."
    return [new_markdown_cell(f"{title}\n\n{note}")]


def _data_read(notebook: Any, root: Path) -> list[str]:
    """The book's data files in any folder that the notebook's code names."""
    code = "".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    files = (path.relative_to(root / "book") for path in sources.data(root))
    return [file.as_posix() for file in files if f'BOOK / "{file.parent}' in code]


def _page(cells: list[Any], work: Path, links: str, is_landing: bool) -> list[Any]:
    """Marked outputs become Markdown cells, and the chapter's answer moves up to its question."""
    page: list[Any] = []
    answer: list[Any] = []
    for cell in _with_asides_folded(cells):
        tags = cell.metadata.get("tags", [])
        outputs = cell.get("outputs", [])
        texts = [_markdown(output, work) for output in outputs if _mark(output)]
        made = [new_markdown_cell(text) for text in texts if text]
        if outputs:
            cell.outputs = [output for output in outputs if not _mark(output)]
        if "answer" in tags:
            answer = [new_markdown_cell(f":::{{div}} answer\n{each.source}\n:::") for each in made]
        elif "solution" in tags:
            code = cell.source.partition("ch.say(")[0].strip()  # the words need not be read twice
            body = "\n\n".join([*filter(None, texts), f"```python\n{code}\n```"])
            page.append(new_markdown_cell(f":::{{dropdown}} Solution\n{body}\n:::"))
        else:
            page += made if "remove-input" in tags and not cell.outputs else [cell, *made]
    bar = new_markdown_cell(links)
    if is_landing:
        return [page[0], *answer, *page[1:], bar]
    return [page[0], *answer, bar, *page[1:]]


def _with_asides_folded(cells: list[Any]) -> Iterator[Any]:
    """The cells, with each run of those tagged `aside` inside one <details> element."""
    for is_aside, run in groupby(cells, lambda cell: "aside" in cell.metadata.get("tags", [])):
        if is_aside:
            yield new_markdown_cell('<details class="aside"><summary>Show the details</summary>')
        yield from run
        if is_aside:
            yield new_markdown_cell("</details>")


def _markdown(output: Any, work: Path) -> str:
    mark = _mark(output)
    if mark["kind"] == "figure":
        stem = f"figures/{mark['stem']}"
        links = [f"{{download}}`{kind.upper()} <{stem}.{kind}>`" for kind in ("pdf", "csv")]
        if isinstance(mark["number"], int):  # one of the paper's
            links.insert(0, f"[Our verdict](claims.ipynb#figure-{mark['number']})")
        caption = f"{mark['caption']} {' · '.join(links)}"
        options = f":name: {mark['stem']}\n:alt: {mark['alt']}\n:class: plot"
        return f":::{{figure}} {stem}.png\n{options}\n\n{caption}\n:::"
    if mark["kind"] == "interactive":
        grid = (work / "interactive" / f"{mark['name']}.json").read_text(encoding="utf-8")
        data = grid.replace("<", "\\u003c").replace("],[", "],\n[").replace("},{", "},\n{")
        return (
            f'```{{raw}} html\n<figure class="{mark["script"]}" id="{html.escape(mark["name"])}">\n'
            f'<script type="application/json">{data}</script>\n'
            "<noscript>This figure needs JavaScript.</noscript></figure>\n```"
        )
    if mark["kind"] == "claims":
        return f":::{{div}} claims\n{output.data['text/markdown']}\n:::"
    return "" if mark["kind"] == "notebook only" else str(output.data["text/markdown"])

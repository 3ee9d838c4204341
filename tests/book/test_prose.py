"""What every page's source must keep to, whatever it says."""

import re

import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tests import builds, notebooks

PAGES = [*builds.BOOK.glob("*.md"), builds.ROOT / "README.md"]
MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin)
# A quote, heading, list item or table rule that rewrapping has pulled into the line before it.
STRAY_MARKER = re.compile(r"\w\w > \w\w|(^|\s)#+ |[.:] (\d+\.|[-*+]) |\|\s*---")


def stray_markers(markdown):
    paragraphs = (token.children for token in MARKDOWN.parse(markdown) if token.type == "inline")
    texts = (
        "".join({"text": t.content, "softbreak": " "}.get(t.type, "§") for t in each)
        for each in paragraphs
    )
    return [text for text in texts if STRAY_MARKER.search(text)]


@pytest.mark.parametrize(
    "damaged",
    [
        "> If (1) holds, a threshold > policy is optimal.",
        "1. It stays the\nsame. 2. The total does not rise.",
        "There are two: - **One.** - **Two.**",
        "It ends here. ## The next",
        "A table: | a | b | |---|---| | 1 | 2 |",
    ],
)
def test_damage_from_rewrapping_is_found(damaged):
    assert stray_markers(damaged)


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_no_notebook_has_such_damage(name):
    notebook = notebooks.read(name)
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    texts += [each.get("data", {}).get("text/markdown", "") for each in notebooks.outputs(notebook)]
    assert [found for text in texts for found in stray_markers(text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_other_page_has_such_damage(page):
    assert stray_markers(page.read_text()) == []


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_cells_on_show_have_no_guards(name):
    notebook = notebooks.read(name)
    folded = notebooks.tagged(notebook, "hide-input", "hide-cell", "remove-input")
    code = [c.source for c in notebook.cells if c.cell_type == "code" and c not in folded]
    guards = re.findall(r"\.clip\(|\btry:|suppress|\bwarnings\.|errstate", "\n".join(code))
    assert guards == (["try:"] if name == "deployment" else [])  # where a plan fails is a lesson


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_dashes_come_from_the_books_style_alone(name):
    code = "\n".join(cell.source for cell in notebooks.read(name).cells)
    assert not re.findall(r"linestyle|\bls=", code)

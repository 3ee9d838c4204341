"""What a site tells its readers about installing and citing, and the wheels that it gives them."""

import re
import sys

import nbformat
import pytest
from markdown_it import MarkdownIt
from nbformat.v4 import new_markdown_cell, new_notebook

from fresh.companion._builder import citation, install, lite, site, wheels
from tests import builds, notebooks

from .tiny_book import TinyBook, code, figure

ADDRESS = "https://example.org/me/fresh"


@pytest.mark.parametrize("text", [ADDRESS, f" {ADDRESS}/\n", f"git+{ADDRESS}"])
def test_an_address_as_people_paste_it(text):
    assert install.repository_address(text) == ADDRESS


@pytest.mark.parametrize(
    "text",
    [
        "",
        "me/fresh",
        "git@example.org:me/fresh.git",
        "https://me:secret@example.org/me/fresh",
        *(f"{ADDRESS}{end}" for end in ('"', " two", "$HOME", "<b>", ")", "`", "?tab=readme")),
    ],
)
def test_an_address_that_would_not_stay_an_address_is_refused(text):
    with pytest.raises(ValueError, match="plain web address") as refusal:
        install.repository_address(text)
    assert "secret" not in str(refusal.value)


def test_a_text_parameter_stays_text_on_a_page():
    shown = MarkdownIt("js-default").render(
        f"|a|\n|-|\n|{site.literal('*Köln* | <b> _x_ [y](z)')}|"
    )
    assert "<td>*Köln* | &lt;b&gt; _x_ [y](z)</td>" in shown


def test_a_delivered_notebook_says_how_to_install(tmp_path):
    original = new_notebook(cells=[*map(new_markdown_cell, ["# Title", "More"])])
    nbformat.write(original, tmp_path / "page.ipynb")
    install.add_instructions(tmp_path / "page.ipynb", None)
    delivered = notebooks.read("page", tmp_path)
    assert 'pip install ".[lab]"' in delivered.cells[1].source
    install.remove_instructions(delivered)
    assert delivered == original


def test_downloads_and_installation_wait_for_the_first_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(lite, "build", lambda *_: "")
    tiny = TinyBook(tmp_path)
    before, after = map(new_markdown_cell, ["Before", "After"])
    tiny.write("index", code(figure("A"), "aside"), before, figure("B"), after, figure("C"))
    tiny.build("--lite")
    landmarks = 'Before|After|extra_..png|Edit and run in|Download this page|pip install "'
    assert re.findall(landmarks, tiny.text("index")) == [
        *("extra_a.png", "Before", "extra_b.png", "Edit and run in"),
        *("After", "extra_c.png", "Download this page"),
    ]
    assert [cell.id for cell in tiny.delivered("index").cells[4:6]] == ["install", after.id]


def test_opening_cells_move_up_on_the_page_and_stay_in_the_notebook(tmp_path, monkeypatch):
    monkeypatch.setattr(lite, "build", lambda *_: "")
    tiny = TinyBook(tmp_path)
    story, first, second = map(new_markdown_cell, ["Story", "## First", "## Second"])
    opening = [code(figure(letter), "opening") for letter in "BC"]
    tiny.write("index", "## a comment", story, first, figure("A"), opening[0], second, opening[1])
    tiny.build("--lite")
    landmarks = "Story|First|Second|extra_..png|Edit and run in"
    assert re.findall(landmarks, tiny.text("index")) == [
        *("Story", "extra_b.png", "Edit and run in", "extra_c.png"),
        *("First", "extra_a.png", "Second"),
    ]
    stored = [mark["number"] for mark in notebooks.marks(tiny.delivered("index"), "figure")]
    assert stored == ["A", "B", "C"]


def test_the_stored_notebooks_hold_nothing_that_a_build_adds():
    stored = [path.read_text() for path in builds.BOOK.glob("*.ipynb")]
    assert stored
    assert not [text for text in stored if '"id": "install"' in text]


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_no_notebook_shows_a_placeholder(name):
    cells = (cell for cell in notebooks.read(name).cells if cell.cell_type == "markdown")
    assert not [cell.source for cell in cells if "<!--" in cell.source]


def test_the_citation_is_bibtex():
    text = citation.how_to_cite(builds.ROOT, None)
    assert "@misc{munari2026,\n  title = {{A Spatio-Temporal Model for Information" in text
    assert "author = {Munari, Andrea and Buratto, Alessandro and " in text
    assert "eprint = {2608.02286},\n  archiveprefix = {arXiv}," in text
    assert "author = {{The fresh contributors}}," in text
    assert text.count("url = ") == 1


def test_the_browsers_package_installs_and_finds_its_styles_and_the_books_data(tmp_path):
    data = tmp_path / "book" / "pm10"
    data.mkdir(parents=True)
    for name in ("stations.csv", "README.txt"):
        (data / name).touch()
    wheels.write_all(data.parent, tmp_path / "wheels")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
    builds.run(*pip, "--target", tmp_path / "installed", *(tmp_path / "wheels").iterdir())
    code = "from fresh.companion._protocol import BOOK; print(*sorted(BOOK.glob('pm10/*')))"
    found = builds.run(sys.executable, "-c", code, cwd=tmp_path / "installed").stdout
    book = tmp_path / "installed" / "fresh" / "companion" / "_sources" / "book"
    assert found == f"{book}/pm10/README.txt {book}/pm10/stations.csv\n"
    styled = "from fresh.companion._notebook import panel, style; style.use_style()"
    builds.run(sys.executable, "-c", styled, cwd=tmp_path / "installed")

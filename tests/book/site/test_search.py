"""The search leads to where a symbol or a term is defined, and opens a page at the word."""

import re
import unicodedata

from docutils.utils.math.tex2unichar import mathalpha
from playwright.sync_api import expect

from tests import builds, notebooks

# The page and the anchor of the result that Sphinx's search shows first.
FIRST_RESULTS = """(queries) => queries.map((query) => {
    const [page, , anchor] = Search._performSearch(...Search._parseQuery(query)).at(-1) ?? [];
    return [page, anchor];
})"""


def search(page, query):
    field = page.locator("main form.bd-search input")
    field.fill(query)
    field.press("Enter")
    page.wait_for_url(re.compile(r"\?q="))
    return page.locator("#search-results li")


def follow(page, link):
    link.click()
    page.wait_for_url(lambda url: "search.html" not in url)
    page.evaluate("window.MathJax?.startup?.promise")


def greek_letters_of_the_book():
    """Each one that its prose or its formulas use."""
    cells = (cell for name in builds.NOTEBOOKS for cell in notebooks.read(name).cells)
    texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
    text = " ".join([*texts, *(path.read_text() for path in builds.BOOK.glob("*.md"))])
    letters = {*text, *(mathalpha.get(name, " ") for name in re.findall(r"\\([a-zA-Z]+)", text))}
    return sorted(each for each in letters if unicodedata.name(each, "").startswith("GREEK"))


def check_that_the_icon_is_clear_of_the_query(page):
    for width in (1280, 390):
        page.frame_element().evaluate("(frame, width) => frame.width = width", width)
        form = page.locator("main form.bd-search")
        icon, field = form.locator("i").first.bounding_box(), form.locator("input")
        padding = field.evaluate("input => parseFloat(getComputedStyle(input).paddingLeft)")
        assert icon["x"] + icon["width"] <= field.bounding_box()["x"] + padding


def test_every_symbol_leads_to_its_row_of_the_notation_page(open_page):
    page = open_page("search")
    check_that_the_icon_is_clear_of_the_query(page)
    greek = greek_letters_of_the_book()
    assert {"μ", "α", "Δ"} <= set(greek)
    expected = {letter: letter for letter in [*greek, "q", "g", "S", "K", "s", "x", "p_s", "ℓ"]}
    expected |= {"mu": "μ", "\N{MICRO SIGN}": "μ", "lambda": "λ", "Rm": "R_m", "H(X)": "H(X)"}
    results = page.evaluate(FIRST_RESULTS, list(expected))
    for (query, symbol), (name, anchor) in zip(expected.items(), results, strict=True):
        assert name == "notation", query
        assert anchor.split("-", 2)[2].lower().startswith(symbol.lower()), query

    follow(page, search(page, "μ").filter(has_text="defines μ").get_by_role("link"))
    row = page.get_by_role("row").filter(has=page.locator(":target"))
    expect(row).to_be_in_viewport()


def test_a_term_leads_to_its_definition(open_page):
    page = open_page("search")
    follow(page, search(page, "tempering").first.get_by_role("link"))
    expect(page.locator("em:target")).to_have_text("tempering")
    expect(page.locator("em:target")).to_be_in_viewport()
    expect(page.locator("em:target")).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")


def test_the_books_main_terms_lead_to_their_chapters_and_stress_defines_nothing(open_page):
    page = open_page("search")
    terms = ["forgetful receiver", "full-sequence receiver", "AoI", "up"]
    *defined, stressed = page.evaluate(FIRST_RESULTS, terms)
    assert [name for name, _ in defined] == ["forgetful", "full_sequence", "system_model"]
    assert all(anchor.startswith("#defines") for _, anchor in defined)
    assert "defines" not in (stressed[1] or "")


def test_an_abbreviation_leads_to_its_meaning_and_a_figures_name_to_the_figure(open_page):
    page = open_page("search")
    expected = {
        "ALOHA": ("system_model", "slotted+ALOHA"),
        "ring": ("system_model", "rings"),
        "FS": ("notation", "FS"),
        "Figure 1": ("system_model", "Figure+1"),
        "fig. c": ("location_awareness", "Figure+C"),
    }
    results = page.evaluate(FIRST_RESULTS, list(expected))
    assert [(name, anchor.split("-")[-1]) for name, anchor in results] == list(expected.values())
    follow(page, search(page, "Figure 11").first.get_by_role("link"))
    expect(page.locator("#fig11 img")).to_be_in_viewport()


def test_a_hit_opens_at_the_word_even_in_a_fold(open_page):
    page = open_page("search")
    hits = search(page, "Kovalevsky")
    follow(page, hits.get_by_role("link", name="The full-sequence receiver"))
    mark = page.locator("details.aside[open] mark.hit", has_text="Kovalevsky").first
    expect(mark).to_be_in_viewport()
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0


def test_another_form_of_a_word_is_marked_too(open_page):
    page = open_page("search")
    follow(page, search(page, "bracketing").get_by_role("link", name="Bibliography"))
    expect(page.locator("mark.hit")).to_have_text(["bracket"])
    expect(page.locator("mark.hit")).to_be_in_viewport()

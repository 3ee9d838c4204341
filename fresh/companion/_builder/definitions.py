"""Tell the site's search where each term and symbol is defined, and where each figure is.

A chapter or the notation page defines a term by setting it in italics. A symbol is defined by the
row that it starts in a table of that page; a row that starts in bold is about a formula instead.
"""

import re

from docutils import nodes
from docutils.utils.math.tex2unichar import mathalpha
from sphinx import addnodes
from sphinx.application import Sphinx

_ACCENTS = {"bar": "\N{COMBINING MACRON}", "tilde": "\N{COMBINING TILDE}"}


def index_definitions(app: Sphinx, doctree: nodes.document) -> None:
    found: list[tuple[nodes.Element, list[str]]] = []
    if app.env.docname == "notation":
        cells = (row[0] for row in doctree.findall(nodes.row) if not row[0].next_node(nodes.strong))
        symbols = (symbol for cell in cells for symbol in cell.findall(nodes.math))
        found = [(symbol, _spellings(symbol.astext())) for symbol in symbols]
    if app.env.docname == "notation" or app.env.doc2path(app.env.docname).endswith(".ipynb"):
        found += [
            (term, _term_and_names(term.astext())) for term in doctree.findall(nodes.emphasis)
        ]
    for figure in doctree.findall(nodes.figure):
        for number in re.findall(r"^Figure (\w+)\. ", figure.astext(), re.MULTILINE):
            found.append((figure, [f"{word} {number}" for word in ("Figure", "Fig.", "Fig")]))
    for place, (node, names) in enumerate(found):
        verb = "shows" if isinstance(node, nodes.figure) else "defines"
        anchor = f"{verb}-{place}-{names[0].replace(' ', '+')}"  # search.js reads this back
        node["ids"].append(anchor)
        entries = [("single", name, anchor, "main", None) for name in names]
        doctree += addnodes.index(entries=entries)


def _term_and_names(term: str) -> list[str]:
    """A term, and each name or abbreviation in it: slotted ALOHA is also found as ALOHA.

    The dots rank such a part below a term that is just that word.
    """
    words = term.split()
    return [" ".join(words), *(f"{word}…" for word in words if word[0].isupper() and word != term)]


def _spellings(tex: str) -> list[str]:
    r"""What a reader may type for a symbol: for \lambda_i, that is λ_i, λi, λ or lambda."""
    plain = re.sub(r"\\(bar|tilde) ?(\\?[A-Za-z]+)", lambda m: m[2] + _ACCENTS[m[1]], tex)
    plain = re.sub(r"\\([A-Za-z]+)", lambda command: mathalpha.get(command[1], command[1]), plain)
    plain = re.sub(r"[{}]", "", plain)
    bare = plain.partition("(")[0]
    letter = bare[0]
    names = [name for name, character in mathalpha.items() if character == letter]
    names += {"μ": ["\N{MICRO SIGN}"], "ε": ["epsilon"]}.get(letter, [])  # as keyboards have them
    return [plain, bare, bare.replace("_", ""), letter, *names]

"""The line under a page's opening that lets a reader run it or download it."""

from collections.abc import Iterable
from typing import NamedTuple

from .lite import DOWNLOAD_MB, PYODIDE_HOST, PYODIDE_VERSION

_HOW = "own_scenario.md#in-a-browser"


class Offer(NamedTuple):
    """What a site offers besides its pages."""

    lite: bool = False
    repository: str | None = None


def toolbar(notebook: str, data: Iterable[str], offer: Offer) -> str:
    """Markdown for it. On a site that is opened from the disk, toolbar.js swaps the two notes."""
    links = [f"{{download}}`Download this page as a notebook <notebooks/{notebook}>`"]
    if offer.repository:
        links.append(f"[Source code]({offer.repository})")
    if offer.lite:
        opens = f'href="lite/notebooks/index.html?path={notebook}" target="_blank"'
        links.insert(0, f'<a class="run served" {opens}>Edit and run in your browser</a>')
        note = (
            '<span class="served">There is nothing to install. A new tab loads up to '
            f"{DOWNLOAD_MB} MB, most of it Pyodide {PYODIDE_VERSION} from {PYODIDE_HOST}, "
            "and should be running within a minute.</span> "
            '<span class="from-disk" hidden>To run this page in your browser, '
            f"[serve its folder]({_HOW}) with `python -m http.server`.</span>"
        )
    else:
        note = (
            "To edit and run this page, [install the package](own_scenario.md#installing), or "
            f"[build the site with `--lite`]({_HOW})."
        )
    files = [f"{{download}}`{name.rpartition('/')[2]} <{name}>`" for name in data]
    credit = f"Its data, with their credit and terms in the README: {', '.join(files)}"
    paragraphs = [" ".join(links), note, *([credit] if files else [])]
    return ":::{div} toolbar\n" + "\n\n".join(paragraphs) + "\n:::"

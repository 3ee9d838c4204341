"""The button that runs a page, and the lines at its foot that offer it for download."""

from typing import NamedTuple

from .lite import DOWNLOAD_MB, PYODIDE_HOST, PYODIDE_VERSION

_HOW = "own_scenario.md#in-a-browser"


class Offer(NamedTuple):
    """What a site offers besides its pages."""

    lite: bool = False
    repository: str | None = None


def run_button(notebook: str) -> str:
    """Markdown for it. On a site that is opened from the disk, toolbar.js swaps the two notes."""
    opens = f'href="lite/notebooks/index.html?path={notebook}" target="_blank"'
    note = (
        '<span class="served">There is nothing to install. A new tab loads up to '
        f"{DOWNLOAD_MB} MB, most of it Pyodide {PYODIDE_VERSION} from {PYODIDE_HOST}, "
        "and should be running within a minute.</span> "
        '<span class="from-disk" hidden>To edit and rerun the code, '
        f"[serve this folder]({_HOW}) with `python -m http.server`.</span>"
    )
    return _block(f'<a class="run served" {opens}>Edit and run in your browser</a>', note)


def toolbar(notebook: str, offer: Offer) -> str:
    """Markdown that offers the page's notebook."""
    links = [f"{{download}}`Download this page as a notebook <notebooks/{notebook}>`"]
    if offer.repository:
        links.append(f"[Source code]({offer.repository})")
    notes = []
    if not offer.lite:
        notes.append(
            "To edit and run this page, [install the package](own_scenario.md#installing), or "
            f"[build the site with `--lite`]({_HOW})."
        )
    return _block(" ".join(links), *notes)


def _block(*paragraphs: str) -> str:
    return ":::{div} toolbar\n" + "\n\n".join(paragraphs) + "\n:::"

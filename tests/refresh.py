"""Rebuild the named chapters, or all, and store their outputs and their figures' data.

With the landing page comes the README's picture.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

from fresh.companion._builder import install

from . import builds, figure_data


def store_outputs(executed):
    notebook = nbformat.read(executed, 4)
    install.remove_instructions(notebook)
    del notebook.metadata["papermill"]
    for cell in notebook.cells:
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    nbformat.write(notebook, builds.BOOK / executed.name)


def store_headline(out):
    """The landing page's first picture, as the site shows it."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=builds.CHROMIUM, args=builds.CHROMIUM_FLAGS
        )
        size = {"width": 1280, "height": 1000}
        page = browser.new_page(viewport=size, device_scale_factor=1.5, reduced_motion="reduce")
        page.goto((out / "html" / "index.html").as_uri())
        page.locator("[data-parameter=slot]").fill("132")  # a wrong packet has just arrived
        page.add_style_tag(content=".scene-stage { padding: 10px; }")
        page.locator(".scene-stage").screenshot(path=builds.ROOT / ".github" / "headline.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = builds.build(Path(scratch) / "out", *sys.argv[1:])
        for path in (out / "notebooks").iterdir():
            store_outputs(path)
        for path in (out / "figures").glob("*.csv"):
            stored = builds.STORED_FIGURES / path.name
            if not (stored.exists() and figure_data.worst(path).agrees):  # rounding is no change
                shutil.copyfile(path, stored)
        if (out / "notebooks" / "index.ipynb").exists():
            store_headline(out)

"""Rebuild the book, then store the notebooks' outputs, the figure data and the README's picture."""

import shutil
import tempfile
from pathlib import Path

import nbformat
from PIL import Image

from fresh.companion._builder import install
from fresh.companion._notebook.display import png, rendered

from . import builds
from .notebooks import load_explorer, load_replay


def store_outputs(executed):
    notebook = nbformat.read(executed, 4)
    install.remove_instructions(notebook)
    for cell in notebook.cells:
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    nbformat.write(notebook, builds.BOOK / executed.name)


def store_headline():
    headline = load_explorer("index")
    figures = load_replay()["still"], headline._figure(headline.view(**headline.start))
    field, curves = (rendered(figure, dpi=150) for figure in figures)
    both = Image.new("RGB", (field.width + 60 + curves.width, field.height), "white")
    both.paste(field)
    both.paste(curves, (field.width + 60, 0))
    (builds.BOOK / "headline.png").write_bytes(png(both, dpi=150, colors=256))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = builds.build(Path(scratch) / "out")
        for path in (out / "notebooks").iterdir():
            store_outputs(path)
        for path in (out / "figures").glob("*.csv"):
            shutil.copyfile(path, builds.STORED_FIGURES / path.name)
    store_headline()

"""Rebuild the book, then store the notebooks' outputs, the figure data and the README's figure."""

import shutil
import tempfile
from pathlib import Path

import nbformat

from fresh.companion._display import png

from . import builds
from .notebooks import load_explorer


def store_outputs(executed):
    notebook = nbformat.read(executed, 4)
    notebook.cells = [cell for cell in notebook.cells if cell.id != "injected-parameters"]
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    for count, cell in enumerate(code, 1):
        cell.execution_count = count
    for cell in notebook.cells:
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    nbformat.write(notebook, builds.BOOK / executed.name)


def store_headline():
    headline = load_explorer("index")
    figure = headline._figure(headline.view(**headline.start))
    (builds.ROOT / "headline.png").write_bytes(png(figure, dpi=180, colors=256))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        out = builds.build(Path(scratch) / "out")
        for path in (out / "notebooks").iterdir():
            store_outputs(path)
        builds.STORED_FIGURES.mkdir(exist_ok=True)
        for path in (out / "figures").glob("*.csv"):
            shutil.copyfile(path, builds.STORED_FIGURES / path.name)
    store_headline()

"""Read the book's notebooks, and load their explorers without a kernel."""

import io
import itertools
import os
import warnings
from contextlib import redirect_stdout
from functools import cache
from unittest import mock

import nbformat
from matplotlib.figure import Figure
from PIL import Image

from fresh.companion._notebook import display
from fresh.companion._notebook.explorer import Explorer
from fresh.companion._notebook.scene import Scene
from fresh.companion._notebook.steering import Steering
from fresh.companion._protocol import BUILD_VARIABLE

from .builds import BOOK


def read(name, directory=BOOK):
    return nbformat.read(directory / f"{name}.ipynb", 4)


def tagged(notebook, *tags):
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", []))]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def marks(notebook, kind):
    found = (output.get("metadata", {}).get("fresh", {}) for output in outputs(notebook))
    return [mark for mark in found if mark.get("kind") == kind]


def executed(cells, **parameters):
    """The variables that the cells leave, and under "shown" the text that they would show."""
    namespace = {}
    with (
        warnings.catch_warnings(),
        mock.patch.object(Explorer, "show"),
        mock.patch.object(Scene, "show"),
        mock.patch.object(Steering, "show"),
        mock.patch.object(display, "show") as show,
        redirect_stdout(io.StringIO()) as printed,
    ):
        for cell in cells:
            exec(cell.source, namespace)
            if "parameters" in cell.metadata.get("tags", []):
                namespace |= {key: value for key, value in parameters.items() if key in namespace}
    texts = [call.args[0].get("text/markdown", "") for call in show.call_args_list]
    return namespace | {"shown": "\n".join([printed.getvalue(), *texts])}


def run_unpainted(name, out, **parameters):
    """Run a page as a build does, but with no kernel and no pictures: `out` gets the CSV files."""
    (out / "figures").mkdir(parents=True, exist_ok=True)
    with (
        mock.patch.dict(os.environ, {BUILD_VARIABLE: str(out)}),
        mock.patch.object(display, "rendered", return_value=Image.new("RGB", (2, 2))),
        mock.patch.object(Figure, "savefig"),
    ):
        cells = [cell for cell in read(name).cells if cell.cell_type == "code"]
        return executed(cells, **parameters)


def of_kind(namespace, kind):
    return [value for value in namespace.values() if isinstance(value, kind)]


@cache
def load_interactive(name):
    """The variables that a page's explorer and scenes leave."""
    return executed(tagged(read(name), "parameters", "setup", "explorer", "scene"))


def load_explorer(name):
    (explorer,) = of_kind(load_interactive(name), Explorer)
    return explorer


def corners(sliders):
    """Every setting that has each slider at one of its ends."""
    ends = ([slider.grid[0], slider.grid[-1]] for slider in sliders.values())
    return [dict(zip(sliders, values, strict=True)) for values in itertools.product(*ends)]

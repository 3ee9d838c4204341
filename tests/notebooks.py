"""Read the book's notebooks, and run them in this process."""

import io
import itertools
import os
import sys
import warnings
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout
from functools import cache
from types import SimpleNamespace
from unittest import mock

import ipywidgets
import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from fresh.companion import chapter
from fresh.companion._notebook import display, results
from fresh.companion._notebook.explorer import Explorer
from fresh.companion._notebook.scene import Scene
from fresh.companion._notebook.steering import Steering
from fresh.companion._protocol import BUILD_VARIABLE, WIDGET_VIEW
from fresh.companion._scenario.parameters import OF_THE_FIELD

from .builds import BOOK

shares_the_runs = pytest.mark.xdist_group("notebooks")
"""Keeps the tests that call `after_run` in one process, so that each notebook runs there once."""


def read(name, directory=BOOK):
    return nbformat.read(directory / f"{name}.ipynb", 4)


def code_cells(name, directory=BOOK):
    return [cell for cell in read(name, directory).cells if cell.cell_type == "code"]


def tagged(notebook, *tags):
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", []))]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def marks(notebook, kind):
    found = (output.get("metadata", {}).get("fresh", {}) for output in outputs(notebook))
    return [mark for mark in found if mark.get("kind") == kind]


def executed(cells, **parameters):
    """The variables that the cells leave, and under "shown" the text that they would show.

    The words inside their figures are under "lettering". The parameters reach the cells as in a
    build. Scenes and explorers are declared but not shown.
    """
    with ExitStack() as stack:
        for kind in (Explorer, Scene, Steering):
            stack.enter_context(mock.patch.object(kind, "show"))
        run = _run(cells, parameters)
    figures = (figure for output in run.outputs for figure in output.figures)
    lettering = [text.get_text() for figure in figures for text in figure.findobj(Text)]
    return run.variables | {"shown": run.text, "lettering": "\n".join(lettering)}


def _run(cells, parameters):
    """The variables, each cell's output, all their text, and the numbers that they report."""
    variables, made = {"__name__": "__main__", "get_ipython": mock.Mock}, []
    with warnings.catch_warnings(), mock.patch.object(results, "_run", results._Run()):
        for cell in cells:
            made.append(output_of(cell, variables))
            if "parameters" in cell.metadata.get("tags", []):
                wanted = variables.keys() | OF_THE_FIELD
                variables |= {name: value for name, value in parameters.items() if name in wanted}
        reported = results._run.results
    text = "\n".join(each.text for each in made)
    return SimpleNamespace(variables=variables, outputs=made, text=text, results=reported)


def compiled(cell):
    """Magics do nothing."""
    return compile(TransformerManager().transform_cell(cell.source), "<cell>", "exec")


def output_of(cell, variables):
    """Run a cell, for its text, its calls of `display.show` and the figures that it paints."""
    with (
        working_in(BOOK),
        mock.patch.object(display, "show") as show,
        mock.patch.object(display, "rendered", wraps=display.rendered) as rendered,
        redirect_stdout(io.StringIO()) as printed,
    ):
        exec(compiled(cell), variables)
    said = (call.args[0].get("text/markdown", "") for call in show.call_args_list)
    return SimpleNamespace(
        text="\n".join([printed.getvalue(), *said]),
        shown=show.call_args_list,
        figures=[call.args[0] for call in rendered.call_args_list],
    )


@contextmanager
def working_in(folder):
    """A notebook may read the files and import the modules in its folder."""
    with chdir(folder), mock.patch.object(sys, "path", [*sys.path, str(folder)]):
        yield


@contextmanager
def unpainted(laid_out=False):
    """Figures are made and checked, and their texts `laid_out` if wanted. Painting is slow."""

    def blank(figure, *_, **__):
        if laid_out and (engine := figure.get_layout_engine()):
            engine.execute(figure)
        return Image.new("RGB", (2, 2))

    with mock.patch.object(display, "rendered", blank), mock.patch.object(Figure, "savefig"):
        yield


def run_unpainted(name, out, *, laid_out=False, **parameters):
    """Run a page as a build does, but with no kernel and no pictures: `out` gets the CSV files."""
    (out / "figures").mkdir(parents=True, exist_ok=True)
    with mock.patch.dict(os.environ, {BUILD_VARIABLE: str(out.absolute())}), unpainted(laid_out):
        return executed(code_cells(name), **parameters)


@cache
def after_run(name):
    """What a notebook leaves after Run All. Tests share it, so undo changes.

    Its `figures` go by the stems of their files, and its live `widgets` by their pictures' names.
    """
    with unpainted(), mock.patch.object(chapter, "publish", wraps=chapter.publish):
        run = _run(code_cells(name), {})
        figures = [call.args[0] for call in chapter.publish.call_args_list]
    shown = [call for output in run.outputs for call in output.shown]
    stems = [call.kwargs["stem"] for call in shown if call.args[1] == "figure"]
    views = {c.kwargs["name"]: c.args[0][WIDGET_VIEW] for c in shown if c.args[1] == "interactive"}
    find = ipywidgets.widget_serialization["from_json"]
    return SimpleNamespace(
        **vars(run),
        figures=dict(zip(stems, figures, strict=True)),
        widgets={key: find(f"IPY_MODEL_{view['model_id']}", None) for key, view in views.items()},
    )


def of_kind(namespace, kind):
    found = {id(value): value for value in namespace.values() if isinstance(value, kind)}
    return list(found.values())


def corners(sliders):
    """Every setting that has each slider at one of its ends."""
    ends = ([slider.grid[0], slider.grid[-1]] for slider in sliders.values())
    return [dict(zip(sliders, values, strict=True)) for values in itertools.product(*ends)]

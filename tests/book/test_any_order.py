"""After Run All, a reader can run any cell again, and it shows what it showed."""

import dis
import warnings
from collections import Counter
from unittest import mock

import numpy as np
import pytest

from fresh.companion._notebook import results
from tests import builds, notebooks


def assigned(cell):
    steps = dis.get_instructions(notebooks.compiled(cell))
    return {step.argval for step in steps if step.opname == "STORE_NAME"}


def seen(output):
    """A cell's words, its scenes, and the points of its figures and explorers."""
    scenes = [call.args[0].get("image/svg+xml") for call in output.shown]
    lines = [line for figure in output.figures for axes in figure.axes for line in axes.lines]
    return output.text, scenes, [(line.get_label(), line.get_xydata()) for line in lines]


@notebooks.shares_the_runs
@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_every_cell_runs_again_with_the_same_result(name):
    """Each cell starts from the end of the whole run, less the names that several cells assign.

    Those hold whatever ran last, so a cell that reads one fails here with a NameError.
    """
    run, cells = notebooks.after_run(name), notebooks.code_cells(name)
    writers = Counter(each for cell in cells for each in assigned(cell))
    own = {key: value for key, value in run.variables.items() if writers[key] < 2}
    for cell, first in zip(cells, run.outputs, strict=True):
        arrays = {key: each.copy() for key, each in own.items() if isinstance(each, np.ndarray)}
        with (
            mock.patch.dict(run.variables, own, clear=True),
            mock.patch.object(results, "_run", results._Run()),
            warnings.catch_warnings(action="ignore"),
            notebooks.unpainted(),
        ):
            again = notebooks.output_of(cell, run.variables)
            np.testing.assert_equal(seen(again), seen(first), cell.source)
            np.testing.assert_equal(
                {key: run.variables[key] for key in arrays}, arrays, cell.source
            )

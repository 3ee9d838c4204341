"""A short cell in sight computes each of the paper's figures, and the folded one below draws it."""

import ast
import re
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import fresh
from fresh.companion import chapter
from fresh.companion._scenario.scenario import Scenario
from tests import notebooks

FIGURES = {
    "system_model": [1],
    "forgetful": [2, 3, 4],
    "full_sequence": [5, 6, 7, 8, 9, 10],
    "location_awareness": [11],
    "zeta_optimization": [12, 13],
    "m_state": [14, 15],
}
MOST_LINES = 10
FOLDED = {"hide-input", "hide-cell", "remove-input", "aside"}
PACKAGE, COMPANION = (str(Path(module.__file__).parent) for module in (fresh, chapter))
# A caption or a guide line may describe the models that a cell in sight has made.
DESCRIPTIONS = {
    "Source.entropy",
    "Network.accuracy",
    "Network.aoi_radius",
    "Network.nodes",
    "Network.ring_edges",
    "Network.rings",
    "Network.success_probability",
}


def in_sight(cell):
    return cell.cell_type == "code" and not FOLDED & set(cell.metadata.get("tags", []))


def figure_of(cell):
    """The number of the paper's figure that a cell publishes, if any."""
    found = re.search(r"ch\.publish\(\s*figure,\s*(\d+),", cell.source)
    return found and int(found[1])


def names(cell, use):
    nodes = ast.walk(ast.parse(cell.source))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


def is_the_models(file):
    return file.startswith(PACKAGE) and not file.startswith(COMPANION)


def calls_to_the_model(code, variables):
    """Run the code, and name each function by which it enters the model, however indirectly."""
    entered, inside = set(), []

    def watch(frame, event, _):
        if event == "return" and frame in inside:
            inside.clear()
        elif event == "call" and not inside and is_the_models(frame.f_code.co_filename):
            entered.add(frame.f_code.co_qualname)
            inside.append(frame)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        exec(code, variables)
    finally:
        sys.setprofile(before)
    return entered - DESCRIPTIONS


@pytest.mark.parametrize("name", FIGURES)
def test_the_cell_before_a_figure_is_short_and_in_sight_and_feeds_it(name):
    cells = notebooks.read(name).cells
    places = [k for k, cell in enumerate(cells) if figure_of(cell)]
    assert [figure_of(cells[k]) for k in places] == FIGURES[name]
    for computing, drawing in (cells[k - 1 : k + 1] for k in places):
        figure = f"Figure {figure_of(drawing)}"
        assert in_sight(computing), figure
        assert not in_sight(drawing), figure
        assert len(computing.source.splitlines()) <= MOST_LINES, figure
        taken = names(drawing, ast.Load) - names(drawing, ast.Store)
        assert names(computing, ast.Store) & taken, figure


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_drawn_from_the_cells_in_sight_without_the_model(name, monkeypatch):
    """No other folded cell runs, and what a drawing cell assigns is thrown away."""
    monkeypatch.setattr(Scenario, "radii", lambda *_: np.array([50.0, 300.0]))
    monkeypatch.setattr(Scenario, "eta_sweep", lambda _: np.array([1.0, 9.0]))
    monkeypatch.setattr(chapter, "publish", publish := mock.Mock())
    monkeypatch.setattr(chapter, "say", mock.Mock())
    parameters, imports, *rest = notebooks.code_cells(name)
    variables = notebooks.executed([parameters, imports], layouts=2, slots=200, states=[2, 3])
    for cell in rest:
        if in_sight(cell):
            exec(cell.source, variables)
        elif number := figure_of(cell):
            assert calls_to_the_model(cell.source, dict(variables)) == set(), f"Figure {number}"
    assert [call.args[1] for call in publish.call_args_list] == FIGURES[name]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("network.aoi_radius, source.entropy, ch.look(fresh.forgetful)", set()),
        ("fresh.forgetful.entropy(source, network.channel())", {"entropy", "Network.channel"}),
        ("scenario.source()", {"Source.binary"}),
    ],
)
def test_the_watch_tells_a_calculation_from_a_description(code, expected):
    models = {"source": fresh.Source.binary(), "network": fresh.Network(), "scenario": Scenario()}
    assert calls_to_the_model(code, {"fresh": fresh, "ch": chapter} | models) == expected

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from fresh import (
    AccuracyWarning,
    Capture,
    Deployment,
    Network,
    Source,
    forgetful,
    full_sequence,
    sweep,
)
from tests.input.test_bad_input import refused

SOURCE = Source.binary()
SOURCES = [SOURCE, Source.binary(1e-5, 7), Source.binary(1), Source.birth_death(3, 0.05)]


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.parametrize(
    ("network", "options", "axes"),
    [
        (Network(), {}, {"radius": [127, 1, 5, 15], "alpha": [0, 0.06]}),
        (Network(), {}, {"zeta": [0, 1e-3], "ring_width": [7, 50], "density": [0.01]}),
        (Network(reliability=lambda d: 1 - d / 500), {}, {"erasure": [0.5], "radius": [30, 99]}),
        (Network(), {"location_aware": True}, {"radius": [10, 200]}),
        (Network(), {"measure": "map_error"}, {"radius": [50, 100]}),
        (Network(capture=Capture()), {}, {"radius": [100, 600]}),
        (Network(10, zeta=[0.1, 0.01], layout=[2, 5]), {}, {"alpha": [0.01, 0.1]}),
        (Deployment([3, 50, 90], erasure=[0, 0.1, 0.5]), {}, {"zeta": [0.1, 0.5]}),
    ],
)
def test_a_sweep_equals_the_single_calls(receiver, network, options, axes):
    grid = sweep(receiver, SOURCES, network, **options, **axes)
    assert grid.value.shape == grid.error.shape == (4, *map(len, axes.values()))
    call = getattr(receiver, options.get("measure", "entropy"))
    points = itertools.product(SOURCES, *axes.values())
    for (source, *values), value, error in zip(
        points, grid.value.flat, grid.error.flat, strict=True
    ):
        field = replace(network, **dict(zip(axes, values, strict=True)))
        single = call(source, field.channel(source.states, "location_aware" in options))
        assert abs(value - single.value) <= error + single.error


def test_shapes():
    def shape(source=SOURCE, **axes):
        return sweep(forgetful, source, Network(), **axes).value.shape

    assert shape() == shape(alpha=0.1) == ()
    assert shape([SOURCE], radius=range(5, 20, 5), alpha=0.1, zeta=[[0.1], [0.2]]) == (1, 3, 2)
    assert shape(radius=[], alpha=[0.1]) == (0, 1)
    assert shape(iter([]), radius=[5]) == (0, 1)


def test_a_grid_of_several_batches_keeps_its_order():
    radii, alphas = np.linspace(5, 600, 3001), [0.01, 0.05, 0.1]
    grid = sweep(forgetful, SOURCE, Network(), radius=radii, alpha=alphas)
    for row, column in [(0, 0), (1094, 1), (1095, 1), (3000, 2)]:
        channel = Network(radii[row], alpha=alphas[column]).channel()
        assert grid.value[row, column] == pytest.approx(forgetful.entropy(SOURCE, channel).value)


def own_law(distance):
    return 0.9


@pytest.mark.parametrize(
    ("network", "axis", "cause"),
    [
        (Network(reliability=own_law), {"alpha": [0.01, 0.1]}, "your own reliability law"),
        (Deployment([1, 9], reliability=own_law), {"alpha": [0, 1]}, "your own reliability law"),
        (Network(10, layout=[2, 5]), {"density": [0.01, 0.1]}, "the layout fixes"),
        (Network(10, layout=[2, 5]), {"radius": [6, 10]}, "the layout fixes"),
        (Network(5), {"alpha": [0.01, 0.1]}, "at distance 0"),
        (Network(alpha=0), {"ring_width": [5, 7, 10]}, "equally reliable"),
        (Network(zeta=0), {"radius": [50, 100]}, "no packet is ever decoded"),
    ],
)
def test_an_axis_that_cannot_matter_gets_a_warning(network, axis, cause):
    with pytest.warns(UserWarning, match="the sweep is flat") as caught:
        sweep(forgetful, SOURCE, network, **axis, erasure=[0, 0.5])
    assert re.search(f"along {next(iter(axis))}: .*{cause}", str(caught[0].message))
    assert caught[0].filename == __file__
    assert len(caught) == 1 + (network.zeta == 0)


@pytest.mark.filterwarnings("error")
def test_a_curve_may_be_flat_although_its_axis_matters():
    rare = Source.binary(0.001, 100)  # the best guess is always state 0
    grid = sweep(forgetful, rare, Network(alpha=0.1), measure="map_error", radius=[100, 200])
    assert grid.value == pytest.approx([1 / 101] * 2, abs=1e-7)
    sweep(forgetful, SOURCE, Network(), radius=[5, 50], alpha=[0.01, 0.1], zeta=[1e-4, 1e-4])


def test_a_sweep_watches_the_place_that_it_is_given():
    field = Deployment([[1, 99], [99, 50]], 0.2)
    single = forgetful.entropy(SOURCE, field.channel(place=1)).value
    assert sweep(forgetful, SOURCE, field, place=1).value == pytest.approx(single)


def test_a_miss_warns_once(monkeypatch):
    monkeypatch.setattr("fresh._numerics.sampled.sampler._WORK", 2**15)
    with pytest.warns(AccuracyWarning, match="a point of the sweep") as caught:
        sweep(full_sequence, Source.birth_death(3, 1e-6), Network(alpha=0.2), radius=[100, 200])
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("cause", "kind", "options"),
    [
        ("points in the grid", ValueError, {"radius": range(1, 10**30)}),
        ("points in the grid", ValueError, dict.fromkeys(["zeta", "alpha"], np.zeros(10**5))),
        ("number of rings", ValueError, {"radius": [5, 1e4], "ring_width": [5, 1e-3]}),
        ("radius", ValueError, {"radius": [5, 0]}),
        ("zeta[1]", ValueError, {"zeta": [0.1, np.nan]}),
        ("flat sequence", ValueError, {"alpha": np.zeros((2, 2))}),
        ("sequence of sources", TypeError, {"q": [0.1]}),
        ("not 'radii'", TypeError, {"radii": [5]}),
        ("'entropy' or 'map_error'", ValueError, {"measure": "cdf"}),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(cause, kind, options, monkeypatch):
    monkeypatch.setattr("fresh._numerics.means.forgetful", lambda *_: pytest.fail("it began"))
    assert refused(cause, sweep, forgetful, SOURCE, Network(), kind=kind, **options)

"""Every chapter, run for deployments far from the paper's.

Figures are checked but not painted, and explorers are stored with few nodes. The wheel's test
takes such a scenario through the command, a kernel and the site.
"""

import json
import re
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import (
    AccuracyWarning,
    Capture,
    Network,
    Source,
    forgetful,
    full_sequence,
    information,
    optimize,
    simulation,
)
from fresh._planning import search
from fresh.companion._notebook import gliding
from fresh.companion._notebook.explorer import Explorer
from fresh.companion._notebook.scene import Scene
from fresh.companion._notebook.sliders import Glide
from fresh.companion._notebook.steering import Steering
from fresh.companion._scenario.scenario import Scenario
from tests import builds, notebooks

QUICK = {"layouts": 4, "slots": 2000, "trials": 6}
FIELD = {"radius": 30, "ring_width": 4, "density": 0.2, "zeta": 1e-3, "erasure": 0.3, "alpha": 0.04}
RADIO_AND_TOWN = {"threshold_db": 3, "exponent": 2, "duty_cycle": 0.02, "target": 0.1}
EVERYTHING = FIELD | RADIO_AND_TOWN | {"q": 0.05, "eta": 2, "states": [3], "seed": 5}
EXTREMES = {
    "a packet in every slot": {"zeta": 1, "erasure": 0, "q": 1, "states": [2]},
    "a few perfect sensors": {
        "zeta": 0.2,
        "erasure": 0,
        "alpha": 0,
        "q": 0.5,
        "eta": 2,
        "states": [3],
    },
}
NOUNS = "slot|sensor|packet|reading|ring|level|state|layout|scenario|place|station|day|bit|run|time"
ONE_OF_MANY = rf"(?<![\d.,])1\**\s\**({NOUNS})s\b"
NONSENSE = re.compile(rf"\b(nan|inf)\b|-0\.0+\b|\de\+\d|{ONE_OF_MANY}")
VAST = {"zeta": 5e-8, "ring_width": 500, "q": 1e-4, "eta": 2000}
NEVER_REACHED = {"place": "DENI058", "limit": 500}
shares_the_figures = pytest.mark.xdist_group("everything changed")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:the sweep is flat.*no packet")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("everything changed")


@pytest.fixture(scope="module")
def changed(out):
    """A function from a page to what it leaves with everything changed. It runs each page once."""
    return cache(
        lambda page: notebooks.run_unpainted(page, out, laid_out=True, **EVERYTHING, **QUICK)
    )


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    """Explorers are not refined, and many radii and search steps become a few."""

    def few_radii(scenario, ring_width, count=130, radii=Scenario.radii):
        every = radii(scenario, ring_width, count)
        return every[np.unique(np.linspace(0, len(every) - 1, 7).astype(int))]

    def few_steps(*arguments, options, minimize=search.minimize, **more):
        return minimize(*arguments, options=options | {"maxiter": 4}, **more)

    monkeypatch.setattr(Scenario, "radii", few_radii)
    monkeypatch.setattr(search, "minimize", few_steps)
    monkeypatch.setattr(search, "_MAX_CORNERS", 16)
    monkeypatch.setattr(gliding, "_MAX_VIEWS", 0)
    monkeypatch.setattr(gliding, "_PROBES", 2)


def check_words(*texts):
    lines = (line for text in texts for line in text.splitlines())
    assert [line for line in lines if NONSENSE.search(line)] == []


def check_words_and_pictures(found):
    is_the_papers = not found["scenario"].departures()  # if it uses none of the changed values
    assert ("This is not the paper's scenario" in found["shown"]) != is_the_papers
    check_words(found["shown"], found["lettering"])
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        warnings.filterwarnings("ignore", "The channel is jammed")  # as `ch.begin` has it
        for explorer in notebooks.of_kind(found, Explorer):
            for slider in explorer.sliders.values():
                if isinstance(slider, Glide):
                    slider.nodes = 2
                else:
                    slider.grid = sorted({slider.grid[0], slider.start, slider.grid[-1]})
            stored = explorer._stored()
            assert "impossible" not in json.dumps(stored, allow_nan=False)
            check_words(*(view["note"] for view in stored.get("views", [])))
            check_words(explorer.function(**explorer.start).note)
        for scene in notebooks.of_kind(found, Scene):
            for setting in notebooks.corners(scene.sliders):
                check_words(scene.function(**setting).note)
    for steering in notebooks.of_kind(found, Steering):
        json.dumps(steering._stored(), allow_nan=False)
        check_words(steering.caption, *steering.buttons)


@pytest.mark.parametrize(
    "text", ["These 1 sensors", "for **1** slots", "1e+02 slots", "nan bit", "-0.00 bit"]
)
def test_a_slip_in_a_sentence_is_found(text):
    assert NONSENSE.search(text)


@shares_the_figures
@pytest.mark.parametrize("page", builds.FOR_ANY_FIELD)
def test_a_chapter_is_sound_with_everything_changed(page, changed, capsys):
    check_words_and_pictures(changed(page))
    assert changed(page)["scenario"].departures()
    assert "entropies are optimistic" not in changed(page)["shown"]
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("page", "values"),
    [
        *(
            pytest.param(page, values, id=f"{page}, {name}")
            for page in builds.FOR_ANY_FIELD
            for name, values in EXTREMES.items()
        ),
        pytest.param("forgetful", VAST, id="a vast field and very short jams"),
        pytest.param("real_air", NEVER_REACHED, id="a limit never reached"),
        pytest.param(
            "full_sequence", {"q": 0.05, "alpha": 0, "radius": 266}, id="Figure 5, ηq = 1"
        ),
    ],
)
def test_a_chapter_survives_an_extreme_scenario(page, values, tmp_path):
    found = notebooks.run_unpainted(page, tmp_path, **values, **QUICK)
    check_words_and_pictures(found)
    is_busy = found["scenario"].zeta > 0.1
    assert ("entropies are optimistic" in found["shown"]) == is_busy


def series(out, number, panel, label):
    return builds.read_series(out / "figures" / f"fig{number:02}.csv")[panel, label]


def test_axes_follow_a_busy_field_and_a_slow_source(tmp_path):
    busy = tmp_path
    for page in ("forgetful", "m_state"):
        notebooks.run_unpainted(page, busy, zeta=1e-2, q=1e-6, eta=0.25, states=[2, 3], **QUICK)
    assert series(busy, 3, "a", "AoI radius")[0][0] == pytest.approx(26.6, abs=0.05)
    assert 2 * 26.6 < series(busy, 3, "a", "η = 5")[0].max() < 3 * 26.6
    assert series(busy, 4, "b", "H(X)")[0].min() == 0.25
    _, bits, error = series(busy, 15, "a", "M = 3")
    assert bits.min() < 1e-3
    assert np.all(error <= 0.02 * bits)


@shares_the_figures
def test_overrides_reach_every_figure(changed, out):
    for page in builds.FOR_ANY_FIELD:
        changed(page)
    assert len(list((out / "figures").glob("fig*.csv"))) == 15
    source, network = Source.binary(0.05, 2), Network(**FIELD)

    def bits(receiver, source=source, aware=False, **changes):
        channel = replace(network, **changes).channel(source.states, aware)
        return receiver.entropy(source, channel).value

    def best(receiver, eta):
        return optimize.radius(Source.binary(0.05, eta), network, receiver).radius

    def tuned(radius):
        zeta = optimize.access(source, replace(network, radius=radius), forgetful).zeta
        return bits(forgetful, radius=radius, zeta=zeta)

    def trace(receiver, slots):
        outputs = simulation.run(source, network, slots, seed=5).outputs
        return information.entropy(receiver.track(source, network.channel(), outputs))

    curves = {
        (3, "a", "η = 2"): lambda r: bits(forgetful, radius=r),
        (4, "a", "α = 0.04"): lambda eta: best(forgetful, eta),
        (6, "a", "η = 2"): lambda r: bits(full_sequence, radius=r),
        (7, "a", "α = 0.04"): lambda eta: best(full_sequence, eta),
        (8, "a", "α = 0.04"): lambda r: bits(full_sequence, radius=r) / bits(forgetful, radius=r),
        (9, "a", "forgetful, 30 m"): lambda h: (
            forgetful.cdf(source, network.channel(), h).probability
        ),
        (10, "b", "forgetful: 2ρ, ζ"): lambda alpha: bits(forgetful, alpha=alpha, density=0.4),
        (11, "a", "forgetful, location"): lambda r: bits(forgetful, aware=True, radius=r),
        (12, "a", "forgetful, per-ring ζ"): tuned,
        (13, "a", "R = 4 m"): lambda cap: optimize.max_alpha(4, cap),
        (14, "b", "ring 2"): lambda reading: network.reading_law(3)[2, 2, int(reading)],
    }
    for place, function in curves.items():
        x, y, _ = series(out, *place)
        assert_allclose(y, list(map(function, x)), atol=1e-8, err_msg=str(place))
    for place, receiver in {
        (2, "b", "forgetful"): forgetful,
        (5, "a", "entropy"): full_sequence,
    }.items():
        y = series(out, *place)[1]
        assert_allclose(y, trace(receiver, len(y)), atol=1e-8)

    assert series(out, 7, "b", "H(X)")[0].max() == 20
    radii, y, _ = builds.read_series(out / "figures" / "extra_g.csv")["b", "forgetful, capture"]
    assert_allclose(y, [bits(forgetful, radius=r, capture=Capture(3, 2)) for r in radii], atol=1e-8)

    sensors = builds.read_series(out / "figures" / "fig01.csv")
    assert (
        sum(rows.shape[1] for (_, label), rows in sensors.items() if "ring" in label)
        == network.nodes
    )
    for radius, y, error in series(out, 15, "a", "M = 3").T:
        expected = bits(full_sequence, Source.birth_death(3, 0.05, 2), radius=radius)
        assert abs(y - expected) < 4 * np.hypot(error, 0.002)

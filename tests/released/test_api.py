"""Every public name and keyword, and a program that uses them."""

import inspect
import math
import pickle
import pkgutil
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest

import fresh
from fresh import Channel, Network, Source, forgetful, full_sequence, optimize, simulation
from fresh.companion import chapter

from . import stored


@pytest.mark.parametrize(("name", "arguments"), stored("api"))
def test_a_name_still_takes_its_arguments(name, arguments):
    """An argument is marked * if it goes only by keyword, and / if only by position."""
    found = pkgutil.resolve_name(name)
    if arguments is None:
        return
    signature = inspect.signature(found)
    receiver = [None] if "self" in signature.parameters else []
    released = [text.partition("=") for text in arguments if not text.startswith("**")]
    positional = [key.lstrip("/") for key, _, _ in released if not key.startswith("*")]
    by_position = signature.bind_partial(*receiver, *positional).arguments
    assert all(by_position[key] == key for key in positional)
    has_default = {key.lstrip("*"): sign for key, sign, _ in released if not key.startswith("/")}
    signature.bind(*receiver, **dict.fromkeys(has_default))
    signature.bind(*receiver, **{key: None for key, sign in has_default.items() if not sign})
    for key, sign, default in released:
        if sign and key != "*tolerance":  # a default accuracy may tighten
            assert repr(signature.parameters[key.lstrip("*/")].default) == default


@pytest.mark.parametrize(
    ("receiver", "bits", "wrong", "radius"),
    [(forgetful, 0.4691545408, 0.10094, 160), (full_sequence, 0.2496437727, 0.0589, 260)],
)
def test_a_program_that_uses_the_models(receiver, bits, wrong, radius):
    source, network = Source.binary(q=0.005, eta=1), Network()
    channel = network.channel(states=2, location_aware=False)
    estimate = receiver.entropy(source=source, channel=channel)
    value, error, method = astuple(estimate)
    assert (value, method) == (pytest.approx(bits, abs=1e-9), "deterministic")
    assert estimate == fresh.Estimate(value, error, method) != replace(estimate, error=1)
    assert (float(estimate), f"{estimate:.2f}") == (value, f"{bits:.2f}")
    assert str(estimate).endswith("(numerical error)")
    assert np.array([estimate])[0].error == error
    assert receiver.map_error(source, channel).value == pytest.approx(wrong, abs=0.001)
    cdf = receiver.cdf(source, channel, bits=[1])
    assert (cdf.bits[0], cdf.probability[0], cdf.error.shape) == (1, pytest.approx(1), (1,))
    assert optimize.radius(source, network, receiver, seed=1) == replace(network, radius=radius)
    assert isinstance(optimize.access(source, network, receiver).zeta, tuple)
    assert pickle.loads(pickle.dumps((source, network, channel))) == (source, network, channel)
    assert {channel: 1}[Channel(channel.success_probability, channel.emission)] == 1


def test_a_seed_still_gives_the_same_run():
    run = simulation.run(Source.binary(0.2), Network(250), slots=12, location_aware=True, seed=3)
    assert run.states.tolist() == [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0]
    assert run.outputs.tolist() == [87, 70, -1, -1, -1, 85, 74, -1, -1, 5, 36, -1]
    assert run.ages.tolist() == [0, 0, 1, 2, 3, 0, 0, 1, 2, 0, 0, 1]
    assert run.network.layout[:4] == (4, 14, 17, 28)


def test_the_optimisers_take_a_receiver_of_ones_own():
    by_age = SimpleNamespace(
        entropy=lambda _, channel: fresh.Estimate(-channel.success_probability, 0, "deterministic")
    )
    assert optimize.radius(Source.binary(), Network(), by_age).radius == 265
    assert optimize.access(Source.binary(), Network(400, 50), by_age).load == pytest.approx(1, 1e-3)


def test_a_notebook_may_have_its_own_use_for_a_later_parameters_name():
    variables = {"alpha": 0.06, "trials": [1, 2], "limit": -1, "place": "here"}
    assert chapter.begin(variables).departures() == "alpha = 0.06"


def test_a_notebook_of_ones_own(capsys):
    scenario = chapter.begin(q="0.01", eta=2, radius=None, states=[2, 3], seed=1)
    source, network = scenario.source(), scenario.network(paper_radius=50, paper_ring_width=10)
    assert (source, network) == (Source.binary(0.01, 2), Network(50, 10))
    assert (scenario.reach, scenario.scaled(100), scenario.caveat()) == (650, 100, "")
    assert (scenario.etas(1, 5), scenario.alphas(0.02), scenario.eta_sweep()[-1]) == (
        [2, 5],
        [0.02],
        50,
    )
    assert scenario.values()["states"] == [2, 3]
    assert scenario.departures() == "q = 0.01, eta = 2, states = [2, 3]"
    assert scenario.aoi_radius == network.aoi_radius

    radii = scenario.radii(network.ring_width, count=5)
    bits = chapter.against_radius(forgetful, source, network, iter(radii), location_aware=False)
    assert bits[0] == pytest.approx(forgetful.entropy(source, Network(10, 10).channel()).value)
    assert chapter.ratio([1, 0], [2, 0]).tolist() == [0.5, 1]
    figure, (top, bottom) = chapter.panels(count=2, height=2)
    top.plot(radii, bits, label="line", **chapter.look(chapter.RECEIVERS["forgetful"], 1))
    top.axhline(1, label="guide", **chapter.guide(":"))
    chapter.with_error(bottom, radii, bits, bits / 9, every=2, label="dots", **chapter.dots())
    chapter.publish(figure, number="Z", title="Title", caption="Caption", alt="Alt")

    @chapter.explorer(chapter.RADIUS, chapter.ENTROPY, k=chapter.Slider("k", 2, [1, 4]))
    def mine(k):
        """My caption."""
        return chapter.View([chapter.Curve("line", [0, 1], [0, k], chapter.look())], f"k is {k}")

    curves, note = mine.view(k=4)
    assert (curves[0].y, note, mine.start, mine.caption) == (
        [0, 4],
        "k is 4",
        {"k": 2},
        "My caption.",
    )
    assert (mine.sliders["k"].grid, mine.sliders["k"].fine) == ([1, 2, 4], [1, 2, 3, 4])
    mine.show()

    ledger = chapter.Ledger()
    ledger.number("a", "π is 3", "Sec. I", paper=3, ours=math.pi, found="3.14")
    ledger.statement("b", "All hold", "Sec. I", cases=[True, False], found="One does")
    ledger.not_checkable("c", "It was 1", "Sec. I", reason="No data")
    ledger.show()
    chapter.say(ledger.tally())
    shown = capsys.readouterr().out
    assert "text/markdown" not in shown  # a plain script gets plain text
    assert all(
        text in shown for text in ("Figure Z. Title", "My caption", "One does", "partly: **1**")
    )

"""The closing chapter's bracket and rule, against trying every number of rings."""

import re
from dataclasses import replace

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence, sweep
from tests import notebooks

pytestmark = notebooks.shares_the_runs


@pytest.fixture
def chapter():
    return notebooks.after_run("answer").variables


def scenarios(symmetric=False, count=60):
    rng = np.random.default_rng(2026)  # not the chapter's scenarios
    lowest, highest = (
        np.log([1e-4, 0.005, 1e-5, 0.01, 1, 3]),
        np.log([0.03, 0.2, 1e-3, 0.1, 25, 30]),
    )
    for _ in range(count):
        q, alpha, zeta, density, eta, width = np.exp(rng.uniform(lowest, highest))
        field = Network(100, width, density, zeta, rng.uniform(0, 0.3), alpha)
        yield Source.binary(q, 1 if symmetric else rng.choice([1, eta])), field


def every_disc(receiver, source, field):
    radii = field.ring_width * np.arange(1, 1.3 * field.aoi_radius / field.ring_width + 3)
    return radii, sweep(receiver, source, field, radius=radii).value


@pytest.mark.parametrize(("receiver", "symmetric"), [(full_sequence, False), (forgetful, True)])
def test_no_imperfect_disc_does_better_than_the_brackets_end_on_its_side(
    chapter, receiver, symmetric
):
    away_from_the_outer_end = 0
    for source, field in scenarios(symmetric):
        radii, bits = (each[1:] for each in every_disc(receiver, source, field))
        inner, outer = np.searchsorted(radii + 1e-9, chapter["bracket"](source, field, receiver))
        assert inner <= outer
        assert bits[inner] <= bits[: inner + 1].min() + 1e-9
        assert bits[outer] <= bits[outer:].min() + 1e-9
        away_from_the_outer_end += bits.argmin() < outer
    assert away_from_the_outer_end >= 5  # so one peak alone would not do


def test_no_forgetful_receiver_should_listen_beyond_the_peak_for_memory(chapter):
    for source, field in scenarios():
        radii, bits = every_disc(forgetful, source, field)
        assert radii[bits.argmin()] <= chapter["bracket"](source, field, full_sequence)[1] + 1e-9


@pytest.mark.parametrize(("receiver", "mostly"), [(full_sequence, 0.002), (forgetful, 0.01)])
def test_the_rule_is_near_the_exact_optimum_where_age_is_not(chapter, receiver, mostly):
    losses = []
    for source, field in scenarios(count=40):
        sizes = [chapter["by_the_rule"](source, field, receiver), field.aoi_radius]
        least = every_disc(receiver, source, field)[1].min()
        losses.append(sweep(receiver, source, field, radius=sizes).value / least - 1)
    by_rule, by_age = np.quantile(losses, 0.95, axis=0)
    assert by_rule < mostly < by_age / 10


def test_the_rule_takes_the_perfect_first_ring_where_that_wins(chapter):
    source, field = Source.binary(1e-4), Network(ring_width=10, zeta=1e-3, alpha=0.15)
    radii, bits = every_disc(full_sequence, source, field)
    _, outer = chapter["bracket"](source, field, full_sequence)
    assert bits[radii == outer] > 1.5 * bits.min()
    assert chapter["by_the_rule"](source, field, full_sequence) == radii[bits.argmin()] == 10


@pytest.mark.parametrize(("q", "eta", "alpha"), [(0.005, 1, 0.02), (0.001, 5, 0.1), (0.4, 2, 0.06)])
def test_the_peaks_are_those_of_the_worth_summed_age_by_age(chapter, q, eta, alpha):
    field, radii, ages = Network(alpha=alpha), np.arange(10, 400, 5), np.arange(5000)
    discs = [replace(field, radius=radius) for radius in radii]
    p_s, g = np.transpose([(d.success_probability, 2 * d.accuracy - 1) for d in discs])[..., None]
    worth = g**2 * (1 - q - eta * q) ** (2 * ages)
    for receiver, held in {
        forgetful: p_s * (1 - p_s) ** ages * worth,
        full_sequence: p_s * worth,
    }.items():
        peaks = [radii[each.sum(axis=1).argmax()] for each in (held / (1 - g**2), held)]
        assert chapter["bracket"](Source.binary(q, eta), field, receiver) == peaks


def test_the_pictures_two_wide_panels_stay_in_line(chapter):
    scene = chapter["packets_times_worth"]
    for setting in notebooks.corners(scene.sliders):
        *_, score, doubt = scene.function(**setting).panels
        margins = {re.search(r'padding:.* (\d+)px"', p.pieces()[0])[1] for p in (score, doubt)}
        assert len(margins) == 1, setting


def test_a_largest_cost_is_rounded_up(chapter):
    assert chapter["at_most"](np.array([0.1, 0.251]), 2) == "0.26%"
    assert chapter["at_most"](np.array([128.2, 3])) == "129%"


def test_a_tile_never_prints_the_edge_of_a_band_that_it_is_not_on(chapter):
    costs = [0.5, 0.96, 0.9996, 1.04, 9.96, 10.3, 128]
    printed = ["0.5%", "0.96%", "0.9996%", "1.04%", "9.96%", "10.3%", "128%"]
    assert [chapter["printed"](cost) for cost in costs] == printed


@pytest.mark.parametrize(("name", "figure"), [("answer", "Figure R"), ("counter", "Figure V")])
@pytest.mark.parametrize("trials", [0, 1])
def test_the_random_trials_can_be_one_or_none(name, figure, trials):
    notebook = notebooks.read(name)
    cells = notebooks.tagged(notebook, "parameters", "setup")
    cells += [c for c in notebook.cells if re.search("def (extra_doubt|show_the_costs)", c.source)]
    with notebooks.unpainted():
        shown = notebooks.executed(cells, trials=trials)["shown"]
    assert bool(re.search(rf"{figure}\..* 1 (random )?scenario,", shown)) == (trials == 1)

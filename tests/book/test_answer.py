"""The closing chapter's rule of thumb, against the exact optimum and its own formulas."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence, sweep
from tests import notebooks


@cache
def chapter():
    return notebooks.load_interactive("answer")


def drawn(rng):
    q, alpha, zeta, density, eta = np.exp(
        rng.uniform(np.log([1e-4, 0.005, 1e-5, 0.01, 1]), np.log([0.03, 0.16, 1e-3, 0.1, 25]))
    )
    field = Network(density=density, zeta=zeta, erasure=rng.uniform(0, 0.3), alpha=alpha)
    return Source.binary(q, rng.choice([1, eta])), field


def extra_doubt(receiver, source, field):
    """The share that the rule's radius and the AoI radius lose, against trying every ring count."""
    ruled = chapter()["by_the_rule"](source, field)[receiver]
    radii = [ruled, field.aoi_radius, *np.arange(5, 1.2 * field.aoi_radius + 5, 5)]
    bits = sweep(receiver, source, field, radius=radii).value
    return bits[:2] / bits[2:].min() - 1


@pytest.mark.parametrize(("receiver", "mostly"), [(full_sequence, 0.002), (forgetful, 0.01)])
def test_the_rule_is_near_the_exact_optimum_where_age_is_not(receiver, mostly):
    rng = np.random.default_rng(2026)  # not the chapter's scenarios
    by_rule, by_age = np.transpose([extra_doubt(receiver, *drawn(rng)) for _ in range(60)])
    assert np.quantile(by_rule, 0.95) < mostly
    assert np.quantile(by_age, 0.95) > 10 * mostly


@pytest.mark.parametrize(("q", "eta", "alpha"), [(0.005, 1, 0.02), (0.001, 5, 0.1), (0.4, 2, 0.06)])
def test_the_rule_maximises_the_worth_summed_age_by_age(q, eta, alpha):
    field, radii, ages = Network(alpha=alpha), np.arange(5, 400, 5), np.arange(5000)
    discs = [replace(field, radius=radius) for radius in radii]
    p_s, g = np.transpose([(d.success_probability, 2 * d.accuracy - 1) for d in discs])[..., None]
    worth = g**2 * (1 - q - eta * q) ** (2 * ages)
    held = {forgetful: p_s * (1 - p_s) ** ages * worth, full_sequence: p_s * worth}
    expected = {receiver: radii[each.sum(axis=1).argmax()] for receiver, each in held.items()}
    assert chapter()["by_the_rule"](Source.binary(q, eta), field) == expected


@pytest.mark.parametrize(("memory", "receiver"), [("no", forgetful), ("yes", full_sequence)])
def test_the_picture_peaks_where_the_rule_does(memory, receiver):
    note = chapter()["packets_times_worth"].function(alpha=0.06, q=0.001, memory=memory).note
    rule = chapter()["by_the_rule"](Source.binary(0.001), Network(alpha=0.06))
    assert f"peaks at {rule[receiver]:g} m" in note

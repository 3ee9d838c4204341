"""The theorem page: its lemma by enumeration, on sources that are not Markov, and its examples."""

import re
from functools import reduce

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence
from tests import notebooks, oracles

SLOTS = 3


def entropy_of_the_last_state(paths, p, g):
    """H(X_n | Y_1..n), for a source that follows each of the 2**n paths with its probability."""
    slot = np.array([[1 + g, 1 - g, 0], [1 - g, 1 + g, 0]]) * p / 2 + [0, 0, 1 - p]
    joint = paths[:, None] * reduce(np.kron, [slot] * SLOTS)
    last_state_and_outputs = joint.reshape(-1, 2, 3**SLOTS).sum(axis=0)
    outputs = last_state_and_outputs.sum(axis=0)
    return oracles.bits(last_state_and_outputs.ravel()) - oracles.bits(outputs)


def worst_excess(*qualities):
    """The most entropy that a sensor leaves above a rival whose p * quality it just matches."""
    rng, excesses = np.random.default_rng(0), []
    for _ in range(600):
        paths = rng.dirichlet(np.full(2**SLOTS, rng.choice([0.1, 1])))
        g, rival_g = rng.uniform(0.05, 0.99, 2)
        ratio = max(quality(rival_g) / quality(g) for quality in qualities)
        rival_p = rng.uniform(0.05, 1) * min(1, 1 / ratio)
        ours = entropy_of_the_last_state(paths, ratio * rival_p, g)
        excesses.append(ours - entropy_of_the_last_state(paths, rival_p, rival_g))
    return max(excesses)


def when_unsure(g):
    return g**2


def when_certain(g):
    return g**2 / (1 - g**2)


def test_a_sensor_that_beats_another_never_leaves_more_doubt():
    assert worst_excess(when_unsure, when_certain) <= 1e-12


@pytest.mark.parametrize(
    "weaker", [[when_unsure], [when_certain], [lambda g: g**2.5, when_certain]]
)
def test_a_weaker_condition_is_not_enough(weaker):
    assert worst_excess(*weaker) > 1e-4


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_equal_rings_do_not_save_a_threshold_if_readings_get_better_outwards(receiver):
    def bits(*zeta):
        field = Network(10, 5, zeta=zeta, layout=[5, 5], reliability={0: 0.55, 5: 0.95}.get)
        return receiver.entropy(Source.binary(), field.channel()).value

    rates = np.linspace(0, 0.05, 11)
    assert bits(0, 0.05) < min(min(bits(rate, 0), bits(0.05, rate)) for rate in rates)


@notebooks.shares_the_runs
def test_the_numbers_that_the_puzzle_prints_show_that_it_can_be_won():
    puzzle = notebooks.after_run("theorem").variables["beat_the_threshold"]
    for setting, is_a_win in {(0, 100): True, (100, 100): False}.items():
        yours, record = map(float, re.findall(r"([\d.]+) bit", puzzle.function(*setting).note))
        assert (yours < record) == is_a_win

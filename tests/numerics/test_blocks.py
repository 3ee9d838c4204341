"""Blocks give hmmlearn's beliefs, small ones too, or else leave the sequence to the scan."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Channel, Network, Source, full_sequence, simulation
from fresh._input import sequences
from fresh._numerics.tracking import blocks
from fresh._source import chain_of
from tests import oracles
from tests.input.test_bad_input import refused
from tests.models.test_32_bit import narrow  # noqa: F401


def in_blocks(source, channel, outputs):
    law = channel.success_probability, channel.emission
    packets = sequences.receptions(outputs, source.stationary, *law)
    return blocks.tracked(chain_of(source), channel.emission, packets)


def assert_like_hmmlearn(beliefs, *inputs):
    assert_allclose(beliefs, oracles.hmmlearn_filter(*inputs), rtol=1e-11, atol=1e-290)


@pytest.mark.parametrize(
    ("states", "slots", "location_aware"),
    [(2, 300_001, False), (3, 400_000, False), (8, 99_999, True), (32, 30_011, False)],
)
def test_beliefs_match_hmmlearn(states, slots, location_aware, narrow):  # noqa: F811
    source, network = Source.birth_death(states, 0.005, 1.5), Network(250)
    outputs = simulation.run(source, network, slots, location_aware=location_aware).outputs
    inputs = source, network.channel(states, location_aware), outputs
    narrow()
    assert_like_hmmlearn(in_blocks(*inputs), *inputs)


def test_a_tiny_belief_has_its_digits_long_after_the_large_one_has_settled():
    inputs = Source.binary(1e-60), Channel(1, [[0.9, 0.1], [0.1, 0.9]]), np.zeros(300_000, int)
    assert_like_hmmlearn(in_blocks(*inputs), *inputs)


@pytest.mark.parametrize(("useless", "settled"), [(20, True), (40, True), (500, False)])
def test_a_filter_that_stops_forgetting_is_still_right(useless, settled):
    """Perfect readings allow blocks of 20 slots, until a run of packets says nothing."""
    source = Source.birth_death(8, 0.1)
    channel = Channel(1, np.column_stack([np.eye(8), np.ones(8)]) / 2)
    outputs = simulation.run(source, Network(), 10_000).states
    outputs[5015 : 5015 + useless] = 8
    assert (in_blocks(source, channel, outputs) is not None) == settled
    assert_like_hmmlearn(full_sequence.track(source, channel, outputs), source, channel, outputs)


@pytest.mark.parametrize("slot", [1, 1999, 2000, 2001, 2030, 39_999])  # a block has 40 slots
def test_an_output_that_only_its_past_rules_out_is_refused_with_its_slot(slot):
    source, channel = Source.birth_death(32), Channel(1, np.eye(32))
    outputs = np.full(40_000, 5)
    assert in_blocks(source, channel, outputs) is not None
    outputs[slot:] = 7
    assert refused(f"7 at slot {slot} is impossible", full_sequence.track, source, channel, outputs)

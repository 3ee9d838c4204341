from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Source
from tests import oracles


def test_binary_source_leaves_state_0_with_q_and_state_1_with_eta_q():
    source = Source.binary(q=0.01, eta=4)
    assert_allclose(source.matrix, [[0.99, 0.01], [0.04, 0.96]])
    assert_allclose(source.stationary, [0.8, 0.2])
    assert source.entropy == pytest.approx(oracles.bits([0.8, 0.2]))
    assert source.states == 2


def test_birth_death_chain_moves_between_neighbours():
    source = Source.birth_death(states=3, q=0.1)
    assert_allclose(source.matrix, [[0.9, 0.1, 0], [0.1, 0.8, 0.1], [0, 0.1, 0.9]])
    assert_allclose(source.stationary, 1 / 3)


@pytest.mark.parametrize("seed", range(8))
def test_stationary_law_keeps_its_digits_for_transitions_of_1e_14(seed):
    rng = np.random.default_rng(seed)
    moves = rng.choice([1e-14, 1e-9, 0.1], (6, 6), p=[0.6, 0.2, 0.2]) * rng.uniform(0.5, 1, (6, 6))
    np.fill_diagonal(moves, 0)
    matrix = moves + np.diag(1 - moves.sum(axis=1))
    assert_allclose(Source(matrix).stationary, oracles.stationary(matrix), rtol=1e-13)


def test_stationary_law_spanning_many_decades():
    law = Source.birth_death(64, q=1e-4, eta=100).stationary
    assert_allclose(law, 0.99 * 0.01 ** np.arange(64), rtol=1e-12)


def test_a_source_is_a_frozen_value():
    matrix = np.array([[0.9, 0.1], [0.2, 0.8]])
    source = Source(matrix)
    matrix[0] = 0.5
    assert source == Source.binary(0.1, 2)
    assert len({source, Source.binary(0.1, 2), Source.binary()}) == 2
    assert replace(source, matrix=matrix).matrix[0, 0] == 0.5
    with pytest.raises(FrozenInstanceError):
        source.matrix = matrix
    with pytest.raises(ValueError, match="read-only"):
        source.matrix[0, 0] = 1

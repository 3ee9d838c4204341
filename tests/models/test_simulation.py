import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import chi2_contingency, chisquare

from fresh import Network, Source, forgetful, full_sequence, simulation
from tests import oracles

ZETA = [0.4, 0.1, 0.25]
TINY = Network(15, zeta=ZETA, erasure=0.3, alpha=0.15, layout=[1, 3, 2])


def test_outputs_match_a_node_by_node_simulation():
    run = simulation.run(Source.binary(0.1, 2), TINY, 400_000, location_aware=True)
    reliability, rng = [1, 6**-0.15, 11**-0.15], np.random.default_rng(1)
    literal = oracles.node_by_node([0, 1, 1, 1, 2, 2], ZETA, 0.3, reliability, run.states, rng)
    counts = np.array([np.bincount(7 * run.states + y + 1) for y in (run.outputs, literal)])
    assert chi2_contingency(counts[:, counts.any(axis=0)]).pvalue > 1e-3


def test_states_follow_the_chain():
    source = Source([[0.9, 0.07, 0.03], [0.5, 0.1, 0.4], [0.01, 0.02, 0.97]])
    states = simulation.run(source, TINY, 2_000_000).states
    steps = np.bincount(3 * states[:-1] + states[1:]).reshape(3, 3)
    assert np.all(chisquare(steps, steps.sum(axis=1)[:, None] * source.matrix, axis=1)[1] > 1e-3)


def test_runs_start_in_the_steady_state():
    firsts = [run.states[0] for run in simulation.runs(Source.binary(1e-7, 3), TINY, 1, 1000)]
    assert np.mean(firsts) == pytest.approx(0.25, abs=4 * np.sqrt(0.25 * 0.75 / 1000))


def test_ages_count_the_slots_since_the_last_packet():
    run = simulation.run(Source.binary(), Network(30), 2000)
    age, expected = -1, []
    for output in run.outputs:
        age = 0 if output >= 0 else age + (age >= 0)
        expected.append(age)
    assert expected[0] == -1
    assert_array_equal(run.ages, expected)


def test_runs_are_seeded_and_each_has_its_own_layout():
    first, second = simulation.runs(Source.binary(), Network(), 500, 2, seed=7)
    assert_array_equal(
        first.outputs, simulation.run(Source.binary(), Network(), 500, seed=7).outputs
    )
    assert first.network.layout != second.network.layout
    assert first.network.nodes == second.network.nodes == 2454
    assert not np.array_equal(first.outputs, second.outputs)


@pytest.mark.parametrize("states", [2, 4])
@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_scores_match_the_model_of_the_layout(receiver, states):
    source, channel = Source.birth_death(states, 0.02, 1.5), TINY.channel(states, True)
    scores = []
    for run in simulation.runs(source, TINY, 10_000, 100, location_aware=True):
        score = simulation.score(receiver.track(source, channel, run.outputs), run.states)
        scores.append([score.entropy, score.log_loss, score.map_error])
    mean, error = oracles.mean_and_error([scores])
    bits, wrong = receiver.entropy(source, channel), receiver.map_error(source, channel)
    for k, estimate in enumerate([bits, bits, wrong]):
        assert abs(mean[k] - estimate.value) < 4 * np.hypot(error[k], estimate.error)


def test_score_of_known_beliefs():
    score = simulation.score([[0.5, 0.5], [0.75, 0.25], [0, 1]], [0, 1, 1])
    assert score.log_loss == pytest.approx((1 + 2 + 0) / 3)
    assert score.map_error == pytest.approx((0.5 + 1 + 0) / 3)
    assert score.entropy == pytest.approx((1 + oracles.bits([0.75, 0.25])) / 3)

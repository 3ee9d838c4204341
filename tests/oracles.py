"""Slow, literal versions of the model that share no code with `fresh`."""

import itertools

import mpmath
import numpy as np
from hmmlearn import _hmmc
from scipy.special import entr


def bits(beliefs):
    return entr(beliefs).sum(axis=-1) / np.log(2)


def stationary(matrix):
    """π from a linear solve with 60 digits. The diagonal follows from the other entries."""
    with mpmath.workdps(60):
        size = len(matrix)
        system = mpmath.matrix(np.transpose(matrix).tolist())
        for i in range(size):
            system[i, i] = -mpmath.fsum(matrix[i][j] for j in range(size) if j != i)
        system[size - 1, :] = mpmath.ones(1, size)
        law = mpmath.lu_solve(system, [0] * (size - 1) + [1])
        return np.array([float(value) for value in law])


def likelihoods(channel, outputs):
    """P(output | state) in each slot; the last column of the table, index -1, is silence."""
    success = channel.success_probability
    table = np.column_stack([success * channel.emission, np.full(channel.states, 1 - success)])
    return np.ascontiguousarray(table.T[np.asarray(outputs)])


def enumerated_belief(source, channel, outputs):
    """P(last state | outputs), by summing the joint law over every path."""
    joint, start = np.zeros(source.states), stationary(source.matrix)
    seen = likelihoods(channel, outputs)
    for path in itertools.product(range(source.states), repeat=len(outputs)):
        moves = source.matrix[path[:-1], path[1:]].prod()
        joint[path[-1]] += start[path[0]] * moves * seen[range(len(path)), path].prod()
    return joint / joint.sum()


def hmmlearn_filter(source, channel, outputs):
    start = stationary(source.matrix)
    return _hmmc.forward_scaling(start, np.array(source.matrix), likelihoods(channel, outputs))[1]


def enumerated_bounds(source, channel, slots):
    """H(X_n | Y_1..n, X_0) and H(X_n | Y_1..n), which enclose the limit, over all sequences."""
    table = likelihoods(channel, [*range(channel.symbols), -1])
    start, bounds = stationary(source.matrix), []
    for joint in (np.diag(start), start[None]):
        for _ in range(slots):
            joint = ((joint @ source.matrix)[:, None] * table).reshape(-1, source.states)
        bounds.append(bits(joint).sum() - bits(joint.sum(axis=1)))
    return bounds


def forgetful_atoms(source, channel, ages):
    """Every belief of the forgetful receiver up to an age, and its probability."""
    joint = (stationary(source.matrix)[:, None] * channel.emission).T
    joint = joint[joint.any(axis=1)]
    weights = joint.sum(axis=1)
    beliefs = [joint / weights[:, None]]
    for _ in range(ages - 1):
        beliefs.append(beliefs[-1] @ source.matrix)
    success = channel.success_probability
    by_age = success * (1 - success) ** np.arange(ages)
    return np.concatenate(beliefs), np.outer(by_age, weights).ravel()


def slot_by_slot(source, channel, slots=4000, runs=400, warm_up=1000, seed=0):
    """Filtered beliefs (slots, runs, states) and true states of independent literal runs."""
    rng = np.random.default_rng(seed)

    def draw(laws):
        return (laws.cumsum(axis=1)[:, :-1] < rng.random((runs, 1))).sum(axis=1)

    belief = np.tile(stationary(source.matrix), (runs, 1))
    state, beliefs, states = draw(belief), [], []
    for _ in range(warm_up + slots):
        state = draw(source.matrix[state])
        heard = rng.random(runs) < channel.success_probability
        outputs = np.where(heard, draw(channel.emission[state]), -1)
        belief = belief @ source.matrix * likelihoods(channel, outputs)
        belief /= belief.sum(axis=1, keepdims=True)
        beliefs.append(belief)
        states.append(state)
    return np.array(beliefs[warm_up:]), np.array(states[warm_up:])


def mean_and_error(by_slot_and_run):
    by_run = np.mean(by_slot_and_run, axis=0)
    return by_run.mean(axis=0), by_run.std(axis=0, ddof=1) / np.sqrt(len(by_run))


def node_by_node(rings, zeta, erasure, reliability, states, rng):
    """Each slot's symbol 2 * ring + reading, or -1. `rings` is (slots, nodes) or (nodes,)."""
    rings = np.broadcast_to(rings, (len(states), np.shape(rings)[-1]))
    sends = rng.random(rings.shape) < np.asarray(zeta)[rings]
    arrives = sends & (rng.random(rings.shape) >= erasure)
    right = rng.random(rings.shape) < np.asarray(reliability)[rings]
    symbols = 2 * rings + np.where(right, states[:, None], 1 - states[:, None])
    return np.where(arrives.sum(axis=1) == 1, (symbols * arrives).sum(axis=1), -1)


def faded_slots(arrival, ranges, threshold_db, exponent, slots, rng):
    """The sensor decoded in each slot, or -1. `ranges` is (sensors,) or (slots, sensors)."""
    shape = slots, np.shape(ranges)[-1]
    powers = rng.exponential((1 + np.broadcast_to(ranges, shape)) ** -float(exponent))
    powers *= rng.random(shape) < arrival
    ordered = np.sort(powers, axis=1)
    wins = ordered[:, -1] > 10 ** (threshold_db / 10) * ordered[:, :-1].sum(axis=1)
    return np.where(wins, powers.argmax(axis=1), -1)


def log_likelihood(slots, readings, distances, q, eta, alpha):
    """hmmlearn's forward pass over every slot of a packet log."""
    slots = slots - slots.min()
    seen = np.ones((slots.max() + 1, 2))
    for slot, reading, distance in zip(slots, readings, distances, strict=True):
        right = max((1 + distance) ** -alpha, 0.5)
        seen[slot] *= [1 - right, right] if reading else [right, 1 - right]
    matrix = np.array([[1 - q, q], [eta * q, 1 - eta * q]])
    return _hmmc.forward_scaling(np.array([eta, 1]) / (1 + eta), matrix, seen)[0]

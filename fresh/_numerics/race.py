"""Pick the best of several candidates whose means can only be sampled.

All candidates see the same random numbers, so differences are far less noisy than values. Rounds
of growing effort drop each candidate that cannot be noticeably better than the leader.
"""

import copy
from collections.abc import Sequence

import numpy as np

from . import Floats, means
from .markov import Chain
from .measures import Measure
from .regression import regressed
from .sampler import Sampler, weighted

MARGIN = 0.003  # how much better, as a share, a dropped candidate may be
_SIGMAS = 3
_SCREENING = means.Goal(0.01, 0.06, 1e-12)
_MAX_ROUND = 2  # the rounds end at this many times a sampler's cap on steps, in memories


def best(
    chain: Chain,
    success: Floats,
    emissions: Sequence[Floats],
    measure: Measure,
    streams: means.Streams,
) -> tuple[int, float]:
    """The index of the winner, and by what share a rival might still beat it.

    `success` is (candidates, channels), and a candidate costs the sum over its channels.
    `emissions` lists them in the same order.
    """
    first = means.full_sequence(chain, success.ravel(), emissions, measure, streams, _SCREENING)
    channels = np.arange(success.size).reshape(success.shape)
    value = first.value[channels].sum(axis=1)
    spread = (np.where(first.sampled, _SIGMAS, 1) * first.error)[channels].sum(axis=1)
    leader = int(np.argmin(value + spread))
    doubts = _share(value[leader] + spread[leader] - value + spread, value[leader])
    doubts[leader] = 0
    field = [leader, *(doubts > MARGIN).nonzero()[0].tolist()]
    samplers = {
        k: Sampler(chain, success.flat[k], emissions[k], streams())
        for k in channels[field].ravel().tolist()
        if first.sampled[k]
    }
    if len(field) == 1 or not samplers or (first.error > first.allowed)[channels[field]].any():
        return int(np.argmin(value)), float(doubts.max())

    for k, sampler in samplers.items():
        sampler.settle(measure, means.Goal.absolute(MARGIN / 10 * first.value[k]))
    memory = max(sampler.memory for sampler in samplers.values())
    runs, most = sampler.runs, max(_MAX_ROUND * sampler.max_steps // memory, 1)
    windows: dict[int, list[tuple[Floats, Floats]]] = {k: [] for k in samplers}

    def by_run(k: int, fresh: list[np.random.Generator]) -> Floats:
        if k not in samplers:
            return np.full(runs * done, first.value[k])
        for stream in fresh:
            samplers[k].rng = copy.deepcopy(stream)
            windows[k].append(samplers[k].window(memory, weighted(measure)))
        return np.asarray(regressed(*map(np.hstack, zip(*windows[k], strict=True)))[0][0])

    rng, done = streams(), 0
    while True:
        fresh = rng.spawn(max(done // 2, 1))
        done += len(fresh)
        costs = np.array([sum(by_run(k, fresh) for k in channels[each]) for each in field])
        ahead = int(costs.mean(axis=1).argmin())
        gaps = costs[ahead] - costs
        errors = gaps.std(axis=1) / np.sqrt(gaps.shape[1])
        doubts = _share(gaps.mean(axis=1) + _SIGMAS * errors, costs[ahead].mean())
        field = [field[ahead], *np.compress(doubts > MARGIN, field).tolist()]
        if len(field) == 1 or done >= most:
            return field[0], float(doubts.max())


def _share(gaps: Floats, value: float) -> Floats:
    return gaps / max(value, 1e-12)

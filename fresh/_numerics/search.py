"""Searches over whole numbers, thresholds, subsets and boxes.

A `Choose` takes a list of candidates and returns the index of the best; the first, if several tie.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar

from . import Flags, Floats, Integers

Choose = Callable[[Sequence[Any]], int]
Costs = Callable[[Sequence[Any]], Floats]

_EXHAUSTIVE = 128
_MAX_CORNERS = 256
_ALL_SUBSETS = 10  # members
_FLIPS = 400  # members
_SWAPS = 40  # members
_ROUNDS = 15


def best_whole(choose: Choose, low: int, high: int, exhaustive: int = _EXHAUSTIVE) -> int:
    """The best whole number in [low, high]: all are tried, or ever finer grids if they are many."""
    if high - low < exhaustive:
        return low + choose(range(low, high + 1))
    spread = np.concatenate([np.linspace(low, high, 24), np.geomspace(max(low, 1), high, 12)])
    grid: list[int] = np.unique(spread.round().astype(np.int64)).tolist()
    best = choose(grid)
    return best_whole(
        choose, grid[max(best - 2, 0)], grid[min(best + 2, len(grid) - 1)], exhaustive
    )


def best_fraction(
    cost: Callable[[float], float], whole: int, end: float, occupied: Integers, precision: float
) -> float:
    """Refine the best whole threshold inside the occupied unit intervals next to it."""
    cost = cache(cost)
    candidates = [min(whole, end)]
    for start in [*occupied[occupied < whole][-2:], *occupied[occupied >= whole][:2]]:
        low, high = float(start), min(start + 1.0, end)
        probes = [low + part * (high - low) for part in (1e-4, 0.5, 1 - 1e-4)]
        if high > low and min(map(cost, probes)) < cost(candidates[0]):
            options: Any = {"xatol": (high - low) * precision}
            found = minimize_scalar(cost, bounds=(low, high), method="bounded", options=options)
            candidates += [*probes, float(found.x)]
    return min(candidates, key=cost)


def best_subset(
    choose: Choose, ranked: Sequence[Integers], size: int, costs: Costs | None
) -> Flags:
    """Which of `size` members to switch on. Each group in `ranked` lists its members, best first.

    Every group gets a threshold in turn until none moves. With cheap `costs`, a few members are
    tried in all subsets, and a moderate number are then flipped and swapped while that helps.
    """
    members = np.concatenate(ranked)

    def only(chosen: Iterable[Integers]) -> Flags:
        on = np.zeros(size, dtype=np.bool_)
        on[np.concatenate(list(chosen))] = True
        return on

    if costs and len(members) <= _ALL_SUBSETS:
        patterns = itertools.product([False, True], repeat=len(members))
        subsets = [only([members[list(pattern)]]) for pattern in patterns]
        return subsets[choose(subsets)]

    def with_counts(counts: Iterable[int]) -> Flags:
        return only(group[:count] for group, count in zip(ranked, counts, strict=True))

    def best_of(options: Iterable[list[int]]) -> int:
        return choose([with_counts(option) for option in options])

    common = best_whole(
        lambda ns: best_of([n] * len(ranked) for n in ns), 0, max(map(len, ranked)), 40
    )
    counts = [min(common, len(group)) for group in ranked]
    seen: list[list[int]] = []
    while len(ranked) > 1 and counts not in seen and len(seen) < _ROUNDS:
        seen.append(counts)
        for k, group in enumerate(ranked):
            leaps = 2 ** np.arange(len(group).bit_length() + 1)
            near = dict.fromkeys(
                np.clip(counts[k] + np.r_[0, leaps, -leaps], 0, len(group)).tolist()
            )
            options = [[*counts[:k], n, *counts[k + 1 :]] for n in near]
            counts = options[best_of(options)]
    on = with_counts(counts)
    return _polished(choose, costs, on, members) if costs and len(members) <= _FLIPS else on


def _polished(choose: Choose, costs: Costs, on: Flags, members: Integers) -> Flags:
    """Each round tries every move, and then makes the best few at once."""
    moves: list[list[int]] = [[member] for member in members.tolist()]
    if len(members) <= _SWAPS:
        moves += map(list, itertools.combinations(members.tolist(), 2))
    flips = np.zeros((len(moves), len(on)), dtype=np.bool_)
    for flip, move in zip(flips, moves, strict=True):
        flip[move] = True
    for _ in range(_ROUNDS):
        now, *after = costs([on, *(on ^ flips)])
        gains = flips[np.argsort(after)[: np.sum(np.less(after, now - 1e-9 * now))]]
        options = [on, *(on ^ np.logical_or.accumulate(gains))]
        if (best := choose(options)) == 0:
            break
        on = options[best]
    return on


def box_minima(
    cost: Callable[[Floats], float],
    loads: Floats,
    starts: int,
    hints: Sequence[Floats],
    step: float,
    rng: np.random.Generator,
) -> list[Floats]:
    """Local minima in the unit box, from random points, from its best corner and from `hints`.

    Our own starting points are scaled down until their load, `point @ loads`, is at most 1.
    """

    def not_overloaded(points: Floats) -> Floats:
        return points / np.maximum(points @ loads, 1)[:, None]

    inside = not_overloaded(rng.random((starts, len(loads))))
    if 2 ** len(loads) <= _MAX_CORNERS:
        corners = np.array(list(itertools.product([0.0, 1.0], repeat=len(loads))))
    else:
        corners = rng.integers(2, size=(_MAX_CORNERS, len(loads))).astype(np.float64)
    corner = min(not_overloaded(corners), key=cost)
    scale = 300 / max(cost(corner), 1e-12)  # one that suits the search's first step
    options: Any = {"eps": step, "ftol": 1e-13, "gtol": 1e-7, "maxiter": 200}
    return [
        minimize(
            lambda point: scale * cost(point),
            start,
            method="L-BFGS-B",
            bounds=[(0.0, 1.0)] * len(loads),
            options=options,
        ).x
        for start in [*inside, corner, *hints]
    ]


def least_sufficient(excess: Callable[[float], float], enough: float, precision: float) -> float:
    """The least positive number at which a falling `excess` is at most 0, as it is at `enough`."""
    sufficient = [enough]

    @cache
    def on_log_scale(point: float) -> float:
        value = enough * math.exp(point)
        if (found := excess(value)) <= 0:
            sufficient.append(value)
        return found

    high, low = 0.0, -1.0
    while on_log_scale(low) <= 0:
        high, low = low, 2 * low
    brentq(on_log_scale, low, high, xtol=precision)
    return min(sufficient)

"""Searches over whole numbers, thresholds, subsets and boxes.

A `Choose` takes a list of candidates and returns the index of the best (the first, if several tie)
and its `Doubt`. It sees them all at once, so that sampled costs can share their random numbers. A
search returns the doubt of its final choice. `Costs` gives the cost of each candidate in a list.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar

from .._numerics import Flags, Floats, Integers

Doubt = tuple[str, float, float]
"""What is uncertain, its error, and the error that was aimed for."""

Choice = tuple[int, Doubt]
Choose = Callable[[Sequence[Any]], Choice]
Costs = Callable[[Sequence[Any]], Floats]

_EXHAUSTIVE = 128  # fewer whole numbers than this are all tried
_EXHAUSTIVE_COUNTS = 40  # the same for the size of a subset, which is refined afterwards
_PER_DOUBLING = 16  # points of a grid that must not step over a dip
_MAX_CORNERS = 256
# The most members for which we try every subset, every single change, and every pair of changes.
_ALL_SUBSETS, _SINGLES, _PAIRS = 10, 400, 40
_MAX_ROUNDS = 15
_SCALED_COST = 300  # L-BFGS-B starts with a unit Hessian; costs of this size suit its first step


def best_whole(choose: Choose, low: int, high: int, exhaustive: int = _EXHAUSTIVE) -> Choice:
    """The best whole number in [low, high]: all are tried, or ever finer grids if they are many."""
    if high - low < exhaustive:
        best, doubt = choose(range(low, high + 1))
        return low + best, doubt
    # Even steps cover the range, and geometric ones its low end.
    spread = np.concatenate([np.linspace(low, high, 24), np.geomspace(max(low, 1), high, 12)])
    return _best_around_grid(choose, spread, exhaustive)


def best_of_any_dip(choose: Choose, low: int, high: int) -> Choice:
    """The same for a cost that may fall and rise many times: the first grid has steps of 4.4 %."""
    if high - low < _EXHAUSTIVE:
        return best_whole(choose, low, high)
    steps = math.ceil(_PER_DOUBLING * math.log2(high / low))
    return _best_around_grid(choose, np.geomspace(low, high, steps + 1), _EXHAUSTIVE)


def _best_around_grid(choose: Choose, spread: Floats, exhaustive: int) -> Choice:
    grid: list[int] = np.unique(spread.round().astype(np.int64)).tolist()
    best, _ = choose(grid)
    low, high = grid[max(best - 2, 0)], grid[min(best + 2, len(grid) - 1)]
    return best_whole(choose, low, high, exhaustive)


def best_fraction(
    cost: Callable[[float], float], whole: int, end: float, occupied: Integers, precision: float
) -> float:
    """Refine the best whole threshold, up to `end`, by Brent's method.

    The cost is smooth within each unit interval, and flat in those that are not `occupied`. The two
    nearest occupied ones on each side are searched if a probe at an end or the middle does better.
    """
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
) -> tuple[Flags, Doubt]:
    """Which of `size` members to switch on. Each group in `ranked` lists its members, best first.

    Each group switches on its best few. With cheap `costs`, a local search goes on from there, or
    all subsets are tried if the members are few.
    """
    members = np.concatenate(ranked)

    def only(chosen: Iterable[Integers]) -> Flags:
        on = np.zeros(size, dtype=np.bool_)
        on[np.concatenate(list(chosen))] = True
        return on

    def with_counts(counts: Iterable[int]) -> Flags:
        return only(group[:count] for group, count in zip(ranked, counts, strict=True))

    if costs and len(members) <= _ALL_SUBSETS:
        patterns = itertools.product([False, True], repeat=len(members))
        subsets = [only([members[list(pattern)]]) for pattern in patterns]
        best, doubt = choose(subsets)
        return subsets[best], doubt
    sizes = [len(group) for group in ranked]
    counts, doubt = _best_counts(lambda options: choose(list(map(with_counts, options))), sizes)
    if costs and len(members) <= _SINGLES:
        return _local_search(choose, costs, with_counts(counts), members)
    return with_counts(counts), doubt


def _best_counts(choose: Choose, sizes: list[int]) -> tuple[list[int], Doubt]:
    """A count for each group, up to its size, by coordinate descent from the best common count."""

    def choose_common(candidates: Sequence[int]) -> Choice:
        return choose([[count] * len(sizes) for count in candidates])

    common, doubt = best_whole(choose_common, 0, max(sizes), _EXHAUSTIVE_COUNTS)
    counts = [min(common, size) for size in sizes]
    seen: list[list[int]] = []
    while len(sizes) > 1 and counts not in seen and len(seen) < _MAX_ROUNDS:
        seen.append(counts)
        for group, size in enumerate(sizes):
            leaps = 2 ** np.arange(size.bit_length() + 1)
            nearby = np.clip(counts[group] + np.r_[0, leaps, -leaps], 0, size)
            distinct = dict.fromkeys(nearby.tolist())  # in order, so that a tie changes nothing
            options = [[*counts[:group], count, *counts[group + 1 :]] for count in distinct]
            best, doubt = choose(options)
            counts = options[best]
    return counts, doubt


def _local_search(
    choose: Choose, costs: Costs, on: Flags, members: Integers
) -> tuple[Flags, Doubt]:
    """A move flips one member or two. Each round tries them all, and makes the best few at once."""
    moves: list[list[int]] = [[member] for member in members.tolist()]
    if len(members) <= _PAIRS:
        moves += map(list, itertools.combinations(members.tolist(), 2))
    flips = np.array([np.bincount(move, minlength=len(on)) > 0 for move in moves])
    for _ in range(_MAX_ROUNDS):
        now, *after = costs([on, *(on ^ flips)])
        helpful = np.count_nonzero(np.less(after, now - 1e-9 * now))  # by more than rounding
        best_first = flips[np.argsort(after)[:helpful]]
        # No move, the best one, the best two, and so on.
        options = [on, *(on ^ np.logical_or.accumulate(best_first))]
        best, doubt = choose(options)
        if best == 0:
            break
        on = options[best]
    return on, doubt


def box_minima(
    cost: Callable[[Floats], float],
    loads: Floats,
    starts: int,
    hints: Sequence[Floats],
    step: float,
    rng: np.random.Generator,
) -> list[Floats]:
    """Local minima in the unit box, by L-BFGS-B with finite differences of size `step`.

    It starts from `starts` random points, from the best corner and from `hints`. All but the hints
    are first scaled down until their load, `point @ loads`, is at most 1.
    """

    def not_overloaded(points: Floats) -> Floats:
        return points / np.maximum(points @ loads, 1)[:, None]

    inside = not_overloaded(rng.random((starts, len(loads))))
    if 2 ** len(loads) <= _MAX_CORNERS:
        corners = np.array(list(itertools.product([0.0, 1.0], repeat=len(loads))))
    else:
        corners = rng.integers(2, size=(_MAX_CORNERS, len(loads))).astype(np.float64)
    corner = min(not_overloaded(corners), key=cost)
    scale = _SCALED_COST / max(cost(corner), 1e-12)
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
    """The least positive number at which a falling `excess` is at most 0, as it is at `enough`.

    Brent's method finds the root on a log scale. It may end on either side of it, so the answer is
    the least of the numbers tried that did suffice.
    """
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

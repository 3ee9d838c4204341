"""Simulation of fields whose nodes stay where they were dropped.

Each slot is drawn from the exact law of erasures and collisions for the layout's ring counts, so a
million nodes cost no more than ten.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _functionals
from ._channel import SILENCE
from ._checks import Integers
from ._network import Network
from ._readings import reading_law
from ._source import Source
from .information import _by_state

__all__ = ["Run", "Score", "run", "runs", "score"]

_MAX_LAYOUTS = 10**6
_CHUNK_ENTRIES = 2**18


@dataclass(frozen=True, eq=False)
class Run:
    """One layout followed over time. Each array has one entry a slot.

    Attributes:
        network (Network): The network with the ``layout`` that was simulated.
        states (array): The true state.
        outputs (array): The decoded symbol, or -1; ready for a receiver's ``track``.
        ages (array): Slots since the last packet: 0 on reception, and -1 before the first.
    """

    network: Network
    states: Integers
    outputs: Integers
    ages: Integers


@dataclass(frozen=True)
class Score:
    """Time averages of a receiver's beliefs.

    Attributes:
        entropy: The uncertainty that the receiver reports, in bits.
        log_loss: -log2 of its belief in the true state. It matches ``entropy`` on average if
            the receiver's model is right.
        map_error: The share of slots in which its likeliest state is wrong.
    """

    entropy: float
    log_loss: float
    map_error: float


def run(
    source: Source, network: Network, slots: int, *, location_aware: bool = False, seed: int = 0
) -> Run:
    """Simulate one layout: the network's own if it has one, and otherwise a random one."""
    return next(runs(source, network, slots, 1, location_aware=location_aware, seed=seed))


def runs(
    source: Source,
    network: Network,
    slots: int,
    layouts: int,
    *,
    location_aware: bool = False,
    seed: int = 0,
) -> Iterator[Run]:
    """Yield ``layouts`` independent runs, one at a time. The source starts in its steady state."""
    _checks.instance("source", source, Source)
    _checks.instance("network", network, Network)
    slots = _checks.whole("slots", slots, 1, _checks.MAX_SLOTS)
    layouts = _checks.whole("layouts", layouts, 1, _MAX_LAYOUTS)
    location_aware = _checks.flag("location_aware", location_aware)
    rng = _checks.generator(seed)
    return (_simulate(source, network, slots, location_aware, rng) for _ in range(layouts))


def score(beliefs: ArrayLike, states: ArrayLike) -> Score:
    """Score (slots, states) beliefs against the true state of each slot."""
    by_state = _by_state(beliefs)
    truth = _checks.wholes("states", states, len(by_state) - 1)
    if by_state.shape[1:] != truth.shape or not len(truth):
        raise ValueError(
            f"beliefs and states must cover the same slots, at least one; "
            f"got shapes {np.shape(beliefs)} and {truth.shape}"
        )
    in_truth = by_state[truth, np.arange(len(truth))]
    # A tie is settled by a fair draw, so that the score does not depend on the labels.
    likeliest = by_state.max(axis=0)
    right = (in_truth == likeliest) / (by_state == likeliest).sum(axis=0)
    with np.errstate(divide="ignore"):
        log_loss = abs(float(np.log2(in_truth).mean()))
    return Score(float(_functionals.entropy(by_state).mean()), log_loss, 1 - float(right.mean()))


def _simulate(
    source: Source, network: Network, slots: int, location_aware: bool, rng: np.random.Generator
) -> Run:
    layout_rng, source_rng, access_rng = rng.spawn(3)
    if network.layout is None:
        network = network.sample_layout(int(layout_rng.integers(2**63)))
    states = _source_path(source, slots, source_rng)
    decoded = np.flatnonzero(access_rng.random(slots) < network.success_probability)
    rings = access_rng.choice(network.rings, len(decoded), p=network.ring_origin)

    outputs = np.full(slots, SILENCE)
    step = _CHUNK_ENTRIES // source.states
    for first in range(0, len(decoded), step):
        when, ring = decoded[first : first + step], rings[first : first + step]
        law = reading_law(network.ring_reliability[ring], states[when], source.states)
        edges = np.cumsum(law, axis=1)
        readings = (edges[:, :-1] <= access_rng.random((len(when), 1)) * edges[:, -1:]).sum(axis=1)
        outputs[when] = readings + location_aware * source.states * ring

    ages = np.full(slots, -1)
    if len(decoded):
        last_packet = np.repeat(decoded, np.diff(decoded, append=slots))
        ages[decoded[0] :] = np.arange(decoded[0], slots) - last_packet
    return Run(network, states, outputs, ages)


def _source_path(source: Source, slots: int, rng: np.random.Generator) -> Integers:
    """Draw the path jump by jump, with geometric stays between."""
    moves = np.cumsum(source.matrix * (1 - np.eye(source.states)), axis=1)
    leaving = np.minimum(moves[:, -1], 1)
    edges = (moves / moves[:, -1:]).tolist()
    state = int(rng.choice(source.states, p=source.stationary))
    path, filled = np.empty(slots, dtype=np.int64), 0
    batch = min(int(slots * (source.stationary @ leaving)) + 16, _CHUNK_ENTRIES)
    while filled < slots:
        visited = []
        for draw in rng.random(batch).tolist():
            visited.append(state)
            state = bisect_right(edges[state], draw)
        stays = np.minimum(rng.geometric(leaving[visited]), slots)
        ends = np.minimum(filled + np.cumsum(stays), slots)
        path[filled : ends[-1]] = np.repeat(visited, np.diff(ends, prepend=filled))
        filled = int(ends[-1])
    return path

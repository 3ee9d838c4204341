"""Simulation of fields whose nodes stay where they were dropped.

The paper's analysis redraws the positions in every slot, and its Sec. III-B checks that against
such a simulation.

Each slot is drawn from the exact law of erasures, collisions and capture for the layout, so a
network of a million nodes costs no more than one of ten. That law is the paper's, so a subclass
that overrides ``channel()`` is refused with a ``TypeError``.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._deployment import Deployment, sender_shares
from ._input import arrays, labels, limits, matrices, scalars, subclasses
from ._input.scalars import Seed
from ._input.sequences import SILENCE
from ._network import Network
from ._numerics import Floats, Integers, chunks, markov, measures
from ._readings import by_state, gaussian, require_states
from ._source import Source

__all__ = ["Run", "Score", "run", "runs", "score"]


@dataclass(frozen=True, eq=False)
class Run:
    """One layout followed over time. Each array has one entry a slot.

    Attributes:
        network (Network or Deployment): What was simulated; a network has its ``layout``.
        states (array): The true state.
        outputs (array): The decoded symbol, or -1; ready for a receiver's ``track``.
        ages (array): Slots since the last packet: 0 on reception, and -1 before the first.
        senders (array): The sensor, or in a network the ring, that was decoded, or -1. It also
            shows the packets about other places, which the other arrays leave out.
    """

    network: Network | Deployment
    states: Integers
    outputs: Integers
    ages: Integers
    senders: Integers | None = None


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
    source: Source,
    network: Network | Deployment,
    slots: int,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    place: int = 0,
) -> Run:
    """Simulate one layout: the field's own if it has one, and otherwise a random one.

    Each place of a deployment has its own independent copy of the source, and the run follows
    one ``place``. With one seed, the runs of all places share their ``senders``.

    Example:
        >>> from fresh import Network, Source, full_sequence, simulation
        >>> source, network = Source.binary(), Network()
        >>> run = simulation.run(source, network, slots=100_000)
        >>> beliefs = full_sequence.track(source, network.channel(), run.outputs)
        >>> round(simulation.score(beliefs, run.states).map_error, 2)
        0.06
    """
    only = runs(source, network, slots, 1, location_aware=location_aware, seed=seed, place=place)
    return next(only)


def runs(
    source: Source,
    network: Network | Deployment,
    slots: int,
    layouts: int,
    *,
    location_aware: bool = False,
    seed: Seed = 0,
    place: int = 0,
) -> Iterator[Run]:
    """Yield ``layouts`` independent runs, one at a time. The source starts in its steady state."""
    scalars.instance("source", source, Source)
    scalars.instance("network", network, Network, Deployment)
    own = subclasses.overridden(network, Network if isinstance(network, Network) else Deployment)
    subclasses.refuse(
        network,
        [name for name in own if name == "channel"],  # it reads the other members
        "a simulation follows the paper's sensors and would ignore it; "
        "draw the outputs from your channel's emission",
    )
    slots = scalars.whole("slots", slots, 1, limits.SLOTS)
    layouts = scalars.whole("layouts", layouts, 1, limits.LAYOUTS)
    aware = scalars.flag("location_aware", location_aware)
    place = scalars.whole("place", place, 0, getattr(network, "places", 1) - 1)
    require_states(_reliability(network), source.states)
    rng = scalars.generator(seed)
    return (_simulate(source, network, slots, aware, place, rng) for _ in range(layouts))


def score(beliefs: ArrayLike, states: ArrayLike) -> Score:
    """Score (slots, states) beliefs against the true state of each slot."""
    labels.warn_if_shuffled("the columns of beliefs", getattr(beliefs, "columns", None), "states")
    by_state = matrices.beliefs_by_state(beliefs)
    truth = arrays.wholes(
        "states", labels.aligned("states", states, beliefs), len(by_state) - 1, booleans=True
    )
    if by_state.shape[1:] != truth.shape or not len(truth):
        raise ValueError(
            f"beliefs and states must cover the same slots, at least one; "
            f"got shapes {by_state.T.shape} and {truth.shape}"
        )
    in_truth = by_state[truth, np.arange(len(truth))]
    # A tie is settled by a fair draw, so that the score does not depend on the labels.
    likeliest = by_state.max(axis=0)
    right = (in_truth == likeliest) / (by_state == likeliest).sum(axis=0)
    with np.errstate(divide="ignore"):
        log_loss = abs(float(np.log2(in_truth).mean()))
    return Score(float(measures.entropy(by_state).mean()), log_loss, 1 - float(right.mean()))


def _simulate(
    source: Source,
    field: Network | Deployment,
    slots: int,
    location_aware: bool,
    place: int,
    rng: np.random.Generator,
) -> Run:
    layout_rng, source_rng, access_rng = rng.spawn(3)
    if isinstance(field, Network):
        if field.layout is None:
            field = field.sample_layout(int(layout_rng.integers(2**63)))
        origin = field.ring_origin
    else:
        origin = sender_shares(field)
        source_rng = source_rng.spawn(place + 1)[-1]  # each place has its own source
    states = markov.path(source.matrix, source.stationary, slots, source_rng)
    decoded = np.flatnonzero(access_rng.random(slots) < field.success_probability)
    who = access_rng.choice(len(origin), len(decoded), p=origin)
    draws = access_rng.random(len(decoded))
    senders, outputs = np.full((2, slots), SILENCE)
    senders[decoded] = who
    if isinstance(field, Deployment):
        own = field.sensor_place[who] == place
        decoded, who, draws = decoded[own], who[own], draws[own]

    readings = _readings(_reliability(field), who, states[decoded], source.states, draws)
    outputs[decoded] = readings + location_aware * source.states * who
    return Run(field, states, outputs, _ages(decoded, slots), senders)


def _ages(decoded: Integers, slots: int) -> Integers:
    """Slots since the last packet, given the slots in which one was decoded."""
    ages = np.full(slots, SILENCE, dtype=np.int64)
    if len(decoded):
        last_packet = np.repeat(decoded, np.diff(decoded, append=slots).astype(np.intp))
        ages[decoded[0] :] = np.arange(decoded[0], slots) - last_packet
    return ages


def _reliability(field: Network | Deployment) -> Floats:
    return field.ring_reliability if isinstance(field, Network) else field.sensor_reliability


def _readings(
    reliability: Floats, who: Integers, truth: Integers, states: int, draws: Floats
) -> Integers:
    """Turn one uniform draw a packet into its reading."""
    if states == 2:
        right = by_state(reliability)[who, truth]
        reads_zero = np.where(truth == 0, right, 1 - right)
        return (draws >= reads_zero).astype(np.int64)
    readings = np.empty_like(truth)
    for part in chunks(len(truth), states):
        edges = np.cumsum(gaussian(reliability[who[part]], truth[part], states), axis=1)
        readings[part] = (edges[:, :-1] <= draws[part, None] * edges[:, -1:]).sum(axis=1)
    return readings

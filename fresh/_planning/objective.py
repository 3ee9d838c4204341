"""What sweeps and optimisers ask of a receiver: one measure, for many channels."""

from collections.abc import Iterable, Iterator
from types import ModuleType

import numpy as np

from .. import forgetful, full_sequence
from .._input import scalars
from .._numerics import Floats, means, measures
from .._source import Source, chain_of
from . import race
from .search import Choice

ChannelLaw = tuple[float, Floats]
"""A channel's success probability and emission matrix."""

_MEASURES = {"entropy": measures.entropy, "map_error": measures.map_error}
_BATCH_ENTRIES = 2**18
_BATCH_CHANNELS = 2**12
_ALLOWED_DOUBT = 0.005  # the share by which a rival may beat the winner of a sampled search


class Objective:
    """A receiver's mean entropy or MAP error for one source, as a function of the channel.

    Attributes:
        sampled: Whether means come from Monte Carlo.
        imprecise: Whether they are good only to a share of their value, which is too little for
            fine gradients. Such means also take far longer.
        of_prior: The measure that is left when nothing is received.
    """

    def __init__(
        self, source: Source, receiver: ModuleType, measure: str, streams: means.Streams
    ) -> None:
        scalars.instance("source", source, Source)
        if not isinstance(measure, str) or measure not in _MEASURES:
            given = scalars.shown(measure)
            raise ValueError(f"measure must be 'entropy' or 'map_error', got {given}")
        if receiver is not forgetful and receiver is not full_sequence:
            given = scalars.shown(receiver)
            raise TypeError(f"receiver must be fresh.forgetful or fresh.full_sequence, got {given}")
        self.source, self.name, self.streams = source, measure, streams
        self._receiver = receiver
        self._chain, self._measure = chain_of(source), _MEASURES[measure]
        self.sampled = receiver is full_sequence and source.states > 2
        bounded = receiver is full_sequence and measure == "map_error"
        self.imprecise = self.sampled or bounded
        self.of_prior = float(self._measure(source.stationary))

    def stack(
        self, success: Floats, emissions: means.Emissions, goal: means.Goal | None = None
    ) -> means.Means:
        """The means of channels that are all in memory."""
        if self._receiver is forgetful:
            return means.forgetful(self._chain, success, emissions, self._measure)
        return means.full_sequence(
            self._chain, success, emissions, self._measure, self.streams, goal
        )

    def each(self, channels: Iterable[ChannelLaw], goal: means.Goal | None = None) -> means.Means:
        """Channels are made and solved in batches, so memory stays bounded."""
        return joined(self.stack(*batch, goal) for batch in batches(channels))

    def cost(self, channels: Iterable[ChannelLaw]) -> float:
        """The sum over the channels, one for each place."""
        return float(self.each(channels).value.sum())

    def best(self, channels: Iterable[ChannelLaw], places: int = 1) -> Choice:
        """The candidate of least cost, where each is `places` channels in a row, and its doubt."""
        if self.sampled:
            success, emissions = zip(*channels, strict=True)
            by_place = np.reshape(success, (-1, places))
            best, doubt = race.best(self._chain, by_place, emissions, self._measure, self.streams)
            return best, ("the search (as a share of the value)", doubt, _ALLOWED_DOUBT)
        found = self.each(channels)
        value, error, allowed = (np.reshape(part, (-1, places)).sum(axis=1) for part in found[:3])
        best = int(value.argmin())
        return best, (f"the best {self.name}", error[best], allowed[best])


def joined(batches: Iterable[means.Means]) -> means.Means:
    return means.Means(*map(np.concatenate, zip(*batches, strict=True)))


def batches(channels: Iterable[ChannelLaw]) -> Iterator[tuple[Floats, list[Floats]]]:
    """Success probabilities and emissions, in groups that stay small when padded to one width."""
    success, emissions, largest = [], [], 0
    for probability, emission in channels:
        success.append(probability)
        emissions.append(emission)
        largest = max(largest, emission.size)
        if len(success) == _BATCH_CHANNELS or largest * len(success) >= _BATCH_ENTRIES:
            yield np.array(success), emissions
            success, emissions, largest = [], [], 0
    if success:
        yield np.array(success), emissions

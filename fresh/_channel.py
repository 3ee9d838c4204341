"""The single-sensor equivalent of a sensor field, from the paper's Sec. II-B.

It holds the observation probabilities of Sec. IV: p(y | x) is p_s * emission[x, y] for a symbol y,
and 1 - p_s for silence.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ._input import caller, labels, matrices, scalars
from ._numerics import Floats
from ._source import Source, state_labels


@dataclass(frozen=True, init=False)
class Channel:
    """One noisy sensor whose packets arrive independently from slot to slot.

    Args:
        success_probability: The probability that a slot delivers a packet, p_s.
        emission: Row x is the distribution of a decoded symbol while the source is in state x.
            If both it and the source's matrix are DataFrames, they must list the states in the
            same order.

    Example:
        A packet arrives in one slot of five, and misses state 1 more often than state 0.

        >>> from fresh import Channel
        >>> channel = Channel(0.2, [[0.95, 0.05], [0.3, 0.7]])
        >>> channel.states, channel.symbols
        (2, 2)
    """

    success_probability: float
    emission: Floats
    _labels: labels.Kept | None = field(default=None, repr=False, kw_only=True)

    def __init__(
        self, success_probability: float, emission: ArrayLike, *, _labels: labels.Kept | None = None
    ) -> None:
        success = scalars.number("success_probability", success_probability, 0, 1)
        object.__setattr__(self, "success_probability", success)
        object.__setattr__(self, "emission", matrices.stochastic("emission", emission))
        kept = labels.Kept(labels.of(emission, _labels), (self.emission,))
        object.__setattr__(self, "_labels", kept)

    @property
    def states(self) -> int:
        """The number of source states that the channel is made for."""
        return len(self.emission)

    @property
    def symbols(self) -> int:
        """The number of different symbols that a packet can carry."""
        return int(self.emission.shape[1])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Channel)
            and self.success_probability == other.success_probability
            and np.array_equal(self.emission, other.emission)
        )

    def __hash__(self) -> int:
        return hash((self.success_probability, self.emission.shape))


def require_pair(source: Source, channel: Channel) -> None:
    scalars.instance("source", source, Source)
    scalars.instance("channel", channel, Channel, advice="; network.channel() makes one")
    if source.states != channel.states:
        raise ValueError(
            f"source has {source.states} states but channel has {channel.states}; "
            f"use network.channel(states={source.states})"
        )
    rows = labels.of(channel.emission, channel._labels)  # noqa: SLF001
    if rows is not None and state_labels(source) is not None:
        _require_one_order(labels.as_text(state_labels(source)), labels.as_text(rows))


def _require_one_order(states: list[str], rows: list[str]) -> None:
    """Rows are not moved by label, because the symbols of a square emission follow its rows."""
    if states == rows or not set(states) & set(rows):
        return
    both = (
        f"the source has the states {scalars.shown(states)} and the channel {scalars.shown(rows)}"
    )
    if sorted(states) == sorted(rows):
        raise ValueError(f"{both}; put the rows of emission in the source's order")
    caller.warn(f"{both}; these only partly match, so they are paired by position")


def stack_of(channel: Channel) -> tuple[Floats, Floats]:
    """The channel as the numerics take it: a stack of one."""
    return np.array([channel.success_probability]), channel.emission[None]

"""The single-sensor equivalent of a sensor field."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._input import matrices, scalars
from ._numerics import Floats
from ._source import Source


@dataclass(frozen=True, init=False)
class Channel:
    """One noisy sensor whose packets arrive independently from slot to slot.

    Args:
        success_probability: The probability that a slot delivers a packet, p_s.
        emission: Row x is the distribution of a decoded symbol while the source is in state x.
    """

    success_probability: float
    emission: Floats

    def __init__(self, success_probability: float, emission: ArrayLike) -> None:
        success = scalars.number("success_probability", success_probability, 0, 1)
        object.__setattr__(self, "success_probability", success)
        object.__setattr__(self, "emission", matrices.stochastic("emission", emission))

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


def stack_of(channel: Channel) -> tuple[Floats, Floats]:
    """The channel as the numerics take it: a stack of one."""
    return np.array([channel.success_probability]), channel.emission[None]

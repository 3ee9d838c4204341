"""The full-sequence (FS) receiver, which conditions on everything it has heard.

It is the subject of the paper's Sec. IV. State and outputs form a hidden Markov model, and the
belief is its forward recursion::

    b_n(x) ∝ p(y_n | x) Σ b_{n-1}(x') T[x', x]

Silence is equally likely in every state, so a silent slot only predicts. Means are limits for a
receiver that has been listening for a long time.
"""

import math

from numpy.typing import ArrayLike

from ._channel import Channel, require_pair, stack_of
from ._estimate import Distribution, Estimate, method_of, single, warn_if_missed
from ._input import arrays, limits, scalars, sequences
from ._input.scalars import Seed
from ._numerics import Floats, distributions, means, measures
from ._numerics.tracking import blocks, forward, silence
from ._source import Source, chain_of

__all__ = ["cdf", "entropy", "map_error", "track"]


def track(source: Source, channel: Channel, outputs: ArrayLike) -> Floats:
    """The belief P(X_n | Y^n) after each slot, with shape (slots, states).

    Args:
        source: The source. The belief before slot 0 is its stationary law.
        channel: The channel.
        outputs: One symbol a slot. Silence is -1, NaN, ``None``, ``pandas.NA`` or a masked entry.

    Raises:
        ValueError: An output is unknown, or impossible after those before it; the message gives
            its slot.

    Example:
        A second packet that reads 1 strengthens the belief, and silence wears it down.

        >>> from fresh import Channel, Source, full_sequence
        >>> channel = Channel(0.5, [[0.9, 0.1], [0.1, 0.9]])
        >>> full_sequence.track(Source.binary(q=0.1), channel, [1, 1, -1]).round(2)
        array([[0.1 , 0.9 ],
               [0.02, 0.98],
               [0.12, 0.88]])
    """
    require_pair(source, channel)
    chain, emission = chain_of(source), channel.emission
    packets = sequences.receptions(outputs, chain.stationary, channel.success_probability, emission)
    if (beliefs := blocks.tracked(chain, emission, packets)) is not None:
        return beliefs
    return silence.through_silence(chain, packets, forward.filtered(chain, emission, packets))


def entropy(
    source: Source, channel: Channel, *, tolerance: float | None = None, seed: Seed = 0
) -> Estimate:
    """The mean entropy lim H(X_n | Y^n) in bits: solved for two states, and sampled for more.

    Args:
        source: The source.
        channel: The channel.
        tolerance: An absolute error to aim for. The default is 1e-9 bit and 0.1 % of the value
            for two states, and otherwise a standard error of 0.002 bit and 2 % of the value. A
            miss issues an :class:`~fresh.AccuracyWarning`.
        seed: Seeds the sampling.

    Example:
        >>> from fresh import Network, Source, full_sequence
        >>> bits = full_sequence.entropy(Source.binary(), Network().channel())
        >>> round(bits, 4), bits.method
        (0.2496, 'deterministic')
        >>> full_sequence.entropy(Source.birth_death(8), Network().channel(8)).method
        'monte-carlo'
    """
    found = _mean(source, channel, measures.entropy, tolerance, seed)
    return single("the full-sequence entropy", found)


def map_error(
    source: Source, channel: Channel, *, tolerance: float | None = None, seed: Seed = 0
) -> Estimate:
    """The probability that the receiver's likeliest state is the wrong one.

    For two states, ``value ± error`` are proven bounds, by default within 0.1 % of the value.
    More are sampled, by default to a standard error of 0.001 and 2 % of the value. The arguments
    are those of :func:`entropy`.

    Example:
        >>> from fresh import Network, Source, full_sequence
        >>> round(full_sequence.map_error(Source.binary(), Network().channel()), 3)
        0.059
    """
    found = _mean(source, channel, measures.map_error, tolerance, seed)
    return single("the full-sequence MAP error", found)


def cdf(
    source: Source, channel: Channel, bits: ArrayLike, *, tolerance: float = 0.002, seed: Seed = 0
) -> Distribution:
    """P(entropy ≤ level) in a random slot, for each level in ``bits``, by Monte Carlo.

    ``tolerance`` is the largest standard error to aim for.
    """
    require_pair(source, channel)
    levels = arrays.within("bits", bits, 0, math.inf)
    limits.require("the number of levels in bits", levels.size, limits.LEVELS)
    tolerance = scalars.number("tolerance", tolerance, 0, above=True)
    law = channel.success_probability, channel.emission
    probability, error, sampled = distributions.full_sequence(
        chain_of(source), *law, levels, tolerance, scalars.generator(seed)
    )
    warn_if_missed("the full-sequence CDF", float(error.max(initial=0)), tolerance)
    return Distribution(levels, probability, error, method_of(sampled))


def _mean(
    source: Source, channel: Channel, measure: measures.Measure, tolerance: float | None, seed: Seed
) -> means.Means:
    require_pair(source, channel)
    goal = None
    if tolerance is not None:
        goal = means.Goal.absolute(scalars.number("tolerance", tolerance, 0, above=True))
    streams = scalars.streams(seed)
    return means.full_sequence(chain_of(source), *stack_of(channel), measure, streams, goal)

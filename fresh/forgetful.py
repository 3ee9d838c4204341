"""The forgetful receiver, which keeps only the last symbol w and its age δ.

It is the subject of the paper's Sec. III. Its belief is Bayes' rule from the stationary law,
carried δ slots forward::

    b(x) ∝ π(x) p(w | x),    b ← b T^δ

The age is geometric and independent of the symbol, so every mean is a sum. Nothing is sampled.
"""

import math

from numpy.typing import ArrayLike

from ._channel import Channel, require_pair, stack_of
from ._estimate import Distribution, Estimate, single, warn_if_missed
from ._input import arrays, limits, sequences
from ._numerics import MAX_AGE, Floats, distributions, markov, means, measures
from ._numerics.summed import age_sum
from ._numerics.tracking import silence
from ._source import Source, chain_of

__all__ = ["cdf", "entropy", "map_error", "table", "track"]

_CDF_TOLERANCE = 1e-3


def track(source: Source, channel: Channel, outputs: ArrayLike) -> Floats:
    """The belief after each slot, with shape (slots, states).

    Args:
        source: The source. The belief before slot 0 is its stationary law.
        channel: The channel.
        outputs: One symbol a slot. Silence is -1, NaN, ``None``, ``pandas.NA`` or a masked entry.

    Raises:
        ValueError: An output is unknown or can never occur; the message gives its slot. Packets
            that only contradict each other pass, since this receiver never holds two.

    Example:
        A second packet that reads 1 adds nothing to the first, and silence wears the belief down.

        >>> from fresh import Channel, Source, forgetful
        >>> channel = Channel(0.5, [[0.9, 0.1], [0.1, 0.9]])
        >>> forgetful.track(Source.binary(q=0.1), channel, [1, 1, -1]).round(2)
        array([[0.1 , 0.9 ],
               [0.1 , 0.9 ],
               [0.18, 0.82]])
    """
    require_pair(source, channel)
    prior, emission = source.stationary, channel.emission
    packets = sequences.receptions(outputs, prior, channel.success_probability, emission)
    on_reception, _ = markov.posteriors(prior, emission)
    posteriors = on_reception.take(packets.symbols, axis=1)
    return silence.through_silence(chain_of(source), packets, posteriors)


def table(source: Source, channel: Channel, ages: ArrayLike) -> Floats:
    """The look-up table h(w, δ) = H(X | W = w, Δ = δ) in bits, with shape (symbols, ages).

    Args:
        source: The source.
        channel: The channel. The row of a symbol that it never emits holds H(X).
        ages: Slots since the last packet, such as ``range(100)``; 0 is the slot of reception.

    Example:
        >>> from fresh import Channel, Source, forgetful
        >>> channel = Channel(0.5, [[0.9, 0.1], [0.1, 0.9]])
        >>> forgetful.table(Source.binary(q=0.1), channel, ages=[0, 1, 100]).round(2)
        array([[0.47, 0.68, 1.  ],
               [0.47, 0.68, 1.  ]])
    """
    require_pair(source, channel)
    checked = arrays.wholes("ages", ages, MAX_AGE)
    limits.require("symbols * ages", channel.symbols * len(checked), limits.RESULT_ENTRIES)
    on_reception, _ = markov.posteriors(source.stationary, channel.emission)
    return age_sum.at_ages(chain_of(source), on_reception, checked, measures.entropy)


def entropy(source: Source, channel: Channel) -> Estimate:
    """The mean entropy Σ p(w) p_s (1 - p_s)^δ h(w, δ), to 1e-9 bit and 0.01 % of the value.

    Example:
        >>> from fresh import Network, Source, forgetful
        >>> round(forgetful.entropy(Source.binary(), Network().channel()), 4)
        0.4692
    """
    require_pair(source, channel)
    found = means.forgetful(chain_of(source), *stack_of(channel), measures.entropy)
    return single("the forgetful entropy", found)


def map_error(source: Source, channel: Channel) -> Estimate:
    """The probability that the likeliest state is the wrong one, to 1e-7 and 0.1 % of the value.

    Example:
        >>> from fresh import Network, Source, forgetful
        >>> round(forgetful.map_error(Source.binary(), Network().channel()), 3)
        0.101
    """
    require_pair(source, channel)
    found = means.forgetful(chain_of(source), *stack_of(channel), measures.map_error)
    return single("the forgetful MAP error", found)


def cdf(source: Source, channel: Channel, bits: ArrayLike) -> Distribution:
    """P(h(w, δ) ≤ level) in a random slot, for each level in ``bits``.

    Every age is counted on its own while that is affordable: for two symbols, down to
    p_s = 1e-4. Beyond that, ages are pooled into cells, and ``error`` is the weight of the cells
    in which the entropy crosses the level.

    Example:
        The entropy is 0.47 bit in the half of all slots that bring a packet, and 0.68 bit in the
        quarter that come just after one.

        >>> from fresh import Channel, Source, forgetful
        >>> channel = Channel(0.5, [[0.9, 0.1], [0.1, 0.9]])
        >>> forgetful.cdf(Source.binary(q=0.1), channel, bits=[0.4, 0.5, 0.7]).probability
        array([0.  , 0.5 , 0.75])
    """
    require_pair(source, channel)
    levels = arrays.within("bits", bits, 0, math.inf)
    probability, error = distributions.forgetful(
        chain_of(source), channel.success_probability, channel.emission, levels
    )
    warn_if_missed("the forgetful CDF", float(error.max(initial=0)), _CDF_TOLERANCE)
    return Distribution(levels, probability, error, "deterministic")

"""The forward filter, from packet to packet."""

import numpy as np

from . import Floats, Integers
from .markov import Chain
from .silence import Receptions, impossible

_CHUNK_ENTRIES = 180_000  # no power of two, whose strides collide in the cache
_MAX_SCAN_STATES = 24  # beyond this, matrix products cost more than a Python loop
_SMALLEST_SAFE = 1e-100


class _Underflow(Exception):
    """The scan met a product too small to trust."""


def filtered(chain: Chain, emission: Floats, heard: Receptions) -> Floats:
    """The (states, packets) beliefs just after each packet."""
    states = len(emission)
    gaps = np.diff(heard.slots, prepend=heard.slots[:1])
    result = np.empty((states, len(gaps)))
    belief = chain.stationary
    step = min(_CHUNK_ENTRIES // min(states, _MAX_SCAN_STATES) ** 2, 20_000)
    for first in range(0, len(gaps), step):
        part = slice(first, first + step)
        likelihoods = emission.take(heard.symbols[part], axis=1)
        if not _try_scan(chain, belief, gaps[part], likelihoods, result[:, part]):
            for index, likelihood in enumerate(likelihoods.T, first):
                belief = _predict(chain, belief, int(gaps[index])) * likelihood
                total = belief.sum()
                if total == 0:
                    raise impossible(heard.slots[index], heard.symbols[index])
                result[:, index] = belief = belief / total
        belief = result[:, part][:, -1]
    return result


def _predict(chain: Chain, belief: Floats, gap: int) -> Floats:
    for level in range(gap.bit_length()):
        if gap >> level & 1:
            belief = belief @ chain.square(level)
    return belief


def _try_scan(
    chain: Chain, start: Floats, gaps: Integers, likelihoods: Floats, out: Floats
) -> bool:
    """Fill `out` by the vectorised scan, unless the plain loop is faster or safer."""
    if len(start) > _MAX_SCAN_STATES:
        return False
    if gaps.max() < len(gaps):
        distinct, which = np.arange(gaps.max() + 1), gaps
    else:
        distinct, which = np.unique(gaps, return_inverse=True)
    steps = np.ascontiguousarray(chain.powers(distinct).transpose(1, 2, 0)).take(which, axis=2)
    steps *= likelihoods
    try:
        _scan(start, steps, out)
    except _Underflow:
        return False
    return True


def _scan(start: Floats, steps: Floats, out: Floats) -> None:
    """out[:, n] ∝ start @ steps[..., 0] @ ... @ steps[..., n], by merging steps in pairs."""
    count = steps.shape[2]
    even = np.ascontiguousarray(steps[:, :, ::2])
    if count > 1:
        odd = np.ascontiguousarray(steps[:, :, 1::2])
        pairs = np.einsum("ijn,jkn->ikn", even[:, :, : count // 2], odd)
        _scan(start, _normalised(pairs), out[:, 1::2])
    before = np.concatenate([start[:, None], out[:, 1 : count - 1 : 2]], axis=1)
    out[:, ::2] = _normalised(np.einsum("in,ijn->jn", before, even))


def _normalised(stack: Floats) -> Floats:
    totals = stack.reshape(-1, stack.shape[-1]).sum(axis=0)
    if totals.min() < _SMALLEST_SAFE:
        raise _Underflow
    stack *= 1 / totals
    return stack

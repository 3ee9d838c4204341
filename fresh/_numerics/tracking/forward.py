"""The scaled forward algorithm, from packet to packet.

`recursion` is the textbook's loop. But each packet multiplies the belief by one matrix,
T**gap @ diag(likelihood), and matrix products are associative. So all the beliefs also follow from
a prefix scan, which NumPy can do in bulk. The loop takes over for many states, and for sequences so
unlikely that a product of matrices underflows.

Rabiner (1989), "A tutorial on hidden Markov models and selected applications in speech
recognition", Proc. IEEE 77(2); Blelloch (1990), "Prefix sums and their applications".
"""

from collections.abc import Iterable

import numpy as np

from .. import Floats, Integers, chunks
from ..markov import Chain, tabulated
from .silence import Receptions, impossible

_SCAN_ENTRIES = 180_000  # no power of two, whose strides collide in the cache
_MAX_SCAN_STATES = 24  # beyond this, matrix products cost more than a Python loop
_SMALLEST_SAFE = 1e-100  # a product that sums to less may have lost entries to underflow


def filtered(
    chain: Chain, emission: Floats, packets: Receptions, start: Floats | None = None
) -> Floats:
    """The (states, packets) beliefs just after each packet, from π or from the weights `start`."""
    states = len(emission)
    gaps = np.diff(packets.slots, prepend=packets.slots[:1])
    beliefs = np.empty((states, len(gaps)))
    belief = chain.stationary if start is None else start
    # Two states count as three, because the gaps and symbols need room in the cache as well.
    for part in chunks(len(gaps), max(states, 3) ** 2, _SCAN_ENTRIES):
        likelihoods = emission.take(packets.symbols[part], axis=1)
        if not _try_scan(chain, belief, gaps[part], likelihoods, out=beliefs[:, part]):
            rows = likelihoods.T.copy()
            recursion(chain, belief, gaps[part].tolist(), rows)
            if np.isnan(rows[-1, 0]):
                index = part.start + np.isnan(rows[:, 0]).argmax()
                raise impossible(packets.slots[index], packets.symbols[index])
            beliefs[:, part] = rows.T
        belief = beliefs[:, part.stop - 1]
    return beliefs


def recursion(chain: Chain, belief: Floats, gaps: Iterable[int], likelihoods: Floats) -> None:
    """Turn each of the likelihoods into the belief after it, in place; NaN if that is impossible.

    A belief has the shape (states,), or (states, filters) for several that keep in step.
    """
    ones = np.ones(len(belief))
    with np.errstate(invalid="ignore"):
        for gap, joint in zip(gaps, likelihoods, strict=True):
            joint *= _predict(chain, belief, gap)
            joint /= ones @ joint
            belief = joint


def _predict(chain: Chain, belief: Floats, gap: int) -> Floats:
    """The belief `gap` slots later, with one product for each binary digit of the gap."""
    for level in range(gap.bit_length()):
        if (gap >> level) & 1:
            belief = chain.square(level).T @ belief
    return belief


def _try_scan(
    chain: Chain, start: Floats, gaps: Integers, likelihoods: Floats, out: Floats
) -> bool:
    """Fill the (states, packets) array `out` by the scan, unless the loop is faster or safer."""
    if len(start) > _MAX_SCAN_STATES:
        return False
    table, rows = tabulated(gaps)
    powers = np.ascontiguousarray(chain.powers(table).transpose(1, 2, 0))
    steps = powers.take(rows, axis=2)  # (from, to, packets)
    steps *= likelihoods
    try:
        _scan(start, steps, out)
    except FloatingPointError:
        return False
    return True


def _scan(start: Floats, steps: Floats, out: Floats) -> None:
    """out[:, n] ∝ start @ steps[..., 0] @ ... @ steps[..., n].

    Merging the steps in pairs gives a problem of half the size, whose answers are those at the
    odd n. Each even n is then one step on from the odd one before it.
    """
    count = steps.shape[2]
    even = np.ascontiguousarray(steps[:, :, ::2])
    if count > 1:
        odd = np.ascontiguousarray(steps[:, :, 1::2])
        pairs = np.einsum("ijn,jkn->ikn", even[:, :, : count // 2], odd)
        _scan(start, _normalised(pairs), out[:, 1::2])
    before = np.concatenate([start[:, None], out[:, 1 : count - 1 : 2]], axis=1)
    out[:, ::2] = _normalised(np.einsum("in,ijn->jn", before, even))


def _normalised(stack: Floats) -> Floats:
    """Scale each stack[..., n] in place so that it sums to 1."""
    totals = stack.reshape(-1, stack.shape[-1]).sum(axis=0)
    if totals.min() < _SMALLEST_SAFE:
        raise FloatingPointError
    stack *= 1 / totals
    return stack

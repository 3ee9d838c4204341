"""Numbers as a sentence gives them."""

import numpy as np


def counted(number: float, noun: str) -> str:
    """A count with its noun, as in "1 slot", "2.5 slots" or "1,200 slots".

    Below ten it keeps two digits, since a mean need not be whole.
    """
    shown = np.format_float_positional(float(number), 2, fractional=False, trim="-")
    if number >= 10:
        shown = f"{number:,.0f}"
    return f"{shown} {noun}" if shown == "1" else f"{shown} {noun}s"

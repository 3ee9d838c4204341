"""Numbers as a sentence or a label gives them."""

import numpy as np


def plain(value: float, digits: int = 6) -> str:
    """A number to so many significant digits, and never with an exponent."""
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def counted(number: float, noun: str) -> str:
    """A count with its noun, as in "1 slot", "2.5 slots" or "1,200 slots".

    Below ten it keeps two digits, since a mean need not be whole.
    """
    shown = plain(number, 2) if number < 10 else f"{number:,.0f}"
    return f"{shown} {noun}" if shown == "1" else f"{shown} {noun}s"

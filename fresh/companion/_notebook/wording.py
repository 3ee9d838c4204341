"""Numbers as a sentence gives them."""

from .sliders import plain


def counted(number: float, noun: str) -> str:
    """A count with its noun, as in "1 slot", "2.5 slots" or "1,200 slots".

    Below ten it keeps two digits, since a mean need not be whole.
    """
    shown = plain(number, 2) if number < 10 else f"{number:,.0f}"
    return f"{shown} {noun}" if shown == "1" else f"{shown} {noun}s"

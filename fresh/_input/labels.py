"""The row labels of pandas objects, which say what belongs with what."""

from typing import Any

from . import caller
from .scalars import shown


def of(value: Any) -> Any:
    """The index of a Series or DataFrame, and None for anything else."""
    return value.index if hasattr(value, "iloc") else None


def aligned(name: str, value: Any, reference: Any) -> Any:
    """`value` in the row order of `reference`, if both are pandas objects with the same labels."""
    order = row_order(name, of(value), of(reference))
    return value if order is None else value.iloc[order]


def row_order(name: str, given: Any, wanted: Any) -> Any:
    """The positions that put the labels `given` into the order of `wanted`.

    None means that the rows stay as they are. That needs a warning where some labels are shared,
    since the rows may then have been meant to go by label.
    """
    if given is None or wanted is None or len(given) != len(wanted) or given.equals(wanted):
        return None
    if given.dtype != wanted.dtype and not set(given) & set(wanted):
        given, wanted = given.map(str), wanted.map(str)  # a file may hold 7 as "7"
    mine, theirs = set(given), set(wanted)
    if mine == theirs and given.is_unique:
        return given.get_indexer(wanted)
    if mine & theirs and not given.equals(wanted):
        caller.warn(
            f"the labels of {name}, {shown(list(given))}, only partly match "
            f"{shown(list(wanted))}, or repeat, so its rows are taken by position; "
            "reindex it, or pass .to_numpy() if that is what you mean"
        )
    return None

"""The row labels of pandas objects, which say what belongs with what."""

from typing import Any, NamedTuple

from . import caller
from .scalars import shown


class Kept(NamedTuple):
    """The labels of a model's rows, and the plain arrays that the model holds in that order.

    ``dataclasses.replace`` hands those arrays to the new model, which so recognises them.
    """

    rows: Any = None
    arrays: tuple[Any, ...] = ()


def of(value: Any, kept: Kept | None = None) -> Any:
    """The index of a pandas object, the labels of an array in `kept`, or else None."""
    if hasattr(value, "iloc"):
        return value.index
    return kept.rows if kept and any(value is array for array in kept.arrays) else None


def as_text(labels: Any) -> list[str]:
    """Labels that compare equal although a CSV file's header is text and its index numbers."""
    return [str(label).strip().removesuffix(".0") for label in labels]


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


def warn_if_shuffled(name: str, labels: Any, what: str) -> None:
    """Rings and states have an order of their own, so numbers in another order are a trap."""
    if labels is None or labels.dtype.kind not in "iuf" or labels.is_monotonic_increasing:
        return
    caller.warn(
        f"the labels of {name}, {shown(list(labels))}, are out of order, but {what} are taken by "
        "position; sort them, or pass .to_numpy() if the order is right"
    )

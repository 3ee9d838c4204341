"""Matrices whose rows are probability distributions."""

from typing import Any

import numpy as np

from .._numerics import Floats, read_only
from . import arrays, labels, limits, scalars

_ROW_SUM_TOLERANCE = 1e-9
_TWO_DECIMALS = 0.021  # how far a sum of a few entries may be off, if each was rounded


def stochastic(name: str, value: Any) -> Floats:
    """A read-only copy of a matrix with one probability distribution for each state."""
    given = arrays.read(name, _columns_like_rows(name, value))
    shape = given.values.shape
    if len(shape) != 2 or not given.values.size:
        raise ValueError(f"{name} must be a matrix with a row per state, got shape {shape}")
    scalars.whole(f"the number of states (rows of {name})", shape[0], 2, limits.STATES)
    limits.require(f"the number of entries in {name}", given.values.size, limits.EMISSION_ENTRIES)
    matrix = np.array(arrays.complete(name, given), dtype=np.float64, order="C")
    # Each entry of a coarse type, such as float32, brings its own rounding into the sum.
    tolerance = max(_ROW_SUM_TOLERANCE, given.epsilon * min(shape[1], 8))
    with np.errstate(invalid="ignore", over="ignore"):
        sums = matrix.sum(axis=1)
    row = int(np.argmax(np.abs(sums - 1)))
    miss = abs(sums[row] - 1)
    if not (miss <= tolerance and matrix.min() >= 0):
        cause = _likely_cause(matrix, sums) if np.isfinite(sums).all() else ""
        if not cause:
            arrays.within(name, matrix, 0, 1 + tolerance)
        raise ValueError(
            f"each row of {name} must sum to 1, but row {row} sums to {sums[row]:.10g}{cause}"
        )
    if miss > 1e-15 or matrix.max() > 1:
        matrix /= sums[:, None]
    return read_only(matrix)


def _columns_like_rows(name: str, value: Any) -> Any:
    """A square DataFrame with its columns in the order of its index, if the labels are shared."""
    if not hasattr(value, "iloc") or len(value.shape) != 2 or value.shape[0] != value.shape[1]:
        return value
    rows, columns = map(labels.as_text, value.axes)
    numbered = [str(position) for position in range(len(rows))]
    if rows == columns or not set(rows) & set(columns):
        return value
    if sorted(rows) == sorted(columns) and len(set(rows)) == len(rows):
        return value.iloc[:, [columns.index(label) for label in rows]]
    if numbered in (rows, columns) or name != "matrix":
        return value
    raise ValueError(
        f"the rows and columns of {name} must name the same states once each, "
        f"got {scalars.shown(rows)} and {scalars.shown(columns)}"
    )


def _likely_cause(matrix: Floats, sums: Floats) -> str:
    """What the matrix may be instead, with the remedy, as the end of an error message."""
    square = matrix.shape[0] == matrix.shape[1]
    if matrix.min() < 0:
        rates = square and (matrix[~np.eye(len(matrix), dtype=bool)] >= 0).all()
        if rates and np.abs(sums).max() <= 0.01 * np.abs(matrix).max():
            return "; it looks like a rate matrix: pass scipy.linalg.expm(rates * slot_length)"
        return ""
    row_miss, column_miss = np.abs(sums - 1).max(), np.abs(matrix.sum(axis=0) - 1).max()
    if column_miss < min(_TWO_DECIMALS, row_miss) / 2:
        return "; its columns sum to 1: pass its transpose"
    if row_miss < _TWO_DECIMALS:
        return "; its entries look rounded: divide each row by its sum"
    if np.abs(sums - 100).max() < 100 * _TWO_DECIMALS:
        return "; it looks like percentages: divide each row by its sum"
    if (matrix == matrix.round()).all() and sums.max() > 1:
        return "; it looks like counts: divide each row by its sum"
    if abs(sums.sum() - 1) < _TWO_DECIMALS:
        return "; it looks like a joint distribution: divide each row by its sum"
    return ""


def beliefs_by_state(beliefs: Any) -> Floats:
    """Checked beliefs, with the states moved from the last axis to the first."""
    given = arrays.read("beliefs", beliefs)
    array = arrays.within("beliefs", given, 0, 1 + max(1e-9, given.epsilon))
    if not array.ndim or not array.shape[-1]:
        raise ValueError(f"beliefs must have states on the last axis, got shape {array.shape}")
    by_state = np.ascontiguousarray(np.moveaxis(array, -1, 0))
    sums = np.ravel(by_state.sum(axis=0))
    wrong = np.abs(sums - 1) > max(1e-6, 2 * given.epsilon)
    if wrong.any():
        index = wrong.argmax()
        raise ValueError(f"each belief must sum to 1, but belief {index} sums to {sums[index]}")
    return by_state

"""Compare a figure's CSV file with the stored one. After an intended change, run `make refresh`."""

import csv
import math
from typing import NamedTuple

from . import builds

_EXACT = 1e-8
_WHERE_A_SEARCH_STOPS = {"extra_d": 1e-6} | {f"extra_{letter}": 1e-3 for letter in "hklms"}
_OF_THE_NOISE = 0.01  # the seed is fixed, so a sample repeats far within its standard error
_FURTHER_COLUMNS = 1e-5  # some are differences of close numbers


class Comparison(NamedTuple):
    """At one place in the file: how far a number is from the stored one, and how far it may be."""

    difference: float
    allowed: float
    where: str

    @property
    def agrees(self):
        return self.difference <= self.allowed


def worst(path):
    """The comparison that uses most of its allowance. Any other kind of mismatch is infinite."""
    if not path.exists():
        return Comparison(math.inf, 0, "the file is missing")
    found, stored = _rows(path), _rows(builds.STORED_FIGURES / path.name)
    if found[0] != stored[0] or len(found) != len(stored):
        return Comparison(math.inf, 0, "the columns or the number of rows")
    comparisons = _comparisons(path.stem, stored[0], found[1:], stored[1:])
    return max(comparisons, key=lambda each: each.difference / (each.allowed or 1))


def _rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def _comparisons(stem, heading, found, stored):
    tight, errors = _WHERE_A_SEARCH_STOPS.get(stem, _EXACT), heading.index("standard_error")
    for new, old in zip(found, stored, strict=True):
        x, *_ = (k for k in range(2, errors) if old[k])
        for k, (cell, stored_cell) in enumerate(zip(new, old, strict=True)):
            where = f"{heading[k]} of '{old[1]}' in panel {old[0]}"
            value, expected = _number(cell), _number(stored_cell)
            if k < 2 or value is None or expected is None:
                if cell != stored_cell:
                    yield Comparison(math.inf, 0, where)
                continue
            if k == x:
                allowed = tight * abs(expected) + 1e-12
            elif k < errors:
                allowed = tight * max(abs(expected), 1) + _OF_THE_NOISE * float(old[errors])
            else:
                share = _OF_THE_NOISE if k == errors else _FURTHER_COLUMNS
                allowed = max(tight, share) * abs(expected) + 1e-9
            if value != expected or x < k < errors:  # if all are equal, a height is reported
                yield Comparison(abs(value - expected), allowed, where)


def _number(cell):
    try:
        return float(cell) if math.isfinite(float(cell)) else None
    except ValueError:
        return None

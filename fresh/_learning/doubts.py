"""Signs that a log and a truth do not mean what `calibrate` takes them to mean."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import rel_entr

from .._numerics import TINY, Floats
from ..simulation import Score
from . import clocks, logs

SIGNIFICANT = 4  # standard errors
SPARSE = 1.5  # the mean slots between rows from which a truth counts as sparse
_LEAST_EVIDENCE = 2  # nats by which a chain must beat a truth without memory
_BIAS = 0.02  # of a reliability, from which changes within slots are worth a warning
_PARTS = (4, 16)  # long parts show a slight drift, and short ones a jump near an end of the log
_SMALLEST_PART = 40  # packets with a truth
_REPEATS = (
    "several packets repeat one error, as copies, stuck sensors, sensors that smooth or close "
    "neighbours do"
)


def about(study: logs.Study, evidence: float, score: Score, too_sure: bool) -> str | None:
    """The first fault that shows, and whether the receiver is too sure, which none may hide.

    The other arguments are what `calibrate` found.
    """
    clock, clock_fault = _clocks(study)
    fault = next(_faults(study, evidence, clock, clock_fault), None)
    if not too_sure:
        return fault
    overconfident = (
        f"the receiver claims {score.entropy:.2g} bit but loses {score.log_loss:.2g} on this log, "
        "so do not trust its entropy"
    )
    if fault:
        return f"{fault}. Also, {overconfident}. If that is not from the same cause, {_REPEATS}"
    return f"{overconfident}. Either {_REPEATS}, or {clock}"


def _faults(study: logs.Study, evidence: float, clock: str, clock_fault: str) -> Iterator[str]:
    """Each could explain those after it. The texts about the clocks come from `_clocks`."""
    truth, known = study.truth, study.states != clocks.UNKNOWN
    readings, states, unsure = study.readings[known], study.states[known], study.unsure[known]
    too_long = f"slot_length looks too long (the truth has a row {study.spacing})"

    filled, changes = len(truth.slots), np.count_nonzero(np.diff(truth.row_states))
    if len(truth.times) > 3 * filled and (filled < 10 or changes > filled):
        yield f"{too_long}, so do not trust q"
    agreement = clocks.agreement(readings, states)
    if agreement < -SIGNIFICANT:
        yield f"the readings look inverted, so pass 1 - readings, unless {clock}"
    if clock_fault:
        yield clock_fault
    metres, senders = np.unique(study.distances[known], return_inverse=True)
    each = _association(readings, states, senders)
    clearly = SIGNIFICANT + math.log10(len(metres))
    if agreement <= SIGNIFICANT and min(each.max(), -each.min()) <= clearly:  # else they cancel out
        yield (
            "the readings say nothing clear of the truth, so do not trust the law: either the "
            f"sensors are too poor for a log this short, or they watch something else, or {clock}"
        )
    if each.min() < -clearly:
        yield f"the readings from distance {metres[each.argmin()]:g} look inverted, so flip those"
    if np.diff(truth.slots).mean() >= SPARSE and (evidence < _LEAST_EVIDENCE or _on_change(truth)):
        yield (
            "the truth cannot tell how fast the state changes: either its times are too far apart, "
            "or it is written on change; then repeat it, with states.resample(slot_length).ffill()"
        )
    wrong = readings != states
    for x in np.flatnonzero(_association(wrong, unsure, states) > SIGNIFICANT):
        if wrong[states == x].mean() - wrong[(states == x) & ~unsure].mean() > _BIAS:
            yield f"{too_long}: the state changes within slots, so right readings count as wrong"


def _clocks(study: logs.Study) -> tuple[str, str]:
    """How the clocks would differ if they do, and a warning that is empty unless that is clear.

    Some shift always fits best, so one is named only if the readings then follow the truth.
    """

    def fit_best(shift: int) -> str:
        way = "later" if shift > 0 else "earlier"
        return f"if moved {way} by {study.lasting(abs(shift))}" if shift else "as they are"

    shift, gain, states = study.truth.best_shift(study.times, study.readings)
    clock = "the clocks differ"
    if _clearness(shift, clocks.agreement(study.readings, states)) <= SIGNIFICANT:
        return clock, ""
    if is_clear := shift and _clearness(shift, gain) > SIGNIFICANT:
        clock += f": the packets fit best {fit_best(shift)}"
    if straying := _straying_part(study, shift):
        part, further = straying
        start, end = (round(100 * row / len(study.times)) for row in (part.start, part.stop))
        return clock, (
            "the clocks differ by an amount that changes, as when one drifts or jumps at summer "
            f"time: the packets as a whole fit best {fit_best(shift)}, but those from {start} to "
            f"{end} % of the way through the log {fit_best(shift + further)}"
        )
    if is_clear:
        advice = "Check that both are in one zone, and stamp a slot's start and not its end"
        return clock, f"{clock}. {advice}"
    return clock, ""


def _straying_part(study: logs.Study, shift: int) -> tuple[slice, int] | None:
    """The packets that most clearly need a further shift after the whole log's, and that shift.

    Parts hold equally many packets that have a truth. Where there is none, any shift would gain.
    """
    times = study.times + shift
    states = study.truth.match(times, study.readings)[1] if shift else study.states
    with_truth = np.flatnonzero(states != clocks.UNKNOWN)
    clearest, straying = float(SIGNIFICANT), None
    for count in _PARTS:
        if len(with_truth) < count * _SMALLEST_PART:
            break
        for rows in np.array_split(with_truth, count):
            part = slice(int(rows[0]), int(rows[-1]) + 1)
            readings = study.readings[part]
            further, gain, moved = study.truth.best_shift(times[part], readings)
            if not further:
                continue
            weaker = min(gain, clocks.agreement(readings, moved))
            if (clearness := _clearness(further, weaker) - math.log10(count)) > clearest:
                clearest, straying = clearness, (part, further)
    return straying


def _clearness(shift: int, standard_errors: float) -> float:
    """The evidence for a shift, less an allowance: a far one is the best of many."""
    return standard_errors - math.log10(max(abs(shift), 1))


def _on_change(truth: clocks.Truth) -> bool:
    """Whether changes bring rows about. If not, a short gap is less likely to end in a change."""
    gaps, changes = np.diff(truth.slots), np.diff(truth.states) != 0
    short = gaps < 0.9 * np.quantile(gaps, 0.9)
    in_both_states = _association(changes, short, truth.states[:-1]).sum() / math.sqrt(2)
    return in_both_states > SIGNIFICANT or logs.alternates(changes)


def _association(first: Any, second: Any, groups: Any = 0) -> Floats:
    """By how many standard errors two columns of 0 and 1 go together, in each group of rows.

    This is the signed root of the G-test, which holds up better than χ² where a value is rare.
    """
    cells = np.asarray(4 * groups + 2 * first + second, dtype=np.intp)
    counts = np.bincount(cells, minlength=4 * (int(np.max(groups)) + 1))
    tables = counts.reshape(-1, 2, 2).astype(np.float64)
    by_chance = tables.sum(2, keepdims=True) * tables.sum(1, keepdims=True)
    by_chance /= tables.sum((1, 2), keepdims=True) + TINY
    root: Floats = np.sqrt(2 * np.abs(rel_entr(tables, by_chance).sum((1, 2))))
    return np.where((tables > by_chance)[:, 1, 1], root, -root)

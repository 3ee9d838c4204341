"""Logs as rooms and homes produce them give the right numbers, or a message that names the cause.

Times are in the unit of `slot_length`. An unexpected AccuracyWarning is an error.
"""

import re
from functools import partial

import numpy as np
import pytest

from fresh import AccuracyWarning, calibrate, fit
from tests.input.test_bad_input import refused
from tests.learning import clean_logs


def room(length, empty, busy, seed=0):
    """The state at each tick, for spells of these mean lengths."""
    return clean_logs.path(np.random.default_rng(seed), 1 / empty, 1 / busy, length)


def read(states, right):
    return states ^ (np.random.default_rng(1).random(len(states)) > right)


@pytest.mark.parametrize(("step", "slot"), [(33, 30), (675, 600), (27, 30), (50, 30), (61, 60)])
def test_packets_that_share_the_truths_stamps_meet_their_own_rows(step, slot):
    states, stamps = room(4000, 20, 10), step * np.arange(4000)
    found = calibrate(stamps, states, 5, truth=(stamps, states), slot_length=slot)
    counts = np.bincount(states)
    assert found.reliability(5) == pytest.approx((counts + 0.5) / (counts + 1), abs=1e-5)
    assert found.source.matrix[0, 1] == pytest.approx(slot / step / 20, rel=0.15)


@pytest.mark.parametrize(
    ("jitter", "strays", "slot", "every"), [(2, 0.02, 60, 1), (20, 0.1, 600, 1), (3, 0.02, 30, 3)]
)
def test_jitter_with_stray_packets_between_the_rows(jitter, strays, slot, every):
    states, ticks, rng = room(12_000, 10, 5), slot * np.arange(12_000), np.random.default_rng(2)
    late = rng.uniform(-jitter, jitter, len(ticks))
    late = np.where(rng.random(len(ticks)) < strays, rng.uniform(0, slot, len(ticks)), late)
    truth = ticks[::every], states[::every]
    found = calibrate(ticks + late, states, 5, truth=truth, slot_length=slot)
    assert found.reliability(5).min() > 0.995


@pytest.mark.parametrize(("empty", "busy", "slot", "right"), [(60, 20, 15, 0.9), (40, 40, 30, 0.8)])
def test_a_state_that_changes_within_slots(empty, busy, slot, right):
    states, minutes = room(40_000, empty, busy), np.arange(40_000)
    sent = np.random.default_rng(2).choice(minutes, 10_000)
    log = sent, read(states[sent], right), 5
    found = calibrate(*log, truth=(minutes, states), slot_length=slot / 3)
    assert found.reliability(5) == pytest.approx([right, right], abs=0.02)
    for offsets in (sent % slot, slot // 2):  # anywhere in their slots, or always in the middle
        when = np.minimum(sent - sent % slot + offsets, minutes[-1])
        log = when, read(states[when], right), 5
        with pytest.warns(AccuracyWarning, match="too long.*changes within slots"):
            calibrate(*log, truth=(minutes[::slot], states[::slot]), slot_length=slot)


def test_a_slow_state_may_change_within_slots():
    states, minutes = room(100_000, 900, 600), np.arange(100_000)
    log = minutes[3::7], read(states[3::7], 0.9), 5
    found = calibrate(*log, truth=(minutes[::10], states[::10]), slot_length=10)
    assert found.reliability(5) == pytest.approx([0.9, 0.9], abs=0.015)


@pytest.mark.parametrize(
    ("empty", "busy", "heartbeat", "slot"),
    [(360, 120, 240, 15), (200, 200, 60, 5), (900, 30, 720, 1)],
)
@pytest.mark.parametrize("timer_restarts", [False, True])
def test_a_truth_written_on_change_and_by_a_timer(empty, busy, heartbeat, slot, timer_restarts):
    states, minutes = room(60_000, empty, busy), np.arange(60_000)
    changed = np.diff(states, prepend=1) != 0
    since = minutes - timer_restarts * np.maximum.accumulate(minutes * changed)
    rows = np.flatnonzero(changed | (since % heartbeat == 0))
    log = minutes[::slot], read(states[::slot], 0.9), 5
    with pytest.warns(AccuracyWarning, match="written on change"):
        calibrate(*log, truth=(rows, states[rows]), slot_length=slot)


@pytest.mark.parametrize(("right", "length"), [(0.9, 3000), (1, 100), (0.6, 3000)])
def test_inverted_readings(right, length):
    states, slots = room(length, 20, 10), np.arange(length)
    with pytest.warns(AccuracyWarning, match="the readings look inverted"):
        calibrate(slots, 1 - read(states, right), 5, truth=(slots, states))


def test_one_inverted_sensor_is_named():
    states, slots = room(3000, 20, 10), np.arange(3000)
    metres = np.resize([2, 5, 12.5, 20], 3000)
    with pytest.warns(AccuracyWarning, match=r"from distance 12\.5 look inverted"):
        calibrate(slots, read(states, 0.9) ^ (metres == 12.5), metres, truth=(slots, states))


@pytest.mark.parametrize("gap", [1, np.nan])
def test_states_coded_as_minus_one_and_one_are_refused(gap):
    states, slots = room(300, 20, 10), np.arange(300)
    signs, advice = [*(2 * states[:-1] - 1), gap], "-1 means missing; code the states as 0 and 1"
    assert refused(advice, calibrate, slots, signs, 5, truth=(slots, states))
    assert refused(advice, calibrate, slots, states, 5, truth=(slots, signs))
    assert refused(advice, fit, slots, signs, 5)


@pytest.mark.parametrize(("days", "stuck", "at"), [(120, 24, 0), (60, 6, 1), (30, 10, 1)])
def test_a_sensor_that_sticks_for_a_while(days, stuck, at):
    states, slots = room(96 * days, 24, 12), np.arange(96 * days)
    readings = read(states, 0.97)
    readings[96 * 5 : 96 * (5 + stuck)] = at
    with pytest.warns(AccuracyWarning, match="do not trust its entropy.*stuck sensors"):
        calibrate(slots, readings, 5, truth=(slots, states))


@pytest.mark.parametrize(("hours", "sensors"), [(2, 3), (-2, 1), (1, 3), (-5, 3)])
def test_a_weeks_log_with_a_wrong_clock(hours, sensors):
    slots = np.arange(7 * 144).repeat(sensors)
    advice = f"clocks differ.*{'earlier' if hours > 0 else 'later'} by"
    for seed in range(3):
        states = room(7 * 144, 90, 50, seed)
        log = 10 * slots + 60 * hours, read(states[slots], 0.9), 5
        with pytest.warns(AccuracyWarning, match=advice):
            calibrate(*log, truth=(10 * np.arange(7 * 144), states), slot_length=10)


def clock_warning(stamps, readings, states):
    """Where the one warning says that the packets stray, in percent, and their shift there."""
    with pytest.warns(AccuracyWarning, match="^the clocks differ by an amount that") as caught:
        calibrate(stamps, readings, 5, truth=(range(len(states)), states), slot_length=1)
    (message,) = (str(each.message) for each in caught)
    part = r"from (\d+) to (\d+) % of the way through the log (?:as|if moved (\w+) by (\d+))"
    start, end, way, slots = re.search(part, message).groups()
    return int(start), int(end), int(slots or 0) * (1 if way == "later" else -1)


@pytest.mark.parametrize(
    ("length", "spell", "right", "ppm", "offset"),
    [
        (86_400, 10, 0.86, 50, 0),
        (86_400, 10, 0.86, -25, 0),
        (20_000, 30, 0.95, 400, 0),
        (20_000, 5, 0.75, -2000, 0),
        (20_000, 10, 0.86, 200, 3600),
    ],
)
def test_a_clock_that_drifts(length, spell, right, ppm, offset):
    states, slots = room(length, spell, spell), np.arange(0, length, 3)
    stamps = slots * (1 + ppm / 1e6) + offset
    start, end, shift = clock_warning(stamps, read(states[slots], right), states)
    ahead = offset + ppm / 1e6 * length * np.array([start, end]) / 100
    assert ahead.min() - 1 <= -shift <= ahead.max() + 1


@pytest.mark.parametrize(
    ("first", "last", "jump", "offset"),
    [(75, 100, 3, 0), (94, 100, -1, 0), (0, 10, 6, 0), (30, 70, 60, 0), (80, 100, -4, 120)],
)
def test_a_clock_that_jumps(first, last, jump, offset):
    states, slots = room(20_000, 10, 10), np.arange(20_000)
    jumped = (first <= slots / 200) & (slots / 200 < last)
    start, end, shift = clock_warning(slots + offset + jump * jumped, read(states, 0.87), states)
    assert shift == -(offset + jump)
    assert first < (start + end) / 2 < last


@pytest.mark.parametrize("seed", range(6))
def test_packets_beyond_the_truth_are_not_taken_for_a_clock_that_jumps(seed):
    """Each day is like the last, so those packets would fit well a few days earlier."""
    states, slots = np.tile(room(500, 20, 20, seed), 8), np.arange(4000)
    states ^= room(4000, 200, 10, seed + 10)
    found = calibrate(slots, read(states, 0.9), 5, truth=(slots[:2000], states[:2000]))
    assert found.reliability(5) == pytest.approx([0.9, 0.9], abs=0.03)


def smoothed(readings, agreeing):
    """An output that changes only after so many readings in a row agree."""
    ones = np.convolve(readings, np.ones(agreeing, int))[: len(readings)]
    settled = np.arange(len(readings)) * (ones % agreeing == 0)
    return (ones == agreeing)[np.maximum.accumulate(settled)].astype(int)


@pytest.mark.parametrize(
    ("right", "agreeing", "spell", "length"),
    [(0.9, 8, 200, 20_000), (0.8, 3, 100, 10_000), (0.95, 5, 30, 20_000), (0.9, 8, 200, 1500)],
)
def test_a_sensor_that_smooths(right, agreeing, spell, length):
    states, slots = room(length, spell, spell), np.arange(length)
    readings = smoothed(read(states, right), agreeing)
    assert np.mean(readings != states) > 0.02
    for warning, learn in {
        "found no errors.*cannot tell perfect readings from smoothed": fit,
        "do not trust its entropy.*sensors that smooth": partial(calibrate, truth=(slots, states)),
    }.items():
        with pytest.warns(AccuracyWarning, match=warning) as caught:
            learn(slots, readings, 5)
        assert len(caught) == 1


def test_a_truth_in_every_other_slot_is_not_taken_to_alternate():
    log, (rows, states), _ = clean_logs.drawn(550)  # the search ends at the twin for this one
    found = calibrate(*log, truth=(rows, states), slot_length=1).source.matrix
    assert found.trace() > 1
    assert (found @ found)[0, 1] == pytest.approx(states[1:][states[:-1] == 0].mean(), rel=0.01)


@pytest.mark.parametrize("seed", range(35))  # each way to stamp packets, with each kind of truth
def test_clean_logs_pass_in_silence_with_the_law_of_their_true_states(seed):
    log, truth, states = clean_logs.drawn(seed, longest=3000)
    found, alarms = clean_logs.outcome(log, truth)
    assert not alarms
    _, readings, metres = log
    for state in (0, 1):
        right = readings[states == state] == state
        promised = found.reliability(metres[states == state])[:, state].mean()
        noise = np.sqrt((right.var() + 0.01) / len(right))
        assert promised == pytest.approx(right.mean(), abs=4 * noise)

"""Packets meet the truth of their own slot, as slot numbers would have it, or a message says why.

An unexpected AccuracyWarning is an error.
"""

import re
import warnings
from dataclasses import astuple
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from fresh import AccuracyWarning, Deployment, Source, calibrate, simulation
from tests.input.test_bad_input import refused
from tests.models.test_32_bit import narrow  # noqa: F401

DAY, HOUR, MINUTE = pd.Timedelta(days=1), pd.Timedelta(hours=1), pd.Timedelta(minutes=1)
DAYS = np.arange(730)
MIDNIGHTS = pd.date_range("2026-01-01", periods=len(DAYS))
STATES = simulation.run(Source.binary(0.2), Deployment([1]), len(DAYS)).states
SENT_ON = DAYS.repeat(4)
READINGS = STATES[SENT_ON] ^ (np.random.default_rng(0).random(len(SENT_ON)) < 0.05)


def numbers(found):
    return [*found.source.matrix.ravel(), *found.reliability(50), *astuple(found.score)]


EXPECTED = pytest.approx(numbers(calibrate(SENT_ON, READINGS, 50, truth=(DAYS, STATES))), 1e-9)


def hours(first, last, count=SENT_ON.size, seed=1):
    return pd.to_timedelta(np.random.default_rng(seed).uniform(first, last, count), "h")


def daily(packets, rows=MIDNIGHTS, states=STATES, slot=DAY):
    return numbers(calibrate(packets, READINGS, 50, truth=(rows, states), slot_length=slot))


@pytest.mark.parametrize(
    ("first", "last"),
    [(0, 0), (12, 12), (23, 23), (24 - 3e-7, 24 - 3e-7), (0, 24), (6, 24), (14, 24), (23, 24)],
)
def test_the_hour_of_the_packets_does_not_matter(first, last):
    assert EXPECTED.expected[4:6] == pytest.approx([0.95, 0.95], abs=0.01)
    assert daily(MIDNIGHTS[SENT_ON] + hours(first, last)) == EXPECTED


@pytest.mark.parametrize(("first", "last"), [(-0.01, 0.01), (-2, 1), (-0.2, 5), (-9.5, 9.5)])
def test_packets_that_jitter_around_a_tick_belong_to_it(first, last):
    assert daily(MIDNIGHTS[SENT_ON] + hours(first, last)) == EXPECTED


def test_seconds_since_1970_may_be_rounded_either_way():
    tenths = 17_672_256_001 + 3 * DAYS.astype(np.int64)
    assert daily(0.1 * tenths[SENT_ON], tenths / 10, slot=0.3) == EXPECTED


def test_traffic_through_the_night_is_divided_at_midnight():
    assert daily(MIDNIGHTS[SENT_ON] + hours(20, 28) % DAY) == EXPECTED


def test_a_short_log_gets_no_lead_by_chance():
    truth = DAYS[:80], STATES[:80]
    expected = calibrate(truth[0], READINGS[:320:4], 50, truth=truth)
    for seed in range(20):
        sent = truth[0] + np.random.default_rng(seed).random(80)
        assert calibrate(sent, READINGS[:320:4], 50, truth=truth, slot_length=1) == expected


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe"])
@pytest.mark.parametrize(("first", "last"), [(0, 1), (0, 0), (0.9999, 0.9999)])
def test_local_days_are_slots_across_summer_time(zone, first, last):
    edges = pd.date_range("2026-01-01", periods=len(DAYS) + 1, tz=zone)
    share = np.random.default_rng(1).uniform(first, last, len(SENT_ON))
    sent = edges[SENT_ON] + (edges[SENT_ON + 1] - edges[SENT_ON]) * share
    assert daily(sent.tz_convert("UTC"), edges[:-1]) == EXPECTED


@pytest.mark.parametrize("row", [0, 300, len(DAYS) - 1])
def test_a_late_row_of_the_truth_moves_no_other(row):
    rows = MIDNIGHTS + pd.to_timedelta(11 * (row == DAYS), "h")
    assert daily(MIDNIGHTS[SENT_ON] + hours(11, 24), rows) == EXPECTED


@pytest.mark.parametrize("lateness", [(-0.2, 0.2), (0, 0.2)])
@pytest.mark.parametrize(("first", "last"), [(0, 0), (-0.2, 0.2), (1, 23), (23, 23)])
def test_the_truths_stamps_may_jitter(lateness, first, last):
    rows = MIDNIGHTS + hours(*lateness, len(DAYS), seed=2)
    assert daily(MIDNIGHTS[SENT_ON] + hours(first, last), rows) == EXPECTED


def test_rows_between_the_ticks_do_not_count_for_the_source():
    extra = DAYS[5::30]
    rows = MIDNIGHTS.append(MIDNIGHTS[extra] + hours(1, 23, len(extra)))
    states = [*STATES, *(1 - STATES[extra + 1])]
    assert daily(MIDNIGHTS[SENT_ON], rows, states) == EXPECTED


@pytest.mark.parametrize("at", [range(24), range(10), [0, 12]])
def test_with_several_rows_a_slot_the_slots_start_at_the_first(at):
    rows = MIDNIGHTS.repeat(len(at)) + pd.to_timedelta(np.tile(at, len(DAYS)), "h")
    assert daily(MIDNIGHTS[SENT_ON] + hours(0, 24), rows, STATES.repeat(len(at))) == EXPECTED


def test_a_step_that_is_no_whole_number_of_slots_does_not_stretch_them():
    """Counting each step of 1.3 slots as one would raise q by 30 %."""
    states = simulation.run(Source.binary(0.02), Deployment([1]), 50_000).states
    rows, slots = np.arange(0, 49_999, 1.3), np.arange(50_000)
    truth = rows, states[rows.astype(int)]
    found = calibrate(slots + 0.5, states, 50, truth=truth, slot_length=1)
    assert found.source.matrix[0, 1] == pytest.approx(0.02, rel=0.1)


def radio_log(slots=20_000, q=0.02, right=0.9, seed=0):
    field = Deployment([50], 0.4, reliability=lambda _: right)
    run = simulation.run(Source.binary(q), field, slots, seed=seed)
    heard = np.flatnonzero(run.senders >= 0)
    return heard, run.outputs[heard], run.states


@pytest.mark.parametrize("jitter", [0, 0.1])
@pytest.mark.parametrize(
    ("slot", "ahead", "advice"),
    [
        (HOUR, 1, "earlier by 1:00:00"),
        (HOUR, -1, "later by 1:00:00"),
        (10 * MINUTE, 12, "earlier by 2:00:00"),
        (timedelta(seconds=1), -3600, "later by 1:00:00"),
    ],
)
def test_clocks_that_differ_get_one_warning_with_the_shift(slot, ahead, advice, jitter):
    heard, readings, states = radio_log()
    rows = pd.date_range("2026-01-01", periods=len(states), freq=slot)
    error = ahead + np.random.default_rng(0).uniform(-jitter, jitter, len(heard))
    sent = rows[heard] + pd.Timedelta(slot) * pd.Index(error)
    with pytest.warns(AccuracyWarning, match=re.escape(advice)) as caught:
        calibrate(sent, readings, 50, truth=(rows, states), slot_length=slot)
    assert [each.filename for each in caught] == [__file__]


def test_a_shift_is_found_across_a_long_break_even_with_32_bits(narrow):  # noqa: F811
    heard, readings, states = radio_log()
    narrow()
    slots = np.arange(len(states), dtype=np.int64)
    slots[10_000:] += 10**12
    with pytest.warns(AccuracyWarning, match=r"moved later by 7\."):
        calibrate(slots[heard] - 7, readings, 50, truth=(slots, states))


def long_log(q, seed):
    """8,000 packets in a million slots, of which 81 % are right."""
    rng = np.random.default_rng(seed)
    states = simulation.run(Source.binary(q), Deployment([1]), 10**6, seed=seed).states
    heard = np.sort(rng.choice(len(states), 8000, replace=False))
    return heard, states[heard] ^ (rng.random(len(heard)) > 0.81), (np.arange(len(states)), states)


@pytest.mark.parametrize("q", [0.005, 1e-4])
def test_a_far_shift_is_found(q):
    heard, readings, truth = long_log(q, seed=0)
    with pytest.warns(AccuracyWarning, match="^the clocks differ: .* earlier by") as caught:
        calibrate(heard + 360_000, readings, 50, truth=truth)
    shift = float(re.search(r"by (\d+)", str(caught[0].message))[1])
    assert shift == pytest.approx(360_000, abs=125)  # the mean gap between packets


@pytest.mark.parametrize(("q", "seed"), [(0.005, 0), (1e-4, 1), (1e-4, 2), (2e-5, 3)])
def test_readings_of_something_else_get_a_warning_and_no_shift(q, seed):
    heard, readings, _ = long_log(q, seed)
    with pytest.warns(AccuracyWarning, match="say nothing clear .* the clocks differ") as caught:
        calibrate(heard, readings, 50, truth=long_log(q, seed + 10)[2])
    assert "moved" not in str(caught[0].message)


@pytest.mark.parametrize("right", [0.5, 0.55, 0.9])
def test_clocks_that_agree_get_no_warning_however_poor_the_readings(right):
    for seed in range(10):
        heard, readings, states = radio_log(4000, 0.005, right, seed)
        for reads in (readings, 1 - readings):
            with warnings.catch_warnings(record=True, action="always") as caught:
                calibrate(heard, reads, 50, truth=(range(4000), states))
            assert not [each for each in caught if str(each.message).startswith("the clocks")]


@pytest.mark.parametrize(("rows", "q", "filled"), [(4000, 0.001, 4), (50_000, 0.02, 50)])
def test_a_slot_that_is_far_too_long_is_named(rows, q, filled):
    heard, readings, states = radio_log(rows, q, seed=1)
    clock = pd.date_range("2026-01-01", periods=rows, freq="300ms")
    message = f"too long.* a row every 0:00:00.300000, in {filled} slots of 0:05:00"
    with pytest.warns(AccuracyWarning, match=message) as caught:
        calibrate(clock[heard], readings, 50, truth=(clock, states), slot_length=5 * MINUTE)
    assert len(caught) == 1


def test_a_truth_that_no_packet_meets_is_described():
    apart = (
        "0 packets in its slots. Packets: 2029-01-01T00:00:00 to 2030-12-31T00:00:00. Truth: "
        "2026-01-01T00:00:00 to 2027-12-31T00:00:00, every 1 day, 0:00:00, in 730 slots of 1 day"
    )
    assert refused(apart, daily, MIDNIGHTS[SENT_ON] + 1096 * DAY)
    between = "Packets: 300 to 437700. Truth: 0 to 437400, every 600, in 730 slots of 0.3"
    truth = 600 * DAYS, STATES
    assert refused(between, calibrate, 600 * DAYS + 300, STATES, 50, truth=truth, slot_length=0.3)


def test_the_hour_that_comes_twice_is_named_and_a_zone_mends_it():
    zoned = pd.date_range("2026-10-25 01:00", periods=40, freq="h", tz="Europe/Berlin")
    states = np.arange(2, 42) // 4 % 2
    local, log = zoned.tz_localize(None), (states, 50)
    cause = "2026-10-25T02:00:00 (row 2); if summer time ended then and the hour came twice"
    assert refused(cause, calibrate, local, *log, truth=(local, states), slot_length=HOUR)
    expected = calibrate(range(40), *log, truth=(range(40), states))
    assert calibrate(zoned, *log, truth=(zoned, states), slot_length=HOUR) == expected

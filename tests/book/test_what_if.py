"""The chapter's experiments, against simulations that follow every sensor at the paper's values."""

import json
import re
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest

from fresh import Channel, Network, Source, full_sequence, information
from tests import builds, notebooks, oracles

pytestmark = notebooks.shares_the_runs

SLOTS = 300_000
COLLISIONS = "idle, packet or collision"


@pytest.fixture
def chapter():
    return notebooks.after_run("what_if").variables


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def stored(letter, series, x, panel="a"):
    xs, ys, errors = builds.read_series(builds.STORED_FIGURES / f"extra_{letter}.csv")[
        panel, series
    ]
    assert not errors.any()
    return ys[xs == x].item()


def road(rng, q=0.005):
    return np.cumsum(rng.random(SLOTS) < q) % 2


def turns(rng, radius):
    """For each turn to send: its slot, its sensor's reliability, and whether it escapes erasure."""
    sensors = int(0.05 * np.pi * radius**2)
    distances = radius * np.sqrt(rng.random(sensors))
    reliability = (1 + distances // 5 * 5) ** -0.02
    # Each sensor tosses a coin in each slot. The gaps between successes are geometric.
    tosses = np.cumsum(rng.geometric(1e-4, int(1.05e-4 * sensors * SLOTS))) - 1
    assert tosses[-1] >= sensors * SLOTS
    slot, sensor = np.divmod(tosses[tosses < sensors * SLOTS], sensors)
    return slot, reliability[sensor], rng.random(len(slot)) > 0.1


def own_readings(rng, truth, slot, reliability):
    return truth[slot] ^ (rng.random(len(slot)) > reliability)


def shared_readings(rng, truth, slot, reliability, tau):
    draws = np.where(rng.random(SLOTS) < 1 / tau, rng.random(SLOTS), -1).tolist()
    fog = np.array(list(accumulate(draws, lambda old, new: old if new < 0 else new)))
    return truth[slot] ^ (fog[slot] > reliability.mean())


def decoded(slot, readings, arrives):
    outputs = np.full(SLOTS, -1)
    outputs[slot[arrives]] = readings[arrives]
    return np.where(np.bincount(slot[arrives], minlength=SLOTS) == 1, outputs, -1)


def signs(outputs, levels):
    steps = np.array([-1, 1, 0])[outputs].tolist()
    counts = accumulate(steps, lambda count, step: min(max(count + step, 0), levels - 1))
    return np.array(list(counts)) >= levels // 2


def surprise(beliefs, truth):
    return -np.log2(beliefs[np.arange(SLOTS), truth])


def check(values, expected, precision, error_of_expected=0):
    """The mean is known to this share of itself, and is within four standard errors."""
    mean, error = oracles.mean_and_error(values.reshape(40, -1).T)
    assert error < precision * mean
    assert abs(mean - expected) < 4 * np.hypot(error, error_of_expected)


def check_frequencies(symbols, truth, channel):
    for state, law in enumerate(channel.emission):
        seen = symbols[truth == state]
        assert np.bincount(seen) / len(seen) == pytest.approx(law, abs=0.006)


def with_a_shared_error(rng, tau, q=0.005, radius=260):
    truth = road(rng, q)
    slot, reliability, arrives = turns(rng, radius)
    return truth, decoded(slot, shared_readings(rng, truth, slot, reliability, tau), arrives)


@pytest.mark.parametrize(
    ("panel", "q", "tau", "lengths"),
    [("a", 0.005, 1, [4]), ("a", 0.005, 10, [2, 4, 32]), ("b", 0.0002, 10, [2, 8, 16])],
)
def test_counters_under_an_error_that_lasts(rng, panel, q, tau, lengths):
    truth, outputs = with_a_shared_error(rng, tau, q)
    for levels in lengths:
        series = "last packet" if levels == 2 else f"{levels} levels"
        check(signs(outputs, levels) != truth, stored("w", series, tau, panel) / 100, 0.06)


def test_what_the_receivers_claim_and_lose_under_an_error_that_lasts(chapter, rng):
    truth, outputs = with_a_shared_error(rng, 10)
    source, field = Source.binary(), Network(260)
    unaware = full_sequence.track(source, field.channel(), outputs)
    in_pairs = full_sequence.track(*chapter["shared_error"](source, field, 10), outputs)
    for name, values in {
        "claims": information.entropy(unaware),
        "knowing": surprise(in_pairs.reshape(-1, 2, 2).sum(axis=2), truth),
    }.items():
        check(values, chapter[name].mean(), 0.04, chapter["standard_error"](chapter[name]))


def test_the_radius_survives_lasting_errors_only_if_the_receiver_knows_of_them(chapter, rng):
    ignored, known = chapter["if_ignored"], chapter["if_known"]
    for radius in (105, 260):
        truth, outputs = with_a_shared_error(rng, 10, radius=radius)
        beliefs = full_sequence.track(Source.binary(), Network(radius).channel(), outputs)
        means = ignored[radius]
        check(surprise(beliefs, truth), means.mean(), 0.04, chapter["standard_error"](means))
    assert ignored[260].mean() > 1.15 * ignored[105].mean()
    assert known[260].mean() < 1.03 * min(map(np.mean, known.values()))


@pytest.mark.parametrize(("radius", "foreign"), [(260, 0), (640, 0), (640, 0.3)])
def test_sensors_that_speak_only_of_jams(chapter, rng, radius, foreign):
    truth = road(rng)
    slot, reliability, arrives = turns(rng, radius)
    speaks = own_readings(rng, truth, slot, reliability) == 1
    heard = np.bincount(slot[speaks & arrives], minlength=SLOTS)
    kind = np.where(rng.poisson(foreign, SLOTS) > 0, 2, np.minimum(heard, 2))
    symbols = {"packet or none": kind != 1, "idle or busy": kind > 0, COLLISIONS: kind}
    for name, channel in chapter["gateways"](Network(radius), foreign).items():
        check_frequencies(symbols[name], truth, channel)
        beliefs = full_sequence.track(Source.binary(), channel, symbols[name])
        bits = chapter["doubt_of"](name, radius, foreign) if foreign else stored("x", name, radius)
        check(surprise(beliefs, truth), bits, 0.05)

    table = pd.read_csv(builds.STORED_FIGURES / "extra_x.csv")
    ratio = table.set_index(["series", "coverage_radius_m"]).transmissions_ratio
    papers_per_slot = len(turns(rng, 260)[0]) / SLOTS
    sent = np.bincount(slot[speaks], minlength=SLOTS)
    check(sent / papers_per_slot, ratio.sort_index()[COLLISIONS, radius], 0.04)


def test_sensors_that_share_their_error_and_speak_only_of_jams(chapter, rng):
    truth = road(rng)
    slot, reliability, arrives = turns(rng, 260)
    speaks = shared_readings(rng, truth, slot, reliability, 10) == 1
    kind = np.minimum(np.bincount(slot[speaks & arrives], minlength=SLOTS), 2)
    pairs, _ = chapter["shared_error"](Source.binary(), Network(260), 10)
    perfect = chapter["gateways"](Network(260, alpha=0))[COLLISIONS]
    channel = Channel(1, perfect.emission[[0, 1, 1, 0]])
    beliefs = full_sequence.track(pairs, channel, kind).reshape(-1, 2, 2).sum(axis=2)
    means = chapter["lasting_doubt_of_jams"](260)
    check(surprise(beliefs, truth), means.mean(), 0.04, chapter["standard_error"](means))


def test_equal_energy_takes_the_last_ring_that_it_can_afford(chapter):
    """Half of the readings say "jammed", so the disc may have twice the area."""
    bits, radius, among_foreigners = chapter["fair"][COLLISIONS]
    assert radius == 260 * np.sqrt(2) // 5 * 5
    assert stored("x", COLLISIONS, 370) < bits < stored("x", COLLISIONS, 360)
    papers, _, papers_among_foreigners = chapter["fair"]["the paper's scheme"]
    assert 0 < papers_among_foreigners - among_foreigners < (papers - bits) / 2


def test_by_incorrect_age_the_aoi_radius_is_within_half_a_percent_of_the_best(chapter):
    """For a symmetric source, whether the sign is wrong is a chain of two states."""

    def age(radius):
        p_s, wrong = Network(radius).success_probability, 1 - Network(radius).accuracy
        goes_wrong, stays_wrong = (1 - p_s) * np.array([0.005, 0.995]) + p_s * wrong
        return goes_wrong / (goes_wrong + 1 - stays_wrong) / (1 - stays_wrong)

    at_aoi, least = age(Network().aoi_radius), min(map(age, range(5, 400, 5)))
    assert (chapter["age_at_aoi"], chapter["least_age"]) == pytest.approx((at_aoi, least))
    assert at_aoi < 1.005 * least


@pytest.mark.parametrize(("radius", "levels"), [(160, 2), (255, 2), (260, 4)])
def test_the_age_of_incorrect_information(chapter, rng, radius, levels):
    truth = road(rng)
    slot, reliability, arrives = turns(rng, radius)
    outputs = decoded(slot, own_readings(rng, truth, slot, reliability), arrives)
    is_wrong = (signs(outputs, levels) != truth).tolist()
    ages = np.array(list(accumulate(is_wrong, lambda age, wrong: (age + 1) * wrong)))
    expected = stored("y", "last packet", radius) if levels == 2 else chapter["counted_ages"][4]
    check(ages, expected, 0.05)


def test_the_source_and_the_measure_combine(chapter, rng):
    truth, outputs = with_a_shared_error(rng, 10)
    is_wrong = (signs(outputs, 2) != truth).tolist()
    ages = np.array(list(accumulate(is_wrong, lambda age, wrong: (age + 1) * wrong)))
    model = chapter["shared_error"](Source.binary(), Network(260), 10)
    check(ages, chapter["incorrect_age"](*model), 0.06)


def test_two_frequencies(chapter, rng):
    truth = road(rng)
    slot, reliability, arrives = turns(rng, 360)
    readings = own_readings(rng, truth, slot, reliability)
    on_first = rng.random(len(slot)) < 0.5
    first, second = (decoded(slot, readings, arrives & on) + 1 for on in (on_first, ~on_first))
    channel = chapter["two_frequencies"](Network(360))
    symbols = 3 * first + second
    check_frequencies(symbols, truth, channel)
    beliefs = full_sequence.track(Source.binary(), channel, symbols)
    check(surprise(beliefs, truth), min(chapter["on_two"]), 0.04)


def test_the_solutions_give_the_answers_of_a_reader():
    solutions = str(notebooks.tagged(notebooks.read("what_if"), "solution"))
    assert f"**{0.9 + 0.1 * 0.1:.2f}**" in solutions
    assert f"**{1 / (1 + np.exp(0.8)):.0%}**" in solutions


def test_a_run_is_long_enough_for_an_error_that_lasts_long(chapter):
    """One that outlasted the run would make the readings always right, or always wrong."""
    truth, readings, _ = chapter["listen"](Network(260, alpha=0.06), 10_000)
    errs = readings != truth
    assert np.count_nonzero(np.diff(errs)) > 100
    assert errs.mean() == pytest.approx(1 - Network(260, alpha=0.06).accuracy, abs=0.1)


@pytest.mark.parametrize("tau", [0.5, "long", "1,5", None, 10_001])
def test_a_bad_tau_is_refused_by_name(tau):
    with pytest.raises((ValueError, TypeError), match="tau"):
        notebooks.executed(notebooks.code_cells("what_if")[:2], tau=tau)


def test_the_tables_and_results_follow_a_fast_source_and_tau(tmp_path):
    found = notebooks.run_unpainted("what_if", tmp_path, q=0.2, eta=3, tau="3", slots=2000)
    results = json.loads((tmp_path / "results.json").read_text())["results"]
    assert results["lasting_error_slots"] == 3
    plotted = builds.read_series(tmp_path / "figures" / "extra_w.csv")
    at_tau = {
        name: y[x == 3].item() for (panel, name), (x, y, _) in plotted.items() if panel == "a"
    }
    assert results["lasting_four_levels_wrong_percent"] == pytest.approx(at_tau["4 levels"])
    last_packet = at_tau.pop("last packet")
    (row,) = re.findall(r"\| Errors last 3 slots .*%.*", found["shown"])
    said = [float(each) for each in re.findall(r"([\d.]+)%", row)]
    assert said == pytest.approx([min(at_tau.values()), last_packet, 25], abs=0.051)
    radii, ages, _ = builds.read_series(tmp_path / "figures" / "extra_y.csv")["a", "last packet"]
    assert results["incorrect_age_best_radius_m"] == radii[ages.argmin()]
    assert results["least_incorrect_age_slots"] == pytest.approx(ages.min())

"""Each chapter's answer, whose words and reported numbers are held to the model in many scenarios.

Only the cells that it needs are run. Its numbers are read as a script would, from results.json.
"""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fresh import Capture, Network, Source, forgetful, full_sequence, optimize, sweep
from tests import notebooks

PAPER = {"q": 0.005, "eta": 1, "density": 0.05, "zeta": 1e-4, "erasure": 0.1, "alpha": 0.02}


def drawn(seed):
    lowest, highest = np.log([[1e-4, 0.005, 3e-5, 1], [0.1, 0.16, 1e-3, 10]])
    q, alpha, zeta, eta = np.exp(np.random.default_rng(seed).uniform(lowest, highest)).tolist()
    return {"q": q, "alpha": alpha, "zeta": zeta, "eta": eta if seed % 2 else 1}


def in_scenarios(chosen, seeds):
    every = {"the paper's": {}, "fast": {"q": 0.05, "eta": 5}} | chosen
    every |= {f"seed {seed}": drawn(seed) for seed in range(seeds)}
    return pytest.mark.parametrize("changes", every.values(), ids=every)


OF_THE_PAPERS_CHAPTERS = {
    "perfect readings": {"alpha": 0},
    "poor readings of a slow source": {"alpha": 0.16, "q": 1e-4},
    "a small disc": {"radius": 20},
    "wide rings": {"alpha": 0, "ring_width": 180},
    "long jams in a busy field": {"eta": 0.4, "zeta": 2e-3},
}
OF_OURS = {
    "too fast for any counter": {"q": 0.1, "eta": 5},
    "fast and symmetric": {"q": 0.1},
    "rare packets": {"eta": 3, "radius": 40},
    "a small gain": {"eta": 2, "radius": 60, "alpha": 0.06},
    "the first ring wins": {"q": 1e-4, "alpha": 0.16, "ring_width": 10},
}
in_the_papers_chapters = in_scenarios(OF_THE_PAPERS_CHAPTERS, seeds=2)
in_our_chapters = in_scenarios(OF_OURS, seeds=6)


class Headline:
    """A chapter's words and results.json, beside models that are built without the chapter."""

    def __init__(self, folder, name, *more_cells, **changes):
        notebook = notebooks.read(name)
        needed = notebooks.tagged(notebook, "parameters", "setup", "answer")
        cells = [cell for cell in notebook.cells if cell in needed or cell.id in more_cells]
        self.variables = notebooks.executed(cells, out_dir=str(folder), **changes)
        self.words = " ".join(self.variables["shown"].split())
        self.results = json.loads((folder / "results.json").read_text())["results"]
        values = {key: changes.get(key, value) for key, value in PAPER.items()}
        self.source = Source.binary(values.pop("q"), values.pop("eta"))
        radius = self.variables.get("R_m", 125)
        self.network = Network(radius, changes.get("ring_width", 5), **values)

    def bits(self, receiver, radius, location_aware=False):
        channel = replace(self.network, radius=radius).channel(location_aware=location_aware)
        return receiver.entropy(self.source, channel).value

    def check_bold(self, *names):
        """The bold numbers are these results, rounded to the digits shown."""
        bold = re.findall(r"\*\*(\d+\.?(\d*))(?: m| bit|%)\*\*", self.words)
        for (number, decimals), name in zip(bold, names, strict=True):
            assert abs(float(number) - self.results[name]) <= 0.501 / 10 ** len(decimals)

    def check_best(self, receiver, name):
        """No disc of whole rings does better than the reported one."""
        least = self.bits(receiver, self.results[f"{name}_best_radius_m"])
        assert self.results[f"{name}_least_entropy_bit"] == pytest.approx(least)
        width = self.network.ring_width
        radii = width * np.arange(1, self.network.aoi_radius / width + 3)
        every = sweep(receiver, self.source, self.network, radius=radii).value
        assert least == pytest.approx(every.min(), rel=1e-6)


@pytest.fixture
def headline(tmp_path):
    return partial(Headline, tmp_path)


@in_the_papers_chapters
def test_the_system_model(headline, changes):
    answer = headline("system_model", **changes)
    results, network = answer.results, answer.network
    answer.check_bold("success_percent", "accuracy_percent")
    sensors, heard = int(0.05 * np.pi * results["radius_m"] ** 2), 0.9 * network.zeta
    assert results["sensor_count"] == sensors
    success = sensors * heard * (1 - heard) ** (sensors - 1)
    assert results["success_percent"] == pytest.approx(100 * success)
    assert results["accuracy_percent"] == pytest.approx(100 * network.accuracy)


@in_the_papers_chapters
def test_the_forgetful_receiver(headline, changes):
    answer = headline("forgetful", **changes)
    results, usual = answer.results, answer.bits(forgetful, answer.network.aoi_radius)
    answer.check_bold("forgetful_best_radius_m", "forgetful_least_entropy_bit")
    answer.check_best(forgetful, "forgetful")
    assert results["aoi_radius_m"] == pytest.approx(answer.network.aoi_radius)
    assert results["forgetful_aoi_entropy_bit"] == pytest.approx(usual)
    is_one_ring = results["forgetful_best_radius_m"] == answer.network.ring_width
    assert ("first ring alone" in answer.words) == is_one_ring


@in_the_papers_chapters
def test_the_full_sequence_receiver(headline, changes):
    answer = headline("full_sequence", **changes)
    last, full = (
        answer.bits(each, answer.network.aoi_radius) for each in (forgetful, full_sequence)
    )
    answer.check_bold("full_sequence_aoi_entropy_bit", "full_sequence_best_radius_m")
    answer.check_best(full_sequence, "full_sequence")
    assert answer.results["forgetful_aoi_entropy_bit"] == pytest.approx(last)
    assert answer.results["full_sequence_aoi_entropy_bit"] == pytest.approx(full)
    assert f"{last:#.3g} bit without memory" in answer.words


@in_the_papers_chapters
def test_location_awareness(headline, changes):
    answer = headline("location_awareness", **changes)
    names = ["forgetful_location_gain_percent", "full_sequence_location_gain_percent"]
    answer.check_bold(*names)
    for name, receiver in zip(names, (forgetful, full_sequence), strict=True):
        known, unknown = (answer.bits(receiver, answer.network.radius, k) for k in (True, False))
        assert answer.results[name] == pytest.approx(100 * (1 - known / unknown), abs=0.005)


@in_the_papers_chapters
def test_the_access_probabilities(headline, changes):
    answer = headline("zeta_optimization", "three-choices", **changes)
    results, words = answer.results, answer.words
    names = ["full_sequence_policy_entropy_bit", "full_sequence_least_entropy_bit"]
    answer.check_bold(*names)
    answer.check_best(full_sequence, "full_sequence")
    by_rates, by_radius = (results[name] for name in names)
    assert f"| {by_radius:#.3g} | {by_rates:#.3g} |" in words.partition("| full sequence")[2]
    assert by_rates < answer.bits(full_sequence, results["radius_m"]) + 1e-9  # all at the cap


@in_the_papers_chapters
def test_more_states(headline, changes):
    values = PAPER | changes
    most = 3 if values["q"] > 0.01 else 2  # a slow source with three levels takes long to sample
    answer = headline("m_state", **changes, states=[2, most])
    results = answer.results
    answer.check_bold("fewest_levels_entropy_bit", *["most_levels_entropy_bit"] * (most > 2))
    for end, levels in {"fewest": 2, "most": most}.items():
        queue = Source.birth_death(levels, values["q"], values["eta"])
        channel = replace(answer.network, radius=answer.network.aoi_radius).channel(levels)
        bits = full_sequence.entropy(queue, channel, seed=1)
        allowed = 4 * np.hypot(bits.error, results[f"{end}_levels_entropy_error_bit"]) + 1e-9
        assert results[f"{end}_levels_count"] == levels
        assert results[f"{end}_levels_entropy_bit"] == pytest.approx(bits.value, abs=allowed)


@in_our_chapters
def test_the_landing_page_praises_memory_only_where_it_pays(headline, changes):
    answer = headline("index", "landing-disc", **changes)
    words, results, source, field = answer.words, answer.results, answer.source, answer.network
    best = results["full_sequence_best_radius_m"], results["forgetful_best_radius_m"]
    assert "is {:g} m with memory, and {:g} m without".format(*best) in words
    assert set(best) <= set(answer.variables["sizes"].grid)

    channel = replace(field, radius=best[0]).channel()
    last, whole = (each.map_error(source, channel).value for each in (forgetful, full_sequence))
    shares = source.stationary.min(), last, whole
    assert re.findall(r"[\d.]+%", words) == [f"{share:.1%}" for share in shares]
    assert results["forgetful_wrong_percent"] == pytest.approx(100 * last)
    assert results["full_sequence_wrong_percent"] == pytest.approx(100 * whole)
    assert ("Memory pays" in words) == (whole < 0.9 * last)


@in_our_chapters
def test_the_answers_best_radius_is_in_its_bracket_or_is_named_as_the_first_ring(headline, changes):
    answer = headline("answer", **changes)
    words, results = answer.words, answer.results
    is_symmetric = changes.get("eta", 1) == 1
    assert ("proved only for η = 1" in words) != is_symmetric
    said = re.findall(
        r"bracket is (?:(\d+) to )?(\d+) m, [^*]*\*\*(\d+) m\*\*( \(the first)?", words
    )
    receivers = {"full_sequence": full_sequence, "forgetful": forgetful}
    for (name, receiver), (*radii, first_ring) in zip(receivers.items(), said, strict=True):
        inner, outer, best = (float(each or radii[1]) for each in radii)
        keys = ("inner_peak_m", "outer_peak_m", "best_radius_m")
        assert [results[f"{name}_{key}"] for key in keys] == [inner, outer, best]
        answer.check_best(receiver, name)
        assert bool(first_ring) == (best == answer.network.ring_width)
        if receiver is full_sequence or is_symmetric:
            assert first_ring or inner <= best <= outer


@in_our_chapters
def test_a_counter_is_advised_only_where_it_does_most_of_the_work(headline, changes):
    answer = headline("counter", **changes)
    words, results = answer.words, answer.results
    names = ("counter", "full_sequence", "forgetful")
    counter, whole, last = (results[f"{name}_wrong_percent"] for name in names)
    unchanging = 100 * answer.source.stationary.min()
    printed, fixed, *said = map(float, re.findall(r"([\d.]+)%", words))
    assert (printed, fixed) == pytest.approx((counter, unchanging), abs=0.00501)
    assert said == pytest.approx([counter, whole, last], rel=5e-3)

    is_a_gain, is_most = counter <= 0.99 * last, counter <= (last + whole) / 2
    assert ("A few bits" in words) == (is_a_gain and is_most)
    assert ("less than half" in words) == (is_a_gain and not is_most)
    assert ("not worth having" in words) != is_a_gain

    levels, threshold = results["levels_count"], results["threshold_count"]
    if levels is None:
        assert counter == pytest.approx(unchanging, rel=1e-3)
        assert "best counter" not in words
    else:
        assert 0 < threshold < levels
        assert f"{levels} levels, threshold {threshold}:" in words


@pytest.mark.parametrize("seed", range(2))
def test_capture_is_compared_with_the_same_field_without_it(headline, seed):
    answer = headline("capture", **drawn(seed), ring_width=20)
    words, results, source, field = answer.words, answer.results, answer.source, answer.network
    captures = replace(field, capture=Capture(6, 3.5))
    for prefix, each in {"": field, "capture_": captures}.items():
        best = optimize.radius(source, each, full_sequence)
        bits = full_sequence.entropy(source, best.channel()).value
        assert results[f"{prefix}full_sequence_best_radius_m"] == best.radius
        assert results[f"{prefix}full_sequence_least_entropy_bit"] == pytest.approx(bits)
        assert f"{best.radius:g} m" in words
        assert f"{bits:.3f} bit" in words

    radii = results["capture_aoi_radius_m"] + np.array([-20, 0, 20])
    packets = [replace(captures, radius=radius).success_probability for radius in radii]
    assert np.argmax(packets) == 1
    assert packets[1] > replace(field, radius=results["aoi_radius_m"]).success_probability


def test_a_capture_too_weak_to_matter_leaves_the_aoi_radius_where_it_was(headline):
    answer = headline("capture", threshold_db=30, exponent=0, ring_width=40)
    most_packets = max(range(40, 600, 40), key=lambda radius: Network(radius).success_probability)
    assert f"**{most_packets} m** with capture, against {most_packets} m without" in answer.words
    assert answer.results["whole_rings_aoi_radius_m"] == most_packets


@pytest.mark.parametrize(("alpha", "is_met"), [(0.02, True), (0.06, False)])
def test_the_town_says_whether_it_meets_its_target(headline, alpha, is_met):
    answer = headline("deployment", alpha=alpha, slots=2000)
    words, results = answer.words, answer.results
    assert (results["promised_entropy_bit"] <= 0.5 + 1e-6) == is_met
    assert ("promises to meet the target of 0.5 bit" in words) == is_met
    assert ("misses the target of 0.5 bit" in words) != is_met
    assert (results["zeta_per_slot"] < 0.01) == is_met
    assert f"**{results['sensors_on_count']} sensors**" in words
    assert f"{results['confirmed_log_loss_bit']:.2f} bit" in words


@notebooks.shares_the_runs
def test_real_air_reports_the_shares_that_it_names():
    run = notebooks.after_run("real_air")
    words, results, found = run.text, run.results, run.variables
    names = ("fitted", "calibrated", "all_places")
    shares = [results[f"{name}_claim_to_loss_percent"] for name in names]
    said = re.search(r"reports \*\*(\d+)%.*?\*\*(\d+)%.*?reports (\d+)%", words, re.S).groups()
    assert list(map(int, said)) == list(map(round, shares))
    claim, loss = found["pilots"].claim, found["pilots"].loss
    assert results["places_off_count"] == np.sum((loss < 0.9 * claim) | (loss > 1.1 * claim))
    assert f"{results['places_count']} places" in words
    assert f"at {results['places_off_count']} places" in words

"""Each headline of our own chapters, held to its numbers in seeded scenarios.

Only the cells that a headline needs are run. Its numbers are read as a script would read them,
from results.json.
"""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from nbformat.v4 import new_code_cell

from fresh import Capture, Network, Source, forgetful, full_sequence, optimize, sweep
from tests import notebooks

FIELD = ("ring_width", "density", "zeta", "erasure", "alpha")
PAPER = {"q": 0.005, "eta": 1} | {name: getattr(Network(), name) for name in FIELD}
CHOSEN = {
    "the paper's": {},
    "fast": {"q": 0.05, "eta": 5},
    "too fast for any counter": {"q": 0.1, "eta": 5},
    "fast and symmetric": {"q": 0.1},
    "rare packets": {"eta": 3, "radius": 40},
    "a small gain": {"eta": 2, "radius": 60, "alpha": 0.06},
    "the first ring wins": {"q": 1e-4, "alpha": 0.16, "ring_width": 10},
}


def drawn(seed):
    lowest, highest = np.log([[1e-4, 0.005, 3e-5, 1], [0.1, 0.16, 1e-3, 10]])
    q, alpha, zeta, eta = np.exp(np.random.default_rng(seed).uniform(lowest, highest)).tolist()
    return {"q": q, "alpha": alpha, "zeta": zeta, "eta": eta if seed % 2 else 1}


SCENARIOS = CHOSEN | {f"seed {seed}": drawn(seed) for seed in range(6)}
in_every_scenario = pytest.mark.parametrize("changes", SCENARIOS.values(), ids=SCENARIOS)


@pytest.fixture
def headline(tmp_path):
    """A function from a chapter to its words, its results and its variables."""

    def run(name, *more_cells, after_setup="", **parameters):
        notebook = notebooks.read(name)
        needed = notebooks.tagged(notebook, "parameters", "setup", "answer")
        cells = [cell for cell in notebook.cells if cell in needed or cell.id in more_cells]
        cells.insert(2, new_code_cell(after_setup))
        with notebooks.unpainted():
            found = notebooks.executed(cells, out_dir=str(tmp_path), **parameters)
        results = json.loads((tmp_path / "results.json").read_text())["results"]
        return " ".join(found["shown"].split()), results, found

    return run


def model(changes):
    values = PAPER | changes
    field = Network(**{name: values[name] for name in FIELD})
    return Source.binary(values["q"], values["eta"]), field


def least_of_every_disc(receiver, source, field):
    radii = field.ring_width * np.arange(1, field.aoi_radius / field.ring_width + 3)
    return sweep(receiver, source, field, radius=radii).value.min()


def bits_at(radius, receiver, source, field):
    return receiver.entropy(source, replace(field, radius=radius).channel()).value


@in_every_scenario
def test_the_landing_page_praises_memory_only_where_it_pays(headline, changes):
    words, results, found = headline("index", "landing-disc", **changes)
    source, field = model(changes)
    best = results["full_sequence_best_radius_m"], results["forgetful_best_radius_m"]
    assert "is {:g} m with memory, and {:g} m without".format(*best) in words
    assert set(best) <= set(found["sizes"].grid)

    channel = replace(field, radius=best[0]).channel()
    last, whole = (each.map_error(source, channel).value for each in (forgetful, full_sequence))
    assert re.findall(r"[\d.]+%", words) == [f"{last:.1%}", f"{whole:.1%}"]
    assert results["forgetful_wrong_percent"] == pytest.approx(100 * last)
    assert results["full_sequence_wrong_percent"] == pytest.approx(100 * whole)
    assert ("Memory pays" in words) == (whole < 0.9 * last)


@in_every_scenario
def test_the_answers_best_radius_is_in_its_bracket_or_is_named_as_the_first_ring(headline, changes):
    words, results, _ = headline("answer", **changes)
    source, field = model(changes)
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
        least = pytest.approx(least_of_every_disc(receiver, source, field), rel=1e-4)
        assert bits_at(best, receiver, source, field) == least
        assert results[f"{name}_least_entropy_bit"] == least
        assert bool(first_ring) == (best == field.ring_width)
        if receiver is full_sequence or is_symmetric:
            assert first_ring or inner <= best <= outer


@in_every_scenario
def test_a_counter_is_advised_only_where_it_does_most_of_the_work(headline, changes):
    words, results, _ = headline("counter", **changes)
    names = ("counter", "full_sequence", "forgetful")
    counter, whole, last = (results[f"{name}_wrong_percent"] for name in names)
    said = [float(each) for each in re.findall(r"([\d.]+)%", words)]
    assert said == pytest.approx([counter, whole, last], rel=5e-3)

    is_a_gain, is_most = counter <= 0.99 * last, counter <= (last + whole) / 2
    assert ("A few bits" in words) == (is_a_gain and is_most)
    assert ("less than half" in words) == (is_a_gain and not is_most)
    assert ("not worth having" in words) != is_a_gain

    levels, threshold = results["levels_count"], results["threshold_count"]
    if levels is None:
        assert counter == pytest.approx(100 * model(changes)[0].stationary.min(), rel=1e-3)
        assert "levels" not in words
    else:
        assert 0 < threshold < levels
        assert f"Use {levels} levels, with a threshold of {threshold}." in words


@pytest.mark.parametrize("seed", range(2))
def test_capture_is_compared_with_the_same_field_without_it(headline, seed):
    changes = drawn(seed) | {"ring_width": 20}
    words, results, _ = headline("capture", **changes)
    source, field = model(changes)
    captures = replace(field, capture=Capture(6, 3.5))
    for prefix, each in {"": field, "capture_": captures}.items():
        best = optimize.radius(source, each, full_sequence).radius
        bits = bits_at(best, full_sequence, source, each)
        assert results[f"{prefix}full_sequence_best_radius_m"] == best
        assert results[f"{prefix}full_sequence_least_entropy_bit"] == pytest.approx(bits)
        assert f"{best:g} m" in words
        assert f"{bits:.3f} bit" in words

    radii = results["capture_aoi_radius_m"] + np.array([-20, 0, 20])
    packets = [replace(captures, radius=radius).success_probability for radius in radii]
    assert np.argmax(packets) == 1
    assert packets[1] > replace(field, radius=results["aoi_radius_m"]).success_probability


@pytest.mark.parametrize(("alpha", "is_met"), [(0.02, True), (0.06, False)])
def test_the_town_says_whether_it_meets_its_target(headline, alpha, is_met):
    words, results, _ = headline("deployment", "f7353f7b", alpha=alpha, slots=2000)
    assert (results["promised_entropy_bit"] <= 0.5 + 1e-6) == is_met
    assert ("promises to meet the target of 0.5 bit" in words) == is_met
    assert ("misses the target of 0.5 bit" in words) != is_met
    assert (results["zeta_per_slot"] < 0.01) == is_met
    assert f"**{results['sensors_on_count']} sensors**" in words
    assert f"scores {results['confirmed_log_loss_bit']:.2f} bit" in words


FEW_PLACES = """
def pilot_at(station, *years, pilot=pilot_at):
    return pilot(station, *years) if station in [place, *stations.index[:4]] else (None, None)
"""


def test_real_air_reports_the_shares_that_it_names(headline):
    pilot, every_place = ("8e9ba01c", "bc95c933", "0b003fd6"), "6b3c568a"
    words, results, found = headline("real_air", *pilot, every_place, after_setup=FEW_PLACES)
    names = ("fitted", "calibrated", "all_places")
    shares = [results[f"{name}_claim_to_loss_percent"] for name in names]
    said = re.search(r"reports \*\*(\d+)%.*?\*\*(\d+)%.*?reports (\d+)%", words).groups()
    assert list(map(int, said)) == list(map(round, shares))
    claim, loss = found["pilots"].claim, found["pilots"].loss
    assert results["places_off_count"] == np.sum((loss < 0.9 * claim) | (loss > 1.1 * claim))
    assert f"Over {results['places_count']} places" in words
    assert f"at {results['places_off_count']} of them" in words

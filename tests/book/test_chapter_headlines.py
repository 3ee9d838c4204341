"""Each of the paper's chapters gives an answer whose words and reported numbers are true.

Only the cells that the answer needs are run, and its numbers are computed again here.
"""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from fresh import Network, Source, forgetful, full_sequence
from tests import notebooks

PAPER = {"q": 0.005, "eta": 1, "density": 0.05, "zeta": 1e-4, "erasure": 0.1, "alpha": 0.02}


def drawn(seed):
    rng = np.random.default_rng(seed)
    return {
        "q": 10 ** rng.uniform(-3, -1.2),
        "eta": 10 ** rng.uniform(-0.5, 1),
        "zeta": 10 ** rng.uniform(-3.5, -2.5),
        "alpha": rng.uniform(0, 0.12),
    }


SCENARIOS = {
    "the paper's": {},
    "a fast source": {"q": 0.05, "eta": 5},
    "perfect readings": {"alpha": 0},
    "poor readings of a slow source": {"alpha": 0.16, "q": 1e-4},
    "a small disc": {"radius": 20},
    "wide rings": {"alpha": 0, "ring_width": 180},
    **{f"seed {seed}": drawn(seed) for seed in range(3)},
}
pytestmark = pytest.mark.parametrize("changes", SCENARIOS.values(), ids=list(SCENARIOS))


class Answer:
    """A chapter's words and results.json, beside models that are built without the chapter."""

    def __init__(self, name, changes, folder, *more_cells, **settings):
        notebook = notebooks.read(name)
        cells = notebooks.tagged(notebook, "parameters", "setup", "answer")
        cells += [cell for cell in notebook.cells if cell.id in more_cells]
        found = notebooks.executed(cells, **changes, **settings, out_dir=str(folder))
        self.words = " ".join(found["shown"].split())
        self.results = json.loads((folder / "results.json").read_text())["results"]
        values = PAPER | changes
        self.source = Source.binary(values.pop("q"), values.pop("eta"))
        self.network = Network(**values | {"radius": found["R_m"], "ring_width": found["R"]})
        self.aoi_radius = (np.pi * values["density"] * values["zeta"] * 0.9) ** -0.5

    def bits(self, receiver, radius, location_aware=False):
        channel = replace(self.network, radius=radius).channel(location_aware=location_aware)
        return receiver.entropy(self.source, channel).value

    def check_bold(self, *names):
        """The bold numbers are these results, rounded to the digits shown."""
        bold = re.findall(r"\*\*(\d+\.?(\d*))(?: m| bit|%)\*\*", self.words)
        for (number, decimals), name in zip(bold, names, strict=True):
            assert abs(float(number) - self.results[name]) <= 0.501 / 10 ** len(decimals)

    def check_best(self, receiver, name):
        """Neither of the radius's neighbours does better, nor any of ten discs on the way out."""
        best, width = self.results[f"{name}_best_radius_m"], self.network.ring_width
        least = self.bits(receiver, best)
        assert self.results[f"{name}_least_entropy_bit"] == pytest.approx(least)
        rings = [best / width - 1, best / width + 1, *np.geomspace(1, self.aoi_radius / width, 10)]
        for count in set(np.round(rings)) - {0}:
            assert least <= self.bits(receiver, count * width) * (1 + 1e-6)


def test_the_system_model(changes, tmp_path):
    answer = Answer("system_model", changes, tmp_path)
    results, network = answer.results, answer.network
    answer.check_bold("success_percent", "accuracy_percent")
    sensors, heard = int(0.05 * np.pi * results["radius_m"] ** 2), 0.9 * network.zeta
    assert results["sensor_count"] == sensors
    success = sensors * heard * (1 - heard) ** (sensors - 1)
    assert results["success_percent"] == pytest.approx(100 * success)
    assert results["accuracy_percent"] == pytest.approx(100 * network.accuracy)
    assert ("noisy" in answer.words) == ("trade" in answer.words) == (network.alpha > 0)


def test_the_forgetful_receiver(changes, tmp_path):
    answer = Answer("forgetful", changes, tmp_path)
    results, usual = answer.results, answer.bits(forgetful, answer.aoi_radius)
    answer.check_bold("forgetful_best_radius_m", "forgetful_least_entropy_bit")
    answer.check_best(forgetful, "forgetful")
    assert results["aoi_radius_m"] == pytest.approx(answer.aoi_radius)
    assert results["forgetful_aoi_entropy_bit"] == pytest.approx(usual)
    is_worse = results["forgetful_least_entropy_bit"] > 1.001 * usual
    is_one_ring = results["forgetful_best_radius_m"] == answer.network.ring_width
    assert ("That is more" in answer.words) == is_worse
    assert ("first ring alone" in answer.words) == (is_one_ring and not is_worse)


def test_the_full_sequence_receiver(changes, tmp_path):
    answer = Answer("full_sequence", changes, tmp_path)
    last, full = (answer.bits(each, answer.aoi_radius) for each in (forgetful, full_sequence))
    answer.check_bold("full_sequence_aoi_entropy_bit", "full_sequence_best_radius_m")
    answer.check_best(full_sequence, "full_sequence")
    assert answer.results["forgetful_aoi_entropy_bit"] == pytest.approx(last)
    assert answer.results["full_sequence_aoi_entropy_bit"] == pytest.approx(full)
    assert ("outvote" in answer.words) == (full < 0.99 * last)
    assert ("next to nothing" in answer.words) == (full >= 0.99 * last)


def test_location_awareness(changes, tmp_path):
    answer = Answer("location_awareness", changes, tmp_path)
    names = ["forgetful_location_gain_percent", "full_sequence_location_gain_percent"]
    answer.check_bold(*names)
    for name, receiver in zip(names, (forgetful, full_sequence), strict=True):
        known, unknown = (answer.bits(receiver, answer.network.radius, k) for k in (True, False))
        assert answer.results[name] == pytest.approx(100 * (1 - known / unknown), abs=0.005)


def test_the_access_probabilities(changes, tmp_path):
    answer = Answer("zeta_optimization", changes, tmp_path, "three-choices")
    results, words = answer.results, answer.words
    names = ["full_sequence_policy_entropy_bit", "full_sequence_least_entropy_bit"]
    answer.check_bold(*names)
    answer.check_best(full_sequence, "full_sequence")
    by_rates, by_radius = (results[name] for name in names)
    assert f"| {by_radius:#.3g} | {by_rates:#.3g} |" in words.partition("| full sequence")[2]

    gain = answer.bits(full_sequence, results["radius_m"]) - by_rates  # over all at the cap
    assert gain > -1e-9
    assert ("every ring does best at the cap" in words) == (gain < 1e-9)
    assert ("Yes, but" in words) == (gain > 1e-9 and answer.network.alpha > 0)
    is_wider = results["full_sequence_best_radius_m"] > results["radius_m"]
    is_too_small = is_wider and by_radius < by_rates
    assert ("widening the disc" in words) == is_too_small
    assert ("Simply stopping" in words) != is_too_small


def test_more_states(changes, tmp_path):
    values = PAPER | changes
    most = 3 if values["q"] > 0.01 else 2  # a slow source with three levels takes long to sample
    answer = Answer("m_state", changes, tmp_path, states=[2, most])
    results = answer.results
    answer.check_bold("fewest_levels_entropy_bit", *["most_levels_entropy_bit"] * (most > 2))
    for end, levels in {"fewest": 2, "most": most}.items():
        queue = Source.birth_death(levels, values["q"], values["eta"])
        channel = replace(answer.network, radius=answer.aoi_radius).channel(levels)
        bits = full_sequence.entropy(queue, channel, seed=1)
        allowed = 4 * np.hypot(bits.error, results[f"{end}_levels_entropy_error_bit"]) + 1e-9
        assert results[f"{end}_levels_count"] == levels
        assert results[f"{end}_levels_entropy_bit"] == pytest.approx(bits.value, abs=allowed)
    assert ("wrong readings" in answer.words) == (values["alpha"] > 0)

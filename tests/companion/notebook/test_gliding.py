import numpy as np
import pytest

from fresh.companion import chapter
from fresh.companion._notebook import gliding
from fresh.companion._scenario.scenario import Scenario


@pytest.mark.parametrize(
    ("q", "eta"), [(0.005, 1), (1, 1), (0.5, 2), (1e-8, 1e8), (1e-7, 0.01), (1, 1e-3), (0.3, 0.5)]
)
def test_no_corner_of_the_usual_sliders_is_impossible(q, eta):
    sliders = chapter.glides(Scenario(q=q, eta=eta, alpha=0.3), alpha=9, eta=7, q=7)
    assert sliders["q"].grid[-1] * sliders["eta"].grid[-1] <= 1
    for name, start in {"q": q, "eta": eta, "alpha": 0.3}.items():
        assert start in sliders[name].grid
        assert len(sliders[name].grid) >= 50


@pytest.mark.parametrize(("shape", "admits"), [(lambda k: np.cos(12 * k), False), (np.sign, True)])
def test_nodes_are_added_until_the_tolerance_is_met_or_the_caption_says_so(shape, admits):
    @chapter.gliding("x", "y", k=chapter.Glide("k", 0, -1, 1, nodes=5))
    def mine(k):
        return [chapter.Curve("line", [0, 1], [2, 2 + shape(k)], chapter.look())]

    stored = mine._stored()
    assert len(stored["glide"]["nodes"][0]) > 15
    assert ("to about" in stored["caption"]) == admits
    assert (stored["glide"]["error"] > mine.tolerance) == admits


@pytest.mark.parametrize(("error", "digits"), [(0.3, 2), (0.01, 2), (0.001, 3), (1e-4, 4), (0, 4)])
def test_the_digits_follow_from_the_measured_error(error, digits):
    assert gliding._digits(error) == digits


@pytest.mark.parametrize(
    ("best", "place"), [(5, "5 m"), (10, "10 m"), (42, "20 to 55 m"), (900, "45 m or beyond")]
)
def test_a_note_names_every_step_that_could_be_the_best(best, place):
    @chapter.gliding("x [m]", "y", lowest=["line"], k=chapter.Glide("k", 0, 0, 1))
    def mine(k):
        x = np.array([5, 10, 15, 40, 60])
        return [chapter.Curve("line", x, abs(x - best), chapter.look())]

    assert mine.view(k=0).note.endswith(f" at {place}.")


def test_an_explorer_that_never_converges_still_fits_a_page():
    x = np.arange(200)

    @chapter.gliding("x", "y", **{name: chapter.Glide(name, 0, -1, 1, nodes=7) for name in "abc"})
    def mine(a, b, c):
        return [chapter.Curve("line", x, 2 + np.sign(a + b + c) + 0 * x, chapter.look())]

    assert len(mine._stored()["glide"]["table"]) < 600_000

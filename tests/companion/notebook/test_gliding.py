import numpy as np
import pytest

from fresh.companion import chapter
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

"""Programs that use what 280766a added. The numbers are the ones that it gave."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fresh import Deployment, Network, Source, calibrate, fit, simulation
from fresh.companion import chapter

METRES = np.linspace(10, 300, 40)
TIMES, MINUTE = pd.date_range("2026-01-01", periods=8000, freq="min"), pd.Timedelta("1min")


def observed(reliability):
    """A log with clock times, and the true states."""
    field = Deployment(METRES, 0.025, reliability=reliability)
    run = simulation.run(Source.binary(0.02, 2), field, len(TIMES), seed=1)
    heard = np.flatnonzero(run.senders >= 0)
    return (TIMES[heard], run.outputs[heard], METRES[run.senders[heard]]), run.states


def test_a_log_with_clock_times_is_fitted():
    log, _ = observed(None)
    assert fit(*log, slot_length=MINUTE).q == pytest.approx(0.015797, rel=1e-3)


def test_a_law_is_calibrated_and_serves_a_network():
    log, states = observed(lambda d: (0.9, 1 - d / 1000))
    found = calibrate(*log, truth=(TIMES, states), slot_length=MINUTE)
    assert_allclose(found.source.matrix[[0, 1], [1, 0]], [0.017986, 0.039895], rtol=1e-3)
    assert_allclose(found.reliability(200), [0.90204, 0.82339], rtol=1e-3)
    assert_allclose((1 + 200 / found.length) ** -np.array(found.alpha), found.reliability(200))
    assert found.score.map_error == pytest.approx(0.10025, abs=1e-3)
    assert Network(reliability=found.reliability).accuracy.shape == (2,)


def test_a_notebook_with_a_scene_and_a_steered_belief(capsys):
    assert chapter.begin(place="DENI058", limit="30").limit == 30

    @chapter.scene(slots=5, k=chapter.Slider("k", "low", ["high"]))
    def mine(k):
        """My scene."""
        panel = chapter.Panel("Title", (0, 5), key={"heard": "forgetful"})
        panel.line([0, 5], [0, 1], "full sequence", dashed=True, opacity=0.5)
        panel.dots(1, 1, "grey", during=(1, 3), name="dot")
        panel.veil_the_future()
        return chapter.Frame([panel], f"k is {k}")

    mine.show()
    rules = {"forgetful": lambda belief, reading: (belief + reading) / 2}
    chapter.Steering("steered", rules, {"1 jam": 1}, 0.5, "My buttons.").show()
    assert (mine.caption, mine.function(k="high").note) == ("My scene.", "k is high")
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("My scene", "My buttons"))

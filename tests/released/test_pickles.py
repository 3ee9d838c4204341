"""What a release pickled opens whole, and still gives the values that it gave then."""

import json
import pickle
import sys
from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fresh import Channel, Network, Source, forgetful
from tests import builds

from . import STORED, pickles


@pytest.fixture(params=sorted(STORED.glob("pickles-*.pkl")), ids=lambda path: path.stem)
def release(request):
    return request.param


@pytest.fixture
def pickled(release):
    return pickle.loads(release.read_bytes())


@pytest.fixture
def load(pickled):
    return lambda name: pickle.loads(pickled[name])


def assert_holds(found, released, place):
    """Later releases may add attributes."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(found[key], value, f"{place}.{key}")
    elif isinstance(released, list):
        for each, value in zip(found, released, strict=True):
            assert_holds(each, value, place)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=1e-12, abs=0), place
    else:
        assert found == released, place


def test_each_object_has_its_attributes_and_can_be_stored_again(release, load):
    for name, released in json.loads(release.with_suffix(".json").read_text()).items():
        assert_holds(pickles.described(load(name)), released, name)
        assert_holds(pickles.described(pickle.loads(pickle.dumps(load(name)))), released, name)


def test_a_moved_class_loads_in_a_program_that_has_not_imported_fresh(pickled):
    code = f"import pickle; print(pickle.loads({pickled['law']!r})(0))"
    assert builds.run(sys.executable, "-c", code).stdout == "[1. 1.]\n"


def test_a_stored_law_still_makes_new_fields(load):
    found = load("calibration")
    by_hand = [(1 + 200 / found.length) ** -alpha for alpha in found.alpha]
    assert_allclose(load("law")(200), by_hand)
    assert Network(30, 10, reliability=found.reliability) == load("calibrated network")
    assert_allclose(replace(load("calibrated deployment"), zeta=0.1).sensor_reliability[2], by_hand)


def test_stored_models_give_the_stored_result(load):
    assert load("network").channel() == load("channel")
    bits = forgetful.entropy(load("source"), load("channel"))
    assert bits.value == pytest.approx(load("estimate").value, abs=1e-9)


def test_labels_are_still_matched(load):
    rates = pd.Series({"west": 0.3, "north": 0.1, "east": 0.2})
    assert replace(load("labelled deployment"), zeta=rates).zeta.tolist() == [0.1, 0.2, 0.3]
    swapped = Channel(0.2, pd.DataFrame([[0.3, 0.7], [0.9, 0.1]], ["jam", "clear"]))
    with pytest.raises(ValueError, match="in the source's order"):
        forgetful.entropy(load("labelled source"), swapped)
    source = pd.DataFrame([[0.96, 0.04], [0.02, 0.98]], ["jam", "clear"], ["jam", "clear"])
    with pytest.raises(ValueError, match="in the source's order"):
        forgetful.entropy(Source(source), load("labelled channel"))

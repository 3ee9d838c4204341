"""Labels say which rows belong together, and what a column is."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial import KDTree

from fresh import (
    Capture,
    Channel,
    Deployment,
    Network,
    Source,
    forgetful,
    full_sequence,
    simulation,
)

from .test_bad_input import refused

pytestmark = pytest.mark.filterwarnings("error")

METRES = pd.Series({"a": 1, "b": 9, "c": 50})
RATES = pd.Series({"c": 0.3, "a": 0.1, "b": 0.2})


@pytest.mark.parametrize("name", ["zeta", "erasure", "ranges"])
def test_a_deployment_matches_its_columns_by_label(name):
    expected = Deployment([1, 9, 50], **{name: [0.1, 0.2, 0.3]})
    unpickled = pickle.loads(pickle.dumps(Deployment(METRES)))
    assert Deployment(METRES, **{name: RATES}) == expected
    assert replace(Deployment(METRES), **{name: RATES.to_frame()}) == expected
    assert replace(replace(unpickled, alpha=0.02), **{name: RATES}) == expected
    as_text = Deployment(METRES.set_axis([1, 2, 3]), **{name: RATES.set_axis(["3", "1", "2"])})
    assert as_text == expected


def test_labels_stay_with_the_arrays_that_they_came_with():
    field = Deployment(METRES, [0.1, 0.2, 0.3])
    assert replace(field, distances=METRES[::-1]) == Deployment([50, 9, 1], [0.3, 0.2, 0.1])
    assert replace(field, distances=[5, 6], zeta=RATES[:2]) == Deployment([5, 6], [0.3, 0.1])
    unlabelled = Deployment([50, 1, 9], RATES, RATES.sort_index())
    assert unlabelled == Deployment([50, 1, 9], [0.3, 0.1, 0.2], [0.3, 0.1, 0.2])


@pytest.mark.parametrize("labels", [["c", "a", "z"], ["b", "a", "a"]])
def test_labels_that_match_in_part_warn_at_the_callers_line(labels):
    with pytest.warns(UserWarning, match="zeta.*only partly match") as caught:
        field = replace(Deployment(METRES), zeta=RATES.set_axis(labels))
    assert caught[0].filename == __file__
    assert_array_equal(field.zeta, RATES)
    assert Deployment(METRES, RATES.reset_index(drop=True)) == field


def test_rings_and_states_that_are_numbered_out_of_order_warn():
    counts = pd.Series([0, 1, 1, 2, 2, 2]).value_counts()
    with pytest.warns(UserWarning, match=r"layout, \[2, 1, 0\], are out of order"):
        Network(15, layout=counts)
    with pytest.warns(UserWarning, match="zeta.*out of order"):
        Network(15, zeta=counts / 10)
    with pytest.warns(UserWarning, match="beliefs.*out of order"):
        simulation.score(pd.DataFrame({1: [0.1], 0: [0.9]}), [0])
    assert Network(15, zeta=counts / 10, layout=counts.sort_index()).zeta == (0.1, 0.2, 0.3)


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_a_source_and_a_channel_must_list_their_states_in_one_order(receiver):
    source = Source(pd.DataFrame([[0.9, 0.1], [0.3, 0.7]], ["dry", "wet"], ["dry", "wet"]))
    emission = pd.DataFrame([[0.99, 0.01], [0.4, 0.6]], ["dry", "wet"])
    flipped = Channel(0.5, emission[::-1])
    for channel in (flipped, replace(flipped, success_probability=0.1)):
        assert refused("the channel ['wet', 'dry']", receiver.entropy, source, channel)
    assert refused("in the source's order", receiver.track, source, flipped, [0])
    expected = receiver.entropy(Source(source.matrix), Channel(0.5, emission))
    assert receiver.entropy(source, Channel(0.5, emission)) == expected
    assert receiver.entropy(source, replace(flipped, emission=emission.to_numpy())) == expected
    with pytest.warns(UserWarning, match="only partly match"):
        receiver.entropy(source, Channel(0.5, emission.set_axis(["wet", "snow"])))


@pytest.mark.parametrize("form", ["dok", "coo", "csr", "lil", "frame"])
def test_what_a_sparse_matrix_leaves_out_is_infinitely_far(form):
    sensors, places = KDTree([[0, 0], [3, 4], [100, 7], [500, 0]]), KDTree([[0, 0], [100, 0]])
    near = sensors.sparse_distance_matrix(places, 50)
    given = pd.DataFrame.sparse.from_spmatrix(near) if form == "frame" else near.asformat(form)
    far = math.inf
    assert Deployment(given) == Deployment([[0, far], [5, far], [far, 7], [far, far]])
    field = Deployment([1, 2, 3, 4], capture=Capture(), ranges=near.tocsc()[:, [1]])
    assert field.ranges.tolist() == [far, far, 7, far]


@pytest.mark.parametrize(
    "columns",
    [["lat", "lon"], ["Longitude", "Latitude"], ["x_m", "y_m"], ["sensor_id", "metres"]],
)
def test_columns_that_are_no_distances_warn(columns):
    table = pd.DataFrame(np.ones((3, 2)), columns=columns)
    with pytest.warns(UserWarning, match="not like distances"):
        Deployment(table)
    assert Deployment(table.set_axis(["Long Street", "Platz x"], axis=1)).places == 2

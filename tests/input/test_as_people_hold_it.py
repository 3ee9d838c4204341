"""Masked arrays, pandas, other number types and seeds give what plain lists and floats give."""

import io
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from fresh import (
    Channel,
    Deployment,
    Network,
    Source,
    forgetful,
    full_sequence,
    information,
    simulation,
    sweep,
)

from .test_bad_input import CHANNEL, SOURCE, refused

MATRIX = [[0.9, 0.1], [0.3, 0.7]]
MASKED = np.ma.array([0, 0, 1, 1], mask=[0, 1, 0, 0])


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.parametrize(
    "outputs",
    [
        MASKED,
        MASKED[:, None],
        MASKED.astype(bool),
        MASKED.astype(np.uint8),
        np.ma.array([0, 99, 1, 1], mask=MASKED.mask),
        list(MASKED),
        [0, math.nan, 1, 1],
        [0, None, 1, 1],
        [0, pd.NA, 1, 1],
        [False, None, True, True],
        [[0], [-1], [1], [1]],
        pd.Series([0, None, 1, 1], index=[7, 8, 9, 10]),
        pd.Series([0, None, 1, 1], dtype="Int8"),
        pd.Series([0, None, 1, 1], dtype="UInt8"),
        pd.Series([False, None, True, True], dtype="boolean"),
        pd.Series([0, None, 1, 1], dtype="category"),
        pd.array([0, None, 1, 1], dtype="Float64"),
        pd.DataFrame({"reading": [0, None, 1, 1]}).convert_dtypes(),
    ],
)
def test_outputs(receiver, outputs):
    expected = receiver.track(SOURCE, CHANNEL, [0, -1, 1, 1])
    assert_array_equal(receiver.track(SOURCE, CHANNEL, outputs), expected)


def test_booleans_and_columns():
    beliefs = full_sequence.track(SOURCE, CHANNEL, np.array([False, True, True]))
    assert_array_equal(beliefs, full_sequence.track(SOURCE, CHANNEL, iter([0, 1, 1])))
    expected = simulation.score(beliefs, [0, 0, 1])
    for states in ([False, False, True], [[0], [0], [1]], pd.Series([0, 0, 1], dtype="Int64")):
        assert simulation.score(beliefs, states) == expected
    assert simulation.score(pd.DataFrame(beliefs), pd.Series([1, 0, 0], [2, 1, 0])) == expected
    assert Network(10, zeta=[[0.1], [0.2]], layout=[[1], [2]]) == Network(
        10, zeta=[0.1, 0.2], layout=[1, 2]
    )


@pytest.mark.parametrize("gap", [np.ma.masked, None, pd.NA])
@pytest.mark.parametrize(
    ("place", "call"),
    [
        ("zeta[1]", lambda row: Network(10, zeta=row)),
        ("layout[1]", lambda row: Network(10, layout=row)),
        ("matrix[0, 1]", lambda row: Source([row, [0.5, 0.5]])),
        ("emission[0, 1]", lambda row: Channel(0.5, [row, [0.5, 0.5]])),
        ("states[1]", lambda row: simulation.score(MATRIX, row)),
        ("beliefs[1]", information.entropy),
        ("ages[1]", lambda row: forgetful.table(SOURCE, CHANNEL, row)),
        ("bits[1]", lambda row: forgetful.cdf(SOURCE, CHANNEL, row)),
        ("bits[1]", lambda row: full_sequence.cdf(SOURCE, CHANNEL, row)),
        ("distances[1]", Deployment),
        ("erasure[1]", lambda row: Deployment([1, 2], erasure=row)),
        ("alpha[1]", lambda row: sweep(forgetful, SOURCE, Network(), alpha=row)),
    ],
)
def test_a_missing_entry_is_refused_by_name(place, call, gap):
    assert refused(f"{place} is masked or missing", call, [0, gap])
    assert refused(f"{place} is masked or missing", call, np.ma.array([0, 1], mask=[0, 1]))


def test_a_masked_number_is_refused_by_name():
    assert refused("alpha is masked", Network, alpha=np.ma.array(0.1, mask=True))
    assert refused("zeta is masked", Network, zeta=np.ma.masked)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[0.1, 0.9], [0.7, 0.3]], index=["a", "b"], columns=["b", "a"]),
        pd.DataFrame([[0.1, 0.9], [0.7, 0.3]], columns=[1, 0]),
        pd.read_csv(io.StringIO("from,1,0\n0,.1,.9\n1,.7,.3"), index_col=0),
        pd.DataFrame(MATRIX, index=["dry", "wet"]),
        pd.DataFrame(MATRIX, index=[1, 2]),
        pd.DataFrame(MATRIX, index=["from a", "from b"], columns=["to a", "to b"]),
    ],
)
def test_a_data_frame_is_aligned_by_label(frame):
    assert_allclose(Source(frame).stationary, [0.75, 0.25])
    assert Channel(0.5, frame) == Channel(0.5, MATRIX)


def test_labels_that_match_only_in_part_are_refused():
    assert refused("same states", Source, pd.DataFrame(MATRIX, ["a", "b"], ["b", "c"]))


@pytest.mark.parametrize(
    ("matrix", "precision"),
    [
        (np.float32(MATRIX), 1e-7),
        (np.float16(MATRIX), 1e-3),
        (list(np.float32(MATRIX)), 1e-7),
        (pd.DataFrame(MATRIX, dtype="Float32"), 1e-7),
        (pd.DataFrame(MATRIX).convert_dtypes(), 0),
        ([[Fraction(9, 10), Fraction(1, 10)], [Decimal("0.3"), Decimal("0.7")]], 0),
        (sparse.csr_array(MATRIX), 0),
        (sparse.coo_matrix(MATRIX), 0),
        (np.ma.array(MATRIX), 0),
    ],
)
def test_matrices_are_read_to_their_own_precision(matrix, precision):
    for found in (Source(matrix).matrix, Channel(1, matrix).emission):
        assert_allclose(found, MATRIX, rtol=0, atol=precision)
        assert_allclose(found.sum(axis=1), 1, rtol=0, atol=2e-16)
    assert_allclose(information.entropy(matrix), [0.46899559, 0.8812909], atol=precision + 1e-8)


def test_numbers_of_other_types():
    assert Source.binary(np.float32(0.1), Decimal(10)) == Source.binary(Fraction(1, 10), 10)
    assert Network(np.float32(0.3), np.float32(0.1), zeta=Fraction(1, 4)) == Network(
        0.3, 0.1, zeta=0.25
    )
    assert Network().channel(np.array(3.0)).states == 3


@pytest.mark.parametrize("make", [Source, lambda matrix: Channel(0.5, matrix)])
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.full((3, 3), 0.333), "0.999; its entries look rounded: divide each row by its sum"),
        (np.transpose(MATRIX), "its columns sum to 1: pass its transpose"),
        ([[90, 10], [30, 70]], "percentages: divide each row"),
        ([[912, 8], [9, 71]], "counts: divide each row"),
        ([[0.7, 0.05], [0.05, 0.2]], "joint distribution: divide each row"),
        ([[-0.1, 0.1], [3, -3]], "rate matrix: pass scipy.linalg.expm"),
    ],
)
def test_a_matrix_of_another_kind_is_named(make, matrix, cause):
    assert refused(cause, make, matrix)

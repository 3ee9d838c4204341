"""Values that were computed without this package, and are accurate to 1e-10 bit."""

import csv
from pathlib import Path

import pytest

from fresh import Network, Source, forgetful, full_sequence

TABLE = Path(__file__).parents[1] / "data" / "reference-values.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_reference_row(row):
    source = Source.binary(float(row["q"]), float(row["eta"]))
    network = Network(float(row["radius"]), float(row["ring_width"]), alpha=float(row["alpha"]))
    channel = network.channel(location_aware=row["location_aware"] == "True")
    assert network.success_probability == pytest.approx(float(row["success_probability"]), 1e-10)
    assert network.accuracy == pytest.approx(float(row["accuracy"]), abs=1e-11)
    for receiver, column in ((forgetful, "forgetful_bits"), (full_sequence, "full_sequence_bits")):
        estimate = receiver.entropy(source, channel)
        assert estimate.method == "deterministic"
        assert estimate.error <= 1e-9
        assert abs(float(estimate) - float(row[column])) <= min(estimate.error + 1e-10, 1e-9)

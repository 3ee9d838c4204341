"""Numbers in sentences."""

import pytest

from fresh.companion import chapter as ch


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (0, "0 slots"),
        (1, "1 slot"),
        (1.02, "1 slot"),
        (0.999, "1 slot"),
        (2.54, "2.5 slots"),
        (9.99, "10 slots"),
        (99.7, "100 slots"),
        (1200, "1,200 slots"),
        (3e7, "30,000,000 slots"),
    ],
)
def test_a_count_agrees_with_its_noun_and_has_no_exponent(number, expected):
    assert ch.counted(number, "slot") == expected

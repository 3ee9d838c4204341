import pytest

from fresh.companion.chapter import Ledger
from tests import notebooks

VERDICTS = {
    "reproduced": "nodes, aoi radius, forgetful optimum, under half, alpha shrinks, fixed layouts, "
    "bounds, fs optimum larger, crossing, extremes, beyond aoi, factor 3, agree, floor, halved, "
    "denser, more nodes, location negligible, partial ring, condition, condition trend, "
    "more states",
    "partly": "remark 5, gain grows, location fs, threshold, load",
    "differs": "asymmetry shrinks, fs optimum nears aoi, location forgetful",
    "not checkable": "example 2",
}


def test_no_verdict_has_changed(built):
    (mark,) = notebooks.marks(notebooks.read("claims", built / "notebooks"), "claims")
    expected = {key: verdict for verdict, keys in VERDICTS.items() for key in keys.split(", ")}
    assert mark["verdicts"] == expected


def test_the_landing_page_gives_the_tally(built):
    page = (built / "html" / "index.html").read_text()
    for verdict, keys in VERDICTS.items():
        assert f"{verdict}: <strong>{len(keys.split(', '))}</strong>" in page


@pytest.mark.parametrize(
    ("ours", "cases", "verdict"),
    [(104, [True, True], "reproduced"), (94, [True, False], "partly"), (126, [False], "differs")],
)
def test_the_stated_rules(ours, cases, verdict):
    ledger = Ledger()
    ledger.number("a", "claim", "place", 100, ours, "found")
    ledger.statement("b", "claim", "place", cases, "found")
    assert f"{verdict}: **2**" in ledger.tally()

import re

import pytest

from fresh.companion.chapter import Ledger
from tests import notebooks

TALLIED = {
    "reproduced": "aoi radius, forgetful optimum, under half, alpha shrinks, fixed layouts, "
    "fs optimum larger, crossing, extremes, beyond aoi, factor 3, agree, floor, halved, denser, "
    "more nodes, location negligible, partial ring, condition, condition trend, same shape",
    "partly": "gain grows, location fs, fs optimum nears aoi",
    "differs": "location forgetful",
    "fails as stated": "threshold, lemma 2, lemma 5",
    "not checkable": "example 2",
}
VERDICTS = TALLIED | {
    "could not fail": "nodes, bounds, more states",
    "slip": "remark 5, load, asymmetry shrinks",
}


def test_no_verdict_has_changed(built):
    (mark,) = notebooks.marks(notebooks.read("claims", built / "notebooks"), "claims")
    expected = {key: verdict for verdict, keys in VERDICTS.items() for key in keys.split(", ")}
    assert mark["verdicts"] == expected


def test_the_landing_page_gives_the_tally(built):
    page = (built / "html" / "index.html").read_text()
    for verdict, keys in TALLIED.items():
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


def test_one_counterexample_refutes_a_theorem_and_a_slip_leaves_the_tally():
    ledger = Ledger()
    ledger.theorem("a", "claim", "place", True, "found")
    ledger.statement("b", "claim", "place", [False], "found")
    with pytest.raises(ValueError, match="so it is no 'could not fail'"):
        ledger.set_aside("b", "could not fail")
    ledger.set_aside("b", "slip")
    assert "checked 1 of" in ledger.tally()
    assert "differs: **0**, fails as stated: **1**" in ledger.tally()


def test_every_row_links_to_evidence_and_the_disagreements_come_first(built):
    rows = re.findall(
        r'(?s)<tr(?:(?!<tr).)*?class="verdict ([\w-]+)',
        page := (built / "html" / "claims.html").read_text(),
    )
    assert page.count(">Evidence<") == len(rows) == len(", ".join(VERDICTS.values()).split(", "))
    assert rows[:7] == ["fails-as-stated"] * 3 + ["differs"] + ["partly"] * 3

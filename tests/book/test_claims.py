import re

import pytest

from fresh.companion.chapter import Ledger
from tests import notebooks

TALLIED = {
    "reproduced": "aoi radius, forgetful optimum, under half, alpha shrinks, fixed layouts, "
    "fs optimum larger, crossing, extremes, beyond aoi, factor 3, agree, floor, halved, denser, "
    "more nodes, location negligible, partial ring, condition, condition trend, more states, "
    "same shape",
    "partly": "gain grows, location fs, fs optimum nears aoi",
    "differs": "location forgetful",
    "fails as stated": "threshold, lemma 2, lemma 5",
    "not checkable": "example 2",
}
VERDICTS = TALLIED | {
    "could not fail": "nodes, bounds",
    "slip": "remark 5, load, asymmetry shrinks",
}


def test_no_verdict_has_changed(built):
    (mark,) = notebooks.marks(notebooks.read("claims", built / "notebooks"), "claims")
    expected = {key: verdict for verdict, keys in VERDICTS.items() for key in keys.split(", ")}
    assert mark["verdicts"] == expected


def test_the_landing_page_gives_the_tally(built):
    page = (built / "html" / "index.html").read_text()
    tally = re.search(r"We checked \d+ of the paper.s claims:(.*?)\.", page, re.S)[1]
    assert re.findall(r"\d+", tally) == [str(len(keys.split(", "))) for keys in TALLIED.values()]


@pytest.mark.parametrize(
    ("ours", "cases", "verdict"),
    [
        (104, [True, True], "are reproduced"),
        (94, [True, False], "hold in part"),
        (126, [False], "differ"),
    ],
)
def test_the_stated_rules(ours, cases, verdict):
    ledger = Ledger()
    ledger.number("a", "claim", "place", 100, ours, "found")
    ledger.statement("b", "claim", "place", cases, "found")
    assert ledger.tally(in_words=True) == f"We checked 2 of the paper's claims: **2** {verdict}."


def test_one_counterexample_refutes_a_theorem_and_a_slip_leaves_the_tally():
    ledger = Ledger()
    ledger.theorem("a", "claim", "place", True, "found")
    ledger.statement("b", "claim", "place", [False], "found")
    with pytest.raises(ValueError, match="so it is no 'could not fail'"):
        ledger.set_aside("b", "could not fail")
    ledger.set_aside("b", "slip")
    ledger.not_checkable("c", "claim", "place", "reason")
    assert ledger.tally(in_words=True).endswith(
        "**1** fails as stated and **1** cannot be checked."
    )
    assert "checked 2 of" in ledger.tally()


def test_every_row_links_to_evidence_and_the_disagreements_come_first(built):
    rows = re.findall(
        r'(?s)<tr(?:(?!<tr).)*?class="verdict ([\w-]+)',
        page := (built / "html" / "claims.html").read_text(),
    )
    assert page.count(">See why<") == len(rows) == len(", ".join(VERDICTS.values()).split(", "))
    assert rows[:7] == ["fails-as-stated"] * 3 + ["differs"] + ["partly"] * 3

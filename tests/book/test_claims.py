import html
import re

import pytest

from fresh.companion.chapter import Ledger
from tests import notebooks

TALLIED = {
    "reproduced": "aoi radius, forgetful optimum, under half, alpha shrinks, fixed layouts, "
    "fs optimum larger, crossing, extremes, beyond aoi, factor 3, agree, floor, halved, denser, "
    "more nodes, location negligible, partial ring, condition, condition trend, more states, "
    "same shape, resets, spikes",
    "partly": "location fs, fs optimum nears aoi",
    "differs": "location forgetful",
    "fails as stated": "threshold, lemma 2, lemma 4, lemma 5",
    "not checkable": "example 2, gain grows",
}
VERDICTS = TALLIED | {
    "could not fail": "rings, nodes, bounds, gaussian",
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


def sections(page):
    """The HTML under each heading below the title, by its anchor."""
    body = page.read_text().partition("</h1>")[2]
    parts = re.split(r'<(?:section|h3 class="rubric") id="([^"]+)">', body)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def test_the_disagreements_come_first(built):
    table = sections(built / "html" / "claims.html")["where-we-differ"]
    verdicts = re.findall(r'class="verdict ([\w-]+)', table)
    assert verdicts == ["fails-as-stated"] * 4 + ["differs"] + ["partly"] * 2


def test_every_claim_is_shown_and_leads_to_its_passage(built):
    page = (built / "html" / "claims.html").read_text()
    rows = set(re.findall(r'(?s)<td>((?:(?!<tr).)*?)class="verdict ', page))
    assert len(rows) == len(", ".join(VERDICTS.values()).split(", "))
    passages = {}
    for row in rows:
        ((file, anchor),) = re.findall(r'href="([\w.]*)#([^"]+)"[^>]*>(?:<[^>]*>)*See why', row)
        passages[row] = sections(built / "html" / (file or "claims.html"))[anchor]
    for number in ("0.948", "14.5"):
        (row,) = (each for each in rows if number in each)
        assert number in passages[row]


@pytest.mark.parametrize("number", range(1, 16))
def test_one_click_leads_from_a_figure_to_its_verdicts(built, number):
    pages = "".join(path.read_text() for path in (built / "html").glob("*.html"))
    (figure,) = re.findall(rf'(?s)<figure[^>]* id="fig{number:02}">.*?</figure>', pages)
    (anchor,) = re.findall(r'href="claims.html#([^"]+)"', figure)
    table = html.unescape(sections(built / "html" / "claims.html")[anchor])
    assert 'class="verdict ' in table
    assert re.search(rf'class="place">[^<]*Figs?\. (\d+, )*{number}(?!\d)', table)


def test_a_claim_stands_under_each_figure_that_its_place_names(capsys):
    ledger = Ledger()
    ledger.statement("a", "Shared", "Example 2, Figs. 3, 10b", [True], "found")
    ledger.statement("b", "Elsewhere", "Lemma 4", [True], "found")
    ledger.show()
    shown = re.findall(r"### [\w ]+|Shared|Elsewhere", capsys.readouterr().out)
    assert shown == [
        "### Figure 3",
        "Shared",
        "### Figure 10",
        "Shared",
        "### The rest",
        "Elsewhere",
    ]

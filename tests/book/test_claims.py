import html
import re

import numpy as np
import pytest

from fresh import Network, Source, forgetful, simulation
from tests import notebooks
from tests.reproduce.verdicts import TALLIED, claims

NUMBERED = {"Figure": 15, "Theorem": 1, "Lemma": 5, "Remark": 6, "Example": 3}
PARTS = [f"{kind} {k + 1}" for kind, count in NUMBERED.items() for k in range(count)]
PARTS += [f"Appendix {letter}" for letter in "ABCDEF"]


@pytest.fixture
def ledger():
    return notebooks.after_run("claims").variables["Ledger"]()


def test_every_claim_is_shown_and_is_in_the_results(built):
    shown = {each for section in sections(built).values() for each in verdicts_in(section)}
    found = claims(built / "results").values()
    assert len({each for each in shown if "<small>" in each}) == len(found)
    for claim in found:
        assert all(claim[part] for part in ("claim", "place", "found", "verdict", "values"))
        assert not re.search(r"<\w|\]\(", claim["found"])


@notebooks.shares_the_runs
@pytest.mark.parametrize(
    ("ours", "cases", "verdict"),
    [(104, [True, True], "reproduced"), (94, [True, False], "partly"), (126, [False], "differs")],
)
def test_the_stated_rules(ledger, ours, cases, verdict):
    ledger.number("a", "claim", "place", 100, ours, "found")
    ledger.statement("b", "claim", "place", cases, "found")
    assert ledger.verdicts_on() == {verdict: 2}


@notebooks.shares_the_runs
def test_one_counterexample_refutes_a_theorem_and_only_a_fault_can_be_a_slip(ledger):
    ledger.theorem("a", "claim", "place", True, "found")
    ledger.statement("b", "claim", "place", [False], "found")
    with pytest.raises(ValueError, match="so it is no 'could not fail'"):
        ledger.set_aside("b", "could not fail")
    ledger.set_aside("b", "slip")
    assert ledger.verdicts_on() == {"fails as stated": 1, "slip": 1}


def sections(built, file="claims.html"):
    """The HTML from each heading below the title to the next, by its anchor, less folded code."""
    body = (built / "html" / file).read_text().partition("</h1>")[2].partition("</article>")[0]
    body = re.sub(r'(?s)<div class="cell_input.*?</pre>', "", body)
    parts = re.split(r'<(?:section|h[23] class="rubric") id="([^"]+)">', body)
    return dict(zip(["top", *parts[1::2]], parts[::2], strict=True))


def verdicts_in(section):
    return [each for each in re.findall(r"(?s)<p>.*?</p>", section) if 'class="verdict ' in each]


def numbers(markup):
    text = html.unescape(re.sub(r"<[^>]*>", "", markup))
    return set(re.findall(r"\d+(?:[.,]\d+)*", text))


def test_the_page_opens_with_the_tally_and_every_disagreement(built):
    (_, top), (anchor, first), *_ = sections(built).items()
    counts = {verdict: len(keys.split(", ")) for verdict, keys in TALLIED.items()}
    tally = re.search(r"We checked \d+ of the paper.s claims:(.*?)\.", top, re.S)[1]
    assert re.findall(r"\d+", tally) == [str(count) for count in counts.values()]
    assert anchor == "where-we-differ"
    disagreements = [v for v in ("fails as stated", "differs", "partly") for _ in range(counts[v])]
    assert re.findall(r'class="verdict [\w-]+">([^<]*)', first) == disagreements
    assert all("See why" in verdict for verdict in verdicts_in(first))


def test_see_why_arrives_at_the_verdicts_own_numbers_and_links_back(built):
    link = r'href="([\w.]*)#([^"]+)"[^>]*>(?:<[^>]*>)*See why'
    followed, faults = 0, []
    for home, section in sections(built).items():
        for verdict in verdicts_in(section):
            for file, anchor in re.findall(link, verdict):
                followed += 1
                passage = sections(built, file or "claims.html")[anchor]
                if missing := numbers(verdict.partition("<br")[2]) - numbers(passage):
                    faults.append(f"{anchor} lacks {sorted(missing)}")
                if f'href="{"claims.html" if file else ""}#{home}"' not in passage:
                    faults.append(f"{anchor} has no link back to {home}")
    assert faults == []
    assert followed == (built / "html" / "claims.html").read_text().count(">See why<") > 0


def test_one_click_leads_from_a_figure_to_all_its_verdicts(built):
    pages = "".join(path.read_text() for path in (built / "html").glob("*.html"))
    by_anchor = sections(built)
    verdicts = {each for section in by_anchor.values() for each in verdicts_in(section)}
    for number in range(1, 16):
        (figure,) = re.findall(rf'(?s)<figure[^>]* id="fig{number:02}">.*?</figure>', pages)
        (anchor,) = re.findall(r'href="claims.html#([^"]+)"', figure)
        names_it = re.compile(rf"<small>((?!</small>).)*Fig\. {number}(?!\d)")
        assert set() < set(filter(names_it.search, verdicts)) <= set(verdicts_in(by_anchor[anchor]))


@notebooks.shares_the_runs
@pytest.mark.parametrize(
    ("place", "parts"),
    [
        ("Sec. III-B, Fig. 10b", {"Figure 10"}),
        ("Examples 2 and 3, Figs. 1, 3a", {"Example 2", "Example 3", "Figure 1", "Figure 3"}),
        ("Lemma 1, Appendix A", {"Lemma 1", "Appendix A"}),
        ("Remark 4, Sec. V-B", {"Remark 4"}),
    ],
)
def test_a_claim_counts_for_each_part_that_its_place_names(ledger, place, parts):
    ledger.statement("a", "claim", place, [True], "found")
    assert set(filter(ledger.verdicts_on, PARTS)) == parts


def test_the_table_leads_to_every_part_of_the_paper_and_to_its_verdicts(built):
    by_anchor = sections(built)
    rows = re.findall(r"(?s)<td>(.*?)</td>\s*<td>(.*?)</td>\s*<td>(.*?)</td>", by_anchor["top"])
    table = {" ".join(re.sub("<.*?>", "", part).split()): rest for part, *rest in rows}
    assert sorted(table) == sorted(PARTS)
    badge = r'class="verdict ([\w-]+)"'
    for part, (counterpart, verdicts) in table.items():
        file, anchor = re.search(r'href="([\w.]*)#?([^"]*)"', counterpart).groups()
        passage = sections(built, file or "claims.html")[anchor or "top"]
        if part.startswith("Figure"):
            assert f'id="fig{int(part.split()[1]):02}"' in passage
            assert re.search(badge, verdicts)
        for anchor in re.findall(r'href="#([^"]+)"', verdicts):
            assert set(re.findall(badge, verdicts)) <= set(re.findall(badge, by_anchor[anchor]))


@notebooks.shares_the_runs
def test_the_choosy_receiver_has_the_doubt_of_a_simulated_one():
    source, field = Source.binary(), Network(230, 10)
    table = forgetful.table(source, field.channel(location_aware=True), range(1000)).tolist()
    means = []
    for run in simulation.runs(source, field, 10_000, 20, location_aware=True):
        kept, age, doubts = 2 * field.rings - 1, 100, []
        for symbol in run.outputs.tolist():
            age += 1
            if symbol >= 0 and table[symbol][0] < table[kept][age]:
                kept, age = symbol, 0
            doubts.append(table[kept][age])
        means.append(np.mean(doubts[100:]))
    error = np.std(means, ddof=1) / np.sqrt(len(means))
    exact = notebooks.after_run("claims").variables["choosy_doubt"](field)
    assert exact == pytest.approx(np.mean(means), abs=4 * error)

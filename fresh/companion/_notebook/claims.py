"""The rules that turn a computed value into a verdict on one of the paper's claims."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from . import display

_TALLIED = {  # each verdict, as said of one claim and of several
    "reproduced": ("is reproduced", "are reproduced"),
    "partly": ("holds in part", "hold in part"),
    "differs": ("differs", "differ"),
    "fails as stated": ("fails as stated", "fail as stated"),
    "not checkable": ("cannot be checked", "cannot be checked"),
}
_CLOSE, _NEAR = 0.05, 0.25


class _Claim(NamedTuple):
    claim: str
    place: str
    found: str
    verdict: str

    @property
    def badge(self) -> str:
        label = f'<span class="verdict {self.verdict.replace(" ", "-")}">{self.verdict}</span>'
        return f"[{label}](claims.ipynb#How-a-verdict-is-reached)"


class Ledger:
    """Collects claims, each under a short key, and shows them with their verdicts."""

    RULES = (
        f"A **number** is *reproduced* if ours lies within {_CLOSE:.0%} of the paper's, and "
        f"*partly* reproduced if it lies within {_NEAR:.0%}. Otherwise it *differs*.\n\n"
        "A **statement** is tried on a list of cases. It is *reproduced* if it holds in all of "
        "them, *partly* if it holds in some, and *differs* if it holds in none. A **theorem** or "
        "lemma *fails as stated* if it has even one counterexample. A claim that rests on "
        "data that the text does not give is *not checkable*.\n\n"
        "There are two more kinds, which we leave out of the count. A check that *could not "
        "fail* is true by construction, so it is no credit to the paper. A *slip* of wording "
        "beside a result that holds is no fault in its findings."
    )

    def __init__(self) -> None:
        self._claims: dict[str, _Claim] = {}

    def _enter(self, key: str, claim: str, place: str, found: str, verdict: str) -> None:
        self._claims[key] = _Claim(claim, place, found, verdict)

    def number(
        self, key: str, claim: str, place: str, paper: float, ours: float, found: str
    ) -> None:
        miss = abs(ours / paper - 1)
        verdict = "reproduced" if miss <= _CLOSE else "partly" if miss <= _NEAR else "differs"
        self._enter(key, claim, place, found, verdict)

    def statement(
        self, key: str, claim: str, place: str, cases: Iterable[bool], found: str
    ) -> None:
        results = [bool(case) for case in cases]
        if not results:
            raise ValueError(f"claim {key!r} has no cases")
        verdict = "reproduced" if all(results) else "partly" if any(results) else "differs"
        self._enter(key, claim, place, found, verdict)

    def theorem(self, key: str, claim: str, place: str, refuted: bool, found: str) -> None:
        self._enter(key, claim, place, found, "fails as stated" if refuted else "reproduced")

    def not_checkable(self, key: str, claim: str, place: str, reason: str) -> None:
        self._enter(key, claim, place, reason, "not checkable")

    def set_aside(self, key: str, why: str) -> None:
        """Keep a claim out of the tally, as a "slip" or because it "could not fail"."""
        holds = self._claims[key].verdict == "reproduced"
        if why != ("could not fail" if holds else "slip"):
            raise ValueError(f"claim {key!r} is {self._claims[key].verdict}, so it is no {why!r}")
        self._claims[key] = self._claims[key]._replace(verdict=why)

    def tally(self) -> str:
        """The number of claims with each verdict, as a sentence."""
        counts = Counter(c.verdict for c in self._claims.values() if c.verdict in _TALLIED)
        opening = f"We checked {counts.total()} of the paper's claims"
        parts = [
            f"**{counts[verdict]}** {one if counts[verdict] == 1 else several}"
            for verdict, (one, several) in _TALLIED.items()
            if counts[verdict]
        ]
        if len(parts) > 1:
            parts[-2:] = [" and ".join(parts[-2:])]
        return f"{opening}: {', '.join(parts) or 'none'}."

    def show(self, *keys: str) -> None:
        """Show the named claims as paragraphs."""
        claims = {key: self._claims[key] for key in keys}
        verdicts = {key: claim.verdict for key, claim in claims.items()}
        text = display.markdown("\n\n".join(map(_paragraph, claims.values())))
        display.show(text, "claims", verdicts=verdicts)


def _paragraph(claim: _Claim) -> str:
    return f"**{claim.claim}.** <small>({claim.place})</small><br>{claim.badge} {claim.found}."

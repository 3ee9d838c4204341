"""The rules that turn a computed value into a verdict on one of the paper's claims."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from . import _display

_VERDICTS = ("reproduced", "partly", "differs", "not checkable")
_CLOSE, _NEAR = 0.05, 0.25


class _Claim(NamedTuple):
    claim: str
    place: str
    found: str
    verdict: str


class Ledger:
    """Collects claims, each under a short key, and shows them as one table."""

    RULES = (
        f"A **number** is *reproduced* if ours lies within {_CLOSE:.0%} of the paper's, *partly* "
        f"reproduced within {_NEAR:.0%}, and otherwise *differs*. A **statement** is tested on a "
        "list of cases: it is *reproduced* if it holds in all, *partly* if in some, and *differs* "
        "if in none. A claim that rests on unpublished data is *not checkable*."
    )

    def __init__(self) -> None:
        self._claims: dict[str, _Claim] = {}

    def number(
        self, key: str, claim: str, place: str, paper: float, ours: float, found: str
    ) -> None:
        miss = abs(ours / paper - 1)
        verdict = "reproduced" if miss <= _CLOSE else "partly" if miss <= _NEAR else "differs"
        self._claims[key] = _Claim(claim, place, found, verdict)

    def statement(
        self, key: str, claim: str, place: str, cases: Iterable[bool], found: str
    ) -> None:
        results = [bool(case) for case in cases]
        if not results:
            raise ValueError(f"claim {key!r} has no cases")
        verdict = "reproduced" if all(results) else "partly" if any(results) else "differs"
        count = f" ({sum(results)} of {len(results)} cases)" if len(results) > 1 else ""
        self._claims[key] = _Claim(claim, place, found + count, verdict)

    def not_checkable(self, key: str, claim: str, place: str, reason: str) -> None:
        self._claims[key] = _Claim(claim, place, reason, "not checkable")

    def tally(self) -> str:
        counts = Counter(claim.verdict for claim in self._claims.values())
        parts = ", ".join(f"{verdict}: **{counts[verdict]}**" for verdict in _VERDICTS)
        return f"We checked {len(self._claims)} of the paper's claims; {parts}."

    def show(self) -> None:
        lines = ["| The paper says | Where | We find | Verdict |", "|---|---|---|---|"]
        for claim in self._claims.values():
            verdict = claim.verdict if claim.verdict == "reproduced" else f"**{claim.verdict}**"
            lines.append(f"| {claim.claim} | {claim.place} | {claim.found} | {verdict} |")
        verdicts = {key: claim.verdict for key, claim in self._claims.items()}
        table = _display.markdown("\n".join(lines))
        _display.show(table, "claims", tally=self.tally(), verdicts=verdicts)

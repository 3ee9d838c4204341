"""The rules that turn a computed value into a verdict on one of the paper's claims."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import display, results

_TALLIED = {  # each verdict, as said of one claim and of several
    "reproduced": ("is reproduced", "are reproduced"),
    "partly": ("holds in part", "hold in part"),
    "differs": ("differs", "differ"),
    "fails as stated": ("fails as stated", "fail as stated"),
    "not checkable": ("cannot be checked", "cannot be checked"),
}
_CLOSE, _NEAR = 0.05, 0.25
_KIND = "(Fig|Example|Remark|Lemma|Theorem|Appendi)"
_PARTS = _KIND + r"\w*\.? ((?:(?:\d+[a-d]?|[A-Z]\b)(?:, | and )?)+)"


class _Claim(NamedTuple):
    claim: str
    place: str
    found: str
    verdict: str
    values: dict[str, Any]

    @property
    def paragraph(self) -> str:
        badge = f"[{_badge(self.verdict)}](claims.ipynb#How-a-verdict-is-reached)"
        return f"**{self.claim}.** <small>({self.place})</small><br>{badge} {self.found}."

    @property
    def record(self) -> dict[str, Any]:
        """As results.json holds it, in plain text."""
        return self._asdict() | {"found": re.sub(r"<[^>]*>|\. \[See why\].*", "", self.found)}


class Ledger:
    """Collects claims, each under a short key, and shows them with their verdicts.

    A claim's place names parts of the paper, as in "Example 2, Figs. 3, 10b". Where the paper gives
    numbers, `paper` has them, and `ours` has those to set beside them.
    """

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

    def _enter(
        self, key: str, claim: str, place: str, found: str, verdict: str, **values: Any
    ) -> None:
        plain = {name: np.asarray(value).tolist() for name, value in values.items()}
        self._claims[key] = _Claim(claim, place, found, verdict, plain)

    def number(
        self, key: str, claim: str, place: str, paper: float, ours: float, found: str
    ) -> None:
        miss = abs(ours / paper - 1)
        verdict = "reproduced" if miss <= _CLOSE else "partly" if miss <= _NEAR else "differs"
        self._enter(key, claim, place, found, verdict, paper=paper, ours=ours)

    def statement(
        self,
        key: str,
        claim: str,
        place: str,
        cases: Iterable[bool],
        found: str,
        **values: ArrayLike,
    ) -> None:
        holds = [bool(case) for case in cases]
        if not holds:
            raise ValueError(f"claim {key!r} has no cases")
        verdict = "reproduced" if all(holds) else "partly" if any(holds) else "differs"
        self._enter(key, claim, place, found, verdict, cases=len(holds), held=sum(holds), **values)

    def theorem(
        self, key: str, claim: str, place: str, refuted: bool, found: str, **values: ArrayLike
    ) -> None:
        verdict = "fails as stated" if refuted else "reproduced"
        self._enter(key, claim, place, found, verdict, **values)

    def not_checkable(
        self, key: str, claim: str, place: str, reason: str, **values: ArrayLike
    ) -> None:
        self._enter(key, claim, place, reason, "not checkable", **values)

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

    def verdicts_on(self, part: str) -> str:
        """A counted badge for each verdict on a part of the paper, such as "Figure 3"."""
        about = [c.verdict for c in self._claims.values() if _parts(part) <= _parts(c.place)]
        return " ".join(_badge(verdict, count) for verdict, count in Counter(about).most_common())

    def show(self, *keys: str) -> None:
        """Show the named claims as paragraphs."""
        text = "\n\n".join(self._claims[key].paragraph for key in keys)
        display.show(display.markdown(text), "claims", keys=keys)

    def report(self) -> None:
        """Put every claim into results.json, with the number that have each verdict."""
        counts = Counter(claim.verdict for claim in self._claims.values())
        results.report(**{f"{name.replace(' ', '_')}_claims": counts[name] for name in _TALLIED})
        results.add("claims", {key: claim.record for key, claim in self._claims.items()})


def _parts(place: str) -> set[tuple[str, str]]:
    """Each part that a place names, by its kind and number, as in ("Fig", "10") for Fig. 10b."""
    lists = re.findall(_PARTS, place)
    return {(kind, each) for kind, names in lists for each in re.findall(r"\d+|[A-Z]", names)}


def _badge(verdict: str, count: int = 1) -> str:
    times = f" ×\N{NO-BREAK SPACE}{count}" if count > 1 else ""
    return f'<span class="verdict {verdict.replace(" ", "-")}">{verdict}{times}</span>'

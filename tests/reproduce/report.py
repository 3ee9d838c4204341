"""Check the figures, notebooks and results in a folder, and say what was shown and what was not."""

import datetime
import platform
import textwrap
from collections import Counter
from importlib.metadata import version

import nbformat
import numpy as np

import fresh
from fresh.companion._builder.marks import marks
from tests import figure_data

from . import FIGURES, coauthor, verdicts


def written(out, failed_steps=()):
    """The report's text, and whether every check passed. `out` is laid out like a build."""
    points, claims = coauthor.points(out / "figures"), verdicts.claims(out / "results")
    inequality = coauthor.inequality_gaps(out / "figures")
    lines, faults = _heading(), [f"{step} failed" for step in failed_steps]
    for more_lines, more_faults in (
        _against_the_program(points, inequality),
        _against_stored_data(out),
        _against_the_text(claims),
    ):
        lines += ["", *more_lines]
        faults += more_faults
    if faults:
        lines += ["", "THE REPRODUCTION FAILED", *(_wrapped(fault, "- ") for fault in faults)]
    else:
        lines += ["", *_conclusion(points, claims)]
    return "\n".join(lines) + "\n", not faults


def _wrapped(text, bullet=""):
    return textwrap.fill(text, 100, initial_indent=bullet, subsequent_indent=" " * len(bullet))


def _heading():
    libraries = ", ".join(f"{n} {version(n)}" for n in ("numpy", "scipy", "papermill", "nbval"))
    return [
        f"Reproduction of arXiv:2608.02286 by fresh {fresh.__version__}, an independent companion",
        f"{datetime.date.today()}, Python {platform.python_version()}, {libraries}",
    ]


def summary(points):
    """How closely some of the program's points are met, in a phrase for each kind."""
    exact, sampled = points[points.standard_error == 0], points[points.standard_error > 0]
    phrases = [f"{len(exact)} exact, worst gap {exact.gap.max():.1g}"] if len(exact) else []
    if len(sampled):
        worst = (sampled.gap / sampled.noise).max()
        phrases.append(f"{len(sampled)} sampled, worst gap {worst:.2f} s.e.")
    return phrases


def _against_the_program(points, inequality):
    lines = [
        "1. EACH FIGURE AGAINST A CO-AUTHOR'S PROGRAM",
        _wrapped(
            "We ran Alessandro Buratto's public program (burattoale/spatial-aoi, commit 46d643a) "
            "at our figures' parameters, and keep its values in tests/data/coauthor. This run "
            f"compares them with what it plotted. An exact value must agree to {coauthor.EXACT:g}, "
            f"and a sampled one within {coauthor.STANDARD_ERRORS} standard errors (s.e.), counting "
            "ours where we sample too. points.csv has every point, and sheet.png draws them."
        ),
        "",
        "Figure  Verdict   Points",
    ]
    faults = []
    for number in FIGURES:
        own = points[points.figure == number]
        agrees, found = own.agrees.all(), "; ".join(summary(own))
        if number == 13:
            agrees = inequality.max() <= coauthor.EXACT
            found = f"{len(inequality)} put back into the paper's inequality, "
            found += f"worst relative gap {inequality.max():.0e}"
        verdict = "MISMATCH" if not agrees else "agrees" if found else "no check"
        lines.append(f"{number:>6}  {verdict:<8}  {found or 'none'}")
        if not agrees:
            against = "the paper's inequality" if number == 13 else "the co-author's program"
            faults.append(f"Figure {number} does not agree with {against}")
    lines += ["", "What the program does not cover:"]
    lines += [f"{number:>6}  {reason}" for number, reason in coauthor.NOT_COVERED.items()]
    lines.append("   all  Guide lines such as H(X), and the marks for packets and lowest points.")
    return lines, faults


def _against_stored_data(out):
    lines = [
        "2. EACH FIGURE AGAINST OUR STORED DATA",
        _wrapped(
            "This covers every plotted point, but shows only that we repeat ourselves. A line has "
            "the difference that is largest for its limit. Each curve must also leave ink on its "
            "picture."
        ),
        "",
        "Figure  Verdict   Difference  Allowed  Where",
    ]
    notebooks = (nbformat.read(path, 4) for path in (out / "notebooks").glob("*.ipynb"))
    unseen = {m["number"]: m["unseen"] for each in notebooks for m in marks(each.cells, "figure")}
    faults = []
    for number in FIGURES:
        worst = figure_data.worst(out / "figures" / f"fig{number:02}.csv")
        own = [] if worst.agrees else [f"Figure {number} differs from our stored data"]
        if number not in unseen:
            own.append(f"Figure {number} is in no notebook")
        for panel, name in unseen.get(number, []):
            own.append(f"In Figure {number}{panel}, the curve '{name}' cannot be seen")
        verdict = "MISMATCH" if not worst.agrees else "UNSEEN" if own else "agrees"
        line = f"{number:>6}  {verdict:<8}  {worst.difference:<10.1g}  {worst.allowed:<7.0e}"
        lines.append(f"{line}  {worst.where if worst.difference else ''}".rstrip())
        faults += own
    return lines, faults


def _against_the_text(claims):
    lines = [
        "3. THE PAPER'S OWN NUMBERS AND CLAIMS",
        _wrapped(
            "results/claims.json has every claim of the book's claims page, which gives the rules. "
            "A disagreement that we know of is no failure, but a verdict that changes is one."
        ),
        "",
        "The numbers that the paper's text reports as results:",
    ]
    for claim in claims.values():
        if "paper" in claim["values"]:
            paper, ours = (_listed(claim["values"][side]) for side in ("paper", "ours"))
            lines.append(f"- The paper: {paper}   Ours: {ours}   [{claim['verdict']}]")
            lines.append(_wrapped(_in_words(claim), "  "))
    lines += ["", "The other claims that are not reproduced:"]
    for claim in claims.values():
        is_counted = claim["verdict"] in verdicts.TALLIED.keys() - {"reproduced"}
        if is_counted and "paper" not in claim["values"]:
            lines.append(_wrapped(f"[{claim['verdict']}] {_in_words(claim)}", "- "))
    lines += ["", _wrapped(f"Counted: {_counts(claims, verdicts.TALLIED)}.")]
    lines += [_wrapped(f"Left out of the count: {_counts(claims, verdicts.SET_ASIDE)}.")]
    changes = verdicts.changes(claims).items()
    faults = [f"The verdict on '{key}' was {old}, and is {new}" for key, (old, new) in changes]
    return lines, faults if claims else ["The claims page gave no verdicts"]


def _listed(numbers):
    return ", ".join(f"{number:.4g}" for number in np.ravel(numbers))


def _in_words(claim):
    return f"{claim['claim']} ({claim['place']}). We find: {claim['found']}."


def _counts(claims, kinds):
    counts = Counter(claim["verdict"] for claim in claims.values())
    listed = ", ".join(f"{counts[kind]} {kind}" for kind in kinds)
    return f"{sum(counts[kind] for kind in kinds)} claims ({listed})"


def _conclusion(points, claims):
    curves = points.groupby(["figure", "panel", "series"]).ngroups
    shown = [
        f"{points.figure.nunique()} figures agree with a co-author's program at {len(points)} "
        f"points on {curves} curves: {'; '.join(summary(points))}",
        "Figure 13 draws the largest α that meets the paper's inequality.",
        f"All {len(FIGURES)} figures repeat our stored data, and their curves can be seen.",
        f"No verdict has changed, on {_counts(claims, verdicts.TALLIED)}.",
    ]
    not_shown = [
        "That our figures match the paper's plots. We have not seen them, and we do not know that "
        "this program drew them. Where the text gives no parameter, we chose one.",
        "That Figure 1, the parts listed as not covered, or a curve between the compared points "
        "agrees with anything but our stored data.",
        "That the paper's authors agree. We ran the program ourselves, and they neither supplied "
        "these values nor endorse this check.",
    ]
    return [
        "SHOWN",
        *(_wrapped(each, "- ") for each in shown),
        "NOT SHOWN",
        *(_wrapped(each, "- ") for each in not_shown),
    ]

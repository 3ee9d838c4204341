"""Compare the plotted data with a co-author's program, and Figure 13 with the paper's inequality.

tests/data/coauthor/README.txt says where the program's values come from.
"""

import re

import numpy as np
import pandas as pd

from tests import builds

VALUES = builds.ROOT / "tests" / "data" / "coauthor" / "values.csv"
EXACT, STANDARD_ERRORS = 1e-9, 4

NOT_COVERED = {
    1: "It is a sketch of a random layout.",
    3: "The dots of the simulation were not compared.",
    7: "Panel a, the best radius, is a minimum that is flatter than the program's noise.",
    10: "Panel b needs half a ring, which the program cannot cut.",
    12: "The curves with one rate for each ring are searches, and were not compared.",
    13: "The program has no routine for it.",
    14: "Panel a is a diagram.",
}


def curves(figures, number):
    """A figure's series as {(panel, name): rows x, y, standard error}; none if it is missing."""
    path = figures / f"fig{number:02}.csv"
    return builds.read_series(path) if path.exists() else {}


def points(figures):
    """The program's values, each beside the one that is plotted in the folder `figures`."""
    table = pd.read_csv(VALUES)
    plotted = {number: curves(figures, number) for number in set(table.figure)}
    table[["ours", "our_standard_error"]] = [
        _at(row.x, plotted[row.figure].get((row.panel, row.series))) for row in table.itertuples()
    ]
    table["noise"] = np.hypot(table.standard_error, table.our_standard_error)
    table["gap"] = abs(table.ours - table.value)
    table["allowed"] = np.where(table.standard_error > 0, STANDARD_ERRORS * table.noise, EXACT)
    table["agrees"] = table.gap <= table.allowed
    return table


def _at(x, curve):
    """A curve's height and standard error at x. A point that is not plotted is infinitely far."""
    found = [] if curve is None else np.flatnonzero(np.isclose(curve[0], x, rtol=1e-9, atol=0))
    return curve[1:, found[0]] if len(found) == 1 else (np.inf, 0)


def inequality_gaps(figures):
    """For each point of Figure 13's curves, the relative gap between the inequality's two sides.

    They are equal at α = 0 too. So the gap is infinite unless a slightly larger α breaks it.
    """
    gaps = []
    for (_, name), (cap, alpha, _) in curves(figures, 13).items():
        if width := re.fullmatch(r"R = (\S+) m", name):
            is_largest = _slack(float(width[1]), cap, alpha + 1e-6) < 0
            gaps += list(np.where(is_largest, abs(_slack(float(width[1]), cap, alpha)), np.inf))
    return np.array(gaps or [np.inf])


def _slack(width, cap, alpha):
    """By what share the left side of Theorem 1's inequality exceeds the right side."""
    return (1 + width) ** -alpha / ((1 - cap) / (1 + 2 * width) ** alpha + cap) - 1

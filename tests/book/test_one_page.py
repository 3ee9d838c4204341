"""The model on one page, with the edits that its text invites."""

import re
import tracemalloc

import pytest

from fresh import optimize
from tests import notebooks


def run_with(edit):
    first, *rest, _picture = notebooks.code_cells("one_page")
    first.source = first.source.replace("\nprior =", f"\n{edit}\nprior =")
    assert edit in first.source
    return notebooks.executed([first, *rest])


@pytest.mark.parametrize(
    "edit",
    [
        "zeta = 5e-4",  # at 650 m, a packet once in 10¹¹ slots
        "zeta, erasure, eta, ring_width = 2e-3, 0.6, 20, 25",
        "zeta, density, ring_width = 0.9, 0.001, 10",  # discs with no sensor, or no packet
        "zeta, ring_width, alpha = 1e-5, 100, 0",  # the best radius lies beyond 650 m
    ],
)
def test_an_edited_page_gives_the_librarys_curves_and_best_radii(edit):
    tracemalloc.start()
    page = run_with(edit)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 50e6
    assert page["gap"] < 0.001
    best = [optimize.radius(page["source"], page["network"], each).radius for each in page["ours"]]
    assert list(map(float, re.findall(r"bit at (\S+) m", page["shown"]))) == best

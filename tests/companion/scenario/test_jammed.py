"""A book whose density was given per km² says so once, in its notice."""

import warnings

import pytest

from fresh import Network, Source, forgetful, optimize
from fresh.companion import _cli
from fresh.companion import chapter as ch
from fresh.companion._notebook import display


@pytest.mark.parametrize("rings", [[], ["-p", "ring_width", "5"]])
def test_the_command_names_the_unit(rings, capsys):
    assert _cli.main(["parameters", "-p", "density", "500", *rings]) == 0
    assert "jammed from the first ring" in (warning := capsys.readouterr().err)
    assert "km²" in warning
    assert _cli.main(["parameters", "-p", "density", "5e-4", *rings]) == 0
    assert not capsys.readouterr().err


@pytest.mark.parametrize(("density", "in_notice", "warned"), [(500, 1, 0), (0.05, 0, 1)])
def test_a_notebook_says_it_once(density, in_notice, warned, monkeypatch):
    """The notice speaks for the notebook's parameters, and the search for a reader's own cell."""
    shown = []
    monkeypatch.setattr(display, "show", lambda *given, **_: shown.append(given))
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)  # which begin replaces
    with warnings.catch_warnings(record=True, action="always") as caught:
        ch.begin(density=density)
        optimize.radius(Source.binary(), Network(density=500), forgetful)
    assert (str(shown).count("jammed from the first ring"), len(caught)) == (in_notice, warned)

"""How a chapter begins: its parameters are checked, announced and recorded."""

import math
import warnings
from typing import Any

from .._scenario.parameters import PARAMETERS
from .._scenario.scenario import Scenario
from . import display, results
from .style import use_style

_ONLY_BY_NAME = {"place", "limit", "trials", "tau"}


def begin(
    namespace: dict[str, Any] | None = None,
    /,
    *,
    chapter: str | None = None,
    uses: str | None = None,
    **parameters: Any,
) -> Scenario:
    """Check a notebook's parameters, set the style, and say so if they are not the paper's.

    ``begin(globals())`` takes the parameters from the notebook's variables, and puts the checked
    values back, so that a number which papermill passed as text becomes a number. ``uses`` limits
    it to some names, as in ``"q eta seed"``, so that no other is announced. Since ``place``,
    ``limit``, ``trials`` and ``tau`` are common names for other things, they count only if named
    there or passed by name.

    If the variable ``out_dir`` names a folder, the figures are written there, and so is a
    ``results.json`` under the name ``chapter``, unless a cell fails. Only a chapter with a name
    can replace its earlier run there.
    """
    variables = {} if namespace is None else namespace
    folder = results.cleared(variables.get("out_dir"), chapter)  # before a value can be refused
    names = set(uses.split()) if uses else variables.keys() - _ONLY_BY_NAME | parameters.keys()
    given = {name: value for name, value in variables.items() if name in names} | parameters
    known = {name: given[name] for name in PARAMETERS if name in given}
    scenario = Scenario(**known | parameters)
    checked = {name: scenario.values()[name] for name in known}
    variables.update({name: checked[name] for name in known if name in variables})
    own = {name: value for name, value in given.items() if _is_a_setting(name, value)}
    results.start(folder, chapter, own | checked)
    use_style()
    warnings.formatwarning = _short_warning
    if display.build_directory():
        # Only the chapter's own sweeps run in a build, and its figures show where they are flat.
        warnings.filterwarnings("ignore", "the sweep is flat along .*: no packet is ever decoded")
    if display.build_directory() or scenario.caveat():  # the notice below says it once
        warnings.filterwarnings("ignore", "The channel is jammed")
    if departures := scenario.departures():
        notice = f"**This is not the paper's scenario:** {departures}. {scenario.caveat()}"
        display.show(display.markdown(notice), "scenario")
    return scenario


def _is_a_setting(name: str, value: object) -> bool:
    """Whether a variable belongs with the parameters in results.json."""
    is_plain = isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
    return is_plain and name != "out_dir" and not name.startswith("_")


def _short_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> str:
    """A warning without the file path, which would mean nothing to a reader."""
    return f"{category.__name__}: {message}\n"

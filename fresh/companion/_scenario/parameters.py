"""The book's parameters: their meanings, and the one place where text becomes a checked value."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..._input import scalars
from .._protocol import BOOK

DEFAULT_PLACE = "DEHE046"
OF_THE_FIELD = {"q", "eta", "density", "zeta", "erasure", "alpha", "radius", "ring_width"}
"""What a scenario's source and network are made from."""

_WORDS = {"true": True, "false": False, "none": None, "null": None}
_DECIMAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ITEM = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,'"()\[\]{}]+?))\s*(?:,|$)""")
_AUTOMATIC = {"auto", "none", "null", "~"}
_MAX_STATES = 64
_MAX_SOURCES = 4
_ALIASES = {"rho": "density", "r": "ring_width", "m": "density", "p_e": "erasure", "r_m": "radius"}
_ALIASES |= {"α": "alpha", "η": "eta", "ζ": "zeta", "ρ": "density", "τ": "tau"}
_ALIASES |= {"sensors": "density", "nodes": "density", "loss": "erasure", "rings": "ring_width"}


class Unquoted(str):
    """Text that stood without quotes, and so may mean a number, a list or a word such as true."""


def _numeral(name: str, value: object) -> object:
    """A number from its text; anything but text passes through."""
    if isinstance(value, list | tuple | dict):
        raise ValueError(f"{name} takes one number, got {scalars.shown(value)}")
    if not isinstance(value, str):
        return value
    text = value.strip().replace("\N{MINUS SIGN}", "-")
    if _DECIMAL.fullmatch(text):
        is_whole = re.fullmatch(r"[+-]?[\d_]{1,300}", text)
        return int(text) if is_whole else float(text)
    hint = "; write a decimal point and no comma" if re.search(r"\d,\d", text) else ""
    raise ValueError(f"{name} must be a number, got {scalars.shown(value)}{hint}")


def _real(
    name: str, value: object, *, low: float = 0, high: float = math.inf, above: bool = False
) -> float:
    return scalars.number(name, _numeral(name, value), low, high, above=above)


def _is_automatic(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in _AUTOMATIC)


def _length(name: str, value: object) -> float | None:
    return None if _is_automatic(value) else _real(name, value, above=True)


def _whole(name: str, value: object, *, low: int, high: int) -> int:
    if isinstance(value, str) and re.fullmatch(r"\d{1,3}\.\d{3}", value.strip()):
        raise ValueError(f"{name} is ambiguous as {value.strip()}; write digits only")
    return scalars.whole(name, _numeral(name, value), low, high)


def _trials(name: str, value: object) -> int | None:
    return None if _is_automatic(value) else _whole(name, value, low=0, high=100_000)


def _listed(name: str, value: object) -> object:
    """The items of a text in square or round brackets; anything else passes through."""
    text = value.strip() if isinstance(value, str) else ""
    if text[:1] + text[-1:] not in ("[]", "()"):
        return value
    inside = text[1:-1].strip()
    if _ITEM.sub("", inside):
        raise ValueError(
            f"{name} must be a flat list, as in [1, 'a'], got {scalars.shown(value)}; "
            "a file given with -f may nest lists"
        )
    items = _ITEM.findall(inside)
    return [Unquoted(bare) if bare else single + double for single, double, bare in items]


def _state_counts(name: str, value: object) -> tuple[int, ...]:
    value = _listed(name, value)
    if isinstance(value, str) and "," in value:
        raise ValueError(f"{name} needs brackets, as in [2, 4, 8]; got {scalars.shown(value)}")
    items = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not 1 <= len(items) <= _MAX_SOURCES:
        raise ValueError(f"{name} must list 1 to {_MAX_SOURCES} sizes, got {len(items)}")
    return tuple(sorted({_whole(name, item, low=2, high=_MAX_STATES) for item in items}))


@cache
def _station_codes() -> list[str]:
    _heading, *rows = (BOOK / "pm10" / "stations.csv").read_text(encoding="utf-8").split()
    return sorted(row.partition(",")[0] for row in rows)


def _station(name: str, value: object) -> str:
    """One of the codes that ship with the book, so no other text gets into a notebook or page."""
    code = value.strip().upper() if isinstance(value, str) else None
    if code == DEFAULT_PLACE:  # a site or a wheel without the real-air page has no stations
        return code
    if code is None or code not in _station_codes():
        codes = ", ".join(_station_codes())
        raise ValueError(
            f"{name} must be a station's code, got {scalars.shown(value)}; use {codes}"
        )
    return code


class Parameter(NamedTuple):
    meaning: str
    unit: str
    convert: Callable[[str, object], Any]


OwnParameters = Callable[[], dict[str, Parameter]]

_positive = partial(_real, above=True)
_positive_probability = partial(_real, high=1, above=True)

PARAMETERS = {
    "q": Parameter("probability that the source steps up", "per slot", _positive_probability),
    "eta": Parameter("asymmetry: a step down is eta times as likely", "ratio", _positive),
    "density": Parameter("sensors per unit area", "1/m^2", _positive),
    "zeta": Parameter("probability that a sensor transmits", "per slot", _positive_probability),
    "erasure": Parameter("probability that a packet is lost", "per packet", partial(_real, high=1)),
    "alpha": Parameter("how fast reliability falls with distance", "exponent", _real),
    "radius": Parameter("coverage radius where it is not swept", "m", _length),
    "ring_width": Parameter("width of a ring", "m", _length),
    "states": Parameter("source sizes in the M-state chapter", "list", _state_counts),
    "layouts": Parameter("layouts per simulated point", "count", partial(_whole, low=2, high=1000)),
    "slots": Parameter("length of a simulated run", "slots", partial(_whole, low=100, high=10**7)),
    "seed": Parameter("seed of everything random", "integer", partial(_whole, low=0, high=2**32)),
    "threshold_db": Parameter(
        "capture: margin that a packet needs", "dB", partial(_real, high=300)
    ),
    "exponent": Parameter("capture: path-loss exponent", "exponent", partial(_real, high=10)),
    "duty_cycle": Parameter("town:  highest allowed zeta", "per slot", _positive_probability),
    "target": Parameter("town:  entropy to stay under", "bit", _positive_probability),
    "place": Parameter("real air: the station to watch", "code", _station),
    "limit": Parameter("real air: PM10 above which a day is polluted", "ug/m^3", _positive),
    "trials": Parameter("answer, counter: random scenarios; 0 for none", "count", _trials),
    "tau": Parameter(
        "what if: how long a shared error lasts", "slots", partial(_real, low=1, high=10_000)
    ),
}


def own_parameter(default: object) -> Parameter:
    """One that only a chapter declares. Its default says whether it is text, a number or a list."""
    return Parameter("a chapter's own", "", partial(_like, default))


def _like(default: object, name: str, value: object) -> object:
    """The value as it was written, read as the same kind of thing as the default."""
    text = value.strip() if isinstance(value, str) else None
    if text is not None and isinstance(default, str):
        return str(value)
    if default is None and text is not None and not isinstance(value, Unquoted):
        return value
    if value is None or isinstance(value, bool):
        return value
    if text and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if isinstance(default, int | float):
        return _number_like(default, name, value)
    if isinstance(items := _listed(name, value), list):
        return _list_like(default, name, items)
    if isinstance(default, list | tuple):
        raise ValueError(f"{name} takes a list in brackets, got {scalars.shown(value)}")
    if default is not None or (text or "").startswith("{"):
        raise ValueError(f"{name} cannot be passed: a build takes only text, numbers and lists")
    if text is not None and not re.fullmatch(r"[-+\d.,eE]*\d", text):
        return str(value)
    return _number_like(default, name, value)


def _number_like(default: object, name: str, value: object) -> object:
    number = _numeral(name, value)
    scalars.number(name, number, -math.inf, math.inf)
    if isinstance(default, int):
        exact = Decimal(str(value).strip().replace("\N{MINUS SIGN}", "-"))
        return int(exact) if exact == int(exact) else number
    return number


def _list_like(default: object, name: str, items: list[object]) -> object:
    """Each item follows the default's item in its place, or else the one kind that those share."""
    models = list(default) if isinstance(default, list | tuple) else []
    if len(models) != len(items):
        is_uniform = len({type(model) for model in models}) == 1
        models = [models[0] if is_uniform else None] * len(items)
    values = [_like(model, name, item) for model, item in zip(models, items, strict=True)]
    return tuple(values) if isinstance(default, tuple) else values


def shared(values: dict[str, Any]) -> dict[str, Any]:
    """Those that are the book's parameters, and not one chapter's own."""
    return {name: value for name, value in values.items() if name in PARAMETERS}


def require_known(kind: str, name: str, known: Iterable[str]) -> None:
    """Refuse an unknown name, and suggest the nearest right one."""
    names = list(known)
    if name not in names:
        alias = _ALIASES.get(name.lower())
        nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
        guess = alias if alias in names else next(iter(nearest), None)
        advice = f"did you mean '{guess}'?" if guess else f"choose from {', '.join(names)}"
        raise ValueError(f"unknown {kind} {scalars.shown(name)}; {advice}")


def collect(pairs: Iterable[tuple[str, object]], own: OwnParameters = dict) -> dict[str, Any]:
    """Checked values by name. Unknown and repeated names are refused.

    `own` gives the chapters' own parameters. It is called only for a name that is not the book's.
    """
    values = {}
    for name, value in pairs:
        if name == "out_dir":
            raise ValueError("out_dir is for plain papermill; give a build its folder with --out")
        known = PARAMETERS if name in PARAMETERS else own() | PARAMETERS
        require_known("parameter", name, known)
        if name in values:
            raise ValueError(f"{name} is given twice")
        values[name] = known[name].convert(name, value)
    return values


def as_text(value: object) -> str:
    if isinstance(value, tuple | list):
        return str(list(value))
    if isinstance(value, str | int):
        return str(value)
    return "auto" if value is None else f"{value:.15g}"

"""A user's subclass of a model: where it departs from the model, and how to vary it."""

import inspect
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

_Field = TypeVar("_Field")
_CONSTRUCTORS = ("__init__", "__post_init__")
_REMEDY = "make all that it depends on a field, under @dataclass(frozen=True)"


def overridden(value: object, model: Any) -> list[str]:
    """The methods and properties of the dataclass `model` that the class of `value` replaces.

    New members and new defaults change no formula, so they do not count. Nor does an `__init__`
    that ``@dataclass`` wrote.
    """
    kind = type(value)
    if kind is model:
        return []
    data = {field.name for field in fields(model)}
    methods = [name for name in vars(model) if name not in data and not name.startswith("__")]
    methods.append("__post_init__")
    own = [name for name in methods if getattr(kind, name) is not vars(model)[name]]
    own += [name for name in sorted(data) if isinstance(getattr(kind, name, None), property)]
    if not kind.__init__.__code__.co_qualname.startswith("__create_fn__"):
        own.append("__init__")
    return own


def refuse(field: object, own: list[str], reason: str) -> None:
    """Name the first of the overrides `own`, if there is one."""
    if own:
        member = "channel()" if "channel" in own else own[0]
        raise TypeError(f"{type(field).__name__} overrides {member}, but {reason}")


def refuse_idle_overrides(field: object, model: type) -> None:
    """Some members only describe the paper's channel, so a new one would leave it as it is."""
    own = overridden(field, model)
    if "channel" not in own:
        idle = [name for name in own if name in ("accuracy", "reading_law", "decoded")]
        if "load" in own and "success_probability" not in own:
            idle.append("load")
        refuse(field, idle, "the channel is not built from that; override channel()")


def varied(field: _Field, model: type, **changes: Any) -> _Field:
    """The field that its class would make, if it were called again with these changes.

    ``dataclasses.replace`` passes every old value on, also one that the class had worked out from
    the others. So here each argument is left out if the same field comes out without it.
    """
    own = overridden(field, model)
    if not own:
        return replace(field, **changes)  # type: ignore[type-var]
    kind, arguments = type(field), _arguments(field)
    if any(name in own for name in _CONSTRUCTORS):
        for name in _compared(field):
            fewer = {key: value for key, value in arguments.items() if key != name}
            with suppress(Exception):  # whatever it raises, the class needs the argument
                if not _lost(field, kind(**fewer)):
                    arguments = fewer
    if lost := _lost(field, kind(**arguments)):
        raise TypeError(f"a copy of this {kind.__name__} has another {lost[0]}; {_REMEDY}")
    return kind(**arguments | changes)


def _arguments(field: Any) -> dict[str, Any]:
    """The values of the fields that the class takes. One that takes anything else is refused."""
    values = {each.name: getattr(field, each.name) for each in fields(field) if each.init}
    taken = inspect.signature(type(field)).parameters
    named = [
        name
        for name, each in taken.items()
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    if unknown := [name for name in named if name not in values]:
        raise TypeError(f"a copy of this {type(field).__name__} loses {unknown[0]}; {_REMEDY}")
    takes_any = any(each.kind is each.VAR_KEYWORD for each in taken.values())
    return values if takes_any else {name: values[name] for name in named}


def _compared(field: Any) -> list[str]:
    """Two functions that do the same are not equal, so a field that holds one is left out."""
    names = [each.name for each in fields(field) if each.init and each.compare]
    return [name for name in names if not callable(getattr(field, name))]


def _lost(field: object, copy: object) -> list[str]:
    """The fields in which the copy differs, and the attributes that only the original was given."""
    pairs = {name: (getattr(field, name), getattr(copy, name)) for name in _compared(field)}
    lost = [
        name
        for name, (old, new) in pairs.items()
        if old is not new and not np.array_equal(old, new)
    ]
    for name in sorted(vars(field).keys() - vars(copy).keys()):
        is_cache = isinstance(getattr(type(field), name, None), cached_property)
        if not is_cache and not name.startswith("_"):
            lost.append(name)
    return lost

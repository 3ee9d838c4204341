"""A user's subclass of a model, and where it departs from the model."""

from dataclasses import fields
from typing import Any


def overridden(value: object, model: Any) -> list[str]:
    """The methods and properties of the dataclass `model` that the class of `value` replaces.

    New members and new defaults change no formula, so they do not count.
    """
    if type(value) is model:
        return []
    with_defaults = {field.name for field in fields(model)}
    return [
        name
        for name, member in vars(model).items()
        if (name == "__post_init__" or not name.startswith("__"))
        and name not in with_defaults
        and getattr(type(value), name) is not member
    ]


def refuse_own_channel(field: object, model: type, reason: str) -> None:
    if "channel" in overridden(field, model):
        raise TypeError(f"{type(field).__name__} overrides channel(), but {reason}")

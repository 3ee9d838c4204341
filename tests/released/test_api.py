"""The names and keywords that the user docs show."""

import inspect
import pkgutil

import pytest

from . import stored


@pytest.mark.parametrize(("name", "arguments"), stored("api"))
def test_a_name_still_takes_its_arguments(name, arguments):
    """An argument is marked * if it goes only by keyword, and / if only by position."""
    found = pkgutil.resolve_name(name)
    if arguments is None:
        return
    signature = inspect.signature(found)
    receiver = [None] if "self" in signature.parameters else []
    released = [text.partition("=") for text in arguments if not text.startswith("**")]
    positional = [key.lstrip("/") for key, _, _ in released if not key.startswith("*")]
    by_position = signature.bind_partial(*receiver, *positional).arguments
    assert all(by_position[key] == key for key in positional)
    has_default = {key.lstrip("*"): sign for key, sign, _ in released if not key.startswith("/")}
    signature.bind(*receiver, **dict.fromkeys(has_default))
    signature.bind(*receiver, **{key: None for key, sign in has_default.items() if not sign})
    for key, sign, default in released:
        if sign:
            assert repr(signature.parameters[key.lstrip("*/")].default) == default

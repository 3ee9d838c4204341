"""Warnings that point at the caller's own line, however deep in the package they arise."""

import inspect
import warnings

_ON_THE_WAY = {"fresh", "dataclasses", "functools"}


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _ON_THE_WAY:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

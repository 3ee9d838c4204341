"""Read the book's notebooks, and load their explorers without a kernel."""

import warnings
from functools import cache
from unittest import mock

import nbformat

from fresh.companion._notebook import display
from fresh.companion._notebook.explorer import Explorer

from .builds import BOOK


def read(name, directory=BOOK):
    return nbformat.read(directory / f"{name}.ipynb", 4)


def tagged(notebook, *tags):
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", []))]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def marks(notebook, kind):
    found = (output.get("metadata", {}).get("fresh", {}) for output in outputs(notebook))
    return [mark for mark in found if mark.get("kind") == kind]


def executed(cells):
    """The variables that the cells leave. Nothing is shown."""
    namespace = {}
    with (
        warnings.catch_warnings(),
        mock.patch.object(Explorer, "show"),
        mock.patch.object(display, "show"),
    ):
        for cell in cells:
            exec(cell.source, namespace)
    return namespace


@cache
def load_explorer(name):
    namespace = executed(tagged(read(name), "parameters", "setup", "explorer"))
    (explorer,) = (value for value in namespace.values() if isinstance(value, Explorer))
    return explorer


@cache
def load_replay():
    return executed(tagged(read("index"), "parameters", "setup", "replay"))

"""Every example in a docstring of the package runs, and prints what it shows."""

import doctest
import importlib
from pathlib import Path

import pytest

import fresh

PACKAGE = Path(fresh.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples(name):
    if name.startswith("fresh.companion"):
        pytest.importorskip("matplotlib", reason="the book's libraries are not installed")
    failed, attempted = doctest.testmod(importlib.import_module(name), verbose=False)
    assert attempted
    assert not failed

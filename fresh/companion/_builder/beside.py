"""The modules, tables and pictures that lie beside the book's pages.

hatch_build.py runs this file too, so it needs only the standard library.
"""

import os
from collections.abc import Collection
from pathlib import Path

_GENERATED = {"__pycache__", "_assets", "_build"}


def files(book: Path, pages: Collection[Path]) -> list[Path]:
    """Every file in the folder `book` but for the pages, notebooks, hidden files and builds."""
    found: list[Path] = []
    for folder, inner, names in os.walk(book, followlinks=True):
        if ".fresh-cache" in inner and Path(folder) != book:  # it is the --out of a build
            inner.clear()
            continue
        inner[:] = [name for name in inner if name not in _GENERATED and name[0] != "."]
        found += [Path(folder, name) for name in names if name[0] != "."]
    kept = (path for path in found if path.suffix != ".ipynb" and path not in pages)
    return sorted(path for path in kept if path.is_file())


def is_private(path: Path, book: Path) -> bool:
    """Whether the file is in a folder that starts with an underscore, which is not given out."""
    return any(name.startswith("_") for name in path.parent.relative_to(book).parts)

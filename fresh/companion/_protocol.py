"""Names that a build, its kernels and the site share. Importing them costs nothing."""

import os
from pathlib import Path

_PACKAGED = Path(__file__).parent / "_sources"
BOOK = (_PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2]) / "book"
"""The book's own folder: inside the installed package, or in the checkout."""

NEXT_KERNELS_VARIABLE = "FRESH_BUILD_DIRECTORY"
BUILD_VARIABLE = f"{NEXT_KERNELS_VARIABLE}_{os.getpid()}"
"""Names the folder in which a build collects a chapter's files.

A kernel renames the first variable to this one as it starts. So a notebook that the chapter runs
in its turn is no part of the build, although it inherits the environment.
"""

FIGURE_KINDS = ("pdf", "png", "csv")
MARK = "fresh"
RESULTS, RESULTS_FORMAT = "results.json", 1
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

COLOURS = {
    "forgetful": "#D55E00",
    "full sequence": "#0072B2",
    "right": "#00805D",  # a right reading, and so reliability and accuracy
    "wrong": "#B8256F",  # a wrong reading
    "grey": "#808080",  # a collision, a sensor that is off, or a guide
    "neutral": "#7550A8",  # the field and its radio
    "ink": "#333333",
    "paper": "#FFFFFF",
}
"""One colour has one meaning throughout the book."""

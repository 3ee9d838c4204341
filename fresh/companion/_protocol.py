"""Names that a build, its kernels and the site share. Importing them costs nothing."""

from pathlib import Path

_PACKAGED = Path(__file__).parent / "_sources"
BOOK = (_PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2]) / "book"
"""The book's own folder: inside the installed package, or in the checkout."""

BUILD_VARIABLE = "FRESH_BUILD_DIRECTORY"
FIGURE_KINDS = ("pdf", "png", "csv")
MARK = "fresh"
RESULTS, RESULTS_FORMAT = "results.json", 1
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

"""Load Jupyter Book, wait for a site's path on standard input, and render it strictly."""

import gc
import importlib
import os
import sys

_PRELOADED = (
    "jupyter_book.sphinx",
    "myst_nb.sphinx_ext",
    "sphinx_book_theme",
    "sphinx.ext.autodoc",
)


def main() -> None:
    gc.disable()  # the process is brief, and collecting takes a tenth of it
    for module in _PRELOADED:
        importlib.import_module(module)
    command = importlib.import_module("jupyter_book.cli.main").main
    if site := os.fsdecode(sys.stdin.buffer.read()):  # nothing comes if the build has ended
        command(["build", site, "-W", "--keep-going", "-q"])


if __name__ == "__main__":
    main()

"""An IPython extension for a build's kernels. It notes what a chapter opens beside itself.

The page offers those files for download, and so gives out no others.
"""

import os
import sys
from pathlib import Path
from typing import Any

from .._protocol import BOOK, BUILD_VARIABLE

LOG = "opened.txt"


def load_ipython_extension(_shell: object) -> None:
    folders = [Path.cwd(), BOOK]
    path = Path(os.environ[BUILD_VARIABLE], LOG)
    log = path.open("w", encoding="utf-8", errors="replace")  # for as long as the kernel lives

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path = Path(os.path.abspath(os.fsdecode(arguments[0])))
            for folder in filter(path.parent.is_relative_to, folders):
                print(path.relative_to(folder).parts[0], file=log, flush=True)

    sys.addaudithook(note)

"""Put the book into the wheel: the pages of its table of contents, and the files beside them."""

import re
import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PATTERNS = ["_config.yml", "_toc.yml", "CITATION.cff"]
PATTERNS += ["book/_assets/[!.]*.css", "book/_assets/[!.]*.js"]


class Book(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads the checkout
            return
        root = Path(self.root)
        names = re.findall(r"(?:root|file): (\S+)", (root / "_toc.yml").read_text(encoding="utf-8"))
        paths = (root / f"{name}{suffix}" for name in names for suffix in ("", ".ipynb", ".md"))
        pages, book = [path for path in paths if path.is_file()], root / "book"
        beside = runpy.run_path(str(root / "fresh/companion/_builder/beside.py"))
        others = beside["files"](book, pages)
        files = [*pages, *(path for path in others if not beside["is_private"](path, book))]
        files += [path for pattern in PATTERNS for path in root.glob(pattern)]
        for name in (path.relative_to(root).as_posix() for path in files):
            build_data["force_include"][name] = f"fresh/companion/_sources/{name}"

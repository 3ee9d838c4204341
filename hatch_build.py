"""Put the book into the wheel. The table of contents says what belongs, so strays stay out."""

import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PATTERNS = ["_config.yml", "_toc.yml", "CITATION.cff"]
PATTERNS += ["book/_assets/[!.]*.css", "book/_assets/[!.]*.js"]
PATTERNS += ["book/pm10/[!.]*.csv", "book/pm10/README.txt"]


class Book(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads the checkout
            return
        root = Path(self.root)
        pages = re.findall(r"(?:root|file): (\S+)", (root / "_toc.yml").read_text(encoding="utf-8"))
        for pattern in [*PATTERNS, *(page + kind for page in pages for kind in (".ipynb", ".md"))]:
            for path in root.glob(pattern):
                name = path.relative_to(root).as_posix()
                build_data["force_include"][name] = f"fresh/companion/_sources/{name}"

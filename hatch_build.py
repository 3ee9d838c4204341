"""Put the book into the wheel and the sdist: its pages, and the files that they link to."""

import runpy
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Book(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads the checkout
            return
        root = Path(self.root)
        sources = SimpleNamespace(**runpy.run_path(f"{root}/fresh/companion/_builder/sources.py"))
        pages = sources.pages(root).values()
        files = [*pages, *sources.linked(root, pages), *sources.assets(root)]
        names = [path.relative_to(root).as_posix() for path in files]
        place = "fresh/companion/_sources/" if self.target_name == "wheel" else ""
        for name in [*names, "_config.yml", "_toc.yml", "CITATION.cff"]:
            build_data["force_include"][name] = place + name

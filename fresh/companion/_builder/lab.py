"""The notebooks in JupyterLab. This module is also a Jupyter Server extension."""

import os
import tempfile
from pathlib import Path
from typing import Any

from .._protocol import MARK, WIDGET_VIEW
from . import kernel, sources


def folder_and_options(words: list[str]) -> tuple[Path, list[str]]:
    """The first word that is neither an option nor an option's value names the folder."""
    from jupyterlab.labapp import LabApp

    is_value = False
    for index, word in enumerate(words):
        if word.startswith("-"):
            is_value = "=" not in word and word.lstrip("-") not in {*LabApp.flags, ""}
        elif is_value:
            is_value = False
        else:
            return Path(word), words[:index] + words[index + 1 :]
    return Path("fresh-notebooks"), words


def copy_pages(directory: Path) -> tuple[int, int]:
    """Copy the pages that `directory` lacks; how many were copied, and how many kept."""
    if os.path.lexists(directory) and not directory.is_dir():
        raise ValueError(f"{directory} is not a directory; choose another")
    directory.mkdir(parents=True, exist_ok=True)
    pages = sources.pages(sources.root()).values()
    missing = [page for page in pages if not os.path.lexists(directory / page.name)]
    for page in missing:
        with (directory / page.name).open("xb") as copy:
            copy.write(page.read_bytes())
    return len(missing), len(pages) - len(missing)


def open_in_jupyterlab(directory: Path, options: list[str]) -> None:
    """Run JupyterLab in this process, until the user stops it."""
    from jupyterlab.labapp import LabApp

    os.chdir(directory)
    ours = ["--LabApp.default_url=/lab/tree/index.ipynb", "--ServerApp.root_dir=."]
    with tempfile.TemporaryDirectory(prefix="fresh-") as private:
        kernel.register(Path(private))
        LabApp.launch_instance([*ours, *options])


def drop_live_views(model: dict[str, Any], **_: Any) -> None:
    """Save an explorer as its still picture. Its widget dies with the kernel."""
    if model.get("type") == "notebook":
        for cell in (model.get("content") or {}).get("cells", []):
            for output in cell.get("outputs", []):
                if MARK in output.get("metadata", {}):
                    output["data"].pop(WIDGET_VIEW, None)


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(drop_live_views)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]

"""The notebooks in JupyterLab. This module is also a Jupyter Server extension."""

import os
import sys
from pathlib import Path
from typing import Any, NoReturn

from .._protocol import MARK, WIDGET_VIEW


def copy_pages(directory: Path) -> tuple[int, int]:
    """Copy the pages that `directory` lacks; how many were copied, and how many kept."""
    from . import sources

    if os.path.lexists(directory) and not directory.is_dir():
        raise ValueError(f"{directory} is not a directory; choose another")
    directory.mkdir(parents=True, exist_ok=True)
    pages = sources.pages(sources.root()).values()
    missing = [page for page in pages if not os.path.lexists(directory / page.name)]
    for page in missing:
        with (directory / page.name).open("xb") as copy:
            copy.write(page.read_bytes())
    return len(missing), len(pages) - len(missing)


def open_in_jupyterlab(directory: Path, options: list[str]) -> NoReturn:
    """Become JupyterLab, with this environment's kernel ahead of the user's."""
    os.chdir(directory)
    command = [sys.executable, "-m", "jupyterlab", "--LabApp.default_url=/lab/tree/index.ipynb"]
    variables = {**os.environ, "JUPYTER_PREFER_ENV_PATH": "1"}
    os.execve(sys.executable, [*command, "--ServerApp.root_dir=.", *options], variables)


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

"""Stock JupyterLite with a build's notebooks and package, which runs in the reader's browser."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from jupyter_core.paths import jupyter_path

from . import lite_copy, wheels

PYODIDE_VERSION = "314.0.3"
PYODIDE_HOST = "cdn.jsdelivr.net"
DOWNLOAD_MB = 60  # no chapter loads more, uncompressed, as test_lite.py measures it

_FROM_PYODIDE = ("numpy", "scipy", "matplotlib", "pillow")
_EXTENSIONS = ("@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager")
_KERNEL_SETTINGS = {
    "pyodideUrl": f"https://{PYODIDE_HOST}/pyodide/v{PYODIDE_VERSION}/full/pyodide.mjs",
    "disablePyPIFallback": True,  # so that no stranger's package can stand in for ours
}
# Jupyter's own Run All leaves the reader at the foot of the page, and its Restart loads Python
# again. These select every cell, start them without waiting, and go back to the top.
_RUN = ["notebook:extend-marked-cells-bottom", "notebook:select-all", "toc:run-cells"]
_RUN += ["notebook:extend-marked-cells-top", "notebook:deselect-all"]
_BUTTON = {"name": "run-page", "label": "▷ Run the page", "caption": "Run every cell", "rank": 0}
_BUTTON |= {"command": "apputils:run-all-enabled", "args": {"commands": _RUN}}
_SCRIPT = b'<script defer src="../../_static/saved_copy.js"></script>'


def build(work: Path, output: Path) -> str:
    """Write JupyterLite with the notebooks executed in `work`, and return any complaints."""
    folder = work / "lite"
    wheels.write_all(work / "linked", folder / "pypi")
    shutil.copytree(work / "linked", folder / "files")
    for path in (work / "notebooks").iterdir():
        (folder / "files" / path.name).write_text(lite_copy.text(path, PYODIDE_HOST))
    config = _page_config(sorted((folder / "pypi").iterdir()))
    page = {"jupyter-lite-schema-version": 0, "jupyter-config-data": config}
    (folder / "jupyter-lite.json").write_text(json.dumps(page))
    options = {
        "apps": ["notebooks", "tree", "edit"],
        "output_dir": str(output),
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,  # or every extension of the user's would be published
        "federated_extensions": [_installed_extension(name) for name in _EXTENSIONS],
    }
    (folder / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    result = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    for path in output.glob("*/index.html"):  # JupyterLite has no setting that adds a script
        path.write_bytes(path.read_bytes().replace(b"</head>", _SCRIPT + b"</head>"))
    last_lines = result.stderr.splitlines()[-10:] or ["no message"]
    return "\n".join(last_lines) if result.returncode else ""


def _page_config(ours: list[Path]) -> dict[str, object]:
    # The kernel loads the package as it starts, so no cell has to. It reads these addresses from
    # extensions/@jupyterlite/pyodide-kernel-extension/static/.
    packages = [*_FROM_PYODIDE, *(f"../../../../pypi/{wheel.name}" for wheel in ours)]
    kernel = _KERNEL_SETTINGS | {"loadPyodideOptions": {"packages": packages}}
    return {
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        "settingsOverrides": {"@jupyterlab/notebook-extension:panel": {"toolbar": [_BUTTON]}},
        "exposeAppInBrowser": True,  # to toolbar.js and saved_copy.js
    }


def _installed_extension(name: str) -> str:
    for directory in jupyter_path("labextensions"):
        if (Path(directory) / name).is_dir():
            return str(Path(directory) / name)
    raise FileNotFoundError(f"the JupyterLab extension {name} is not installed")

"""Stock JupyterLite with a build's notebooks and package, which runs in the reader's browser."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from jupyter_core.paths import jupyter_path
from nbformat.v4 import new_code_cell

from . import install, sources, wheels

PYODIDE_VERSION = "314.0.3"
PYODIDE_HOST = "cdn.jsdelivr.net"
DOWNLOAD_MB = 50  # all that one chapter loads, uncompressed, as test_lite.py measures it

_EXTENSIONS = ("@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager")
_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_KERNEL_SETTINGS = {
    "pyodideUrl": f"https://{PYODIDE_HOST}/pyodide/v{PYODIDE_VERSION}/full/pyodide.mjs",
    "disablePyPIFallback": True,  # so that no stranger's package can stand in for ours
}
_FIRST_CELL = """\
# Choose Run > Run All Cells. This cell loads the package into your browser, which takes a while.
import sys

if sys.platform == "emscripten":
    import piplite

    await piplite.install("fresh-companion")"""


def build(root: Path, work: Path, output: Path) -> str:
    """Write JupyterLite with the notebooks executed in `work`, and return any complaints."""
    folder = work / "lite"
    wheels.write_all(root, folder / "pypi")
    _write_pages(root, work / "notebooks", folder / "files")
    plugins = {"@jupyterlite/pyodide-kernel-extension:kernel": _KERNEL_SETTINGS}
    page = {
        "jupyter-lite-schema-version": 0,
        "jupyter-config-data": {"litePluginSettings": plugins},
    }
    (folder / "jupyter-lite.json").write_text(json.dumps(page))
    options = {
        "apps": ["lab"],
        "output_dir": str(output),
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,  # or every extension of the user's would be published
        "federated_extensions": [_installed_extension(name) for name in _EXTENSIONS],
    }
    (folder / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": options}))
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    result = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    return (
        "\n".join(result.stderr.splitlines()[-10:] or ["no message"]) if result.returncode else ""
    )


def _write_pages(root: Path, executed: Path, directory: Path) -> None:
    directory.mkdir()
    for page in sources.pages(root).values():
        if page.suffix == ".md":  # the notebooks link to these
            shutil.copyfile(page, directory / page.name)
    for path in executed.iterdir():
        notebook = nbformat.read(path, 4)
        notebook.metadata.kernelspec = _KERNEL
        notebook.cells.sort(key=lambda cell: cell.id == install.TAG)  # last: no need for it here
        notebook.cells.insert(0, new_code_cell(_FIRST_CELL, id="lite"))
        nbformat.write(notebook, directory / path.name)


def _installed_extension(name: str) -> str:
    for directory in jupyter_path("labextensions"):
        if (Path(directory) / name).is_dir():
            return str(Path(directory) / name)
    raise FileNotFoundError(f"the JupyterLab extension {name} is not installed")

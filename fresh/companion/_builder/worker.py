"""What a worker process does: execute a notebook with papermill, or render the site."""

import ast
import gc
import io
import os
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import nbformat

from . import kernel

_OVERRIDES = "# This build's values, which replace those above."


def execute(source: Path, values: dict[str, Any], target: Path, progress: Path) -> str:
    """Run a notebook into `target`, and return the error that stopped it, if any.

    Each cell adds a line to the file `progress` as it starts.
    """
    import papermill  # slow, and only workers need it

    # Papermill gets the notebook and not its path, in which it would read braces as a template.
    original = nbformat.read(source, 4)
    numbers = {cell.id: number for number, cell in enumerate(original.cells, 1)}

    def started(cell: Any, **_: Any) -> None:
        if cell.id in numbers:
            first_line = cell.source.strip().partition("\n")[0]
            with progress.open("a", encoding="utf-8") as file:
                print(f"cell {numbers[cell.id]} ({first_line})", file=file)

    changed = {
        name: values[name]
        for name, declared in papermill.inspect_notebook(original).items()
        if name in values and values[name] != ast.literal_eval(declared["default"])
    }
    try:
        notebook = papermill.execute_notebook(
            original,
            None,
            parameters=changed,
            kernel_name=kernel.NAME,
            progress_bar=False,
            request_save_on_cell_execute=False,
            on_cell_start=started,
        )
    except papermill.PapermillExecutionError as error:
        return f"{error.ename}: {error.evalue}"
    _keep_injected_values(notebook)
    # Leave nothing of this machine or this moment in the copy.
    notebook.metadata = original.metadata
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    nbformat.write(notebook, target)
    return ""


def _keep_injected_values(notebook: Any) -> None:
    """Join papermill's cell to the parameters cell, or a later papermill run would replace it."""
    for index, cell in enumerate(notebook.cells):
        if "injected-parameters" in cell.metadata.tags:
            _heading, *assignments = notebook.cells.pop(index).source.splitlines()
            notebook.cells[index - 1].source += "\n".join(["\n", _OVERRIDES, *assignments])
            return


def render(site: Path) -> str:
    """Run Jupyter Book strictly, and return its complaints if it fails."""
    gc.disable()  # the process is brief, and collecting takes a tenth of it
    from jupyter_book.cli.main import main

    with redirect_stdout(io.StringIO()) as log, redirect_stderr(log):
        try:
            main(["build", str(site), "-W", "--keep-going", "-q"], standalone_mode=False)
        except (Exception, SystemExit) as error:
            text = re.sub(r"\x1b\[[\d;]*m", "", log.getvalue()).replace(f"{site}{os.sep}", "")
            problems = re.findall(".*(?:WARNING|ERROR|CRITICAL|Error).*", text)
            return "\n".join(problems) or repr(error)
    return ""

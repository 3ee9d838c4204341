"""Execute notebooks with papermill. Jobs come in, and reports go out, as lines of JSON."""

import ast
import copy
import json
import queue
import re
import sys
import threading
from typing import Any

import nbformat
import papermill
import psutil
from papermill.exceptions import PapermillExecutionError

from .._protocol import KERNEL
from .jobs import kill_tree


def _report(**message: Any) -> None:
    print(json.dumps(message), flush=True)


def _set_parameters(notebook: Any, values: dict[str, Any]) -> None:
    """Write the values into the parameters cell, where a later papermill run finds them too."""

    def assignment(line: re.Match[str]) -> str:
        name, default, comment = line.groups("")
        if name not in values or values[name] == ast.literal_eval(default):
            return line[0]
        return f"{name} = {values[name]!r}{comment}"

    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source = re.sub(r"(?m)^(\w+) = (.*?)(  #.*)?$", assignment, cell.source)


def _execute(source: str, target: str, values: dict[str, Any]) -> None:
    original = nbformat.read(source, 4)
    numbers = {cell.id: number for number, cell in enumerate(original.cells, 1)}

    def started(cell: Any, **_: Any) -> None:
        if cell.id in numbers:
            _report(cell=numbers[cell.id], code=cell.source.strip().partition("\n")[0])

    _set_parameters(original, values)
    notebook = papermill.execute_notebook(
        copy.deepcopy(original),  # papermill would read a path's braces as a template
        None,
        kernel_name=KERNEL,
        progress_bar=False,
        request_save_on_cell_execute=False,
        on_cell_execute=started,
    )
    # Leave nothing of this machine or this moment in the copy.
    notebook.metadata = original.metadata
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    nbformat.write(notebook, target)


def _listen(jobs: "queue.Queue[dict[str, Any]]") -> None:
    for line in sys.stdin:
        jobs.put(json.loads(line))
    kill_tree(psutil.Process())  # input ends when the build is gone, even if it was killed outright


def main() -> None:
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        try:
            _execute(**jobs.get())
        except PapermillExecutionError as error:
            _report(error=f"{error.ename}: {error.evalue}")
        except Exception as error:
            _report(error=f"{type(error).__name__}: {error}")
        else:
            _report(done=True)


if __name__ == "__main__":
    main()

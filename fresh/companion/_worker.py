"""Execute notebooks with papermill. Jobs come in, and reports go out, as lines of JSON."""

import json
import queue
import sys
import threading
from typing import Any

import nbformat
import papermill
import psutil
from papermill.exceptions import PapermillExecutionError

from ._jobs import kill_tree
from ._protocol import KERNEL


def _report(**message: Any) -> None:
    print(json.dumps(message), flush=True)


def _execute(source: str, target: str, values: dict[str, Any]) -> None:
    original = nbformat.read(source, 4)
    numbers = {cell.id: number for number, cell in enumerate(original.cells, 1)}

    def started(cell: Any, **_: Any) -> None:
        if cell.id in numbers:
            _report(cell=numbers[cell.id], code=cell.source.strip().partition("\n")[0])

    declared = papermill.inspect_notebook(source)
    notebook = papermill.execute_notebook(
        source,
        None,
        {name: value for name, value in values.items() if name in declared},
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
        if cell.id not in numbers:
            cell.id = "injected-parameters"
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

"""The slow steps of a build, each run in worker processes."""

import json
import sys
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from . import processes, worker

_SLOW = {"index": 99, "m_state": 10, "capture": 10}  # in cells; long jobs start first


class BuildError(Exception):
    """A notebook or the site failed; the message says where."""


def execute(notebooks: list[Path], values: dict[str, Any], work: Path) -> None:
    """Run the notebooks into work/notebooks, side by side."""
    cells = {path: len(json.loads(path.read_bytes())["cells"]) for path in notebooks}
    queue = sorted(notebooks, key=lambda path: -cells[path] - _SLOW.get(path.stem, 0))
    progress = {path: work / f"{path.stem}.progress" for path in notebooks}
    for file in progress.values():
        file.touch()

    def started(path: Path) -> list[str]:
        return progress[path].read_text(encoding="utf-8", errors="replace").splitlines()

    def place(path: Path) -> str:
        return f"chapter {path.stem}, {['before its first cell', *started(path)][-1]}"

    pause = 0.2 if sys.stderr.isatty() else 5
    bar = tqdm(total=sum(cells.values()), desc="Running", unit="cell", mininterval=pause)
    pending: dict[Future[str], Path] = {}
    with processes.pool(work, len(queue)) as pool, bar:
        try:
            with processes.uninterrupted():  # Ctrl-C is for the build, which stops the workers
                for path in queue:
                    target = work / "notebooks" / path.name
                    job = pool.submit(worker.execute, path, values, target, progress[path])
                    pending[job] = path
            while pending:
                for job in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    path = pending.pop(job)
                    if problem := _problem(job):
                        raise BuildError(f"failed in {place(path)}: {problem}")
                running = [path.stem for path in pending.values() if started(path)]
                bar.set_postfix_str(", ".join(running), refresh=False)
                bar.update(sum(len(started(path)) for path in queue) - bar.n)
        except KeyboardInterrupt:
            places = [f"in {place(path)}" for path in pending.values() if started(path)]
            raise KeyboardInterrupt(" and ".join(places)) from None


def run(doing: str, work: Path, function: Callable[..., str], *arguments: Path) -> None:
    """Run a step that returns its complaints, or nothing if all went well."""
    print(doing.capitalize(), file=sys.stderr)
    with processes.pool(work, 1) as pool:
        try:
            with processes.uninterrupted():
                job = pool.submit(function, *arguments)
            if problem := _problem(job):
                raise BuildError(f"failed while {doing}:\n{problem}")
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"while {doing}") from None


def _problem(job: Future[str]) -> str:
    """What a job reported or raised, which includes the death of its kernel or its worker."""
    error = job.exception()
    return f"{type(error).__name__}: {error}" if error else job.result()

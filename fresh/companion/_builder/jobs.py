"""The slow steps of a build, each run in worker processes."""

import sys
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from tqdm import tqdm

from . import processes, worker
from .chapters import Chapter

_SLOW = {"index": 99, "m_state": 10, "capture": 10}  # in cells; long jobs start first


class BuildError(Exception):
    """A notebook or the site failed; the message says where."""


def execute(chapters: list[Chapter], work: Path) -> None:
    """Run the chapters side by side, with a line for each, and a bar where there is a terminal."""
    cells = {chapter.name: len(chapter.to_run.cells) for chapter in chapters}
    queue = sorted(chapters, key=lambda each: -cells[each.name] - _SLOW.get(each.name, 0))
    progress = {name: work / f"{name}.progress" for name in cells}
    for file in progress.values():
        file.write_text("")

    def started(name: str) -> list[str]:
        return progress[name].read_text(encoding="utf-8", errors="replace").splitlines()

    def place(name: str) -> str:
        return f"chapter {name}, {['before its first cell', *started(name)][-1]}"

    bar = tqdm(total=sum(cells.values()), desc="Running", unit="cell", disable=None)
    pending: dict[Future[str], str] = {}
    by_name = {chapter.name: chapter for chapter in chapters}
    with processes.pool(work, len(queue)) as pool, bar:
        try:
            with processes.uninterrupted():  # Ctrl-C is for the build, which stops the workers
                for chapter in queue:
                    job = pool.submit(worker.execute, chapter, progress[chapter.name])
                    pending[job] = chapter.name
            while pending:
                for job in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    name = pending.pop(job)
                    if problem := _problem(job):
                        raise BuildError(f"failed in {place(name)}: {problem}")
                    by_name[name].keep()
                    bar.write(
                        f"Ran {name} ({len(queue) - len(pending)} of {len(queue)})", sys.stderr
                    )
                bar.set_postfix_str(", ".join(filter(started, pending.values())), refresh=False)
                bar.update(sum(len(started(name)) for name in cells) - bar.n)
        except KeyboardInterrupt:
            running = [f"in {place(name)}" for name in pending.values() if started(name)]
            raise KeyboardInterrupt(" and ".join(running)) from None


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

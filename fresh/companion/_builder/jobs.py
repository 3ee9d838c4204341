"""The processes of a build: notebooks side by side, then Jupyter Book. None outlives the build."""

import json
import os
import queue
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from tqdm import tqdm

from .._protocol import BUILD_VARIABLE, KERNEL

_SLOW = {"index": 99, "m_state": 10, "capture": 10}  # in cells; long jobs start first


class BuildError(Exception):
    """A notebook or the site failed; the message says where."""


def kill_tree(process: psutil.Process) -> None:
    """Kill a process and its descendants, which include kernels in sessions of their own."""
    with suppress(psutil.Error):
        if process.pid != os.getpid():
            process.suspend()  # so that it cannot start a kernel while we look
        children = process.children(recursive=True)
        for member in [*children, process]:
            with suppress(psutil.Error):
                member.kill()


_Events = queue.Queue[tuple["_Worker", dict[str, Any]]]


class _Worker:
    """A process that runs one notebook after another, each in a new kernel."""

    def __init__(self, work: Path, log: Path, events: _Events) -> None:
        self.work, self.name, self.cell, self.code = work, "", 0, ""
        with log.open("w") as stream:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "fresh.companion._builder.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stream,
                cwd=work,
                env=_environment(work),
                start_new_session=True,  # Ctrl-C reaches the build alone, which then cleans up
            )

        def listen() -> None:
            for line in self.process.stdout or ():
                with suppress(ValueError, TypeError):  # the kernel shares this stream
                    events.put((self, dict(json.loads(line))))
            last_words = log.read_text(errors="replace").strip().splitlines()[-1:]
            events.put((self, {"error": " ".join(["its process ended.", *last_words])}))

        self._listener = threading.Thread(target=listen, daemon=True)
        self._listener.start()

    def start(self, notebook: Path, values: dict[str, Any]) -> None:
        self.name, self.cell = notebook.stem, 0
        target = self.work / "notebooks" / notebook.name
        job = json.dumps({"source": str(notebook), "target": str(target), "values": values})
        if self.process.stdin:
            with suppress(BrokenPipeError):  # the listener reports a dead process
                self.process.stdin.write(f"{job}\n".encode())
                self.process.stdin.flush()

    def stop(self) -> None:
        _stop(self.process)
        self._listener.join(timeout=2)

    @property
    def place(self) -> str:
        cell = f"cell {self.cell} ({self.code})" if self.cell else "before its first cell"
        return f"chapter {self.name}, {cell}"


def execute(notebooks: list[Path], values: dict[str, Any], work: Path) -> None:
    """Run the notebooks into work/notebooks, one to a core."""
    _install_kernel(work)
    cells = {path.stem: len(json.loads(path.read_bytes())["cells"]) for path in notebooks}
    waiting = sorted(notebooks, key=lambda path: cells[path.stem] + _SLOW.get(path.stem, 0))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    events: _Events = queue.Queue()
    busy: list[_Worker] = []
    pause = 0.1 if sys.stderr.isatty() else 5
    bar = tqdm(
        total=sum(cells.values()), desc="Running", unit="cell", mininterval=pause, miniters=1
    )
    try:
        while waiting and len(busy) < (cores or 1):
            busy.append(_Worker(work, work / f"worker{len(busy)}.log", events))
            busy[-1].start(waiting.pop(), values)
        while busy:
            bar.set_postfix_str(", ".join(worker.name for worker in busy), refresh=False)
            worker, message = events.get()
            if "cell" in message:
                bar.update(message["cell"] - worker.cell)
                worker.cell, worker.code = message["cell"], message["code"]
            elif "error" in message and worker in busy:
                raise BuildError(f"failed in {worker.place}: {message['error']}")
            elif "done" in message:
                bar.update(cells[worker.name] - worker.cell)
                if waiting:
                    worker.start(waiting.pop(), values)
                else:
                    worker.stop()
                    busy.remove(worker)
        bar.set_postfix_str("", refresh=False)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("in " + " and ".join(worker.place for worker in busy)) from None
    finally:
        for worker in busy:
            worker.stop()
        bar.close()


@contextmanager
def renderer(work: Path) -> Iterator[Callable[[Path], Path]]:
    """Start Jupyter Book, which loads while the notebooks run. Call the result with a site."""
    process = subprocess.Popen(
        [sys.executable, "-m", "fresh.companion._builder.renderer"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=work,
        env=_environment(work),
        start_new_session=True,
    )
    with process:
        try:
            yield lambda site: _render(process, site)
        finally:
            _stop(process)


def _render(process: "subprocess.Popen[bytes]", site: Path) -> Path:
    """The directory of the pages."""
    print("Rendering the site", file=sys.stderr)
    try:
        log = process.communicate(os.fsencode(site))[0].decode(errors="replace")
    except KeyboardInterrupt:
        raise KeyboardInterrupt("while rendering the site") from None
    if process.returncode:
        lines = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{site}{os.sep}", "").splitlines()
        problems = [line for line in lines if re.search("WARNING|ERROR|CRITICAL|Error", line)]
        raise BuildError("the site failed to render:\n" + "\n".join(problems or lines[-10:]))
    return site / "_build" / "html"


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        kill_tree(psutil.Process(process.pid))
        process.wait()


def _install_kernel(work: Path) -> None:
    """A private kernel on this interpreter, whatever kernels the user has registered."""
    directory = work / "jupyter" / "kernels" / KERNEL
    directory.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": KERNEL, "language": "python"}
    (directory / "kernel.json").write_text(json.dumps(spec))


def _environment(work: Path) -> dict[str, str]:
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    private = {"JUPYTER_PATH": "jupyter", "IPYTHONDIR": "ipython", BUILD_VARIABLE: "."}
    paths = {name: str(work / directory) for name, directory in private.items()}
    return {**os.environ, **one_thread, **paths, "TMPDIR": str(work), "PYTHONUTF8": "1"}

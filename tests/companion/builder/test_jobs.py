"""Notebooks get the build's values, and a build that stops loses nothing and leaves no process."""

import os
import signal
import subprocess
import sys

import nbformat
import papermill
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fresh.companion._builder import delivery, jobs
from tests import builds

ON_OTHER_SOURCES = """
import pathlib, signal, sys
from fresh.companion import _cli
from fresh.companion._builder import sources
signal.signal(signal.SIGINT, signal.default_int_handler)  # as at a terminal
sources.root = lambda: pathlib.Path("sources").absolute()
sys.exit(_cli.main(["build", "--out", "out", "-p", "alpha", "0.06"]))
"""


def write_notebook(path, parameters, *code):
    cells = [new_markdown_cell("# Title"), *map(new_code_cell, [parameters, *code])]
    cells[1].metadata.tags = ["parameters"]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def test_values_reach_the_notebook_and_outlast_a_later_papermill_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "")  # a build sets it for good
    defaults = 'q = 5e-3  # stays\nalpha = 0.02\nplace = "A"  # a name'
    source = write_notebook(tmp_path / "page.ipynb", defaults, "print(ascii([q, alpha, place]))")
    place = 'Köln "Süd" {x} # = \\n\n1 / 0'
    (tmp_path / "notebooks").mkdir()
    jobs.execute([source], {"q": 0.005, "alpha": 0.06, "place": place, "seed": 1}, tmp_path)
    built = nbformat.read(tmp_path / "notebooks" / "page.ipynb", 4)
    assert built.cells[2].outputs[0].text.strip() == ascii([0.005, 0.06, place])
    assert built.cells[1].source.startswith(defaults)
    assert built.cells[1].source.count("q = ") == 1
    assert "papermill" not in str([built.metadata, *(cell.metadata for cell in built.cells)])

    again, found = papermill.execute_notebook(built, None, {"q": 0.1}, prepare_only=True), {}
    exec("\n".join(cell.source for cell in again.cells[1:-1]), {}, found)
    assert found == {"q": 0.1, "alpha": 0.06, "place": place}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("code", "sent", "status", "message"),
    [
        ("1 / 0", None, 1, "chapter index, cell 4 (1 / 0): ZeroDivisionError"),
        ("os._exit(1)", None, 1, "chapter index, cell 4 (os._exit(1)): DeadKernelError"),
        ("wait()", signal.SIGINT, 130, "interrupted in chapter index, cell 4 (wait())"),
        ("wait()", signal.SIGTERM, 130, "interrupted in chapter index, cell 4 (wait())"),
        ("wait()", signal.SIGKILL, -signal.SIGKILL, ""),
    ],
)
def test_a_build_that_does_not_finish(tmp_path, code, sent, status, message):
    book, pid_file, waiting = tmp_path / "sources" / "book", tmp_path / "pid", tmp_path / "waiting"
    book.mkdir(parents=True)
    (book.parent / "_toc.yml").write_text("root: book/index\nparts: []\n")
    setup = (
        "import os, time\nfrom pathlib import Path\n"
        f"Path({str(pid_file)!r}).write_text(str(os.getpid()))\n"
        f"def wait():\n    time.sleep(0.5)\n    Path({str(waiting)!r}).touch()\n    time.sleep(100)"
    )
    write_notebook(book / "index.ipynb", "alpha = 0.02", setup, code)
    (tmp_path / "last").mkdir()
    (tmp_path / "last" / "record.json").write_text("the last good build")
    delivery.deliver(tmp_path / "last", tmp_path / "out")
    before = builds.contents(tmp_path / "out")

    command = [sys.executable, "-c", ON_OTHER_SOURCES]
    build = psutil.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, process_group=0)
    family = []
    if sent:
        assert builds.wait_until(waiting.exists)
        family = build.children(recursive=True)
        send = os.killpg if sent == signal.SIGINT else os.kill  # Ctrl-C reaches the workers too
        send(build.pid, sent)
    errors = build.communicate(timeout=90)[1]
    assert build.returncode == status
    assert message in errors
    assert "Traceback" not in errors
    assert builds.contents(tmp_path / "out") == before
    assert builds.wait_until(lambda: all(map(has_ended, family)))
    kernel = int(pid_file.read_text())
    assert builds.wait_until(
        lambda: not psutil.pid_exists(kernel) or has_ended(psutil.Process(kernel))
    )

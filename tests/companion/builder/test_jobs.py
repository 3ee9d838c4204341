"""A build that stops loses nothing and leaves no process."""

import os
import signal
import subprocess
import sys

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fresh.companion._builder import delivery
from tests import builds

ON_OTHER_SOURCES = """
import pathlib, signal, sys
from fresh.companion import _cli
signal.signal(signal.SIGINT, signal.default_int_handler)  # as at a terminal
_cli.BOOK = pathlib.Path("sources/book").absolute()
sys.exit(_cli.main(["build", "--out", "out", "-p", "alpha", "0.06"]))
"""


def write_notebook(path, parameters, *code):
    cells = [new_markdown_cell("# Title"), *map(new_code_cell, [parameters, *code])]
    cells[1].metadata.tags = ["parameters"]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("code", "sent", "status", "message"),
    [
        ("divide()", None, 1, "chapter index, cell 4 (divide()): ZeroDivisionError"),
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
        "def divide():\n    return 1 / 0\n"
        f"def wait():\n    Path({str(waiting)!r}).touch()\n    time.sleep(3600)"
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
        with pytest.raises(ValueError, match="another build is using"):
            delivery.reserve(tmp_path / "out")
        family = build.children(recursive=True)
        send = os.killpg if sent == signal.SIGINT else os.kill  # Ctrl-C reaches the workers too
        send(build.pid, sent)
    errors = build.communicate(timeout=builds.PATIENCE_MS / 1000)[1]
    assert build.returncode == status
    assert message in errors
    assert ("Traceback" in errors) == (code == "divide()")
    assert ("return 1 / 0" in errors) == (code == "divide()")
    assert "\x1b" not in errors
    after = builds.contents(tmp_path / "out")
    assert {name: after[name] for name in after if not name.startswith(".fresh-cache")} == before
    assert builds.wait_until(lambda: all(map(has_ended, family)))
    delivery.reserve(tmp_path / "out")  # however it ended, the folder is free again
    kernel = int(pid_file.read_text())
    assert builds.wait_until(
        lambda: not psutil.pid_exists(kernel) or has_ended(psutil.Process(kernel))
    )

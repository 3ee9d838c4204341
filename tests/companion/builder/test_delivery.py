"""A build harms nothing: not the last output, not other people's files, not the process table."""

import errno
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
from fresh.companion._builder import sources
signal.signal(signal.SIGINT, signal.default_int_handler)  # as at a terminal
sources.root = lambda: pathlib.Path("sources").absolute()
sys.exit(_cli.main(["build", "--out", "out"]))
"""


@pytest.fixture
def deliver(tmp_path_factory, tmp_path):
    def with_files(**files):
        result = tmp_path_factory.mktemp("result")
        (result / "html").mkdir()
        for name, text in files.items():
            (result / "html" / name).write_text(text)
        delivery.deliver(result, tmp_path / "out")
        return tmp_path / "out" / "html"

    return with_files


def test_only_files_of_an_earlier_build_are_replaced_or_removed(deliver):
    html = deliver(kept="1", stale="1", edited="1")
    (html / "mine").write_text("mine")
    (html / "edited").write_text("my edit")
    deliver(kept="2")
    assert builds.contents(html) == {"kept": b"2", "mine": b"mine", "edited": b"my edit"}


@pytest.mark.parametrize(("name", "why"), [("page", "was changed"), ("new", "is not from fresh")])
def test_a_file_in_the_way_stops_the_build(deliver, name, why):
    html = deliver(first="1", page="1")
    (html / name).write_text("mine")
    before = builds.contents(html.parent)
    with pytest.raises(ValueError, match=f"{name} {why}"):
        deliver(first="2", page="2", new="2")
    assert builds.contents(html.parent) == before


def test_a_full_disk_leaves_the_last_output_whole(deliver, monkeypatch):
    html = deliver(a="1", b="1")
    before, copy = builds.contents(html.parent), delivery.shutil.copyfile

    def copy_until_full(source, target):
        if source.name == "b":
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, target)

    monkeypatch.setattr(delivery.shutil, "copyfile", copy_until_full)
    with pytest.raises(OSError, match="No space"):
        deliver(a="2", b="2")
    assert builds.contents(html.parent) == before


def test_out_must_be_a_directory(deliver, tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(ValueError, match="not a directory"):
        deliver(a="1")
    assert (tmp_path / "out").read_text() == "mine"


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("code", "sent", "status", "message"),
    [
        ("1 / 0", None, 1, "chapter index, cell 3 (1 / 0): ZeroDivisionError"),
        ("os._exit(1)", None, 1, "chapter index, cell 3 (os._exit(1)): DeadKernelError"),
        ("wait()", signal.SIGINT, 130, "interrupted in chapter index, cell 3 (wait())"),
        ("wait()", signal.SIGTERM, 130, "interrupted in chapter index, cell 3 (wait())"),
        ("wait()", signal.SIGKILL, -signal.SIGKILL, ""),
    ],
)
def test_a_build_that_does_not_finish(deliver, tmp_path, code, sent, status, message):
    book, pid_file, waiting = tmp_path / "sources" / "book", tmp_path / "pid", tmp_path / "waiting"
    book.mkdir(parents=True)
    (book.parent / "_toc.yml").write_text("root: book/index\nparts: []\n")
    setup = (
        "import os, time\nfrom pathlib import Path\n"
        f"Path({str(pid_file)!r}).write_text(str(os.getpid()))\n"
        f"def wait():\n    time.sleep(0.5)\n    Path({str(waiting)!r}).touch()\n    time.sleep(100)"
    )
    cells = [new_markdown_cell("# Title"), new_code_cell(setup), new_code_cell(code)]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), book / "index.ipynb")
    before = builds.contents(deliver(**{"index.html": "the last good build"}).parent)

    command = [sys.executable, "-c", ON_OTHER_SOURCES]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    if sent:
        assert builds.wait_until(waiting.exists)
        process.send_signal(sent)
    errors = process.communicate(timeout=90)[1]
    assert process.returncode == status
    assert message in errors
    assert "Traceback" not in errors
    assert builds.contents(tmp_path / "out") == before
    assert builds.wait_until(lambda: has_ended(int(pid_file.read_text())))

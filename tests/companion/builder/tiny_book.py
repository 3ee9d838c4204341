"""A book of a few cells, which the real command builds in this process.

Papermill runs it in real kernels. In place of Sphinx, each page's source is delivered as its HTML,
so a test reads what would have been rendered.
"""

import json
import os
import shutil
import sys
import tempfile
from concurrent.futures import Future
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from fresh.companion import _cli
from fresh.companion._builder import kernel, processes, worker
from tests import builds

BEGIN = "from fresh.companion import chapter as ch\nscenario = ch.begin(globals())"
KERNEL = {"name": "python3", "display_name": "Python", "language": "python"}
IN_THIS_FOLDER = """
import pathlib, sys
from fresh.companion import _cli
_cli.BOOK = pathlib.Path("book").absolute()
sys.exit(_cli.main())
"""


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def parameters(source):
    return code(source, "parameters")


def figure(number):
    """Code that gives a build what `ch.publish` would, without the cost of drawing."""
    stem = f"fig{number:02}" if isinstance(number, int) else f"extra_{number.lower()}"
    return f"""
import os, pathlib
def publish(_, number, text):
    folder = os.environ["FRESH_BUILD_DIRECTORY_" + str(os.getpid())]
    pathlib.Path(folder, "figures", "{stem}.csv").touch()
    mark = dict(kind="figure", stem="{stem}", number=number, title=text, caption=text, alt=text)
    display({{"text/plain": ""}}, raw=True, metadata={{"fresh": mark}})
publish(None, {number!r}, "")
"""


class TinyBook:
    def __init__(self, folder):
        self.root, self.out = folder / "sources", folder / "out"
        self.book = self.root / "book"
        self.pages = []
        (self.book / "_assets").mkdir(parents=True)
        (self.book / "_assets" / "book.css").touch()
        for name in ("_config.yml", "CITATION.cff"):
            shutil.copy(builds.ROOT / name, self.root)
        (self.book / "index.md").write_text("# index")  # until a test writes it as a notebook
        self.add_to_the_contents("index")

    def write(self, name, *cells):
        """Add or replace a chapter. A cell that is given as text is code."""
        cells = [code(cell) if isinstance(cell, str) else cell for cell in cells]
        self.save(name, [new_markdown_cell(f"# {name}"), *cells])
        self.add_to_the_contents(name)

    def save(self, name, cells):
        (self.book / f"{name}.md").unlink(missing_ok=True)
        notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
        nbformat.write(notebook, self.book / f"{name}.ipynb")

    def add_to_the_contents(self, name):
        self.pages += [name] * (name not in self.pages)
        files = "".join(f"      - file: book/{page}\n" for page in self.pages[1:])
        parts = f"\n  - caption: Part\n    chapters:\n{files}" if files else " []\n"
        (self.root / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nparts:{parts}")

    def build(self, *words, status=0):
        """Run `fresh build`, and return the chapters that it executed."""
        with ExitStack() as stack:
            execute = stack.enter_context(
                mock.patch.object(worker, "execute", wraps=worker.execute)
            )
            for change in (
                mock.patch.object(_cli, "BOOK", self.book),
                mock.patch.object(processes, "pool", _in_this_process),
                mock.patch.object(worker, "render", self._copy_the_sources),
                mock.patch("signal.signal"),
            ):
                stack.enter_context(change)
            assert _cli.main(["build", *map(str, words), "--out", str(self.out)]) == status
        return {call.args[0].name for call in execute.call_args_list}

    def _copy_the_sources(self, site):
        self.for_sphinx = builds.contents(site)
        (site / "_build" / "html").mkdir(parents=True)
        for page in site.glob("*.ipynb"):
            shutil.copy(page, site / "_build" / "html" / f"{page.stem}.html")
        return ""

    def really(self, *words, **variables):
        """Run `fresh` with its workers and Sphinx, and return its messages."""
        (self.book / "own_scenario.md").write_text("# Help\n## Installing\n## In a browser\n")
        if "own_scenario" not in self.pages:
            self.add_to_the_contents("own_scenario")
        command = [sys.executable, "-c", IN_THIS_FOLDER, *words, "--out", self.out]
        return builds.run(*command, cwd=self.root, env=os.environ | variables).stderr

    def delivered(self, name):
        return nbformat.read(self.out / "notebooks" / f"{name}.ipynb", 4)

    def printed(self, name):
        outputs = (each for cell in self.delivered(name).cells for each in cell.get("outputs", []))
        return "".join(output.get("text", "") for output in outputs).strip()

    def page(self, name):
        return nbformat.read(self.out / "html" / f"{name}.html", 4)

    def text(self, name):
        return "\n".join(cell.source for cell in self.page(name).cells)

    def record(self):
        return json.loads((self.out / "record.json").read_text())

    def results(self, name):
        return json.loads((self.out / "results" / f"{name}.json").read_text())


@contextmanager
def _in_this_process(work, _):
    def submit(function, *arguments):
        job = Future()
        try:
            job.set_result(function(*arguments))
        except Exception as error:
            job.set_exception(error)
        return job

    private = Path(tempfile.mkdtemp(dir=work))
    with chdir(work), mock.patch.dict(os.environ, IPYTHONDIR=str(private)):
        kernel.register(private)
        yield SimpleNamespace(submit=submit)

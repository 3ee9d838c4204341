"""What a worker process does: execute a notebook with papermill, or render the site."""

import gc
import io
import itertools
import json
import os
import re
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from .._protocol import BUILD_VARIABLE
from . import cache, kernel, opened, sources
from .chapters import OUTPUTS, Chapter
from .parameterise import INJECTED

# Kernels that start side by side can be given the same port, so they use files where they can.
_TRANSPORT = "ipc" if os.name == "posix" else "tcp"
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def execute(chapter: Chapter, scratch: Path, progress: Path) -> str:
    """Run a chapter into its folder, and return the error that stopped it, if any.

    It runs in `scratch`, among copies of the files beside it, so what it writes there is not kept.
    Each cell adds a line to the file `progress` as it starts.
    """
    import papermill  # slow, and only workers need it
    from traitlets.config import Config

    numbers = itertools.count(1)

    def is_its_own(cell: Any) -> bool:
        return not (chapter.values and INJECTED in cell.metadata.get("tags", []))

    def started(cell: Any, cell_index: int) -> None:
        if is_its_own(cell):
            first_line = cell.source.strip().partition("\n")[0]
            with progress.open("a", encoding="utf-8") as file:
                print(f"cell {next(numbers)} ({first_line})", file=file)

    cache.clear(chapter.folder)
    for folder in (scratch, chapter.folder / "figures", chapter.folder / "interactive"):
        folder.mkdir(parents=True)
    sources.copy(sources.readable(chapter.root), chapter.root / "book", scratch)
    os.environ[BUILD_VARIABLE] = str(chapter.folder)
    try:
        # Papermill gets the notebook and not its path, in which it would read braces as a template.
        notebook = papermill.execute_notebook(
            chapter.to_run,
            None,
            chapter.values,
            cwd=scratch,
            kernel_name=kernel.NAME,
            language="python",
            extra_arguments=[f"--ext={opened.__name__}"],
            coalesce_streams=True,  # or the outputs would depend on the timing
            config=Config(KernelManager={"transport": _TRANSPORT}),
            progress_bar=False,
            request_save_on_cell_execute=False,
            on_cell_start=started,
        )
    except papermill.PapermillExecutionError as error:
        traceback = _COLOUR.sub("", "\n".join(error.traceback)).replace(f"{scratch}{os.sep}", "")
        return f"{error.ename}: {error.evalue}\n{traceback}"
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    shown = [c.outputs for c in notebook.cells if c.cell_type == "code" and is_its_own(c)]
    if any(output.get("ename") == "SystemExit" for outputs in shown for output in outputs):
        return "SystemExit: the cell ends the notebook, which would leave half a page"
    run = {"parameters": notebook.metadata.papermill.get("parameters", {}), "outputs": shown}
    (chapter.folder / OUTPUTS).write_text(json.dumps(run))
    return ""


def render(site: Path) -> str:
    """Run Jupyter Book strictly, and return its complaints if it fails."""
    gc.disable()  # the process is brief, and collecting takes a tenth of it
    from jupyter_book.cli.main import main

    with redirect_stdout(io.StringIO()) as log, redirect_stderr(log):
        try:
            main(["build", str(site), "-W", "--keep-going", "-q"], standalone_mode=False)
        except (Exception, SystemExit) as error:
            text = _COLOUR.sub("", log.getvalue()).replace(f"{site}{os.sep}", "")
            text = re.sub(r"(?<=\.ipynb):\d+", "", text)  # a line of no file that the author has
            problems = re.findall(".*(?:WARNING|ERROR|CRITICAL|Error).*", text)
            return "\n".join(problems) or repr(error)
    return ""

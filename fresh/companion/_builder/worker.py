"""What a worker process does: execute a notebook with papermill, or render the site."""

import gc
import io
import itertools
import json
import os
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from .._protocol import NEXT_KERNELS_VARIABLE
from . import cache, kernel
from .chapters import OUTPUTS, Chapter
from .parameterise import INJECTED

_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def execute(chapter: Chapter, progress: Path) -> str:
    """Run a chapter where its notebook lies, and return the error that stopped it, if any.

    Each cell adds a line to the file `progress` as it starts.
    """
    # Matplotlib sets up its folder and fonts here, so that it has nothing to say on a page.
    import matplotlib.font_manager  # noqa: F401
    import papermill  # slow, and only workers need it
    from traitlets.config import Config

    numbers = itertools.count(1)
    # Papermill would turn a tuple into text. The parameters cell has every value already.
    injected = {name: v for name, v in chapter.values.items() if json.loads(json.dumps(v)) == v}

    def is_its_own(cell: Any) -> bool:
        return not (injected and INJECTED in cell.metadata.get("tags", []))

    def started(cell: Any, cell_index: int) -> None:
        if is_its_own(cell):
            first_line = cell.source.strip().partition("\n")[0]
            with progress.open("a", encoding="utf-8") as file:
                print(f"cell {next(numbers)} ({first_line})", file=file)

    cache.clear(chapter.folder)
    for name in ("figures", "interactive"):
        (chapter.folder / name).mkdir(parents=True)
    os.environ[NEXT_KERNELS_VARIABLE] = str(chapter.folder)
    try:
        # Papermill gets the notebook and not its path, in which it would read braces as a template.
        notebook = papermill.execute_notebook(
            chapter.to_run,
            None,
            injected,
            cwd=chapter.path.parent,
            kernel_name=kernel.NAME,
            language="python",
            coalesce_streams=True,  # or the outputs would depend on the timing
            config=Config(KernelManager=kernel.sockets_in(progress.parent)),
            progress_bar=False,
            request_save_on_cell_execute=False,
            on_cell_start=started,
        )
    except papermill.PapermillExecutionError as error:
        traceback = _COLOUR.sub("", "\n".join(error.traceback))
        return f"{error.ename}: {error.evalue}\n{traceback}"
    shown = [c.outputs for c in notebook.cells if c.cell_type == "code" and is_its_own(c)]
    if any(output.get("ename") == "SystemExit" for outputs in shown for output in outputs):
        return "SystemExit: the cell ends the notebook, which would leave half a page"
    (chapter.folder / OUTPUTS).write_text(json.dumps(shown))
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

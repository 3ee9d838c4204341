"""Run the paper's chapters and the claims page with papermill, and the chapters with nbval."""

import logging
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import nbformat
import papermill
from traitlets.config import Config

from fresh.companion._builder import kernel
from tests import builds

CHAPTERS = ["full_sequence", "m_state", "forgetful"]  # the slow ones start first
CHAPTERS += ["zeta_optimization", "location_awareness", "system_model"]

_PERSONAL = ("IPYTHON", "JUPYTER", "MPL", "MATPLOTLIB", "PYTEST", "PYTHONSTARTUP", "PYTHONWARNINGS")
_FOLDERS = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "MPLCONFIGDIR")


def leave_personal_settings_out(scratch):
    """The tools get empty folders of their own, so they neither read nor write the user's."""
    for name in [name for name in os.environ if name.startswith(_PERSONAL)]:
        del os.environ[name]
    for name in _FOLDERS:
        (scratch / name).mkdir()
        os.environ[name] = str(scratch / name)
    kernel.register(scratch / "kernel")


def run_all(out, scratch):
    """Fill `out` as a build would, and return the steps that failed."""
    with ProcessPoolExecutor() as pool:
        steps = {"nbval": pool.submit(validate, CHAPTERS)}
        for name in ["claims", *CHAPTERS]:
            steps[f"papermill {name}"] = pool.submit(execute, name, out, scratch)
        for step, job in reversed(steps.items()):
            print(
                f"{step}: " + (f"FAILED\n{job.result()}" if job.result() else "passed"), flush=True
            )
    return [step for step, job in steps.items() if job.result()]


def execute(name, out, scratch):
    """Run a notebook with papermill, and return its error if it has one."""
    logging.getLogger("papermill").setLevel(logging.ERROR)  # the claims page declares no parameter
    try:
        # Papermill gets no path, in which it would read braces as a template.
        notebook = papermill.execute_notebook(
            nbformat.read(builds.BOOK / f"{name}.ipynb", 4),
            None,
            {"out_dir": str(scratch / name)},
            cwd=builds.BOOK,
            config=Config(KernelManager=kernel.sockets_in(scratch)),
            extra_arguments=["--log-level=CRITICAL"],  # a kernel can log an error as it is stopped
            progress_bar=False,
        )
    except papermill.PapermillExecutionError as error:
        return str(error)
    nbformat.write(notebook, out / "notebooks" / f"{name}.ipynb")
    shutil.copyfile(scratch / name / "results.json", out / "results" / f"{name}.json")
    for path in (scratch / name).glob("fig*"):
        shutil.copy(path, out / "figures")
    return ""


def validate(names):
    """Compare what the cells show with the stored outputs, and return nbval's complaints.

    Its kernels need ports, so one process runs them in turn.
    """
    command = [sys.executable, "-P", "-m", "pytest", "--nbval", "--nbval-current-env", "--quiet"]
    command += ["-p", "no:cacheprovider", *(f"{name}.ipynb" for name in names)]
    result = subprocess.run(command, cwd=builds.BOOK, capture_output=True, text=True)
    return result.stdout + result.stderr if result.returncode else ""

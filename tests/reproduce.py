"""Check the paper's 15 figures: run its six chapters with papermill, and validate them with nbval.

Each is the tool's own command, so either can be typed again by hand.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fresh.companion._builder import kernel

from . import builds, figure_data

CHAPTERS = ["full_sequence", "m_state", "forgetful"]  # the slow ones start first
CHAPTERS += ["zeta_optimization", "location_awareness", "system_model"]
FIGURES = range(1, 16)


def execute(name, out):
    """Papermill writes the chapter's figures into a folder of its name."""
    words = [f"{name}.ipynb", out / f"{name}.ipynb", "-r", "out_dir", out / name]
    return passes(f"papermill {name}", "papermill", *words, "--no-progress-bar")


def validate(name):
    """nbval compares what the cells show with the stored outputs."""
    options = ["--nbval", "--nbval-current-env", "--quiet", "-p", "no:cacheprovider"]
    return passes(f"nbval {name}", "pytest", *options, f"{name}.ipynb")


def passes(step, *command):
    command = [sys.executable, "-P", "-m", *command]
    result = subprocess.run(command, cwd=builds.BOOK, capture_output=True, text=True)
    verdict = f"FAILED\n{result.stdout}{result.stderr}" if result.returncode else "passed"
    print(f"{step}: {verdict}", flush=True)
    return result.returncode == 0


def compare(out):
    """Print a line for each figure in the folders of `out`, and return whether all agree."""
    print("\nFigure  Difference  Allowed   Verdict   Where the difference is largest for its limit")
    verdicts = []
    for number in FIGURES:
        name = f"fig{number:02}.csv"
        worst = figure_data.worst(next(out.glob(f"*/{name}"), out / name))
        verdict = "agrees" if worst.agrees else "MISMATCH"
        where = worst.where if worst.difference else ""
        line = f"{number:>6}  {worst.difference:<10.1e}  {worst.allowed:<8.1e}  {verdict:<8}"
        print(f"{line}  {where}".rstrip())
        verdicts.append(worst.agrees)
    return all(verdicts)


def main():
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        out = Path(scratch)
        kernel.register(out / "jupyter")
        steps = [pool.submit(execute, name, out) for name in CHAPTERS]
        steps += [pool.submit(validate, name) for name in CHAPTERS]
        verdicts = [*(step.result() for step in steps), compare(out)]
    print("\nAll 15 figures are reproduced." if all(verdicts) else "\nThe reproduction FAILED.")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())

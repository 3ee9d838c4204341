"""Run the `fresh` command, and read what it writes."""

import csv
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from fresh.companion._builder import sources

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "book"
STORED_FIGURES = ROOT / "tests" / "data" / "figures"
CACHE = ".fresh-cache"  # within the output of a build
BIN = Path(sys.executable).parent
PATIENCE_MS = 300_000  # only a test that fails waits so long
CHROMIUM = shutil.which(os.environ.get("FRESH_CHROMIUM", "chromium"))
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--process-per-site"]
CHROMIUM_FLAGS += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]  # loopback only

PAGES = list(sources.pages(ROOT))
NOTEBOOKS = [name for name in PAGES if (BOOK / f"{name}.ipynb").exists()]
_CELLS = {name: json.loads((BOOK / f"{name}.ipynb").read_bytes())["cells"] for name in NOTEBOOKS}


def _having(pattern, tag=None):
    """The notebooks in which a code cell, with this tag if one is given, matches the pattern."""

    def matches(cell):
        counts = cell["cell_type"] == "code" and tag in [None, *cell["metadata"].get("tags", [])]
        return counts and re.search(pattern, "".join(cell["source"]), re.M)

    return [name for name, cells in _CELLS.items() if any(map(matches, cells))]


WITH_PARAMETERS = _having("", "parameters")
FOR_ANY_FIELD = _having(r"^(q|eta|density|zeta|erasure|alpha)\b", "parameters")
WITH_EXPLORERS = _having(r"\bch\.(explorer|gliding)\(")
WITH_SCENES = _having(r"\bch\.(scene|Steering)\b")
# A chapter has parameters, and answers a question or sets exercises.
_TEACHING = {*_having("", "answer"), *_having("", "solution")} - {PAGES[0]}
CHAPTERS = [name for name in WITH_PARAMETERS if name in _TEACHING]


def run(*command, **options):
    """Run a command that must succeed."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def copy_of_the_sources(target):
    """What a checkout needs to build and to be installed, and some strays."""
    for name in ("fresh", "book"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in (
        "pyproject.toml",
        "hatch_build.py",
        "CITATION.cff",
        "README.md",
        "_config.yml",
        "_toc.yml",
        ".gitignore",
        "Makefile",
        "requirements.txt",
        "constraints.txt",
    ):
        shutil.copy(ROOT / name, target)
    (target / "book" / ".ipynb_checkpoints").mkdir(exist_ok=True)
    for stray in (
        "book/Untitled.ipynb",
        "book/.ipynb_checkpoints/Untitled.ipynb",
        "fresh/Untitled.ipynb",
    ):
        (target / stray).write_text(
            '{"cells": [], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}'
        )
    (target / "book" / "_private").mkdir()
    for stray in ("_assets/Untitled.txt", ".env", "_private/key.txt", "pm10/raw.csv", "draft.md"):
        (target / "book" / stray).write_text("mine")
    with (target / "_toc.yml").open("a") as toc:
        print("      # - file: book/draft", file=toc)
    return target


def shadow_modules(directory):
    """Files that a user may well have, named as modules that Python and Jupyter need."""
    for name in ("email", "enum", "random", "signal", "types", "numpy", "fresh"):
        (directory / f"{name}.py").write_text(f"raise SystemExit('the user has a {name}.py')")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return spare.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def build(out, *arguments, **parameters):
    pairs = [word for name, value in parameters.items() for word in ("-p", name, value)]
    run(BIN / "fresh", "build", *arguments, *pairs, "--out", out, cwd=out.parent)
    return out


def read_series(path):
    """A figure's CSV file as {(panel, series): array of rows x, y, standard error}."""
    series = {}
    with path.open(encoding="utf-8", newline="") as file:
        heading, *rows = csv.reader(file)
    for panel, label, *numbers in (row[: heading.index("standard_error") + 1] for row in rows):
        series.setdefault((panel, label), []).append([float(n) for n in numbers if n])
    return {key: np.array(rows).T for key, rows in series.items()}


def contents(directory):
    """Each file by its name, less a build's cache."""
    names = (path.relative_to(directory) for path in directory.rglob("*") if path.is_file())
    return {n.as_posix(): (directory / n).read_bytes() for n in names if n.parts[0] != CACHE}

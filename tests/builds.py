"""Run the `fresh` command, and read what it writes."""

import csv
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import yaml

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "book"
STORED_FIGURES = ROOT / "tests" / "data" / "figures"
BIN = Path(sys.executable).parent
CHROMIUM = shutil.which(os.environ.get("FRESH_CHROMIUM", "chromium"))
CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--process-per-site"]
CHROMIUM_FLAGS += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]  # loopback only

CHAPTERS = ["system_model", "forgetful", "full_sequence"]
CHAPTERS += ["location_awareness", "zeta_optimization", "m_state", "answer"]
CHAPTERS += ["capture", "deployment", "real_air"]
FOR_ANY_FIELD = ["index", *(name for name in CHAPTERS if name != "real_air")]
WITH_EXPLORERS = [name for name in FOR_ANY_FIELD if name != "answer"]
_TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = ["index", *(Path(page["file"]).name for part in _TOC["parts"] for page in part["chapters"])]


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
    (target / "book" / "_assets" / "Untitled.txt").write_text("mine")
    return target


def shadow_modules(directory):
    """Files that a user may well have, named as modules that Python and Jupyter need."""
    for name in ("email", "enum", "random", "signal", "types", "numpy", "fresh"):
        (directory / f"{name}.py").write_text(f"raise SystemExit('the user has a {name}.py')")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def build(out, *arguments, **parameters):
    pairs = [word for name, value in parameters.items() for word in ("-p", name, value)]
    run(BIN / "fresh", "build", *arguments, *pairs, "--out", out, cwd=out.parent)
    return out


def read_series(path):
    """A figure's CSV file as {(panel, series): array of rows x, y, standard error}."""
    series = {}
    with path.open(encoding="utf-8", newline="") as file:
        for panel, label, *numbers in list(csv.reader(file))[1:]:
            series.setdefault((panel, label), []).append([float(n) for n in numbers if n])
    return {key: np.array(rows).T for key, rows in series.items()}


def contents(directory):
    files = (path for path in directory.rglob("*") if path.is_file())
    return {path.relative_to(directory).as_posix(): path.read_bytes() for path in files}

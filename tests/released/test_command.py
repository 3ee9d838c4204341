"""The command's flags and exit codes, and what users stored with it."""

import json
import shutil
import subprocess

import papermill
import pytest

from tests import builds, notebooks

from . import STORED, stored


def fresh(*arguments):
    return subprocess.run([builds.BIN / "fresh", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["--version"], 0, "fresh 0."),
        (["parameters", "-p", "alpha", "0.06", "-f", STORED / "out" / "record.json"], 0, "[2, 6]"),
        (["build", "-p", "alpha", "-1"], 2, "alpha"),
        (["build", "--alpha", "1"], 2, "-p NAME VALUE"),
        ([], 2, "usage"),
        (["parameters", "-f", STORED / "record-12476ac.json"], 0, "0.375"),
        (["parameters", "-p", "threshold_db", "7.5", "-p", "duty_cycle", "0.1"], 0, "7.5"),
        (["parameters", "-f", STORED / "record-280766a.json"], 0, "DENI058"),
        (["lab", "--help"], 0, "DIR"),
    ],
)
def test_flags_and_exit_codes(arguments, status, text):
    result = fresh(*arguments)
    assert result.returncode == status
    assert text in result.stdout + result.stderr


@pytest.mark.parametrize(("name", "released"), stored("notebook-parameters"))
def test_notebook_parameters_keep_their_names_and_defaults(name, released):
    declared = {}
    for cell in notebooks.tagged(notebooks.read(name), "parameters"):
        exec(cell.source, {}, declared)
    assert declared.items() >= released.items()
    assert papermill.inspect_notebook(builds.BOOK / f"{name}.ipynb").keys() >= released.keys()


@pytest.mark.parametrize(("name", "columns"), stored("csv-columns"))
def test_csv_columns(name, columns):
    """`test_figures.py` holds every build to these stored files."""
    assert (builds.STORED_FIGURES / name).read_text().splitlines()[0] == columns


def test_a_stored_output_directory_is_rebuilt_from_its_own_record(tmp_path):
    out = shutil.copytree(STORED / "out", tmp_path / "out")
    (out / "html" / "mine.txt").write_text("mine")
    before = json.loads((out / "record.json").read_text())
    builds.build(out, "system_model", "-f", out / "record.json")
    after = json.loads((out / "record.json").read_text())
    assert (after["format"], after["chapters"]) == (1, ["system_model"])
    assert after["parameters"].items() >= before["parameters"].items()
    assert after["versions"].keys() >= {"python", "fresh-companion", "numpy", "scipy"}
    assert (out / "html" / "mine.txt").read_text() == "mine"
    assert not (out / "html" / "retired.html").exists()
    manifest = json.loads((out / ".fresh-manifest.json").read_text())
    assert manifest["format"] == 1
    assert manifest["files"].keys() >= {
        "html/index.html",
        "figures/fig01.csv",
        "notebooks/system_model.ipynb",
    }

"""The command's flags and exit codes, and what users stored with it."""

from unittest import mock

import papermill
import pytest

from fresh.companion._cli import main
from tests import builds, notebooks

from . import STORED, stored


def fresh(*arguments):
    try:
        return main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code


def test_the_command_is_installed():
    assert builds.run(builds.BIN / "fresh", "--version").stdout.startswith("fresh 0.")


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["parameters", "-p", "alpha", "0.06", "-f", STORED / "out" / "record.json"], 0, "[2, 6]"),
        (["build", "-p", "alpha", "-1"], 2, "alpha"),
        (["build", "--alpha", "1"], 2, "-p NAME VALUE"),
        ([], 2, "usage"),
        (["parameters", "-f", STORED / "record-12476ac.json"], 0, "0.375"),
        (["parameters", "-p", "threshold_db", "7.5", "-p", "duty_cycle", "0.1"], 0, "7.5"),
        (["parameters", "-f", STORED / "record-280766a.json"], 0, "DENI058"),
        (["parameters", "-f", STORED / "record-cc0d54c.json"], 0, "DEHE046"),
        (["lab", "--help"], 0, "DIR"),
    ],
)
def test_flags_and_exit_codes(arguments, status, text, capsys):
    with mock.patch("signal.signal"):
        assert fresh(*arguments) == status
    assert text in "".join(capsys.readouterr())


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
    heading = (builds.STORED_FIGURES / name).read_text().splitlines()[0]
    assert f"{heading},".startswith(f"{columns},")  # new columns come last

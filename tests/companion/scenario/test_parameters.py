"""Parameters from the command line and from files."""

import json

import pytest

from fresh.companion._builder import jobs
from fresh.companion._cli import main
from fresh.companion._scenario import files
from fresh.companion._scenario.parameters import PARAMETERS
from tests import builds

YAML = "# a café\nzeta: 1e-3\nalpha: '0.06'\nstates: [2, 6]\nslots: 2e4\n"
JSON = '{\n\t"zeta": 1E-3, "alpha": "0.06",\n\t"states": [2, "6"], "slots": 20000.0\n}'
BLOCK = "---\nzeta:  .001  # per slot\nalpha:\t0.06\nstates:\n  - 2\n  - 6\nslots: 20_000\n"
RECORD = f'// edited\n{{"format": 1.0, "parameters": {JSON}}}'
EXPECTED = {"zeta": "0.001", "alpha": "0.06", "states": "[2, 6]", "slots": "20000", "q": "0.005"}


@pytest.fixture
def listed(capsys):
    def values(*arguments):
        assert main(["parameters", *map(str, arguments)]) == 0
        rows = capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]
        return {row.split()[0]: row[14:].split("  ")[0] for row in rows}

    return values


@pytest.fixture
def refusal(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "execute", lambda *_: pytest.fail("a kernel would have started"))

    def message(*arguments):
        assert main(["build", *map(str, arguments), "--out", str(tmp_path / "out")]) == 2
        assert not (tmp_path / "out").exists()
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return message


def test_listing_gives_meaning_unit_and_value(capsys):
    assert main(["parameters", "-p", "zeta", "1e-3"]) == 0
    text = capsys.readouterr().out
    assert all(p.meaning in text and p.unit in text for p in PARAMETERS.values())
    assert "AoI radius is 84.1 m" in text


@pytest.mark.parametrize("text", [YAML, JSON, BLOCK, RECORD])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(listed, tmp_path, text, newline, encoding):
    (tmp_path / "p.txt").write_bytes(text.replace("\n", newline).encode(encoding))
    assert listed("-f", tmp_path / "p.txt").items() >= EXPECTED.items()


@pytest.mark.parametrize(
    ("arguments", "warned"),
    [("-p zeta 0.01", True), ("-p zeta 0.01 -p ring_width 1", False), ("-p zeta 1e-3", False)],
)
def test_automatic_rings_that_are_too_coarse_get_a_warning(capsys, arguments, warned):
    assert main(["parameters", *arguments.split()]) == 0
    assert ("Set ring_width" in capsys.readouterr().err) == warned


def test_p_wins_over_the_file_and_takes_lists(listed, tmp_path):
    (tmp_path / "p.yml").write_text(YAML + "seed: 010\nradius: null\n")
    found = listed("-f", tmp_path / "p.yml", "-p", "states", "[3,5]")
    assert (
        found.items() >= (EXPECTED | {"states": "[3, 5]", "seed": "10", "radius": "auto"}).items()
    )


def test_a_format_1_record_opens_whole(listed):
    path = builds.ROOT / "tests" / "data" / "released" / "out" / "record.json"
    recorded, found = json.loads(path.read_text())["parameters"], listed("-f", path)
    assert {name: json.loads(found[name].replace("auto", "null")) for name in recorded} == recorded


def test_a_place_is_text_in_any_case_and_survives_a_record(listed, tmp_path):
    assert listed("-p", "place", " deub001")["place"] == "DEUB001"
    record = files.record({"place": "DEUB001", "limit": 12.5}, {})
    (tmp_path / "record.json").write_text(json.dumps(record))
    found = listed("-f", tmp_path / "record.json")
    assert (found["place"], found["limit"]) == ("DEUB001", "12.5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("alhpa: 0.06", "unknown parameter 'alhpa'; did you mean 'alpha'?"),
        ("rho: 0.1", "did you mean 'density'?"),
        ("alpha: 0,06", "alpha must be a number, got '0,06'; write a decimal point"),
        ('{"alpha": 0,06}', "alpha must be a number, got '0,06'; write a decimal point"),
        ("alpha: 0.1\nalpha: 0.2", "alpha is given twice"),
        ('{"q": 0.1, "q": 0.1}', "q is given twice"),
        ("alpha: .nan", "alpha must be a number"),
        ('{"alpha": NaN}', "alpha must be a finite number"),
        ("alpha: 1e999", "alpha must be a finite number"),
        ("eta: yes", "eta must be a number"),
        ('{"eta": true}', "eta must be a number"),
        ("alpha:", "alpha must be a number"),
        ("zeta: [0.1, 0.2]", "zeta takes one number"),
        ("slots: 50.000", "slots is ambiguous"),
        ("states: [2, 2.5]", "states must be a whole number"),
        ("alpha: __import__('os')", "alpha must be a number"),
        ("place: [DEHE046]", "place must be a station's code"),
        ("place: DEHE046'; import os", "place must be a station's code"),
        ("alpha: [0.1", "line 1"),
        ("alpha = 0.1", "name: value"),
        ("", "name: value"),
        ('{"format": 2, "parameters": {}}', "needs a newer fresh"),
    ],
)
def test_bad_files_are_refused_by_name(refusal, tmp_path, text, cause):
    (tmp_path / "p.yml").write_text(text)
    message = refusal("-f", tmp_path / "p.yml")
    assert cause in message
    assert "p.yml" in message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-p zetta 1e-3", "did you mean 'zeta'?"),
        ("-p alpha -1e-3", "alpha must be a finite number in [0, inf)"),
        ("-p zeta 2", "zeta must be a finite number in (0, 1]"),
        ("-p q 0.05 -p eta 50", "eta * q"),
        ("-p erasure 1", "nothing is heard"),
        ("-p ring_width 1e-6", "number of rings"),
        ("-p threshold_db -3", "threshold_db must be a finite number in [0, 300]"),
        ("-p place Berlin", "place must be a station's code, got 'Berlin'; use DEBB053, "),
        ("-p place 046", "got '046'"),
        ("-p limit 0", "limit must be a finite number in (0, inf)"),
        ("-p tau 0.5", "tau must be a finite number in [1, "),
        ("-p seed 1 -p seed 2", "seed is given twice"),
        ("-p states 2,4", "needs brackets"),
        ("-f no-such-file.yml", "cannot read no-such-file.yml"),
        ("-p sensors 500", "did you mean 'density'?"),
        ("farm.yml", "give a parameter file with -f"),
        ("forgetfull", "did you mean 'forgetful'?"),
    ],
)
def test_bad_arguments_are_refused_by_name(refusal, arguments, cause):
    assert cause in refusal(*arguments.split())

"""A run's figures and numbers, in a folder that a script can read."""

import json
import os
import re
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from fresh import Network, Source, forgetful, optimize
from fresh.companion import chapter as ch
from fresh.companion._builder import lab
from fresh.companion._notebook import results
from tests import builds, notebooks
from tests.companion.builder.tiny_book import BEGIN, KERNEL

UNITS = re.compile(r".*_(m|bit|percent|slots?|count|ratio|db|km)")


@pytest.fixture(autouse=True)
def a_run_of_its_own(monkeypatch):
    monkeypatch.setattr(results, "_run", results._Run())


def run(out_dir, number=3, chapter="mine", **variables):
    ch.begin({"out_dir": out_dir, "np": np, "_i": "code"} | variables, chapter=chapter)
    figure, axes = ch.panels(height=1)
    axes.plot([0, 1], [2, 3], label="line")
    ch.publish(figure, number, "Title", "Caption", "Alt")


def test_the_folder_gets_the_figures_the_parameters_and_the_numbers(tmp_path):
    out = tmp_path / "runs" / "a"
    run(str(out), alpha="6e-2", quiet=0.5)
    bits = forgetful.entropy(Source.binary(), Network().channel())
    ch.report(least_bit=bits, levels_count=np.int64(4), radii_m=np.array([5.0]), gain_bit=None)
    results.add_to_results("claims", [{"verdict": "partly"}])
    assert builds.contents(out).keys() == {"results.json", "fig03.csv", "fig03.pdf", "fig03.png"}
    assert json.loads((out / "results.json").read_text()) == {
        "format": 1,
        "chapter": "mine",
        "parameters": {"alpha": 0.06, "quiet": 0.5},
        "results": {"least_bit": bits.value, "levels_count": 4, "radii_m": [5], "gain_bit": None},
        "figures": ["fig03"],
        "claims": [{"verdict": "partly"}],
    }
    with pytest.raises(ValueError, match="gap_bit is not finite"):
        ch.report(gap_bit=np.nan)


def test_a_second_run_replaces_its_own_chapters_files_and_no_others(tmp_path):
    run(tmp_path)
    (tmp_path / "fig05.png").write_text("mine")
    run(tmp_path, number=4)
    before = builds.contents(tmp_path)
    assert {name[:5] for name in before} == {"resul", "fig04", "fig05"}
    with pytest.raises(ValueError, match="from another chapter"):
        run(tmp_path, chapter="other")
    assert builds.contents(tmp_path) == before
    with pytest.raises(ValueError, match=r"fig05\.png is in the way"):
        run(tmp_path, number=5)
    (tmp_path / "results.json").write_text("[1]")
    with pytest.raises(ValueError, match="is not from fresh"):
        run(tmp_path)
    assert builds.contents(tmp_path) == {"fig05.png": b"mine", "results.json": b"[1]"}


def test_a_chapter_without_a_name_replaces_only_what_its_own_kernel_wrote(tmp_path, monkeypatch):
    run(tmp_path, chapter=None)
    run(tmp_path, chapter=None, number=4)
    before = builds.contents(tmp_path)
    assert {name[:5] for name in before} == {"resul", "fig04"}
    for chapter in (None, "other"):
        monkeypatch.setattr(results, "_run", results._Run())  # as in a new kernel
        with pytest.raises(ValueError, match="a chapter without a name"):
            run(tmp_path, chapter=chapter)
    assert builds.contents(tmp_path) == before


def test_a_refused_value_leaves_nothing_of_the_last_run(tmp_path):
    run(tmp_path)
    with pytest.raises(ValueError, match="alpha"):
        run(tmp_path, alpha=-1)
    assert builds.contents(tmp_path) == {}


def with_papermill(out, *cells, chapter="mine"):
    """A chapter with a figure and a number, and then these cells, in a process of its own."""
    setup = f"import os, time\nout_dir = {str(out)!r}\n"
    setup += BEGIN.replace("())", f"(), chapter={chapter!r})")
    draw = "ch.publish(ch.panels(height=1)[0], 3, '', '', '')\nch.report(least_bit=1)"
    notebook = new_notebook(cells=list(map(new_code_cell, [setup, draw, *cells])))
    notebook.metadata.kernelspec = KERNEL
    nbformat.write(notebook, out.with_name("in.ipynb"))
    command = [builds.BIN / "papermill", "in.ipynb", "out.ipynb"]
    variables = os.environ | {"PATH": f"{builds.BIN}{os.pathsep}{os.defpath}"}
    variables["JUPYTER_DATA_DIR"] = str(out.with_name("jupyter"))
    return subprocess.run(command, cwd=out.parent, env=variables, capture_output=True).returncode


# It waits until papermill has gone, and the kernel then follows within a second.
KILL_PAPERMILL = (
    "os.kill(parent := os.getppid(), 9)\nwhile os.getppid() == parent: time.sleep(0.01)"
)


@pytest.mark.parametrize("failure", ["1 / 0", "os._exit(1)", KILL_PAPERMILL])
def test_a_run_that_fails_in_any_cell_leaves_no_results_and_can_be_repeated(tmp_path, failure):
    run(out := tmp_path / "out", number=4)
    assert with_papermill(out, failure, "print('Not reached')") != 0
    assert {path.stem for path in out.glob("[!.]*")} == {"fig03"}
    run(out, number=5)
    assert {path.stem for path in out.iterdir()} == {"fig05", "results"}


def test_a_run_that_succeeds_needs_no_name_and_no_closing_call(tmp_path):
    assert with_papermill(out := tmp_path / "out", "print('The end')", chapter=None) == 0
    assert {path.stem for path in out.iterdir()} == {"fig03", "results"}
    assert json.loads((out / "results.json").read_text())["results"] == {"least_bit": 1}


@pytest.mark.parametrize("out_dir", [0.1, "", __file__])
def test_what_is_no_folder_is_refused(out_dir):
    with pytest.raises(ValueError, match="out_dir"):
        run(out_dir)


@pytest.mark.parametrize("name", ["real_air", "deployment", "forgetful"])
def test_a_value_that_a_chapter_never_uses_is_not_announced(name):
    cells = notebooks.tagged(notebooks.read(name), "parameters", "setup")[:2]
    cells[0].source += "\nthreshold_db = 3" + "\nzeta = 1e-3" * (name != "forgetful")
    assert "not the paper's" not in notebooks.executed(cells)["shown"]


@pytest.mark.parametrize("name", builds.WITH_PARAMETERS)
def test_a_build_writes_each_chapters_numbers_with_their_units(built, name):
    found = json.loads((built / "results" / f"{name}.json").read_text())
    assert (found["format"], found["chapter"]) == (1, name)
    assert found["figures"] == [m["stem"] for m in notebooks.marks(notebooks.read(name), "figure")]
    assert found["results"]
    assert [key for key in found["results"] if not UNITS.fullmatch(key)] == []


def test_the_manuals_grid_runs_and_collects_a_table(tmp_path, monkeypatch):
    manual = (builds.BOOK / "own_scenario.md").read_text()
    (grid,) = re.findall(r"```python\n(.*?)```", manual, re.S)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    lab.copy_pages(tmp_path / "my-notebooks")
    variables = os.environ | {"PATH": f"{builds.BIN}{os.pathsep}{os.defpath}"}
    code = f"{grid}\ntable.to_json('table.json', orient='records', double_precision=15)"
    builds.run(sys.executable, "-c", code, cwd=tmp_path, env=variables)
    rows = json.loads((tmp_path / "table.json").read_text())
    assert len({(row["q"], row["alpha"]) for row in rows}) == len(rows) > 1
    for row in rows:
        best = optimize.radius(Source.binary(row["q"]), Network(alpha=row["alpha"]), forgetful)
        assert row["forgetful_best_radius_m"] == best.radius
    assert len(list(tmp_path.glob("runs/*/extra_q.pdf"))) == len(rows)

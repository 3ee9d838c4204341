"""`make reproduce` passes on the real book, and on nothing that differs from its evidence."""

import json
import os
import shutil
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from fresh.companion import chapter
from fresh.companion._notebook import display
from fresh.companion._protocol import BUILD_VARIABLE
from tests import builds, figure_data, notebooks
from tests.reproduce import FIGURES, coauthor, report, sheet, tools


@pytest.fixture
def out(built, tmp_path):
    for name in ("figures", "notebooks", "results"):
        shutil.copytree(built / name, tmp_path / name)
    return tmp_path


@pytest.fixture
def figures(tmp_path):
    return shutil.copytree(builds.STORED_FIGURES, tmp_path / "figures")


def faults(out, *failed_steps):
    text, passed = report.written(out, failed_steps)
    assert not passed
    assert "SHOWN" not in text
    return text.partition("FAILED")[2]


def test_the_book_passes_all_three_checks(built):
    text, passed = report.written(built)
    assert passed, text


def test_its_chapters_publish_the_papers_figures():
    marks = (m for name in tools.CHAPTERS for m in notebooks.marks(notebooks.read(name), "figure"))
    assert {mark["number"] for mark in marks} >= set(FIGURES)


def test_a_failed_step_and_what_it_left_out_are_named(out):
    for name in ("figures/fig07.csv", "figures/fig13.csv", "results/claims.json"):
        (out / name).unlink()
    found = faults(out, "papermill claims")
    assert (found.count("Figure 7"), found.count("Figure 13"), found.count("Figure")) == (2, 2, 4)
    assert found.count("claims") == 2
    assert sheet.drawn(out / "figures").axes


@pytest.mark.parametrize(("key", "verdict"), [("crossing", "partly"), ("threshold", "reproduced")])
def test_a_verdict_may_change_neither_way(out, key, verdict):
    path = out / "results" / "claims.json"
    results = json.loads(path.read_bytes())
    results["claims"][key]["verdict"] = verdict
    path.write_text(json.dumps(results))
    assert key in faults(out)


def test_a_wrong_model_fails_even_if_its_curves_were_stored(out, tmp_path_factory, monkeypatch):
    again = tmp_path_factory.mktemp("again")
    notebooks.run_unpainted("location_awareness", again, zeta=1.001e-4)  # 0.1 % more packets
    shutil.copy(again / "figures" / "fig11.csv", out / "figures")
    monkeypatch.setattr(builds, "STORED_FIGURES", out / "figures")
    assert faults(out).count("Figure") == faults(out).count("Figure 11") == 1
    assert coauthor.points(out / "figures").gap.max() < 0.01  # and not because points are missing


def test_a_sampled_point_is_allowed_four_of_both_errors_together(figures):
    point = coauthor.points(figures).query("series == 'M = 8'").iloc[0]
    table = pd.read_csv(figures / "fig15.csv")
    row = (table.series == "M = 8") & (table.coverage_radius_m == point.x)
    table.loc[row, "standard_error"] = 0.75 * point.standard_error  # 1.25 of theirs, together
    for errors, agrees in ((4.9, True), (-4.9, True), (5.1, False), (-5.1, False)):
        table.loc[row, "mean_entropy_bit"] = point.value + errors * point.standard_error
        table.to_csv(figures / "fig15.csv", index=False)
        assert coauthor.points(figures).agrees.all() == agrees


@pytest.mark.parametrize("factor", [0, 0.999, 1.001])
def test_figure_13_must_have_the_largest_alpha(figures, factor):
    table = pd.read_csv(figures / "fig13.csv")
    table.loc[50, "largest_alpha"] *= factor
    table.to_csv(figures / "fig13.csv", index=False)
    assert np.flatnonzero(coauthor.inequality_gaps(figures) > coauthor.EXACT).tolist() == [50]


def test_the_sheet_has_every_panel_and_every_point():
    panels = sheet.drawn(builds.STORED_FIGURES).axes
    circles = [line for axes in panels for line in axes.lines if line.get_marker() == "o"]
    drawn = np.concatenate([line.get_ydata() for line in circles])
    assert sorted(drawn) == sorted(pd.read_csv(coauthor.VALUES).value)
    assert all(axes.lines for axes in panels)
    assert panels[-1].get_title().startswith("Figure 15")


@pytest.mark.parametrize(
    "hide",
    [
        lambda line: line.set(linewidth=0),
        lambda line: line.set(alpha=0.02),
        lambda line: line.set(color="white"),
        lambda line: line.set(visible=False),
        lambda line: line.set(linestyle="none"),
        lambda line: line.axes.set(ylim=(0, 1.5)),
        lambda line: line.axes.axhspan(1.5, 4, color="white", zorder=9),
    ],
)
def test_a_curve_that_leaves_no_ink_is_noted(hide, tmp_path, monkeypatch):
    monkeypatch.setenv(BUILD_VARIABLE, str(tmp_path))
    (tmp_path / "figures").mkdir()
    figure, axes = chapter.panels()
    axes.plot([0, 1], [0, 1], label="seen")
    hide(*axes.plot([0, 1], [2, 3], label="_hidden"))
    with mock.patch.object(display, "show") as show:
        chapter.publish(figure, 11, "Title", "Caption", "Alt")
    assert show.call_args_list[0].kwargs["unseen"] == [["a", "hidden"]]


def test_and_fails_the_reproduction(out):
    notebook = notebooks.read("location_awareness", out / "notebooks")
    notebooks.marks(notebook, "figure")[0]["unseen"] = [["a", "forgetful"]]
    nbformat.write(notebook, out / "notebooks" / "location_awareness.ipynb")
    assert "Figure 11a" in faults(out)


def test_the_tools_need_no_home_folder_and_read_no_personal_profile(tmp_path, monkeypatch):
    startup = tmp_path / "personal" / "profile_default" / "startup" / "digits.py"
    startup.parent.mkdir(parents=True)
    startup.write_text("import numpy; numpy.set_printoptions(precision=1)")
    printed = new_output("stream", text="[0.125]\n")
    code = "import matplotlib.figure, numpy; print(numpy.array([0.125]))"
    cell = new_code_cell(code, outputs=[printed], execution_count=1)
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "digits.ipynb")
    monkeypatch.setattr(builds, "BOOK", tmp_path)
    personal = {"HOME": startup, "IPYTHONDIR": tmp_path / "personal", "PYTHONSTARTUP": startup}
    with mock.patch.dict(os.environ, {name: str(path) for name, path in personal.items()}):
        assert tools.validate(["digits"])
        tools.leave_personal_settings_out(tmp_path)
        assert tools.validate(["digits"]) == ""


@pytest.mark.parametrize("number", FIGURES)
def test_any_curve_that_changes_by_a_thousandth_is_a_mismatch(number, tmp_path):
    path = tmp_path / f"fig{number:02}.csv"
    stored = pd.read_csv(builds.STORED_FIGURES / path.name, dtype=str)
    for _, curve in stored.groupby(["panel", "series"]):
        height = curve.loc[:, :"standard_error"].dropna(axis=1).columns[-2]
        changed = stored.copy()
        changed.loc[curve.index, height] = (1.001 * curve[height].astype(float)).astype(str)
        changed.to_csv(path, index=False)
        is_zero = not curve[height].astype(float).any()
        assert figure_data.worst(path).agrees == is_zero, curve.series.iloc[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [("M = 4", "M = 5"), ("standard_error", "error"), (",0\n", ",nan\n"), ("\n", "\na,b,1,1,0\n")],
)
def test_so_is_any_other_change(figures, old, new):
    path = figures / "fig15.csv"
    path.write_text(path.read_text().replace(old, new, 1))
    assert not figure_data.worst(path).agrees


@pytest.mark.parametrize("stored", ["42", "41"])
def test_nbval_compares_a_cells_value(stored, tmp_path, monkeypatch):
    value = new_output("execute_result", {"text/plain": stored}, execution_count=1)
    cell = new_code_cell("6 * 7", outputs=[value], execution_count=1)
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "sum.ipynb")
    monkeypatch.setattr(builds, "BOOK", tmp_path)
    assert bool(tools.validate(["sum"])) == (stored == "41")

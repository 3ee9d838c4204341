"""`make reproduce` passes on the stored data, and on nothing that differs from it."""

import shutil

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from tests import builds, figure_data, notebooks, reproduce


@pytest.fixture
def out(tmp_path):
    shutil.copytree(builds.STORED_FIGURES, tmp_path / "chapter")
    return tmp_path


def test_its_chapters_publish_the_papers_figures():
    marks = (
        m for name in reproduce.CHAPTERS for m in notebooks.marks(notebooks.read(name), "figure")
    )
    assert {mark["number"] for mark in marks} >= set(range(1, 16))


def test_it_prints_a_line_for_each_figure_and_names_a_missing_one(out, capsys):
    assert reproduce.compare(out)
    assert capsys.readouterr().out.count("agrees") == 15
    (out / "chapter" / "fig07.csv").unlink()
    assert not reproduce.compare(out)
    assert capsys.readouterr().out.splitlines()[8].split()[::3][:2] == ["7", "MISMATCH"]


@pytest.mark.parametrize("number", reproduce.FIGURES)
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
def test_so_is_any_other_change(out, old, new):
    path = out / "chapter" / "fig15.csv"
    path.write_text(path.read_text().replace(old, new, 1))
    assert not figure_data.worst(path).agrees


@pytest.mark.parametrize("stored", ["42", "41"])
def test_nbval_compares_a_cells_value(stored, tmp_path, monkeypatch):
    value = new_output("execute_result", {"text/plain": stored}, execution_count=1)
    cell = new_code_cell("6 * 7", outputs=[value], execution_count=1)
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "sum.ipynb")
    monkeypatch.setattr(builds, "BOOK", tmp_path)
    assert reproduce.validate("sum") == (stored == "42")

"""The plotted data against stored values. After an intended change, run `make refresh`."""

import shutil

import numpy as np
import pytest

from fresh.companion import chapter
from fresh.companion._builder import delivery
from fresh.companion._protocol import BUILD_VARIABLE
from fresh.companion._scenario import files
from tests import builds, figure_data, notebooks

STEMS = sorted(path.stem for path in builds.STORED_FIGURES.glob("*.csv"))


@pytest.mark.parametrize("stem", STEMS)
def test_plotted_data_is_the_stored_data(built, stem):
    worst = figure_data.worst(built / "figures" / f"{stem}.csv")
    assert worst.agrees, worst


def test_each_figure_is_written_in_three_formats(built):
    made = builds.contents(built / "figures")
    assert set(made) == {f"{stem}.{kind}" for stem in STEMS for kind in ("pdf", "png", "csv")}
    assert all(made[f"{stem}.pdf"].startswith(b"%PDF") for stem in STEMS)
    assert all(made[f"{stem}.png"].startswith(b"\x89PNG") for stem in STEMS)


def test_monte_carlo_errors_of_figure_15(built):
    series = builds.read_series(built / "figures" / "fig15.csv")
    assert not series["a", "M = 2"][2].any()
    assert all(1e-4 < series["a", f"M = {size}"][2].max() <= 0.003 for size in (4, 8))


def test_a_record_gives_the_same_csv_files(built, tmp_path):
    notebooks.run_unpainted("m_state", tmp_path, **files.read(built / "record.json"))
    tables = list((tmp_path / "figures").glob("*.csv"))
    assert len(tables) == 3
    for table in tables:
        assert table.read_bytes() == (built / "figures" / table.name).read_bytes()


def test_fresh_can_build_over_the_output_of_jupyter_book(built, tmp_path):
    out, result = shutil.copytree(built, tmp_path / "out"), tmp_path / "result"
    delivery.require_free(out, builds.contents(built).keys() - {".fresh-manifest.json"})
    (result / "html").mkdir(parents=True)
    (result / "html" / "index.html").write_text("new")
    delivery.deliver(result, out)
    assert builds.contents(out / "html") == {"index.html": b"new"}
    assert not list(out.glob("figures/*"))


def test_a_label_cannot_become_a_spreadsheet_formula(tmp_path, monkeypatch):
    monkeypatch.setenv(BUILD_VARIABLE, str(tmp_path))
    (tmp_path / "figures").mkdir()
    figure, axes = chapter.panels()
    axes.plot([0], [1], label='=1+1, "x"')
    chapter.publish(figure, 1, "Title", "Caption", "Alt")
    assert list(builds.read_series(tmp_path / "figures" / "fig01.csv")) == [("a", '\'=1+1, "x"')]


def test_curves_are_named_in_place_if_there_is_room():
    figure, (apart, together) = chapter.panels(2)
    for level in (0, 1):
        apart.plot([0, 1], [level, level + 0.2], label=f"at {level}")
        together.plot([0, 1], [0, 1], label=f"also {level}")
    chapter.publish(figure, 3, "Title", "Caption", "Alt")
    low, high = (text.get_position()[1] for text in sorted(apart.texts, key=lambda t: t.get_text()))
    assert low < 0.4 < 0.6 < high
    assert (apart.get_legend(), len(together.texts), len(together.get_legend().texts)) == (
        None,
        0,
        2,
    )


def test_a_figure_with_nan_is_refused():
    figure, axes = chapter.panels()
    axes.plot([0, 1], [1, np.nan], label="gap")
    with pytest.raises(ValueError, match="Figure 3: series 'gap'"):
        chapter.publish(figure, 3, "Title", "Caption", "Alt")

"""A second build runs what has changed and nothing else, and leaves a whole book."""

import sys

import pytest
from nbformat.v4 import new_markdown_cell

from fresh.companion._builder import cache
from tests import builds

from .tiny_book import TinyBook, figure, parameters

ALL = {"follows", "reads"}


@pytest.fixture
def tiny(tmp_path):
    tiny = TinyBook(tmp_path)
    tiny.write("follows", parameters("alpha = 0.02"), "print(alpha)", figure("A"))
    tiny.write("reads", f"print(open({str(tiny.book)!r} + '/table_%d.csv' % 1).read())")
    (tiny.book / "table_1.csv").write_text("1")
    assert tiny.build() == ALL
    return tiny


def test_an_edit_to_the_prose_runs_nothing_and_gives_the_book_of_a_first_build(tiny, capsys):
    prose = new_markdown_cell("New words")
    tiny.write("follows", prose, parameters("alpha = 0.02"), "print(alpha)", figure("A"))
    capsys.readouterr()
    assert not tiny.build()
    kept, again = capsys.readouterr().err, tiny.out
    assert "New words" in tiny.text("follows")
    tiny.out = again.with_name("from nothing")
    assert tiny.build() == ALL
    ran = capsys.readouterr().err
    for part in ("html", "figures", "notebooks"):
        assert builds.contents(again / part) == builds.contents(tiny.out / part) != {}
    for log, verb in ((kept, "Kept"), (ran, "Ran")):
        assert "\r" not in log
        assert {line.split()[1].strip(",") for line in log.splitlines() if verb in line} == ALL


def test_a_chapter_runs_again_when_its_code_its_values_or_its_files_change(tiny):
    assert tiny.build("-p", "states", 3) == set()
    assert tiny.build("-p", "alpha", 0.06) == {"follows"}
    tiny.write("follows", parameters("alpha = 0.02"), "print(2 * alpha)")
    assert tiny.build("-p", "alpha", 0.06) == {"follows"}
    assert not (tiny.out / "figures" / "extra_a.csv").exists()
    (tiny.book / "table_1.csv").write_text("2")
    assert tiny.build("-p", "alpha", 0.06) == ALL
    assert (tiny.printed("follows"), tiny.printed("reads")) == ("0.12", "2")


def test_a_damaged_cache_is_run_again(tiny):
    before, kept = builds.contents(tiny.out), tiny.out / builds.CACHE / "chapters"
    (kept / "follows" / "figures" / "extra_a.csv").unlink()
    (kept / "reads" / "outputs.json").write_text('{"outp')
    assert tiny.build() == ALL
    assert builds.contents(tiny.out) == before


def test_a_run_during_which_a_file_changed_is_not_kept(tmp_path):
    tiny = TinyBook(tmp_path)
    (table := tiny.book / "table.csv").write_text("1")
    edit = f"from pathlib import Path\nPath({str(table)!r}).write_text('2')"
    tiny.write("reads", "print(open('table.csv').read())", edit)
    tiny.build()
    assert tiny.printed("reads") == "2"
    assert not tiny.build()


def test_a_build_inside_the_books_folder_is_no_input(tmp_path):
    tiny = TinyBook(tmp_path)
    tiny.out = tiny.book / "my build"
    tiny.write("plain")
    assert (tiny.build(), tiny.build()) == ({"plain"}, set())


def test_the_package_and_the_libraries_are_inputs(tmp_path, monkeypatch):
    (model := tmp_path / "package" / "model.py").parent.mkdir()
    (library := tmp_path / "libraries" / "some-1.0.dist-info").mkdir(parents=True)
    assert (cache._PACKAGE / "forgetful.py").exists()
    monkeypatch.setattr(cache, "_PACKAGE", model.parent)
    monkeypatch.setattr(sys, "path", [*sys.path, str(library.parent)])
    model.write_text("1")
    first = cache.inputs(builds.ROOT)
    model.write_text("2")
    second = cache.inputs(builds.ROOT)
    library.rename(library.with_name("some-1.1.dist-info"))
    assert len({first, second, cache.inputs(builds.ROOT)}) == 3


def test_naming_one_chapter_keeps_the_others_and_one_scenario(tiny, capsys):
    before = builds.contents(tiny.out / "html")
    assert not tiny.build("reads")
    assert builds.contents(tiny.out / "html") == before
    assert tiny.build("reads", "-p", "alpha", 0.06) == {"follows"}
    assert "Also updating follows" in capsys.readouterr().err
    assert (tiny.printed("follows"), set(tiny.record()["chapters"])) == ("0.06", ALL)
    tiny.out = tiny.out.with_name("new")
    assert tiny.build("reads") == {"reads"}
    assert "left out of this build" in tiny.text("follows")


def test_a_chapter_that_failed_leaves_no_outputs_to_reuse(tiny):
    sound = (tiny.book / "follows.ipynb").read_bytes()
    tiny.write("follows", "1 / 0")
    tiny.build(status=1)
    (tiny.book / "follows.ipynb").write_bytes(sound)
    assert tiny.build() == {"follows"}
    assert (tiny.out / "figures" / "extra_a.csv").exists()


def test_sphinx_keeps_its_reading_of_a_sound_site_only(tmp_path):
    prepared, kept = tmp_path / "prepared", tmp_path / "kept"
    prepared.mkdir()
    reading = kept / "site" / "_build" / ".doctrees" / "page.doctree"

    def render(fails=False, **pages):
        """The dates of the pages, and whether Sphinx would find what it read last time."""
        for path in prepared.iterdir():
            path.unlink()
        for name, text in pages.items():
            (prepared / name).write_text(text)
        with cache.site(prepared, kept) as site:
            remembered = reading.exists()
            reading.parent.mkdir(parents=True, exist_ok=True)
            reading.touch()
            if fails:
                raise RuntimeError
            return {path.name: path.stat().st_mtime_ns for path in site.glob("[a-z]*")}, remembered

    first, _ = render(same="1", edited="1", gone="1")
    second, remembered = render(same="1", edited="2")
    assert remembered
    assert second.keys() == {"same", "edited"}
    assert second["same"] == first["same"]
    assert (kept / "site" / "edited").read_text() == "2"
    with pytest.raises(RuntimeError):
        render(fails=True, same="1")
    assert not render(same="1")[1]
    reading.write_text("damaged")
    assert not render(same="1")[1]
    assert not render(same="1", **{"_toc.yml": "another"})[1]

"""A second build runs what it names and what has changed, and leaves a whole book."""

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
    tiny.write("reads", "print(open('../log.csv').read())")
    (tiny.root / "log.csv").write_text("1")
    assert tiny.build() == ALL
    return tiny


def test_naming_a_markdown_page_runs_nothing_and_gives_the_book_of_a_first_build(tiny, capsys):
    prose = new_markdown_cell("New words")
    tiny.write("follows", prose, parameters("alpha = 0.02"), "print(alpha)", figure("A"))
    capsys.readouterr()
    assert not tiny.build("index")
    assert not tiny.build(tiny.book / "index.md")
    kept, again = capsys.readouterr().err, tiny.out
    assert "New words" in tiny.text("follows")
    tiny.out = again.with_name("from nothing")
    assert tiny.build() == ALL
    ran = capsys.readouterr().err
    for part in ("html", "figures", "notebooks"):
        assert builds.contents(again / part) == builds.contents(tiny.out / part) != {}
    assert "Kept as built before: follows, reads\n" in kept
    assert {line.split()[1] for line in ran.splitlines() if line.startswith("Ran")} == ALL
    assert "\r" not in ran


def test_what_is_named_runs_and_with_no_name_everything_does(tiny):
    (log := tiny.root / "log.csv").write_text("2")
    assert (tiny.build("follows"), tiny.printed("reads")) == ({"follows"}, "1")
    assert (tiny.build("reads"), tiny.printed("reads")) == ({"reads"}, "2")
    log.write_text("3")
    assert (tiny.build(), tiny.printed("reads")) == (ALL, "3")
    log.unlink()
    tiny.build(status=1)


def test_a_chapter_that_is_not_named_follows_its_code_its_values_and_the_software(
    tiny, monkeypatch
):
    assert tiny.build("index", "-p", "states", 3) == set()
    assert tiny.build("index", "-p", "alpha", 0.06) == {"follows"}
    tiny.write("follows", parameters("alpha = 0.02"), "print(2 * alpha)")
    assert tiny.build("index", "-p", "alpha", 0.06) == {"follows"}
    assert not (tiny.out / "figures" / "extra_a.csv").exists()
    assert tiny.printed("follows") == "0.12"
    monkeypatch.setattr(cache, "software", lambda: "newer")
    assert tiny.build("index", "-p", "alpha", 0.06) == ALL


def test_a_damaged_cache_is_run_again(tiny):
    before, kept = builds.contents(tiny.out), tiny.out / builds.CACHE / "chapters"
    (kept / "follows" / "figures" / "extra_a.csv").unlink()
    (kept / "reads" / "outputs.json").write_text('{"outp')
    assert tiny.build("index") == ALL
    assert builds.contents(tiny.out) == before


def test_the_package_and_the_libraries_are_the_software(tmp_path, monkeypatch):
    (model := tmp_path / "package" / "model.py").parent.mkdir()
    (library := tmp_path / "libraries" / "some-1.0.dist-info").mkdir(parents=True)
    assert (cache._PACKAGE / "forgetful.py").exists()
    monkeypatch.setattr(cache, "_PACKAGE", model.parent)
    monkeypatch.setattr(sys, "path", [*sys.path, str(library.parent)])
    model.write_text("1")
    first = cache.software()
    model.write_text("2")
    second = cache.software()
    library.rename(library.with_name("some-1.1.dist-info"))
    assert len({first, second, cache.software()}) == 3


def test_naming_one_chapter_keeps_the_others_and_one_scenario(tiny, capsys):
    before = builds.contents(tiny.out / "html")
    assert tiny.build("reads") == {"reads"}
    assert builds.contents(tiny.out / "html") == before
    assert tiny.build("reads", "-p", "alpha", 0.06) == ALL
    assert "software: follows" in capsys.readouterr().err
    assert (tiny.printed("follows"), set(tiny.record()["chapters"])) == ("0.06", ALL)
    tiny.out = tiny.out.with_name("new")
    assert tiny.build("reads") == {"reads"}
    assert "left out of this build" in tiny.text("follows")


def test_a_chapter_that_failed_leaves_no_outputs_to_reuse(tiny):
    sound = (tiny.book / "follows.ipynb").read_bytes()
    tiny.write("follows", "1 / 0")
    tiny.build("follows", status=1)
    (tiny.book / "follows.ipynb").write_bytes(sound)
    assert tiny.build("index") == {"follows"}
    assert (tiny.out / "figures" / "extra_a.csv").exists()

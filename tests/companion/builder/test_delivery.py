"""Delivering a build harms neither the last output nor other people's files."""

import errno

import pytest

from fresh.companion._builder import delivery
from tests import builds


@pytest.fixture
def deliver(tmp_path_factory, tmp_path):
    def with_files(**files):
        result = tmp_path_factory.mktemp("result")
        for name, text in files.items():
            (result / "html" / name).parent.mkdir(parents=True, exist_ok=True)
            (result / "html" / name).write_text(text)
        delivery.deliver(result, tmp_path / "out")
        return tmp_path / "out" / "html"

    return with_files


def test_only_files_of_an_earlier_build_are_replaced_or_removed(deliver):
    html = deliver(kept="1", stale="1", edited="1")
    (html / "mine").write_text("mine")
    (html / "edited").write_text("my edit")
    deliver(kept="2")
    assert builds.contents(html) == {"kept": b"2", "mine": b"mine", "edited": b"my edit"}


def test_folders_go_with_their_last_file(deliver):
    deliver(**{"lite/a/b/stale": "1"})
    assert [path.name for path in deliver(kept="2").iterdir()] == ["kept"]


@pytest.mark.parametrize(("name", "why"), [("page", "was changed"), ("new", "is not from fresh")])
def test_a_file_in_the_way_stops_the_build(deliver, name, why):
    html = deliver(first="1", page="1")
    (html / name).write_text("mine")
    before = builds.contents(html.parent)
    with pytest.raises(ValueError, match=f"{name} {why}"):
        deliver(first="2", page="2", new="2")
    assert builds.contents(html.parent) == before


def test_a_full_disk_leaves_the_last_output_whole(deliver, monkeypatch):
    html = deliver(a="1", b="1")
    before, copy = builds.contents(html.parent), delivery.shutil.copyfile

    def copy_until_full(source, target):
        if source.name == "b":
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, target)

    monkeypatch.setattr(delivery.shutil, "copyfile", copy_until_full)
    with pytest.raises(OSError, match="No space"):
        deliver(a="2", b="2")
    assert builds.contents(html.parent) == before


def test_out_must_be_a_directory(deliver, tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(ValueError, match="not a directory"):
        deliver(a="1")
    assert (tmp_path / "out").read_text() == "mine"

"""Only what a page links to or shows is given out. test_install.py looks into the packages."""

import re
import zipfile
from unittest import mock

import pytest
from nbformat.v4 import new_markdown_cell

from fresh.companion._builder import lab, lite, sources
from tests import builds

from .tiny_book import TinyBook

SECRET = b"not for readers"
PRIVATE = ["token.txt", "config.py", "data/raw/people.csv", "logs/private.csv", ".env"]
PRIVATE += ["_private/key.txt", "draft.md", "../elsewhere/notes.txt"]
READS = """
import config, os, tempfile
open("token.txt").read(), open("data/summary.csv").read(), open("data/shared/notes.txt").read()
with tempfile.TemporaryDirectory() as folder:
    os.mkdir(f"{folder}/logs")
"""


def write(folder, names, content=b""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def test_the_site_jupyterlite_and_the_lab_get_the_linked_files_alone(tmp_path, monkeypatch, capsys):
    tiny, linked = TinyBook(tmp_path), {"data/summary.csv", "_maps/town.png"}
    write(tiny.book, PRIVATE, b"# " + SECRET)
    write(tiny.book, linked)
    (tiny.book / "data" / "shared").symlink_to(tiny.root / "elsewhere")
    computed = "display({'text/markdown': '![A map](_maps/town.png)'}, raw=True)"
    tiny.write("index", new_markdown_cell("[The sums](data/summary.csv)"), READS, computed)
    for_lite = {}

    def jupyterlite(command, cwd, **_):
        wheel = zipfile.ZipFile(next(cwd.glob("pypi/fresh*.whl")))
        for_lite["wheel"] = set(re.findall("_sources/book/(.*)", "\n".join(wheel.namelist())))
        for_lite["files"] = builds.contents(cwd / "files").keys() - {"index.ipynb"}
        return mock.Mock(returncode=0, stderr="")

    monkeypatch.setattr(lite, "subprocess", mock.Mock(run=jupyterlite))
    tiny.build("--lite")
    assert set(re.findall("Giving out book/(.*?),", capsys.readouterr().err)) == linked
    assert for_lite == {"wheel": linked, "files": linked}
    assert tiny.for_sphinx.keys() >= linked
    assert not [name for name, content in tiny.for_sphinx.items() if SECRET in content]

    (tiny.book / "index.ipynb").write_bytes((tiny.out / "notebooks" / "index.ipynb").read_bytes())
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.setattr(lab, "BOOK", tiny.book)
    lab.copy_pages(tmp_path / "mine")
    assert builds.contents(tmp_path / "mine").keys() == linked | {"index.ipynb"}


@pytest.mark.parametrize(
    ("markdown", "is_linked"),
    [
        ("[x](<data/Köln (1).csv>)", True),
        ("[x](./data/K%C3%B6ln%20(1).csv#top 'A title')", True),
        ("![x][map]\n\n[map]: <data/Köln (1).csv>", True),
        ("| a |\n|---|\n| [x](<data/Köln (1).csv>) |", True),
        ("{download}`the log <data/Köln (1).csv>`", True),
        ("{download}`data/Köln (1).csv`", True),
        (":::{figure} data/Köln (1).csv\n:::", True),
        ("````{note}\n```{image} /data/Köln (1).csv\n```\n````", True),
        ("`[x](<data/Köln (1).csv>)` and data/Köln (1).csv", False),
        ("```markdown\n[x](<data/Köln (1).csv>)\n```", False),
        ("```{code-block} md\n[x](<data/Köln (1).csv>)\n```", False),
        ("<!-- [x](<data/Köln (1).csv>) -->\n\n% [x](<data/Köln (1).csv>)", False),
        ("[x](<https://example.org/data/Köln (1).csv>)", False),
        ("[a folder](data), [outside](../_toc.yml), [a page](index.md), [here](#top)", False),
    ],
)
def test_what_counts_as_a_link(tmp_path, markdown, is_linked):
    tiny = TinyBook(tmp_path)
    write(tiny.book, ["data/Köln (1).csv"])
    (page := tiny.book / "index.md").write_text(markdown, encoding="utf-8")
    assert sources.linked(tiny.root, [page]) == [tiny.book / "data/Köln (1).csv"] * is_linked


def test_the_site_offers_real_airs_data_with_their_credit_and_no_other_file(built):
    page = (built / "html" / "real_air.html").read_text()
    links = re.findall(r'href="(_downloads/\w+/(?!extra_)[^"]*(?<!\.ipynb))"', page)
    offered = {link.rpartition("/")[2]: (built / "html" / link).read_bytes() for link in links}
    assert offered == builds.contents(builds.BOOK / "pm10")
    assert b"mine" not in builds.contents(built).values()  # the strays of the copy

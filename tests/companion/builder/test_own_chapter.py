"""A chapter of one's own: the contributing guide's recipe, its files, and its mistakes."""

import json
import os
import re
import shlex
import shutil

import pytest
from nbformat.v4 import new_markdown_cell
from PIL import Image

from fresh import Network, Source, forgetful
from fresh.companion._builder import sources
from fresh.companion._notebook import display
from tests import builds

from .tiny_book import BEGIN, TinyBook, code, figure, parameters


@pytest.fixture
def tiny(tmp_path):
    return TinyBook(tmp_path)


def follow_the_recipe(tiny):
    """Write what the guide says, and return the words of its command."""
    guide = (builds.ROOT / ".github" / "CONTRIBUTING.md").read_text()
    recipe = guide.partition("## Adding a chapter")[2].partition("\n## Changing")[0]
    name = re.search(r"notebook as `book/(\w+)\.ipynb`", recipe)[1]
    cells, blocks = [], {}
    for text, kind, block in re.findall(r"(.*?)```(\w+)\n(.*?)\n```", recipe, re.S):
        blocks[kind] = block
        if kind == "markdown":
            cells.append(new_markdown_cell(block))
        elif kind == "python":
            tags = re.search(r"tagged ([^.]*)|$", text)[1] or ""
            cells.append(code(block, *re.findall("`(.*?)`", tags)))
    tiny.save(name, cells)
    tiny.add_to_the_contents(name)
    assert (tiny.root / "_toc.yml").read_text().endswith(f"{blocks['yaml']}\n")
    return shlex.split(blocks["bash"])[1:]


def test_the_recipe_gives_a_chapter_whose_prose_can_then_be_edited(tiny):
    """With a real kernel, and the real Sphinx."""
    (tiny.book / "radios.py").write_text("KINDS = open('radios.csv').read()")
    (tiny.book / "radios.csv").write_text("three kinds of radio")
    (tiny.book / "town.png").write_bytes(display.png(Image.new("RGB", (2, 2))))
    prose = new_markdown_cell("![A map](town.png) and [the code](radios.py)")
    tiny.write("index", prose, "import radios\nradios.KINDS")
    words, out = follow_the_recipe(tiny), tiny.out
    tiny.really(*words, "index")

    page, landing = ((out / "html" / f"{name}.html").read_text() for name in ("lossy", "index"))
    network = Network(150, alpha=0.06, erasure=0.5)
    bits = forgetful.entropy(Source.binary(), network.channel()).value
    assert f"leaves {bits:.2f}\N{NO-BREAK SPACE}bit" in page
    assert "not the paper's scenario:</strong> alpha = 0.06." in page
    explorer = re.search(r'id="cost_of_losses">\s*<script[^>]*>(.*?)</script>', page, re.S)
    assert "Radius [m]" in str(json.loads(explorer[1]))
    plotted = builds.read_series(out / "figures" / "extra_z.csv")["a", "forgetful"]
    assert plotted[1, 5] == pytest.approx(bits)
    assert "three kinds of radio" in landing
    assert 'src="_images/town.png"' in landing
    assert re.search(r'href="_downloads/\w+/radios\.py"', landing)
    assert not list(out.rglob("radios.csv"))

    files = builds.contents(out / "html").keys()
    notebook = tiny.book / "lossy.ipynb"
    notebook.write_text(notebook.read_text().replace("lost packets add", "erasures add"))
    assert "Ran" not in tiny.really(*(word.replace("lossy", "own_scenario") for word in words))
    assert (out / "html" / "lossy.html").read_text() == page.replace(
        "lost packets add", "erasures add"
    )
    assert (out / "html" / "index.html").read_text() == landing
    assert builds.contents(out / "html").keys() == files


def test_a_chapter_runs_in_its_own_folder_and_finds_nothing_of_ours_there(tiny, tmp_path):
    (tiny.book / ".settings").write_text("hidden")
    (tiny.book / "unused.bin").write_text("large")
    copy = f"import os, shutil\nshutil.copytree('.', {str(tmp_path / 'copy')!r})"
    tiny.write("index", BEGIN, figure("A"), copy, "print(os.getcwd(), open('.settings').read())")
    before = builds.contents(tiny.root), sorted(os.listdir(tiny.book))
    tiny.build()
    assert tiny.printed("index") == f"{tiny.book} hidden"
    assert (builds.contents(tiny.root), sorted(os.listdir(tmp_path / "copy"))) == before
    assert not list(tiny.out.rglob("unused.bin"))


def test_a_grid_inside_a_chapter_writes_to_its_own_folders(tiny):
    cells = [parameters("alpha = 0.02\nout_dir = None"), code(BEGIN), code("ch.report(a=alpha)")]
    tiny.save("point", cells)
    grid = "papermill.execute_notebook('point.ipynb', None, {'alpha': 0.06, 'out_dir': 'runs'})"
    tiny.write("index", BEGIN, "ch.report(own=1)\nimport papermill", f"{grid};")
    tiny.build()
    assert tiny.results("index")["results"] == {"own": 1}
    assert json.loads((tiny.book / "runs" / "results.json").read_text())["results"] == {"a": 0.06}


def test_a_home_that_cannot_be_written_leaves_no_trace_on_a_page(tiny, monkeypatch):
    for name in ("MPLCONFIGDIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    tiny.write("index", BEGIN, "print('All is well')")
    tiny.really("build", HOME=str(tiny.root / "_toc.yml" / "home"))  # not even root can make it
    assert tiny.printed("index") == "All is well"


def test_the_advice_for_a_myst_notebook_leads_to_a_build(tiny, capsys):
    myst = "---\nkernelspec:\n  name: python3\n---\n# A"
    (tiny.book / "myst.md").write_text(myst)
    tiny.add_to_the_contents("myst")
    tiny.build(status=2)
    assert "jupytext --to ipynb book/myst.md" in capsys.readouterr().err
    tiny.write("myst", "print(1)")
    (tiny.book / "myst.md").write_text(myst)  # which jupytext leaves
    tiny.really("build")
    assert tiny.printed("myst") == "1"


def test_a_cell_that_is_meant_to_fail_is_refused_by_name(tiny, capsys):
    tiny.write("index", code("1 / 0", "raises-exception"), "print(1)")
    assert not tiny.build(status=2)
    assert "index.ipynb has a cell tagged raises-exception" in capsys.readouterr().err


def test_the_contents_may_hold_links_and_sections(tiny):
    tiny.save("inner", [new_markdown_cell("# Inner")])
    (tiny.book / "outer.md").write_text("---\ntitle: Outer\n---\nkernelspec: is only a word here")
    chapters = (
        "[url: 'https://example.org', {file: book/outer, sections: [file: book/inner.ipynb]}]"
    )
    (tiny.root / "_toc.yml").write_text(f"root: book/index\nchapters: {chapters}")
    assert list(sources.pages(tiny.root)) == ["index", "outer", "inner"]
    assert tiny.build("inner") == {"inner"}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("file: book/gone", "lists book/gone, which is no .ipynb or .md file"),
        ("file: book/deep/page", "directly in book/"),
        ("glob: book/*", "list each page as a file"),
        ("{", "_toc.yml is not valid YAML"),
    ],
)
def test_an_entry_that_cannot_be_built_is_refused(tiny, capsys, entry, cause):
    (tiny.book / "deep").mkdir()
    (tiny.book / "deep" / "page.md").touch()
    (tiny.root / "_toc.yml").write_text(f"root: book/index\nchapters:\n- {entry}")
    tiny.build(status=2)
    assert cause in capsys.readouterr().err


def test_a_path_must_lead_to_the_books_own_notebook(tiny, capsys, monkeypatch):
    tiny.write("answer")
    shutil.copytree(tiny.book, tiny.root / "mine")
    monkeypatch.chdir(tiny.root / "mine")
    for word, cause in {
        "answer.ipynb": "not one of the book's own",
        "../mine/answer.ipynb": "not one of the book's own",
        "gone/answer.ipynb": "does not exist",
    }.items():
        assert not tiny.build(word, status=2)
        assert cause in capsys.readouterr().err
    assert tiny.build("answer") == {"answer"}
    monkeypatch.chdir(tiny.root)
    assert tiny.build("book/answer.ipynb", "book/answer", "answer.ipynb") == {"answer"}


def test_a_cell_that_exits_fails_the_build(tiny, capsys):
    tiny.write("index", parameters("alpha = 0.02"), "import sys; sys.exit()", "print(1)")
    tiny.build("-p", "alpha", 0.06, status=1)
    assert "cell 3 (import sys; sys.exit()): SystemExit" in capsys.readouterr().err


def test_a_taken_letter_is_named_before_anything_runs(tiny, capsys):
    tiny.write("index", figure("A"), figure(1), '# ch.publish(figure, "B", "an old one")')
    tiny.write("mine", figure("a"))
    assert not tiny.build("mine", status=2)
    assert "Figure A is published in index and in mine; choose from B, C" in capsys.readouterr().err
    tiny.write("mine", figure("A").replace("None, 'A'", "None, chr(65)"))  # only a run can tell
    assert tiny.build(status=2) == {"index", "mine"}
    assert "Figure A is published in index and in mine" in capsys.readouterr().err


def test_a_solution_shows_all_its_code_but_for_what_it_says(tiny):
    setup = "from fresh.companion import chapter as ch"
    kept = ['x = "ch.say(" * 2  # for ch.say(x)', "for y in x[:1]:\n    ch.say(y)"]
    solution = f'{kept[0]}\nch.say(\n    "Words"\n)\n{kept[1]}\nch.say("More")'
    tiny.write("index", setup, code(solution, "solution"))
    tiny.build()
    assert f"Words\n\nc\n\nMore\n\n```python\n{kept[0]}\n\n{kept[1]}\n```" in tiny.text("index")


def test_a_build_clears_what_a_killed_one_left(tiny):
    left = ["..fresh-manifest.json.7.fresh-new", "html/lite/.page.html.7.fresh-new"]
    for name in [*left, "html/lite/mine.fresh-new"]:
        (tiny.out / name).parent.mkdir(parents=True, exist_ok=True)
        (tiny.out / name).touch()
    tiny.build()
    assert [path.name for path in tiny.out.rglob("*.fresh-new")] == ["mine.fresh-new"]

"""A value is used or refused by name, and each page shows what it ran with."""

import html
import json
import re

import papermill
import pytest

from fresh.companion._builder.parameterise import ParametersCell
from tests import notebooks

from .tiny_book import BEGIN, TinyBook, code, parameters


@pytest.fixture
def tiny(tmp_path):
    return TinyBook(tmp_path)


def declared(notebook):
    found = {}
    for cell in notebook.cells:
        if {"parameters", "injected-parameters"} & set(cell.metadata.get("tags", [])):
            exec(cell.source, {}, found)
    return found


def test_a_value_stands_once_and_outlasts_a_later_papermill_run(tiny):
    cell = (
        'q = 5e-3  # stays\nµ = "é"; alpha = 0.02  # α = 0.02\nstates: list = [\n  2,\n]  # sizes'
    )
    tiny.write("index", parameters(f'{cell}\nplace = "A"'), "print(q, alpha, states, place)")
    tiny.build("-p", "alpha", 0.06, "-p", "states", "[3, 5]", "-p", "place", "deub001")
    built = tiny.delivered("index")
    assert tiny.printed("index") == "0.005 0.06 [3, 5] DEUB001"
    assert [cell.source for cell in built.cells if cell.cell_type == "code"][:-1] == [
        'q = 5e-3  # stays\nµ = "é"; alpha = 0.06  # α = 0.02\nstates: list = [3, 5]  # sizes\n'
        "place = 'DEUB001'"
    ]
    recorded = built.metadata.papermill.parameters
    assert recorded == {"alpha": 0.06, "states": [3, 5], "place": "DEUB001"}
    assert [cell.execution_count for cell in built.cells if cell.cell_type == "code"] == [1, 2]
    again = papermill.execute_notebook(built, None, {"q": 0.1}, prepare_only=True)
    assert declared(again).items() >= {"q": 0.1, "alpha": 0.06, "states": [3, 5]}.items()


def test_papermill_is_given_the_values_and_a_derived_one_follows(tiny):
    cell = parameters(
        "%matplotlib inline\nimport mysite\nalpha = mysite.alpha\nq = 0\neta = 400 * q"
    )
    (tiny.book / "mysite.py").write_text("alpha = 0.03")
    tiny.write("index", cell, "print(alpha, q, eta, In[2].split())")
    tiny.build("-p", "q", 0.01, "-p", "alpha", 0.06)
    injected = ["#", "Parameters", "q", "=", "0.01", "alpha", "=", "0.06"]
    assert tiny.printed("index") == f"0.06 0.01 4.0 {injected}"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["q = 0.005\nalpha = 0.05\neta = 400 * q"], {"alpha": 0.05, "eta": 4}),
        ([" q = 0.005\n eta = 400 * q"], {"eta": 4}),
        (["\tq = (\n\t\t0.005\n\t)\n\teta = 400 * q"], {"eta": 4}),
        ([" \nq = 0.005\neta = 400 * q"], {"eta": 4}),
        (["\n\nq = 0.005; eta = 400 * q\n \n"], {"eta": 4}),
        (["%time pass\nq = 0.005\n!true\neta = 400 * q"], {"eta": 4}),
        (["alpha = 0.05  # and no q"], {"alpha": 0.05}),
        (["q = 0.005\nalpha = 0.02", "q = 0.2\nalpha = 0.05"], {"alpha": 0.05}),
    ],
)
def test_the_readers_copy_has_one_cell_that_gives_the_builds_values(tiny, cells, expected):
    """The second cell is one that papermill left."""
    tiny.write("index", *map(code, cells, ["parameters", "injected-parameters"]))
    copy = ParametersCell(tiny.book / "index.ipynb").notebook({"q": 0.01})
    assert [cell.metadata.tags for cell in copy.cells[1:]] == [["parameters"]]
    assert notebooks.executed(copy.cells[1:]).items() >= (expected | {"q": 0.01}).items()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("%%time\nq = 0.005", "index.ipynb, move the magic"),
        ("q = = 1", "index.ipynb, line 1"),
        *(
            (cell, "index.ipynb by a plain line `q = value`")
            for cell in (
                "q, alpha = 0.005, 0.05; eta = 400 * q",
                "if True:\n    q = 0.005\n    eta = 400 * q",
                "q = eta = 0.005",
                "q = 0.005\nq *= 2",
                "from math import e as q",
                "from mysite import *\neta = 400 * q",
                "q = %env Q",
                ">>> q = 0.005",
            )
        ),
    ],
)
def test_a_value_that_cannot_be_put_in_is_refused(tiny, capsys, cell, cause):
    tiny.write("index", parameters(cell))
    assert not tiny.build("-p", "q", 0.01, status=2)
    assert cause in capsys.readouterr().err


def test_a_chapters_own_parameters_are_passed_shown_and_recorded(tiny):
    cell = parameters("quiet = 0.5\nbands = 2\nlabel = 'a'\nloud = False\nsizes = [1]")
    tiny.write("index", cell, BEGIN, "print(repr([quiet, bands, label, loud, sizes]))")
    text = "<b>1,5'\""
    passed = {"quiet": 0.2, "bands": -3, "label": text, "loud": True, "sizes": [2, 0.5]}
    tiny.build(*(word for pair in passed.items() for word in ("-p", *pair)))
    assert tiny.printed("index") == repr(list(passed.values()))
    assert tiny.results("index")["parameters"] == passed
    assert "label = &lt;b&gt;" in tiny.page("index").metadata.banner


AS_WRITTEN = [  # a default, what is passed on the command line or in a file, and what arrives
    (1, "8121069293711390421", 8121069293711390421),
    (1, "-8121069293711390421.0", -8121069293711390421),
    (1, "2e3", 2000),
    (None, "8121069293711390421", 8121069293711390421),
    ("001", "007", "007"),
    (["001"], "['007', '1e3']", ["007", "1e3"]),
    (["001"], "[007, true, 'a, b']", ["007", "true", "a, b"]),
    ([], "['007', 7, \"none\", none]", ["007", 7, "none", None]),
    ([1], "[]", []),
    ((0, 10), "(5, 20)", (5, 20)),
    ((0, 10), "[5]", (5,)),
    (("a", 0.5), "[01, 1e-3]", ("01", 0.001)),
]


@pytest.mark.parametrize("way", ["-p", "-f"])
def test_a_value_arrives_as_it_was_written_and_survives_its_record(tiny, tmp_path, way):
    defaults, texts, values = (
        {f"x{number}": each for number, each in enumerate(column)}
        for column in zip(*AS_WRITTEN, strict=True)
    )
    cell = parameters("\n".join(f"{name} = {default!r}" for name, default in defaults.items()))
    tiny.write("index", cell, f"print([{', '.join(defaults)}])")
    (file := tmp_path / "p.yml").write_text("".join(f"{n}: {t}\n" for n, t in texts.items()))
    pairs = [word for pair in texts.items() for word in ("-p", *pair)]
    tiny.build(*(pairs if way == "-p" else ["-f", file]))
    assert tiny.printed("index") == repr(list(values.values()))
    assert declared(tiny.delivered("index")) == values
    assert "x0 = 8121069293711390421" in tiny.page("index").metadata.banner
    tiny.build("-f", tiny.out / "record.json")
    assert tiny.printed("index") == repr(list(values.values()))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("quiet 0,2", "quiet must be a number, got '0,2'; write a decimal point"),
        ("quiet nan", "quiet must be a number"),
        ("half 0,2", "write a decimal point"),
        ("window 5,20", "window takes a list in brackets"),
        ("window [(1,2),(3,4)]", "window must be a flat list"),
        ("window (a,2)", "window must be a number"),
        ("table {'a':1}", "table cannot be passed"),
        ("low 3", "by a plain line `low = value`"),
        ("queit 0.2", "did you mean 'quiet'?"),
        ("out_dir runs", "give a build its folder with --out"),
    ],
)
def test_a_bad_value_of_ones_own_is_refused(tiny, capsys, words, cause):
    others = "window = (0, 10)\ntable = {}\nlow, high = 1, 2\nout_dir = None"
    tiny.write("index", parameters(f"quiet = 0.5\nhalf = quiet / 2\n{others}"))
    assert not tiny.build("-p", *words.split(), status=2)
    assert cause in capsys.readouterr().err


def test_a_scenario_follows_the_whole_field_unless_its_chapter_uses_less(tiny):
    shown = "print(scenario.network().alpha, scenario.network().zeta)"
    tiny.write("follows", parameters("alpha = 0.02"), BEGIN, shown)
    tiny.write("less", parameters("seed = 0"), BEGIN.replace("())", "(), uses='seed')"), shown)
    tiny.build("-p", "alpha", 0.05, "-p", "zeta", 7e-4)
    assert (tiny.printed("follows"), tiny.printed("less")) == ("0.05 0.0007", "0.02 0.0001")
    assert "zeta = 0.0007, alpha = 0.05." in tiny.page("follows").metadata.banner
    assert "keeps the paper's values" in tiny.page("less").metadata.banner
    assert declared(tiny.delivered("follows")) == {"alpha": 0.05, "zeta": 7e-4}
    assert declared(tiny.delivered("less")) == {"seed": 0}
    assert tiny.delivered("less").metadata.papermill.parameters == {}


def test_the_record_and_the_table_give_values_that_are_saved_in_a_chapter(tiny):
    (tiny.book / "index.md").write_text("<!-- parameters -->")
    tiny.write("saved", parameters("alpha = 0.06\nq = 0.01"), BEGIN)
    tiny.write("other", parameters("q = 0.005"), BEGIN)
    tiny.build()
    assert tiny.record()["parameters"].items() >= {"alpha": 0.06, "q": 0.005}.items()
    assert tiny.record()["exceptions"] == {"saved": {"q": 0.01}}
    table = html.unescape(tiny.for_sphinx["index.md"].decode())
    assert "| 0.02 | 0.06 |" in table
    assert "| 0.005 | 0.005; 0.01 in saved |" in table


def test_a_record_rebuilds_the_same_book_and_can_be_edited(tiny, tmp_path):
    cell = parameters("exponent = 1\nalpha = 0.05\nq = 0.005")
    tiny.write("index", cell, "print(exponent, alpha, q)")
    tiny.build("-p", "alpha", 0.02)
    record, file = tiny.record(), tmp_path / "record.json"
    edited = record | {"parameters": record["parameters"] | {"q": 0.1}}
    released = {key: value for key, value in record.items() if key != "passed"}
    for content, printed in [
        (record, "1 0.02 0.005"),
        (edited, "1 0.02 0.1"),
        (released, "3.5 0.02 0.005"),  # those builds replaced every value
    ]:
        file.write_text(json.dumps(content))
        tiny.build("-f", file)
        assert tiny.printed("index") == printed


def test_a_builds_kernel_needs_no_port_even_if_its_notebook_moves(tiny):
    transport = "import ipykernel\nprint(ipykernel.get_connection_info(unpack=True)['transport'])"
    tiny.write("index", "import os\nos.chdir('..')", transport)
    tiny.build()
    assert tiny.printed("index") == "ipc"


def test_pictures_of_one_name_keep_their_own_data(tiny):
    def picture(value):
        show = f"display.interactive('scene', 'law', {{}}, '', lambda: {value}, None)"
        return f"from fresh.companion._notebook import display\n{show}"

    tiny.write("index", picture(1), picture(2))
    tiny.write("copy", picture(3))
    tiny.build()
    figure = r'id="(\w+)">\n<script type="application/json">(\d)'
    assert re.findall(figure, tiny.text("index")) == [("law", "1"), ("law_again", "2")]
    assert re.findall(figure, tiny.text("copy")) == [("law", "3")]


def test_a_banner_names_what_its_page_ran_with(tiny):
    def banners(*words):
        tiny.build(*words)
        texts = (tiny.page(name).metadata.banner for name in tiny.pages)
        return [
            text.rpartition("</strong> ")[2].strip() if "not the" in text else text
            for text in texts
        ]

    tiny.write("index")
    tiny.write("follows", parameters("alpha = 0.02"), BEGIN)
    tiny.write("saved", parameters("alpha = 0.02\nq = 1 / 100"), BEGIN)
    tiny.write("plain", parameters("erasure = 0.1"))
    assert banners() == ["", "", "q = 0.01.", ""]
    kept, *others = banners("-p", "alpha", 0.06, "-p", "erasure", 0.3)
    assert "keeps the paper's values" in kept
    assert others == [
        "erasure = 0.3, alpha = 0.06.",
        "q = 0.01, erasure = 0.3, alpha = 0.06.",
        "erasure = 0.3.",
    ]

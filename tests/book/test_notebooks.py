"""The committed notebooks. nbval compares their outputs; these tests make sure that it can."""

import ast
import builtins
import codeop
import re
import symtable

import papermill
import pytest

from fresh.companion._scenario.parameters import PARAMETERS
from fresh.companion._scenario.scenario import Scenario
from tests import builds, notebooks


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_outputs_are_stored_and_small(name):
    notebook = notebooks.read(name)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert notebooks.marks(notebook, "prose")
    assert not [output for output in notebooks.outputs(notebook) if output.get("name") == "stderr"]
    assert (builds.BOOK / f"{name}.ipynb").stat().st_size < 500_000
    assert notebook.metadata.kernelspec.name == "python3"  # which plain papermill finds


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_a_picture_has_its_description_where_jupyter_reads_it(name):
    for output in notebooks.outputs(notebooks.read(name)):
        for kind in {"image/png", "image/svg+xml"} & output.get("data", {}).keys():
            assert output.metadata[kind]["alt"] == output.metadata.fresh.alt


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_a_delivered_notebook_has_no_unfilled_placeholder(built, name):
    cells = notebooks.read(name, built / "notebooks").cells
    assert re.findall("<!--.*?-->", "".join(cell.source for cell in cells), re.S) == []


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_no_code_cell_is_longer_than_two_screens(name):
    lengths = {cell.id: len(cell.source.splitlines()) for cell in notebooks.code_cells(name)}
    assert {cell: lines for cell, lines in lengths.items() if lines > 100} == {}


@pytest.mark.parametrize("name", builds.WITH_PARAMETERS)
def test_parameters_have_the_papers_defaults_and_are_all_passed_on(name):
    notebook, declared = notebooks.read(name), {}
    (parameters,) = notebooks.tagged(notebook, "parameters")
    exec(parameters.source, {}, declared)
    papers = declared.keys() & {"q", "eta", "density", "zeta", "erasure", "alpha"}
    assert all(declared[key] == Scenario().values()[key] for key in papers)
    assert papermill.inspect_notebook(builds.BOOK / f"{name}.ipynb").keys() == declared.keys()
    setup = notebooks.tagged(notebook, "setup")[0].source
    assert re.search(r"ch\.begin\(\s*globals\(\)", setup)
    for node in ast.walk(ast.parse(setup)):
        match node:
            case ast.keyword("uses", ast.Constant(names)):
                assert set(names.split()) == declared.keys() - {"out_dir"}
            case ast.keyword("chapter", ast.Constant(chapter)):
                assert chapter == name
    # Running the setup cell again must not find a parameter overwritten by a later cell.
    code = [
        cell.source for cell in notebook.cells if cell.cell_type == "code" and cell != parameters
    ]
    symbols = symtable.symtable("\n".join(code), name, "exec").get_symbols()
    read_again = PARAMETERS.keys() - {"place", "limit", "trials", "tau"} | declared.keys()
    assert not {each.get_name() for each in symbols if each.is_assigned()} & read_again
    used = re.findall(r"scenario\.(\w+)", "\n".join(cell.source for cell in notebook.cells))
    assert set(used) & PARAMETERS.keys() <= declared.keys()


@pytest.mark.parametrize("name", builds.CHAPTERS)
def test_a_chapter_has_an_answer_a_lesson_and_executed_solutions(name):
    notebook = notebooks.read(name)
    solutions = notebooks.tagged(notebook, "solution")
    assert len(notebooks.tagged(notebook, "answer")) == 1
    assert any("## Design lesson" in cell.source for cell in notebook.cells)
    assert 2 <= len(solutions) <= 3
    assert all(cell.outputs and "hide-cell" in cell.metadata.tags for cell in solutions)


def on_show(notebook):
    folded = notebooks.tagged(notebook, "hide-input", "hide-cell", "remove-input")
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell not in folded]


@pytest.mark.parametrize("name", builds.NOTEBOOKS)
def test_cells_paste_into_a_plain_prompt(name):
    """The prompt takes a line at a time, and needs a blank line to end a block."""
    notebook = notebooks.read(name)
    for cell in [*notebooks.tagged(notebook, "parameters", "setup")[:2], *on_show(notebook)]:
        typed = []
        for line in [*cell.source.splitlines(), ""]:
            typed.append(line)
            if codeop.compile_command("\n".join(typed)):
                typed = []
        assert not typed


def test_the_model_on_one_page_is_short_and_needs_only_numpy():
    *model, check = on_show(notebooks.read("one_page"))
    lines = [line for cell in model for line in cell.source.splitlines() if line]
    assert [line for line in lines if "import" in line] == ["import numpy as np"]
    assert len(lines) <= 60
    assert 0 < notebooks.executed([*model, check])["gap"] < 0.001


@pytest.mark.parametrize("name", [*builds.CHAPTERS, "theorem"])
def test_the_cells_on_show_need_only_each_other_and_the_documented_api(name):
    notebook = notebooks.read(name)
    first = notebooks.tagged(notebook, "parameters", "setup")[:2]  # folded, and named in the text
    code = "\n".join(cell.source for cell in [*first, *on_show(notebook)])
    top = symtable.symtable(code, name, "exec")
    known = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    scopes, used = [top], set()
    for scope in scopes:
        scopes += scope.get_children()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    assert used <= known | set(dir(builtins))

    documented = re.findall(r"\w+", (builds.BOOK / "api.md").read_text())
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if getattr(node.value, "id", "") in ("ch", "scenario"):
                assert node.attr in documented
    assert re.search(r"Source\.\w+\(|calibrate\(", code)
    assert re.search(r"(Network|Deployment)\(", code)


@pytest.mark.parametrize(
    ("name", "by_hand"),
    [
        ("system_model", ["75%", f"{0.25 * 0.99 + 0.75 * 0.6:.4f}", f"{0.75**3:.3f}"]),
        ("forgetful", [f"{0.5 + 0.4 * 0.99**100:.3f}", "265", "16", "688"]),
        ("full_sequence", [f"{1 / 82:.4f}", "0.469"]),
        ("location_awareness", ["0.09%", f"{5.39 / 9:.3f}", "7.8%", "41.7%"]),
        ("zeta_optimization", ["0.85"]),
        ("m_state", [f"{9 / 11:.3f}", "1.585"]),
        ("answer", ["0.0144", "0.0225", f"{(1.78 / 9) ** 2:.3f}", "0.116"]),
        ("answer", ["0.081", "0.128", "0.108", f"{0.081 / 0.19:.3f}", f"{0.128 / 0.36:.3f}"]),
        ("counter", ["3", f"{10 / 820:.1%}", "54"]),
        ("capture", ["0.5", f"{1 / 17:.3f}", "1.25"]),
        ("deployment", ["0.024", "0.851", "0.125"]),
        ("real_air", ["0.081", "1.340", "0.722", f"{4**-0.1:.3f}", "0.491", f"{64 / 65:.3f}"]),
    ],
)
def test_solutions_give_the_answers_of_a_reader(name, by_hand):
    solutions = notebooks.tagged(notebooks.read(name), "solution")
    text = " ".join(each.data["text/markdown"] for cell in solutions for each in cell.outputs)
    assert set(by_hand) <= set(re.findall(r"\*\*([\d.%]+)", text))


@pytest.mark.parametrize("page", ["README.md", "book/api.md"])
def test_python_examples_run(page, capsys):
    for example in re.findall(r"```python\n(.*?)```", (builds.ROOT / page).read_text(), re.S):
        exec(example, {})
    assert "error)" in capsys.readouterr().out

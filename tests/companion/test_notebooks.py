"""The committed notebooks. nbval compares their outputs; these tests make sure that it can."""

import os
import re

import papermill
import pytest

from fresh import Network, Source, forgetful
from fresh.companion._parameters import PARAMETERS
from fresh.companion._scenario import Scenario
from tests import builds, notebooks

NAMES = sorted(path.stem for path in builds.BOOK.glob("*.ipynb"))


@pytest.mark.parametrize("name", NAMES)
def test_outputs_are_stored_and_small(name):
    notebook = notebooks.read(name)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert notebooks.marks(notebook, "prose")
    assert not [output for output in notebooks.outputs(notebook) if output.get("name") == "stderr"]
    assert (builds.BOOK / f"{name}.ipynb").stat().st_size < 500_000


@pytest.mark.parametrize("name", ["index", *builds.CHAPTERS])
def test_parameters_have_the_shared_names_and_defaults_and_are_all_passed_on(name):
    notebook, declared = notebooks.read(name), {}
    (parameters,), (setup,) = (notebooks.tagged(notebook, tag) for tag in ("parameters", "setup"))
    exec(parameters.source, {}, declared)
    assert declared.items() <= Scenario().values().items()
    assert papermill.inspect_notebook(builds.BOOK / f"{name}.ipynb").keys() == declared.keys()
    assert all(f"{key}={key}," in setup.source for key in declared)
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


def test_notation_table_gives_the_real_defaults():
    rows = re.findall(
        r"\| `(\w+)` \|.*\| ([\d.]+) \|$", (builds.BOOK / "notation.md").read_text(), re.M
    )
    real = vars(Scenario()) | vars(Network())
    assert len(rows) == 8
    assert all(real[name] == float(default) for name, default in rows)


@pytest.mark.parametrize("page", ["README.md", "book/api.md"])
def test_python_examples_run(page, capsys):
    for example in re.findall(r"```python\n(.*?)```", (builds.ROOT / page).read_text(), re.S):
        exec(example, {})
    assert "error)" in capsys.readouterr().out


def test_plain_papermill(tmp_path):
    environment = os.environ | {"PATH": f"{builds.BIN}{os.pathsep}{os.environ['PATH']}"}
    environment["JUPYTER_DATA_DIR"] = str(tmp_path / "no-user-kernels")
    command = [builds.BIN / "papermill", builds.BOOK / "forgetful.ipynb", "out.ipynb"]
    builds.run(*command, "-p", "alpha", "0.06", "-p", "slots", "1e3", cwd=tmp_path, env=environment)
    text = str(notebooks.outputs(notebooks.read("out", tmp_path)))
    assert "not the paper's scenario" in text
    assert f"{forgetful.entropy(Source.binary(), Network(alpha=0.06).channel()):.6f} bit" in text
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == ["out.ipynb"]

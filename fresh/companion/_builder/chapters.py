"""A chapter in a build: the values that it is given, and what its run leaves."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat

from .._protocol import RESULTS
from .._scenario.parameters import OF_THE_FIELD, Parameter, own_parameter
from . import cache, sources
from .parameterise import ParametersCell

OUTPUTS = "outputs.json"


def own_parameters(root: Path) -> dict[str, Parameter]:
    """All that the book's parameters cells declare."""
    notebooks = (path for path in sources.pages(root).values() if path.suffix == ".ipynb")
    declared = (pair for path in notebooks for pair in ParametersCell(path).defaults().items())
    return {name: own_parameter(default) for name, default in declared}


class Chapter:
    """A notebook with a build's values, and the folder of the cache in which it leaves its files.

    It is given the values that it declares. If it has parameters at all it is also given those of
    the field, which its scenario follows unless `begin` is told to use fewer.
    """

    def __init__(self, path: Path, passed: dict[str, Any], software: str, kept: Path) -> None:
        self.name, self.path, self.folder = path.stem, path, kept / "chapters" / path.stem
        self._cell = ParametersCell(path)
        self._declared = set(self._cell.defaults()) if passed else set()
        wanted = self._declared | OF_THE_FIELD if self._cell.exists else set()
        self.values = {name: value for name, value in passed.items() if name in wanted}
        self.to_run = self._cell.notebook(self.values)
        self.to_run.metadata.pop("papermill", None)  # the record of an earlier run
        code = [(cell.source, cell.metadata.get("tags", [])) for cell in _code(self.to_run)]
        if any("raises-exception" in tags for _, tags in code):
            raise ValueError(
                f"{path.name} has a cell tagged raises-exception, but papermill fails on any "
                "error; catch it with try and except, and remove the tag"
            )
        self._made_from = [software, code]

    def is_unchanged(self) -> bool:
        """Whether its last run is whole, and had this code, these values and this software."""
        return cache.is_sealed(self.folder, self._made_from)

    def keep(self) -> None:
        """Let later builds reuse the run that has just ended."""
        cache.seal(self.folder, self._made_from)

    @cached_property
    def results(self) -> dict[str, Any]:
        """Its results.json; empty if it never calls `begin`."""
        path = self.folder / RESULTS
        return json.loads(path.read_bytes()) | {"chapter": self.name} if path.exists() else {}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The values that it ran with: as `begin` saw them, or else as they were passed."""
        declared = {name: value for name, value in self.values.items() if name in self._declared}
        return declared | dict(self.results.get("parameters", {}))

    @cached_property
    def executed(self) -> Any:
        """The reader's copy: the present prose and code, the values that it used, the outputs."""
        shown = json.loads((self.folder / OUTPUTS).read_bytes())
        used = {name: value for name, value in self.values.items() if name in self.parameters}
        notebook = self._cell.notebook(used)
        notebook.metadata.papermill = {"parameters": used}
        for count, (cell, outputs) in enumerate(zip(_code(notebook), shown, strict=True)):
            cell.update(execution_count=count + 1, outputs=nbformat.from_dict(outputs))
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = cell.execution_count
        return notebook


def _code(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]

"""Read a notebook's parameters cell, and write a build's values into it.

Papermill sets the values in a second cell. That is too late for a value that the first derives
from them, and a reader who edited the first would see no change. So they stand in the first too,
and the reader's copy has that one alone.
"""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

INJECTED = "injected-parameters"  # papermill's tag


class ParametersCell:
    """The parameters of the notebook at `path`, with any that an earlier papermill run left."""

    def __init__(self, path: Path) -> None:
        self._where, self._notebook = f"the parameters of {path.name}", nbformat.read(path, 4)
        cells = _tagged(self._notebook, "parameters", INJECTED)
        self.exists = bool(cells)
        self._source = "\n".join(cell.source for cell in cells).lstrip("\n")

    def names(self) -> set[str]:
        """All that the cell sets, in whatever way."""
        return {name for statement in self._statements() for name in _set_by(statement)}

    def defaults(self) -> dict[str, Any]:
        """What the cell assigns to plain names. An expression counts as None."""
        found: dict[str, Any] = {}
        for name, value in filter(None, map(_assignment, self._statements())):
            found[name] = None
            with suppress(ValueError, TypeError):
                found[name] = ast.literal_eval(value)
        return found

    def notebook(self, values: Mapping[str, Any]) -> Any:
        """The notebook, with these values in the cell."""
        notebook = nbformat.from_dict(self._notebook)  # a copy
        if values:
            first, *others = _tagged(notebook, "parameters", INJECTED)
            first.source = self._source_with(values)
            first.metadata.tags = sorted({*first.metadata.tags, "parameters"} - {INJECTED})
            notebook.cells = [c for c in notebook.cells if not any(c is each for each in others)]
        return notebook

    def _statements(self) -> list[ast.stmt]:
        python = TransformerManager().transform_cell(self._source)  # magics become calls
        if len(python.rstrip().splitlines()) != len(self._source.rstrip().splitlines()):
            raise ValueError(f"in {self._where}, move the magic that spans lines to another cell")
        return ast.parse(str(python), self._where).body

    def _source_with(self, values: Mapping[str, Any]) -> str:
        """A plain assignment gets the new value. Any other way to set a name is followed by it."""
        lines = f"{self._source}\n".encode().splitlines(keepends=True)  # ast counts in bytes
        missing = set(values)
        for statement in reversed(self._statements()):
            names = set(_set_by(statement))
            names = set(values) if "*" in names else names & values.keys()
            missing -= names
            last = (statement.end_lineno or statement.lineno) - 1
            assignment = _assignment(statement)
            if assignment and assignment[0] in values:
                name, old = assignment
                first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
                before, after = lines[first][: old.col_offset], lines[last][old.end_col_offset :]
                lines[first : last + 1] = [before + repr(values[name]).encode() + after]
            else:
                lines[last + 1 : last + 1] = _lines(values, names)
        return b"".join([*lines, *_lines(values, missing)]).decode().removesuffix("\n")


def _lines(values: Mapping[str, Any], names: set[str]) -> list[bytes]:
    return [f"{name} = {values[name]!r}\n".encode() for name in values if name in names]


def _tagged(notebook: Any, *tags: str) -> list[Any]:
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell for cell in code if set(tags) & set(cell.metadata.get("tags", []))]


def _assignment(statement: ast.stmt) -> tuple[str, ast.expr] | None:
    """The name and the value of `name = value`."""
    match statement:
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
            is_magic = value and ast.unparse(value).startswith("get_ipython()")
            return (name, value) if value and not is_magic else None
    return None


def _set_by(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        match node:
            case ast.Name(name, ast.Store()):
                yield name
            case ast.alias(name, other_name):
                yield other_name or name

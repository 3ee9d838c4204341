"""Read a notebook's parameters cell, and write a build's values into it.

Papermill sets the values in a second cell. That is too late for a value that the first derives
from them, and a reader who edited the first would see no change. So they stand in the first too,
and the reader's copy has that one alone.
"""

import ast
import textwrap
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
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
        # IPython, too, ignores a cell's indentation and its first blank lines.
        self._source = "\n".join(textwrap.dedent(cell.source) for cell in cells).lstrip("\n")

    def defaults(self) -> dict[str, Any]:
        """The value of each name that the cell sets. One that is not spelt out counts as None."""
        found: dict[str, Any] = {}
        for statement in self._statements():
            found |= dict.fromkeys(_set_by(statement))
            if assignment := self._plain_assignment(statement):
                with suppress(ValueError, TypeError):
                    found[assignment[0]] = ast.literal_eval(assignment[1])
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

    @cached_property
    def _python(self) -> str:
        """The cell line for line, with its magics as calls."""
        python = TransformerManager().transform_cell(self._source)
        if len(python.rstrip().splitlines()) != len(self._source.rstrip().splitlines()):
            raise ValueError(f"in {self._where}, move the magic that spans lines to another cell")
        return str(python)

    def _statements(self) -> list[ast.stmt]:
        return ast.parse(self._python, self._where).body

    def _plain_assignment(self, statement: ast.stmt) -> tuple[str, ast.expr] | None:
        """The name and the value of `name = value`, unless IPython had to rewrite the line."""
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                line = statement.lineno - 1
                if value and self._python.splitlines()[line] == self._source.splitlines()[line]:
                    return name, value
        return None

    def _source_with(self, values: Mapping[str, Any]) -> str:
        """Each assignment gets its new value, and a name that the cell lacks gets a last line."""
        lines = f"{self._source}\n".encode().splitlines(keepends=True)  # ast counts in bytes
        missing = dict(values)
        for statement in reversed(self._statements()):
            assignment = self._plain_assignment(statement)
            if assignment and assignment[0] in values:
                name, old = assignment
                first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
                before, after = lines[first][: old.col_offset], lines[last][old.end_col_offset :]
                lines[first : last + 1] = [before + repr(values[name]).encode() + after]
                missing.pop(name, None)
            else:
                self._refuse(values.keys() & _set_by(statement))
        nodes = (node for statement in self._statements() for node in ast.walk(statement))
        self._refuse(missing.keys() & (node.id for node in nodes if isinstance(node, ast.Name)))
        lines += [f"{name} = {value!r}\n".encode() for name, value in missing.items()]
        return b"".join(lines).decode().removesuffix("\n")

    def _refuse(self, names: Collection[str]) -> None:
        if names:
            raise ValueError(
                f"to pass {min(names)}, set it in {self._where} by a plain line "
                f"`{min(names)} = value`, and in no other way"
            )


def _tagged(notebook: Any, *tags: str) -> list[Any]:
    code = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell for cell in code if set(tags) & set(cell.metadata.get("tags", []))]


def _set_by(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        match node:
            case ast.Name(name, ast.Store()):
                yield name
            case ast.alias(name, other_name):
                yield other_name or name

"""Read parameter files as people save them, and the record that a build writes."""

import json
import re
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import yaml

from ... import __version__
from ..._input import scalars
from .parameters import PARAMETERS, OwnParameters, Unquoted, collect
from .scenario import Scenario

_RECORD_FORMAT = 1
_RECORD_KEYS = {"format", "parameters", "passed", "exceptions", "chapters", "versions"}
_RECORDED_PACKAGES = ("numpy", "scipy", "matplotlib", "papermill", "jupyter-book")
_MAX_BYTES = 2**16


class _Pairs(list[tuple[str, Any]]):
    """A mapping that keeps its repeated keys."""


def record(passed: dict[str, Any], ran_with: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """What a build was made from, given each chapter's values. `read` takes it as parameters.

    A value that is saved in a notebook is the build's if every chapter that uses it agrees.
    Otherwise it is listed as an exception.
    """
    parameters = Scenario().values() | passed
    for name in PARAMETERS.keys() - passed.keys():
        used = [values[name] for values in ran_with.values() if name in values]
        if used and all(each == used[0] for each in used):
            parameters[name] = used[0]
    exceptions = {
        chapter: {name: v for name, v in values.items() if v != parameters.get(name, v)}
        for chapter, values in ran_with.items()
    }
    versions = {"python": python_version(), "fresh-companion": __version__}
    return {
        "format": _RECORD_FORMAT,
        "parameters": parameters,
        "passed": sorted(passed),
        "exceptions": {chapter: values for chapter, values in exceptions.items() if values},
        "chapters": list(ran_with),
        "versions": versions | {name: metadata.version(name) for name in _RECORDED_PACKAGES},
    }


def read(path: Path, own: OwnParameters = dict) -> dict[str, Any]:
    """The checked parameters of a YAML or JSON file.

    A record also lists the defaults that nobody passed. They count only if somebody edited them.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
        if len(raw) > _MAX_BYTES:
            raise ValueError(f"a parameter file may have at most {_MAX_BYTES:,} bytes")
        document = _parse(_decode(raw))
        values = collect(_parameters_of(document), own)
        passed = dict(document).get("passed", values)
        return {n: v for n, v in values.items() if n in passed or v != getattr(Scenario, n, None)}
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except RecursionError:
        raise ValueError(f"{path}: the values are nested too deeply") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def _decode(raw: bytes) -> str:
    encoding = json.detect_encoding(raw)  # UTF-8, 16 or 32, by the rule that YAML has too
    # Names and values are ASCII, so a legacy code page can garble only comments; a garbled name
    # or value is refused later.
    text = raw.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\N{NO-BREAK SPACE}", " ").replace("\t", " ")


def _parse(text: str) -> Any:
    """Scalars stay text, so that YAML's guesses (octal, base 60, yes/no) never apply."""
    text = re.sub(r"(?m)^ *//.*", "", "\n".join(text.splitlines()))  # editors allow these in JSON
    try:
        return json.loads(text, object_pairs_hook=_Pairs, parse_float=Unquoted, parse_int=Unquoted)
    except json.JSONDecodeError:
        pass
    try:
        return _plain(yaml.compose(text, yaml.BaseLoader), depth=0)
    except yaml.MarkedYAMLError as error:
        lines = text.splitlines()
        line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        raise ValueError(
            f"line {line + 1} ({scalars.shown(lines[line].strip())}) is not valid YAML or JSON: "
            f"{error.problem}"
        ) from None
    except yaml.YAMLError:
        raise ValueError("this is not a YAML or JSON text file") from None


def _plain(node: yaml.Node | None, depth: int) -> Any:
    if depth > 3:
        raise RecursionError
    if isinstance(node, yaml.MappingNode):
        return _Pairs((str(key.value), _plain(value, depth + 1)) for key, value in node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, depth + 1) for item in node.value]
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else Unquoted(node.value)
    return None


def _parameters_of(document: Any) -> _Pairs:
    if not isinstance(document, _Pairs):
        raise ValueError("expected lines of the form 'name: value', or a JSON object")
    top = dict(document)
    if "parameters" in top and top.keys() <= _RECORD_KEYS:
        if len(top) < len(document):
            names = [name for name, _ in document]
            raise ValueError(f"{max(names, key=names.count)} is given twice")
        if str(top.get("format", "1")).removesuffix(".0") != str(_RECORD_FORMAT):
            raise ValueError(f"record format {scalars.shown(top['format'])} needs a newer fresh")
        return _parameters_of(top["parameters"])

    pairs = _Pairs()
    for name, value in document:
        # Inside braces, "alpha": 0,02 parses as alpha = 0 and a key 02 without a value.
        if pairs and name[:1].isdigit() and value == "":
            pairs[-1] = (pairs[-1][0], Unquoted(f"{pairs[-1][1]},{name}"))
        else:
            pairs.append((name.strip(), dict(value) if isinstance(value, _Pairs) else value))
    return pairs

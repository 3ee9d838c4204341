"""What a run leaves for scripts: its figures' files, and its numbers in results.json."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._protocol import FIGURE_KINDS, RESULTS, RESULTS_FORMAT
from . import display


@dataclass
class _Run:
    folder: Path | None = None
    chapter: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    figures: list[str] = field(default_factory=list)
    further: dict[str, Any] = field(default_factory=dict)

    def save(self) -> None:
        if self.folder:
            parts = {name: part for name, part in vars(self).items() if name != "folder"}
            parts |= parts.pop("further")
            text = json.dumps({"format": RESULTS_FORMAT} | parts, indent=2, allow_nan=False)
            (self.folder / RESULTS).write_text(text + "\n", encoding="utf-8")


_run = _Run()


def start(out_dir: object, chapter: str | None, parameters: dict[str, Any]) -> None:
    """Begin a run's record: in the build's folder, or else in `out_dir` if there is one."""
    global _run
    _run = _Run(display.build_directory() or _cleared(out_dir, chapter), chapter, parameters)
    _run.save()


def _cleared(out_dir: object, chapter: str | None) -> Path | None:
    """The folder, without the figures of this chapter's last run."""
    if out_dir is None:
        return None
    if not isinstance(out_dir, str | os.PathLike) or not str(out_dir).strip():
        raise ValueError(f"out_dir must be a folder's name, as in runs/a; got {out_dir!r}")
    folder = Path(out_dir).expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{out_dir} is not a folder; choose another out_dir")
    folder.mkdir(parents=True, exist_ok=True)
    if (path := folder / RESULTS).exists():
        try:
            last = json.loads(path.read_bytes())
            owner, stems = last["chapter"], set(last["figures"])
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{path} is not from fresh; choose another out_dir") from None
        if owner != chapter:
            raise ValueError(f"{path} is from another chapter; give each its own out_dir")
        for file in folder.iterdir():
            if file.stem in stems and file.suffix[1:] in FIGURE_KINDS:
                file.unlink()
    return folder


def figure_path(stem: str) -> Path | None:
    """Where a figure's files go, less their suffix; None if this run writes none."""
    build = display.build_directory()
    folder = build / "figures" if build else _run.folder
    if folder and stem not in _run.figures:
        for path in (folder / f"{stem}.{kind}" for kind in FIGURE_KINDS):
            if not build and os.path.lexists(path):
                raise ValueError(f"{path} is in the way; move it or choose another out_dir")
        _run.figures.append(stem)
        _run.save()
    return folder / stem if folder else None


def report(**numbers: Any) -> None:
    """Add headline numbers to ``results.json``. A name ends in its unit, as ``radius_m`` does.

    A value is a number, a list of numbers, or ``None`` for one that the scenario does not have.
    """
    for name, value in numbers.items():
        if value is not None:
            values = np.asarray(value)
            if values.dtype.kind not in "biu":
                values = values.astype(float)  # which also reads an Estimate
            if not np.isfinite(values).all():
                raise ValueError(f"the result {name} is not finite")
            value = values.tolist()
        _run.results[name] = value
    _run.save()


def add(name: str, content: object) -> None:
    """Store a further entry, of anything that JSON can hold, at the top of ``results.json``."""
    _run.further[name] = content
    _run.save()

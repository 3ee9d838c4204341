"""What a run leaves for scripts: its figures' files, and its numbers in results.json.

No cell knows that it is the last. So the record has a hidden name while a cell runs, and is called
results.json only between cells, for as long as none has failed. A kernel that is killed thus leaves
none either, and the hidden record tells the next run which figures it may remove.
"""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from IPython import get_ipython

from .._protocol import FIGURE_KINDS, RESULTS, RESULTS_FORMAT
from . import display

_UNFINISHED = ".fresh-unfinished.json"


@dataclass
class _Run:
    folder: Path | None = None
    chapter: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    figures: list[str] = field(default_factory=list)
    further: dict[str, Any] = field(default_factory=dict)
    file: str = RESULTS
    has_failed: bool = False
    started_by: int = field(default_factory=os.getppid)

    def save(self) -> None:
        if self.folder:
            record = {"format": RESULTS_FORMAT, "chapter": self.chapter}
            record |= {name: vars(self)[name] for name in ("parameters", "results", "figures")}
            text = json.dumps(record | self.further, indent=2, allow_nan=False)
            (self.folder / self.file).write_text(text + "\n", encoding="utf-8")

    def rename(self, file: str) -> None:
        if self.folder and (self.folder / self.file).exists():
            (self.folder / self.file).replace(self.folder / file)
        self.file = file


_run = _Run()


def cleared(out_dir: object, chapter: str | None) -> Path | None:
    """The folder for a new run, without this chapter's last; None if the run writes no files."""
    if build := display.build_directory():
        return build
    if out_dir is None:
        return None
    if not isinstance(out_dir, str | os.PathLike) or not str(out_dir).strip():
        raise ValueError(f"out_dir must be a folder's name, as in runs/a; got {out_dir!r}")
    folder = Path(out_dir).expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{out_dir} is not a folder; choose another out_dir")
    folder.mkdir(parents=True, exist_ok=True)
    for path in filter(Path.exists, (folder / RESULTS, folder / _UNFINISHED)):
        stems = _figures_of_its_own_run(path, chapter)
        for file in folder.iterdir():
            if file.stem in stems and file.suffix[1:] in FIGURE_KINDS:
                file.unlink()
        path.unlink()
    return folder


def _figures_of_its_own_run(path: Path, chapter: str | None) -> set[str]:
    """Those that a record lists. The record of any other chapter is refused."""
    try:
        last = json.loads(path.read_bytes())
        owner, stems = last["chapter"], set(last["figures"])
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is not from fresh; choose another out_dir") from None
    if owner is None and path.name == RESULTS and path.parent != _run.folder:
        raise ValueError(
            f"{path} is from a chapter without a name, which may be another; choose a new out_dir. "
            'To let a chapter replace its runs, name it: ch.begin(globals(), chapter="mine")'
        )
    if owner not in (chapter, None):
        raise ValueError(f"{path} is from another chapter; give each its own out_dir")
    return stems


def start(folder: Path | None, chapter: str | None, parameters: dict[str, Any]) -> None:
    """Begin a run's record."""
    global _run
    _run = _Run(folder, chapter, parameters)
    if folder and (shell := get_ipython()):
        _run.file = _UNFINISHED
        shell.events.register("pre_run_cell", _before_a_cell)
        shell.events.register("post_run_cell", _after_a_cell)
    _run.save()


def _before_a_cell(_cell: object) -> None:
    _run.rename(_UNFINISHED)


def _after_a_cell(outcome: Any) -> None:
    is_orphaned = os.getppid() != _run.started_by  # papermill was killed, so no more cells come
    _run.has_failed |= is_orphaned or not (outcome and outcome.success)
    _run.rename(_UNFINISHED if _run.has_failed else RESULTS)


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


def add_to_results(name: str, content: object) -> None:
    """Store a further entry, of anything that JSON can hold, at the top of ``results.json``."""
    _run.further[name] = content
    _run.save()

"""A whole build: execute and render in a scratch directory, and deliver only on success."""

import json
import shutil
import tempfile
from pathlib import Path

import yaml

from . import _delivery, _jobs, _site
from ._parameter_file import record
from ._parameters import require_known
from ._scenario import Scenario


def sources() -> Path:
    """The directory with book/, _config.yml and _toc.yml: inside the wheel, or the checkout."""
    packaged = Path(__file__).parent / "_sources"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def build(scenario: Scenario, chapters: list[str], out: Path) -> None:
    """Build the named notebooks, or all of them if none is named."""
    root = sources()
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    files = [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]
    pages = [Path(file).name for file in files]
    notebooks = [page for page in pages if (root / "book" / f"{page}.ipynb").exists()]
    wanted = [Path(chapter).name.removesuffix(".ipynb") for chapter in chapters]
    for name in wanted:
        if name.lower().endswith((".yml", ".yaml", ".json")):
            raise ValueError(f"{name} is not a chapter; give a parameter file with -f")
        require_known("chapter", name, notebooks)
    chosen = [name for name in notebooks if name in wanted or not wanted]

    foreseen = ["record.json", *(f"html/{page}.html" for page in pages)]
    foreseen += [f"notebooks/{name}.ipynb" for name in chosen]
    if chosen == notebooks:
        kinds = ("pdf", "png", "csv")
        foreseen += [f"figures/fig{number:02}.{kind}" for number in range(1, 16) for kind in kinds]
    _delivery.require_free(out, foreseen)

    with tempfile.TemporaryDirectory(prefix="fresh-") as scratch:
        work = Path(scratch)
        for name in ("notebooks", "figures", "explorers", "result"):
            (work / name).mkdir()
        _jobs.execute([root / "book" / f"{name}.ipynb" for name in chosen], scenario.values(), work)
        made_from = record(scenario, chosen)
        _site.prepare(root, work, scenario, made_from)
        site = _jobs.render(work / "site", work)

        result = work / "result"
        for directory in (site, work / "figures", work / "notebooks"):
            shutil.move(directory, result)
        (result / "record.json").write_text(json.dumps(made_from, indent=2) + "\n")
        _delivery.deliver(result, out)

"""A whole build: execute and render in a scratch directory, and deliver only on success."""

import json
import shutil
import tempfile
from pathlib import Path

from .._scenario.files import record
from .._scenario.parameters import require_known
from .._scenario.scenario import Scenario
from . import delivery, install, jobs, lite, site, sources, worker
from .toolbar import Offer


def build(scenario: Scenario, chapters: list[str], out: Path, offer: Offer) -> None:
    """Build the named notebooks, or all of them if none is named."""
    with tempfile.TemporaryDirectory(prefix="fresh-", ignore_cleanup_errors=True) as scratch:
        root, work = sources.root(), Path(scratch)
        prepared = execute(root, scenario, chapters, work, out, offer)
        html = prepared / "_build" / "html"
        jobs.run("rendering the site", work, worker.render, prepared)
        if offer.lite:
            jobs.run("adding the browser's notebooks", work, lite.build, root, work, html / "lite")
        deliver(html, work, out)


def execute(
    root: Path, scenario: Scenario, chapters: list[str], work: Path, out: Path | None, offer: Offer
) -> Path:
    """Run the notebooks, unless `out` cannot take them, and return the site's sources."""
    pages = sources.pages(root)
    notebooks = [name for name, path in pages.items() if path.suffix == ".ipynb"]
    wanted = [Path(chapter).name.removesuffix(".ipynb") for chapter in chapters]
    for name in wanted:
        if name.lower().endswith((".yml", ".yaml", ".json")):
            raise ValueError(f"{name} is not a chapter; give a parameter file with -f")
        require_known("chapter", name, notebooks)
    chosen = [name for name in notebooks if name in wanted or not wanted]

    foreseen = ["record.json", *(f"html/{page}.html" for page in pages)]
    foreseen += [f"notebooks/{name}.ipynb" for name in chosen]
    if offer.lite:
        foreseen.append("html/lite/index.html")
    if chosen == notebooks:
        kinds = ("pdf", "png", "csv")
        foreseen += [f"figures/fig{number:02}.{kind}" for number in range(1, 16) for kind in kinds]
    if out is not None:
        delivery.require_free(out, foreseen)

    for name in ("notebooks", "figures", "interactive", "result"):
        (work / name).mkdir()
    jobs.execute([pages[name] for name in chosen], scenario.values(), work)
    for notebook in (work / "notebooks").iterdir():
        install.add_instructions(notebook, offer.repository)
    made_from = record(scenario, chosen)
    (work / "result" / "record.json").write_text(json.dumps(made_from, indent=2) + "\n")
    return site.prepare(root, work, scenario, made_from, offer)


def deliver(html: Path, work: Path, out: Path) -> None:
    for directory in (html, work / "figures", work / "notebooks"):
        shutil.move(directory, work / "result")
    delivery.deliver(work / "result", out)

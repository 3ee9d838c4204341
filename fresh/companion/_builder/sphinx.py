"""The book's Sphinx extension.

It keeps the site self-contained, loads scripts only where they are needed, tells the search where
things are defined, and lets a plain `jupyter-book build .` make the same book as `fresh build`.
"""

import atexit
import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from .._protocol import COLOURS
from .definitions import index_definitions

_SCRIPTS = {
    "explorer": ("plot.js", "explorer.js"),
    "scene": ("scene.js",),
    "steering": ("steering.js",),
}


def _execute_if_raw(app: Sphinx, config: Config) -> None:
    """Given the checkout, run the notebooks and point Sphinx at the prepared sources."""
    root, out = Path(app.srcdir), Path(app.outdir)
    if not (root / "book").is_dir():
        return
    from . import build, jobs
    from .toolbar import Offer

    work = Path(tempfile.mkdtemp(prefix="fresh-"))
    atexit.register(shutil.rmtree, work, ignore_errors=True)
    target = out.parent if out.name == "html" else None
    try:
        prepared = build.execute(root, {}, [], work, target or work, Offer())
    except (ValueError, jobs.BuildError) as error:
        sys.exit(f"fresh: {str(error).replace('--out', '--path-output')}")
    # Sphinx has no public way to change its directories, so pyproject.toml bounds its version.
    place: Any = type(app.srcdir)
    app.srcdir = app.confdir = place(prepared)
    config.external_toc_path = str(prepared / "_toc.yml")
    if target is not None:
        # Delivered like any build, so that neither kind stands in the other's way.
        app.outdir, app.doctreedir = place(work / "html"), place(work / "doctrees")
        app.outdir.mkdir()

        def deliver(_: Sphinx, error: Exception | None) -> None:
            if error is None:
                build.deliver(work / "html", work, target)

        app.connect("build-finished", deliver, priority=999)


def _choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    kinds = [kind for kind in _SCRIPTS if f'<figure class="{kind}"' in context.get("body", "")]
    needed = [script for kind in kinds for script in _SCRIPTS[kind]]
    for order, script in enumerate(["controls.js", *needed] if needed else []):
        app.add_js_file(script, priority=900 + order, loading_method="defer")
    if '<div class="toolbar' in context.get("body", ""):
        app.add_js_file("toolbar.js", loading_method="defer")


def _show_banner(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if banner := app.env.metadata.get(page, {}).get("banner"):
        context["theme_announcement"] = banner


def _name_colours(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Give book.css each colour as a variable, such as --plain-full-sequence."""
    names = (f"--plain-{name.replace(' ', '-')}: {value};" for name, value in COLOURS.items())
    context["metatags"] = context.get("metatags", "") + f"<style>html {{{''.join(names)}}}</style>"


def _write_notebook_scripts(app: Sphinx, error: Exception | None) -> None:
    """Each notebook as a script, through which toolbar.js saves it from the disk."""
    for path in app.outdir.glob("_downloads/*/*.ipynb"):
        arguments = json.dumps([path.name, path.read_bytes().decode()])
        path.with_suffix(".ipynb.js").write_text(f"saveNotebook(...{arguments});")


def _drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme's 1.5 MB icon script only redraws icons that its web font already has."""
    script = app.outdir / "_static" / "scripts" / "fontawesome.js"
    if script.exists():
        script.write_text("")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _execute_if_raw, priority=100)
    app.connect("doctree-read", index_definitions)
    app.connect("html-page-context", _choose_scripts, priority=900)
    app.connect("html-page-context", _show_banner)
    app.connect("html-page-context", _name_colours)
    app.connect("build-finished", _write_notebook_scripts)
    app.connect("build-finished", _drop_icon_script)
    return {"parallel_read_safe": True}

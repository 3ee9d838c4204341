"""A Sphinx extension that keeps the site self-contained and loads scripts only where needed."""

from typing import Any

from sphinx.application import Sphinx

from ._protocol import BOKEH_SCRIPTS


def _choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    # Jupyter Book adds Thebe, which needs a remote kernel and fails without one.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]
    if 'class="explorer"' in context.get("body", ""):
        for order, script in enumerate((*BOKEH_SCRIPTS, "explorer.js")):
            app.add_js_file(script, priority=900 + order, loading_method="defer")


def _drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme's 1.5 MB icon script only redraws icons that its web font already has."""
    script = app.outdir / "_static" / "scripts" / "fontawesome.js"
    if script.exists():
        script.write_text("")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _choose_scripts, priority=900)
    app.connect("build-finished", _drop_icon_script)
    return {"parallel_read_safe": True}

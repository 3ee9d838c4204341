"""Serve a `--lite` build on loopback with a local Pyodide, and run its notebooks in a browser."""

import http.server
import re
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import nbformat

from fresh.companion._builder import lite_copy
from fresh.companion._builder.lite import PYODIDE_HOST, PYODIDE_VERSION

OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
A_RUN_MS = 900_000
MODEL = "window.jupyterapp?.shell.currentWidget?.content?.model"
STATES = f"[...{MODEL}.cells].filter(cell => cell.type === 'code').map(cell => cell.executionState)"
AUTOSAVE = "docmanager:toggle-autosave"
RUNNING = f"{MODEL} && {STATES}.includes('running')"


@contextmanager
def served(html, pyodide):
    """The site's address under a sub-path, and the set of files that have been asked for.

    Without a `pyodide` folder the site is unchanged, and `new_page` blocks its Python.
    """
    sent = set()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            _, mount, rest = [*path.split("/", 2), ""][:3]
            self.directory = str({"a-book": html, "pyodide": pyodide}.get(mount, html / "nothing"))
            found = super().translate_path(f"/{rest}")
            sent.add(Path(found))
            return found

        def do_GET(self):
            if urlparse(self.path).path != "/a-book/lite/jupyter-lite.json" or not pyodide:
                return super().do_GET()
            # The only change to the site: where Pyodide is.
            text = (html / "lite" / "jupyter-lite.json").read_text()
            assert OFFICIAL in text
            self.send_response(200)
            self.end_headers()
            self.wfile.write(text.replace(OFFICIAL, f"{origin}/pyodide/").encode())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        origin = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"{origin}/a-book/", sent
        finally:
            server.shutdown()


def new_page(browser, outside):
    """A page that adds any outside request to the list `outside`. The browser cannot send it."""

    def note(request):
        if urlparse(request.url).hostname not in ("127.0.0.1", None):
            outside.append(request.url)

    context = browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    context.on("request", note)
    return context.new_page()


def follow(page, name):
    """The tab that a link opens."""
    with page.context.expect_page() as opened:
        page.get_by_role("link", name=name).first.click()
    return opened.value


def press_run(tab):
    tab.get_by_role("button", name="Run the page").click()


def finished(tab):
    """Wait for the run that is starting, and return the notebook with its new outputs."""
    tab.wait_for_function(RUNNING, polling=100)
    tab.wait_for_function(f"!({RUNNING})", polling=500, timeout=A_RUN_MS)
    return shown(tab)


def shown(tab):
    """The notebook as the tab now has it."""
    tab.wait_for_function("window.jupyterapp?.shell.currentWidget?.context?.isReady")
    return nbformat.reads(tab.evaluate(f"JSON.stringify({MODEL}.toJSON())"), 4)


def wait_until_saved(tab):
    """By the run itself, since Jupyter's autosave is switched off."""
    if tab.evaluate("id => jupyterapp.commands.isToggled(id)", AUTOSAVE):
        tab.evaluate("id => jupyterapp.commands.execute(id)", AUTOSAVE)
    tab.wait_for_function(f"!{MODEL}.dirty")


def saved_text(tab, name):
    return str(
        tab.evaluate("name => jupyterapp.serviceManager.contents.get(name, {content: true})", name)
    )


@contextmanager
def a_new_edition(html, page, old, new):
    """Meanwhile, the site has what a build makes of the page after a change to its text."""
    executed = (html.parent / "notebooks" / f"{page}.ipynb").read_text(encoding="utf-8")
    published = html / "lite" / "files" / f"{page}.ipynb"
    before = published.read_bytes()
    published.write_text(executed.replace(old, new), encoding="utf-8")
    published.write_text(lite_copy.text(published, PYODIDE_HOST))
    try:
        yield
    finally:
        published.write_bytes(before)


@contextmanager
def expect_reload(tab):
    """The tab must try to reload. It is stopped, and so spared a new start."""
    stop = "event => { event.preventDefault(); self.tried = event.navigationType }"
    tab.evaluate(f"navigation.addEventListener('navigate', {stop})")
    yield
    tab.wait_for_function("self.tried === 'reload'", polling=100)


def texts(notebook):
    """What each code cell that has output shows, by the cell's id."""

    def text(output):
        if output.output_type == "error":
            return f"{output.ename}: {output.evalue}\n"
        if output.output_type == "stream":
            return output.text
        shown = output.data.get("text/markdown", output.data.get("text/plain"))
        return re.sub(r"\]\([^)]*\)", "]", shown) + "\n"  # links differ in the browser

    cells = (cell for cell in notebook.cells if cell.get("outputs"))
    return {cell.id: "".join(map(text, cell.outputs)) for cell in cells}

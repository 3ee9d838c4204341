"""Serve a `--lite` build on loopback with a local Pyodide, and run its notebooks in a browser."""

import http.server
import json
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import nbformat

from fresh.companion._builder.lite import PYODIDE_VERSION

from . import jupyter

OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
PATIENCE = 900_000  # milliseconds
MODEL = "window.jupyterapp?.shell.currentWidget?.content?.model"
RUNNING = f"[...{MODEL}.cells].some(cell => cell.executionState === 'running')"


@contextmanager
def served(html, pyodide):
    """The site's address under a sub-path, and the set of files that have been asked for."""
    sent = set()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            _, mount, rest = [*path.split("/", 2), ""][:3]
            self.directory = str({"a-book": html, "pyodide": pyodide}.get(mount, html / "nothing"))
            found = super().translate_path(f"/{rest}")
            sent.add(Path(found))
            return found

        def do_GET(self):
            if urlparse(self.path).path != "/a-book/lite/jupyter-lite.json":
                return super().do_GET()
            # The only changes to the site: where Pyodide is, and a handle on the open notebook.
            text = (html / "lite" / "jupyter-lite.json").read_text()
            assert OFFICIAL in text
            config = json.loads(text.replace(OFFICIAL, f"{origin}/pyodide/"))
            config["jupyter-config-data"]["exposeAppInBrowser"] = True
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(config).encode())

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
    """A page that adds any outside request to the list `outside`, and does not send it."""

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.route(lambda url: urlparse(url).hostname not in ("127.0.0.1", None), refuse)
    context.set_default_timeout(120_000)
    return context.new_page()


def run_all(page):
    """Run the notebook that is opening, and return it with its new outputs."""
    page.wait_for_function(f"{MODEL} && jupyterapp.shell.currentWidget.sessionContext.session")
    jupyter.run_all(page)
    page.wait_for_function(RUNNING, polling=100)
    page.wait_for_function(f"!{RUNNING}", polling=500, timeout=PATIENCE)
    return nbformat.reads(page.evaluate(f"JSON.stringify({MODEL}.toJSON())"), 4)


def texts(notebook):
    """What each code cell that has output shows, by the cell's id."""

    def text(output):
        if output.output_type == "error":
            return f"{output.ename}: {output.evalue}\n"
        if output.output_type == "stream":
            return output.text
        return output.data.get("text/markdown", output.data.get("text/plain")) + "\n"

    cells = (cell for cell in notebook.cells if cell.get("outputs"))
    return {cell.id: "".join(map(text, cell.outputs)) for cell in cells}

"""The built site in real Chromium, from the disk and from a static host."""

import functools
import http.server
import threading
from urllib.parse import unquote, urlparse

import pytest


@pytest.fixture(scope="module")
def on_disk(browser, built):
    return f"{(built / 'html').as_uri()}/"


@pytest.fixture(scope="module")
def hosted(browser, built):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=built)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture
def visit(browser, built):
    """Open a page with outside requests blocked. Any fault fails the test at its end."""
    faults, pages = [], []

    def open_page(base, name, width=1280, scheme="light", motion="reduce"):
        size = {"width": width, "height": 900}
        page = browser.new_page(viewport=size, color_scheme=scheme, reduced_motion=motion)
        page.loaded = set()

        def guard(route):
            url = route.request.url
            if url.startswith(base):
                page.loaded.add(built / "html" / unquote(urlparse(url.removeprefix(base)).path))
                route.continue_()
            else:
                faults.append(f"outside request: {url}")
                route.abort()

        page.route("**/*", guard)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(f"{base}{name}.html")
        page.evaluate("window.MathJax?.startup?.promise")
        page.wait_for_function("[...document.querySelectorAll('.explorer')].every(e => e.plot)")
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []

"""The built site in real Chromium, from the disk and from a static host."""

import functools
import http.server
import re
import threading
from urllib.parse import unquote, urlparse

import pytest


@pytest.fixture(scope="session")
def on_disk(browser, built):
    return f"{(built / 'html').as_uri()}/"


@pytest.fixture(scope="session")
def hosted(browser, built):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=built)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture(scope="session")
def window(browser, on_disk, hosted):
    """Pages open as its tabs, since a window of their own would take as long again as they do."""
    with browser.new_context() as context:
        for site in (on_disk, hosted):  # an open tab keeps the site's process between tests
            context.new_page().goto(f"{site}searchindex.js")
        yield context


@pytest.fixture
def visit(window, built):
    """Open a page with outside requests blocked. Any fault fails the test at its end."""
    faults, pages = [], []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(base, name, width=1280, scheme="light", motion="reduce"):
        page = window.new_page()
        pages.append(page)
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(color_scheme=scheme, reduced_motion=motion)
        page.add_init_script("localStorage.clear()")  # or the theme would remember another test
        page.loaded = set()

        def count(request):
            path = unquote(urlparse(request.url.removeprefix(base)).path)
            page.loaded.add(built / "html" / path)

        page.route(re.compile(f"^(?!{re.escape(base)})"), refuse)
        page.on("request", count)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.goto(f"{base}{name}.html")
        page.evaluate("window.MathJax?.startup?.promise")
        page.wait_for_function("[...document.querySelectorAll('.explorer')].every(e => e.plot)")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []

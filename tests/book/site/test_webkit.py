"""The controls in WebKit, the engine of iPhones, driven through the WebDriver protocol."""

import json
import os
import shutil
import signal
import subprocess
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests import builds


class WebKit:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}/session"
        self.url += "/" + self.post("", capabilities={})["sessionId"]

    def post(self, command, **body):
        request = Request(self.url + command, json.dumps(body).encode())
        with build_opener(ProxyHandler({})).open(request, timeout=120) as reply:
            return json.load(reply)["value"]

    def evaluate(self, selector, expression):
        """A JavaScript expression in which `it` is the first element that the selector finds."""
        script = f"const it = document.querySelector(arguments[0]); return {expression}"
        return self.post("/execute/sync", script=script, args=[selector])

    def drag(self, selector, start, end):
        """Press and release a pointer at these shares of an element's width."""
        self.evaluate(selector, "it.scrollIntoView({block: 'center', behavior: 'instant'})")
        box = self.evaluate(selector, "it.getBoundingClientRect().toJSON()")
        y = round(box["y"] + box["height"] / 2)
        moves = [
            {"type": "pointerMove", "x": round(box["x"] + share * box["width"]), "y": y}
            for share in (start, end)
        ]
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        pointer = {"type": "pointer", "id": "pointer", "actions": [moves[0], down, moves[1], up]}
        self.post("/actions", actions=[pointer])

    def reaches(self, selector, expression):
        return builds.wait_until(lambda: self.evaluate(selector, expression))


@pytest.fixture
def webkit(tmp_path):
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        stop = pytest.fail if os.environ.get("FRESH_REQUIRE_BROWSER") else pytest.skip
        stop("no WebKit: run `apt-get install webkit2gtk-driver xvfb xauth`")
    port = builds.free_port()
    command = ["xvfb-run", "-a", "-s", "-screen 0 500x1000x24", "WebKitWebDriver", f"--port={port}"]
    settings = {"HOME": tmp_path, "TMPDIR": tmp_path, "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    with subprocess.Popen(command, env=os.environ | settings, start_new_session=True) as driver:
        try:
            assert builds.wait_until(lambda: builds.is_listening(port))
            yield WebKit(port)
        finally:
            os.killpg(driver.pid, signal.SIGTERM)


def test_sliders_buttons_and_figures_answer_a_pointer(built, webkit):
    webkit.post("/window/rect", width=390, height=900)
    webkit.post("/url", url=(built / "html" / "system_model.html").as_uri())
    assert webkit.reaches("html", "innerWidth <= 600 && it.scrollWidth <= innerWidth")
    for figure, picture in (("figure.scene", ".scene-stage"), ("figure.explorer", ".present")):
        webkit.evaluate(figure, "unfoldTo(it)")
        slider, picture = f"{figure} input[type=range]", f"{figure} {picture}"
        at_first = json.dumps(webkit.evaluate(picture, "it.innerHTML"))
        webkit.drag(slider, 0.5, 0.999)
        assert webkit.reaches(slider, "it.value === it.max")
        assert webkit.reaches(picture, f"it.innerHTML !== {at_first}")
        reset = "[...it.querySelectorAll('button')].find(each => each.innerText === 'Reset')"
        webkit.evaluate(figure, f"{reset}.classList.add('reset')")
        webkit.drag(f"{figure} .reset", 0.5, 0.5)
        assert webkit.reaches(picture, f"it.innerHTML === {at_first}")
    webkit.evaluate("img.plot", "unfoldTo(it)")
    webkit.drag("img.plot", 0.5, 0.5)
    assert webkit.reaches("img.plot", "it.width === 620")

import gc
import os
import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from tests import builds

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=1500)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # collect garbage as seldom as the book's kernel does, to save time


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a notebook's cells in one process, and let no process wait for the paper's build.

    One test that needs the build starts it early, and the others come last.
    """
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    later = set([item for item in items if "built" in getattr(item, "fixturenames", ())][1:])
    items.sort(key=lambda item: item in later)


@pytest.fixture(scope="session")
def built(tmp_path_factory, worker_id):
    """The whole book at the paper's parameters, from a plain `jupyter-book build .`.

    It is built from a copy of the present sources with the strays that Jupyter leaves. All
    processes share it, so a test must not change it.
    """
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    copy, finished = shared / "a {checkout}", shared / "built"
    with FileLock(shared / "built.lock"):
        if not finished.exists():
            shutil.rmtree(copy, ignore_errors=True)  # another process may have failed
            builds.copy_of_the_sources(copy)
            builds.run(builds.BIN / "jupyter-book", "build", ".", "-W", cwd=copy)
            finished.touch()
    return copy / "_build"


@pytest.fixture(scope="session")
def browser():
    if not builds.CHROMIUM:
        stop = pytest.fail if os.environ.get("FRESH_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: run `apt-get install chromium`, or set FRESH_CHROMIUM to Chrome's path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=builds.CHROMIUM, args=builds.CHROMIUM_FLAGS
        )

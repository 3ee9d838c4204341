import gc
import os
from functools import partial
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

from tests import builds
from tests.sharing import Sharing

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
expect.set_options(timeout=builds.PATIENCE_MS)
pytest.register_assert_rewrite("tests.book.scenes")
gc.set_threshold(100_000)  # collect garbage as seldom as the book's kernel does, to save time


def pytest_configure(config):
    config.pluginmanager.register(Sharing(config), "sharing")


def pytest_sessionfinish():
    gc.freeze()  # or pytest and Python would spend seconds on the notebooks' garbage as they end


@pytest.fixture(scope="session")
def built(pytestconfig):
    """The whole book at the paper's parameters, from a plain `jupyter-book build .`.

    It is built from a copy of the present sources with the strays that Jupyter leaves. All
    processes share it, so a test must not change it.
    """
    return pytestconfig.pluginmanager.get_plugin("sharing").built()


@pytest.fixture(scope="session")
def browser():
    """Chromium's two ways to open a page, with patience enough for a busy machine."""
    if not builds.CHROMIUM:
        stop = pytest.fail if os.environ.get("FRESH_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: run `apt-get install chromium`, or set FRESH_CHROMIUM to Chrome's path")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=builds.CHROMIUM, args=builds.CHROMIUM_FLAGS
        )
        yield SimpleNamespace(
            new_context=partial(_patient, chromium.new_context),
            new_page=partial(_patient, chromium.new_page),
        )


def _patient(new, **options):
    opened = new(**options)
    opened.set_default_timeout(builds.PATIENCE_MS)
    return opened

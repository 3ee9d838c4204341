import os

import pytest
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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a notebook's cells, and the tests that share the paper's build, in one process each."""
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
        elif "built" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("built"))


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The whole book at the paper's parameters, from a plain `jupyter-book build .`.

    It is built from a copy of the present sources with the strays that Jupyter leaves.
    """
    copy = builds.copy_of_the_sources(tmp_path_factory.mktemp("paper") / "a {checkout}")
    builds.run(builds.BIN / "jupyter-book", "build", ".", "-W", cwd=copy)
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

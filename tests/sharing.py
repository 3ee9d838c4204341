"""A pytest plugin by which the test processes share one build, and seldom wait for it."""

import shutil

import pytest
from filelock import FileLock

from tests import builds


def _needs_the_build(item):
    return "built" in getattr(item, "fixturenames", ())


def _group(item):
    mark = item.get_closest_marker("xdist_group")
    return mark and mark.args[0]


class Sharing:
    def __init__(self, config):
        self._config = config
        config.option.loadscopereorder = False  # xdist keeps the order that is chosen here

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_modifyitems(self, items):
        """One test starts the build at once, and the others that need it come last."""
        for item in items:
            if item.path.suffix == ".ipynb":  # nbval's cells need their notebook's kernel
                item.add_marker(pytest.mark.xdist_group(item.path.name))
        late = {_group(item) for item in items if _needs_the_build(item)} - {None}
        first = next((item for item in items if _needs_the_build(item) and not _group(item)), None)
        items.sort(
            key=lambda item: (
                item is not first,
                _needs_the_build(item) or _group(item) in late,
                _group(item) or "~",  # groups are long, so they precede single tests
            )
        )

    def built(self):
        own = self._config._tmp_path_factory.getbasetemp()
        shared = own.parent if hasattr(self._config, "workerinput") else own
        copy = shared / "a {checkout}"
        with FileLock(shared / "built.lock"):
            if not (copy / "_build" / "html").exists():
                shutil.rmtree(copy, ignore_errors=True)  # another process may have failed
                builds.copy_of_the_sources(copy)
                builds.run(builds.BIN / "jupyter-book", "build", ".", "-W", cwd=copy)
        return copy / "_build"

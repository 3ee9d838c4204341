import pytest

from tests import builds


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The whole book at the paper's parameters, built once from the present sources."""
    return builds.build(tmp_path_factory.mktemp("paper") / "out")

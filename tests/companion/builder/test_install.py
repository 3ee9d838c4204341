"""Installations into new environments outside the checkout. They need the package index."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from fresh.companion._builder import sources
from tests import builds

pytestmark = pytest.mark.xdist_group("install")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The present sources, committed or not, as a git repository."""
    copy = builds.copy_of_the_sources(tmp_path_factory.mktemp("repository"))
    author = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Copy the sources"]):
        builds.run("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """One environment, shared by the tests."""
    place = tmp_path_factory.mktemp("install") / "an {env}"
    builds.run(sys.executable, "-m", "venv", "--without-pip", place)
    yield place / "bin"
    shutil.rmtree(place)


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    builds.run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, repository)
    (path,) = dist.glob("*.whl")
    return path


def uv_pip(environment, *words):
    """uv, because pip takes a minute over the book extra. The git URL's test uses pip."""
    return builds.run(builds.BIN / "uv", "pip", *words, "--python", environment / "python").stdout


def install(environment, requirement):
    uv_pip(environment, "install", "--constraint", builds.ROOT / "requirements.txt", requirement)


def build_despite_user_kernels(environment, directory, *options):
    """Build a chapter while the user's kernels point at a program that only fails."""
    kernel = directory / "user" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Mine", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    builds.shadow_modules(directory)
    user = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_DATA_DIR"], str(directory / "user"))
    variables = os.environ | user | {"PATH": os.defpath, "JUPYTER_PREFER_ENV_PATH": "0"}
    command = [environment / "fresh", "build", "system_model", *options, "--out", "{out}"]
    builds.run(*command, cwd=directory, env=variables)
    return builds.contents(directory / "{out}")


def test_the_wheel_holds_the_table_of_contents_and_no_strays(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    needed = [*sources.pages(builds.ROOT).values(), *sources.assets(builds.ROOT)]
    needed += (builds.BOOK / "pm10").iterdir()
    assert {name.partition("_sources/")[2] for name in names if "_sources/" in name} == {
        *(path.relative_to(builds.ROOT).as_posix() for path in needed),
        "_config.yml",
        "_toc.yml",
        "CITATION.cff",
    }
    assert not [name for name in names if "Untitled" in name]


def test_wheel_without_and_with_the_book_extra(wheel, environment, tmp_path, monkeypatch):
    # uv leaves the packages uncompiled, and each of many processes would compile them again.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    install(environment, wheel)
    listing = json.loads(uv_pip(environment, "list", "--format=json"))
    names = {package["name"] for package in listing}
    assert names == {"fresh-companion", "numpy", "scipy"}
    code = "import fresh; print(fresh.Network().nodes)"
    assert builds.run(environment / "python", "-c", code, cwd=tmp_path).stdout == "2454\n"
    refused = subprocess.run([environment / "fresh", "build"], cwd=tmp_path, capture_output=True)
    assert refused.returncode == 2
    assert b"fresh-companion[book]" in refused.stderr

    install(environment, f"{wheel}[book]")
    files = build_despite_user_kernels(environment, tmp_path, "-p", "zeta", "0.01")
    assert b"entropies are optimistic" in files["html/api.html"]  # in so busy a field
    assert b'id="equivalent_sensor"' in files["html/system_model.html"]
    assert {"figures/fig01.pdf", "html/_static/explorer.js"} <= files.keys()
    assert not [name for name in files if name.startswith("html/lite")]
    assert b"Edit and run" not in files["html/system_model.html"]
    assert b'href="own_scenario.html#in-a-browser"' in files["html/system_model.html"]
    assert b"thebe" not in files["html/system_model.html"].lower()
    assert b"_static/scripts/fontawesome.js" in files["html/system_model.html"]
    assert files["html/_static/scripts/fontawesome.js"] == b""
    for extra, words in {"lab": ["lab"], "lite": ["build", "--lite"]}.items():
        refused = subprocess.run([environment / "fresh", *words], cwd=tmp_path, capture_output=True)
        assert refused.returncode == 2
        assert f"fresh-companion[{extra}]" in refused.stderr.decode()

    # What `make book` installs is pinned throughout, and holds no development tool.
    frozen = uv_pip(environment, "freeze", "--exclude", "fresh-companion")
    pins = [
        line.partition(" ;")[0]
        for line in (builds.ROOT / "requirements.txt").read_text().splitlines()
    ]
    assert set(frozen.lower().replace("_", "-").split()) <= set(pins)
    assert not re.search("hmmlearn|pytest|jupyterlab=|jupyterlite", frozen)


def test_a_git_url_installs_the_same_files(repository, wheel, tmp_path):
    url = f"fresh-companion @ git+file://localhost{repository}"
    options = ["--no-compile", "--no-deps", "--no-build-isolation", "--target", tmp_path]
    builds.run(sys.executable, "-m", "pip", "install", *options, url)
    archive = zipfile.ZipFile(wheel)
    names = [name for name in archive.namelist() if name.startswith("fresh/")]
    assert builds.contents(tmp_path / "fresh") == {name[6:]: archive.read(name) for name in names}

"""Installations into new environments outside the checkout. They need the package index."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests import builds

SOURCES = ["fresh", "book", "pyproject.toml", "README.md", "_config.yml", "_toc.yml", ".gitignore"]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The present sources, committed or not, as a git repository."""
    copy = tmp_path_factory.mktemp("repository")
    for name in SOURCES:
        (shutil.copytree if (builds.ROOT / name).is_dir() else shutil.copy)(
            builds.ROOT / name, copy / name
        )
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


@pytest.fixture
def environment(tmp_path):
    builds.run(sys.executable, "-m", "venv", tmp_path / "an env")
    yield tmp_path / "an env" / "bin"
    shutil.rmtree(tmp_path / "an env")


def install(environment, requirement):
    pins = builds.ROOT / "requirements.txt"
    builds.run(environment / "pip", "install", "--no-compile", "--constraint", pins, requirement)


def build_despite_user_kernels(environment, directory):
    """Build a chapter while the user's kernels point at a program that only fails."""
    for name in ("python3", "fresh-build"):
        kernel = directory / "user" / "kernels" / name
        kernel.mkdir(parents=True)
        spec = {"argv": ["false"], "display_name": name, "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(spec))
    user = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_DATA_DIR"], str(directory / "user"))
    variables = os.environ | user | {"PATH": os.defpath, "JUPYTER_PREFER_ENV_PATH": "0"}
    builds.run(environment / "fresh", "build", "system_model", cwd=directory, env=variables)
    return builds.contents(directory / "_build")


def test_wheel_without_and_with_the_book_extra(repository, environment, tmp_path):
    builds.run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", repository)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    install(environment, wheel)
    listing = json.loads(builds.run(environment / "pip", "list", "--format=json").stdout)
    names = {package["name"] for package in listing} - {"pip", "setuptools"}
    assert names == {"fresh-companion", "numpy", "scipy"}
    code = "import fresh; print(fresh.Network().nodes)"
    assert builds.run(environment / "python", "-c", code, cwd=tmp_path).stdout == "2454\n"
    refused = subprocess.run([environment / "fresh", "build"], cwd=tmp_path, capture_output=True)
    assert refused.returncode == 2
    assert b"fresh-companion[book]" in refused.stderr

    install(environment, f"{wheel}[book]")
    files = build_despite_user_kernels(environment, tmp_path)
    assert b'id="equivalent_sensor"' in files["html/system_model.html"]


def test_git_url(repository, environment, tmp_path):
    install(environment, f"fresh-companion[book] @ git+file://localhost{repository}")
    files = build_despite_user_kernels(environment, tmp_path)
    assert b'id="equivalent_sensor"' in files["html/system_model.html"]
    assert {"figures/fig01.pdf", "html/_static/explorer.js"} <= files.keys()

"""Installations into new environments outside the checkout. They need the package index."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pytest

from fresh import Network, __version__
from fresh.companion._builder import sources
from fresh.companion._protocol import WIDGET_VIEW
from tests import builds, notebooks
from tests.released import STORED

pytestmark = pytest.mark.xdist_group("install")

CHAPTER = "system_model"
RECORDED = json.loads((STORED / "out" / "record.json").read_text())["parameters"]
PASSED = RECORDED | {"zeta": 0.01, "ring_width": None}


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
    uv_pip(environment, "install", "--constraint", builds.ROOT / "constraints.txt", requirement)
    # uv compiles nothing. So each library is swapped for the tests' compiled copy of that release.
    ours = Path(sysconfig.get_path("purelib"))
    (theirs,) = environment.parent.glob("lib/*/site-packages")
    if all((ours / each.name).exists() for each in theirs.glob("*.dist-info")):
        for library in list(theirs.iterdir()):
            stays = library.name == "fresh" or library.is_symlink()
            if (ours / library.name / "__pycache__").exists() and not stays:
                shutil.rmtree(library)
                library.symlink_to(ours / library.name)


@pytest.fixture(scope="module")
def without_extras(wheel, environment):
    """The packages that the wheel brings, what a program prints there, and what a build says."""
    install(environment, wheel)
    code = "import fresh; print(fresh.Network().nodes)"
    return (
        {each["name"] for each in json.loads(uv_pip(environment, "list", "--format=json"))},
        builds.run(environment / "python", "-c", code, cwd=environment).stdout,
        refusal(environment, "build"),
    )


@pytest.fixture(scope="module")
def with_the_book_extra(wheel, environment, without_extras):
    install(environment, f"{wheel}[book]")


def refusal(environment, *words):
    command = [environment / "fresh", *words]
    result = subprocess.run(command, cwd=environment.parents[1], capture_output=True, text=True)
    assert result.returncode == 2
    return result.stderr


@pytest.fixture(scope="module")
def out(environment, with_the_book_extra, tmp_path_factory):
    """The wheel's build of one chapter, with every hazard at once, since rendering is slow.

    It replaces the first release's output and reads that one's record. The user's kernels point at
    a program that only fails, and the user's files have the names of modules.
    """
    directory = tmp_path_factory.mktemp("user")
    out = shutil.copytree(STORED / "out", directory / "{out}")
    (out / "html" / "mine.txt").write_text("mine")
    kernel = directory / "user" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Mine", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    builds.shadow_modules(directory)
    user = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_DATA_DIR"], str(directory / "user"))
    variables = os.environ | user | {"PATH": os.defpath, "JUPYTER_PREFER_ENV_PATH": "0"}
    options = ["-f", out / "record.json", "--out", out.name]
    options += ["-p", "zeta", PASSED["zeta"], "-p", "ring_width", "auto"]
    builds.run(environment / "fresh", "build", CHAPTER, *options, cwd=directory, env=variables)
    return out


def page(out, name):
    return html.unescape((out / "html" / f"{name}.html").read_text())


def test_the_wheel_and_the_sdist_hold_the_pages_their_files_and_no_strays(wheel):
    needed = [*sources.pages(builds.ROOT).values(), *sources.assets(builds.ROOT)]
    needed += (builds.BOOK / "pm10").iterdir()
    book = {path.relative_to(builds.ROOT).as_posix() for path in needed}
    book |= {"_config.yml", "_toc.yml", "CITATION.cff"}
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.partition("_sources/")[2] for name in names if "_sources/" in name} == book
    code = {name for name in names if name.startswith("fresh/") and "_sources/" not in name}
    assert not [name for name in code if "Untitled" in name]
    with tarfile.open(next(wheel.parent.glob("*.tar.gz"))) as sdist:
        packed = {name.partition("/")[2] for name in sdist.getnames()}
    to_build = {"pyproject.toml", "hatch_build.py", "README.md", "PKG-INFO", ".gitignore"}
    assert packed == book | code | to_build


def test_the_wheel_adds_nothing_to_jupyter(wheel):
    folders = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert folders == {"fresh", f"fresh_companion-{__version__}.dist-info"}


def test_importing_the_builder_hides_no_module():
    code = "import sys, fresh.companion._builder.sphinx; print(None in sys.modules.values())"
    assert builds.run(sys.executable, "-c", code).stdout == "False\n"


def test_the_wheel_needs_only_numpy_and_scipy(without_extras):
    packages, printed, refused = without_extras
    assert packages == {"fresh-companion", "numpy", "scipy"}
    assert printed == "2454\n"
    assert "fresh-companion[book]" in refused


def test_the_book_extra_builds_a_site(out):
    files, chapter = builds.contents(out), page(out, CHAPTER)
    assert 'id="equivalent_sensor"' in chapter
    assert {"figures/fig01.pdf", "html/_static/explorer.js"} <= files.keys()
    assert not [name for name in files if name.startswith("html/lite")]
    assert b"/FontFile2" in files["figures/fig01.pdf"]  # TrueType, which publishers ask for
    assert "Edit and run" not in chapter
    assert 'href="own_scenario.html#in-a-browser"' in chapter
    assert "thebe" not in chapter.lower()
    assert "_static/scripts/fontawesome.js" in chapter
    assert files["html/_static/scripts/fontawesome.js"] == b""
    assert "left out of this build" in page(out, "claims")


def test_a_chapter_follows_the_builds_scenario_and_says_so(out):
    text = page(out, CHAPTER)
    assert "This is not the paper's scenario" in text
    assert "zeta = 0.01" in text
    assert "entropies are optimistic" in text  # in so busy a field
    assert not re.search("combination is impossible|interpolated, to", text)
    outputs = notebooks.outputs(notebooks.read(CHAPTER, out / "notebooks"))
    assert not [each for each in outputs if each.get("name") == "stderr"]
    assert WIDGET_VIEW not in str(outputs)


def test_a_releases_output_is_rebuilt_from_its_own_record(out):
    record = json.loads((out / "record.json").read_text())
    assert (record["format"], record["chapters"]) == (1, [CHAPTER])
    assert record["parameters"].items() >= PASSED.items()
    assert record["versions"].keys() >= {"python", "fresh-companion", "scipy"}
    assert record["versions"]["numpy"] == np.__version__
    assert (out / "html" / "mine.txt").read_text() == "mine"
    assert not (out / "html" / "retired.html").exists()
    manifest = json.loads((out / ".fresh-manifest.json").read_text())
    assert manifest["format"] == 1
    made = {"html/index.html", "figures/fig01.csv", f"notebooks/{CHAPTER}.ipynb"}
    assert manifest["files"].keys() >= made


def test_plain_papermill_changes_some_parameters_and_keeps_the_builds(out, environment, tmp_path):
    notebook, here = notebooks.read(CHAPTER, out / "notebooks"), tmp_path / "here"
    probe = "print(repr(erasure), scenario.network(30).accuracy, scenario.network(30).load)"
    notebook.cells.append(nbformat.v4.new_code_cell(probe))
    here.mkdir()
    nbformat.write(notebook, here / "in.ipynb")
    variables = {"PATH": f"{environment}{os.pathsep}{os.defpath}", "JUPYTER_DATA_DIR": tmp_path}
    options = ["-p", "alpha", "0.07", "-r", "erasure", "5e-1", "-p", "radius", "30"]
    command = [environment / "papermill", "in.ipynb", "out.ipynb", *options]
    builds.run(*command, cwd=here, env=os.environ | variables)

    outputs = notebooks.outputs(notebooks.read("out", here))
    field = Network(30, 5, PASSED["density"], PASSED["zeta"], 0.5, 0.07)
    assert outputs[-1].text == f"0.5 {field.accuracy} {field.load}\n"
    assert "not the paper's scenario" in str(outputs)
    assert notebooks.read(CHAPTER, out / "notebooks").metadata.papermill.parameters["zeta"] == 0.01
    assert {path.name for path in here.iterdir()} == {"in.ipynb", "out.ipynb"}


@pytest.mark.parametrize(("extra", "words"), [("lab", ["lab"]), ("lite", ["build", "--lite"])])
def test_a_missing_extra_is_named(environment, with_the_book_extra, extra, words):
    assert f"fresh-companion[{extra}]" in refusal(environment, *words)


def test_the_book_extra_is_pinned_and_holds_no_development_tool(environment, with_the_book_extra):
    frozen = uv_pip(environment, "freeze", "--exclude", "fresh-companion")
    pins = [
        line.partition(" ;")[0]
        for line in (builds.ROOT / "constraints.txt").read_text().splitlines()
    ]
    assert set(frozen.lower().replace("_", "-").split()) <= set(pins)
    assert not re.search("hmmlearn|pytest|jupyterlab=|jupyterlite", frozen)


def test_requirements_txt_installs_the_clone_with_jupyter_book(repository, tmp_path):
    builds.run(sys.executable, "-m", "venv", "--without-pip", tmp_path)
    words = ["install", "--dry-run", "-r", "requirements.txt", "--python", tmp_path]
    planned = builds.run(builds.BIN / "uv", "pip", *words, cwd=repository).stderr
    assert f"fresh-companion @ {repository.as_uri()}" in planned
    pin = re.search("^jupyter-book==.*", (repository / "constraints.txt").read_text(), re.M)
    assert pin[0] in planned


def test_the_lock_has_wheels_for_the_newest_python():
    options = ["--python-version", "3.15", "--only-binary", ":all:", "--all-extras"]
    options += ["--constraint", "constraints.txt", "pyproject.toml"]
    pins = builds.run(builds.BIN / "uv", "pip", "compile", *options, cwd=builds.ROOT).stdout
    assert "scipy==" in pins


def test_a_git_url_installs_the_same_files(repository, wheel, tmp_path):
    url = f"fresh-companion @ git+file://localhost{repository}"
    options = ["--no-compile", "--no-deps", "--no-build-isolation", "--target", tmp_path]
    builds.run(sys.executable, "-m", "pip", "install", *options, url)
    archive = zipfile.ZipFile(wheel)
    names = [name for name in archive.namelist() if name.startswith("fresh/")]
    assert builds.contents(tmp_path / "fresh") == {name[6:]: archive.read(name) for name in names}

"""The notebooks in JupyterLab."""

import filecmp
import os
import re
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import nbformat
from nbformat.sign import NotebookNotary

from .._protocol import BOOK, MARK, WIDGET_VIEW
from . import kernel, sources

# Options at which JupyterLab answers and stops, so that it needs no notebooks.
_QUESTIONS = re.compile("-V|--(version|help-all|generate-config|show-config(-json)?)")


def start(words: list[str]) -> None:
    """Copy the notebooks and run JupyterLab on them in this process, until the user stops it."""
    from jupyterlab.labapp import LabApp

    if any(map(_QUESTIONS.fullmatch, words)):
        LabApp.launch_instance(words)
        return
    directory, options = folder_and_options(words)
    copied, kept = copy_pages(directory)
    print(f"{directory}: copied {copied} files and kept {kept} that were there", flush=True)
    os.chdir(directory)
    ours = ["--LabApp.default_url=/lab/tree/index.ipynb", "--ServerApp.root_dir=."]
    # By default, all folders share one list of open tabs.
    ours += ["--LabApp.workspaces_dir=.ipynb_checkpoints/workspaces"]
    with tempfile.TemporaryDirectory(prefix="fresh-") as private:
        kernel.register(Path(private))
        server = LabApp.initialize_server([*ours, *options])
        server.contents_manager.register_pre_save_hook(drop_live_views)
        server.contents_manager.register_pre_save_hook(keep_unedited)
        server.start()


def folder_and_options(words: list[str]) -> tuple[Path, list[str]]:
    """The first word that is neither an option nor an option's value names the folder."""
    from jupyter_server.serverapp import aliases
    from jupyterlab.labapp import LabApp

    for option in (word.partition("=")[0] for word in words if re.match("--?[a-zA-Z]", word)):
        if "." not in option and option.lstrip("-") not in LabApp.flags | LabApp.aliases | aliases:
            advice = "set a parameter in the notebook itself, or pass it to `fresh build`"
            raise ValueError(f"JupyterLab has no option {option}; {advice}")
    for index, (before, word) in enumerate(pairwise(["", *words])):
        is_complete = "=" in before or before.lstrip("-") in {*LabApp.flags, ""}
        is_value = before.startswith("-") and not is_complete
        if not word.startswith("-") and not is_value:
            return Path(word), words[:index] + words[index + 1 :]
    return Path("fresh-notebooks"), words


def copy_pages(directory: Path) -> tuple[int, int]:
    """Copy the pages, and the files they link to, that `directory` lacks; count copied and kept."""
    if os.path.lexists(directory) and not directory.is_dir():
        raise ValueError(f"{directory} is not a directory; choose another")
    pages = sources.pages(BOOK.parent).values()
    files = [*pages, *sources.linked(BOOK.parent, pages)]
    missing = [file for file in files if not os.path.lexists(directory / file.relative_to(BOOK))]
    sources.copy(missing, BOOK, directory)
    notary = NotebookNotary()  # Jupyter withholds the pictures of a notebook that nobody has signed
    for page in (page for page in pages if page.suffix == ".ipynb"):
        if filecmp.cmp(page, directory / page.name, shallow=False):
            notary.sign(nbformat.read(page, 4))
    return len(missing), len(files) - len(missing)


def drop_live_views(model: dict[str, Any], **_: Any) -> None:
    """Save an explorer as its still picture. Its widget dies with the kernel."""
    if model.get("type") == "notebook":
        for cell in (model.get("content") or {}).get("cells", []):
            for output in cell.get("outputs", []):
                if MARK in output.get("metadata", {}):
                    output["data"].pop(WIDGET_VIEW, None)


def keep_unedited(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """Opening a page of the book is no edit, though Jupyter adds to it and an autosave follows."""
    file = Path(contents_manager.root_dir, path.strip("/"))
    is_ours = file.is_file() and BOOK / file.name in sources.pages(BOOK.parent).values()
    if not is_ours or model.get("type") != "notebook":
        return
    old, new = nbformat.read(file, 4), model["content"]
    for cell in new["cells"]:
        if cell["metadata"].get("jupyter", {}).get("outputs_hidden"):
            cell["metadata"].pop("collapsed", None)  # which says the same
    is_unedited = [cell.source for cell in old.cells] == [cell["source"] for cell in new["cells"]]
    if is_unedited and old.metadata.get("kernelspec") == new["metadata"].get("kernelspec"):
        new["metadata"]["language_info"] = old.metadata.get("language_info", {"name": "python"})

"""The kernel of builds and of `fresh lab`: this interpreter, whatever the user has registered."""

import json
import os
import sys
from pathlib import Path

from .._protocol import NEXT_KERNELS_VARIABLE

NAME = "python3"  # the name that the notebooks ask for

# With -P and this, the notebook's folder is searched last. A reader's own modules can then be
# imported, but a file such as email.py or numpy.py cannot take the place of the real one.
# Collecting garbage less often saves much of the time that imports and figures take.
_LAUNCH = (
    "import gc, os, sys; sys.path.append(''); gc.set_threshold(100_000); "
    f"name = {NEXT_KERNELS_VARIABLE!r}; "  # see BUILD_VARIABLE
    "os.environ[name + '_' + str(os.getpid())] = os.environ.pop(name, ''); "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


def register(directory: Path) -> None:
    """Make this process find the kernel, kept in `directory`, before any other of its name."""
    spec = {
        "argv": [sys.executable, "-P", "-c", _LAUNCH, "-f", "{connection_file}"],
        "display_name": "Python 3",
        "language": "python",
        "metadata": {"debugger": True},
    }
    folder = directory / "kernels" / NAME
    folder.mkdir(parents=True)
    (folder / "kernel.json").write_text(json.dumps(spec))
    search_path = [str(directory), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))


def sockets_in(folder: Path) -> dict[str, str]:
    """Kernels that start side by side can be given the same port, so they use files if they can."""
    stem = folder / str(os.getpid())
    fits = os.name == "posix" and len(bytes(stem)) < 100  # the longest path that a socket may have
    return {"transport": "ipc", "ip": str(stem)} if fits else {}

"""What a build keeps for the next one into its folder: the chapters' outputs.

Jupyter Book's own cache compares only a notebook's code, so it would keep a figure after a change
to the model. Nor does it hold the files that a chapter writes.
"""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_SEAL = "seal"


def software() -> str:
    """A digest of Python, this package's files, and which libraries were installed when."""
    files = [path for path in _PACKAGE.rglob("*") if path.suffix in (".py", ".css", ".mplstyle")]
    records = {path for folder in sys.path for path in Path(folder).glob("*-info")}
    libraries = sorted((path.name, path.stat().st_mtime_ns) for path in records)
    return _digest([sys.version, libraries], _PACKAGE, files)


def seal(folder: Path, made_from: object) -> None:
    """Vouch for what the folder now holds, and for what that was made from."""
    (folder / _SEAL).write_bytes(_seal_of(folder, made_from))


def is_sealed(folder: Path, made_from: object) -> bool:
    """Whether the folder is whole, and was made from this."""
    with suppress(OSError):
        return (folder / _SEAL).read_bytes() == _seal_of(folder, made_from)
    return False


def clear(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.unlink(missing_ok=True)  # if a file has taken its place


def _seal_of(folder: Path, made_from: object) -> bytes:
    files = (path for path in folder.rglob("*") if path.is_file() and path != folder / _SEAL)
    return _digest(made_from, folder, files).encode()


def _digest(facts: object, folder: Path, files: Iterable[Path]) -> str:
    digests = {
        str(f.relative_to(folder)): hashlib.sha256(f.read_bytes()).hexdigest() for f in files
    }
    return hashlib.sha256(json.dumps([facts, digests], sort_keys=True).encode()).hexdigest()[:32]

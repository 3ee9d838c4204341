"""Move a finished build into its directory without harming any file that fresh did not write.

A manifest lists the digests of what was written. A file is replaced or removed only while it
still has a listed digest.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from .processes import uninterrupted

_MANIFEST = ".fresh-manifest.json"
_FORMAT = 1
_LOCKS: dict[Path, BaseFileLock] = {}

Manifest = dict[str, list[str]]


def reserve(out: Path) -> Path:
    """Keep other builds out until this process ends, and return the folder for what builds keep."""
    kept = out.resolve() / ".fresh-cache"
    kept.mkdir(parents=True, exist_ok=True)
    try:
        _LOCKS.setdefault(kept, FileLock(kept / "lock")).acquire(blocking=False)
    except Timeout:
        raise ValueError(f"another build is using {out}; wait, or choose another --out") from None
    for pattern in ("", "html/**/", "figures/", "notebooks/", "results/"):
        for leftover in list(out.glob(f"{pattern}.*.fresh-new")):  # of a build that was killed
            leftover.unlink()
    return kept


def require_free(out: Path, names: Iterable[str]) -> None:
    """Refuse, before any work is done, a directory in which these files cannot be written."""
    _require_directory(out)
    manifest = written(out)
    for name in names:
        path = out / name
        _require_directory(path.parent)
        if os.path.lexists(path) and not _is_ours(path, manifest.get(name, [])):
            why = "was changed since fresh wrote it" if name in manifest else "is not from fresh"
            raise ValueError(f"{path} {why}; move it away or choose another --out")


def deliver(result: Path, out: Path) -> None:
    """Make `out` hold the files of `result`, and none left over from an earlier build."""
    files = sorted(path for path in result.rglob("*") if path.is_file())
    new = {path.relative_to(result).as_posix(): [_digest(path)] for path in files}
    require_free(out, new)
    old = written(out)
    staged = {name: _beside(out / name) for name in new}
    with uninterrupted():
        try:
            # Copy first: a full disk then fails before anything has been replaced.
            for name, copy in staged.items():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(result / name, copy)
            # While both builds are present the manifest lists both, in case we are killed.
            _write(out, old | {name: old.get(name, []) + new[name] for name in new})
            for name, copy in staged.items():
                copy.replace(out / name)
        finally:
            for copy in staged.values():
                copy.unlink(missing_ok=True)
        for name in old.keys() - new.keys():
            if _is_ours(out / name, old[name]):
                (out / name).unlink()
                with suppress(OSError):  # at the first folder that is not empty
                    for folder in Path(name).parents[:-1]:
                        (out / folder).rmdir()
        _write(out, new)


def _require_directory(path: Path) -> None:
    existing = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not existing.is_dir():
        raise ValueError(f"{existing} is not a directory; choose another --out")
    if not os.access(existing, os.W_OK):
        raise ValueError(f"{existing} is not writable; choose another --out")


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _is_ours(path: Path, digests: list[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _digest(path) in digests


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.fresh-new")


def written(out: Path) -> Manifest:
    """The files that the last build wrote."""
    path = out / _MANIFEST
    if not path.exists():
        return {}
    try:
        files = json.loads(path.read_bytes())["files"]
        return {
            name: list(digests)
            for name, digests in files.items()
            if not Path(name).anchor and ".." not in Path(name).parts
        }
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{path} is damaged; choose another --out") from None


def _write(out: Path, files: Manifest) -> None:
    draft = _beside(out / _MANIFEST)
    draft.write_text(json.dumps({"format": _FORMAT, "files": files}))
    draft.replace(out / _MANIFEST)

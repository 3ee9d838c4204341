"""Wheels for the browser, packed from what is installed, so that a build needs no network.

They name no requirements, because `lite` tells the kernel all that it must load.
"""

import base64
import hashlib
import re
import zipfile
from importlib import metadata
from pathlib import Path

from ... import __version__

_PACKAGE = Path(__file__).parents[2]


def write_all(book: Path, directory: Path) -> None:
    """This package with the files in `book`, and the pure-Python libraries that it needs."""
    directory.mkdir(parents=True)
    files = (path for path in book.rglob("*") if path.is_file())
    data = {f"fresh/companion/_sources/book/{f.relative_to(book).as_posix()}": f for f in files}
    _write(directory, "fresh_companion", __version__, _code(_PACKAGE) | data)
    for name in ("ipywidgets", "comm", "cloudpickle"):
        installed = metadata.distribution(name)
        code = _code(Path(str(installed.locate_file(name))))
        licences = {
            f"{name}/{file.name}": Path(file.locate())
            for file in installed.files or []
            if file.name.startswith("LICENSE")
        }
        _write(directory, name, installed.version, code | licences)


def _code(package: Path) -> dict[str, Path]:
    paths = (path for path in package.rglob("*") if path.suffix in (".py", ".css", ".mplstyle"))
    modules = {path.relative_to(package.parent).as_posix(): path for path in paths}
    left_out = re.compile(r"/\.|/_sources/")  # hidden files, and an installed package's book
    return {name: path for name, path in sorted(modules.items()) if not left_out.search(name)}


def _write(directory: Path, name: str, version: str, files: dict[str, Path]) -> None:
    """See https://packaging.python.org/specifications/binary-distribution-format/."""
    info = f"{name}-{version}.dist-info"
    headers = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    contents = {member: path.read_bytes() for member, path in files.items()}
    contents[f"{info}/METADATA"] = headers.encode()
    contents[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = [f"{member},sha256={_digest(data)},{len(data)}" for member, data in contents.items()]
    contents[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,"]).encode()
    path = directory / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as wheel:
        for member, data in contents.items():
            wheel.writestr(member, data)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")

"""Notebook outputs, marked so that the site can turn them into prose, figures and explorers."""

import base64
import io
import os
import re
from pathlib import Path
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from ._protocol import BUILD_VARIABLE, MARK


def build_directory() -> Path | None:
    """Where `fresh build` collects this notebook's files; None anywhere else."""
    directory = os.environ.get(BUILD_VARIABLE)
    return Path(directory) if directory else None


def show(bundle: dict[str, Any], kind: str, **details: Any) -> None:
    display(bundle, raw=True, metadata={MARK: {"kind": kind, **details}})


def unbroken(text: str) -> str:
    """Keep a number on one line with its unit, its error and its Greek name."""
    spaces = r"(?<=\d) (?=(m|bit)\b|±)|(?<=±) |(?<=[αηζ]) (?==)|(?<=[αηζ] =) "
    return re.sub(spaces, "\N{NO-BREAK SPACE}", text)


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": unbroken(text), "text/plain": "<text>"}


def say(*paragraphs: str) -> None:
    """Show Markdown paragraphs that hold computed numbers; empty ones are left out."""
    show(markdown("\n\n".join(filter(None, paragraphs))), "prose")


def png(figure: Figure, dpi: int = 90, colors: int = 96) -> bytes:
    """A palette PNG, which keeps notebooks and pages light. The defaults suit a notebook."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=dpi, pil_kwargs={"compress_level": 0})
    image = Image.open(full).convert("RGB").quantize(colors, Image.Quantize.MAXCOVERAGE)
    image.save(small, format="png", dpi=(dpi, dpi))
    return small.getvalue()


def picture(image: bytes, name: str) -> dict[str, Any]:
    return {"image/png": base64.b64encode(image).decode(), "text/plain": f"<{name}>"}

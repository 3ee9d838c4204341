"""Notebook outputs, marked so that the site can turn them into prose, figures and explorers."""

import base64
import io
import json
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from IPython import display as ipython
from IPython import get_ipython
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .._protocol import BUILD_VARIABLE, MARK, WIDGET_VIEW
from .frozen import frozen


def build_directory() -> Path | None:
    """Where `fresh build` collects this notebook's files; None anywhere else."""
    directory = os.environ.get(BUILD_VARIABLE)
    return Path(directory) if directory else None


def show(bundle: dict[str, Any], kind: str, **details: Any) -> None:
    if get_ipython() is None:  # a plain script
        print(bundle.get("text/markdown", bundle.get("text/plain", "")))
        return
    metadata: dict[str, Any] = {MARK: {"kind": kind, **details}}
    if "alt" in details:  # where JupyterLab and nbconvert look for a picture's description
        metadata |= {key: {"alt": details["alt"]} for key in bundle if key.startswith("image/")}
    ipython.display(bundle, raw=True, metadata=metadata)


def unbroken(text: str) -> str:
    """Keep a number on one line with its unit, its error and its Greek name."""
    spaces = r"(?<=\d) (?=(m|bit)\b|±)|(?<=±) |(?<=[αηζ]) (?==)|(?<=[αηζ] =) "
    return re.sub(spaces, "\N{NO-BREAK SPACE}", text)


class Captioned:
    """A picture that is declared by a function, whose docstring is the caption."""

    function: Callable[..., Any]

    @property
    def caption(self) -> str:
        return " ".join((self.function.__doc__ or "").split())


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": unbroken(text), "text/plain": "<text>"}


def say(*paragraphs: str) -> None:
    """Show Markdown paragraphs that hold computed numbers; empty ones are left out."""
    show(markdown("\n\n".join(filter(None, paragraphs))), "prose")


def table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table, for `say`."""
    names = list(heading)
    body: list[Iterable[object]] = [names, ["---"] * len(names), *rows]
    lines = (" | ".join(str(cell).replace("|", "\\|") for cell in row) for row in body)
    return "\n".join(f"| {line} |" for line in lines)


def interactive(
    kind: str,
    name: str,
    still: dict[str, str],
    caption: str,
    data: Callable[[], Any],
    widget: Callable[[], Any],
) -> None:
    """Show a widget in Jupyter; in a build, store data for the site's script `kind`.js.

    The still picture stands in wherever neither runs. The widget keeps the notebook's names as
    they are now.
    """
    bundle: dict[str, Any] = still | {"text/plain": "<run this cell for its controls>"}
    if directory := build_directory():
        text = json.dumps(data(), separators=(",", ":"), allow_nan=False)
        while (path := directory / "interactive" / f"{name}.json").exists():
            name += "_again"  # the chapter has another picture of that name
        path.write_text(text, encoding="utf-8")
    else:  # _repr_mimebundle_ is IPython's public display protocol
        bundle[WIDGET_VIEW] = frozen(widget)()._repr_mimebundle_()[WIDGET_VIEW]
    show(bundle, "interactive", script=kind, name=name, alt=caption)
    show(markdown(caption), "notebook only")


def rendered(figure: Figure, dpi: int) -> Image.Image:
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def png(image: Image.Image, dpi: int = 100, colors: int = 96) -> bytes:
    """A palette PNG, which keeps notebooks and pages light. The defaults suit a notebook."""
    file = io.BytesIO()
    image.quantize(colors, Image.Quantize.MAXCOVERAGE).save(file, format="png", dpi=(dpi, dpi))
    return file.getvalue()


def preview(figure: Figure) -> bytes:
    return png(rendered(figure, 100))


def picture(image: bytes) -> dict[str, str]:
    return {"image/png": base64.b64encode(image).decode()}

"""A scene is a picture of a mechanism: a function from slider values to panels.

Jupyter calls the function as the sliders move. The site looks up frames that the build stored.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

from . import display
from .panel import STYLE, Panel
from .sliders import Slider, Sliders, every_setting, for_the_site, live, starts

_STILL_WIDTH = 720  # pixels, enough for two panels side by side


class Frame(NamedTuple):
    """What a scene shows for one setting: panels, and a sentence of plain text.

    Panels stand in pairs where there is room. A list of panels is stacked in the place of one.
    """

    panels: Sequence[Panel | list[Panel]]
    note: str


def _stacks(frame: Frame) -> list[list[Panel]]:
    return [[part] if isinstance(part, Panel) else part for part in frame.panels]


def pieces(frame: Frame) -> list[str]:
    """The HTML of a frame's panels."""
    found = ['<div class="panels">']
    for stack in _stacks(frame):
        found.append('<div class="part wide">' if stack[0].wide else '<div class="part">')
        found += [piece for panel in stack for piece in panel.pieces()]
        found.append("</div>")
    return [*found, "</div>"]


def as_html(frame: Frame, slot: int = 0) -> str:
    panels = "".join(pieces(frame))
    return f'{STYLE}<div style="--slot:{slot};max-width:{_STILL_WIDTH}px">{panels}</div>'


def still(frame: Frame, slot: int = 0) -> dict[str, str]:
    """The frame as an image, for a notebook that is read without a kernel."""
    rows: list[int] = []
    row_is_open = False
    for stack in _stacks(frame):
        height = sum(panel.outer_height for panel in stack)
        joins = row_is_open and not stack[0].wide
        rows.append(max(rows.pop(), height) if joins else height)
        row_is_open = not joins and not stack[0].wide
    image = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_STILL_WIDTH}" '
        f'height="{sum(rows) + 20 * len(rows)}" style="background:white">'
        '<foreignObject width="100%" height="100%"><div xmlns="http://www.w3.org/1999/xhtml">'
        f"{as_html(frame, slot)}</div></foreignObject></svg>"
    )
    return {"image/svg+xml": image}


@dataclass(frozen=True)
class Scene(display.Captioned):
    """A function from slider values to a frame. With `slots`, the scene also plays through time."""

    function: Callable[..., Frame]
    sliders: Sliders
    slots: int = 0

    @property
    def _first_slot(self) -> int:
        """Some way in, so that there is something to see before it plays."""
        return 2 * self.slots // 3

    def show(self) -> None:
        picture = still(self.function(**starts(self.sliders)), self._first_slot)
        name = self.function.__name__
        display.interactive("scene", name, picture, self.caption, self._stored, self._widget)

    def _stored(self) -> dict[str, Any]:
        """Every frame as numbers into one list of pieces, since most pieces recur."""
        numbers: dict[str, int] = {}
        frames = []
        for setting in every_setting(self.sliders):
            frame = self.function(**setting)
            used = [numbers.setdefault(piece, len(numbers)) for piece in pieces(frame)]
            frames.append({"pieces": used, "note": display.unbroken(frame.note)})
        return {
            "caption": self.caption,
            "style": STYLE,
            "sliders": for_the_site(self.sliders),
            "slots": self.slots,
            "firstSlot": self._first_slot,
            "pieces": list(numbers),
            "frames": frames,
        }

    def _widget(self) -> Any:
        import ipywidgets

        picture, note = ipywidgets.HTML(), ipywidgets.HTML()
        clock = ipywidgets.Play(value=self._first_slot, max=max(self.slots - 1, 0), interval=400)
        frame = self.function(**starts(self.sliders))

        def paint(_change: object = None) -> None:
            picture.value, note.value = as_html(frame, clock.value), escape(frame.note)

        def redraw(**values: Any) -> None:
            nonlocal frame
            frame = self.function(**values)
            paint()

        paint()
        clock.observe(paint, "value")
        controls = live(self.sliders, redraw) + ([clock] if self.slots else [])
        return ipywidgets.VBox([*controls, picture, note])


def scene(*, slots: int = 0, **sliders: Slider) -> Callable[[Callable[..., Frame]], Scene]:
    """Declare a scene, with a slider for each argument of the function."""
    return lambda function: Scene(function, sliders, slots)

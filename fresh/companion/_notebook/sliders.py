"""The controls of explorers and scenes, as Jupyter shows them and as the site stores them."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._scenario.scenario import rounded
from .wording import plain

SCALES: dict[str, tuple[Any, Any]] = {
    "linear": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "cube root": (np.cbrt, lambda root: root**3),
}
"""Each scale's function, and its inverse."""

_FINE_STEPS = 10  # between two stops, in Jupyter
_FEW_WORDS = 4  # that fit side by side on a phone
_POSITIONS = 60  # the fewest that feel like gliding
_ROUND_VALUES_OF_A_DECADE = np.r_[100:200:5, 200:500:10, 500:1000:25] / 100


class Slider:
    """A control with stops. The site offers `start` and `values`; Jupyter adds steps between them.

    The values may also be words, which keep their order. Up to four are shown as buttons, so
    declare a yes or no with words, and not with 0 and 1.
    """

    def __init__(self, label: str, start: Any, values: Iterable[Any]) -> None:
        self.label = label
        self.start = start
        self.grid: list[Any]
        if isinstance(start, str):
            self.grid = list(dict.fromkeys([*values, start]))
        else:
            others = {value if isinstance(value, int) else rounded(value) for value in values}
            self.grid = sorted(others - {start, rounded(start)} | {start})

    @property
    def fine(self) -> list[Any]:
        if isinstance(self.start, str):
            return self.grid
        gaps = itertools.pairwise(self.grid)
        if all(isinstance(value, int) for value in self.grid):
            steps = (range(low, high, math.ceil((high - low) / _FINE_STEPS)) for low, high in gaps)
            return [*itertools.chain(*steps), self.grid[-1]]
        between = (np.linspace(low, high, _FINE_STEPS + 1)[1:-1] for low, high in gaps)
        return sorted({rounded(value) for gap in between for value in gap} | set(self.grid))


class Glide:
    """A control from `low` to `high`, widened to take in `start`.

    The curves must be smooth on its `scale` ("linear", "log" or "cube root"). They are computed
    at `nodes` values, or at more if that misses the explorer's tolerance.
    """

    def __init__(
        self,
        label: str,
        start: float,
        low: float,
        high: float,
        scale: str = "linear",
        nodes: int = 9,
    ) -> None:
        self.label, self.start, self.scale, self.nodes = label, start, scale, nodes
        low, high = min(low, start), max(high, start)
        if scale not in SCALES or not low < high:
            raise ValueError(f"{label} needs a range, and a scale from {', '.join(SCALES)}")
        if scale == "log" and high >= 10 * low:
            decades = np.arange(math.floor(math.log10(low)), math.log10(high) + 1)
            values = np.outer(10**decades, _ROUND_VALUES_OF_A_DECADE).ravel()
        else:
            widest = (high - low) / _POSITIONS
            unit = 10.0 ** math.floor(math.log10(widest))
            step = max(k * unit for k in (1, 2, 5) if k * unit <= widest * (1 + 1e-9))
            values = step * np.arange(math.floor(low / step), high / step + 1)
        round_values = {float(f"{value:.12g}") for value in values}
        self.grid = self.fine = sorted({v for v in round_values if low <= v <= high} | {start})


Sliders = Mapping[str, Any]


def starts(sliders: Sliders) -> dict[str, Any]:
    return {name: slider.start for name, slider in sliders.items()}


def every_setting(sliders: Sliders) -> Iterator[dict[str, Any]]:
    """All combinations of the stops, with the last slider running fastest."""
    for values in itertools.product(*(slider.grid for slider in sliders.values())):
        yield dict(zip(sliders, values, strict=True))


def _is_a_choice(slider: Any) -> bool:
    return isinstance(slider.start, str) and len(slider.grid) <= _FEW_WORDS


def for_the_site(sliders: Sliders) -> list[dict[str, Any]]:
    return [
        {"name": name, "label": slider.label, "values": slider.grid, "start": slider.start}
        | {"isChoice": _is_a_choice(slider)}
        for name, slider in sliders.items()
    ]


def live(sliders: Sliders, redraw: Callable[..., None]) -> list[Any]:
    """Jupyter's sliders and a Reset button. Any change calls `redraw` with all their values."""
    import ipywidgets  # a build never needs it

    controls = {
        name: (ipywidgets.ToggleButtons if _is_a_choice(slider) else ipywidgets.SelectionSlider)(
            options=[(v if isinstance(v, str) else plain(v), v) for v in slider.fine],
            value=slider.start,
            description=slider.label,
            style={"description_width": "150px"},
            layout={"max_width": "560px", "width": "100%"},
        )
        for name, slider in sliders.items()
    }

    def changed(_change: object) -> None:
        redraw(**{name: control.value for name, control in controls.items()})

    def reset(_button: object) -> None:
        for name, control in controls.items():
            control.value = sliders[name].start

    for control in controls.values():
        control.observe(changed, "value")
    button = ipywidgets.Button(description="Reset")
    button.on_click(reset)
    return [*controls.values(), button]

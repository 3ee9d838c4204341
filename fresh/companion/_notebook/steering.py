"""Beliefs that the reader steers, by sending packets or waiting.

The site gets a table of the next belief for each button, and interpolates in it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Self

import numpy as np

from ... import Network, Source, information
from . import display
from .panel import STYLE, Panel
from .scene import Frame, as_html, pieces, still
from .wording import counted

Rule = Callable[[Any, Any], Any]
"""Maps a belief in a jam, or an array of them, and a button's value to the next belief."""

_PRESSES = 12  # on show at once
_BELIEFS = np.sin(np.linspace(0, np.pi / 2, 401)) ** 2  # closer together near certainty


def _bits(beliefs: Any) -> Any:
    return information.entropy(np.stack([1 - beliefs, beliefs], axis=-1))


@dataclass(frozen=True)
class Steering:
    """A rule for each receiver, and a value for each button, whose label starts with its symbol."""

    name: str
    rules: Mapping[str, Rule]
    buttons: Mapping[str, Any]
    start: float
    caption: str

    @classmethod
    def of(cls, name: str, source: Source, network: Network, lesson: str, *, memory: bool) -> Self:
        """The forgetful receiver's belief, and with `memory` the full-sequence one's as well."""
        prior, speed = source.stationary[1], source.matrix[0, 1] + source.matrix[1, 0]
        pause, emission = max(round(0.2 / speed), 1), network.channel().emission

        def all_packets(belief: Any, reading: int | None) -> Any:
            if reading is None:
                return prior + (belief - prior) * (1 - speed) ** pause
            jammed = np.clip(prior + (belief - prior) * (1 - speed), 1e-15, 1 - 1e-15)
            evidence = jammed * emission[1, reading]
            return evidence / (evidence + (1 - jammed) * emission[0, reading])

        def last_packet(belief: Any, reading: int | None) -> Any:
            return all_packets(belief if reading is None else prior, reading)

        rules = {"forgetful": last_packet} | ({"full sequence": all_packets} if memory else {})
        wait = f"… Wait {counted(pause, 'slot')}"
        buttons = {"○ Send “clear”": 0, "● Send “jammed”": 1, wait: None}
        disc = f"In a disc of {network.radius:g} m, a packet is right {network.accuracy:.0%}"
        return cls(name, rules, buttons, prior, f"{lesson} {disc} of the time.")

    def show(self) -> None:
        picture = still(self.frame([]))
        display.interactive(
            "steering", self.name, picture, self.caption, self._stored, self._widget
        )

    def _next(self, receiver: str, belief: Any, button: str) -> Any:
        found = self.rules[receiver](belief, self.buttons[button])
        return np.broadcast_to(np.clip(found, 0, 1), np.shape(belief))

    def frame(self, pressed: list[str]) -> Frame:
        """The picture after these buttons. steering.js moves its named marks in the same way."""
        percent = {0: "0%", 0.5: "50%", 1: "100%"}
        key = {f"● {receiver}": receiver for receiver in self.rules}
        steps = Panel("Belief in a jam", (0, _PRESSES), y_ticks=percent, x_ticks={0: " "}, key=key)
        symbols = "".join(button[0] for button in pressed[-_PRESSES:])
        steps.text(range(1, _PRESSES + 1), 0, symbols, shift=(0, 16), size=15, name="pressed")
        labels: Any = {"x_label": "Belief in a jam", "y_label": "Entropy [bit]"}
        curve = Panel("The doubt in a belief", x_ticks=percent, **labels)
        curve.line(_BELIEFS[::5], _bits(_BELIEFS[::5]), "grey")
        sentences = []
        for size, receiver in zip((15, 10), self.rules, strict=False):
            beliefs = [self.start]
            for button in pressed:
                beliefs.append(float(self._next(receiver, beliefs[-1], button)))
            shown, now = beliefs[-_PRESSES - 1 :], np.array(beliefs[-1])
            steps.line(range(len(shown)), shown, receiver, name=f"{receiver} line")
            steps.dots(range(len(shown)), shown, receiver, size - 4, name=f"{receiver} dots")
            curve.dots(now, _bits(now), receiver, size, name=f"{receiver} entropy")
            sentences.append(f"{receiver.capitalize()}: {now:.1%} for a jam, {_bits(now):.2f} bit.")
        return Frame([steps, curve], " ".join(sentences))

    def _stored(self) -> dict[str, Any]:
        return {
            "caption": self.caption,
            "picture": STYLE + "".join(pieces(self.frame([]))),
            "start": self.start,
            "presses": _PRESSES,
            "buttons": list(self.buttons),
            "beliefs": _BELIEFS.tolist(),
            "bits": _bits(_BELIEFS).round(5).tolist(),
            "next": {
                receiver: {b: self._next(receiver, _BELIEFS, b).tolist() for b in self.buttons}
                for receiver in self.rules
            },
        }

    def _widget(self) -> Any:
        import ipywidgets

        picture, note = ipywidgets.HTML(), ipywidgets.HTML()
        buttons = [ipywidgets.Button(description=label) for label in [*self.buttons, "Reset"]]
        pressed: list[str] = []

        def press(button: Any) -> None:
            pressed[:] = [] if button is buttons[-1] else [*pressed, button.description]
            frame = self.frame(pressed)
            picture.value, note.value = as_html(frame), escape(frame.note)

        for button in buttons:
            button.on_click(press)
        press(buttons[-1])
        return ipywidgets.VBox([ipywidgets.HBox(buttons), picture, note])

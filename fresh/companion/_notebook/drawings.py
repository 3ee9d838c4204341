"""What several chapters draw alike. A drawing that only one needs stays in its notebook."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import Network, Source
from ..._numerics import Floats
from .panel import Panel
from .style import ENTROPY, Look, guide, look, panels


def spells(flags: Any) -> Any:
    """A row for each run of true flags, with its first slot and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[0, flags, 0])).reshape(-1, 2)


def timeline(title: str, jammed: Any, y: tuple[float, float], **options: Any) -> Panel:
    """A panel over the slots of a run, shaded during its jams."""
    panel = Panel(title, (0, len(jammed)), y, **options)
    for spell in spells(jammed):
        panel.box(spell, y, "grey", opacity=0.2)
    return panel


def share_within(margins: Floats, costs: Mapping[str, tuple[Floats, Look]], label: str) -> Figure:
    """For each named choice, the share of the scenarios whose cost is within each margin."""
    figure, axes = panels(height=3.5)
    for name, (cost, style) in costs.items():
        axes.plot(margins, 100 * np.mean(cost <= margins[:, None], axis=1), label=name, **style)
    axes.set(xscale="log", ylim=(0, 104), xlabel=label, ylabel="Scenarios within it [%]")
    axes.xaxis.set_major_formatter("{x:g}")
    return figure


def short_jams(
    receiver: ModuleType,
    network: Network,
    sources: Mapping[float, Source],
    best: Mapping[float, Any],
) -> tuple[Figure, list[str]]:
    """Figures 4 and 7, with their words. `best[α]` has a radius and its entropy for each η."""
    figure, (top, bottom) = panels(2, height=2.6)
    etas, spans = list(sources), []
    for k, (alpha, pairs) in enumerate(best.items()):
        radii, bits = np.transpose(pairs)
        style = look(receiver, k) | {"label": f"α = {alpha:g}"}
        top.plot(etas, radii, **style)
        bottom.plot(etas, bits, **style)
        span = "–".join(f"{end:g}" for end in sorted({radii.min(), radii.max()}))
        spans.append(f"{span} m for α = {alpha:g}")
    top.axhline(network.aoi_radius, label="AoI radius", **guide())
    bottom.plot(etas, [each.entropy for each in sources.values()], label="H(X)", **guide())
    top.set(title="(a) Best radius", xlabel="Asymmetry η", ylabel="Best radius [m]")
    top.set_ylim(0, 1.15 * top.get_ylim()[1])
    bottom.set(title="(b) Its entropy", xlabel="Asymmetry η", ylabel=ENTROPY, ylim=(0, None))
    return figure, [
        f"Over these lengths of jam, the best radius is {' and '.join(spans)}",
        f"Rings are {network.ring_width:g} m wide. The range of η is our choice.",
        "The best radius and the entropy there against asymmetry, for two reliability exponents.",
    ]

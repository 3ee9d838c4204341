"""One set of parameters, and the sweeps that follow from it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import Network, Source
from ..._input import limits
from ..._numerics import Floats
from ..._planning.jam import jam
from .parameters import DEFAULT_PLACE, PARAMETERS, as_text

_PAPER_REACH = 650  # metres, by when collisions have taken over
_FEW_RINGS = 10
_MAX_RINGS = 20_000
_MAX_NODES = 10**10


def rounded(value: float) -> float:
    """Three significant digits, for values that end up in labels."""
    return float(f"{value:.3g}")


@dataclass(frozen=True)
class Scenario:
    """The book's parameters; the defaults are the paper's. Values may be given as text.

    The paper changes ``radius`` and ``ring_width`` from figure to figure. Left at ``None`` they
    follow it, with radii scaled to the scenario's AoI radius; a number holds for every figure.
    """

    q: float = 0.005
    eta: float = 1
    density: float = 0.05
    zeta: float = 1e-4
    erasure: float = 0.1
    alpha: float = 0.02
    radius: float | None = None
    ring_width: float | None = None
    states: tuple[int, ...] = (2, 4, 8)
    layouts: int = 50
    slots: int = 50_000
    seed: int = 0
    threshold_db: float = 6
    exponent: float = 3.5
    duty_cycle: float = 0.01
    target: float = 0.5
    place: str = DEFAULT_PLACE
    limit: float = 20
    trials: int | None = None
    tau: float = 10

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.convert(name, getattr(self, name)))
        self.source()
        if math.isinf(self.aoi_radius):
            raise ValueError("density * zeta * (1 - erasure) must be above 0, or nothing is heard")
        largest = f"out to {self.reach:.3g} m (set by radius, density, zeta and erasure)"
        rings = self.reach / (self.ring_width or 5)
        limits.require(f"the number of rings of this ring_width {largest}", rings // 1, _MAX_RINGS)
        nodes = self.density * math.pi * self.reach * self.reach
        limits.require(f"the number of nodes {largest}", nodes // 1, _MAX_NODES)

    def values(self) -> dict[str, Any]:
        """The parameters as JSON would hold them."""
        return {name: getattr(self, name) for name in PARAMETERS} | {"states": list(self.states)}

    def departures(self) -> str:
        """The parameters that differ from the paper's, as text; empty if none do."""
        paper = Scenario(seed=self.seed, trials=self.trials)
        return ", ".join(
            f"{name} = {as_text(getattr(self, name))}"
            for name in PARAMETERS
            if getattr(self, name) != getattr(paper, name)
        )

    def caveat(self) -> str:
        """A warning if the field is jammed or the automatic rings are too wide; otherwise empty."""
        width = self.ring_width or 5
        jammed = jam(Network(width, width, self.density, self.zeta, self.erasure))
        if self.ring_width or self.aoi_radius >= 5 * _FEW_RINGS:
            return jammed
        return (
            f"Rings of 5 m or 10 m are coarse for an AoI radius of {self.aoi_radius:.3g} m, and "
            "the innermost ring never errs, so the entropies are optimistic. Set ring_width. "
            f"{jammed}"
        ).rstrip()

    @property
    def aoi_radius(self) -> float:
        """The radius at which the load is one packet a slot."""
        return Network(1, 1, self.density, self.zeta, self.erasure).aoi_radius

    @property
    def reach(self) -> float:
        """Where radius axes end."""
        return max(self.scaled(_PAPER_REACH), self.radius or 0)

    def scaled(self, paper_length: float) -> float:
        """A length of the paper's, stretched as this scenario stretches the AoI radius."""
        return rounded(paper_length * self.aoi_radius / Network().aoi_radius)

    def source(self) -> Source:
        """The two-state source."""
        return Source.binary(self.q, self.eta)

    def geometry(
        self, paper_radius: float = 125, paper_ring_width: float = 5
    ) -> tuple[float, float]:
        """The radius and ring width for a figure that the paper draws with the given ones."""
        one_node = rounded(math.sqrt(1.5 / (math.pi * self.density)))
        radius = self.radius or max(self.scaled(paper_radius), one_node)
        return radius, self.ring_width or paper_ring_width

    def network(self, paper_radius: float = 125, paper_ring_width: float = 5) -> Network:
        """The network with that :meth:`geometry`."""
        geometry = self.geometry(paper_radius, paper_ring_width)
        return Network(*geometry, self.density, self.zeta, self.erasure, self.alpha)

    def radii(self, ring_width: float, count: int = 130) -> Floats:
        """At most `count` radii out to `reach`: whole rings, unless rings are too few to plot."""
        rings = round(self.reach / ring_width)
        if rings < 12:
            points = min(count, 40)
            return np.linspace(self.reach / points, self.reach, points)
        if rings <= count:
            return ring_width * np.arange(1.0, rings + 1)
        # Denser near the centre, where curves are steep.
        chosen = 1 + (rings - 1) * np.linspace(0, 1, count) ** 1.4
        return ring_width * np.unique(chosen.round())

    def explorer_radii(self, ring_width: float, *best: float) -> Floats:
        """Every ring where a best radius may lie, those beside the `best` ones, and a few more."""
        rings = self.radii(ring_width)
        few = (np.arange(len(rings)) % 5 == 1) | (len(rings) <= 40)
        beside = np.add.outer(best, [-ring_width, 0, ring_width]).ravel()
        drawn = np.r_[rings[few | (rings < 1.03 * self.aoi_radius)], beside]
        return ring_width * np.unique(np.round(drawn / ring_width).clip(1)).astype(np.float64)

    def random_models(self, count: int, names: str) -> Iterator[tuple[Source, Network]]:
        """Draw the named parameters in turn, `trials` or else `count` times, from the `seed`."""
        rng = np.random.default_rng(self.seed)

        def between(low: float, high: float) -> float:
            return float(low * (high / low) ** rng.random())

        draws: dict[str, Callable[[], Any]] = {
            "q": lambda: between(1e-4, 0.03),
            "eta": lambda: between(1, 25) if rng.random() < 0.5 else 1,
            "ring_width": lambda: round(between(2, 25)),
            "density": lambda: between(0.01, 0.1),
            "zeta": lambda: between(1e-5, 1e-3),
            "erasure": lambda: rng.uniform(0, 0.3),
            "alpha": lambda: between(0.005, 0.16),
        }
        for _ in range(count if self.trials is None else self.trials):
            drawn = {name: draws[name]() for name in names.split()}
            yield Source.binary(drawn.pop("q"), drawn.pop("eta")), Network(**drawn)

    def eta_sweep(self) -> Floats:
        """η from 1 to 50, widened to take in this scenario's and cut where ηq reaches 1."""
        high = min(max(50, self.eta), 1 / self.q)
        return np.linspace(min(1, self.eta, high / 5), high, 50)

    def etas(self, *paper: float) -> list[float]:
        """The paper's values of η with this scenario's for 1, shrunk if ηq would pass 1."""
        shrink = min(1 / (self.q * max(paper)), 1)
        return _with_own(self.eta, 1, [eta if eta == 1 else eta * shrink for eta in paper])

    def alphas(self, *paper: float) -> list[float]:
        """The paper's values of α with this scenario's for 0.02."""
        return _with_own(self.alpha, 0.02, paper)


def _with_own(own: float, default: float, paper: Iterable[float]) -> list[float]:
    values = set(paper)
    if own != default and own not in values:
        values = values - {default} | {own}
    return sorted(values)

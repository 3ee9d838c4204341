"""A receiver's mean over a whole grid of networks and sources."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._deployment import Deployment
from ._estimate import warn_if_missed
from ._input import arrays, limits, scalars
from ._network import Network, along_radius
from ._numerics import Floats, chunks
from ._objective import ChannelLaw, Objective, Receiver, batches, law_of
from ._source import Source

_FIELDS = {
    Network: ("radius", "ring_width", "density", "zeta", "erasure", "alpha"),
    Deployment: ("zeta", "erasure", "alpha"),
}
_ADVICE = dict.fromkeys(("q", "eta", "states"), "; pass a sequence of sources")
_ADVICE |= dict.fromkeys(("threshold_db", "exponent"), "; sweep once for each Capture")


@dataclass(frozen=True, eq=False)
class Grid:
    """The result of a :func:`sweep`.

    Attributes:
        value (array): The means: an axis for the sources, if several, then one a keyword.
        error (array): Their errors, read as in :class:`Estimate`.
    """

    value: Floats
    error: Floats


def sweep(
    receiver: Receiver,
    source: Source | Iterable[Source],
    network: Network | Deployment,
    *,
    location_aware: bool = False,
    measure: str = "entropy",
    seed: scalars.Seed = 0,
    place: int = 0,
    **axes: ArrayLike,
) -> Grid:
    """The mean at every combination of values, equal to the single calls within their errors.

    For example, ``sweep(full_sequence, source, network, radius=radii, alpha=[0.02, 0.06])`` has
    shape ``(len(radii), 2)``.

    Args:
        receiver: :mod:`fresh.forgetful` or :mod:`fresh.full_sequence`.
        source: A source, or a sequence of them, which adds a first axis.
        network: A network or a deployment. It supplies whatever is not swept.
        location_aware: Whether packets name their sender.
        measure: ``"entropy"`` or ``"map_error"``.
        seed: Seeds the sampling. All points share it, so curves come out smooth.
        place: Which place of a deployment to watch.
        axes: Values for any numeric field of ``network``. Each sequence adds an axis, in the
            order given; a single number adds none. A value replaces the field whole, so a
            swept ``zeta`` also switches on the rings or sensors that were off.
    """
    several = isinstance(source, Iterable) and not isinstance(source, str)
    sources: list[Any] = list(source) if several else [source]  # type: ignore[arg-type]
    streams = scalars.streams(seed)
    objectives = [Objective(each, receiver, measure, streams) for each in sources]
    scalars.instance("network", network, Network, Deployment)
    aware = scalars.flag("location_aware", location_aware)
    place = scalars.whole("place", place, 0, getattr(network, "places", 1) - 1)
    values = _checked(network, axes, len(sources), any(each.imprecise for each in objectives))

    # The radius runs fastest, because channels along it come cheaply.
    names = sorted(values, key=lambda name: name == "radius")
    found = np.empty((2, len(sources), math.prod(axis.size for axis in values.values())))
    worst = 0.0, 1.0
    for states in {each.states for each in sources}:
        channels = _channels(network, {name: values[name] for name in names}, states, aware, place)
        first = 0
        for success, emissions in batches(channels):
            for row, objective in enumerate(objectives):
                if objective.source.states == states:
                    means = objective.stack(success, emissions)
                    found[:, row, first : first + len(success)] = means[:2]
                    k = np.argmax(means.error - means.allowed)
                    worst = max(
                        worst, (means.error[k], means.allowed[k]), key=lambda e: e[0] - e[1]
                    )
            first += len(success)
    warn_if_missed("a point of the sweep", *worst)

    found = found.reshape(2, len(sources), *(values[name].size for name in names))
    found = found.transpose(0, 1, *(2 + names.index(name) for name in values))
    shape = [len(sources)] * several + [axis.size for axis in values.values() if axis.ndim]
    return Grid(found[0].reshape(shape), found[1].reshape(shape))


def _checked(
    network: Network | Deployment, axes: dict[str, Any], sources: int, slow: bool
) -> dict[str, Floats]:
    known = _FIELDS[Network if isinstance(network, Network) else Deployment]
    for name in axes.keys() - known:
        advice = _ADVICE.get(name, "")
        raise TypeError(f"sweep takes {', '.join(known)}, and not {scalars.shown(name)}{advice}")
    # A range is measured before it is spelt out.
    held = {
        name: axis if isinstance(axis, range) else arrays.read(name, axis)
        for name, axis in axes.items()
    }
    sizes = [arrays.length(a) if isinstance(a, range) else a.values.size for a in held.values()]
    most = limits.SLOW_GRID_POINTS if slow else limits.GRID_POINTS
    limits.require(
        "the number of points in the grid", math.prod(max(n, 1) for n in (sources, *sizes)), most
    )

    values = {}
    for name, axis in held.items():
        axis = arrays.read(name, axis) if isinstance(axis, range) else axis
        axis = arrays.flat(name, axis) if axis.values.ndim else axis
        values[name] = arrays.within(name, axis, 0, 1 if name in ("zeta", "erasure") else math.inf)
    # Every limit of a network is met first in a corner of the grid.
    ends = [{axis.min(), axis.max()} if axis.size else set() for axis in values.values()]
    for corner in itertools.product(*ends):
        replace(network, **dict(zip(values, corner, strict=True)))
    return values


def _channels(
    field: Any, axes: dict[str, Floats], states: int, location_aware: bool, place: int
) -> Iterator[ChannelLaw]:
    others = {name: axis for name, axis in axes.items() if name != "radius"}
    for point in np.ndindex(*(axis.size for axis in others.values())):
        changes = {
            name: axis.flat[k] for (name, axis), k in zip(others.items(), point, strict=True)
        }
        if isinstance(field, Deployment):
            yield law_of(replace(field, **changes).channel(states, location_aware, place))
        else:
            radii = np.ravel(axes.get("radius", field.radius))
            yield from at_radii(field, radii, states, location_aware, **changes)


def at_radii(
    network: Network, radii: Floats, states: int, location_aware: bool, **changes: Any
) -> Iterator[ChannelLaw]:
    """The network's channel at each radius."""
    for chunk in chunks(len(radii), states**2):
        part = radii[chunk]
        changed = replace(network, radius=part[0], **changes)
        quick = None if location_aware or len(part) == 1 else along_radius(changed, part, states)
        if quick:
            yield from zip(*quick, strict=True)
        else:
            fields = itertools.chain([changed], (replace(changed, radius=r) for r in part[1:]))
            yield from (law_of(each.channel(states, location_aware)) for each in fields)

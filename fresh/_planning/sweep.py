"""A receiver's mean over a whole grid of networks and sources."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._deployment import Deployment
from .._estimate import warn_if_missed
from .._input import arrays, caller, limits, scalars
from .._network import Network, along_radius
from .._numerics import Floats, chunks
from .._numerics.means import Means
from .._source import Source
from .objective import ChannelLaw, Objective, batches, joined
from .own_channel import has_own_channel, law_of, model_of, require_usable, varied

_FIELDS = {
    Network: ("radius", "ring_width", "density", "zeta", "erasure", "alpha"),
    Deployment: ("zeta", "erasure", "alpha"),
}
_HIGHEST = {"zeta": 1, "erasure": 1}
_ADVICE = dict.fromkeys(("q", "eta", "states"), "; pass a sequence of sources")
_ADVICE |= dict.fromkeys(("threshold_db", "exponent"), "; sweep once for each Capture")
_ROUNDING = 1e-12

_Channels = Callable[[dict[str, Floats], int], Iterator[ChannelLaw]]
"""From axes and a number of states to the channels on their grid."""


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
    receiver: ModuleType,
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

    Args:
        receiver: :mod:`fresh.forgetful` or :mod:`fresh.full_sequence`.
        source: A source, or a sequence of them, which adds a first axis.
        network: A network or a deployment. It supplies whatever is not swept. If it is of a
            subclass that overrides ``channel()``, that gives the channel at every point.
        location_aware: Whether packets name their sender.
        measure: ``"entropy"`` or ``"map_error"``.
        seed: Seeds the sampling. All points share it, so curves come out smooth.
        place: Which place of a deployment to watch.
        axes: Values for any numeric field of ``network``, also one that a subclass adds. Each
            sequence adds an axis, in the order given; a single number adds none. A value replaces
            the field whole, so a swept ``zeta`` also switches on rings or sensors that were off.

    Warns:
        UserWarning: An axis has no effect, as ``alpha`` has none under your own reliability law.

    Example:
        >>> from fresh import Network, Source, forgetful, sweep
        >>> radii, alphas = [50, 150, 400], [0.02, 0.06]
        >>> sweep(forgetful, Source.binary(), Network(), radius=radii, alpha=alphas).value.round(2)
        array([[0.61, 0.8 ],
               [0.46, 0.8 ],
               [0.52, 0.86]])
    """
    several = isinstance(source, Iterable) and not isinstance(source, str)
    sources: list[Any] = list(source) if several else [source]  # type: ignore[arg-type]
    streams = scalars.streams(seed)
    objectives = [Objective(each, receiver, measure, streams) for each in sources]
    scalars.instance("network", network, Network, Deployment)
    aware = scalars.flag("location_aware", location_aware)
    place = scalars.whole("place", place, 0, getattr(network, "places", 1) - 1)
    values = _checked(network, axes, len(sources), any(each.imprecise for each in objectives))
    for each in sources:
        require_usable(network, each, aware, place)
    channels = partial(_channels, network, location_aware=aware, place=place)
    shape = [len(sources)] * several + [axis.size for axis in values.values() if axis.ndim]
    if 0 in shape:
        return Grid(np.empty(shape), np.empty(shape))

    grid = _solved(objectives, channels, values)
    states = min(each.states for each in sources)
    for axis, name in enumerate(values, start=1):
        is_flat = np.all(np.ptp(grid.value, axis) <= 2 * grid.error.max(axis) + _ROUNDING)
        if is_flat and _has_no_effect(name, values, channels, states):
            caller.warn(f"the sweep is flat along {name}: {_why_no_effect(name, network)}")
    return Grid(grid.value.reshape(shape), grid.error.reshape(shape))


def _solved(objectives: list[Objective], channels: _Channels, axes: dict[str, Floats]) -> Grid:
    """The grid with shape (sources, *axes). Sources of one size share their channels."""
    found: dict[Objective, list[Means]] = {objective: [] for objective in objectives}
    for states in {each.source.states for each in objectives}:
        for success, emissions in batches(channels(axes, states)):
            for objective in objectives:
                if objective.source.states == states:
                    found[objective].append(objective.stack(success, emissions))
    value, error, allowed, _ = joined(itertools.chain(*found.values()))
    worst = np.argmax(error - allowed)
    warn_if_missed("a point of the sweep", error[worst], allowed[worst])

    as_solved = _in_solving_order(axes)
    shape = [len(objectives), *(axes[name].size for name in as_solved)]
    as_given = [0, *(1 + as_solved.index(name) for name in axes)]
    return Grid(value.reshape(shape).transpose(as_given), error.reshape(shape).transpose(as_given))


def _has_no_effect(name: str, axes: dict[str, Floats], channels: _Channels, states: int) -> bool:
    """Whether the channel itself stays the same along an axis, in the middle of the others."""
    if np.ptp(axes[name]) == 0:
        return False
    line = {other: axis.ravel()[[axis.size // 2]] for other, axis in axes.items()}
    along = channels(line | {name: np.unique(axes[name])}, states)
    success, emission = next(along)
    return all(
        math.isclose(success, other_success, rel_tol=_ROUNDING)
        and (success == 0 or _same_matrix(emission, other_emission))
        for other_success, other_emission in along
    )


def _same_matrix(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=_ROUNDING, atol=0)


def _why_no_effect(name: str, field: Network | Deployment) -> str:
    if has_own_channel(field) or name in _added_numbers(field):
        return f"{type(field).__name__}.channel() gives the same channel at every value"
    if name == "alpha" and field.reliability is not None:
        return "your own reliability law takes the place of the power law and its alpha"
    if name in ("density", "radius") and getattr(field, "layout", None) is not None:
        return "the layout fixes the number of nodes in each ring"
    if name == "alpha":
        return "no packet is ever decoded, or each sender is at distance 0 or at the floor of 1/2"
    if name == "ring_width":
        return "no packet is ever decoded, or all rings are equally reliable"
    return "no packet is ever decoded, or the number of nodes stays the same"


def _checked(
    network: Network | Deployment, axes: dict[str, Any], sources: int, slow: bool
) -> dict[str, Floats]:
    """Each axis as an array of floats, once the whole grid is known to be valid."""
    added = _added_numbers(network)
    known = (*_FIELDS[model_of(network)], *added)
    for name in axes.keys() - known:
        advice = _ADVICE.get(name, "")
        raise TypeError(f"sweep takes {', '.join(known)}, and not {scalars.shown(name)}{advice}")
    most = limits.SLOW_GRID_POINTS if slow else limits.GRID_POINTS
    values, points = {}, max(sources, 1)
    for name, axis in axes.items():
        if isinstance(axis, range):  # measured before it is spelt out
            limits.require("the number of points in the grid", arrays.length(axis), most)
        given = arrays.read(name, axis)
        points *= max(given.values.size, 1)
        limits.require("the number of points in the grid", points, most)
        given = arrays.flat(name, given) if given.values.ndim else given
        lowest = -math.inf if name in added else 0
        values[name] = arrays.within(name, given, lowest, _HIGHEST.get(name, math.inf))
    # Every limit of a network is met first in a corner of the grid.
    ends = [{axis.min(), axis.max()} if axis.size else set() for axis in values.values()]
    for corner in itertools.product(*ends):
        varied(network, **_changes(network, values, corner))
    return values


def _added_numbers(field: Network | Deployment) -> list[str]:
    """The numeric fields that a subclass has added."""
    inherited = {each.name for each in fields(model_of(field))}
    added = [each.name for each in fields(field) if each.init and each.name not in inherited]
    return [name for name in added if isinstance(getattr(field, name), numbers.Real)]


def _changes(field: object, names: Iterable[str], point: Iterable[float]) -> dict[str, Any]:
    """A point as arguments of `varied`. A field that holds a count gets whole values as such."""
    changes = {}
    for name, value in zip(names, map(float, point), strict=True):
        is_count = isinstance(getattr(field, name), numbers.Integral) and value.is_integer()
        changes[name] = int(value) if is_count else value
    return changes


def _channels(
    field: Any, axes: dict[str, Floats], states: int, location_aware: bool, place: int
) -> Iterator[ChannelLaw]:
    """The channel at each point of the grid."""
    names = _in_solving_order(axes)
    by_radius = isinstance(field, Network) and "radius" in axes
    outer = names[:-1] if by_radius else names
    for point in itertools.product(*(axes[name].ravel() for name in outer)):
        changes = _changes(field, outer, point)
        if by_radius:
            yield from at_radii(field, axes["radius"].ravel(), states, location_aware, **changes)
        else:
            yield law_of(varied(field, **changes), states, location_aware, place)


def _in_solving_order(names: Iterable[str]) -> list[str]:
    """The radius runs fastest, which is cheapest, wherever the caller has put it."""
    return sorted(names, key=lambda name: name == "radius")


def at_radii(
    network: Network, radii: Floats, states: int, location_aware: bool, **changes: Any
) -> Iterator[ChannelLaw]:
    """The network's channel at each radius."""
    may_be_summed = len(radii) > 1 and not location_aware and not has_own_channel(network)
    for chunk in chunks(len(radii), states**2):
        some = radii[chunk]
        fields_at = (varied(network, radius=radius, **changes) for radius in some)
        first = next(fields_at)
        if may_be_summed and (quick := along_radius(first, some, states)):
            yield from zip(*quick, strict=True)
            continue
        for each in itertools.chain([first], fields_at):
            yield law_of(each, states, location_aware)

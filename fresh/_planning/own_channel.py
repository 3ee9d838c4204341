"""Fields whose channel may not be the paper's, because a subclass has overridden a part of it.

Every shortcut of a sweep or a search rests on the paper's formulas, as the rule that a load above
1 never pays does. So each asks `has_own_channel` first, and then knows such a field only through
`varied` and `law_of`.
"""

import inspect
from typing import Any, TypeVar

from .._channel import Channel, require_pair
from .._deployment import Deployment
from .._input import scalars, subclasses
from .._network import Network
from .._source import Source
from .objective import ChannelLaw

Field = TypeVar("Field", bound=Network | Deployment)


def model_of(field: Network | Deployment) -> type[Network] | type[Deployment]:
    return Network if isinstance(field, Network) else Deployment


def has_own_channel(field: Network | Deployment) -> bool:
    """Any override counts, since `channel` is built from the other members."""
    return bool(subclasses.overridden(field, model_of(field)))


def varied(field: Field, **changes: Any) -> Field:
    """The field with other values, as a new call of its class would make it."""
    return subclasses.varied(field, model_of(field), **changes)


def law_of(
    field: Network | Deployment, states: int, location_aware: bool, place: int = 0
) -> ChannelLaw:
    """What the field's `channel` gives, be it the paper's or not."""
    channel = _channel(field, states, location_aware, place)
    return channel.success_probability, channel.emission


def require_usable(
    field: Network | Deployment, source: Source, location_aware: bool, place: int = 0
) -> None:
    """An own channel must suit the source, and survive the copies that vary the field."""
    if not has_own_channel(field):
        return
    channel = _channel(field, source.states, location_aware, place)
    require_pair(source, channel)
    if _channel(varied(field), source.states, location_aware, place) != channel:
        raise TypeError(
            f"a copy of this {type(field).__name__} gives another channel; make all that "
            "channel() depends on a field, under @dataclass(frozen=True)"
        )


def _channel(field: Network | Deployment, states: int, location_aware: bool, place: int) -> Channel:
    arguments: dict[str, Any] = {"states": states, "location_aware": location_aware}
    if isinstance(field, Deployment):
        arguments["place"] = place
    if not has_own_channel(field):
        return field.channel(**arguments)
    method = f"{type(field).__name__}.channel()"
    for name in _not_taken(field.channel, list(arguments)):
        # A wrong number of states shows in the result. The other two default to False and 0.
        if (value := arguments.pop(name)) and name != "states":
            raise TypeError(f"{method} has no argument {name}, so it cannot serve {name}={value}")
    channel = field.channel(**arguments)
    scalars.instance(f"the result of {method}", channel, Channel)
    if channel.states != states:
        raise ValueError(f"source has {states} states but {method} gives {channel.states}")
    return channel


def _not_taken(method: Any, keywords: list[str]) -> list[str]:
    parameters = inspect.signature(method).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return [] if takes_any else [name for name in keywords if name not in parameters]

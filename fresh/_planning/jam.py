"""A field so busy that no choice of whole rings can help, which mostly means a wrong unit."""

from .._network import Network, ring_nodes
from .own_channel import has_own_channel


def jam(network: Network) -> str:
    """A warning if the first ring alone is past the best load of one packet a slot; else empty."""
    load = ring_nodes(network)[0] * network.ring_zeta[0] * (1 - network.erasure)
    if load <= 1 or network.layout is not None or has_own_channel(network):
        return ""
    return (
        f"The channel is jammed from the first ring: its {network.ring_edges[1]:g} m alone "
        f"bring {load:.3g} packets a slot, and more than 1 is too many. The density of "
        f"{network.density:g} is read as sensors per square metre, so divide one per km² by a "
        "million. If it is right, lower zeta or ring_width."
    )

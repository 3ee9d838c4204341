"""Every refusal is one line that names its cause."""

import math
import re

import numpy as np
import pytest

from fresh import (
    Channel,
    Network,
    Source,
    forgetful,
    full_sequence,
    information,
    optimize,
    simulation,
)

SOURCE, NETWORK = Source.binary(), Network()
CHANNEL, PERFECT = NETWORK.channel(), Channel(0.5, np.eye(2))


def refused(cause, function, *arguments, kind=ValueError, **options):
    with pytest.raises(kind, match=re.escape(cause)) as caught:
        function(*arguments, **options)
    return "\n" not in str(caught.value) and len(str(caught.value)) < 200


def test_a_receiver_is_one_of_the_two():
    for other in (SOURCE, information, "forgetful"):  # the first two have an `entropy`
        assert refused("receiver must be", optimize.radius, SOURCE, NETWORK, other, kind=TypeError)


NUMBERS = [
    (Network, name) for name in ("radius", "ring_width", "density", "zeta", "erasure", "alpha")
]
NUMBERS += [(Source.binary, "q"), (Source.binary, "eta"), (Source.birth_death, "states")]
NUMBERS += [(optimize.max_alpha, "ring_width"), (optimize.max_alpha, "zeta_max")]
NUMBERS += [(NETWORK.channel, "states"), (NETWORK.sample_layout, "seed")]


@pytest.mark.parametrize(("function", "name"), NUMBERS)
def test_each_number_is_checked(function, name):
    for value in (math.nan, math.inf, -math.inf, -1):
        assert refused(name, function, **{name: value})
    for value in ("0.1", None, True, 1j):
        assert refused(name, function, kind=TypeError, **{name: value})


@pytest.mark.parametrize(
    ("cause", "function", "arguments"),
    [
        ("q must be a finite number in (0, 1], got 0", Source.binary, [0]),
        ("q must be a finite number in (0, 1], got 1.5", Source.binary, [1.5]),
        ("eta * q must be in (0, 1], got 2.5", Source.binary, [0.05, 50]),
        ("q * (1 + eta) must be at most 1", Source.birth_death, [3, 0.6]),
        ("reducible", Source, [np.eye(3)]),
        ("reducible", Source, [[[0.5, 0.5], [0, 1]]]),
        ("row 1 sums to 0.9", Source, [[[0.5, 0.5], [0.5, 0.4]]]),
        ("matrix[0, 1]", Source, [[[0.5, math.nan], [0.5, 0.5]]]),
        ("matrix[0, 0]", Source, [[[-0.5, 1.5], [0.5, 0.5]]]),
        ("square", Source, [[[0.5, 0.5, 0], [0.5, 0.5, 0]]]),
        ("equal length", Source, [[[1], [0.5, 0.5]]]),
        ("success_probability", Channel, [1.1, np.eye(2)]),
        ("row 0 sums to 2", Channel, [0.5, np.ones((2, 2))]),
        ("zeta must have one value per ring (3), got length 2", Network, [15, 5, 1, [0.1, 0.1]]),
        ("zeta[1]", Network, [10, 5, 1, [0.1, 2]]),
        ("erasure", Network, [10, 5, 1, 0.1, 1.01]),
        ("reliability(0)", lambda: Network(reliability=lambda distance: math.nan), []),
        ("layout must have one value per ring", lambda: Network(layout=[1]), []),
        ("layout[0] must be a whole number", lambda: Network(5, layout=[0.5]), []),
        ("common zeta", lambda: Network(10, zeta=[0.1, 0.2]).aoi_radius, []),
        ("fixed layout", lambda: NETWORK.sample_layout().aoi_radius, []),
        ("layout", optimize.radius, [SOURCE, NETWORK.sample_layout(), forgetful]),
        ("zeta must be common", optimize.radius, [SOURCE, Network(10, zeta=[0, 1]), forgetful]),
        ("ages[1]", forgetful.table, [SOURCE, CHANNEL, [0, -1]]),
        ("bits[0]", forgetful.cdf, [SOURCE, CHANNEL, [math.nan]]),
        ("bits[0]", full_sequence.cdf, [SOURCE, CHANNEL, [math.nan]]),
        ("tolerance", lambda: full_sequence.entropy(SOURCE, CHANNEL, tolerance=0), []),
        ("bits", information.error_bounds, [1.5]),
        ("belief 0 sums to 0.6", information.entropy, [[[0.3, 0.3]]]),
        ("same slots", simulation.score, [[[0.5, 0.5]], [0, 1]]),
        ("slots", simulation.run, [SOURCE, NETWORK, 0]),
    ],
)
def test_invalid_values(cause, function, arguments):
    assert refused(cause, function, *arguments)


@pytest.mark.parametrize(
    ("cause", "function", "arguments"),
    [
        ("[2, 256]", Source.birth_death, [10**6]),
        ("number of rings", Network, [1e9, 1e-3]),
        ("number of nodes", Network, [1e6, 1e3, 1e9]),
        ("rings * states**2", Network(1e4, 0.1).channel, [256, True]),
        ("100,000,000", simulation.run, [SOURCE, NETWORK, 10**12]),
        ("layouts", simulation.runs, [SOURCE, NETWORK, 10, 10**12]),
        ("number of slots", full_sequence.track, [SOURCE, CHANNEL, np.broadcast_to(-1, 2 * 10**8)]),
        ("length of ages", forgetful.table, [SOURCE, CHANNEL, range(10**12)]),
        ("rings to search", optimize.radius, [SOURCE, Network(zeta=1e-20), forgetful]),
        ("search freely", optimize.unrestricted_access, [SOURCE, Network(1e4), forgetful]),
    ],
)
def test_sizes_beyond_the_limits(cause, function, arguments):
    assert refused(cause, function, *arguments)


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
def test_mismatched_models(receiver):
    for function, extra in [("entropy", []), ("map_error", []), ("cdf", [[0]]), ("track", [[0]])]:
        call = getattr(receiver, function)
        assert refused("3 states but channel has 2", call, Source.birth_death(3), CHANNEL, *extra)
        assert refused("must be a Channel", call, SOURCE, NETWORK, *extra, kind=TypeError)


@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.parametrize(
    ("cause", "channel", "outputs"),
    [
        ("unknown symbol 2 at slot 1", CHANNEL, [0, 2]),
        ("unknown symbol -2 at slot 0", CHANNEL, [-2]),
        ("unknown symbol 0.5 at slot 1", CHANNEL, [0, 0.5]),
        ("unknown symbol inf at slot 2", CHANNEL, [0, -1, math.inf]),
        ("flat sequence", CHANNEL, [[0, 1]]),
        ("slot 1 is impossible", Channel(0, np.eye(2)), [-1, 0]),
        ("slot 1 is impossible", Channel(1, np.eye(2)), [0, -1]),
        ("slot 2 is impossible", Channel(0.5, np.eye(2, 3)), [0, -1, 2]),
    ],
)
def test_bad_outputs_give_the_slot(receiver, cause, channel, outputs):
    assert refused(cause, receiver.track, SOURCE, channel, outputs)


def test_an_output_that_its_past_rules_out_gives_the_slot():
    outputs = [0, 1] * 30_000 + [1]
    assert refused(
        "slot 60000 is impossible", full_sequence.track, Source.binary(1), PERFECT, outputs
    )
    leap = Source.birth_death(4), Channel(0.5, np.eye(4)), [0, -1, 3]
    assert refused("output 3 at slot 2 is impossible", full_sequence.track, *leap)

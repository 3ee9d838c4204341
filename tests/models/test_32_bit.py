"""The results must not change where NumPy's default integer has 32 bits, as in WebAssembly."""

import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fresh import Channel, Network, Source, forgetful, full_sequence, simulation


def is_wide(value):
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    if type(value) is int:
        return abs(value) >= 2**31
    return value is np.int64 or getattr(value, "dtype", None) == np.int64


def narrowed(result):
    if type(result) is tuple:
        return tuple(map(narrowed, result))
    return result.astype(np.int32) if hasattr(result, "astype") and is_wide(result) else result


class NarrowNumPy:
    """NumPy's functions as on such a machine: 64-bit integers come out only if some went in."""

    intp = np.int32

    def __getattr__(self, name):
        function = getattr(np, name)
        if isinstance(function, type | types.ModuleType | np.ufunc) or not callable(function):
            return function

        def call(*args, **options):
            if (name == "repeat" and is_wide(args[1])) or (name == "bincount" and is_wide(args[0])):
                raise TypeError("Cannot cast array data from dtype('int64') to dtype('int32')")
            result = function(*args, **options)
            return result if is_wide([*args, *options.values()]) else narrowed(result)

        return call


@pytest.fixture
def narrow(monkeypatch):
    """A function that gives the package 32-bit integers for the rest of the test."""

    def switch():
        for name, module in list(sys.modules.items()):
            if name.startswith("fresh.") and getattr(module, "np", None) is np:
                monkeypatch.setattr(module, "np", NarrowNumPy())

    return switch


def test_rare_packets_from_a_slow_source(narrow):
    narrow()
    found = forgetful.entropy(Source.binary(1e-9), Channel(1e-8, [[0.9, 0.1], [0.1, 0.9]]))
    assert found.value == pytest.approx(0.6345282, abs=1e-7)  # the integral over a continuous age


@pytest.mark.parametrize("states", [2, 3])
@pytest.mark.parametrize("receiver", [forgetful, full_sequence])
@pytest.mark.filterwarnings("ignore::fresh.AccuracyWarning")
def test_ages_beyond_32_bits(receiver, states, narrow, monkeypatch):
    monkeypatch.setattr("fresh._numerics.distributions._WORK", 2**12)
    source = Source.birth_death(states, 1e-11)
    channel = Channel(1e-10, Network().channel(states).emission)

    def results():
        return [
            receiver.entropy(source, channel).value,
            receiver.map_error(source, channel).value,
            receiver.cdf(source, channel, 0.6).probability,
            *forgetful.table(source, channel, [2**33, 2**36])[0],
        ]

    expected = results()
    narrow()
    assert_allclose(results(), expected, rtol=1e-9)


@pytest.mark.parametrize("q", [0.1, 1e-12])
@pytest.mark.parametrize("states", [2, 3])
def test_simulating_and_tracking_more_than_2_to_the_32_nodes(states, q, narrow):
    source, network = Source.birth_death(states, q), Network(density=1e6, zeta=1e-11)

    def results():
        run = simulation.run(source, network, 200, location_aware=True)
        channel = run.network.channel(states, location_aware=True)
        beliefs = [each.track(source, channel, run.outputs) for each in (forgetful, full_sequence)]
        return np.column_stack([run.states, run.outputs, run.ages, *beliefs])

    expected = results()
    narrow()
    assert_allclose(results(), expected, rtol=1e-12)

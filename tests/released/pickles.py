"""The models and their results, and how a release stores them for later ones.

With a release installed, `store(name)` writes their pickles, and their attributes as JSON.
"""

import inspect
import json
import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

import fresh
from fresh import Capture, Channel, Deployment, Network, Source, forgetful, optimize, simulation

from . import STORED


def _models_and_results():
    source, network = Source.binary(0.02, 2), Network(40, 10, zeta=0.01, capture=Capture(3, 2))
    metres = np.linspace(10, 300, 40)
    run = simulation.run(source, Deployment(metres, 0.025), 8000, seed=1)
    heard = np.flatnonzero(run.senders >= 0)
    log = heard, run.outputs[heard], metres[run.senders[heard]]
    calibration = fresh.calibrate(*log, truth=(range(8000), run.states))
    states, sensors = ["clear", "jam"], ["north", "east", "west"]
    field = Deployment(pd.Series([10, 80, 200], sensors), zeta=0.2, capture=Capture())
    channel = network.channel()
    beliefs = forgetful.track(source, channel, run.outputs)
    return {
        "source": source,
        "labelled source": Source(pd.DataFrame(source.matrix, states, states)),
        "channel": channel,
        "labelled channel": Channel(0.2, pd.DataFrame([[0.9, 0.1], [0.3, 0.7]], states)),
        "network": network,
        "unused network": Network(30, 10, zeta=[0.1, 0.2, 0], layout=[1, 2, 3]),
        "labelled deployment": field,
        "estimate": forgetful.entropy(source, channel),
        "distribution": forgetful.cdf(source, channel, [0.3, 0.6]),
        "grid": fresh.sweep(forgetful, source, Network(), radius=[50, 100]),
        "run of a network": simulation.run(source, network, 12),
        "run of a deployment": simulation.run(source, field, 12),
        "score": simulation.score(beliefs, run.states),
        "fit": fresh.fit(*log),
        "calibration": calibration,
        "law": calibration.reliability,
        "calibrated network": Network(30, 10, reliability=calibration.reliability),
        "calibrated deployment": replace(field, reliability=calibration.reliability),
        "accuracy warning": fresh.AccuracyWarning("missed"),
        "condition warning": optimize.ConditionWarning("not covered"),
    }


def described(thing):
    """Plain data, in which one of the package's objects is its class and its public attributes."""
    if type(thing).__module__.startswith("fresh"):
        found = {"class": type(thing).__name__}
        for name in dir(thing):
            with suppress(ValueError):  # aoi_radius refuses capture and layouts
                if name[0].islower() and not inspect.isroutine(value := getattr(thing, name)):
                    found[name] = described(value)
        return found
    if isinstance(thing, dict):
        return {key: described(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return list(map(described, thing))
    return thing.__name__ if callable(thing) else np.asarray(thing).tolist()


def store(release):
    things = _models_and_results()
    pickled = {name: pickle.dumps(thing) for name, thing in things.items()}
    (STORED / f"pickles-{release}.pkl").write_bytes(pickle.dumps(pickled))
    lines = (f" {json.dumps(name)}: {json.dumps(described(each))}" for name, each in things.items())
    (STORED / f"pickles-{release}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

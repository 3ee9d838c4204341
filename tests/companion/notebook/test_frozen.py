"""A widget keeps computing what it showed, whatever later cells do."""

import gc
import threading

import numpy as np
import pytest

from fresh.companion._notebook.frozen import frozen

PRELUDE = """
from functools import cache, partial
import numpy as np
from fresh import Network
scale, table = 2, np.array([2.0])
"""
LATER_CELLS = "table *= 50; scale = 100; helper = None"
WAYS_TO_READ_A_NAME = {
    "directly": "def shown(x): return scale * x",
    "changed in place": "def shown(x): return table[0] * x",
    "default argument": "def shown(x, t=table): return t[0] * x",
    "keyword default": "def shown(x, *, t=table): return t[0] * x",
    "comprehension": "def shown(x): return sum([scale for _ in range(x)])",
    "helper": "def helper(x, *, k=1): return k * scale * x\ndef shown(x): return helper(x)",
    "cache": "@cache\ndef helper(x): return scale * x\ndef shown(x): return helper(x)",
    "recursion": "@cache\ndef shown(x): return x and scale + shown(x - 1)",
    "closure": "def make(f): return lambda x: f(x)\nshown = make(lambda x: scale * x)",
    "recursive closure": "def make():\n def f(x): return x and scale + f(x - 1)\n return f\n"
    "shown = make()",
    "partial": "shown = partial(lambda x, y: scale * x * y, 1)",
    "in a dictionary": "rules = {np: lambda x: scale * x}\ndef shown(x): return rules[np](x)",
    "in a model": "field = Network(reliability=lambda d: 1 - scale / 1000)\n"
    "def shown(x): return 1000 * (1 - field.reliability(0)) * x",
}


@pytest.mark.parametrize("way", WAYS_TO_READ_A_NAME)
def test_later_cells_change_nothing(way):
    notebook = {"__name__": "__main__"}
    exec(PRELUDE + WAYS_TO_READ_A_NAME[way], notebook)
    kept = frozen(notebook["shown"])
    exec("helper_was = globals().get('helper'); " + LATER_CELLS, notebook)
    assert notebook["shown" if notebook["helper_was"] is None else "helper_was"](3) != 6
    assert kept(3) == pytest.approx(6)
    assert notebook["scale"] == 100


def test_what_cannot_be_copied_is_shared_and_the_rest_is_still_kept():
    import ipywidgets

    notebook = {"held": [threading.Lock(), ipywidgets.Label(), (k for k in "ab")], "scale": 2}
    notebook["__name__"] = "__main__"
    exec("def shown(): return *held, scale", notebook)
    kept = frozen(notebook["shown"])
    notebook["scale"] = 100
    assert kept() == (*notebook["held"], 2)


def test_an_open_file_stays_open(tmp_path):
    np.savez(tmp_path / "log.npz", scale=2)
    with np.load(tmp_path / "log.npz") as log:
        notebook = {"__name__": "__main__", "log": log}
        exec("def shown(x): return log['scale'] * x", notebook)
        assert frozen(notebook["shown"])(3) == 6
        gc.collect()
        assert log["scale"] == 2


def test_a_copy_that_fails_leaves_the_function_live():
    class Stubborn:
        def __reduce__(self):
            return int, ("which fails only as it is read",)

    held = Stubborn()
    assert frozen(lambda: held)() is held

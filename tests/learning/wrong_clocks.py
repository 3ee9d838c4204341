"""Clean logs with a fault put into the packets' clock. Run it with a range of seeds."""

import sys

import numpy as np

from tests.learning.clean_logs import drawn, outcome


def faults(stamps, rng):
    """What each fault adds to the stamps, in slots."""
    way_through, sign = stamps / stamps.max(), rng.choice([-1, 1])
    return {
        "shifted by 1 to 200 slots": sign * rng.integers(1, 201),
        "drifting by 2 to 50 slots in all": sign * 2 * 25 ** rng.random() * way_through,
        "jumping by 2 to 20 slots, 50 to 95 % of the way through": (
            sign * rng.integers(2, 21) * (way_through > rng.uniform(0.5, 0.95))
        ),
    }


if __name__ == "__main__":
    by_fault = {}
    for seed in range(*map(int, sys.argv[1:])):
        (stamps, *columns), truth, _ = drawn(seed)
        for fault, error in faults(stamps, np.random.default_rng([seed, 1])).items():
            _, texts = outcome((stamps + error, *columns), truth)
            by_fault.setdefault(fault, []).append("".join(texts))
    for fault, texts in by_fault.items():
        clocks = sum(text.startswith("the clocks differ") for text in texts)
        changing = sum("drifts or jumps" in text for text in texts)
        print(
            f"{len(texts)} logs {fault}: {clocks} blame the clocks, {changing} of them a drift or "
            f"a jump; {texts.count('')} get no warning"
        )

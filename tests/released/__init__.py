"""What the user docs show keeps working, and what users stored still opens."""

import json
from pathlib import Path

STORED = Path(__file__).parents[1] / "data" / "released"


def stored(name):
    """The (key, value) pairs of a file of pins."""
    return list(json.loads((STORED / f"{name}.json").read_text()).items())

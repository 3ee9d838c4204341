"""Programs written against the releases 18ddff5, 12476ac, 280766a, 354beb8 and cc0d54c."""

import json
from pathlib import Path

STORED = Path(__file__).parents[1] / "data" / "released"


def stored(name):
    """(key, value) pairs from the first release's file, and from what later ones added."""
    files = sorted(STORED.glob(f"{name}*.json"))
    return [pair for path in files for pair in json.loads(path.read_text()).items()]

"""Programs written against the release at 18ddff5. They must pass unchanged in every later one."""

import json
from pathlib import Path

STORED = Path(__file__).parents[1] / "data" / "released"


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())

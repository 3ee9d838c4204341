"""Sizes beyond which a call is refused at once."""

STATES = 256
RINGS = 10**6
NODES = 10**12
SLOTS = 10**8
SEED = 2**64 - 1
LAYOUTS = 10**6
LEVELS = 10**4
FREE_RATES = 1000
EMISSION_ENTRIES = 10**8
RESULT_ENTRIES = 10**9
GRID_POINTS = 10**7
SLOW_GRID_POINTS = 10**5


def require(what: str, count: float, limit: int) -> None:
    if count > limit:
        raise ValueError(f"{what} is {count:,.12g}, beyond the limit of {limit:,}")

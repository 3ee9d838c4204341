"""Print the methods page's table: the pilot study of the real-air chapter, for twenty seeds."""

import warnings

import pandas as pd

from fresh import fit
from fresh.companion import chapter
from tests import notebooks


def study(seed):
    """Each receiver's claim and loss, and whether `fit` warns."""
    cells = notebooks.code_cells("real_air")
    last = [cell.id for cell in cells].index("one-change")
    with notebooks.unpainted():
        found = notebooks.executed(cells[: last + 1], seed=seed)
    log = found["early"]
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit(log.index, log.value, log.station.map(found["metres"]), slot_length=found["day"])
    scores = found["scores"] | {
        f"{way}, {'one error rate' if rates == 1 else 'a rate for each state'}": score
        for (way, rates), score in found["one_change"].items()
    }
    bits = {name: (score.entropy, score.log_loss) for name, score in scores.items()}
    return pd.DataFrame(bits, index=["claims", "loses"]).T, bool(caught)


if __name__ == "__main__":
    tables, warned = zip(*map(study, range(20)), strict=True)
    rows = (
        [name, *(f"{bits[each].mean():.2f} ± {bits[each].std():.2f}" for each in bits)]
        for name, bits in pd.concat(tables).groupby(level=0, sort=False)
    )
    print(chapter.table(["Receiver", "Claims [bit]", "Loses [bit]"], rows))
    print(f"fit warns for {sum(warned)} of {len(warned)} seeds.")

"""Control variates: take out of a sample mean what variables of known mean zero explain."""

import numpy as np

from . import Floats


def regressed(by_run: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """(statistics, runs) values less what the controls explain, and the variance of each mean."""
    runs = by_run.shape[1]
    means = by_run.mean(axis=1)
    residuals = by_run - means[:, None]
    offsets = controls.mean(axis=1)
    centred = controls - offsets[:, None]
    spreads, axes = np.linalg.eigh(centred @ centred.T)
    real = spreads > max(1e-10 * spreads[-1], 1e-18)
    whiten = axes[:, real].T / np.sqrt(spreads[real])[:, None]
    basis, offsets = whiten @ centred, whiten @ offsets
    # A control whose sample is far from mean zero hangs on events that were too rare to be drawn.
    trusted = np.abs(offsets) * runs < 4
    basis, offsets = basis[trusted], offsets[trusted]
    slopes = residuals @ basis.T
    residuals -= slopes @ basis
    noise = (residuals**2).sum(axis=1) / (runs - 1 - len(basis))
    return residuals + (means - slopes @ offsets)[:, None], noise * (1 / runs + offsets @ offsets)

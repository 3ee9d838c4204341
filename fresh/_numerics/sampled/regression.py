"""Control variates: take out of a sample mean what variables of known mean zero explain.

The estimate is the intercept of a least-squares fit to the controls. See Glasserman (2004), Monte
Carlo Methods in Financial Engineering, section 4.1.
"""

import numpy as np

from .. import Floats

_MAX_SIGMAS = 4


def regressed(by_run: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """(statistics, runs) values less what the controls explain, and the variance of each mean.

    `controls` has shape (controls, runs).
    """
    runs = by_run.shape[1]
    basis, offsets = _orthonormal(controls)
    # A control whose sample is far from mean zero hangs on events that were too rare to be drawn.
    trusted = np.abs(offsets) * runs < _MAX_SIGMAS
    basis, offsets = basis[trusted], offsets[trusted]

    means = by_run.mean(axis=1)
    residuals = by_run - means[:, None]
    slopes = residuals @ basis.T
    residuals -= slopes @ basis
    intercepts = means - slopes @ offsets
    noise = (residuals**2).sum(axis=1) / (runs - 1 - len(basis))
    return residuals + intercepts[:, None], noise * (1 / runs + offsets @ offsets)


def _orthonormal(controls: Floats) -> tuple[Floats, Floats]:
    """The controls' principal components, centred and of length 1, and the means taken from them.

    Each mean then has a standard error of 1 / runs. Components that are only rounding are dropped.
    """
    offsets = controls.mean(axis=1)
    centred = controls - offsets[:, None]
    spreads, axes = np.linalg.eigh(centred @ centred.T)
    kept = spreads > max(1e-10 * spreads[-1], 1e-18)
    whiten = axes[:, kept].T / np.sqrt(spreads[kept])[:, None]
    return whiten @ centred, whiten @ offsets

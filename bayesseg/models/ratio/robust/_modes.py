"""Finds the levels that a sample's long segments share."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, distinct
from bayesseg.data._hyperparameters import Hyper
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._level_prior import MODES

_MOST_TRIED, _EM_STEPS = 200, 10
_TRIED_SHARES = np.array([0.1, 0.3])[:, None, None]  # of the segments, that a new mode might hold


def no_modes(centre: float, noise_sd: float) -> dict[str, float]:
    unused = {"": centre, "_sd": min(constants.MODE_SD, constants.MODE_SDS * noise_sd), "_weight": 0.0}
    return {mode + suffix: value for mode in MODES for suffix, value in unused.items()}


def fit_modes(levels: Floats, variances: Floats, hyper: Hyper, noise_sd: float) -> dict[str, float]:
    """Adds modes one at a time where they most raise the likelihood of the measured ``levels``, then polishes by EM.

    A mode's sd allows for the error of its mean, so that a few segments cannot make each other look certain.
    """
    modes = no_modes(hyper["mu0"], noise_sd)
    mode_variance = (mode_sd := modes[f"{MODES[0]}_sd"]) ** 2
    if not len(levels):
        return modes

    def density(means: Floats, variance: float) -> Floats:
        spread = variances + variance
        return np.exp(-((levels - means[:, None]) ** 2) / (2 * spread)) / np.sqrt(spread) + 1e-200

    centre = np.array([hyper["mu0"]])
    elsewhere = density(centre, hyper["sigma0_sq"] / hyper["k0"])[0]
    elsewhere += hyper["wide_weight"] * density(centre, hyper["wide_sd"] ** 2)[0]
    tried = levels[:: len(levels) // _MOST_TRIED + 1]
    means = _choose(tried, density(tried, mode_variance), elsewhere, constants.MODE_APART * mode_sd)
    weights = np.ones(len(means))
    for _ in range(_EM_STEPS):
        joint = weights[:, None] * density(means, mode_variance)
        total = joint.sum(axis=0) + elsewhere
        shares = joint / total
        pulls = shares / (variances + mode_variance)
        weights = shares.sum(axis=1) / ((elsewhere / total).sum() + constants.MAIN_COUNT)
        means = pulls @ levels / pulls.sum(axis=1)
    twins = np.argmax(np.abs(means[:, None] - means) < mode_sd, axis=1)  # the first that each has met
    for mode, first in zip(MODES, distinct(twins), strict=False):
        modes[mode], modes[f"{mode}_weight"] = float(means[first]), float(weights[twins == first].sum())
        modes[f"{mode}_sd"] = float(np.sqrt(mode_variance + 1 / pulls[twins == first].sum()))
    return modes


def _choose(tried: Floats, densities: Floats, current: Floats, apart: float) -> Floats:
    chosen, is_free = list[int](), np.ones(len(tried), dtype=bool)
    while len(chosen) < constants.MOST_MODES and is_free.any():
        gains = np.log(1 - _TRIED_SHARES + _TRIED_SHARES * densities / current).sum(axis=2).max(axis=0)
        best = int(np.argmax(np.where(is_free, gains, -np.inf)))
        if chosen and gains[best] < constants.MODE_GAIN:
            break
        chosen.append(best)
        is_free &= np.abs(tried - tried[best]) >= apart
        current = current + _TRIED_SHARES.max() * (densities[best] - current)
    return tried[chosen]

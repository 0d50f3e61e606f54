"""Hutter's estimates of the levels' centre and spread, and of the noise (his 28, 29 and 32 to 34)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.data._hyperparameters import Domain
from bayesseg.data._measurements import Series
from bayesseg.models._noise import NOISE_FREE_SD, observed, robust_sd

LOCATION, SCALE = Domain(trained=(-1e30, 1e30)), Domain(0, 1e30, trained=(1e-9, 1e30))
_BOUNDARY_SDS = 4.0
NORMAL_QUARTILE = 0.6744897501960817


def by_moments(sample: Sequence[Series], keep_all: bool = False) -> tuple[float, float, float]:
    """Returns the levels' centre and spread, and the noise, from means and variances.

    Unless ``keep_all``, the noise leaves out the jumps that are plainly boundaries, as Hutter suggests.
    """
    values, jumps = _values_and_jumps(sample)
    jumps = jumps if keep_all else jumps[np.abs(jumps) <= _BOUNDARY_SDS * robust_sd(jumps)]
    spread = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return _usable(float(values.mean()), spread, math.sqrt(np.sum(jumps**2) / max(2 * len(jumps), 1)))


def by_quartiles(sample: Sequence[Series], level_quartile: float, jump_quartile: float) -> tuple[float, float, float]:
    """Returns the levels' centre and spread, and the noise, from quartiles.

    The arguments are the upper quartiles of a standard level, and of the difference of two standard errors.
    """
    values, jumps = _values_and_jumps(sample)
    low, middle, high = _quartiles(values)
    below, _, above = _quartiles(jumps) if len(jumps) else (0.0, 0.0, 0.0)
    return _usable(middle, (high - low) / (2 * level_quartile), (above - below) / (2 * jump_quartile))


def _values_and_jumps(sample: Sequence[Series]) -> tuple[Floats, Floats]:
    """Returns the values, and the jumps between neighbours, scaled as if both had the weight 1."""
    seen = [observed(series) for series in sample]
    jumps = [np.diff(each.values) * np.sqrt(2 / (1 / each.weights[1:] + 1 / each.weights[:-1])) for each in seen]
    return np.concatenate([each.values for each in seen]), np.concatenate(jumps)


def _quartiles(values: Floats) -> tuple[float, ...]:
    return tuple(np.sort(values)[np.ceil(len(values) * np.array([0.25, 0.5, 0.75])).astype(int) - 1].tolist())


def _usable(centre: float, spread: float, noise: float) -> tuple[float, float, float]:
    """Gives constant values a small noise and spread, since they have neither."""
    noise = noise if noise > 1e-12 * abs(centre) else NOISE_FREE_SD
    return centre, spread if spread > 1e-12 * abs(centre) else noise, noise

"""Measures an array's noise from differences, which a few breakpoints cannot spoil."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, median, prefix_sums
from bayesseg.data._measurements import Series

NOISE_FREE_SD = 0.01
_MOST_BINS, _STRETCH = 160_000, 16_000
_CLIPPED_VARIANCE = 0.9205  # of a standard normal clipped at 2
MOST_DIFFERENCES = 20_000


def excerpt(sample: Sequence[Series]) -> list[Series]:
    """Returns the observed bins, or of a large sample some evenly spread stretches of them."""
    seen = [observed(series) for series in sample]
    share = _MOST_BINS / sum(len(series.values) for series in seen)
    if share >= 1:
        return seen
    picked, credit = [], 0.0
    for series in seen:
        size = len(series.values)
        for low, high in pairwise(np.linspace(0, size, math.ceil(size / _STRETCH) + 1).astype(int).tolist()):
            credit += (high - low) * share
            if credit >= (high - low) / 2:
                credit -= high - low
                picked.append(Series(series.values[low:high], series.weights[low:high], series.steps[low : high - 1]))
    return picked


def observed(series: Series) -> Series:
    if series.is_complete:
        return series
    seen = np.flatnonzero(series.weights)
    return Series(series.values[seen], series.weights[seen], np.diff(prefix_sums(series.steps)[seen]).astype(np.int64))


def noise_scale(sample: Sequence[Series]) -> tuple[float, float]:
    """Returns the noise sd at weight 1 and at the mean weight, from neighbouring bins.

    ``sample`` has no missing bins.
    """
    unit = math.sqrt(np.mean(np.concatenate([each.weights for each in sample])))
    jumps = [
        (each.values[1:] - each.values[:-1]) / np.sqrt(1 / each.weights[1:] + 1 / each.weights[:-1]) for each in sample
    ]
    scale = robust_sd(np.concatenate(jumps)) or NOISE_FREE_SD * unit
    return scale, scale / unit


def robust_sd(differences: Floats) -> float:
    """Returns the sd around 0, with the values clipped at 2 sd.

    Unlike the median alone, it sees through coarse rounding.
    """
    sizes = np.abs(differences[:: len(differences) // MOST_DIFFERENCES + 1])
    if 4 * np.count_nonzero(sizes) <= len(sizes):
        return 0.0
    sd = MAD_TO_SD * median(sizes) or float(np.mean(sizes))
    for _ in range(2):
        sd = math.sqrt(np.square(np.minimum(sizes, 2 * sd)).sum() / len(sizes) / _CLIPPED_VARIANCE)
    return sd

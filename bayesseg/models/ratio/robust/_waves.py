"""Measures an array's noise and waves from differences of block means, which a few breakpoints cannot spoil."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, distinct, prefix_sums
from bayesseg.data._measurements import Series
from bayesseg.models._noise import MOST_DIFFERENCES, robust_sd
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._block_kernel import block_differences

_FEWEST_BLOCKS = 4


class Waves(NamedTuple):
    noise_variance: float  # at weight 1
    variance: float  # relative to the noise of a typical bin
    bins: float  # over which their correlation falls to 1/e


class Blocks:
    """All the series end to end, cut into pieces that no block may straddle."""

    def __init__(self, sample: Sequence[Series]) -> None:
        weights = np.concatenate([each.weights for each in sample])
        self.size, self.weights = len(weights), prefix_sums(weights)
        self.mean_weight = float(self.weights[-1]) / self.size
        self.totals = prefix_sums(weights * np.concatenate([each.values for each in sample]))
        self.cuts = np.cumsum([0, *(len(each.values) for each in sample)])

    def differences(self, width: int, thinned: bool = False) -> tuple[Ints, Floats, float]:
        """Returns where two blocks meet, the difference of their means, and how many of the pairs are independent.

        Under white noise a difference has the noise sd at weight 1. ``thinned`` gives only those that ``robust_sd``
        reads.
        """
        stride = max(width // 4, 1)
        most = MOST_DIFFERENCES if thinned else self.size + 1
        middles, differences, pairs = block_differences(self.totals, self.weights, self.cuts, width, stride, most)
        return middles, differences, pairs * stride / width

    def cut_at_peaks(self, least_sd: float) -> None:
        """Cuts where a difference stands out of those at its scale, from fine scales to coarse."""
        width, usual = 2, max(robust_sd(self.differences(1, thinned=True)[1]), least_sd)
        white, wave = usual**2, constants.WAVE_STEP**2 / 2 * self.mean_weight
        while True:
            middles, differences, independent = self.differences(width)
            if len(middles) < _FEWEST_BLOCKS:
                return
            usual *= constants.SCALE_GROWTH
            if independent >= _FEWEST_BLOCKS:
                usual = max(min(robust_sd(differences), usual), least_sd)
            threshold = min(usual, math.sqrt(white + wave * width)) * max(
                constants.PEAK_SDS, math.sqrt(2 * math.log(4 * self.size / width))
            )
            if peaks := _apart(middles, np.abs(differences), threshold, width):
                self.cuts = distinct(self.cuts, np.array(peaks))
                _, differences, independent = self.differences(width, thinned=True)
                usual = max(robust_sd(differences), least_sd) if independent >= _FEWEST_BLOCKS else usual
            width *= 2

    def spectrum(self, least_sd: float) -> Floats:
        """Returns a row for each width: the width, the variance of the differences, and their independent number."""
        rows, width = [], 1
        while True:
            _, differences, independent = self.differences(width, thinned=True)
            if independent < _FEWEST_BLOCKS:
                break
            rows.append((width, max(robust_sd(differences), least_sd) ** 2, independent))
            width *= 2
        return np.array(rows).reshape(-1, 3)


def _apart(places: Ints, sizes: Floats, threshold: float, distance: int) -> list[int]:
    """Returns the places above the threshold, largest first, less those too near one already taken."""
    raised, taken = (sizes > threshold).nonzero()[0], list[int]()
    for place in places[raised[np.argsort(-sizes[raised], kind="stable")]].tolist():
        index = bisect.bisect(taken, place)
        if all(abs(place - other) >= distance for other in taken[max(index - 1, 0) : index + 1]):
            taken.insert(index, place)
    return taken


def fit_waves(spectrum: Floats, usual: tuple[float, float]) -> Waves:
    """Returns the waves by the posterior means of their logs, on a grid.

    ``usual`` is the median and log sd of the prior on their variance.
    """
    if not len(spectrum):
        return Waves(0.0, usual[0], constants.WAVE_BINS[0])
    _, variance, independent = spectrum.T
    log_wave, log_length, log_gain = _wave_grid(len(spectrum))
    precision = 1 / (2.5 / independent + constants.WAVE_MISFIT**2)
    log_white = np.log(variance)[:, None, None] - log_gain
    log_variance = np.einsum("i,ijk->jk", precision / precision.sum(), log_white)
    loss = np.einsum("i,ijk->jk", precision, np.square(log_white - log_variance))
    for grid, (centre, spread) in ((log_wave, usual), (log_length, constants.WAVE_BINS)):
        loss += ((grid - math.log(centre)) / spread) ** 2
    mass = np.exp((loss.min() - loss) / 2)
    mass /= mass.sum()
    return Waves(*(math.exp((mass * each).sum()) for each in (log_variance, log_wave, log_length)))


@cache
def _wave_grid(widths: int) -> tuple[Floats, Floats, Floats]:
    """Returns the logs of the waves' variances (a column) and lengths (a row) that are tried.

    Last comes a table for each of the widths 1, 2, 4 and so on: the log of the factor by which such waves raise the
    variance of the differences.
    """
    log_wave, log_length = np.log(np.geomspace(1e-4, 10, 48))[:, None], np.log(np.geomspace(1, 5000, 32))[None, :]
    width, decay = 2.0 ** np.arange(widths)[:, None, None], np.exp(-np.exp(-log_length))
    fade = 1 - decay**width
    gain = (1 + decay) / (1 - decay) - decay * fade * (2 + fade) / ((1 - decay) ** 2 * width)
    return log_wave, log_length, np.log1p(np.exp(log_wave) * gain)


def usual_step(sample: Sequence[Series]) -> float:
    """Returns the slots from one bin to the next, on average."""
    steps = np.concatenate([[1], *(np.minimum(each.steps, constants.WIDEST_STEP) for each in sample)])
    return max(float(np.mean(steps)), 1.0)

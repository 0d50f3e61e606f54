"""Measures an array's noise and waves from differences of block means, which a few breakpoints cannot spoil."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesseg._arrays import MAD_TO_SD, Floats, Ints, distinct, median, prefix_sums, ranges
from bayesseg.models._base import Series

NOISE_FREE_SD = 0.01
_MOST_BINS, _STRETCH = 160_000, 16_000
_CLIPPED_VARIANCE = 0.9205  # of a standard normal clipped at 2
_MOST_DIFFERENCES = 20_000
_FEWEST_BLOCKS = 4
_PEAK_SDS = 3.0
_SCALE_GROWTH = 1.4  # from one scale to the next: no stationary noise grows faster
_WAVE_STEP = 0.04  # the sd, in log2, that waves can add to the difference of two neighbouring block means
_MISFIT = 0.08  # of a log variance: real waves are not one AR(1) process
_WAVE_PRIOR, _LENGTH_PRIOR = (0.05, 1.5), (25.0, 0.9)  # log-normal medians and sds, which matter for short input


@dataclass(frozen=True)
class Noise:
    variance: float  # of the white noise, at weight 1
    wave_variance: float  # relative to that
    wave_bins: float  # over which the waves' correlation falls to 1/e
    levels: Floats  # of the pieces between the obvious breakpoints
    lengths: Ints
    is_breakpoint: np.ndarray  # between each piece and the next, as against a chromosome's end


def excerpt(sample: Sequence[Series]) -> list[Series]:
    """The observed bins: all, or evenly spread stretches of a large sample."""
    seen = [observed(series) for series in sample]
    share = _MOST_BINS / sum(len(series.values) for series in seen)
    if share >= 1:
        return seen
    picked, credit = [], 0.0
    for series in seen:
        size = len(series.values)
        for low, high in pairwise(np.linspace(0, size, -(-size // _STRETCH) + 1).astype(int).tolist()):
            credit += (high - low) * share
            if credit >= (high - low) / 2:
                credit -= high - low
                picked.append(Series(series.values[low:high], series.weights[low:high], series.steps[low : high - 1]))
    return picked


def observed(series: Series) -> Series:
    if series.weights.all():
        return series
    seen = np.flatnonzero(series.weights)
    return Series(series.values[seen], series.weights[seen], np.diff(prefix_sums(series.steps)[seen]).astype(np.int64))


def jump_sd(sample: Sequence[Series]) -> float:
    """The noise at weight 1, from neighbouring bins. 0 for noise-free values."""
    jumps = [np.diff(each.values) / np.sqrt(1 / each.weights[1:] + 1 / each.weights[:-1]) for each in sample]
    return robust_sd(np.concatenate(jumps))


def robust_sd(differences: Floats) -> float:
    """Around 0, clipped at 2 sd. Unlike the median alone, it sees through coarse rounding."""
    sizes = np.abs(differences[:: len(differences) // _MOST_DIFFERENCES + 1])
    if 4 * np.count_nonzero(sizes) <= len(sizes):
        return 0.0
    sd = MAD_TO_SD * median(sizes) or float(np.mean(sizes))
    for _ in range(2):
        sd = math.sqrt(np.mean(np.minimum(sizes, 2 * sd) ** 2) / _CLIPPED_VARIANCE)
    return sd


def measure_noise(sample: Sequence[Series], least_sd: float) -> Noise:
    """``sample`` has no missing bins, and its outliers are tamed. ``least_sd`` is at weight 1."""
    blocks = _Blocks(sample)
    joins = blocks.cuts
    blocks.cut_at_peaks(least_sd)
    if len(blocks.cuts) > len(joins):  # with those gone, weaker ones stand out
        blocks.cut_at_peaks(least_sd)
    variance, wave_variance, wave_bins = _fit_waves(blocks.spectrum(least_sd))
    levels = np.diff(blocks.totals[blocks.cuts]) / np.diff(blocks.weights[blocks.cuts])
    is_new = np.ones(blocks.size + 1, dtype=bool)
    is_new[joins] = False
    relative = wave_variance * blocks.size / blocks.weights[-1]
    return Noise(variance, relative, wave_bins, levels, np.diff(blocks.cuts), is_new[blocks.cuts[1:-1]])


class _Blocks:
    """All the series end to end, cut into pieces that no block may straddle."""

    def __init__(self, sample: Sequence[Series]) -> None:
        weights = np.concatenate([each.weights for each in sample])
        self.size, self.weights = len(weights), prefix_sums(weights)
        self.totals = prefix_sums(weights * np.concatenate([each.values for each in sample]))
        self.cuts = np.cumsum([0, *(len(each.values) for each in sample)])

    def differences(self, width: int) -> tuple[Ints, Floats, float]:
        """Where two blocks meet; their means' difference, in units that make it the noise sd at weight 1 under
        white noise; and how many of the pairs are independent."""
        stride, lengths = max(width // 4, 1), np.diff(self.cuts)
        counts = np.maximum((lengths - 2 * width) // stride + 1, 0)
        middles = ranges(self.cuts[:-1] + width, counts, stride)
        (left, right), (below, above) = (
            ((centre := sums[middles]) - sums[middles - width], sums[middles + width] - centre)
            for sums in (self.totals, self.weights)
        )
        below, above = np.maximum(below, 1e-300), np.maximum(above, 1e-300)
        return middles, (right / above - left / below) / np.sqrt(1 / below + 1 / above), len(middles) * stride / width

    def cut_at_peaks(self, least_sd: float) -> None:
        """From fine scales to coarse, cut where a difference stands out of those at its own scale."""
        width, usual = 2, max(robust_sd(self.differences(1)[1]), least_sd)
        white, wave = usual**2, _WAVE_STEP**2 / 2 * self.weights[-1] / self.size
        while True:
            middles, differences, independent = self.differences(width)
            if len(middles) < _FEWEST_BLOCKS:
                return
            usual *= _SCALE_GROWTH
            if independent >= _FEWEST_BLOCKS:
                usual = max(min(robust_sd(differences), usual), least_sd)
            threshold = min(usual, math.sqrt(white + wave * width)) * max(
                _PEAK_SDS, math.sqrt(2 * math.log(4 * self.size / width))
            )
            if peaks := _apart(middles, np.abs(differences), threshold, width):
                self.cuts = distinct(self.cuts, np.array(peaks))
                _, differences, independent = self.differences(width)
                usual = max(robust_sd(differences), least_sd) if independent >= _FEWEST_BLOCKS else usual
            width *= 2

    def spectrum(self, least_sd: float) -> Floats:
        """A row for each width: the width, the variance of the differences, and their independent number."""
        rows, width = [], 1
        while (found := self.differences(width))[2] >= _FEWEST_BLOCKS:
            rows.append((width, max(robust_sd(found[1]), least_sd) ** 2, found[2]))
            width *= 2
        return np.array(rows).reshape(-1, 3)


def _apart(places: Ints, sizes: Floats, threshold: float, distance: int) -> list[int]:
    """The places above the threshold, largest first, less those too near one already taken."""
    raised, taken = np.flatnonzero(sizes > threshold), list[int]()
    for place in places[raised[np.argsort(-sizes[raised], kind="stable")]].tolist():
        index = bisect.bisect(taken, place)
        if all(abs(place - other) >= distance for other in taken[max(index - 1, 0) : index + 1]):
            taken.insert(index, place)
    return taken


def _fit_waves(spectrum: Floats) -> tuple[float, float, float]:
    """The noise variance, and the waves' relative variance and length: posterior means of their logs, on a grid."""
    if not len(spectrum):
        return 0.0, _WAVE_PRIOR[0], _LENGTH_PRIOR[0]
    width, variance, independent = spectrum.T
    log_wave, log_length = np.log(np.geomspace(1e-4, 10, 48))[:, None], np.log(np.geomspace(1, 5000, 32))[None, :]
    decay = np.exp(-np.exp(-log_length))[..., None]
    fade = 1 - decay**width
    gain = (1 + decay) / (1 - decay) - decay * fade * (2 + fade) / ((1 - decay) ** 2 * width)
    log_white = np.log(variance) - np.log1p(np.exp(log_wave)[..., None] * gain)
    precision = 1 / (2.5 / independent + _MISFIT**2)
    log_variance = np.sum(log_white * precision, axis=-1) / precision.sum()
    loss = np.sum((log_white - log_variance[..., None]) ** 2 * precision, axis=-1)
    for grid, (centre, spread) in ((log_wave, _WAVE_PRIOR), (log_length, _LENGTH_PRIOR)):
        loss = loss + ((grid - math.log(centre)) / spread) ** 2
    mass = np.exp((loss.min() - loss) / 2)
    white, wave, length = (math.exp(np.sum(mass * each) / mass.sum()) for each in (log_variance, log_wave, log_length))
    return white, wave, length

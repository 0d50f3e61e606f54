"""Puts a whole sample's raw values on the log2 scale."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Mask, median, rounded
from bayesseg.data._grid import Grid
from bayesseg.data._measurements import CENTRED_SCALES, FLOOR, Series
from bayesseg.data._sample import Sample
from bayesseg.models._noise import robust_sd
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._covariates import upper_class
from bayesseg.prepare._pieces import means, piece_levels

_TO_LOG2: dict[str, Callable[[Floats], Floats]] = {
    "raw": lambda values: values,
    "log2": lambda values: values,
    "log10": lambda values: values * math.log2(10),
    "ln": lambda values: values / math.log(2),
    "ratio": np.log2,
    "copies": lambda values: np.log2(values / 2),
    "count": np.log2,  # of the count over the median
    "depth ratio": np.log2,
}
_POWER = constants.SYMMETRIC_POWER * math.log(2)


def to_log2(sample: Sample, will_correct: bool = False) -> Sample:
    """Returns the sample in log2.

    Counts are divided by their typical one over the whole sample, or by the one stored for it.

    Shallow counts first get half a read, which makes a zero an ordinary value and their logs' mean right. So do all
    whole counts that ``will_correct``, since some of their bins may be shallow.
    """
    whole = sample.whole
    if not whole.median_counts:
        fits = [
            _fit_counts(sample, at, will_correct) if scale in CENTRED_SCALES else (None, 0.0)
            for at, scale in enumerate(sample.scales)
        ]
        whole = replace(whole, median_counts=[each[0] for each in fits], pseudocounts=[each[1] for each in fits])

    def convert(series: Series, at: int) -> Series:
        typical = whole.median_counts[at]
        return _convert(
            series,
            sample.scales[at],
            series.values if typical is None else (series.values + whole.pseudocounts[at]) / typical,
        )

    chromosomes = [
        replace(each, series={at: convert(series_here, at) for at, series_here in each.series.items()})
        for each in sample.chromosomes
    ]
    return replace(sample, chromosomes=chromosomes, whole=whole)


def level_of_no_reads(sample: Sample, array: int) -> float:
    typical, added = sample.whole.median_counts[array], sample.whole.pseudocounts[array]
    return math.log2(added / typical) if typical and added else FLOOR


def is_zero(sample: Sample, array: int, values: Floats) -> Mask:
    """Returns which of that array's log2 values had no signal."""
    return values <= level_of_no_reads(sample, array) + 1e-9


def _fit_counts(sample: Sample, array: int, will_correct: bool) -> tuple[float, float]:
    """Returns the typical count, and the pseudocount to add to each."""
    counts, weights = sample.column(array)
    if not len(positive := counts[counts > 0]):
        return 1.0, 0.0
    if sample.scales[array] != "count":
        return float(np.median(positive)), 0.0
    typical, are_whole = float(np.median(positive)), bool((positive == np.rint(positive)).all())
    read = 1.0 if are_whole else _read_size(counts[weights > 0], typical)
    if typical >= constants.SHALLOW_READS * read or not is_noisy(counts[weights > 0], read):
        if not will_correct:
            return typical, 0.0
        if are_whole:
            return typical, constants.HALF_READ
        return _typical_depth(sample, counts, typical), 0.0
    # The median of so few reads is a whole number, and far too coarse.
    added, grid = constants.HALF_READ * read, Grid.of(sample)
    levels = piece_levels(np.log2(counts + added), weights, grid.bounds)[1]
    is_counted = (grid.is_autosomal | ~(grid.is_autosomal & (weights > 0)).any()) & (weights > 0)
    return rounded(2 ** median(levels[is_counted]), 9), added


def _typical_depth(sample: Sample, depths: Floats, overall: float) -> float:
    """Returns the depth that is put at 0 before a correction, which then centres each class of bins by itself.

    It is the ``overall`` median, unless a capture's wide off-target bins are far shallower. Those can lie a thousand
    times lower, at the floor that stands for no reads, so their own median is taken then.
    """
    grid = Grid.of(sample)
    is_wide = upper_class(np.log2(grid.ends - grid.starts))
    if is_wide is None or not len(off_target := depths[is_wide & (depths > 0)]):
        return overall
    off_target_median = float(np.median(off_target))
    return off_target_median if overall > constants.FAR_SHALLOWER * off_target_median else overall


def _read_size(depths: Floats, typical: float) -> float:
    """Returns what one read adds to a mean depth, which is the variance over the mean.

    It is 0 unless zeros need explaining.
    """
    zeros = (depths[1:-1] == 0) & (depths[:-2] > 0) & (depths[2:] > 0)
    size = robust_sd(np.diff(depths)) ** 2 / 2 / typical
    return rounded(size, 3) if zeros.any() and np.min(depths[depths > 0]) > size / 4 else 0.0


def is_noisy(counts: Floats, read: float) -> bool:
    """Returns whether the counts vary as reads do.

    Whole numbers that vary far less, such as copy numbers, are not reads.
    """
    return read > 0 and 8 * robust_sd(np.diff(counts)) ** 2 > read * median(counts)


def _convert(series: Series, scale: str, raw: Floats) -> Series:
    if scale == "log2" and series.is_complete and series.lowest > -np.inf:
        return series
    with np.errstate(divide="ignore"):
        values = _TO_LOG2[scale](raw)
    if values.min() == -np.inf or not series.is_complete:  # no signal, or a bin that this replicate lacks
        values = np.where(series.weights > 0, np.where(values == -np.inf, FLOOR, values), 0.0)
    return replace(series, values=values)


def without_skew(sample: Sample) -> Sample:
    """Makes the noise of shallow counts symmetric, so that a few low ones in a row do not pass for a loss.

    Each chromosome goes by itself, so a job on part of a sample agrees with the whole.
    """
    chromosomes = [
        replace(
            each,
            series={
                index: _symmetric(series) if sample.whole.pseudocounts[index] else series
                for index, series in each.series.items()
            },
        )
        for each in sample.chromosomes
    ]
    return replace(sample, chromosomes=chromosomes)


def _symmetric(series: Series) -> Series:
    """Moves each value below its piece's level to the scale of the symmetric power. Each piece keeps its mean."""
    is_seen = (series.weights > 0) & (series.values > FLOOR)
    values, weights = series.values[is_seen], series.weights[is_seen]
    if len(values) < 2 or robust_sd(np.diff(values)) / math.sqrt(2) < constants.SKEWED_SD:
        return series
    bounds, levels = piece_levels(values, weights, np.array([0, len(values)]))
    lift = _lift(np.minimum(values - levels, 0.0))
    moved = series.values.copy()
    moved[is_seen] += lift - np.repeat(means(lift, weights, bounds), np.diff(bounds))
    return replace(series, values=moved)


def _lift(distances: Floats) -> Floats:
    return np.expm1(_POWER * distances) / _POWER - distances

"""Refuses the samples whose data cannot give an answer."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from bayesseg.core._arrays import Floats, median
from bayesseg.core._errors import DataError
from bayesseg.data._grid import Grid
from bayesseg.data._measurements import FLOOR, LINEAR_SCALES, Series
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._covariates import centred_by_class
from bayesseg.prepare._pieces import long_changes

_FEW_BINS = 20  # Fewer can show none of these faults.
_FEW_READS = 2.5  # in the typical bin that has any
_NEARLY_ALL = 0.9
_SEGMENT_BASES = 10_000_000  # Longer rows are bins only if they are even.
_EVEN = 0.1  # of the usual width
_PLAIN_CHANGE, _PLAIN_SHARE = 0.3, 0.01  # in log2; and of the bins, for a replicate's changes to be compared
_LEAST_AGREEMENT = 0.25  # Another platform may shrink a change, but not to under this share of it.


def check_signal(raw: Sample) -> None:
    """Refuses a library without reads, and a column that holds one value throughout."""
    for index, name in enumerate(raw.arrays):
        chromosomes = [each for each in raw.autosomes() if index in each.series]
        scale, whose = raw.scales[index], f"{raw.name}: " + (f"in '{name}', " if len(raw.arrays) > 1 else "")
        series = [each.series[index] for each in chromosomes]
        if scale == "raw" or sum(len(each.values) for each in series) < _FEW_BINS:
            continue
        values = _observed(series)
        empty_share = np.mean(values == (0 if scale in LINEAR_SCALES else -np.inf))
        if scale == "count" and empty_share > 0.5 and _typical_reads(chromosomes, index) < _FEW_READS:
            raise DataError(
                f"{whose}{empty_share:.0%} of the bins have no read, so no change can be told; leave out this library, "
                "or count its reads in wider bins"
            )
        if scale != "count" and empty_share > _NEARLY_ALL:
            raise DataError(f"{whose}{empty_share:.0%} of the bins have no signal; leave it out, or check --column")
        if values.min() == values.max():
            raise DataError(f"{whose}every value is {values[0]:g}; give --column if the wrong column was read")


def _observed(series: list[Series]) -> Floats:
    return np.concatenate([each.values[each.observed] for each in series])


def _typical_reads(chromosomes: list[Chromosome], array: int) -> float:
    """Returns the median number of reads in the bins that have any. Values that are not whole are depths."""
    values = np.concatenate([each.series[array].values for each in chromosomes])
    if not values.any():
        return 0.0
    if (values != np.rint(values)).any():
        widths = np.concatenate([each.ends - each.starts for each in chromosomes])
        values = values * np.maximum(widths / constants.READ_BASES, 1)
    return median(values[values > 0])


def check_are_bins(raw: Sample) -> None:
    """Refuses rows that are long and uneven, as segments are."""
    if raw.bins > len(raw.chromosomes) * 1000:
        return
    widths = np.concatenate([each.ends - each.starts for each in raw.chromosomes])
    long = widths[widths > _SEGMENT_BASES]
    if 2 * long.sum() > widths.sum() and np.mean(np.abs(widths / median(long) - 1) <= _EVEN) < 0.5:
        raise DataError(
            f"{raw.name}: its rows are long and uneven, as segments are; give the bins that they were made from, or "
            f"--format {raw.readings[0]['format']} if they are bins"
        )


def check_replicates(sample: Sample) -> None:
    """Refuses replicates of which one lacks the plain changes of another, or has their opposite. They are in log2."""
    if len(sample.arrays) < 2 or "raw" in sample.scales:
        return
    grid = Grid.of(sample)
    columns = [_centred(*sample.column(index), grid) for index in range(len(sample.arrays))]
    changes = [long_changes(values, weights, grid.bounds, _PLAIN_CHANGE) for values, weights in columns]
    is_contradicted = np.zeros((len(columns), len(columns)), dtype=bool)
    for one, other in permutations(range(len(columns)), 2):
        is_shared = (columns[one][1] > 0) & (columns[other][1] > 0)
        levels = changes[one][is_shared]
        if min(np.count_nonzero(levels), np.count_nonzero(levels == 0)) >= max(_PLAIN_SHARE * len(grid), _FEW_BINS):
            levels = levels - levels.mean()  # The two medians may lie at different levels.
            is_contradicted[one, other] = levels @ columns[other][0][is_shared] < _LEAST_AGREEMENT * (levels @ levels)
    is_contradicted |= is_contradicted.T
    if is_contradicted.any():
        odd = int(is_contradicted.sum(axis=1).argmax())
        names = sample.arrays[odd], sample.arrays[int(is_contradicted[odd].argmax())]
        raise DataError(
            f"{sample.name}: its replicates '{names[0]}' and '{names[1]}' contradict each other in their gains and "
            "losses; leave out the one of another sample, or change the sign of a dye swap's log ratios"
        )


def _centred(values: Floats, weights: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """Returns an array's values from their median, and its weights. Only autosomal bins with a signal have weight."""
    is_used = (weights > 0) & (values > FLOOR) & grid.is_autosomal
    centre = median(values[is_used]) if is_used.any() else 0.0
    return (values - centre) * is_used, is_used.astype(float)


def check_not_swapped(sample: Sample, normal: Sample) -> None:
    """Refuses a sample that is flat where its matched normal has a tumour's changes. Both are in log2."""
    from bayesseg.prepare._odd_normals import changed_one

    grid = Grid.of(sample)
    places = Grid.of(normal).locate(grid)
    of_normal = np.where(places >= 0, centred_by_class(normal)[places], np.nan)
    if changed_one(centred_by_class(sample), of_normal, grid, constants.TUMOUR_SHARE) == 1:
        raise DataError(
            f"{sample.name}: its normal has the gains and losses of a tumour, and it has not; exchange the two files"
        )

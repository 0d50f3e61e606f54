"""The noise of a sample at the scale of mosaics: of blocks of bins, and of whole chromosomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, median
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import ROOT_PER_LOG2, Depths
from bayesseg.models._noise import robust_sd

_CLIPPED_SDS = 3.5
_FEWEST_TO_CENTRE, _FEWEST_TO_SPREAD = 3, 5  # autosomes
_LAGS, _FEWEST_PAIRS, _STEPS = (1, 2, 3, 5, 8, 13, 21), 20, 100


class Pooled(NamedTuple):
    """The roots of a chromosome's bins, averaged over its arrays."""

    roots: Floats
    precisions: Floats

    @classmethod
    def of(cls, arrays: Sequence[Depths]) -> Pooled:
        precisions = np.array([each.is_seen / each.variances for each in arrays])
        roots = np.sum(precisions * [each.roots for each in arrays], axis=0) / precisions.sum(axis=0)
        return cls(roots, precisions.sum(axis=0))

    def clipped(self, low: Floats | float, high: Floats | float) -> Floats:
        """Returns the roots, with none further than a few sds outside these limits."""
        reach = _CLIPPED_SDS / np.sqrt(self.precisions)
        return np.clip(self.roots, low - reach, high + reach)


@dataclass(frozen=True, kw_only=True)
class BlockNoise:
    """A block's mean root has its bins' own noise, waves of a few lengths, and its chromosome's offset."""

    size: int  # bins in a block
    inflation: float  # of the bins' own variance, by waves shorter than a block
    wave_variances: Floats  # for each of ``WAVE_BLOCKS``
    offset_variance: float
    centre: float  # the root of a typical autosome

    @classmethod
    def of(cls, autosomes: Sequence[Pooled], inflation: float) -> BlockNoise:
        """``inflation`` is the bins' own, which stands in where there are too few blocks to measure."""
        size = max(sum(len(each.roots) for each in autosomes) // constants.GENOME_BLOCKS, constants.FEWEST_BLOCK_BINS)
        blocks = [_blocks_of(each, size) for each in autosomes]
        inflation, wave_variances = _fit_variogram(blocks, inflation)
        means = np.array([np.average(each.roots, weights=each.precisions) for each in blocks])
        centre = float(np.median(means)) if len(means) >= _FEWEST_TO_CENTRE else 1.0
        noise = cls(size=size, inflation=inflation, wave_variances=wave_variances, offset_variance=0.0, centre=centre)
        variance = (ROOT_PER_LOG2 * constants.OFFSET_SD) ** 2
        if len(means) >= _FEWEST_TO_SPREAD:
            explained = median(np.array(list(map(noise._variance_of_mean, blocks))))
            measured = max((MAD_TO_SD * median(np.abs(means - centre))) ** 2 - explained, 0.0)
            worth = constants.OFFSET_CHROMOSOMES
            variance = (len(means) * measured + worth * variance) / (len(means) + worth)
        return replace(noise, offset_variance=max(variance, (ROOT_PER_LOG2 * constants.LEAST_OFFSET_SD) ** 2))

    def shared_covariance(self, middles: Floats) -> Floats:
        """Returns the covariance of the waves and the offset, between blocks whose middles lie at these bins."""
        distances = np.abs(middles[:, None] - middles) / self.size
        waves = np.exp(-distances[..., None] / constants.WAVE_BLOCKS) @ self.wave_variances
        return waves + self.offset_variance

    def _variance_of_mean(self, blocks: Pooled) -> float:
        middles = np.linspace(0, len(blocks.roots) * self.size, min(len(blocks.roots), constants.MOST_BLOCKS))
        return self.inflation / blocks.precisions.sum() + float(self.shared_covariance(middles).mean())


def _blocks_of(bins: Pooled, size: int) -> Pooled:
    middle = median(bins.roots)
    heads = np.linspace(0, len(bins.roots), max(len(bins.roots) // size, 1), endpoint=False).astype(np.int64)
    sums, precisions = np.add.reduceat([bins.precisions * bins.clipped(middle, middle), bins.precisions], heads, 1)
    return Pooled(sums / precisions, precisions)


def _fit_variogram(chromosomes: Sequence[Pooled], inflation: float) -> tuple[float, Floats]:
    """Returns the inflation and the waves' variances that explain how much blocks differ at each distance.

    The differences are measured robustly, so a change of copies counts for little. The updates multiply, so that no
    variance turns negative.
    """
    white = median(np.concatenate([1 / each.precisions for each in chromosomes]))
    sources, variances, counts = [], [], []
    for lag in _LAGS:
        differences = np.concatenate([each.roots[lag:] - each.roots[:-lag] for each in chromosomes])
        if len(differences) >= _FEWEST_PAIRS:
            sources.append([1.0, *(1 - np.exp(-lag / np.array(constants.WAVE_BLOCKS)))])
            variances.append(robust_sd(differences) ** 2 / 2)
            counts.append(len(differences))
    if not sources:
        return inflation, np.full(len(constants.WAVE_BLOCKS), (ROOT_PER_LOG2 * constants.UNKNOWN_WAVE_SD) ** 2)
    table, parts = np.array(sources), np.full(len(sources[0]), white)
    for _ in range(_STEPS):
        fitted = table @ parts
        parts *= (np.multiply(counts, variances) / fitted**2 @ table) / (counts / fitted @ table)
        parts[0] = max(parts[0], white)
    return float(parts[0] / white), parts[1:]

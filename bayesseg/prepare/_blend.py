"""Predicts each sample of a cohort by the blend of the others that suits it best.

A blend's weights add up to 1, so each bin's usual level cancels and need not be known. With G the samples' matrix of
weighted products and P = (G + ridge)^-1, let Q = P - P 1 1' P / (1' P 1). Then for every sample i at once, its values
less their best blend are (Q values)(i) / Q(i, i). No sample takes part in its own blend.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, median
from bayesseg.data._grid import Singles

_MOST_BINS, _STRETCH_BINS = 30_000, 200  # that the weights are fitted to, in stretches of so many
_FULL = 0.9  # A bin is full if this share of the samples is used there.
_LEAST_RIDGE = 0.08  # times a sample's own noise variance
_BINS_FOR_A_WEIGHT = 30  # So a blend takes up no more than about 3% of a change that it was fitted to.
_FILLS = 3


@dataclass(frozen=True)
class Blends:
    """Tables of values have a row for each sample and a column for each bin."""

    precision: Floats  # Q

    @classmethod
    def fit(cls, values: Singles, is_used: np.ndarray, weights: Floats, by_jumps: bool) -> Blends:
        """Fits the full bins, if there are enough. ``weights`` are the bins'.

        ``by_jumps`` fits the differences between neighbouring bins. Those hardly show a variant of many bins that is
        not yet known, which would else make its carriers each other's blend.
        """
        is_full = is_used.mean(axis=0) >= _FULL
        bins = np.flatnonzero(is_full if 2 * is_full.sum() > len(is_full) else np.ones_like(is_full))
        bins = bins[np.arange(len(bins)) // _STRETCH_BINS % (len(bins) // _MOST_BINS + 1) == 0]
        values, is_used, weights = values.take(bins, axis=1), is_used.take(bins, axis=1), weights[bins]

        def fitted_to(complete: Singles) -> Blends:
            if by_jumps and len(bins) > 1:
                return cls(_precision(np.diff(complete), 1 / (1 / weights[1:] + 1 / weights[:-1])))
            return cls(_precision(complete, weights))

        rough = fitted_to(_filled_with_means(values, is_used))
        return fitted_to(rough._filled(values, is_used))

    @property
    def contrasts(self) -> Floats:
        """The matrix that takes the samples' values to their distances from their blends."""
        return self.precision / np.diag(self.precision)[:, None]

    def predicted(self, values: Singles, is_used: np.ndarray) -> Singles:
        """Returns each sample's blend of the values that are used. It is NaN where no other sample's is."""
        blends = self._filled(values, is_used)
        blends -= self.contrasts.astype(np.float32) @ blends
        for is_there, bins in _alike(is_used, np.flatnonzero(is_used.mean(axis=0) < _FULL)):
            blends[:, bins] = self._weights_of(is_there) @ values[np.ix_(is_there, bins)] if is_there.any() else np.nan
        return blends

    def _filled(self, values: Singles, is_used: np.ndarray) -> Singles:
        """Returns the values, with about their blends in the place of those that are not used."""
        complete, gapped = _filled_with_means(values, is_used), np.flatnonzero(~is_used.all(axis=0))
        part, is_open, contrasts = complete[:, gapped], ~is_used[:, gapped], self.contrasts.astype(np.float32)
        for _ in range(_FILLS):  # Shorter steps keep two open samples that predict each other from swinging.
            part -= is_open * (contrasts @ part) * np.float32(0.7)
        complete[:, gapped] = part
        return complete

    def _weights_of(self, is_there: Mask) -> Floats:
        """Returns every sample's (row) exact blend of those that are there (columns), but for itself."""
        across = self.precision[np.ix_(~is_there, is_there)]
        weights = np.full((len(is_there), np.count_nonzero(is_there)), np.nan)
        weights[~is_there] = -np.linalg.solve(self.precision[np.ix_(~is_there, ~is_there)], across)
        if weights.shape[1] > 1:
            among = self.precision[np.ix_(is_there, is_there)] + across.T @ weights[~is_there]
            weights[is_there] = np.eye(len(among)) - among / np.diag(among)[:, None]
        return weights


def _precision(values: Singles, weights: Floats) -> Floats:
    scaled = (values - values.mean(axis=0)) * np.sqrt(weights)
    sizes, directions = np.linalg.eigh(scaled @ scaled.T / scaled.shape[1])
    sizes = np.maximum(sizes, 0)
    ridge = _LEAST_RIDGE * median(sizes[1:]) + 1e-6 * sizes[-1] + 1e-12
    while np.sum(sizes / (sizes + ridge)) > scaled.shape[1] / _BINS_FOR_A_WEIGHT:
        ridge *= 1.3
    inverse = directions / (sizes + ridge) @ directions.T
    pull = inverse.sum(axis=1)
    return inverse - np.outer(pull, pull) / pull.sum()


def _filled_with_means(values: Singles, is_used: np.ndarray) -> Singles:
    complete = np.where(is_used, values, np.float32(0))
    means = complete.sum(axis=0) / np.maximum(is_used.sum(axis=0, dtype=np.float32), 1)
    np.copyto(complete, means, where=~is_used)
    return complete


def _alike(is_used: np.ndarray, bins: Ints) -> Iterator[tuple[Mask, Ints]]:
    """Yields each set of samples that is used in some of these bins, with those bins."""
    groups: dict[bytes, list[int]] = {}
    for index, pattern in zip(bins.tolist(), np.packbits(is_used[:, bins], axis=0).T, strict=True):
        groups.setdefault(pattern.tobytes(), []).append(index)
    return ((is_used[:, each[0]], np.array(each)) for each in groups.values())

"""The scale of a pair: one sample's share of tumour DNA over the other's.

The receiver is measured on the sender's pieces. Where the sender has the change x, the receiver has the change a x
with the probability q; or else none, or a part of it. Any piece may also hold a change of the receiver's own. The
scale a and the share q are summed over, and held against a = 0.

The sender's neutral pieces give the receiver's baseline, and show how far its standard errors can be trusted.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Mask, cubic_interpolation, single, weighted_quantiles
from bayesseg.data._calls import CREDIBLE_MASS
from bayesseg.related import _constants as constants
from bayesseg.related._signal import UNKNOWN, Signal

_LOG_SCALES = np.arange(math.log(constants.SCALES[0]), math.log(constants.SCALES[1]), constants.SCALE_STEP)
_FINE_STEPS = 8  # between two of those, at which the log likelihood is interpolated
_CHUNK = 16  # senders at a time
_TINY = 1e-30


class Scales(NamedTuple):
    """Arrays with an entry for each pair."""

    probability: Floats  # that the scale is above 0
    median: Floats  # This and the next allow for a scale of 0.
    low: Floats
    high: Floats  # This and the next two are given that it is above 0, so no limit rests on the chance of none at all.
    log_mean: Floats
    log_sd: Floats

    def inverse(self) -> Scales:
        """Returns the scales of the same pairs the other way round.

        Where two samples may not share a tumour, the sender may as well lack the receiver's. That scale has no limits.
        """
        is_sure = self.low > 0
        median, low, high = (1 / np.where(is_sure, each, np.nan) for each in (self.median, self.high, self.low))
        return self._replace(
            median=median, low=np.nan_to_num(low), high=np.where(is_sure, high, np.inf), log_mean=-self.log_mean
        )


class Baseline(NamedTuple):
    """What a sender's neutral pieces show of the receiver. The last axis has one entry, to broadcast over pieces."""

    level: Signal  # by channel and sender
    excess: Floats  # the receiver's true variances over its stated ones, by channel and sender
    stray_share: Floats  # of the pieces that have a change of the receiver's own, by sender

    @classmethod
    def of(cls, neutral: Signal, least_excess: float = 1.0) -> Baseline:
        """Takes the receiver's signal by channel, sender and piece."""
        variance = neutral.variance + constants.LEAST_SD**2
        is_known = variance < UNKNOWN
        level = weighted_quantiles(neutral.mean, variance**-0.5, 0.5)
        excess, is_calm = np.ones_like(level), is_known
        for _ in range(4):
            squares = (neutral.mean - level) ** 2 / variance
            is_calm = is_known & (squares <= constants.STRAY_SDS**2 * excess)
            precision = _total(is_calm / variance) + 1 / UNKNOWN
            level = level + _total(is_calm * (neutral.mean - level) / variance) / precision
            excess = (_total(is_calm * squares) + constants.CALM_PIECES) / (_total(is_calm) + constants.CALM_PIECES - 1)
            excess = np.maximum(excess, least_excess)
        strays, pieces = constants.STRAY
        stray_share = (_total(np.any(is_known & ~is_calm, axis=0)) + strays) / (_total(is_known[0]) + pieces)
        return cls(Signal(level, excess / precision), excess, stray_share)


def _total(figures: Floats | Mask) -> Floats:
    return np.sum(figures, axis=-1, keepdims=True)


def fit_scales(changes: Signal, measured: Signal, baseline: Baseline, own_size: float) -> Scales:
    """Takes the senders' changes, and the receiver's signal at them, by channel, sender and piece.

    ``own_size`` is the typical size of the changes that the receiver shows alone.
    """
    variance = (measured.variance + constants.LEAST_SD**2) * baseline.excess
    is_known = (measured.variance < UNKNOWN) & (changes.variance < UNKNOWN) & (baseline.level.variance < 1)
    sizes, seen = changes.mean * is_known, (measured.mean - baseline.level.mean) * is_known
    # The baseline's error is common to all pieces. Each is given as much more variance as that adds to a regression.
    pulls = sizes / variance
    variance = variance * (1 + baseline.level.variance * _total(pulls) ** 2 / (_total(pulls * sizes) + _TINY))
    variance, unsure = np.where(is_known, variance, UNKNOWN), changes.variance * is_known
    log_factors = np.empty((sizes.shape[1], len(_LOG_SCALES)))
    for low in range(0, len(log_factors), _CHUNK):
        rows = slice(low, low + _CHUNK)
        pieces = np.flatnonzero(is_known[:, rows].any(axis=(0, 1)))
        of_sender, shown = (
            Signal._make(single(each[:, rows, pieces, None]) for each in pair)
            for pair in ((sizes, unsure), (seen, variance))
        )
        log_factors[rows] = _log_factors(of_sender, shown, single(baseline.stray_share[rows, None]), own_size)
    likeliest = np.exp(_LOG_SCALES[log_factors.argmax(axis=1)])[:, None]
    discord = _discord(Signal(likeliest * sizes[0], likeliest**2 * unsure[0]), Signal(seen[0], variance[0]))
    return _summed_up(log_factors, np.hypot(constants.SCALE_SLACK, constants.DISCORD * discord))


def _discord(expected: Signal, shown: Signal) -> Floats:
    """Returns how far the log ratios of the clear shared pieces differ, beyond their noise.

    They differ where the samples mix their clones differently. Any of those ratios may be the whole tumour's.
    """
    noise = expected.variance + shown.variance
    is_clear = np.minimum(expected.mean**2, shown.mean**2) > constants.CLEAR_SDS**2 * noise
    sizes = np.where(is_clear, expected.mean, 1.0)
    is_clear &= shown.mean / sizes > constants.LEAST_RATIO
    excess = np.log(np.where(is_clear, shown.mean / sizes, 1.0)) ** 2 - noise / sizes**2
    return np.sqrt(np.maximum(np.sum(excess * is_clear, axis=1) / (is_clear.sum(axis=1) + 1), 0.0))


def _log_factors(of_sender: Signal, shown: Signal, stray_share: Floats, own_size: float) -> Floats:
    """Returns each sender's (row) log Bayes factor of each scale (column) against 0."""
    (sizes, unsure), (seen, variance) = of_sender, shown
    scales = np.exp(_LOG_SCALES, dtype=np.float32)
    slack = np.array(constants.SLACK[: len(sizes)], dtype=np.float32)[:, None, None, None]
    stray_variance = np.maximum(np.float32(own_size**2), constants.STRAY_SDS**2 * variance)

    def normal(distance: Floats, spread: Floats) -> Floats:
        """A density in all channels, in units in which the receiver's own noise has the height 1."""
        return np.exp(-0.5 * np.sum(distance**2 / spread, axis=0)) * np.sqrt(np.prod(variance / spread, axis=0))

    def around(distance: Floats, spread: Floats) -> Floats:
        far = np.prod(np.sqrt(variance / stray_variance) / (1 + distance**2 / (spread + stray_variance)), axis=0)
        return (1 - stray_share) * normal(distance, spread) + stray_share * 0.8 ** len(sizes) * far  # Cauchy's tails

    expected = scales * sizes
    absent = around(seen, variance) + _TINY
    shared = around(seen - expected, variance + scales**2 * unsure + (slack * expected) ** 2) / absent
    in_part = normal(seen - expected / 2, variance + (0.6 * expected) ** 2) / absent
    is_changed = np.any(sizes != 0, axis=0)
    shared, other = (
        np.where(is_changed, each, 1) for each in (shared, constants.ABSENT + (1 - constants.ABSENT) * in_part)
    )
    by_share = [
        np.log(share * shared + (1 - share) * other).sum(axis=1, dtype=float) + math.log(probability)
        for share, probability in constants.SHARED_PIECES.items()
    ]
    return np.logaddexp.reduce(by_share, axis=0)


@cache
def _interpolation() -> tuple[Floats, Floats]:
    """Returns finer log scales, and the matrix that takes values there by the cubic through the four nearest."""
    places = np.arange((len(_LOG_SCALES) - 1) * _FINE_STEPS + 1) / _FINE_STEPS
    return _LOG_SCALES[0] + constants.SCALE_STEP * places, cubic_interpolation(places, len(_LOG_SCALES))


def _summed_up(log_factors: Floats, slacks: Floats) -> Scales:
    """Returns each pair's scale, once its posterior is blurred by its slack, which is an sd of the log scale."""
    log_scales, matrix = _interpolation()
    fine = np.einsum("ij,jk->ik", log_factors, matrix)  # BLAS would give other last digits on other thread counts.
    top = fine.max(axis=1)
    mass = np.exp(fine - top[:, None])
    probability = np.exp(-np.logaddexp(0, math.log(1 / constants.PRESENT - 1) - top - np.log(mass.mean(axis=1))))
    for row, sd in enumerate(np.minimum(slacks, 0.9) * _FINE_STEPS / constants.SCALE_STEP):
        steps = np.arange(-math.ceil(4 * sd), math.ceil(4 * sd) + 1)
        mass[row] = np.convolve(mass[row], np.exp(-0.5 * (steps / sd) ** 2), "same")
    mass /= _total(mass)
    below = 1 - probability[:, None] * (1 - np.cumsum(mass, axis=1))

    def quantile(share: float) -> Floats:
        return np.where(1 - probability >= share, 0.0, np.exp(log_scales[np.argmax(below >= share, axis=1)]))

    log_mean = np.sum(mass * log_scales, axis=1)
    return Scales(
        probability=probability,
        median=quantile(0.5),
        low=quantile((1 - CREDIBLE_MASS) / 2),
        high=np.exp(log_scales[np.argmax(np.cumsum(mass, axis=1) >= (1 + CREDIBLE_MASS) / 2, axis=1)]),
        log_mean=log_mean,
        log_sd=np.sqrt(np.sum(mass * (log_scales - log_mean[:, None]) ** 2, axis=1)),
    )

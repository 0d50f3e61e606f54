"""Finds the bins where a cohort's samples fall into groups of whole copies, and who the carriers are.

A variant that many samples share pulls their reference towards itself, and passes for noise. So wherever the samples
vary unusually, each of a few quantiles is tried as the level of two copies, and every sample gets its nearest number of
copies. That is kept if it explains the values much better than noise does, at the price of the carriers' genotypes
under Hardy and Weinberg's law. It works when the carriers are the majority too, since one and two copies are far
likelier than two and four.

Two things look much the same and are no variants. Samples of one batch share a shift, but their blends foresee it.
And where reads cannot be told between the copies of a repeat, lone bins differ between people all along it.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._grid import Singles

_LEVELS = np.array([-4.0, -1.0, 0.0, math.log2(1.5), 1.0])  # of 0 to 4 copies
_EDGES = np.array([-2.2, -0.5, 0.29, 0.79])
_QUANTILES = 0.15, 0.5, 0.7, 0.92
_WIDTHS = 1, 2, 3, 6, 14  # bins that are judged together
_UNUSUAL = 2.0  # times the expected variance
_MOST_LEFT = 2.5  # the same, once the copies are taken out
_VARIANT_NATS, _RARITY = 4.0, 1.5  # the price of a variant, and the power by which those of many carriers are rarer
_BELIEF = 4.0  # samples' worth of belief that a bin has the expected variance
_LEVEL_SD = 0.05  # of a group, around the level of its copies
_LEAST_UNFORESEEN = 0.25  # the share of a variant's variance that the blends must leave
_DROPOUT_UNFORESEEN = 0.5  # the same for having no copy at all, which is rarer
_FAR_SDS, _MANY = 3.3, 3  # A bin is restless if so many samples lie so far out.
_REPEAT_BINS, _REPEAT_RUNS = 12, 3  # A repeat has so many separate restless runs, within so many bins on each side.
_ROUNDS, _CHUNK_VALUES = 2, 500_000


def find_repeats(squares: Singles, is_carried: np.ndarray, is_first: Mask) -> Mask:
    """Returns the restless bins that lie among others. ``is_first`` marks the bins that follow a wide gap.

    ``squares`` are the samples' squared distances from their blends, over the expected variance. A bin is not restless
    if it and a neighbour have the same several carriers, since one variant then explains both.
    """
    is_restless = np.count_nonzero(squares > _FAR_SDS**2, axis=0) >= max(_MANY, len(squares) // 10)
    is_paired = (is_carried[:, 1:] == is_carried[:, :-1]).all(axis=0) & (is_carried[:, 1:].sum(axis=0) >= _MANY)
    is_restless &= ~(np.append(is_paired, False) | np.append(False, is_paired))
    is_head = is_restless & (is_first | ~np.append(False, is_restless[:-1]))
    bins, heads, stretches = np.arange(len(is_first)), np.append(0, np.cumsum(is_head)), np.cumsum(is_first)
    firsts = np.maximum(bins - _REPEAT_BINS, np.searchsorted(stretches, stretches))
    stops = np.minimum(bins + _REPEAT_BINS + 1, np.searchsorted(stretches, stretches, side="right"))
    return is_restless & (heads[stops] - heads[firsts] >= _REPEAT_RUNS)


def find_dropouts(is_empty: np.ndarray, contrasts: Floats) -> np.ndarray:
    """Returns the empty values that are so in a batch of like samples, as when a kit lacks a bait."""
    is_dropout, bins = np.zeros_like(is_empty), np.flatnonzero(is_empty.sum(axis=0) > _MANY)
    is_dropout[:, bins] = is_empty[:, bins] & ~_is_unforeseen(is_empty[:, bins], contrasts, _DROPOUT_UNFORESEEN)
    return is_dropout


def find_carriers(values: Singles, variances: Singles, contrasts: Floats, mean_squares: Floats) -> np.ndarray:
    """Returns which samples (rows) carry a shared variant in which bins.

    ``values`` are NaN where missing. ``variances`` are those expected of their distances from their blends, and
    ``mean_squares`` is each bin's mean squared distance, over that.
    """
    bins = values.shape[1]
    is_carried, best_gains = np.zeros(values.shape, dtype=bool), np.zeros(bins)
    for width in (each for each in _WIDTHS if each <= bins):
        # The noise of a mean over more bins is less, so they need to be less unusual.
        is_unusual = np.convolve(mean_squares, np.ones(width) / width, "valid") > 1 + (_UNUSUAL - 1) / width**0.25
        unusual = np.flatnonzero(is_unusual)
        for firsts in np.array_split(unusual, len(unusual) * len(values) // _CHUNK_VALUES + 1):
            windows = firsts + np.arange(width)[:, None]
            means, expected = (np.mean([each[:, at] for at in windows], axis=0) for each in (values, variances))
            copies = _likeliest_copies(means.astype(float), expected / width + _LEVEL_SD**2, contrasts)
            has_variant = (copies != 2).any(axis=0)
            copies = copies[:, has_variant]
            # A window that is partly the variant's has its levels only in part. So each bin judges it for itself.
            for at in windows[:, has_variant]:
                gains = _gains(
                    values[:, at].astype(float), copies, variances[:, at].astype(float) + _LEVEL_SD**2, contrasts, width
                )
                is_better = gains > best_gains[at]
                is_carried[:, at[is_better]], best_gains[at[is_better]] = copies[:, is_better] != 2, gains[is_better]
    return is_carried


def _likeliest_copies(values: Floats, variances: Floats, contrasts: Floats) -> Ints:
    """Returns each sample's copies in each window (column)."""
    is_seen, best = ~np.isnan(values), np.full(values.shape, 2)
    least_cost = _cost_of_noise(_squares(values, best, variances, contrasts), is_seen)
    distances = _distances(values, np.where(values - _at_quantile(values, 0.9) < _EDGES[0], 0, 2), contrasts)
    for rough, quantile in product((values, distances), _QUANTILES):
        first_distances = rough - _at_quantile(rough, quantile)
        for fewest, most in ((0, 2), (2, 4)):  # a deletion, or a duplication
            copies = _nearest_copies(first_distances, fewest, most)
            for _ in range(_ROUNDS):
                copies = _nearest_copies(_distances(values, copies, contrasts), fewest, most)
            squares = _squares(values, copies, variances, contrasts)
            cost = _cost_of_noise(squares, is_seen) + _cost_of_genotypes(np.abs(copies - 2), is_seen)
            is_better = (cost < least_cost) & (squares < _MOST_LEFT * is_seen.sum(axis=0))
            is_better &= _is_unforeseen(copies != 2, contrasts) & (is_seen & (copies == 2)).any(axis=0)
            best[:, is_better], least_cost[is_better] = copies[:, is_better], cost[is_better]
    return best


def _gains(values: Floats, copies: Ints, variances: Floats, contrasts: Floats, width: int) -> Floats:
    """Returns the nats by which the copies beat noise alone in single bins, which share the price of their window."""
    is_seen = ~np.isnan(values)
    before, after = (_squares(values, each, variances, contrasts) for each in (np.full(values.shape, 2), copies))
    price = _cost_of_genotypes(np.abs(copies - 2) * is_seen, is_seen) / width
    return _cost_of_noise(before, is_seen) - _cost_of_noise(after, is_seen) - price


def _at_quantile(values: Floats, quantile: float) -> Floats:
    last = np.maximum(np.count_nonzero(~np.isnan(values), axis=0) - 1, 0)
    return np.sort(values, axis=0)[np.rint(quantile * last).astype(np.int64), np.arange(len(last))]


def _nearest_copies(distances: Floats, fewest: int, most: int) -> Ints:
    return np.clip(np.searchsorted(_EDGES, np.nan_to_num(distances)), fewest, most)


def _distances(values: Floats, copies: Ints, contrasts: Floats) -> Floats:
    """Returns each value less its blend of the others, as those would be at two copies."""
    at_two = _at_two_copies(values, copies)
    return values - at_two + contrasts @ at_two


def _at_two_copies(values: Floats, copies: Ints) -> Floats:
    """Returns the values less their copies' levels. Those without a value or a copy get the others' mean."""
    is_telling = ~np.isnan(values) & (copies > 0)
    moved = np.where(is_telling, values - _LEVELS[copies], 0.0)
    return np.where(is_telling, moved, moved.sum(axis=0) / np.maximum(is_telling.sum(axis=0), 1))


def _squares(values: Floats, copies: Ints, variances: Floats, contrasts: Floats) -> Floats:
    """Returns each bin's sum of squared distances in sds, given the copies. One copy has more noise than two."""
    scores = (contrasts @ _at_two_copies(values, copies)) ** 2 / variances / np.where(copies == 1, 1.7, 1.0)
    return np.sum(np.where(copies > 0, scores, 1.0), axis=0, where=~np.isnan(values))


def _cost_of_noise(squares: Floats, is_seen: np.ndarray) -> Floats:
    """Returns the negative log evidence of such noise, less a constant, with the bin's variance integrated out."""
    return (is_seen.sum(axis=0) + _BELIEF) / 2 * np.log(squares + _BELIEF)


def _cost_of_genotypes(alleles: Ints, is_seen: np.ndarray) -> Floats:
    """``alleles`` is the number of each sample's two chromosomes that carry the variant."""
    carrying, chromosomes = np.sum(alleles, axis=0), 2 * is_seen.sum(axis=0)
    frequency = (carrying + 0.5) / (chromosomes + 1)
    log_probability = carrying * np.log(frequency) + (chromosomes - carrying) * np.log1p(-frequency)
    rarity = _RARITY * np.log(np.maximum(np.count_nonzero(alleles, axis=0), 1))
    return _VARIANT_NATS + rarity - log_probability - math.log(2) * np.count_nonzero(alleles == 1, axis=0)


def _is_unforeseen(is_carrier: np.ndarray, contrasts: Floats, least_share: float = _LEAST_UNFORESEEN) -> Mask:
    """Returns for each bin whether the samples' blends fail to tell who its carriers are."""
    return np.mean((contrasts @ is_carrier) ** 2, axis=0) > least_share * np.var(is_carrier, axis=0)

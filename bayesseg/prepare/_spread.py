"""How much the samples of a cohort vary in each bin, beyond what their depth and their own noise explain.

A bin's *factor* is its variance over the expected one. Most bins have a factor near 1, so that a few samples tell less
than that belief does. But some vary far more, as the exons in repeats do, and must not be drawn towards 1. The prior
of the factor is therefore a mixture of two scaled inverse chi-squared distributions, a narrow and a wide one.
"""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, median
from bayesseg.data._grid import Singles
from bayesseg.prepare._odd_normals import FEWEST_TO_JUDGE

_BELIEFS = 3.0, 50.0  # the least and the most samples' worth of belief that the narrow part has
_WIDE_SHARE, _WIDE_BELIEF, _WIDE_FACTOR = 0.02, 2.0, 3.0


class Spread:
    """The arrays have a row for each sample and a column for each bin.

    ``predicted`` is a sample's blend of the others, and ``expected`` the variance of its distance from that.
    ``squares`` are those distances, squared and over ``expected``. They are NaN where a value is left out.
    """

    def __init__(self, predicted: Singles, expected: Singles, squares: Singles) -> None:
        self.predicted, self.expected, self.squares = predicted, expected, squares
        is_counted = ~np.isnan(squares)
        self._totals, self._counts = np.sum(squares, axis=0, where=is_counted, dtype=float), is_counted.sum(axis=0)
        self.mean_squares = self._totals / np.maximum(self._counts, 1)
        self._belief = _belief_in_expected(self.mean_squares, self._counts)

    def variance_of(self, index: int) -> Floats:
        """Returns that sample's variance in each bin, as the others tell it."""
        squares, samples = self.squares[index], len(self.squares)
        if samples < FEWEST_TO_JUDGE:  # The other's distances are just this one's.
            return self.expected[index].astype(float)
        others = self._counts - ~np.isnan(squares)
        # A sample's distance shows in the others' too, since it is part of their blends.
        totals = np.maximum(self._totals - np.nan_to_num(squares) * (1 + 1 / np.maximum(others, 1)), 0)
        scarcity = (1 + 1 / np.maximum(others, 1)) / (1 + 1 / (samples - 1))  # A blend of fewer is less sure.
        return self.expected[index] * self._factors(totals, np.maximum(others - 1, 0)) * scarcity

    def typical(self) -> Floats:
        """Returns each bin's variance in an average sample."""
        return self.expected.mean(axis=0) * self._factors(self._totals, self._counts)

    def _factors(self, totals: Floats, counts: Ints) -> Floats:
        narrow, log_narrow = self._part(totals, counts, self._belief, 1.0)
        wide, log_wide = self._part(totals, counts, _WIDE_BELIEF, _WIDE_FACTOR)
        log_odds = np.minimum(log_wide - log_narrow + math.log(_WIDE_SHARE / (1 - _WIDE_SHARE)), 50)
        return wide + (narrow - wide) / (1 + np.exp(log_odds))

    def _part(self, totals: Floats, counts: Ints, belief: float, factor: float) -> tuple[Floats, Floats]:
        """Returns the factors under one part of the prior, and the log evidence for that part."""
        halves = (belief + np.arange(len(self.squares) + 1)) / 2
        constants = np.array(list(map(math.lgamma, halves))) - math.lgamma(belief / 2)
        sums = totals + belief * factor
        log_evidence = constants[counts] + belief / 2 * math.log(belief * factor) - halves[counts] * np.log(sums)
        return sums / (counts + belief), log_evidence


def _belief_in_expected(mean_squares: Floats, counts: Ints) -> float:
    """Returns how many samples the narrow part is worth, from how much more the bins differ than by chance.

    The log of a mean of n squares has a variance of about 2 / (n - 2), and a belief worth n samples adds as much.
    """
    is_known = (counts >= FEWEST_TO_JUDGE) & (mean_squares > 0)
    if not is_known.any():
        return _BELIEFS[1]
    logs = np.log(mean_squares[is_known])
    excess = (MAD_TO_SD * median(np.abs(logs - median(logs)))) ** 2 - median(2 / (counts[is_known] - 2))
    return float(np.clip(2 / max(excess, 1e-9) + 1, *_BELIEFS))

"""Empty bins: those at the floor that stands for no signal at all."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Ints, Mask, flat_pairs, median, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import FLOOR, NO_FLOOR, Series
from bayesseg.models._student import Student
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._empty_kernel import add_empty_bins

DOMAINS = {"empty_level": Domain(), "empty_share": Domain(0, 0.99, closed=True)}


def is_empty(series: Series, level: float) -> Mask:
    return (series.values <= level) & (series.weights > 0)


def without_empty(series: Series, level: float) -> Series:
    if series.lowest > level:
        return series
    has_signal = series.values > level
    return Series(series.values * has_signal, series.weights * has_signal, series.steps)


def estimate(sample: Sequence[Series], given: Hyper) -> dict[str, float]:
    """Returns the level and the share of empty bins.

    The share is that among the bins whose neighbours both have a signal, which no deletion can raise.
    """
    level = given["empty_level"] if "empty_level" in given else _floor(sample)
    lone = chances = 0
    for series in sample:
        if series.lowest > level:
            chances += max(len(series.values[series.observed]) - 2, 0)
            continue
        empty = series.values[series.observed] <= level
        between = ~empty[:-2] & ~empty[2:]
        lone += int(np.count_nonzero(between & empty[1:-1]))
        chances += int(np.count_nonzero(between))
    share = (lone + constants.EMPTY_PRIOR[0]) / (chances + constants.EMPTY_PRIOR[1])
    return {"empty_level": level, "empty_share": min(float(share), DOMAINS["empty_share"].high)}


def _floor(sample: Sequence[Series]) -> float:
    """Returns the level that marks an empty bin.

    Values on another scale may pass the floor in their ordinary course, and then have none.
    """
    seen = [series.values[series.observed] for series in sample]
    values = np.concatenate([each[:: len(each) // 1000 + 1] for each in seen])
    usual = values[values > FLOOR]
    if not len(usual):
        return FLOOR if (values == FLOOR).all() else NO_FLOOR
    centre = median(usual)
    spread = MAD_TO_SD * median(np.abs(usual - centre))
    return FLOOR if centre - constants.FLOOR_SDS * spread > FLOOR else NO_FLOOR


class EmptyBins:
    """A segment is ordinary, or wholly deleted.

    In an ordinary one each bin is empty with the probability ``empty_share``, and the others follow the model. In a
    deleted one of n bins, the number m that are empty is uniform on 2..n, and any m are as likely as any other. Its
    other bins are stray reads, with a wide normal density between the floor and ``mu0``.
    """

    def __init__(self, series: Series, hyper: Hyper) -> None:
        self.mask, seen = is_empty(series, hyper["empty_level"]), series.weights > 0
        share, strays = max(hyper["empty_share"], 1e-300), seen & ~self.mask
        scores = (series.values - (hyper["mu0"] + hyper["empty_level"]) / 2) / constants.STRAY_SD
        self._seen, self._empty = (prefix_sums(each).astype(np.int64) for each in (seen, self.mask))
        self._ordinary = self._empty * math.log(share) + (self._seen - self._empty) * math.log1p(-share)
        self._strays = -prefix_sums(strays * (scores**2 / 2 + math.log(constants.STRAY_SD * math.sqrt(2 * math.pi))))
        counts = np.arange(len(seen) + 1)
        log_factorials = prefix_sums(np.log(counts[1:]))
        log_ways = log_factorials + np.log(np.maximum(counts - 1, 1) / constants.DELETED_SHARE)
        self._by_count = np.array([log_factorials, log_ways])
        # How far below the floor an empty bin's mark lies tells nothing.
        floored = np.maximum(series.values, min(hyper["empty_level"], 0.0))
        self._totals, self._squares = prefix_sums(floored), prefix_sums(floored**2)

    def add_to(self, evidence: Floats, starts: Ints, ends: Ints, p_deleted: Floats | None = None) -> None:
        """Turns ``evidence`` in place from that of the bins with a signal into that of all bins."""
        firsts, lasts, _ = flat_pairs(starts, ends)
        sums = self._seen, self._empty, self._ordinary, self._strays, self._by_count
        add_empty_bins(evidence.reshape(-1), firsts, lasts, *sums, math.log1p(-constants.DELETED_SHARE), p_deleted)

    def p_deleted(self, evidence: Floats, starts: Ints, ends: Ints) -> Floats:
        """Returns the probability that each segment is wholly deleted.

        One with only empty bins has no other level to give, and counts as deleted.
        """
        probability, empties = np.zeros(len(starts)), self._empty[ends] - self._empty[starts]
        self.add_to(evidence, starts, ends, probability)
        return np.where((empties > 0) & (empties == self._seen[ends] - self._seen[starts]), 1.0, probability)

    def deleted_level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the mean of the values, floors included, with its standard error."""
        bins = np.maximum(self._seen[ends] - self._seen[starts], 1)
        mean = (self._totals[ends] - self._totals[starts]) / bins
        return Student.normal(mean, ((self._squares[ends] - self._squares[starts]) / bins - mean**2) / bins)

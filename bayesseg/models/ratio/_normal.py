"""Lian's model: independent normal noise, with a level and a variance for each segment."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _conjugate
from bayesseg.models._base import ArrayModel, SegmentTally
from bayesseg.models._student import Student

_CONSTANT_VARIANCE = 1e-4
_log = logging.getLogger(__name__)


class Normal(ArrayModel):
    """value ~ N(level, variance / weight); level ~ N(mu0, variance / k0); variance ~ Inv-chi2(nu0, sigma0_sq)."""

    domains = _conjugate.DOMAINS
    is_swayed_by_outliers = True

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        weights, observed = series.weights, series.weights > 0
        self._centre = float(np.average(series.values, weights=weights)) if observed.any() else 0.0
        centred = series.values - self._centre
        self._count = prefix_sums(observed)
        self._precision = None if np.array_equal(weights, observed) else prefix_sums(weights)
        self._total, self._squares = prefix_sums(weights * centred), prefix_sums(weights * centred**2)
        self._log_weights = prefix_sums(np.log(np.where(observed, weights, 1.0)) / 2)
        self._constants = _conjugate.log_constants(len(weights), hyper)

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns the defaults of Lian (9). Scaling by the mean weight makes the weights' unit irrelevant."""
        values = np.concatenate([series.values for series in sample])
        weights = np.concatenate([series.weights for series in sample])
        count = int(np.count_nonzero(weights))
        mean, unit = float(np.average(values, weights=weights)), float(weights.sum() / count)
        variance = float(np.sum(weights * (values - mean) ** 2)) / max(count - 1, 1)
        if variance <= 1e-20 * unit * max(mean**2, 1.0):
            _log.info("all values are equal; assuming a noise variance of %g", _CONSTANT_VARIANCE)
            variance = _CONSTANT_VARIANCE * unit
        return {"mu0": mean, "k0": 0.01 * unit, "nu0": 3.0, "sigma0_sq": variance}

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
        data = _conjugate.pool([cls(each.series, hyper)._statistics(each.starts, each.ends) for each in tallies])
        return _conjugate.maximise(data, np.concatenate([each.shares for each in tallies]), hyper, free)

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        data = self._statistics(starts, ends)
        result = _conjugate.log_fit(_conjugate.update(data, self.hyper))
        result += self._constants[data.bins.astype(np.int64)]
        if self._precision is not None:
            result += self._log_weights[ends] - self._log_weights[starts]
        return result

    def level(self, starts: Ints, ends: Ints) -> Student:
        return _conjugate.update(self._statistics(starts, ends), self.hyper).level

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return _conjugate.update(self._statistics(starts, ends), self.hyper).noise_sd

    def noise_variance(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        return _conjugate.update(self._statistics(starts, ends), self.hyper).noise_variance

    def _statistics(self, starts: Ints, ends: Ints) -> _conjugate.Statistics:
        count = np.abs(self._count[ends] - self._count[starts])
        precision = count if self._precision is None else np.abs(self._precision[ends] - self._precision[starts])
        total, squares = self._total[ends] - self._total[starts], self._squares[ends] - self._squares[starts]
        return _conjugate.Statistics(count, precision, total, squares, self._centre)

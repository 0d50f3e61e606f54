"""Lian's autoregressive segments (2.6), of any order, with or without a level."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, flat_pairs, prefix_sums
from bayesseg.data._hyperparameters import SWITCH, Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _conjugate, _hutter
from bayesseg.models._base import ArrayModel
from bayesseg.models._noise import observed, robust_sd
from bayesseg.models._student import Student

_CHUNK = 4096
_LEAST_DAMPING = 0.05  # of 1 less the summed coefficients, in a level's variance


class Autoregressive(ArrayModel):
    """With x = value - mu0, each x is regressed on the ``order`` observed before it in its segment.

    The coefficients are N((beta0, 0, ...), variance / k_beta), and the variance is as in ``normal``. Without a
    ``level``, lags before the segment are 0, as in the paper. With one, there is an intercept
    c ~ N(0, variance / k0), and the first ``order`` bins have no lags and the mean c / (1 - beta0).
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        **_conjugate.DOMAINS,
        "beta0": Domain(-10, 10, trained=(-2, 2)),
        "k_beta": _conjugate.DOMAINS["k0"],
        "order": Domain(0, 8, whole=True),
        "level": SWITCH,
    }
    is_swayed_by_outliers = True

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        seen = series.weights > 0
        self._order, self._has_level = int(hyper["order"]), bool(hyper["level"])
        self._count = prefix_sums(seen).astype(np.int64)
        centred, self._weights = (
            np.append(series.values[seen] - hyper["mu0"], 0.0),
            np.append(series.weights[seen], 0.0),
        )
        lags = [np.concatenate([np.zeros(lag), centred])[: len(centred)] for lag in range(1, self._order + 1)]
        self._rows = np.array([*lags, np.full(len(centred), hyper["level"]), centred]).T
        products = self._weights[:, None, None] * self._rows[:, :, None] * self._rows[:, None, :]
        self._grams = np.cumsum(products, axis=0) - products
        self._sums = [
            prefix_sums(each) for each in (self._weights, self._weights * centred, np.log(self._weights[:-1]) / 2)
        ]
        self._constants = _conjugate.log_constants(len(centred), {**hyper, "k0": 1.0})
        precisions = np.array([hyper["k_beta"]] * self._order + [hyper["k0"]])
        self._prior = np.diag([*precisions, hyper["nu0"] * hyper["sigma0_sq"] + hyper["k_beta"] * hyper["beta0"] ** 2])
        self._prior[0, -1] = self._prior[-1, 0] = hyper["k_beta"] * hyper["beta0"]
        self._constants += np.log(precisions).sum() / 2

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns defaults under which the coefficients' prior sd is about 0.5, and the level's about twice that of the
        values.
        """
        centre, spread, noise = _hutter.by_moments(sample)
        seen = [observed(each).values for each in sample]
        near, far = (robust_sd(np.concatenate([each[lag:] - each[:-lag] for each in seen])) for lag in (1, 2))
        # Differences at lags 1 and 2 give the correlation, and breakpoints hardly bias them.
        beta = min(max((far / near) ** 2 - 1, -0.9), 0.9) if near and far else 0.0
        noise *= math.sqrt(1 + beta)
        prior = {"mu0": centre, "k0": (noise / spread) ** 2 / 4, "nu0": 3.0, "sigma0_sq": noise**2}
        return {**prior, "beta0": beta, "k_beta": 4 * noise**2, "order": 1.0, "level": 1.0}

    @classmethod
    def segment_seconds(cls, bins: float) -> float:
        return 1e-6

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        firsts, lasts, shape = flat_pairs(self._count[starts], self._count[ends])
        lasts, result = np.maximum(firsts, lasts), np.empty(len(firsts))
        for low in range(0, len(firsts), _CHUNK):
            first, last = firsts[low : low + _CHUNK], lasts[low : low + _CHUNK]
            logs = np.log(np.diagonal(self._factor(first, last), axis1=1, axis2=2))
            fit = -logs[:, :-1].sum(axis=1) - (last - first + self.hyper["nu0"]) * logs[:, -1]
            result[low : low + _CHUNK] = (
                fit + self._constants[last - first] + self._sums[2][last] - self._sums[2][first]
            )
        return result.reshape(shape)

    def level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the segment's mean, with the variance that its fitted coefficients imply: a large-sample
        approximation.
        """
        if not self._has_level:
            return Student.normal(np.full(len(starts), self.hyper["mu0"]), np.zeros(len(starts)))
        first, last = self._count[starts], self._count[ends]
        coefficients, variance = self._fit(first, last)
        precision, total = (sums[last] - sums[first] for sums in self._sums[:2])
        damping = np.maximum(1 - coefficients[:, : self._order].sum(axis=1), _LEAST_DAMPING)
        spread = variance / (precision * damping**2 + self.hyper["k0"])
        return Student.normal(self.hyper["mu0"] + total / (precision + self.hyper["k0"]), spread)

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.sqrt(self._fit(self._count[starts], self._count[ends])[1])

    def noise_variance(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        first, last = self._count[starts], self._count[ends]
        return _conjugate.variance_moments(self._factor(first, last)[:, -1, -1] ** 2, last - first + self.hyper["nu0"])

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Returns each bin's error of prediction within its reported segment."""
        edges = self._count[bounds]
        coefficients, variance = (np.repeat(each, np.diff(edges), axis=0) for each in self._fit(edges[:-1], edges[1:]))
        rows, ages = self._rows[:-1].copy(), np.arange(edges[-1]) - np.repeat(edges[:-1], np.diff(edges))
        for age in range(self._order):
            rows[ages == age] = self._opening(rows[ages == age], age)
        result = np.full(len(level), np.nan)
        errors = rows[:, -1] - np.sum(rows[:, :-1] * coefficients, axis=1)
        result[self.series.weights > 0] = errors * np.sqrt(self._weights[:-1] / variance)
        return result

    def _opening(self, rows: Floats, age: int) -> Floats:
        """Returns the regressors of bins that have only ``age`` bins before them in their segment."""
        rows[:, 0 if self._has_level else age : -2] = 0.0
        rows[:, -2] /= max(1 - self.hyper["beta0"], _LEAST_DAMPING)
        return rows

    def _factor(self, first: Ints, last: Ints) -> Floats:
        """Returns the Cholesky factors of the regression's moments with the prior's.

        The last pivot squared is the scatter.
        """
        gram = self._grams[last] - self._grams[np.minimum(first + self._order, last)] + self._prior
        for age in range(self._order):
            index = np.where(first + age < last, first + age, -1)  # the padding row has weight 0
            rows = self._opening(self._rows[index], age)
            gram += self._weights[index, None, None] * rows[:, :, None] * rows[:, None, :]
        return np.linalg.cholesky(gram)

    def _fit(self, first: Ints, last: Ints) -> tuple[Floats, Floats]:
        factor = self._factor(first, last)
        coefficients = np.linalg.solve(factor[:, :-1, :-1].swapaxes(1, 2), factor[:, -1, :-1, None])[..., 0]
        return coefficients.astype(float), factor[:, -1, -1] ** 2 / (last - first + self.hyper["nu0"])

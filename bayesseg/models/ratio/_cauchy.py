"""Hutter's Cauchy model: heavy tails for the noise and for the levels."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, distinct, flat_pairs, prefix_sums
from bayesseg.core._errors import DataError
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._base import ArrayModel
from bayesseg.models._student import Student
from bayesseg.models.ratio._cauchy_kernel import integrate

_SPACING = 0.17  # of the nodes, in noise scales near the data and in e-folds of the distance away from it
_REACH = 1e5  # times the values' range: the tails beyond hold under 1e-15
_MOST_SUMS = 100_000_000


class Cauchy(ArrayModel):
    """value ~ Cauchy(level, noise_scale / sqrt(weight)); level ~ Cauchy(mu0, level_scale).

    Log evidence is within 1e-5 up to a hundred bins, and 1e-3 up to ten thousand.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        **dict.fromkeys(("level_scale", "noise_scale"), _hutter.SCALE),
    }
    spread_key: ClassVar[str] = "level_scale"

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        seen, sharpness = series.weights > 0, np.sqrt(series.weights) / hyper["noise_scale"]
        finest = min(1 / sharpness.max(), hyper[self.spread_key])
        self._nodes, widths = _lay_nodes(np.append(series.values[seen], hyper["mu0"]), finest, hyper[self.spread_key])
        if len(seen) * len(widths) > _MOST_SUMS:
            raise DataError("--model cauchy would need over 800 MB for its sums; use --model robust, or coarser bins")
        self._log_prior = np.log(widths) + self.log_level_density(self._nodes - hyper["mu0"])
        self._sums = np.zeros((len(seen) + 1, len(widths)))
        self._sums[1:][seen] = _log_density(series.values[seen, None] - self._nodes, sharpness[seen, None])
        np.cumsum(self._sums, axis=0, out=self._sums)
        self._count = prefix_sums(seen)

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        return dict(zip(("mu0", "level_scale", "noise_scale"), _hutter.by_quartiles(sample, 1, 2), strict=True))

    @classmethod
    def segment_seconds(cls, bins: float) -> float:
        return 2e-6

    def log_level_density(self, distance: Floats) -> Floats:
        return _log_density(distance, 1 / self.hyper["level_scale"])

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        firsts, lasts, shape = flat_pairs(starts, ends)
        log_integrals = integrate(self._sums, self._log_prior, self._nodes, firsts, lasts)[0]
        return np.where(self._count[lasts] > self._count[firsts], log_integrals, 0.0).reshape(shape)

    def level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the normal with the same moments. Without data there are none, and the prior's scale stands in."""
        _, mean, variance = integrate(self._sums, self._log_prior, self._nodes, *flat_pairs(starts, ends)[:2])
        has_data, hyper = self._count[ends] > self._count[starts], self.hyper
        return Student.normal(
            np.where(has_data, mean, hyper["mu0"]), np.where(has_data, variance, hyper[self.spread_key] ** 2)
        )

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.full(len(starts), self.hyper["noise_scale"])

    def surprise(self, residuals: Floats) -> tuple[float, float]:
        return float(np.sum(math.log(4) - np.log1p(residuals**2))), len(residuals) * math.pi**2 / 3


def _log_density(distance: Floats, sharpness: Floats | float) -> Floats:
    return np.log(sharpness / math.pi) - np.log1p((distance * sharpness) ** 2)


def _lay_nodes(values: Floats, scale: float, spread: float) -> tuple[Floats, Floats]:
    """Returns nodes whose spacing follows a smooth distance to the nearest value, and those spacings."""
    centres = values.min() + scale * distinct(
        np.rint(np.minimum((values - values.min()) / scale, 1e15)).astype(np.int64)
    )

    def spacing(level: float) -> float:
        return _SPACING * scale * float(np.sum((1 + ((level - centres) / scale) ** 2) ** -2)) ** -0.25

    reach = _REACH * (np.ptp(values) + spread)
    nodes = [float(centres[0] - reach)]
    while nodes[-1] < centres[-1] + reach:  # one Runge-Kutta step for each node
        here = nodes[-1]
        slopes = [spacing(here)]
        for share in (0.5, 0.5, 1.0):
            slopes.append(spacing(here + share * slopes[-1]))
        nodes.append(here + (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6)
        if nodes[-1] == here:
            raise DataError("the values span too many noise scales for --model cauchy; raise noise_scale")
    return np.array(nodes), np.array([spacing(node) for node in nodes])

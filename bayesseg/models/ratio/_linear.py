"""Hutter's piecewise linear model: a trend in each segment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._student import Student
from bayesseg.models.ratio._white import WhiteNoiseModel

_TREND_SHARE = 0.2  # of a chromosome, over which a typical trend moves by one level_sd


class _Line(NamedTuple):
    """The posterior of the level at ``middle`` (less the centre) and of the slope."""

    log_evidence: Floats
    middle: Floats
    level: Floats
    slope: Floats
    level_variance: Floats
    covariance: Floats
    slope_variance: Floats


class Linear(WhiteNoiseModel):
    """signal = level + slope (slot - the segment's middle); level ~ N(mu0, level_sd^2); slope ~ N(0, slope_sd^2)."""

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        **dict.fromkeys(("level_sd", "noise_sd", "slope_sd"), _hutter.SCALE),
    }
    curve_lump = 1e-4

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        self._places = prefix_sums(series.steps) - series.steps.sum() / 2
        pulls = self.precisions * self._places
        self._moments = [prefix_sums(pulls * each) for each in (np.ones(1), self._places, self.centred)]

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        centre, spread, noise = _hutter.by_moments(sample)
        span = max(float(np.mean([each.steps.sum() for each in sample])) * _TREND_SHARE, 1.0)
        return {"mu0": centre, "level_sd": spread, "noise_sd": noise, "slope_sd": spread / span}

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        return self._fit(starts, ends).log_evidence

    def level(self, starts: Ints, ends: Ints) -> Student:
        line = self._fit(starts, ends)
        return Student.normal(self.centre + line.level, line.level_variance)

    def curve(self, starts: Ints, ends: Ints, mass: Floats) -> tuple[Floats, Floats]:
        """Returns the line's mean and variance at each bin.

        Each segment adds polynomials in the slot, whose coefficients are summed along the series.
        """
        line, places, size = self._fit(starts, ends), self._places, len(self._places) + 1
        at_zero = line.level - line.slope * line.middle
        cross = line.covariance - line.middle * line.slope_variance
        base = line.level_variance - line.middle * (line.covariance + cross)
        terms = (
            np.ones(1),
            at_zero,
            line.slope,
            at_zero**2 + base,
            at_zero * line.slope + cross,
            line.slope**2 + line.slope_variance,
        )
        total, a, b, aa, ab, bb = (
            np.cumsum(np.bincount(starts, mass * each, size) - np.bincount(ends, mass * each, size))[:-1]
            for each in terms
        )
        mean = (a + b * places) / total
        return self.centre + mean, np.maximum((aa + places * (2 * ab + places * bb)) / total - mean**2, 0.0)

    def _fit(self, starts: Ints, ends: Ints) -> _Line:
        """Solves each segment's two normal equations, whose matrix is [[a, b], [b, c]]."""
        low, high = np.minimum(starts, ends), np.maximum(starts, ends)
        flat, total, precision = self.sums(low, high)
        x, xx, xy = (sums[high] - sums[low] for sums in self._moments)
        middle = (self._places[np.minimum(low, len(self._places) - 1)] + self._places[high - 1]) / 2
        prior, offset = self.hyper["level_sd"] ** -2, self.hyper["mu0"] - self.centre
        slope_prior = self.hyper["slope_sd"] ** -2
        a, b = precision + prior, x - middle * precision
        c = np.maximum(xx - middle * (x + b), b**2 / a) + slope_prior
        pull, twist, determinant = total + prior * offset, xy - middle * total, a * c - b**2
        level, slope = (c * pull - b * twist) / determinant, (a * twist - b * pull) / determinant
        fit = level * pull + slope * twist - prior * offset**2 - np.log(determinant / (prior * slope_prior))
        return _Line(
            log_evidence=flat + fit / 2,
            middle=middle,
            level=level,
            slope=slope,
            level_variance=c / determinant,
            covariance=-b / determinant,
            slope_variance=a / determinant,
        )

"""Stochastic volatility: a latent field in the log variance (Wyse, Friel and Rue 6)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._student import Student
from bayesseg.models.latent import _base
from bayesseg.models.latent._laplace_kernel import Family


class LatentVolatility(_base.LatentModel):
    """value ~ N(0, exp(predictor) / weight). The level is the log variance; the intercept's sd is ``level_sd``."""

    domains: ClassVar[Mapping[str, Domain]] = {**_base.DOMAINS, "level_sd": _hutter.SCALE}
    family, has_ratio_levels = Family.VOLATILITY, False

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns the paper's priors on the field."""
        squares = sum(float(np.sum(each.weights * each.values**2)) for each in sample)
        variance = squares / sum(int(np.count_nonzero(each.weights)) for each in sample)
        field = {"field_shape": 30.0, "field_rate": 0.02, "kappa_mean": 3.0, "kappa_sd": 1.0, **_base.SWITCHES}
        return {"mu0": math.log(variance or 1.0), "level_sd": 1.5, **field}

    @classmethod
    def level_at(cls, hyper: Hyper, log2_ratio: float) -> float:
        return hyper["mu0"] + log2_ratio * math.log(2)

    @classmethod
    def log2_ratio(cls, hyper: Hyper, levels: Floats) -> Floats:
        return (levels - hyper["mu0"]) / math.log(2)

    def log_constants(self) -> Floats:
        return self.normal_constants()

    def level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the posterior of the log of the segment's mean variance, as under a prior worth one bin."""
        squares, counts = prefix_sums(self.series.weights * self.series.values**2), prefix_sums(self.series.weights > 0)
        count = counts[ends] - counts[starts] + 1
        total = np.maximum(squares[ends] - squares[starts], 0.0) + math.exp(min(self.hyper["mu0"], 600))
        return Student.normal(np.log(total / count), 2 / count)

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.exp(self.level(starts, ends).mean / 2)

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        series = self.series
        return np.where(
            series.weights > 0, series.values * np.sqrt(series.weights) * np.exp(-np.maximum(level, -300) / 2), np.nan
        )

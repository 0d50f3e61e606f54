"""A latent field under Gaussian noise: the well-log model of Wyse, Friel and Rue (5)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _conjugate, _hutter
from bayesseg.models._student import Student
from bayesseg.models.latent import _base
from bayesseg.models.latent._laplace_kernel import Family


class LatentGauss(_base.LatentModel):
    """value ~ N(predictor, variance / weight); 1 / variance ~ Gamma(noise_shape, noise_rate).

    The intercept has the variance ``variance / k0``.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        **_base.DOMAINS,
        "k0": _conjugate.DOMAINS["k0"],
        "noise_shape": _base.SHAPE,
        "noise_rate": _base.RATE,
    }
    family = Family.GAUSS

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns the paper's priors, which are for values of sd 1, on the values' own scale."""
        centre, spread, noise = _hutter.by_moments(sample)
        rates = dict.fromkeys(("field_rate", "noise_rate"), 0.01 * spread**2)
        field = {"field_shape": 1.0, "kappa_mean": 5.0, "kappa_sd": math.sqrt(10), **_base.SWITCHES}
        return {"mu0": centre, "k0": (noise / spread) ** 2 / 4, "noise_shape": 1.0, **rates, **field}

    def log_constants(self) -> Floats:
        return self.normal_constants()

    def level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the posterior of the predictor's weighted mean over the segment, as under a flat prior on the
        intercept.
        """
        series, centre = self.series, self.hyper["mu0"]
        weights, totals = prefix_sums(series.weights), prefix_sums(series.weights * (series.values - centre))
        precision = np.where(weights[ends] > weights[starts], weights[ends] - weights[starts], self.hyper["k0"])
        return Student.normal(
            centre + (totals[ends] - totals[starts]) / precision, self.integrals(starts, ends)[1] / precision
        )

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.sqrt(self.integrals(starts, ends)[1])

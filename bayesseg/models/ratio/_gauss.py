"""Hutter's Gaussian model: one noise variance for all segments."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._student import Student
from bayesseg.models.ratio._white import WhiteNoiseModel


class Gauss(WhiteNoiseModel):
    """level ~ N(mu0, level_sd^2). The defaults' ``estimator`` is 0 (trimmed moments), 1 (moments) or 2 (quartiles)."""

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        "level_sd": _hutter.SCALE,
        "noise_sd": _hutter.SCALE,
        "estimator": Domain(0, 2, closed=True, whole=True),
    }

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        quartile, estimator = _hutter.NORMAL_QUARTILE, given.get("estimator", 0)
        if estimator == 2:
            estimates = _hutter.by_quartiles(sample, quartile, quartile * math.sqrt(2))
        else:
            estimates = _hutter.by_moments(sample, keep_all=estimator == 1)
        return dict(zip(cls.domains, (*estimates, 0.0), strict=True))

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        flat, total, precision = self.sums(starts, ends)
        prior, offset = self.hyper["level_sd"] ** -2, self.hyper["mu0"] - self.centre
        fit = (total + prior * offset) ** 2 / (precision + prior) - prior * offset**2
        return flat + (fit - np.log1p(precision / prior)) / 2

    def level(self, starts: Ints, ends: Ints) -> Student:
        _, total, precision = self.sums(starts, ends)
        prior, offset = self.hyper["level_sd"] ** -2, self.hyper["mu0"] - self.centre
        return Student.normal(self.centre + (total + prior * offset) / (precision + prior), 1 / (precision + prior))

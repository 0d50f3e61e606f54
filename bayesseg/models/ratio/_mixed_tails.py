"""Hutter's two mixed models, named for their noise and then their levels."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from scipy.special import wofz

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _hutter
from bayesseg.models._student import Student
from bayesseg.models.ratio._cauchy import Cauchy
from bayesseg.models.ratio._white import WhiteNoiseModel

_FAR = 50.0  # past this |z| the moments cancel in the closed form, and their series is good to 1e-6 of the variance


class CauchyGauss(Cauchy):
    """value ~ Cauchy(level, noise_scale / sqrt(weight)); level ~ N(mu0, level_sd^2)."""

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        "level_sd": _hutter.SCALE,
        "noise_scale": _hutter.SCALE,
    }
    spread_key = "level_sd"

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        return dict(zip(cls.domains, _hutter.by_quartiles(sample, _hutter.NORMAL_QUARTILE, 2), strict=True))

    def log_level_density(self, distance: Floats) -> Floats:
        sd = self.hyper["level_sd"]
        return -((distance / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi))


class GaussCauchy(WhiteNoiseModel):
    """value ~ N(level, noise_sd^2 / weight); level ~ Cauchy(mu0, level_scale).

    A segment's mean m, of variance v, has the Voigt density Re w(z) / sqrt(2 pi v), where w is Faddeeva's function and
    z = (m - mu0 + i level_scale) / sqrt(2 v). With f its logarithm, the level has the mean m + v f' and the
    variance v + v^2 f''.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        "mu0": _hutter.LOCATION,
        "level_scale": _hutter.SCALE,
        "noise_sd": _hutter.SCALE,
    }

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        return dict(
            zip(cls.domains, _hutter.by_quartiles(sample, 1, _hutter.NORMAL_QUARTILE * math.sqrt(2)), strict=True)
        )

    @classmethod
    def segment_seconds(cls, bins: float) -> float:
        return 2e-7

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        flat, total, precision = self.sums(starts, ends)
        mean, z = self._standardised(total, precision)
        return np.where(precision > 0, flat + total * mean / 2 + np.log(wofz(z).real), 0.0)

    def level(self, starts: Ints, ends: Ints) -> Student:
        """Returns the normal with the same moments. Without data there are none, and the prior's scale stands in."""
        _, total, precision = self.sums(starts, ends)
        (mean, z), has_data = self._standardised(total, precision), precision > 0
        w, variance = wofz(z), 1 / np.where(has_data, precision, 1.0)
        is_far, unit = np.abs(z) > _FAR, 1j / math.sqrt(math.pi)
        slope = np.where(is_far, -unit * (z**-2 + 1.5 * z**-4), 2 * (unit - z * w))
        bend = np.where(is_far, unit * (2 * z**-3 + 6 * z**-5), -2 * (w + z * slope))
        first, second = slope.real / w.real, bend.real / w.real
        return Student.normal(
            np.where(has_data, self.centre + mean + np.sqrt(variance / 2) * first, self.hyper["mu0"]),
            np.where(has_data, variance * (1 + (second - first**2) / 2), self.hyper["level_scale"] ** 2),
        )

    def _standardised(self, total: Floats, precision: Floats) -> tuple[Floats, np.ndarray]:
        precision = np.where(precision > 0, precision, 1.0)
        mean = total / precision
        return mean, (mean + self.centre - self.hyper["mu0"] + 1j * self.hyper["level_scale"]) * np.sqrt(precision / 2)

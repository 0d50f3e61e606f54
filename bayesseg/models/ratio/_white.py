"""The part that models with one known noise variance share."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.models._base import ArrayModel


class WhiteNoiseModel(ArrayModel):
    """value ~ N(signal, noise_sd^2 / weight). Sums are of the precision and of the values less ``centre``."""

    is_swayed_by_outliers = True

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        self.precisions = series.weights / hyper["noise_sd"] ** 2
        self.centre = float(np.average(series.values, weights=series.weights))
        self.centred = series.values - self.centre
        log_scales = np.log(np.where(series.weights > 0, self.precisions / (2 * math.pi), 1.0))
        self._flat = prefix_sums((log_scales - self.precisions * self.centred**2) / 2)
        self._precision, self._total = prefix_sums(self.precisions), prefix_sums(self.precisions * self.centred)

    def sums(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats, Floats]:
        """Returns each segment's ``flat``, ``total`` and ``precision``.

        A constant signal ``centre + m`` has the log likelihood ``flat + m total - m^2 precision / 2``.
        """
        precision = np.abs(self._precision[ends] - self._precision[starts])
        return self._flat[ends] - self._flat[starts], self._total[ends] - self._total[starts], precision

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.full(len(starts), self.hyper["noise_sd"])

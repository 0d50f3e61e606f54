"""Independent counts, with a rate for each segment."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import FLOOR, Series
from bayesseg.models._base import ArrayModel
from bayesseg.models._distributions import Gamma


def mean_count(sample: Sequence[Series]) -> float:
    """Returns the mean count for each unit of exposure. Half a count keeps it above 0."""
    return float(max(sum(each.values.sum() for each in sample), 0.5) / sum(each.weights.sum() for each in sample))


def log_constants(series: Series) -> Floats:
    """Returns prefix sums of the terms of the log likelihood that hold no rate."""
    from scipy.special import gammaln, xlogy

    return prefix_sums(xlogy(series.values, series.weights) - gammaln(series.values + 1))


class CountModel(ArrayModel):
    """count ~ Poisson(weight * rate): a bin's weight is its exposure."""

    data, has_ratio_levels = "counts", False

    @classmethod
    def log2_ratio(cls, hyper: Hyper, levels: Floats) -> Floats:
        return np.log2(np.maximum(levels / cls.level_at(hyper, 0.0), 2**FLOOR))

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return np.sqrt(self.level(starts, ends).mean)

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Returns Pearson's residuals."""
        expected = np.where(self.series.weights > 0, np.maximum(self.series.weights * level, 1e-12), np.nan)
        return (self.series.values - expected) / np.sqrt(expected)

    def outliers(self, residuals: Floats) -> np.ndarray:
        """Marks the bins far from their level. A single count is no outlier, however rare."""
        return super().outliers(residuals) & (self.series.values != 1)


class Poisson(CountModel):
    """rate ~ Gamma(shape, with the mean ``mean_count``)."""

    domains: ClassVar[Mapping[str, Domain]] = {
        "shape": Domain(0, 1e9, trained=(0.01, 1e6)),
        "mean_count": Domain(0, trained=(1e-12, 1e15)),
    }
    is_swayed_by_outliers = True

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        self._counts, self._exposure = prefix_sums(series.values), prefix_sums(series.weights)
        self._constants = log_constants(series)

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        return {"shape": 1.0, "mean_count": mean_count(sample)}

    @classmethod
    def level_at(cls, hyper: Hyper, log2_ratio: float) -> float:
        return hyper["mean_count"] * 2**log2_ratio

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        from scipy.special import gammaln

        after, shape = self.level(starts, ends), self.hyper["shape"]
        prior = shape * math.log(shape / self.hyper["mean_count"]) - math.lgamma(shape)
        fit = gammaln(after.shape) - after.shape * np.log(after.rate)
        return fit + prior + self._constants[ends] - self._constants[starts]

    def level(self, starts: Ints, ends: Ints) -> Gamma:
        counts, exposure = (np.abs(sums[ends] - sums[starts]) for sums in (self._counts, self._exposure))
        return Gamma(counts + self.hyper["shape"], exposure + self.hyper["shape"] / self.hyper["mean_count"])

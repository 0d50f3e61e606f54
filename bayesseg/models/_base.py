"""What every segment model is given and must answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesseg._arrays import Floats, Ints, Mask
from bayesseg._parameters import Parameter, Values
from bayesseg.models._student import Student

OUTLIER_SDS = 4.0


@dataclass(frozen=True)
class Series:
    """One array along one chromosome. A bin that this array lacks has weight 0 and value 0."""

    values: Floats
    weights: Floats  # relative precision
    steps: Ints  # slots between each bin and the next


@dataclass(frozen=True)
class SegmentTally:
    """Segments of one series, each with the share of posterior draws that hold it."""

    series: Series
    starts: Ints
    ends: Ints
    shares: Floats


class ArrayModel(ABC):
    """A model of one series. Segments are bins ``[start, end)``; ``starts`` and ``ends`` broadcast together."""

    parameters: ClassVar[Mapping[str, Parameter]]
    default_prior: ClassVar[str] = "uniform"
    prune_margin: ClassVar[float] = 20.0

    def __init__(self, series: Series, values: Values) -> None:
        self.series, self.values = series, values

    @classmethod
    @abstractmethod
    def estimate(cls, sample: Sequence[Series]) -> dict[str, float]:
        """Default hyperparameters for one array, from all its chromosomes. It may add a ``rate`` for the prior."""

    @classmethod
    @abstractmethod
    def maximise(cls, tallies: Sequence[SegmentTally], values: Values, free: Sequence[str]) -> dict[str, float]:
        """The M step: ``values``, with the ``free`` ones moved to raise the tallied log evidence."""

    @abstractmethod
    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        """A new C-ordered array. 0 for a segment without data; any finite number where ``start >= end``."""

    @abstractmethod
    def level(self, starts: Ints, ends: Ints) -> Student:
        """The posterior of each segment's level."""

    @abstractmethod
    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        """The posterior estimate of each segment's noise, at weight 1."""

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Each bin's distance from ``level`` in noise sd, taken from the segments between ``bounds``."""
        noise = np.repeat(self.noise_sd(bounds[:-1], bounds[1:]), np.diff(bounds))
        weights = self.series.weights
        return np.where(weights > 0, (self.series.values - level) * np.sqrt(weights) / noise, np.nan)

    def outliers(self, residuals: Floats) -> Mask:
        return np.abs(residuals) > OUTLIER_SDS

    @classmethod
    def describe(cls, sample: Sequence[Series], values: Values) -> dict[str, float]:
        """Figures of the array's quality that only this model knows."""
        return {}

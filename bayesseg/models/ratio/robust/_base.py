"""What both revisions of the robust model share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.models._base import ArrayModel, SegmentTally
from bayesseg.models.ratio.robust._level_prior import LevelPrior
from bayesseg.models.ratio.robust._m_step import raise_evidence
from bayesseg.models.ratio.robust._wavy import WavySegments, wave_sd

_OUTLIER_KEPT = 0.5  # a bin that keeps less of its weight is flagged
NO_TAMING = 1e6  # an outlier_scale that no log ratio reaches


class TamedModel(ArrayModel):
    """``WavySegments`` of a series whose outliers have been tamed.

    ``min_shift`` is no part of the posterior: it is the default of ``--min-shift``.
    """

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        tamed, self._kept = self.tame(series, hyper)
        self._segments = WavySegments(tamed, hyper, self.level_prior(hyper))

    @staticmethod
    @abstractmethod
    def tame(series: Series, hyper: Hyper) -> tuple[Series, Floats]:
        """The series to model, and the share of its weight that each bin keeps."""

    @staticmethod
    @abstractmethod
    def level_prior(hyper: Hyper) -> LevelPrior: ...

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
        """The taming stays as it is: it decides what the data are."""
        tamed = [replace(each, series=cls.tame(each.series, hyper)[0]) for each in tallies]
        return raise_evidence(tamed, hyper, {key: cls.domains[key] for key in free}, cls.level_prior)

    @classmethod
    def evidence_of(cls, hyper: Hyper) -> str:
        return cls.data if hyper.get("outlier_scale", 0) >= NO_TAMING else f"{cls.data} with their outliers tamed"

    @classmethod
    def tamed(cls, series: Series, hyper: Hyper) -> Mask:
        return cls.tame(series, hyper)[1] < _OUTLIER_KEPT

    @classmethod
    def describe(cls, sample: Sequence[Series], hyper: Hyper) -> dict[str, float]:
        return {"wave_sd": wave_sd(hyper)}

    def allow_rounding(self) -> None:
        self._segments.allow_rounding()

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        return self._segments.log_evidence(starts, ends)

    def compiled_evidence(self) -> Evidence:
        return self._segments.compiled_evidence()

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Of the raw values, from the level and from the wave that the earlier bins predict."""
        noise = self.noise_sd(bounds[:-1], bounds[1:]).repeat(bounds[1:] - bounds[:-1])
        return self._segments.whiten(self.series, level) / noise

    def outliers(self, residuals: Floats) -> Mask:
        return self._kept < _OUTLIER_KEPT

    def set_aside(self) -> Floats:
        """A flagged bin is wholly set aside. Up to there, weights fall by degrees, and so does this."""
        return np.minimum((1 - self._kept) / (1 - _OUTLIER_KEPT), 1.0)

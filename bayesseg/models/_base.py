"""What every segment model is given and must answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.core._errors import DataError
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._level import Belief, Level
from bayesseg.data._measurements import NO_FLOOR, Series
from bayesseg.engine._evidence_kernel import Evidence, PythonEvidence
from bayesseg.engine._model import Summary
from bayesseg.models._ascent import ascend
from bayesseg.models._noise import noise_scale, observed

OUTLIER_SDS = 4.0
NO_VARIANCE = "where a replicate has no data its level has no variance unless nu0 > 2; raise nu0"


@dataclass(frozen=True)
class Tails:
    """How often a bin lies far from its neighbours by chance."""

    noise_sd: float  # at weight 1
    share_above: float = 0.01  # of the bins, that are outliers on that side
    share_below: float = 0.01
    empty_level: float = NO_FLOOR  # a bin at or below it has no signal
    empty_share: float = 0.0
    wave_sd: float = 0.0


@dataclass(frozen=True, eq=False)
class SegmentTally:
    """Segments of one series, each with the share of posterior draws that hold it."""

    series: Series
    starts: Ints
    ends: Ints
    shares: Floats


class ArrayModel(ABC):
    """A model of one series. Segments are bins ``[start, end)``; ``starts`` and ``ends`` broadcast together."""

    domains: ClassVar[Mapping[str, Domain]]
    revision: ClassVar[int] = 1  # rises when the same hyperparameters would give another posterior
    data: ClassVar[str] = "log ratios"  # or "counts" or "letters", which reach the model as they are
    curve_lump: ClassVar[float | None] = None  # for a model with a ``curve``: segments lighter than this are sampled
    has_ratio_levels: ClassVar[bool] = True  # if not, see ``level_at``
    default_prior: ClassVar[str] = "uniform"
    prune_margin: ClassVar[float] = 20.0
    is_swayed_by_outliers: ClassVar[bool] = False  # see ``needs_careful_search`` in the engine

    def __init__(self, series: Series, hyper: Hyper) -> None:
        self.series, self.hyper = series, hyper

    @classmethod
    @abstractmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        """Returns default hyperparameters for one array, from all its chromosomes.

        It may add a ``rate`` for the prior.
        """

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
        """Returns ``hyper`` with the ``free`` ones moved to raise the tallied log evidence.

        This is training's M step.
        """

        def log_evidence(trial: Hyper) -> float:
            parts = (each.shares * cls(each.series, trial).log_evidence(each.starts, each.ends) for each in tallies)
            return float(sum(map(np.sum, parts)))

        return ascend(log_evidence, hyper, {key: cls.domains[key] for key in free if key in hyper})

    @classmethod
    def evidence_of(cls, hyper: Hyper) -> str:
        """Returns what the evidence is a probability of."""
        return cls.data

    @classmethod
    def level_at(cls, hyper: Hyper, log2_ratio: float) -> float:
        """Returns the level that stands for this ratio to the neutral one."""
        return log2_ratio

    @classmethod
    def log2_ratio(cls, hyper: Hyper, levels: Floats) -> Floats:
        """Returns the log2 ratio that each level stands for. It is the inverse of ``level_at``."""
        return levels

    @classmethod
    def default_min_shift(cls, hyper: Hyper, threshold: float) -> float:
        """Returns the default of ``--min-shift``. ``threshold`` is the smallest shift that can make a call."""
        return min(hyper.get("min_shift", 0.0), threshold)

    @classmethod
    def segment_seconds(cls, bins: float) -> float:
        """Returns the rough cost of the evidence of one segment that long."""
        return 3e-8

    def allow_rounding(self) -> None:  # noqa: B027
        """Allows every later log evidence to be off by 1e-4, if that makes it quicker."""

    @abstractmethod
    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        """Returns each segment's log evidence, as a new C-ordered array.

        It is 0 for a segment without data, and any finite number where ``start >= end``.
        """

    def compiled_evidence(self) -> Evidence:
        """Returns ``log_evidence`` in the form that the engine's loops call. A model with a kernel may return that."""
        return PythonEvidence(self.log_evidence)

    @abstractmethod
    def level(self, starts: Ints, ends: Ints) -> Level:
        """Returns the posterior of each segment's level, as it is reported."""

    def belief(self, starts: Ints, ends: Ints) -> Belief:
        """Returns each segment's level under the model's own prior, which averages over segmentations use.

        It differs from ``level`` only where a model reports its levels under another prior.
        """
        return self.level(starts, ends)

    def measure(self, starts: Ints, ends: Ints) -> Belief:
        """Returns the level that each segment's own bins show, with as little as possible taken from the rest of the
        sample.
        """
        return self.level(starts, ends)

    @property
    def shared_levels(self) -> Floats:
        """The levels that many segments return to. Between two segments at the same one, nothing changes."""
        return np.zeros(0)

    def level_shares(self, starts: Ints, ends: Ints) -> Floats:
        """Returns the probability that each segment (column) is at each of ``shared_levels`` (row)."""
        return np.zeros((0, len(starts)))

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        """Returns what the engine's last pass needs of ``belief`` and ``level_shares``."""
        belief = self.belief(starts, ends)
        if not belief.has_variance:
            raise DataError(NO_VARIANCE)
        return Summary(belief.mean, belief.variance, self.level_shares(starts, ends))

    @abstractmethod
    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        """Returns the posterior estimate of each segment's noise, at weight 1."""

    def noise_variance(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats] | None:
        """Returns the posterior mean and sd of each segment's variance at weight 1, or None if all share one."""
        return None

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Returns each bin's distance from ``level`` in noise sd, taken from the segments between ``bounds``."""
        noise = np.repeat(self.noise_sd(bounds[:-1], bounds[1:]), np.diff(bounds))
        weights = self.series.weights
        return np.where(weights > 0, (self.series.values - level) * np.sqrt(weights) / noise, np.nan)

    def curve(self, starts: Ints, ends: Ints, mass: Floats) -> tuple[Floats, Floats]:
        """Returns the signal's mean and variance at each bin, over these weighted segments.

        Only a model whose signal varies within a segment has a curve.
        """
        raise NotImplementedError

    def surprise(self, residuals: Floats) -> tuple[float, float]:
        """Returns the residuals' log likelihood less its expectation, and its variance (Hutter's relative
        log-likelihood).
        """
        return (len(residuals) - float(np.square(residuals).sum())) / 2, len(residuals) / 2

    def tails(self) -> Tails:
        return Tails(noise_scale([observed(self.series)])[0])

    def outliers(self, residuals: Floats) -> Mask:
        return np.abs(residuals) > OUTLIER_SDS

    def set_aside(self) -> Floats | None:
        """Returns how far each bin was set aside before segmenting, from 0 to 1.

        It is None if the model never does that.
        """
        return None

    @classmethod
    def describe(cls, sample: Sequence[Series], hyper: Hyper) -> dict[str, float]:
        """Returns figures of the array's quality that only this model knows."""
        return {}

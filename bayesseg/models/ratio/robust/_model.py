"""The default model, for real arrays and sequencing bins."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._level import Belief
from bayesseg.data._measurements import Series
from bayesseg.engine._evidence_kernel import Evidence, PythonEvidence
from bayesseg.engine._model import Summary
from bayesseg.models import _conjugate
from bayesseg.models._base import OUTLIER_SDS, ArrayModel, SegmentTally, Tails
from bayesseg.models._student import Leaning, Student
from bayesseg.models.ratio.robust import _defaults, _empty, _level_prior, _taming, _wavy
from bayesseg.models.ratio.robust._level_prior import LevelPrior
from bayesseg.models.ratio.robust._wavy import WavySegments

_OUTLIER_KEPT = 0.5  # A bin that keeps less of its weight is flagged.
NO_TAMING = 1e6  # No log ratio reaches this outlier_scale.


class Robust(ArrayModel):
    """Lian's level and variance under a mixture prior, Wyse's latent field as waves, lone outliers, and empty bins.

    ``min_shift`` is no part of the posterior: it is the default of ``--min-shift``.
    """

    domains: ClassVar[Mapping[str, Domain]] = {
        **_conjugate.DOMAINS,
        **_wavy.DOMAINS,
        **_taming.DOMAINS,
        "min_shift": Domain(0, closed=True),
        **_level_prior.DOMAINS,
        **_empty.DOMAINS,
    }
    revision = 3
    default_prior = "mixed"

    def __init__(self, series: Series, hyper: Hyper) -> None:
        super().__init__(series, hyper)
        tamed, self._kept = self.tame(series, hyper)
        self._segments = WavySegments(tamed, hyper, LevelPrior.mixture(hyper))
        has_empty = series.lowest <= hyper["empty_level"] and _empty.is_empty(series, hyper["empty_level"]).any()
        self._empty = _empty.EmptyBins(series, hyper) if has_empty else None

    @staticmethod
    def tame(series: Series, hyper: Hyper) -> tuple[Series, Floats]:
        """Returns the series to model, and the share of its weight that each bin keeps."""
        return _taming.tame(_empty.without_empty(series, hyper["empty_level"]), hyper)

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
        """Moves the free hyperparameters but not the taming, since that decides what the data are."""
        from bayesseg.models.ratio.robust._training import raise_evidence

        tamed = [replace(each, series=cls.tame(each.series, hyper)[0]) for each in tallies]
        return raise_evidence(tamed, hyper, {key: cls.domains[key] for key in free})

    @classmethod
    def evidence_of(cls, hyper: Hyper) -> str:
        return cls.data if hyper.get("outlier_scale", 0) >= NO_TAMING else f"{cls.data} with their outliers tamed"

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        return _defaults.estimate(sample, given)

    @classmethod
    def describe(cls, sample: Sequence[Series], hyper: Hyper) -> dict[str, float]:
        level = hyper["empty_level"]
        empty = sum(np.count_nonzero(_empty.is_empty(each, level)) for each in sample if each.lowest <= level)
        bins = sum(np.count_nonzero(each.weights) for each in sample)
        return {"wave_sd": _wavy.wave_sd(hyper), "empty_share": float(empty / bins)}

    def tails(self) -> Tails:
        hyper = self.hyper
        noise_sd = hyper["outlier_scale"] if hyper["outlier_scale"] < NO_TAMING else math.sqrt(hyper["sigma0_sq"])
        shares = hyper["outliers_above"], hyper["outliers_below"]
        return Tails(noise_sd, *shares, hyper["empty_level"], hyper["empty_share"], _wavy.wave_sd(hyper))

    def allow_rounding(self) -> None:
        self._segments.allow_rounding()

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        evidence = self._segments.log_evidence(starts, ends)
        if self._empty is not None:
            self._empty.add_to(evidence, starts, ends)
        return evidence

    def compiled_evidence(self) -> Evidence:
        return self._segments.compiled_evidence() if self._empty is None else PythonEvidence(self.log_evidence)

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        if self._empty is not None or self.hyper["nu0"] <= 2:  # Then a level may have no variance.
            return super().summary(starts, ends)
        mean, variance, shares = self._segments.summary(starts, ends)
        return Summary(mean, variance, shares[: len(self.shared_levels)])

    def level(self, starts: Ints, ends: Ints) -> Leaning:
        """Returns the segment's own measure, so that no event is reported nearer to ``mu0`` than it is.

        Its mean leans towards the modes, as far as the segment probably shares one.
        """
        measured, mixture = self._segments.measure(starts, ends).level, self._segments.level(starts, ends)
        modes = slice(self._segments.prior.first_mode, None)
        lean = (mixture.shares[modes] * (mixture.means[modes] - measured.mean)).sum(axis=0)
        if self._empty is None:
            return Leaning.of(measured, lean)
        is_deleted = self._p_deleted(self._empty, starts, ends) > 0.5
        return Leaning.of(measured.unless(is_deleted, self._empty.deleted_level(starts, ends)), lean * ~is_deleted)

    def belief(self, starts: Ints, ends: Ints) -> Belief:
        ordinary = self._segments.level(starts, ends)
        if self._empty is None:
            return ordinary
        from bayesseg.models._distributions import Mixture

        p_deleted = self._p_deleted(self._empty, starts, ends)
        return Mixture([ordinary, self._empty.deleted_level(starts, ends)], np.array([1 - p_deleted, p_deleted]))

    def measure(self, starts: Ints, ends: Ints) -> Student:
        measured = self._segments.measure(starts, ends).level
        if self._empty is None:
            return measured
        is_deleted = self._p_deleted(self._empty, starts, ends) > 0.5
        return measured.unless(is_deleted, self._empty.deleted_level(starts, ends))

    @property
    def shared_levels(self) -> Floats:
        prior = self._segments.prior
        return prior.means[prior.first_mode :]

    def level_shares(self, starts: Ints, ends: Ints) -> Floats:
        shares = self._segments.part_shares(starts, ends)[self._segments.prior.first_mode :]
        return shares if self._empty is None else shares * (1 - self._p_deleted(self._empty, starts, ends))

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return self._segments.measure(starts, ends).noise_sd

    def noise_variance(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        return self._segments.measure(starts, ends).noise_variance

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Returns how far the raw values lie from the level, and from the wave that the earlier bins predict.

        An empty bin has none in a deleted segment, and elsewhere lies as far out as its value.
        """
        noise = self.noise_sd(bounds[:-1], bounds[1:]).repeat(bounds[1:] - bounds[:-1])
        residuals = self._segments.whiten(self.series, level) / noise
        if self._empty is not None:
            empty, starts, ends = self._empty.mask, bounds[:-1], bounds[1:]
            scales = (self._p_deleted(self._empty, starts, ends) <= 0.5) / self.noise_sd(starts, ends)
            distances = (self.series.values - level) * np.sqrt(self.series.weights)
            residuals[empty] = (distances * np.repeat(scales, np.diff(bounds)))[empty]
        return residuals

    def outliers(self, residuals: Floats) -> Mask:
        flagged = self._kept < _OUTLIER_KEPT
        return flagged if self._empty is None else flagged | (self._empty.mask & (np.abs(residuals) > OUTLIER_SDS))

    def set_aside(self) -> Floats:
        """A flagged bin is set aside wholly, and any other by degrees as its weight falls."""
        return np.minimum((1 - self._kept) / (1 - _OUTLIER_KEPT), 1.0)

    def _p_deleted(self, empty: _empty.EmptyBins, starts: Ints, ends: Ints) -> Floats:
        return empty.p_deleted(self._segments.log_evidence(starts, ends), starts, ends)

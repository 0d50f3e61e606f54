"""What both revisions of the robust model share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.engine._evidence_kernel import Evidence
from bayesseg.models import _conjugate
from bayesseg.models._ascent import ascend
from bayesseg.models._base import ArrayModel, SegmentTally
from bayesseg.models.ratio.robust import _wavy
from bayesseg.models.ratio.robust._level_prior import MODES, LevelPrior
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
        """Returns the series to model, and the share of its weight that each bin keeps."""

    @staticmethod
    @abstractmethod
    def level_prior(hyper: Hyper) -> LevelPrior: ...

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
        """Moves the free hyperparameters but not the taming, since that decides what the data are."""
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
        """Returns how far the raw values lie from the level, and from the wave that the earlier bins predict."""
        noise = self.noise_sd(bounds[:-1], bounds[1:]).repeat(bounds[1:] - bounds[:-1])
        return self._segments.whiten(self.series, level) / noise

    def outliers(self, residuals: Floats) -> Mask:
        return self._kept < _OUTLIER_KEPT

    def set_aside(self) -> Floats:
        """Returns how far each bin was set aside: wholly if it is flagged, and by degrees as its weight falls until
        then.
        """
        return np.minimum((1 - self._kept) / (1 - _OUTLIER_KEPT), 1.0)


def raise_evidence(
    tallies: Sequence[SegmentTally],
    hyper: Hyper,
    free: Mapping[str, Domain],
    prior_of: Callable[[Hyper], LevelPrior],
) -> dict[str, float]:
    """Returns hyperparameters that raise the evidence of these tamed series.

    The waves move first, and the rest then share one set of statistics.
    """
    shares = np.concatenate([each.shares for each in tallies])

    def statistics(trial: Hyper) -> tuple[_conjugate.Statistics, Floats]:
        prior = prior_of(trial)
        parts = [WavySegments(each.series, trial, prior).statistics(each.starts, each.ends) for each in tallies]
        return _conjugate.pool([data for data, _ in parts]), np.concatenate([logs for _, logs in parts])

    def log_evidence(trial: Hyper, data: _conjugate.Statistics, log_determinants: Floats) -> float:
        prior = prior_of(trial)
        parts = zip(prior.means.tolist(), prior.k.tolist(), strict=True)
        fits = [_conjugate.log_fit(_conjugate.update(data, {**trial, "mu0": mean, "k0": k})) for mean, k in parts]
        log_joint = np.log(np.maximum(prior.shares(data.bins), 1e-300) * np.sqrt(prior.k)[:, None]) + fits
        constants = _conjugate.log_constants(int(data.bins.max()), {**trial, "k0": 1.0})[data.bins.astype(np.int64)]
        return float(shares @ (np.logaddexp.reduce(log_joint, axis=0) + constants - log_determinants / 2))

    waves = {key: parameter for key, parameter in free.items() if key in _wavy.DOMAINS}
    hyper = ascend(lambda trial: log_evidence(trial, *statistics(trial)), hyper, waves)
    unused = {
        key for mode in MODES if not hyper.get(f"{mode}_weight") for key in (mode, f"{mode}_sd", f"{mode}_weight")
    }
    rest = {key: parameter for key, parameter in free.items() if key not in {*waves, *unused}}
    units = {"mu0": (hyper["sigma0_sq"] / hyper["k0"]) ** 0.5} | {mode: hyper.get(f"{mode}_sd", 1.0) for mode in MODES}
    fixed = statistics(hyper)
    return ascend(lambda trial: log_evidence(trial, *fixed), hyper, rest, units)

"""Revision 1 of the robust model. Hyperparameter files of format 1 ask for it, so its results must not change."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _conjugate, _noise
from bayesseg.models._student import Student
from bayesseg.models.ratio.robust import _wavy
from bayesseg.models.ratio.robust._base import TamedModel
from bayesseg.models.ratio.robust._first_kernel import temper
from bayesseg.models.ratio.robust._level_prior import LevelPrior
from bayesseg.models.ratio.robust._waves import Blocks, fit_waves, usual_step

# These only fill in what a file leaves out.
_NU0, _WAVE_ALLOWANCE, _WAVE_PRIOR, _MIN_SHIFT = 40.0, 1.45, (0.05, 1.5), 0.12
_LEVEL_SD, _MOST_PRIOR_BINS = 0.28, 4.0
_CLEAR_SHIFT, _CLEAR_BINS = 0.1, 6  # an obvious breakpoint that counts towards the rate
_AMPLE_BINS = 35_000  # well below this half the breakpoints are obvious, and well above it all
_QUIET_BINS = 20_000  # without a breakpoint, added to every sample


class FirstRobust(TamedModel):
    """One normal prior on the level. Values and weights first go through ``temper``, at ``outlier_scale``."""

    domains: ClassVar[Mapping[str, Domain]] = {
        **_conjugate.DOMAINS,
        **_wavy.DOMAINS,
        "outlier_scale": Domain(0),
        "min_shift": Domain(0, closed=True),
    }
    default_prior = "geometric"

    @staticmethod
    def tame(series: Series, hyper: Hyper) -> tuple[Series, Floats]:
        seen, tamed, kept = series.weights > 0, np.zeros(len(series.values)), np.ones(len(series.values))
        tamed[seen], kept[seen] = temper(series.values[seen], series.weights[seen], hyper["outlier_scale"])
        return Series(tamed, series.weights * kept, series.steps), kept

    @staticmethod
    def level_prior(hyper: Hyper) -> LevelPrior:
        return LevelPrior.single(hyper["mu0"], hyper["k0"])

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Hyper) -> dict[str, float]:
        excerpt = _noise.excerpt(sample)
        scale, sd = _noise.noise_scale(excerpt)
        tamed = [cls.tame(each, {"outlier_scale": scale})[0] for each in excerpt]
        blocks = Blocks(tamed)
        joins = blocks.cuts
        blocks.cut_at_peaks(scale / 2)
        if len(blocks.cuts) > len(joins):  # with those gone, weaker ones stand out
            blocks.cut_at_peaks(scale / 2)
        waves = fit_waves(blocks.spectrum(scale / 2), _WAVE_PRIOR)
        variance = waves.noise_variance or scale**2
        return {
            "mu0": median(np.concatenate([each.values for each in tamed])),
            "k0": min(variance / _LEVEL_SD**2, _MOST_PRIOR_BINS * (scale / sd) ** 2),
            "nu0": _NU0,
            "sigma0_sq": variance,
            "wave_ratio": _WAVE_ALLOWANCE * math.sqrt(waves.variance / blocks.mean_weight),
            "wave_length": waves.bins * usual_step(tamed),
            "outlier_scale": scale,
            "min_shift": _MIN_SHIFT,
            "rate": _rate(sample, blocks, joins),
        }

    @classmethod
    def default_min_shift(cls, hyper: Hyper, threshold: float) -> float:
        """Returns the stored shift, whatever the thresholds."""
        return hyper["min_shift"]

    def level(self, starts: Ints, ends: Ints) -> Student:
        return self._update(starts, ends).level

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return self._update(starts, ends).noise_sd

    def noise_variance(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        return self._update(starts, ends).noise_variance

    def _update(self, starts: Ints, ends: Ints) -> _conjugate.Update:
        return _conjugate.update(self._segments.statistics(starts, ends)[0], self.hyper)


def _rate(sample: Sequence[Series], blocks: Blocks, joins: Ints) -> float:
    """Returns the breakpoints for each slot: from the obvious ones, and one a chromosome (but not one for each small
    contig).
    """
    levels, lengths = np.diff(blocks.totals[blocks.cuts]) / np.diff(blocks.weights[blocks.cuts]), np.diff(blocks.cuts)
    is_clear = (np.abs(np.diff(levels)) > _CLEAR_SHIFT) & (np.minimum(lengths[1:], lengths[:-1]) >= _CLEAR_BINS)
    bins = sum(np.count_nonzero(each.weights) for each in sample)
    obvious = np.count_nonzero(is_clear & ~np.isin(blocks.cuts[1:-1], joins)) * bins / blocks.size
    slots = sum(int(each.steps.sum()) + 1 for each in sample)
    expected = obvious + min(len(sample), 25 + bins / _QUIET_BINS)
    expected += expected / (1 + (bins / _AMPLE_BINS) ** 4)
    return min(float(expected / (slots * (1 + _QUIET_BINS / bins))), 0.5)

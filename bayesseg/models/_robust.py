"""The default model, for real arrays: Lian's level and variance, Wyse's latent field as waves, and tamed outliers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from bayesseg._arrays import Floats, Ints, Mask, flat_pairs, median
from bayesseg._parameters import Parameter, Values
from bayesseg.models import _conjugate, _noise
from bayesseg.models._ascent import ascend
from bayesseg.models._base import ArrayModel, SegmentTally, Series
from bayesseg.models._field_kernel import Field, whiten
from bayesseg.models._outlier_kernel import temper
from bayesseg.models._student import Student

_WAVE = {
    "wave_ratio": Parameter(0, 100, trained=(1e-3, 10), closed=True),
    "wave_length": Parameter(0, trained=(0.5, 1e6)),
}
_OUTLIER_KEPT = 0.5  # a bin that keeps less of its weight is flagged
_NO_TAMING = 1e6  # an outlier_scale that no log ratio reaches
# These were chosen on real arrays: docs/accuracy.md.
_NU0 = 40.0
_WAVE_ALLOWANCE = 1.45  # real waves have heavy tails, which a robust measure leaves out
_LEVEL_SD = 0.28
_MOST_PRIOR_BINS = 4.0  # however noisy the bins, the prior on a level weighs no more than this many
_CLEAR_SHIFT, _CLEAR_BINS = 0.1, 6  # an obvious breakpoint that counts towards the rate
_AMPLE_BINS = 35_000  # well below this half the breakpoints are obvious, and well above it all
_QUIET_BINS = 20_000  # without a breakpoint, added to every sample: a short one cannot raise its own rate far
_MIN_SHIFT_BY_LARGE_SHIFT = (0.85, 1.3), (0.12, 0.26)
_NO_SIGNAL = -2.0
_WIDEST_STEP = 10  # slots; wider gaps are holes, not spacing


class Robust(ArrayModel):
    """value = level + sd (wave + noise / sqrt(weight)), with level and sd as in ``normal``.

    The wave is a stationary AR(1) process of sd ``wave_ratio`` whose correlation is exp(-slots / wave_length).
    It starts afresh in each segment. Values and weights first go through ``temper``, at ``outlier_scale``.
    ``min_shift`` is no part of the posterior: it is the default of ``--min-shift``.
    """

    parameters: ClassVar[Mapping[str, Parameter]] = {
        **_conjugate.PARAMETERS,
        **_WAVE,
        "outlier_scale": Parameter(0),
        "min_shift": Parameter(0, closed=True),
    }
    default_prior = "geometric"

    def __init__(self, series: Series, values: Values) -> None:
        super().__init__(series, values)
        self._tamed, self._kept = _tame(series, values["outlier_scale"])
        self._centre = float(np.average(self._tamed.values, weights=self._tamed.weights))
        self._field = self._filter(values)
        self._constants = _conjugate.log_constants(len(series.values), values)

    @classmethod
    def estimate(cls, sample: Sequence[Series], given: Values) -> dict[str, float]:
        excerpt = _noise.excerpt(sample)
        unit = math.sqrt(np.mean(np.concatenate([each.weights for each in excerpt])))
        scale = _noise.jump_sd(excerpt) or _noise.NOISE_FREE_SD * unit
        tamed = [_tame(each, scale)[0] for each in excerpt]
        noise = _noise.measure_noise(tamed, scale / 2)
        variance, centre = noise.variance or scale**2, median(np.concatenate([each.values for each in tamed]))
        step = max(float(np.mean(np.concatenate([[1], *(np.minimum(each.steps, _WIDEST_STEP) for each in tamed)]))), 1)
        return {
            "mu0": centre,
            "k0": min(variance / _LEVEL_SD**2, _MOST_PRIOR_BINS * unit**2),
            "nu0": _NU0,
            "sigma0_sq": variance,
            "wave_ratio": _WAVE_ALLOWANCE * math.sqrt(noise.wave_variance),
            "wave_length": noise.wave_bins * step,
            "outlier_scale": scale,
            "min_shift": _min_shift(noise, centre),
            "rate": _rate(sample, noise),
        }

    @classmethod
    def maximise(cls, tallies: Sequence[SegmentTally], values: Values, free: Sequence[str]) -> dict[str, float]:
        """The waves, then the rest. ``outlier_scale`` stays: it decides what the data are."""
        models, shares = (
            [cls(each.series, values) for each in tallies],
            np.concatenate([each.shares for each in tallies]),
        )

        def statistics(trial: Values) -> tuple[_conjugate.Statistics, Floats]:
            parts = [
                (model, model._filter(trial).statistics(each.starts, each.ends))
                for model, each in zip(models, tallies, strict=True)
            ]
            pooled = _conjugate.pool([model._quadratic(rows) for model, rows in parts])
            return pooled, np.concatenate([rows[4] for _, rows in parts])

        def log_fit(trial: Values) -> float:
            data, log_determinants = statistics(trial)
            return float(np.sum(shares * (_conjugate.log_fit(_conjugate.update(data, trial)) - log_determinants / 2)))

        values = ascend(log_fit, values, {key: _WAVE[key] for key in free if key in _WAVE})
        return _conjugate.maximise(statistics(values)[0], shares, values, free)

    @classmethod
    def evidence_of(cls, values: Values) -> str:
        return cls.data if values.get("outlier_scale", 0) >= _NO_TAMING else f"{cls.data} with their outliers tamed"

    @classmethod
    def describe(cls, sample: Sequence[Series], values: Values) -> dict[str, float]:
        return {"wave_sd": values["wave_ratio"] * math.sqrt(values["sigma0_sq"])}

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        prior = self.values["mu0"] - self._centre, self.values["k0"], self.values["nu0"], self.values["sigma0_sq"]
        if starts.ndim == ends.ndim == 2 and len(starts) == ends.shape[1] == 1:
            return self._field.log_evidence(starts.ravel(), ends.ravel(), True, *prior, self._constants)
        firsts, lasts, shape = (starts, ends, ends.shape) if starts.shape == ends.shape else flat_pairs(starts, ends)
        return self._field.log_evidence(firsts.ravel(), lasts.ravel(), False, *prior, self._constants).reshape(shape)

    def level(self, starts: Ints, ends: Ints) -> Student:
        return self._update(starts, ends).level

    def noise_sd(self, starts: Ints, ends: Ints) -> Floats:
        return self._update(starts, ends).noise_sd

    def residuals(self, bounds: Ints, level: Floats) -> Floats:
        """Of the raw values, from the level and from the wave that the earlier bins predict."""
        raw, tamed = self.series, self._tamed
        wave = self.values["wave_ratio"] ** 2, self.values["wave_length"]
        whitened = whiten(raw.values - level, raw.weights, tamed.values - level, tamed.weights, raw.steps, *wave)
        return whitened / np.repeat(self.noise_sd(bounds[:-1], bounds[1:]), np.diff(bounds))

    def outliers(self, residuals: Floats) -> Mask:
        return self._kept < _OUTLIER_KEPT

    def _filter(self, values: Values) -> Field:
        tamed = self._tamed
        return Field(
            tamed.values, self._centre, tamed.weights, tamed.steps, values["wave_ratio"] ** 2, values["wave_length"]
        )

    def _quadratic(self, rows: Floats) -> _conjugate.Statistics:
        return _conjugate.Statistics(rows[0], rows[1], rows[2], rows[3], self._centre)

    def _update(self, starts: Ints, ends: Ints) -> _conjugate.Update:
        return _conjugate.update(self._quadratic(self._field.statistics(starts.ravel(), ends.ravel())), self.values)


def _tame(series: Series, scale: float) -> tuple[Series, Floats]:
    """The series to model, and the share of its weight that each bin keeps."""
    if (seen := series.weights > 0).all():
        values, kept = temper(series.values, series.weights, scale)
    else:
        values, kept = np.zeros(len(seen)), np.ones(len(seen))
        values[seen], kept[seen] = temper(series.values[seen], series.weights[seen], scale)
    return Series(values, series.weights * kept, series.steps), kept


def _min_shift(noise: _noise.Noise, centre: float) -> float:
    """Impurity shrinks all of a sample's shifts together. Where the large ones are large, a small one is suspect."""
    has_signal = np.maximum(noise.levels[1:], noise.levels[:-1]) > centre + _NO_SIGNAL  # unlike a female's Y
    shifts = np.abs(np.diff(noise.levels))[noise.is_breakpoint & has_signal]
    shifts = np.sort(np.append(shifts[shifts > _CLEAR_SHIFT], _LEVEL_SD))
    large = np.interp(0.9 * (len(shifts) - 1), np.arange(len(shifts)), shifts)
    return float(np.interp(large, *_MIN_SHIFT_BY_LARGE_SHIFT))


def _rate(sample: Sequence[Series], noise: _noise.Noise) -> float:
    """Breakpoints for each slot: from the obvious ones, and one a chromosome (but not one for each small contig)."""
    is_clear = (np.abs(np.diff(noise.levels)) > _CLEAR_SHIFT) & (
        np.minimum(noise.lengths[1:], noise.lengths[:-1]) >= _CLEAR_BINS
    )
    bins = sum(np.count_nonzero(each.weights) for each in sample)
    found = np.count_nonzero(is_clear & noise.is_breakpoint) * bins / noise.lengths.sum()
    slots = sum(int(each.steps.sum()) + 1 for each in sample)
    expected = found + min(len(sample), 25 + bins / _QUIET_BINS)
    expected += expected / (1 + (bins / _AMPLE_BINS) ** 4)
    return min(float(expected / (slots * (1 + _QUIET_BINS / bins))), 0.5)

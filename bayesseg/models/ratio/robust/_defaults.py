"""The default hyperparameters: a pilot segmentation and the hyperparameters are refitted to each other in turn."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, median
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.models import _noise
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust import _empty, _modes, _taming
from bayesseg.models.ratio.robust._pilot import Pieces, Pilot
from bayesseg.models.ratio.robust._waves import Blocks, fit_waves, usual_step
from bayesseg.models.ratio.robust._wavy import wave_sd


def estimate(sample: Sequence[Series], given: Hyper) -> dict[str, float]:
    hyper = _empty.estimate(sample, given)
    signal = [each for series in sample if (each := _empty.without_empty(series, hyper["empty_level"])).weights.any()]
    signal = signal or [Series(np.zeros(1), np.ones(1), np.zeros(0, dtype=np.int64))]
    excerpt, bins = _noise.excerpt(signal), sum(int(np.count_nonzero(each.weights)) for each in signal)
    scale, sd = _noise.noise_scale(excerpt)
    hyper |= _taming.estimate(excerpt, scale)
    pilot = Pilot([_taming.tame(each, hyper)[0] for each in excerpt], scale / 2)
    hyper |= _level_prior(pilot.series.values, sd) | _noise_prior(pilot.blocks, scale, sd)
    hyper["wave_ratio"] *= constants.PILOT_WAVES
    hyper["min_shift"] = min(constants.SHIFT_SDS * sd, constants.MOST_SHIFT)
    rate, earlier = constants.PILOT_RATE, 0
    for _ in range(constants.PILOT_ROUNDS):
        pieces = pilot.segment(hyper, rate)
        hyper |= _noise_prior(pilot.blocks, scale, sd)
        is_long = np.diff(pieces.bounds) >= constants.MODE_BINS
        hyper |= _modes.fit_modes(pieces.levels[is_long], pieces.variances[is_long], hyper, sd)
        rate, short_share = _rates(pieces, bins, len(signal))
        if abs(len(pieces.levels) - earlier) <= constants.PILOT_SETTLED * earlier:
            break
        earlier = len(pieces.levels)
    return hyper | {
        "wave_length": hyper["wave_length"] * usual_step(excerpt),
        "min_shift": min(constants.SHIFT_SDS * sd + constants.SHIFT_WAVES * wave_sd(hyper), constants.MOST_SHIFT),
        # At this length the prior's short and long segments are equally likely.
        "short_bins": constants.SHORT_LENGTH * max(math.log(short_share / constants.SHORT_LENGTH / rate), 0.0),
        "rate": rate * bins / sum(int(each.steps.sum()) + 1 for each in sample),
        "short_share": short_share,
        "short_length": constants.SHORT_LENGTH,
    }


def _level_prior(values: Floats, sd: float) -> dict[str, float]:
    centre = median(values)
    spread = MAD_TO_SD * median(np.abs(values - centre))
    return {
        "mu0": centre,
        "wide_sd": max(constants.WIDE_SD, constants.WIDE_SDS * sd, constants.WIDE_SPREADS * spread),
        "wide_weight": constants.WIDE_WEIGHT,
        "short_wide_weight": constants.SHORT_WIDE_WEIGHT,
        "short_bins": constants.SHORT_BINS,
        **_modes.no_modes(centre, sd),
    }


def _noise_prior(blocks: Blocks, scale: float, sd: float) -> dict[str, float]:
    """Returns the prior on the noise and the waves, whose length is in bins.

    ``scale`` is the noise sd at weight 1, and ``sd`` that of a typical bin.
    """
    usual_ratio = float(np.clip(constants.WAVE_SD[0] / sd, *constants.WAVE_SDS))
    waves = fit_waves(blocks.spectrum(scale / 2), (usual_ratio**2, constants.WAVE_SD[1]))
    variance = waves.noise_variance or scale**2
    return {
        "k0": variance / max(constants.LEVEL_SD, constants.LEVEL_SDS * sd) ** 2,
        "nu0": constants.NU0,
        "sigma0_sq": variance,
        "wave_ratio": math.sqrt(waves.variance / blocks.mean_weight),
        "wave_length": waves.bins,
    }


def _rates(pieces: Pieces, bins: int, sequences: int) -> tuple[float, float]:
    """Returns the breakpoints for each bin, counting a short event as one, and the share of all that begin a short
    event.
    """
    breakpoints = int(np.count_nonzero(~pieces.is_join))
    is_short = (np.diff(pieces.bounds) < constants.SHORT_BINS) & ~pieces.is_join[:-1] & ~pieces.is_join[1:]
    short = int(np.count_nonzero(is_short))
    chromosomes = min(sequences, constants.MOST_CHROMOSOMES + bins / constants.CONTIG_BINS)
    expected = (breakpoints - short) * bins / int(pieces.bounds[-1]) + constants.CHROMOSOME_BREAKS * chromosomes
    share, firmness = constants.SHORT_PRIOR
    return (
        min(expected / (bins + constants.QUIET_BINS), constants.MOST_RATE),
        constants.SHORT_CAUTION * (short + share * firmness) / (breakpoints + firmness),
    )

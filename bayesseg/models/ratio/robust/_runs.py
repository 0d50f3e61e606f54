"""Tells lone outliers from short events, by a local model with heavy tails.

A bin's background is its value clipped to the range of two medians: of the seven bins before it, and of the seven
after. So the bins at a step stand out of nothing. On its own, a bin at the distance d from there has the density

    lone(d) = normal(d) + share * student(d) + rate * cauchy(d):

usual noise, an outlier, or a one-bin event. A run of two to five bins is an event with the odds

    rate * (integral of cauchy(m) * product of normal(d - m) + share * product of cauchy(d)) / product of lone(d).

The first term is an event with one level m, and the second one whose bins are all far out on the same side. Where
``Tails`` has waves, the denominator is at least the density of one level that a wave has moved.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.models._base import Tails
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._run_kernel import Surroundings


class Outlying(NamedTuple):
    """The bins that stand out of their background, and the likeliest run through each."""

    bins: Ints
    distance: Floats
    sds: Floats  # the same, in noise sd
    p_usual: Floats  # this and the next, if it stands alone
    p_event: Floats
    odds: Floats  # summed over the runs that hold it
    run_odds: Floats  # 0 where no run stands out
    run_start: Floats
    run_end: Floats
    run_sds: Floats


def find_outlying(values: Floats, weights: Floats, tails: Tails) -> tuple[Outlying, Floats]:
    """Returns the observed bins that stand out, and the share of its weight that each bin keeps for the noise around
    it.
    """
    around = Surroundings(values, weights, tails.noise_sd, constants.ROUGH_SDS, constants.ROUGHEST)
    bins = around.outlying(constants.FREE_SDS if len(values) > 2 else np.inf)
    rules = {
        "share_above": tails.share_above,
        "share_below": tails.share_below,
        "outlier_sds": constants.OUTLIER_SDS,
        "event_rate": constants.FOCAL_RATE,
        "event_size": max(constants.FOCAL_SIZE, constants.OUTLIER_SDS / around.mean_precision**0.5),
        "ragged_share": constants.RAGGED_SHARE,
        "ragged_sds": constants.RAGGED_SDS,
        "least_sds": constants.RUN_SDS,
        "wave_variance": 2 * tails.wave_sd**2,  # of the difference between the wave at a run and at its flanks
        "longest": constants.FOCAL_BINS,
    }
    return Outlying(bins, *around.weigh_runs(bins, rules)), around.calm


def kept_weights(values: Floats, weights: Floats, tails: Tails) -> Floats:
    """Returns the share of its weight that each bin keeps; it is continuous in the data.

    A lone bin gets its expected precision, as in EM for the mixture. The loss is undone, on the log scale, by the
    probability that the bin lies in a short event.
    """
    outlying, kept = find_outlying(values, weights, tails)
    as_outlier = 4 / (3 * constants.OUTLIER_SDS**2 + outlying.sds**2)
    alone = outlying.p_usual + (1 - outlying.p_usual) * as_outlier
    onset = np.minimum(np.abs(outlying.sds) - constants.FREE_SDS, 1.0)
    kept[outlying.bins] *= alone ** (onset / (1 + outlying.odds))
    return kept

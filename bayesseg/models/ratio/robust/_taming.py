"""Preprocessing: lowers the weight of the bins that their neighbours do not support."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bayesseg.core._arrays import Floats, rounded
from bayesseg.data._hyperparameters import STORED_DIGITS, Domain, Hyper
from bayesseg.data._measurements import Series
from bayesseg.models._base import Tails
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._runs import find_outlying, kept_weights

_SHARE = Domain(0, 0.25)
DOMAINS = {"outlier_scale": Domain(0), "outliers_above": _SHARE, "outliers_below": _SHARE}


def tame(series: Series, hyper: Hyper) -> tuple[Series, Floats]:
    """Returns the series to model, and the share of its weight that each bin keeps.

    The series remembers the bins that lost weight, since the pilot and each later model of it ask again.
    """
    tails = Tails(hyper["outlier_scale"], hyper["outliers_above"], hyper["outliers_below"])
    if tails in series.tamings:
        bins, shares = series.tamings[tails]
        kept = np.ones(len(series.values))
        kept[bins] = shares
    else:
        kept = _kept_shares(series, tails)
        bins = (kept < 1).nonzero()[0]
        series.tamings[tails] = bins, kept[bins]
    return Series(series.values, series.weights * kept, series.steps), kept


def _kept_shares(series: Series, tails: Tails) -> Floats:
    if series.is_complete:
        return kept_weights(series.values, series.weights, tails)
    kept, seen = np.ones(len(series.values)), series.weights > 0
    if seen.any():
        kept[seen] = kept_weights(series.values[seen], series.weights[seen], tails)
    return kept


def estimate(sample: Sequence[Series], scale: float) -> dict[str, float]:
    """Returns the share of outliers on each side, from the lone bins far out on it. ``sample`` has no missing bins."""
    share, prior_bins = constants.TAIL_PRIOR
    outlying = [find_outlying(each.values, each.weights, Tails(scale))[0] for each in sample]
    sds = np.concatenate([each.sds[each.odds < 1] for each in outlying])
    bins = sum(len(each.values) for each in sample)
    angle = math.atan(constants.TAIL_SDS / constants.OUTLIER_SDS / math.sqrt(3))
    far = 1 - (2 * angle + math.sin(2 * angle)) / math.pi  # the share of outliers that lie so far out
    counts = np.count_nonzero(sds > constants.TAIL_SDS), np.count_nonzero(sds < -constants.TAIL_SDS)
    above, below = (min((count / far + share * prior_bins) / (bins + prior_bins), _SHARE.high) for count in counts)
    # They are rounded now as they will be stored, so that the pilot and the model tame alike.
    return {key: rounded(value, STORED_DIGITS) for key, value in zip(DOMAINS, (scale, above, below), strict=True)}

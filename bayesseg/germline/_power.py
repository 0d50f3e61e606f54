"""Finds the bins that are too noisy to show a deletion of their own."""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Mask
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import STRAY_COPIES, variance_factor
from bayesseg.germline._fit import Evidence


def find_weak_bins(evidence: Evidence) -> Mask:
    """Returns the bins in which a value just at the level of one lost copy would not outweigh the prior."""
    hyper, resting = evidence.hypers[0], evidence.resting_copies
    one_bin = hyper["one_bin_share"] + (1 - hyper["one_bin_share"]) * (1 - constants.LONG_SHARE) / constants.SHORT_SLOTS
    nats = -math.log(hyper["event_rate"] * one_bin * constants.CHANGE_SHARES[-1])
    dof = hyper["tail_dof"] * len(evidence.hypers)
    least_square = dof * math.expm1(2 * nats / (dof + 1))  # of the distance in sds, under Student's t
    ratios = np.exp2(evidence.resting_levels)
    squares = ratios * (1 - np.sqrt(np.maximum(resting - 1, STRAY_COPIES) / resting)) ** 2
    return squares * evidence.pooled.precisions < least_square * variance_factor(evidence.resting_levels)

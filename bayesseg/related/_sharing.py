"""Which of one sender's breakpoints each of its relatives has.

A breakpoint is of the trunk, which nearly all relatives have; or of a branch, which each has with a chance of its own;
or private. So one that is plain in the other rich samples is expected in a faint one, and one that they lack is not.
Tables here have a row for each relative, and a column for each candidate.
"""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.related import _constants as constants
from bayesseg.related._signal import Signal

_MOST_NATS = 30.0


def log_factors_of_steps(of_sender: Signal, measured: Signal, log_scale: Floats, log_scale_sd: Floats) -> Floats:
    """Returns the log Bayes factors of having each of the sender's steps, at the relative's scale, against having none.

    ``of_sender`` is by channel and candidate, and ``measured`` by channel, relative and candidate.
    """
    scale, doubt = np.exp(log_scale)[:, None], np.minimum(log_scale_sd, 0.5)[:, None]
    expected = scale * of_sender.mean[:, None]
    variance = measured.variance + scale**2 * of_sender.variance[:, None]

    def log_density(mean: Floats | float, spread: Floats) -> Floats:
        return -0.5 * np.sum((measured.mean - mean) ** 2 / spread + np.log(spread), axis=0)

    # A channel that the sender did not measure says nothing, whatever the relative shows in it.
    unknown = np.where(of_sender.variance[:, None] > 1e3, variance - measured.variance, 0.0)
    none = log_density(0.0, measured.variance + unknown)
    alike = log_density(expected, variance + (constants.STEP_SLACK**2 + doubt**2) * expected**2)
    odd = log_density(expected, variance + expected**2)
    any_size = log_density(0.0, variance + 2 * expected**2)
    has = np.logaddexp(math.log(1 - constants.ODD_STEPS) + alike, math.log(constants.ODD_STEPS) + odd)
    lacks = np.logaddexp(math.log(1 - constants.CHANCE_STEPS) + none, math.log(constants.CHANCE_STEPS) + any_size)
    return np.clip(has - lacks, -_MOST_NATS, _MOST_NATS)


def chances_of_having(log_factors: Floats) -> Floats:
    """Returns each relative's probability of having each candidate, from all the evidence but its own step there.

    The shares of the three kinds, and each relative's chance of a branch's breakpoint, are fitted by EM.
    """
    factors, counted = np.exp(log_factors), np.array(constants.KINDS)
    kinds = counted / counted.sum()
    chances = np.empty((3, len(factors), 1))
    chances[0], chances[1], chances[2] = constants.TRUNK, constants.BRANCH[0] / sum(constants.BRANCH), constants.PRIVATE
    fits = chances * factors + 1 - chances
    logs = np.log(fits).sum(axis=1)
    for _ in range(constants.ROUNDS):
        joint = kinds[:, None] * np.exp(logs - logs.max(axis=0))
        posterior = joint / joint.sum(axis=0)
        kinds = (posterior.sum(axis=1) + counted) / (factors.shape[1] + counted.sum())
        had = np.sum(posterior[1] * chances[1] * factors / fits[1], axis=1, keepdims=True)
        chances[1] = (had + constants.BRANCH[0]) / (posterior[1].sum() + sum(constants.BRANCH))
        fits[1] = chances[1] * factors + 1 - chances[1]
        logs[1] = np.log(fits[1]).sum(axis=0)
    without_own = (kinds[:, None] * np.exp(logs - logs.max(axis=0)))[:, None] / fits
    return np.sum(without_own * chances, axis=0) / without_own.sum(axis=0)

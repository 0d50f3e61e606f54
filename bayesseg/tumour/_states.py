"""Groups segments into the distinct states that a tumour shows.

A state counts once, however many segments share it: they share its systematic errors too, and a doubled genome
would explain them all at once.
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.tumour import _constants as constants
from bayesseg.tumour._evidence import Platform, SegmentEvidence

_UNKNOWN_SD, _LEAST_SD = 1e3, 1e-5
_BALANCED_WEIGHT = 0.01  # Balance counts as a stretch of spreads this wide.


def long_segments(segments: SegmentEvidence) -> SegmentEvidence:
    """Returns the segments that are too long to be inherited variants, or all if none is."""
    is_long = segments.bases >= min(constants.GERMLINE_BASES, constants.GERMLINE_SHARE * segments.bases.sum())
    return segments.take(is_long) if is_long.any() else segments


def group(segments: SegmentEvidence, platform: Platform) -> SegmentEvidence:
    """Returns the states, largest first."""
    spread, spread_sd = spreads_of(segments, platform)
    level_sd = np.maximum(segments.level_sd, _LEAST_SD)
    wide_level_sd = platform.level_sd(segments, segments.centre)
    state_of = _states_of(
        points=np.column_stack([segments.level, spread]),
        sds=np.column_stack([level_sd, spread_sd]),
        wide_sds=np.column_stack([wide_level_sd, np.hypot(spread_sd, platform.spread_slack(spread))]),
        order=np.argsort(-segments.bases, kind="stable"),
    )
    count, weights = int(state_of.max()) + 1, wide_level_sd**-2
    alleles = np.zeros((count, segments.alleles.shape[1]))
    np.add.at(alleles, state_of, segments.alleles)
    states = SegmentEvidence(
        level=np.bincount(state_of, weights * segments.level) / np.bincount(state_of, weights),
        level_sd=np.bincount(state_of, level_sd**-2).astype(float) ** -0.5,
        alleles=alleles - alleles.max(axis=1, keepdims=True),
        bases=np.bincount(state_of, segments.bases).astype(float),
        germline_copies=np.full(count, 2),
        chromosome=np.zeros(count, dtype=np.int64),
        is_beside_gap=np.zeros(count, dtype=bool),
    )
    return states.take(np.argsort(-states.bases, kind="stable"))


def spreads_of(segments: SegmentEvidence, platform: Platform) -> tuple[Floats, Floats]:
    """Returns the mean and the sd of the spread of each segment's BAFs."""
    spreads = platform.spreads
    prior = np.gradient(spreads)
    prior[0] += _BALANCED_WEIGHT
    mass = np.exp(segments.alleles) * prior
    mass /= mass.sum(axis=1, keepdims=True)
    mean = mass @ spreads
    sd = np.sqrt(np.maximum(mass @ spreads**2 - mean**2, _LEAST_SD**2))
    return mean, np.where(segments.has_alleles, sd, _UNKNOWN_SD)


def _states_of(points: Floats, sds: Floats, wide_sds: Floats, order: Ints) -> Ints:
    """Returns each point's state.

    In that order, each joins the nearest state that it fits, or else founds one. ``wide_sds`` have slack.
    """
    totals, weights, precisions = np.zeros((3, *points.shape))
    state_of, count = np.zeros(len(points), dtype=np.int64), 0
    for index in order:
        gaps = (totals[:count] / weights[:count] - points[index]) ** 2 / (wide_sds[index] ** 2 + 1 / precisions[:count])
        distances = gaps.sum(axis=1)
        state = int(distances.argmin()) if count and distances.min() < constants.SAME_STATE_SDS**2 else count
        count = max(count, state + 1)
        totals[state] += points[index] / wide_sds[index] ** 2
        weights[state] += wide_sds[index] ** -2
        precisions[state] += sds[index] ** -2
        state_of[index] = state
    return state_of

"""Lists the runs of a few bins that stand far out of their surroundings, whether or not they became segments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.calls._segments import Limits
from bayesseg.core._arrays import Floats, Ints, Mask, marked_runs, ranges
from bayesseg.data._calls import Breakpoints, Calls, Focal
from bayesseg.data._results import ChromosomeResult
from bayesseg.models._base import ArrayModel, Tails
from bayesseg.models.ratio.robust import _constants as constants
from bayesseg.models.ratio.robust._runs import find_outlying

_LEAST_DOUBT = 0.01  # the probability from which a run is put back, though it was set aside only in part


class _Bins(NamedTuple):
    """The replicates' weighted mean. Weights are precisions, and 0 where no array has a signal."""

    values: Floats
    weights: Floats
    tails: Tails
    is_empty: Mask


def find_focal(
    arrays: Sequence[ArrayModel], breakpoints: Breakpoints, bounds: Ints, levels: Floats, neutral: Floats
) -> tuple[Focal, Focal]:
    """Returns the runs to list, and the runs that the model set aside. One that is a segment goes before its rivals.

    ``levels`` are those of the segments between ``bounds``, and ``neutral`` is each bin's neutral level. Runs are
    sought among the distances from that, so that the border of a pseudoautosomal region is no step.
    """
    bins, levels = _pool(arrays), levels - neutral[bounds[:-1]]
    bins = bins._replace(values=bins.values - neutral)
    degrees = _degrees_set_aside(arrays, bins)
    unreported = _join([_outlying_runs(bins, degrees), _empty_runs(bins)])
    unreported = unreported.take(~_is_explained(unreported, bins, bounds, levels))
    order = -unreported.strength, -unreported.probability.round(3), ~_is_listed(unreported, bins)
    runs = _join([_short_segments(bins, breakpoints, bounds, levels), unreported.take(np.lexsort(order))])
    runs = _without_overlaps(runs)
    runs = runs._replace(level=runs.level + neutral[runs.starts])
    return runs.take(_is_listed(runs, bins)), _set_aside(runs.take(~runs.is_reported), degrees)


def _without_overlaps(runs: Focal) -> Focal:
    """Returns the runs that share no bin with an earlier one that is kept."""
    taken_bins, kept = set[int](), []
    for row, bins in enumerate(map(range, runs.starts.tolist(), runs.ends.tolist())):
        if taken_bins.isdisjoint(bins):
            taken_bins.update(bins)
            kept.append(row)
    return runs.take(kept)


def _degrees_set_aside(arrays: Sequence[ArrayModel], bins: _Bins) -> Floats:
    """Returns how far each bin was set aside in any array, from 0 to 1. A model that tames bins drops empty ones."""
    degrees = [each for array in arrays if (each := array.set_aside()) is not None]
    if not degrees:
        return np.zeros(len(bins.values))
    return np.max([*degrees, bins.is_empty], axis=0)


def _set_aside(runs: Focal, degrees: Floats) -> Focal:
    """Returns the runs, each with the part of its probability that the posterior did not get to weigh.

    A run that kept its weight has been judged by the posterior, which knows the noise and the waves there better.
    """
    highest = np.zeros(len(runs.starts))
    for offset in range(constants.FOCAL_BINS):
        highest = np.maximum(highest, degrees[np.minimum(runs.starts + offset, runs.ends - 1)])
    return runs._replace(probability=runs.probability * highest).take(highest > 0)


def _is_listed(runs: Focal, bins: _Bins) -> Mask:
    is_plain = np.where(
        bins.is_empty[runs.starts], runs.probability >= constants.LISTED_EMPTY, runs.strength >= constants.LISTED_SDS
    )
    return is_plain | runs.is_reported


def events_among(result: ChromosomeResult, calls: Calls, limits: Sequence[Limits], has_copies: bool) -> Focal:
    """Returns the runs that are gains above their surroundings, or losses below them. ``limits`` are by zone.

    The others are stretches between events. A segment with a forced boundary is no surer an event than its call is.
    Where the segments have whole copies, a run that is a segment is an event just if its call says so.
    """
    runs, chromosome = result.focal, result.chromosome
    if not len(runs.starts):
        return runs
    run_limits = Limits._make(np.array(limits)[chromosome.zone_of(runs.starts)].T)
    is_event = np.where(runs.is_raised, runs.level > run_limits.gain, runs.level < run_limits.loss)
    is_forced = runs.is_reported & np.isin([runs.starts, runs.ends], chromosome.all_forced).any(axis=0)
    segments = np.searchsorted(result.bounds, runs.starts, side="right") - 1
    if has_copies:
        is_called = np.array(calls.call)[segments] == np.where(runs.is_raised, "gain", "loss")
        is_event = np.where(runs.is_reported, is_called, is_event)
    probability = np.where(is_forced, np.minimum(runs.probability, calls.probability[segments]), runs.probability)
    return runs._replace(probability=probability).take(is_event)


def _pool(arrays: Sequence[ArrayModel]) -> _Bins:
    tails = [array.tails() for array in arrays]
    weights, totals = np.zeros((2, len(arrays[0].series.values)))
    for array, each in zip(arrays, tails, strict=True):
        precisions = array.series.weights * (array.series.values > each.empty_level) / each.noise_sd**2
        weights += precisions
        totals += precisions * array.series.values
    is_empty = weights == 0
    values = totals / (weights + is_empty)
    values[is_empty] = min(each.empty_level for each in tails)
    above, below, wave_sd = np.mean(
        [(each.share_above, each.share_below, each.wave_sd) for each in tails], axis=0
    ).tolist()
    empty_share = math.prod(each.empty_share for each in tails)
    return _Bins(
        values=values,
        weights=weights,
        tails=Tails(1.0, above, below, empty_share=empty_share, wave_sd=wave_sd),
        is_empty=is_empty,
    )


def _outlying_runs(bins: _Bins, degrees: Floats) -> Focal:
    """For each bin that lies far out or was set aside, the likeliest run through it, or else the bin alone."""
    if bins.is_empty.all():
        return Focal.none()
    seen = np.flatnonzero(~bins.is_empty)
    values, weights = (bins.values[seen], bins.weights[seen]) if bins.is_empty.any() else bins[:2]
    outlying = find_outlying(values, weights, bins.tails)[0]
    in_run = (outlying.run_odds > 1) | (np.abs(outlying.run_sds) > np.abs(outlying.sds))
    sds = np.where(in_run, outlying.run_sds, outlying.sds)
    firsts = np.where(in_run, outlying.run_start, outlying.bins).astype(np.int64)
    stops = np.where(in_run, outlying.run_end, outlying.bins + 1).astype(np.int64)
    probability = (outlying.odds + ~in_run * outlying.p_event) / (1 + outlying.odds)
    degrees = degrees[seen[outlying.bins]]
    kept = (np.abs(sds) >= constants.LISTED_SDS) | (degrees == 1) | (degrees * probability >= _LEAST_DOUBT)
    firsts, stops = firsts[kept], stops[kept]
    level = _sums(values * weights, firsts, stops) / _sums(weights, firsts, stops)
    runs = _unreported(seen[firsts], seen[stops - 1] + 1, level, probability[kept], sds[kept])
    return runs.take(runs.ends - runs.starts <= constants.FOCAL_BINS)


def _empty_runs(bins: _Bins) -> Focal:
    """A deletion of a few bins, against so many scattered empty ones in a row."""
    if not bins.is_empty.any():
        return Focal.none()
    starts, ends = marked_runs(bins.is_empty).T
    rate = constants.FOCAL_RATE * constants.DELETED_SHARE
    probability = rate / (rate + bins.tails.empty_share ** (ends - starts))
    runs = _unreported(starts, ends, bins.values[starts], probability, np.zeros(len(starts)))
    return runs.take(ends - starts <= constants.FOCAL_BINS)


def _is_explained(runs: Focal, bins: _Bins, bounds: Ints, levels: Floats) -> Mask:
    """Whether each run is just a piece of a reported segment that it touches, which accounts for most of it."""
    if not len(runs.starts):
        return np.zeros(0, dtype=bool)
    touched = np.searchsorted(bounds, [runs.starts, runs.ends - 1], side="right") - 1
    distance = np.abs(levels[touched] - runs.level).min(axis=0)
    errors = distance * np.sqrt(_sums(bins.weights, runs.starts, runs.ends))
    is_near = errors < np.maximum(runs.strength / 2, constants.RUN_SDS)
    return np.where(bins.is_empty[runs.starts], distance < np.abs(runs.level) / 2, is_near)


def _short_segments(bins: _Bins, breakpoints: Breakpoints, bounds: Ints, levels: Floats) -> Focal:
    """Those that lie above or below all their neighbours. One is as probable as the weaker of its breakpoints."""
    shifts = np.diff(levels)
    if not len(shifts):
        return Focal.none()
    rise, fall = np.concatenate([-shifts[:1], shifts]), np.concatenate([-shifts, shifts[-1:]])
    chosen = np.flatnonzero((np.diff(bounds) <= constants.FOCAL_BINS) & (rise * fall > 0))
    starts, ends, sure = bounds[chosen], bounds[chosen + 1], np.concatenate([[1.0], breakpoints.probability, [1.0]])
    precision = _sums(bins.weights, starts, ends)
    strength = np.minimum(np.abs(rise), np.abs(fall))[chosen] * np.sqrt(precision)
    return Focal(
        starts=starts,
        ends=ends,
        level=levels[chosen],
        probability=np.minimum(sure[chosen], sure[chosen + 1]),
        strength=strength,
        is_reported=np.ones(len(chosen), dtype=bool),
        is_raised=rise[chosen] > 0,
    )


def _sums(values: Floats, starts: Ints, ends: Ints) -> Floats:
    """Over a few short runs."""
    runs = np.repeat(np.arange(len(starts)), ends - starts)
    return np.bincount(runs, values[ranges(starts, ends - starts)], len(starts)).astype(float)


def _unreported(starts: Ints, ends: Ints, level: Floats, probability: Floats, sds: Floats) -> Focal:
    """``sds`` are the runs' signed distances from their surroundings."""
    return Focal(
        starts=starts,
        ends=ends,
        level=level,
        probability=probability,
        strength=np.abs(sds),
        is_reported=np.zeros(len(starts), dtype=bool),
        is_raised=sds > 0,
    )


def _join(parts: Sequence[Focal]) -> Focal:
    return Focal(*map(np.concatenate, zip(*parts, strict=True)))

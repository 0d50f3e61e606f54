"""Lists the runs of a few bins that stand far out of their surroundings, whether or not they became segments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from bayesseg.calls._focal_kernel import Run, RunFinder, as_focal
from bayesseg.calls._limits import limits_at
from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._calls import Breakpoints, Calls, Focal
from bayesseg.data._results import ChromosomeFit
from bayesseg.models._base import ArrayModel, Tails
from bayesseg.models.ratio.robust._runs import find_outlying


class _Bins(NamedTuple):
    """The replicates' weighted mean. Weights are precisions, and 0 where no array has a signal."""

    values: Floats
    weights: Floats
    tails: Tails
    has_empty: bool


def find_focal(
    arrays: Sequence[ArrayModel], breakpoints: Breakpoints, bounds: Ints, levels: Floats, neutral: Floats
) -> tuple[Focal, Focal]:
    """Returns the runs to list, and the runs that the model set aside. One that is a segment goes before its rivals.

    ``levels`` are those of the segments between ``bounds``, and ``neutral`` is each bin's neutral level. Runs are
    sought among the distances from that, so that the border of a pseudoautosomal region is no step.
    """
    bins, levels = _pool(arrays), levels - neutral[bounds[:-1]]
    bins = bins._replace(values=bins.values - neutral)
    finder = RunFinder(bins.values, bins.weights, _degrees_set_aside(arrays, bins))
    unreported = finder.unexplained(_runs_that_stand_out(bins, finder), bounds, levels)
    runs = finder.short_segments(bounds, levels, breakpoints.probability) + sorted(unreported, key=finder.precedence)
    runs = finder.without_overlaps(runs)
    return as_focal(list(filter(finder.is_listed, runs)), neutral), as_focal(finder.set_aside(runs), neutral)


def _runs_that_stand_out(bins: _Bins, finder: RunFinder) -> list[Run]:
    if not bins.has_empty:
        return finder.outlying_runs(find_outlying(bins.values, bins.weights, bins.tails)[0], None)
    seen, runs = bins.weights.nonzero()[0], []
    if len(seen):
        runs = finder.outlying_runs(find_outlying(bins.values[seen], bins.weights[seen], bins.tails)[0], seen)
    return runs + finder.empty_runs(bins.tails.empty_share)


def _degrees_set_aside(arrays: Sequence[ArrayModel], bins: _Bins) -> Floats:
    """Returns how far each bin was set aside in any array, from 0 to 1. A model that tames bins drops empty ones."""
    degrees = [each for array in arrays if (each := array.set_aside()) is not None]
    if not degrees:
        return np.zeros(len(bins.values))
    highest = reduce(np.maximum, degrees)
    return np.where(bins.weights == 0, 1.0, highest) if bins.has_empty else highest


def events_among(result: ChromosomeFit, calls: Calls) -> Focal:
    """Returns the runs that are gains above their surroundings, or losses below them.

    The others are stretches between events. A segment with a forced boundary is no surer an event than its call is.
    Where the segments have whole copies, a run that is a segment is an event just if its call says so.
    """
    runs, chromosome = result.focal, result.chromosome
    if not (result.limits and len(runs.starts)):
        return runs
    run_limits = limits_at(result.limits, chromosome, runs.starts)
    is_event = np.where(runs.is_raised, runs.level > run_limits.gain, runs.level < run_limits.loss)
    is_forced = runs.is_reported & np.isin([runs.starts, runs.ends], chromosome.all_forced).any(axis=0)
    segments = np.searchsorted(result.bounds, runs.starts, side="right") - 1
    if result.copies is not None:
        is_called = np.array(calls.call)[segments] == np.where(runs.is_raised, "gain", "loss")
        is_event = np.where(runs.is_reported, is_called, is_event)
    probability = np.where(is_forced, np.minimum(runs.probability, calls.probability[segments]), runs.probability)
    return runs._replace(probability=probability).take(is_event)


def _pool(arrays: Sequence[ArrayModel]) -> _Bins:
    tails = [array.tails() for array in arrays]
    precisions = [
        array.series.weights * (array.series.values > each.empty_level) / each.noise_sd**2
        for array, each in zip(arrays, tails, strict=True)
    ]
    weights, values = reduce(np.add, precisions), arrays[0].series.values
    has_empty = np.count_nonzero(weights) < len(weights)
    if has_empty or len(arrays) > 1:
        totals = sum(precision * array.series.values for precision, array in zip(precisions, arrays, strict=True))
        floor = np.full(len(weights), min(each.empty_level for each in tails), dtype=float)
        values = np.divide(totals, weights, out=floor, where=weights > 0)
    pooled = Tails(
        noise_sd=1.0,
        share_above=sum(each.share_above for each in tails) / len(tails),
        share_below=sum(each.share_below for each in tails) / len(tails),
        empty_share=math.prod(each.empty_share for each in tails),
        wave_sd=sum(each.wave_sd for each in tails) / len(tails),
    )
    return _Bins(values=values, weights=weights, tails=pooled, has_empty=bool(has_empty))

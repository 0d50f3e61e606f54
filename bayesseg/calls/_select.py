"""Thins an estimate's breakpoints to those that are reported."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesseg.calls._estimates import ESTIMATES, joint_mode
from bayesseg.calls._window_kernel import locate
from bayesseg.core._arrays import Floats, Ints, Mask, smallest_of_neighbours
from bayesseg.data._calls import CREDIBLE_MASS, Breakpoints
from bayesseg.engine._layout import Layout
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.models._replicates import Replicates

Spared = Callable[[Ints], Mask]  # from a segmentation's bounds, which inner ones stay however small their shift

_ROUNDING = 1e-9


class Selected(NamedTuple):
    breakpoints: Breakpoints
    estimate: str  # that gave them: the joint mode where nothing else keeps the limits
    merged: Floats  # the probability of each that went for its small shift


def select(
    posterior: SequencePosterior,
    model: Replicates | None,
    estimate: str,
    min_prob: float,
    min_shift: float,
    is_spared: Spared | None = None,
) -> Selected:
    """Returns the breakpoints to report. Without a ``model`` to measure the shifts, none goes for being small."""
    layout = posterior.layout
    breakpoints = ESTIMATES[estimate].find(posterior)
    breakpoints = breakpoints.where(breakpoints.probability >= min_prob - _ROUNDING)
    breakpoints = _within_limits(breakpoints, layout, posterior.prior.most)
    if posterior.method == "grid":
        breakpoints = _refined(breakpoints, posterior)
    kept = _merge_small_shifts(breakpoints, layout, model, min_shift, is_spared)
    if layout.has_length_limits and not _keeps_limits(kept, layout):
        estimate, breakpoints = "map", _without_improbable(joint_mode(posterior), layout, min_prob)
        kept = _merge_small_shifts(breakpoints, layout, model, min_shift, is_spared)
    is_merged = np.ones(len(breakpoints), dtype=bool)
    is_merged[breakpoints.position.searchsorted(kept.position)] = False
    return Selected(kept, estimate, breakpoints.probability[is_merged])


def _keeps_limits(breakpoints: Breakpoints, layout: Layout) -> bool:
    edges = _edges(breakpoints, layout)
    return bool(layout.allows(edges[:-1], edges[1:]).all())


def bounds_of(breakpoints: Breakpoints, layout: Layout) -> Ints:
    """Returns the segments' bin offsets, with both ends."""
    return layout.offsets[_edges(breakpoints, layout)]


def _edges(breakpoints: Breakpoints, layout: Layout) -> Ints:
    return np.concatenate([[0], breakpoints.position, [layout.size]])


def _within_limits(breakpoints: Breakpoints, layout: Layout, max_segments: int) -> Breakpoints:
    """Drops the least probable of the breakpoints that break the minimum length or the cap on segments."""
    while layout.min_length > 1:
        short = np.diff(bounds_of(breakpoints, layout)) < layout.min_length
        if not len(culprits := np.flatnonzero((short[:-1] | short[1:]) & ~breakpoints.is_forced)):
            break
        weakest = culprits[np.argmin(breakpoints.probability[culprits])]
        breakpoints = breakpoints.take(np.arange(len(breakpoints)) != weakest)
    if len(breakpoints) < max_segments:
        return breakpoints
    strongest_first = np.argsort(-breakpoints.probability - breakpoints.is_forced, kind="stable")
    return breakpoints.take(np.sort(strongest_first[: max_segments - 1]))


def _without_improbable(breakpoints: Breakpoints, layout: Layout, min_prob: float) -> Breakpoints:
    """Drops the breakpoints under ``min_prob``, the least probable first, unless a segment would then be too long."""
    edges, kept = _edges(breakpoints, layout), np.ones(len(breakpoints) + 2, dtype=bool)
    for index in np.argsort(breakpoints.probability, kind="stable") + 1:
        if breakpoints.probability[index - 1] < min_prob - _ROUNDING:
            before, after = edges[:index][kept[:index]][-1:], edges[index + 1 :][kept[index + 1 :]][:1]
            kept[index] = not layout.allows(before, after)[0]
    return breakpoints.take(kept[1:-1])


def _merge_small_shifts(
    breakpoints: Breakpoints,
    layout: Layout,
    model: Replicates | None,
    min_shift: float,
    is_spared: Spared | None = None,
) -> Breakpoints:
    """Drops the breakpoints whose shift is under ``min_shift``, unless a segment would then be too long.

    The smallest go first, since each merge changes its neighbours' shifts.
    """
    while model is not None and min_shift > 0 and len(breakpoints):
        bounds = bounds_of(breakpoints, layout)
        is_fixed = breakpoints.is_forced | (bounds[2:] - bounds[:-2] > (layout.max_length or layout.bins))
        if is_spared is not None:
            is_fixed |= is_spared(bounds)
        merged = smallest_of_neighbours(np.where(is_fixed, np.inf, model.shifts(bounds)), min_shift)
        if not merged.any():
            break
        breakpoints = breakpoints.take(~merged)
    return breakpoints


def _refined(breakpoints: Breakpoints, posterior: SequencePosterior) -> Breakpoints:
    """Moves each breakpoint to its best position near its interval, given its neighbours. This is Wyse's refinement.

    A change between two sites can draw a breakpoint to each. Once one has moved, the other explains nothing, and goes.
    """
    model, layout, step = posterior.model, posterior.layout, int(posterior.sites.widths.max())
    log_weights = layout.log_weights(posterior.counts.graph.log_odds)
    position, low, high = breakpoints.position.copy(), breakpoints.low.copy(), breakpoints.high.copy()
    kept = np.ones(len(breakpoints), dtype=bool)
    for index in np.tile(np.flatnonzero(~breakpoints.is_forced), 2):
        before = np.array([position[:index][kept[:index]].max(initial=0)])
        after = np.array([position[index + 1 :][kept[index + 1 :]].min(initial=layout.size)])
        near = np.arange(
            max(breakpoints.low[index] - step, before[0] + 1), min(breakpoints.high[index] + step + 1, after[0])
        )
        if not kept[index] or not (allowed := layout.allows(before, near) & layout.allows(near, after)).any():
            continue
        first, cuts, last = layout.offsets[before], layout.offsets[near], layout.offsets[after]
        log_odds = model.log_evidence(first, cuts) + model.log_evidence(cuts, last) - model.log_evidence(first, last)
        log_odds = np.where(allowed, log_odds + log_weights[near], -np.inf)
        position[index], low[index], high[index] = near[_best_and_interval(log_odds)]
        is_crowded = near[0] == before[0] + 1 > 1 or near[-1] == after[0] - 1 < layout.size - 1
        kept[index] = not (is_crowded and np.logaddexp.reduce(log_odds) < 0 and layout.allows(before, after)[0])
    return Breakpoints(
        position=position, low=low, high=high, probability=breakpoints.probability, is_forced=breakpoints.is_forced
    ).take(kept)


def _best_and_interval(log_odds: Floats) -> list[int]:
    size, best = len(log_odds), int(np.argmax(log_odds))
    mass = np.exp(log_odds - log_odds[best])
    _, low, high = locate(mass, np.arange(size + 1), CREDIBLE_MASS)
    return [best, min(low, best), max(high, best)]

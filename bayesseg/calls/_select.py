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
    found = ESTIMATES[estimate].find(posterior)
    found = found.where(found.probability >= min_prob - _ROUNDING)
    found = _within_limits(found, layout, posterior.prior.most)
    if posterior.method == "grid":
        found = _refined(found, posterior)
    kept = _merge_small_shifts(found, layout, model, min_shift, is_spared)
    if layout.has_length_limits and not _keeps_limits(kept, layout):
        estimate, found = "map", _without_improbable(joint_mode(posterior), layout, min_prob)
        kept = _merge_small_shifts(found, layout, model, min_shift, is_spared)
    is_merged = np.ones(len(found), dtype=bool)
    is_merged[found.position.searchsorted(kept.position)] = False
    return Selected(kept, estimate, found.probability[is_merged])


def _keeps_limits(found: Breakpoints, layout: Layout) -> bool:
    edges = _edges(found, layout)
    return bool(layout.allows(edges[:-1], edges[1:]).all())


def bounds_of(found: Breakpoints, layout: Layout) -> Ints:
    """The segments' bin offsets, with both ends."""
    return layout.offsets[_edges(found, layout)]


def _edges(found: Breakpoints, layout: Layout) -> Ints:
    return np.concatenate([[0], found.position, [layout.size]])


def _within_limits(found: Breakpoints, layout: Layout, max_segments: int) -> Breakpoints:
    """Drop the least probable breakpoints that break the minimum length or the cap."""
    while layout.min_length > 1:
        short = np.diff(bounds_of(found, layout)) < layout.min_length
        if not len(culprits := np.flatnonzero((short[:-1] | short[1:]) & ~found.is_forced)):
            break
        found = found.take(np.arange(len(found)) != culprits[np.argmin(found.probability[culprits])])
    if len(found) < max_segments:
        return found
    return found.take(np.sort(np.argsort(-found.probability - found.is_forced, kind="stable")[: max_segments - 1]))


def _without_improbable(found: Breakpoints, layout: Layout, min_prob: float) -> Breakpoints:
    """The least probable go first. One stays where the segment would pass the maximum length without it."""
    edges, kept = _edges(found, layout), np.ones(len(found) + 2, dtype=bool)
    for index in np.argsort(found.probability, kind="stable") + 1:
        if found.probability[index - 1] < min_prob - _ROUNDING:
            before, after = edges[:index][kept[:index]][-1:], edges[index + 1 :][kept[index + 1 :]][:1]
            kept[index] = not layout.allows(before, after)[0]
    return found.take(kept[1:-1])


def _merge_small_shifts(
    found: Breakpoints, layout: Layout, model: Replicates | None, min_shift: float, is_spared: Spared | None = None
) -> Breakpoints:
    """Smallest first, since each merge changes its neighbours' shifts. A merge never passes the maximum length."""
    while model is not None and min_shift > 0 and len(found):
        bounds = bounds_of(found, layout)
        is_fixed = found.is_forced | (bounds[2:] - bounds[:-2] > (layout.max_length or layout.bins))
        if is_spared is not None:
            is_fixed |= is_spared(bounds)
        merged = smallest_of_neighbours(np.where(is_fixed, np.inf, model.shifts(bounds)), min_shift)
        if not merged.any():
            break
        found = found.take(~merged)
    return found


def _refined(found: Breakpoints, posterior: SequencePosterior) -> Breakpoints:
    """Wyse's refinement: move each breakpoint to its best position given its neighbours, near its interval.

    A change between two sites can draw a breakpoint to each. Once one has moved, the other explains nothing, and goes.
    """
    model, layout, step = posterior.model, posterior.layout, int(posterior.sites.widths.max())
    log_weights = layout.log_weights(posterior.counts.graph.log_odds)
    position, low, high = found.position.copy(), found.low.copy(), found.high.copy()
    kept = np.ones(len(found), dtype=bool)
    for index in np.tile(np.flatnonzero(~found.is_forced), 2):
        before = np.array([position[:index][kept[:index]].max(initial=0)])
        after = np.array([position[index + 1 :][kept[index + 1 :]].min(initial=layout.size)])
        near = np.arange(max(found.low[index] - step, before[0] + 1), min(found.high[index] + step + 1, after[0]))
        if not kept[index] or not (allowed := layout.allows(before, near) & layout.allows(near, after)).any():
            continue
        first, cuts, last = layout.offsets[before], layout.offsets[near], layout.offsets[after]
        log_odds = model.log_evidence(first, cuts) + model.log_evidence(cuts, last) - model.log_evidence(first, last)
        log_odds = np.where(allowed, log_odds + log_weights[near], -np.inf)
        position[index], low[index], high[index] = near[_best_and_interval(log_odds)]
        is_crowded = near[0] == before[0] + 1 > 1 or near[-1] == after[0] - 1 < layout.size - 1
        kept[index] = not (is_crowded and np.logaddexp.reduce(log_odds) < 0 and layout.allows(before, after)[0])
    return Breakpoints(
        position=position, low=low, high=high, probability=found.probability, is_forced=found.is_forced
    ).take(kept)


def _best_and_interval(log_odds: Floats) -> list[int]:
    size, best = len(log_odds), int(np.argmax(log_odds))
    mass = np.exp(log_odds - log_odds[best])
    _, low, high = locate(mass, np.arange(size + 1), CREDIBLE_MASS)
    return [best, min(low, best), max(high, best)]

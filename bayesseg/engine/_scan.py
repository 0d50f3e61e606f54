"""Linear-time searches of all positions for posterior mass that the current sites cannot see."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesseg._arrays import Floats, Ints, prefix_sums
from bayesseg.engine._graph import Graph, SegmentModel
from bayesseg.engine._layout import Layout

_CHUNK = 1 << 14  # segments per model call, to stay in cache
_EXACT_WIDTHS = 4  # events up to this width are tried at every position
_EVENT_SLACK = 2.0  # nats: neighbouring windows add up, and an event's mass is that of them all
_MISFIT_SLACK = 3.0  # nats more, for an event that the nearest window only partly covers
_RESCAN_ODDS = 0.7  # nats that the prior odds may move before everything is scanned again


@dataclass(frozen=True)
class _Windows:
    """The log evidence of ``[i * stride, i * stride + width)`` for every i that fits."""

    width: int
    stride: int
    log_evidence: Floats


class Scanner:
    def __init__(self, model: SegmentModel, layout: Layout, cell_mass: float) -> None:
        self._model, self._layout, self._cell_mass = model, layout, cell_mass
        self._windows = {width: self._tile(width) for width in _widths(layout)}
        self._log_slots = {tiles.stride: self._count_slots(tiles.stride) for tiles in self._windows.values()}
        self._scanned: set[tuple[int, ...]] = set()
        self._scanned_odds = -np.inf

    def seeds(self, log_odds: float) -> Ints:
        """Cuts around each peak where two neighbouring windows would rather be apart, at every scale."""
        cuts = [np.zeros(0, dtype=np.int64)]
        for width, half in self._windows.items():
            if (whole := self._windows.get(2 * width)) is None or width & (width - 1):
                continue
            stride, count = whole.stride, len(whole.log_evidence)
            halves, shift = half.log_evidence[:: stride // half.stride], width // stride
            odds = halves[:count] + halves[shift : shift + count] - whole.log_evidence
            odds += self._log_slots[stride][shift : shift + count]
            raised = np.flatnonzero(odds > -log_odds - _EVENT_SLACK)
            left, right = np.maximum(raised - 1, 0), np.minimum(raised + 1, count - 1)
            peaks = raised[(odds[raised] >= odds[left]) & (odds[raised] >= odds[right])]
            cuts.append(_cell_around(peaks * stride + width, stride))
        return np.concatenate(cuts)

    def cuts(self, graph: Graph) -> Ints:
        """Cuts that expose each likely change to the best path: add one boundary or two, or move one.

        A stretch of the path that was scanned before is skipped.
        """
        if abs(graph.log_odds - self._scanned_odds) > _RESCAN_ODDS:
            self._scanned, self._scanned_odds = set(), graph.log_odds
        path = graph.best_path()
        padded = np.concatenate([[0], path, path[-1:]]).tolist()
        contexts = [tuple(padded[index : index + 4]) for index in range(len(path) - 1)]
        fresh = np.array([False, *(context not in self._scanned for context in contexts), False])
        self._scanned.update(contexts)
        log_weights = self._layout.log_weights(graph.log_odds)
        cuts = [np.zeros(0, dtype=np.int64)]
        for first, last in np.flatnonzero(np.diff(fresh)).reshape(-1, 2):
            cuts.extend(self._scan_stretch(graph, path, first, last, log_weights))
        return np.concatenate(cuts)

    def _scan_stretch(self, graph: Graph, path: Ints, first: int, last: int, log_weights: Floats) -> Iterator[Ints]:
        """Scan the segments ``first..last - 1`` of the path."""
        bounds = path[first : last + 1]
        origin, lengths, heads = int(bounds[0]), np.diff(bounds), bounds[:-1] - bounds[0]
        inside, weights = np.arange(origin, bounds[-1]), log_weights[origin : bounds[-1]]
        own = self._evidence(bounds[:-1], bounds[1:])
        left = self._evidence(np.repeat(bounds[:-1], lengths), inside) - np.repeat(own, lengths)
        left[heads] = -np.inf
        right = self._evidence(inside, np.repeat(bounds[1:], lengths))
        split = left + right + weights
        segment = np.repeat(np.arange(len(lengths)), lengths)
        events = [self._events(tiles, origin, left, right, segment, graph.log_odds) for tiles in self._windows.values()]

        # Where a change beats the path outright, only its rivals matter: the rest waits for the next scan.
        best = np.maximum(np.maximum.reduceat(split, heads), 0.0)
        for starts, odds in events:
            np.maximum.at(best, segment[starts - origin], odds)
        for tiles, (starts, odds) in zip(self._windows.values(), events, strict=True):
            starts = starts[odds - best[segment[starts - origin]] > self._event_floor(tiles)]
            yield from (_cell_around(starts, tiles.stride), _cell_around(starts + tiles.width, tiles.stride))

        mass = _shares(split, heads, lengths)
        index = np.arange(first, last)
        before, after = path[np.maximum(index - 1, 0)], path[np.minimum(index + 2, len(path) - 1)]
        moved_start = self._evidence(np.repeat(before, lengths), inside) + right
        moved_start -= np.repeat(self._evidence(before, bounds[:-1]) + own + log_weights[bounds[:-1]], lengths)
        moved_end = left + self._evidence(inside, np.repeat(after, lengths))
        moved_end -= np.repeat(self._evidence(bounds[1:], after) + log_weights[bounds[1:]], lengths)
        for moved, boundary in ((moved_start, bounds[:-1]), (moved_end, bounds[1:])):
            movable = np.repeat(self._is_movable(boundary), lengths)
            movable[heads] = False
            mass += _shares(np.where(movable, moved + weights, -np.inf), heads, lengths)
        yield self._expose(mass, origin, graph.sites.cuts)

    def _is_movable(self, boundaries: Ints) -> np.ndarray:
        return (boundaries > 0) & (boundaries < self._layout.size) & ~np.isin(boundaries, self._layout.forced)

    def _events(
        self, tiles: _Windows, origin: int, left: Floats, right: Floats, segment: Ints, log_odds: float
    ) -> tuple[Ints, Floats]:
        """The starts and log odds of the windows that might be segments of their own."""
        stride, shift = tiles.stride, tiles.width // tiles.stride
        low = -(-origin // stride)
        lefts, rights = (
            left[low * stride - origin :: stride],
            right[low * stride - origin + tiles.width :: stride],
        )
        high, slots = low + len(rights), self._log_slots[stride]
        odds = lefts[: len(rights)] + rights
        odds += tiles.log_evidence[low:high]
        odds += slots[low:high]
        odds += slots[low + shift : high + shift]
        likely = np.flatnonzero(odds > self._event_floor(tiles) - 2 * log_odds)
        starts = (likely + low) * stride
        fits = segment[starts - origin] == segment[starts - origin + tiles.width]
        fits &= self._layout.allows(starts, starts + tiles.width)
        return starts[fits], odds[likely[fits]] + 2 * log_odds

    def _event_floor(self, tiles: _Windows) -> float:
        return np.log(self._cell_mass) - _EVENT_SLACK - _MISFIT_SLACK * (tiles.width >= _EXACT_WIDTHS)

    def _expose(self, mass: Floats, origin: int, cuts: Ints) -> Ints:
        """Cut the cells in which the scan finds too much mass into pieces of half the limit."""
        totals = prefix_sums(mass)
        edges = np.clip(cuts[np.searchsorted(cuts, origin, "right") - 1 :] - origin, 0, len(mass))
        edges = edges[: np.searchsorted(edges, len(mass)) + 1]
        heavy = np.repeat(np.diff(totals[edges]) > self._cell_mass, np.diff(edges))
        candidates = np.flatnonzero(heavy)
        steps = np.floor(totals[candidates + 1] * (2 / self._cell_mass)) > np.floor(
            totals[candidates] * (2 / self._cell_mass)
        )
        crossing = candidates[steps]
        return origin + np.concatenate([crossing, crossing[mass[crossing] > self._cell_mass / 4] + 1])

    def _tile(self, width: int) -> _Windows:
        stride = 1 if width <= _EXACT_WIDTHS or width & (width - 1) else width // _EXACT_WIDTHS
        starts = np.arange(0, self._layout.size - width + 1, stride)
        return _Windows(width, stride, self._evidence(starts, starts + width))

    def _count_slots(self, stride: int) -> Floats:
        """Log slots in the cell around each multiple of the stride."""
        size = self._layout.size
        if not len(self._layout.gapped):
            return np.full(size // stride + 1, np.log(stride))
        edges = np.clip(np.arange(size // stride + 2) * stride - (stride - 1) // 2, 0, size)
        return np.log(np.maximum(np.diff(self._layout.slots_before[edges]), 1))

    def _evidence(self, starts: Ints, ends: Ints) -> Floats:
        """Log evidence between positions; finite even where a pair is empty."""
        result = np.empty(len(starts))
        for low in range(0, len(starts), _CHUNK):
            part = slice(low, low + _CHUNK)
            bins = self._layout.bins_before(starts[part]), self._layout.bins_before(ends[part])
            result[part] = self._model.log_evidence(*bins)
        return result


def _widths(layout: Layout) -> list[int]:
    powers = {1 << power for power in range(layout.size.bit_length())}
    return sorted(width for width in powers | {3, layout.min_length} if width <= layout.size)


def _cell_around(positions: Ints, width: int) -> Ints:
    starts = positions - (width - 1) // 2
    return np.concatenate([starts, starts + width])


def _shares(log_odds: Floats, heads: Ints, lengths: Ints) -> Floats:
    """Probabilities of rival changes within each segment, given their log odds against no change."""
    top = np.maximum(np.maximum.reduceat(log_odds, heads), 0.0)
    odds = np.exp(np.maximum(log_odds - np.repeat(top, lengths), -50.0))
    return odds / np.repeat(np.add.reduceat(odds, heads) + np.exp(-top), lengths)

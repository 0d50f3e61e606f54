"""Linear-time searches of all positions for posterior mass that the current sites cannot see.

Each search changes the best path in one segment (s, e), and leaves the rest. With E the evidence and w the prior odds
of a boundary, the odds of the changed path against the best are

    one more boundary at t:     w(t) E(s, t) E(t, e) / E(s, e)
    an event from t to u:       w(t) w(u) E(s, t) E(t, u) E(u, e) / E(s, e)
    the start s moved to t:     w(t) E(b, t) E(t, e) / (w(s) E(b, s) E(s, e)),  where b is the boundary before s.

Odds over one plus the sum of their rivals' estimate a posterior mass. All thresholds follow from one aim: no bin's
probability should be off by over 0.005. A cell of n positions with the mass m misplaces at most m (1 - 1 / n) of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, peaks, prefix_sums, ranges
from bayesseg.engine._graph import Graph, SegmentModel
from bayesseg.engine._partners import Partners
from bayesseg.engine._priors import Prior
from bayesseg.engine._sites import cell_around
from bayesseg.engine._sweep_kernel import rival_shares
from bayesseg.engine._texture import sharp_positions, texture_of
from bayesseg.engine._tiles import Tiles, evidence_between, lay_tiles

# The most mass of a cell. With the refinement's tolerance of 1.3, one of two positions errs by at most 0.0017. A cell
# of 16 or more stays under 0.005 unless one position holds half of it, and ``_expose`` sets such positions apart.
NARROW_CELL_MASS, WIDE_CELL_MASS, _WIDE = 0.0025, 0.008, 16
_PIECE = WIDE_CELL_MASS / 2  # a heavy cell is cut into pieces of this mass, which may then double and still pass
_EVENT_MASS = 0.6  # of the limit for a cell as wide as the event: the ends tried hold only part of an event's mass
_SEED_SLACK = 2.0  # nats: about e^2 = 7 neighbouring windows add up. A missed seed costs a round, and no accuracy
_EVENT_SLACK = (
    5.0  # nats: the 49 pairs of ends in ``_NEARBY`` add up to 3.9, and a window may fit an event only in part
)
_NEARBY = np.arange(-3, 4)  # steps of an eighth of a window's width, over which an event's mass is summed
_EXPOSED_SHARE = 0.08  # of an event's mass, at one of its ends. It is under 1 / 7, so the likeliest end always passes
_CLEAR_LEAD = 3.0  # nats by which a change beats the path outright: the path then holds under 5%, and will change
_SPIKE_SHARE = 0.04  # of the positions are tried as segments of their own: those over about 2 sd out
_SURROUNDINGS = 20, 200  # with so many positions on either side, which fix their level to 0.22 and 0.07 sd
# A boundary with the log Bayes factor B, beside a segment of L positions, loses at least B / L nats for each that it
# moves. It is tried until it must have lost this many, and a little further.
_MOVE_NATS, _LEAST_MOVE = 30.0, 64
_RESCAN_ODDS = 0.7  # nats that the prior odds may move, which about doubles a mass, before all is scanned again


@dataclass(frozen=True)
class _Stretch:
    """Consecutive segments of the best path. Arrays have an entry for each position from ``origin``."""

    bounds: Ints
    segment: Ints
    left: Floats  # log evidence from the segment's start to here, less that of the whole segment
    right: Floats  # log evidence from here to the segment's end

    @property
    def origin(self) -> int:
        return int(self.bounds[0])


def mass_limit(widths: Ints) -> Floats:
    """The most posterior mass that a cell of several positions may keep. A wide cell spreads its error thin."""
    return np.interp(widths, [2, _WIDE], [NARROW_CELL_MASS, WIDE_CELL_MASS])


class Scanner:
    def __init__(self, model: SegmentModel, prior: Prior) -> None:
        self._model, self._layout = model, prior.layout
        self._tiles = lay_tiles(model, prior.layout)
        self._length_weight = prior.usual_log_weight  # taken off windows that stand for longer segments
        self._is_settled: dict[tuple[int, ...], bool] = {}  # by each scanned segment with its neighbours
        self._scanned_odds = -np.inf
        self.texture = np.ones(prior.layout.size + 1)  # each scan brings its stretch up to date
        self._partners = Partners(prior.layout)

    def seeds(self, log_odds: float) -> Ints:
        """Cuts around each peak where two neighbouring windows would rather be apart, at every scale."""
        cuts = [np.zeros(0, dtype=np.int64)]
        for width, half in self._tiles.items():
            if (whole := self._tiles.get(2 * width)) is None or width & (width - 1):
                continue
            stride, count = whole.stride, len(whole.log_evidence)
            halves, shift = half.log_evidence[:: stride // half.stride], width // stride
            odds = halves[:count] + halves[shift : shift + count] - whole.log_evidence
            odds += whole.log_slots[shift : shift + count]
            odds -= 2 * self._length_weight(width) - self._length_weight(2 * width)
            cuts.append(cell_around(peaks(odds, -log_odds - _SEED_SLACK) * stride + width, stride))
        return np.concatenate(cuts)

    def cuts(self, graph: Graph) -> Ints:
        """Cuts that expose each likely change to the best path: add one boundary or two, or move one.

        A stretch of the path that was scanned before is skipped. Where a change beats the path outright, the first
        scan looks only at its rivals; if the path stays as it is, a second looks at the rest.
        """
        cuts = [np.zeros(0, dtype=np.int64)]
        if abs(graph.log_odds - self._scanned_odds) > _RESCAN_ODDS:
            self._is_settled, self._scanned_odds = {}, graph.log_odds
            cuts.append(self._spike_cuts(graph.log_odds))
        path = graph.best_path()
        padded = np.concatenate([[0], path, path[-1:]]).tolist()
        contexts = [tuple(padded[index : index + 4]) for index in range(len(path) - 1)]
        due = np.array([False, *(not self._is_settled.get(context) for context in contexts), False])
        for first, last in np.flatnonzero(np.diff(due)).reshape(-1, 2):
            is_new = np.array([context not in self._is_settled for context in contexts[first:last]])
            found, lead = self._scan(graph, np.array(padded[first : last + 3]), is_new)
            self._is_settled.update(zip(contexts[first:last], (lead < _CLEAR_LEAD).tolist(), strict=True))
            cuts.extend(found)
        result = np.concatenate([*cuts, self._partners.cuts(graph, path)])
        is_idle = graph.sites.with_cuts(result) is graph.sites
        return self.cuts(graph) if is_idle and due.any() else result

    def _spike_cuts(self, log_odds: float) -> Ints:
        """Cuts around single positions that stand out of their surroundings, whatever the best path makes of those."""
        if 3 not in self._tiles:
            return np.zeros(0, dtype=np.int64)
        contrast = self._tiles[1].log_evidence[1:-1] - self._tiles[3].log_evidence
        contrast += self._tiles[1].log_evidence[:-2] + self._tiles[1].log_evidence[2:]
        usual = np.sort(contrast[:: len(contrast) // 2000 + 1])
        spikes = (
            np.flatnonzero(
                contrast > max(usual[int(len(usual) * (1 - _SPIKE_SHARE))], usual[len(usual) // 2] + _CLEAR_LEAD)
            )
            + 1
        )
        odds = np.full(len(spikes), -np.inf)
        for reach in _SURROUNDINGS:
            low, high = np.maximum(spikes - reach, 0), np.minimum(spikes + 1 + reach, self._layout.size)
            gain = self._evidence(low, spikes) + self._evidence(spikes + 1, high) - self._evidence(low, high)
            gain -= 2 * self._length_weight(reach) - self._length_weight(2 * reach + 1)
            odds = np.maximum(odds, gain)
        odds += self._tiles[1].log_evidence[spikes]
        odds += self._layout.log_weights(log_odds)[np.array([spikes, spikes + 1])].sum(axis=0)
        spikes = spikes[odds > np.log(NARROW_CELL_MASS)]
        return np.concatenate([spikes, spikes + 1, spikes + 2])

    def _scan(self, graph: Graph, context: Ints, is_new: Mask) -> tuple[list[Ints], Floats]:
        """``context`` is a stretch's bounds, and one more on either side. Also returns each best change's lead."""
        bounds = context[1:-1]
        lengths, heads, inside = np.diff(bounds), bounds[:-1] - bounds[0], np.arange(bounds[0], bounds[-1])
        own, log_weights = self._evidence(bounds[:-1], bounds[1:]), self._layout.log_weights(graph.log_odds)
        left = self._evidence(np.repeat(bounds[:-1], lengths), inside) - np.repeat(own, lengths)
        left[heads] = -np.inf
        right = self._evidence(inside, np.repeat(bounds[1:], lengths))
        weights = log_weights[bounds[0] : bounds[-1]]
        log_factors = left + right
        split = log_factors + weights
        stretch = _Stretch(bounds=bounds, segment=np.repeat(np.arange(len(lengths)), lengths), left=left, right=right)
        events, lead = self._event_cuts(stretch, np.maximum.reduceat(split, heads), is_new, graph.log_odds)

        mass = rival_shares(split, bounds)
        for side in (-1, 1):
            places, shares = self._moves(stretch, context[:-3] if side < 0 else context[3:], own, side, log_weights)
            mass[places - stretch.origin] += shares
        self.texture[bounds[0] : bounds[-1]] = texture_of(log_factors)
        sharp = stretch.origin + sharp_positions(log_factors, mass)
        return [events, self._expose(mass, stretch.origin, graph.sites.cuts), sharp, sharp + 1], lead

    def _moves(
        self, stretch: _Stretch, beyond: Ints, own: Floats, side: int, log_weights: Floats
    ) -> tuple[Ints, Floats]:
        """Where each segment's start (``side`` -1) or end (1) might move to within it, and with what probability.

        ``beyond`` is the far end of the neighbour on that side, and ``own`` the segments' log evidence.
        """

        def between(these: Ints, those: Ints) -> Floats:
            """``those`` lie further to that side."""
            return self._evidence(those, these) if side < 0 else self._evidence(these, those)

        boundary, other = (stretch.bounds[:-1], stretch.bounds[1:])[::-side]
        lengths, unmoved = np.abs(other - boundary), between(boundary, beyond)
        strength = np.maximum(unmoved + own - between(other, beyond), 1.0)
        reach = _LEAST_MOVE + _MOVE_NATS * np.minimum(lengths, np.abs(beyond - boundary)) / strength
        counts = np.minimum(reach, lengths - 1).astype(np.int64) * self._is_movable(boundary)
        places = ranges(boundary - side, counts, -side)
        rest = (
            stretch.right[places - stretch.origin] - np.repeat(own, counts)
            if side < 0
            else stretch.left[places - stretch.origin]
        )
        log_odds = between(places, np.repeat(beyond, counts)) + rest + log_weights[places]
        log_odds -= np.repeat(unmoved + log_weights[boundary], counts)
        return places, rival_shares(log_odds, np.concatenate([[0], np.cumsum(counts)]))

    def _is_movable(self, boundaries: Ints) -> np.ndarray:
        is_fixed = (boundaries == 0) | (boundaries == self._layout.size)
        return ~(is_fixed | np.isin(boundaries, self._layout.forced) if len(self._layout.forced) else is_fixed)

    def _event_cuts(self, stretch: _Stretch, best: Floats, is_new: Mask, log_odds: float) -> tuple[Ints, Floats]:
        """Cuts at the likely ends of each window that might be a segment of its own; and the leads."""
        floor = np.log(NARROW_CELL_MASS) - _EVENT_SLACK
        found = [_candidates(tiles, stretch, floor - 2 * log_odds) for tiles in self._tiles.values()]
        starts, ends, odds = (np.concatenate(column) for column in zip(*found, strict=True))
        segment, odds = stretch.segment[starts - stretch.origin], odds + 2 * log_odds
        odds[(ends >= stretch.bounds[segment + 1]) | ~self._layout.allows(starts, ends)] = -np.inf
        np.maximum.at(best, segment, odds)
        lead = np.where(is_new & (best >= _CLEAR_LEAD), best, 0.0)
        kept = odds - lead[segment] > floor
        return self._verify(stretch, starts[kept], ends[kept], 2 * log_odds - lead[segment[kept]]), lead

    def _verify(self, stretch: _Stretch, starts: Ints, ends: Ints, offsets: Floats) -> Ints:
        """Sum each candidate's odds over the pairs of ends nearby, and cut only where the sum counts."""
        origin, step = stretch.origin, np.maximum((ends - starts) // 8, 1)[:, None]
        segment = stretch.segment[starts - origin, None]
        low, high = stretch.bounds[segment] + 1, stretch.bounds[segment + 1] - 1
        sides: list[tuple[Ints, Floats]] = []
        for centre, flank in ((starts, stretch.left), (ends, stretch.right)):
            wanted = centre[:, None] + step * _NEARBY
            places: Ints = np.minimum(np.maximum(wanted, low), high)
            sides.append(
                (
                    places,
                    np.where(places == wanted, flank[places - origin] + self._layout.log_slots(places, step), -np.inf),
                )
            )
        (firsts, before), (lasts, after) = sides
        first, last = np.broadcast_arrays(firsts[:, :, None], lasts[:, None, :])
        odds = self._evidence(first.ravel(), last.ravel()).reshape(first.shape) + offsets[:, None, None]
        mass = np.exp(np.minimum(odds + before[:, :, None] + after[:, None, :], 0.0)) * (first < last)
        total = mass.sum(axis=(1, 2))[:, None]
        least = np.where(total > _EVENT_MASS * mass_limit(ends - starts)[:, None], _EXPOSED_SHARE * total, np.inf)
        steps = np.broadcast_to(step, firsts.shape)
        exposed = (firsts, mass.sum(axis=2) > least), (lasts, mass.sum(axis=1) > least)
        return np.concatenate([cell_around(places[chosen], steps[chosen]) for places, chosen in exposed])

    def _expose(self, mass: Floats, origin: int, cuts: Ints) -> Ints:
        """Cut the cells in which the scan finds too much mass into light pieces, and set heavy positions apart."""
        totals = prefix_sums(mass)
        edges = np.clip(cuts[np.searchsorted(cuts, origin, "right") - 1 :] - origin, 0, len(mass))
        edges = edges[: np.searchsorted(edges, len(mass)) + 1]
        widths = np.diff(edges)
        heavy = np.flatnonzero(np.repeat(np.diff(totals[edges]) > mass_limit(widths), widths))
        crossing = heavy[totals[heavy + 1] // _PIECE > totals[heavy] // _PIECE]
        singles = np.flatnonzero(mass > NARROW_CELL_MASS / 2)
        return origin + np.concatenate([crossing, singles, singles + 1])

    def _evidence(self, starts: Ints, ends: Ints) -> Floats:
        return evidence_between(self._model, self._layout, starts, ends)


def _candidates(tiles: Tiles, stretch: _Stretch, floor: float) -> tuple[Ints, Ints, Floats]:
    """The starts, ends and log odds (less the prior odds) of the windows at the peaks above ``floor``."""
    stride, shift, low = tiles.stride, tiles.width // tiles.stride, -(-stretch.origin // tiles.stride)
    skipped = low * stride - stretch.origin
    rights = stretch.right[skipped + tiles.width :: stride]
    high = low + len(rights)
    odds = stretch.left[skipped::stride][: len(rights)] + rights
    odds += tiles.log_evidence[low:high]
    if tiles.is_even:
        slots = 2 * np.log(stride)
    else:
        slots = 0.0
        odds += tiles.log_slots[low:high] + tiles.log_slots[low + shift : high + shift]
    best = peaks(odds, floor - slots)
    return (best + low) * stride, (best + low) * stride + tiles.width, odds[best] + slots

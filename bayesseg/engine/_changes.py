"""The posterior over changes: the boundaries whose two sides are not in the same state.

Some models have a few *shared states*, levels that many segments return to. Two neighbours may then be in the same
one, and the boundary between them is *idle*. Given a boundary at t, its two sides are independent. So with L(t, m) and
R(t, m) the probabilities that the segment on its left and on its right is in the state m,

    P(a change at t) = P(a boundary at t) (1 - i(t) sum over m of L(t, m) R(t, m)).

i(t) is 1 at an ordinary position, and 0 at a forced one. Where a boost g stands for a change, i(t) = 1 / g.

Let B(s, m, k) be the probability of a boundary at s, a segment in the state m after it, and k later changes. With
T(s, e) the graph's transitions and S(s, e, m) a segment's probability of the state m, going backward,

    A(e, m, k) = i(e) B(e, m, k) + (sum over n of B(e, n, k - 1)) - i(e) B(e, m, k - 1),
    B(s, m, k) = sum over e > s of T(s, e) S(s, e, m) A(e, m, k).

A gap holds at most one change, since a segment without bins shows none. Under a prior that is no product, the sides
of a boundary depend a little on each other through the count. That is ignored for P(a change), and P(k) is from draws.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from bayesseg.core._arrays import Floats, Ints, choose
from bayesseg.core._lazy import lazy
from bayesseg.engine._change_kernel import ChangeCounter, sample_rows
from bayesseg.engine._marginals import LINK_LUMP, Edges, joined
from bayesseg.engine._posterior import SequencePosterior

StateShares = Callable[[Ints, Ints], Floats]  # each shared state's (row) probability for these segments, in bin offsets

_BATCH_EDGES = 1 << 13
_EXACT_LUMP = 1e-12
_FLOOR, _EXACT_FLOOR = 1e-10, 1e-16  # of a count's probability at a site
_WIDEST_BAND = 120  # counts, past which adaptive sites start counting afresh
_DRAWS = 4000  # They give each P(k) a standard error of at most 0.008.


def without_idle_boundaries(posterior: SequencePosterior, shares: StateShares) -> SequencePosterior:
    """Under a maximum length, a boundary that changes nothing may be needed, and so all are kept."""
    return posterior if posterior.layout.max_length is not None else _ChangePosterior(posterior, shares)


class _ChangePosterior(SequencePosterior):
    """The same posterior, as it looks when idle boundaries are left out."""

    def __init__(self, posterior: SequencePosterior, shares: StateShares) -> None:
        super().__init__(posterior.counts, posterior.method, posterior.error, posterior.is_coarsened)
        self.lump, self.marginals, self._shares = posterior.lump, posterior.marginals, shares

    @lazy
    def change_probability(self) -> Floats:
        idle = self._can_idle(self.sites.positions) * np.sum(self._sides.left * self._sides.right, axis=0)
        return self.marginals.probability * np.maximum(1 - idle, 0.0)

    def count_probabilities(self) -> dict[int, float]:
        if not self.prior.is_product:
            drawn = np.bincount([len(each) - 1 for each in self.draw(_DRAWS, np.random.default_rng(0))]) / _DRAWS
            return {count: share for count, share in enumerate(drawn.tolist()) if share}
        first, weights = 0, np.ones(1)
        for low, factor in self._sides.counts:
            weights = np.convolve(weights, factor / factor.sum())
            kept = np.flatnonzero(weights > self.error / 1e4)
            first, weights = first + low + int(kept[0]), weights[kept[0] : kept[-1] + 1]
        return {count: min(weight, 1.0) for count, weight in enumerate(weights.tolist(), first) if weight > 0}

    def changing(self, sites: Ints) -> Ints:
        positions = self.sites.positions[sites]
        bounds = self.layout.offsets[np.concatenate([[0], positions, [self.layout.size]])]
        shares = self._shares(bounds[:-1], bounds[1:])
        return sites[self._can_idle(positions) * np.sum(shares[:, :-1] * shares[:, 1:], axis=0) <= 0.5]

    def draw(self, number: int, random: np.random.Generator) -> list[Ints]:
        """Each segment is given a state, and neighbours in the same one are joined."""
        drawn = super().draw(number, random)
        starts, ends = np.concatenate([each[:-1] for each in drawn]), np.concatenate([each[1:] for each in drawn])
        shares = self._shares(starts, ends)
        states = choose(np.vstack([shares, np.maximum(1 - shares.sum(axis=0), 0.0)]), random)
        is_idle = (states == np.roll(states, 1)) & (states < len(shares))
        is_idle &= random.random(len(starts)) < self._can_idle(self.layout.positions_at(starts))
        starts = starts[~is_idle]
        return [np.append(each, self.layout.bins) for each in np.split(starts, np.flatnonzero(starts == 0)[1:])]

    def _can_idle(self, positions: Ints) -> Floats:
        layout = self.layout
        chances = np.ones(len(positions))
        if (boosts := layout.boosts) is not None:
            chances = np.exp(-boosts.logs[positions] * boosts.is_change[positions])
        chances[(positions == 0) | (positions == layout.size)] = 0.0
        if len(layout.forced):
            chances[np.isin(positions, layout.forced)] = 0.0
        return chances

    @lazy
    def _sides(self) -> _Sides:
        return _Sides(self, self._shares, self._can_idle(self.sites.positions))


class _Sides:
    """One backward pass over a sample of the edges. ``left`` and ``right`` are L and R, with a row for each state."""

    def __init__(self, posterior: SequencePosterior, shares_of: StateShares, can_idle: Floats) -> None:
        graph, probability = posterior.counts.graph, posterior.marginals.probability
        states = len(shares_of(graph.offsets[:1], graph.offsets[1:2]))
        merged_at = np.repeat([block.first for block in graph.blocks], [len(block.merges) for block in graph.blocks])
        limits = (_FLOOR, _WIDEST_BAND) if posterior.lump >= LINK_LUMP else (_EXACT_FLOOR, 1 << 62)
        counter = ChangeCounter(states, graph.merges.children, graph.merges.parts, merged_at, can_idle, *limits)
        self.left, onward = np.zeros((states, len(graph.sites))), np.zeros((states + 1, graph.nodes))
        for edges in _batches(posterior, max(posterior.lump, _EXACT_LUMP)):
            starts, ends, transitions = edges.starts, edges.ends, edges.mass
            shares = np.ascontiguousarray(shares_of(graph.offsets[starts], graph.offsets[ends]))
            mass, rows = transitions * probability[ends], slice(ends[-1], ends[0] + 1)
            counter.add(starts, ends, transitions, shares)
            np.add.at(onward[-1], starts, mass)
            for state, share in enumerate(shares):
                self.left[state, rows] += np.bincount(ends - ends[-1], transitions * share)
                np.add.at(onward[state], starts, mass * share)
        self.counts = counter.finish()
        graph.merges.hand_down(onward)
        # A site that is too light for any sampled segment to start there is taken to be like its neighbours.
        sites, seen = np.arange(len(graph.sites)), np.flatnonzero(onward[-1, : len(graph.sites)] > 0)
        self.right = np.array([np.interp(sites, seen, each[seen] / onward[-1, seen]) for each in onward[:-1]])


def _batches(posterior: SequencePosterior, lump: float) -> Iterator[Edges]:
    """Yields sampled edges from the last end to the first. Their ``mass`` is given a boundary at their end."""
    waiting, size = [], 0
    for block, mass, scale in posterior.counts.edge_probabilities():
        rows, columns, transitions = sample_rows(mass, scale, block.first, lump)
        waiting.append(Edges(block.starts[columns], block.first + rows, transitions))
        size += len(rows)
        if size >= _BATCH_EDGES or block.first == 1:
            edges = joined(waiting)
            for low in range(0, size, 2 * _BATCH_EDGES):
                part = slice(low, low + 2 * _BATCH_EDGES)
                yield Edges(edges.starts[part], edges.ends[part], edges.mass[part])
            waiting, size = [], 0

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

import numpy as np

from bayesseg.core._arrays import Floats, Ints, choose
from bayesseg.core._lazy import lazy
from bayesseg.engine._change_kernel import ChangeCounter, SideShares
from bayesseg.engine._marginals import LINK_LUMP, Edges, Marginals, find_marginals
from bayesseg.engine._posterior import Drawn, SequencePosterior

_FLOOR, _EXACT_FLOOR = 1e-10, 1e-16  # of a count's probability at a site
_WIDEST_BAND = 120  # counts, past which adaptive sites start counting afresh
_DRAWS = 4000  # They give each P(k) a standard error of at most 0.008.


def without_idle_boundaries(posterior: SequencePosterior) -> SequencePosterior:
    """Takes that of a model with shared states. Under a maximum length an idle boundary may be needed, so all stay."""
    return posterior if posterior.layout.max_length is not None else _ChangePosterior(posterior)


class _ChangePosterior(SequencePosterior):
    """The same posterior, as it looks when idle boundaries are left out."""

    def __init__(self, posterior: SequencePosterior) -> None:
        super().__init__(posterior.counts, posterior.method, posterior.error, posterior.is_coarsened)
        self.lump = posterior.lump

    @lazy
    def _sides(self) -> _Sides:
        return _Sides(self, self._can_idle(self.sites.positions))

    @lazy
    def marginals(self) -> Marginals:
        return self._sides.marginals

    @lazy
    def change_probability(self) -> Floats:
        return self.marginals.probability * np.maximum(1 - self._sides.p_idle, 0.0)

    def count_probabilities(self) -> dict[int, float]:
        if not self.prior.is_product:
            drawn = np.bincount(np.bincount(self.draw(_DRAWS, np.random.default_rng(0)).numbers)) / _DRAWS
            return {count: share for count, share in enumerate(drawn.tolist()) if share}
        first, weights = 0, np.ones(1)
        for low, factor in self._sides.counts:
            weights = np.convolve(weights, factor / factor.sum())
            kept = (weights > self.error / 1e4).nonzero()[0]
            first, weights = first + low + int(kept[0]), weights[kept[0] : kept[-1] + 1]
        return {count: min(weight, 1.0) for count, weight in enumerate(weights.tolist(), first) if weight > 0}

    def changing(self, sites: Ints) -> Ints:
        positions = self.sites.positions[sites]
        bounds = self.layout.offsets[np.concatenate([[0], positions, [self.layout.size]])]
        shares = self.model.summary(bounds[:-1], bounds[1:]).shares
        return sites[self._can_idle(positions) * np.sum(shares[:, :-1] * shares[:, 1:], axis=0) <= 0.5]

    def draw(self, number: int, random: np.random.Generator) -> Drawn:
        """Draws segmentations, gives each segment a state, and joins neighbours that are in the same one."""
        starts, ends = super().draw(number, random)
        shares = self.model.summary(starts, ends).shares
        states = choose(np.vstack([shares, np.maximum(1 - shares.sum(axis=0), 0.0)]), random)
        is_idle = (states == np.roll(states, 1)) & (states < len(shares))
        is_idle &= random.random(len(starts)) < self._can_idle(self.layout.positions_at(starts))
        return Drawn.of_starts(starts[~is_idle], self.layout.bins)

    def _can_idle(self, positions: Ints) -> Floats:
        layout = self.layout
        chances = np.ones(layout.size + 1)
        if (boosts := layout.boosts) is not None:
            chances = np.exp(-boosts.logs * boosts.is_change)
        chances[0] = chances[-1] = chances[layout.forced] = 0.0
        return chances[positions]


class _Sides:
    """Finds the marginals, and in the same pass what lies on both sides of each site. ``can_idle`` is by site."""

    def __init__(self, posterior: SequencePosterior, can_idle: Floats) -> None:
        graph = posterior.counts.graph
        merged_at = np.array([block.first for block in graph.blocks]).repeat(
            [len(each.merges) for each in graph.blocks]
        )
        limits = (_FLOOR, _WIDEST_BAND) if posterior.lump >= LINK_LUMP else (_EXACT_FLOOR, 1 << 62)
        counter = ChangeCounter(graph.merges.children, graph.merges.parts, merged_at, can_idle, *limits)
        sides = SideShares(len(graph.sites), graph.merges.children, graph.merges.parts)

        def listen(edges: Edges, transitions: Floats, shares: Floats) -> None:
            counter.add(edges.starts, edges.ends, transitions, shares)
            sides.add(edges.starts, edges.ends, edges.mass, transitions, shares)

        self.marginals = find_marginals(posterior.counts, posterior.lump, listen)
        self.p_idle = can_idle * sides.p_same_state()  # given a boundary there
        self.counts = counter.finish()

"""The graph whose nodes are sites and whose edges are candidate segments, under a geometric prior.

With E(s, e) the evidence of the segment from site s to site e, and w(e) the prior odds of a boundary at e, the
forward recursion is

    total(0) = 1,    total(e) = w(e) * sum over s < e of total(s) E(s, e).

Each term over its sum is a *transition*, P(the segment starts at s | a boundary at e). The backward recursion is then

    probability(last) = 1,    probability(s) = sum over e > s of transition(s, e) probability(e).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bayesseg.core import _stopping
from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine import _sweep_kernel
from bayesseg.engine._front_kernel import Front, hand_down
from bayesseg.engine._sites import Sites

_BLOCK_EDGES = 1 << 16  # a block and its temporaries stay in cache
_BLOCK_ROWS = (16, 64)
_KEPT_EDGES = 1 << 24  # so many are kept for the later passes, and the rest worked out anew each time
_SINGLE_EDGES = 70_000_000  # but a graph that merges keeps this many more in single precision: 410 MB in all
_REACH = 1.5  # times the length-biased mean: three mean lengths of an exponential, past which 5% is left


class SegmentModel(Protocol):
    """What the engine asks of a model. ``starts`` and ``ends`` are bin offsets and broadcast together.

    Pairs with ``start >= end`` must not raise or warn; their results are ignored.
    """

    @property
    def prune_margin(self) -> float:
        """How many nats a segment's evidence can exceed that of its two parts."""

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats: ...

    def level_moments(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Posterior mean and variance of each segment's level."""


@dataclass(frozen=True)
class Thinning:
    """How the starts are kept few. The defaults keep them all."""

    prune_below: float = 0.0  # a start is dropped once it trails by more than it could ever regain, to this factor
    merge_below: float = 0.0  # the risk up to which old starts are merged; ``_front_kernel`` defines it
    most_starts: int = 1 << 62  # past this many old ones, they are merged at any risk


@dataclass(frozen=True)
class Merges:
    """Node ``sites + m`` stands for the two nodes ``children[m]``; the first lends it its evidence."""

    sites: int
    children: Ints
    parts: Floats  # columns: the second's share; its log evidence less the first's; the drift sqrt(w / d)

    def hand_down(self, values: Floats, which: range | None = None) -> None:
        """Add what merged nodes (columns) hold to their children, by their shares."""
        low, high = (0, len(self.children)) if which is None else (which.start, which.stop)
        hand_down(values, self.children, self.parts, low, high, self.sites)


@dataclass
class Block:
    """The edges from the nodes ``starts`` to the sites ``first..stop - 1``."""

    first: int
    stop: int
    starts: Ints
    merges: range  # made just before it
    kept: NDArray[np.floating] | None = None


class Graph:
    """Runs the forward recursion with every slot cut at the same ``log_odds``. Its arrays are by node."""

    def __init__(
        self,
        model: SegmentModel,
        sites: Sites,
        log_odds: float,
        thinning: Thinning | None = None,
        outlook: Floats | None = None,
    ) -> None:
        self.model, self.sites, self.log_odds, self.thinning = model, sites, log_odds, thinning or Thinning()
        layout, positions, count = sites.layout, sites.positions, len(sites)
        self.can_merge = bool(self.thinning.merge_below) and layout.max_length is None  # which a node could outgrow
        room = count if self.can_merge else 0
        self.log_weights = sites.log_weights(log_odds)
        self._earliest = np.searchsorted(positions, layout.earliest_start(positions))
        self._latest = np.searchsorted(positions, layout.latest_start(positions), side="right") - 1
        nodes, scores, guesses = np.zeros((4, count + room), dtype=np.int64), *np.zeros((2, 2, count + room))
        nodes[[0, 2], :count], nodes[1, :count], nodes[3] = np.arange(count), layout.bins_before(positions), count
        guesses[:, :count] = 0.0 if outlook is None else outlook
        (self.site_of, self.offsets, self._best_site, _), (self._total, self._best) = nodes, scores
        self._previous = np.zeros(count, dtype=np.int64)
        children, parts = np.empty((room, 2), dtype=np.int64), np.empty((room, 3))
        front = Front(
            nodes,
            scores,
            children,
            parts,
            guesses,
            np.add(layout.slots_before[positions], layout.slots[positions], dtype=float),
        )
        self.blocks = list(self._sweep_forward(front))
        self.merges = Merges(count, children[: front.merges], parts[: front.merges])
        self.nodes, self.is_over_budget = count + front.merges, front.is_over_budget

    @property
    def log_total(self) -> float:
        """Log of the sum, over all paths, of evidence times odds."""
        return float(self._total[len(self.sites) - 1])

    @property
    def log_arrivals(self) -> Floats:
        """For each site, log total(e) / w(e): what a transition into it is divided by. 0 where no path arrives."""
        total = self._total[: len(self.sites)]
        return np.where(total > -np.inf, total - self.log_weights, 0.0)

    @property
    def edges(self) -> int:
        return sum((block.stop - block.first) * len(block.starts) for block in self.blocks)

    @property
    def probability(self) -> Floats:
        """Each site's posterior probability of holding a boundary."""
        return self._flows[0, : len(self.sites)]

    @lazy
    def merge_risk(self) -> float:
        """The largest risk that a merge took, now that the probabilities are known."""
        parts = self.merges.parts
        return float(np.max(self._flows[0, len(self.sites) :] * parts[:, 0] * parts[:, 2], initial=0.0))

    @property
    def expected_segments(self) -> float:
        """The posterior mean count, with the wholly unobserved segments in gaps."""
        slots = self.sites.layout.slots[self.sites.positions[1:]]
        log_spared = -float(np.logaddexp(0, self.log_odds))
        return float(np.sum(self.probability[1:] * slots * np.expm1(log_spared) / np.expm1(slots * log_spared)))

    def replaced(self, sites: Sites, log_odds: float, thinning: Thinning | None = None) -> Graph:
        """A new graph on the same or finer sites, built once this one has let go of its memory."""
        thinning = thinning or self.thinning
        outlook = self._outlook(sites) if thinning.merge_below else None
        for block in self.blocks:
            block.kept = None
        return Graph(self.model, sites, log_odds, thinning, outlook)

    def best_path(self) -> Ints:
        """The positions of the heaviest path, with both ends."""
        path = [len(self.sites) - 1]
        while path[-1]:
            path.append(self._best_site[self._previous[path[-1]]])
        return self.sites.positions[path[::-1]]

    def log_evidence(self, block: Block) -> Floats:
        """A row for each end and a column for each start; -inf where the layout bars the segment."""
        _stopping.check()
        rows = slice(block.first, block.stop)
        edges = self.model.log_evidence(self.offsets[block.starts][None], self.offsets[rows, None])
        _sweep_kernel.bar_edges(edges, self.site_of[block.starts], self._earliest[rows], self._latest[rows])
        return edges

    def transitions(self, block: Block) -> Floats:
        if block.kept is not None:
            return block.kept.astype(np.float64, copy=False)
        edges = self.log_evidence(block)
        _sweep_kernel.forward(
            edges, block.starts, block.first, self.log_weights, self._total, self._best, self._previous
        )
        return edges

    @lazy
    def _flows(self) -> Floats:
        """For each node (column), the sums over its edges of probability times 1, the end and the end squared."""
        flows = np.zeros((3, self.nodes))
        flows[0, len(self.sites) - 1] = 1.0
        for block in reversed(self.blocks):
            _sweep_kernel.backward(self.transitions(block), block.starts, block.first, self.offsets, flows)
            self.merges.hand_down(flows, block.merges)
        return flows

    def _outlook(self, sites: Sites) -> Floats:
        """For each of these sites: the probability that a long segment starts there, and the bin that it may reach.

        With L the length from a site, the long segments have the mass E[L]^2 / E[L^2] and the length E[L^2] / E[L].
        """
        own, (mass, ends, squares) = self.offsets[: len(self.sites)], self._flows[:, : len(self.sites)]
        first = np.maximum(ends - own * mass, 1e-300)
        length = np.maximum((squares - own * (ends + first)) / first, 1.0)
        spread = np.interp(sites.cuts, self.sites.cuts, prefix_sums(np.minimum(first / length, mass)))
        cells = np.searchsorted(self.sites.cuts, sites.positions, side="right") - 1
        return np.array([np.diff(spread), (own + _REACH * length)[cells]])

    def _sweep_forward(self, front: Front) -> Iterator[Block]:
        count, thinning = len(self.sites), self.thinning
        # Beating an old start for good takes a break here, which costs one slot's odds and the model's margin.
        floor = thinning.prune_below * np.exp(min(self.log_odds, 0.0) - self.model.prune_margin)
        first, edges, merged, boosts = 1, 0, 0, self.sites.layout.boosts
        while first < count:
            stop = min(first + min(max(_BLOCK_EDGES // len(front), _BLOCK_ROWS[0]), _BLOCK_ROWS[1]), count)
            # Within a window of boosts its own starts are held down, so they cannot be judged until it has ended.
            can_judge = True
            if boosts is not None and stop < count:
                free = np.flatnonzero(~boosts.is_inside_window(self.sites.cuts[first:stop]))
                can_judge = bool(len(free))
                stop = first + int(free[-1]) + 1 if can_judge else stop
            starts = front.starts(first, stop)
            if not front.merges and stop - 1 - starts[0] == len(starts):  # then a view will do, and memory stays linear
                starts = self.site_of[starts[0] : stop - 1]
            block = Block(first=first, stop=stop, starts=starts, merges=range(merged, merged := front.merges))
            transitions = self.transitions(block)
            edges += transitions.size
            if edges <= _KEPT_EDGES:
                block.kept = transitions
            elif self.can_merge and edges <= _KEPT_EDGES + _SINGLE_EDGES:
                block.kept = transitions.astype(np.float32)
            yield block
            if stop < count:
                beaten_below = floor if can_judge else 0.0
                front.advance(starts, transitions[-1], stop - 1, beaten_below, self._earliest, self._latest)
                if self.can_merge and can_judge:
                    front.merge(stop - 1, thinning.merge_below, thinning.most_starts)
            first = stop

"""The graph whose nodes are sites and whose edges are candidate segments, under a geometric prior.

With E(s, e) the evidence of the segment from site s to site e, and w(e) the prior odds of a boundary at e, the
forward recursion is

    total(0) = 1,    total(e) = w(e) * sum over s < e of total(s) E(s, e).

Each term over its sum is a *transition*, P(the segment starts at s | a boundary at e). The backward recursion is then

    probability(last) = 1,    probability(s) = sum over e > s of transition(s, e) probability(e).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, prefix_sums
from bayesseg.core._lazy import lazy
from bayesseg.engine._draw_kernel import PathDrawer
from bayesseg.engine._front_kernel import Front, hand_down
from bayesseg.engine._model import SegmentModel, evidence_of
from bayesseg.engine._sites import Sites
from bayesseg.engine._sweep_kernel import Block, Sweep

_REACH = 1.5  # times the length-biased mean: three mean lengths of an exponential, past which 5% is left


class Storage(NamedTuple):
    """How the edges are cut into blocks, and how many are kept for the later passes. The rest are worked out anew."""

    block_edges: int = 1 << 16  # A block stays in cache.
    least_rows: int = 16
    most_rows: int = 64
    kept_edges: int = 1 << 24
    single_edges: int = 70_000_000  # A graph that merges keeps this many more in single precision: 410 MB in all.


_STORAGE = Storage()


@dataclass(frozen=True)
class Thinning:
    """How the starts are kept few. The defaults keep them all."""

    prune_below: float = 0.0  # a start is dropped once it trails by more than it could ever regain, to this factor
    merge_below: float = 0.0  # the risk up to which old starts are merged; ``_front_kernel`` defines it
    most_starts: int = 1 << 62  # past this many old ones, they are merged at any risk


@dataclass(frozen=True, eq=False)
class Merges:
    """Node ``sites + m`` stands for the two nodes ``children[m]``; the first lends it its evidence."""

    sites: int
    children: Ints
    parts: Floats  # columns: the second's share; its log evidence less the first's; the drift sqrt(w / d)

    def hand_down(self, values: Floats) -> None:
        """Adds what merged nodes (columns) hold to their children, by their shares."""
        if len(self.children):
            hand_down(values, self.children, self.parts, self.sites)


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
        self.log_weights = sites.log_weights(log_odds)
        room = count if self.can_merge else 0
        by_node, scores = np.zeros((3, count + room), dtype=np.int64), np.zeros((2, count + room))
        self.site_of, self.offsets, self._total = by_node[0], by_node[1], scores[0]
        self.offsets[:count] = layout.bins_before(positions)
        children, parts = np.empty((room, 2), dtype=np.int64), np.empty((room, 3))
        slots_so_far = layout.slots_before[positions] + layout.slots[positions] if self.can_merge else None
        front = Front(by_node, scores, children, parts, outlook, slots_so_far)
        self._sweep = Sweep(evidence_of(model), front, self.log_weights, *sites.allowed_starts())
        # Beating an old start for good takes a break here, which costs one slot's odds and the model's margin.
        prune_below = self.thinning.prune_below * math.exp(min(log_odds, 0.0) - model.prune_margin)
        merge_below = self.thinning.merge_below if self.can_merge else 0.0
        is_inside_window = None if layout.boosts is None else layout.boosts.is_inside_window(sites.cuts[:-1])
        self._sweep.forward(_STORAGE, prune_below, merge_below, self.thinning.most_starts, is_inside_window)
        self.blocks, self.edges = self._sweep.blocks, self._sweep.edges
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
    def probability(self) -> Floats:
        """Each site's posterior probability of holding a boundary."""
        return self._flows[0, : len(self.sites)]

    @lazy
    def merge_risk(self) -> float:
        """The largest risk that a merge took, now that the probabilities are known."""
        parts = self.merges.parts
        if not len(parts):
            return 0.0
        return float((self._flows[0, len(self.sites) :] * parts[:, 0] * parts[:, 2]).max())

    @property
    def expected_segments(self) -> float:
        """The posterior mean count, with the wholly unobserved segments in gaps."""
        slots = self.sites.layout.slots[self.sites.positions[1:]]
        log_spared = -float(np.logaddexp(0, self.log_odds))
        return float(np.sum(self.probability[1:] * slots * np.expm1(log_spared) / np.expm1(slots * log_spared)))

    def replaced(self, sites: Sites, log_odds: float, thinning: Thinning | None = None) -> Graph:
        """Returns a new graph on the same or finer sites, built once this one has let go of its memory."""
        thinning = thinning or self.thinning
        outlook = self._outlook(sites) if thinning.merge_below else None
        for block in self.blocks:
            block.kept = None
        return Graph(self.model, sites, log_odds, thinning, outlook)

    def best_path(self) -> Ints:
        """Returns the positions of the heaviest path, with both ends."""
        return self.sites.positions[self._sweep.best_path()]

    def draw(self, number: int, random: np.random.Generator) -> Ints:
        """Returns the sites at which segments start in independent paths, one path after another."""
        drawer = PathDrawer(number, len(self.sites), self.merges.children, self.merges.parts, random)
        for block in reversed(self.blocks):
            if drawer.is_waiting(block.first, block.stop):
                drawer.walk(self.transitions(block), block.starts, block.first)
        return drawer.finish()

    def log_evidence(self, block: Block) -> Floats:
        """Returns a block's log evidence, with a row for each end and a column for each start.

        It is -inf where the layout bars the segment.
        """
        return self._sweep.log_evidence(block)

    def transitions(self, block: Block) -> Floats:
        return self._sweep.transitions(block)

    @lazy
    def _flows(self) -> Floats:
        """For each node (column), the sums over its edges of probability times 1, the end and the end squared."""
        return self._sweep.backward()

    def _outlook(self, sites: Sites) -> Floats:
        """Returns for each of these sites the probability that a long segment starts there, and the bin that it may
        reach.

        With L the length from a site, the long segments have the mass E[L]^2 / E[L^2] and the length E[L^2] / E[L].
        """
        offsets, (mass, ends, squares) = self.offsets[: len(self.sites)], self._flows[:, : len(self.sites)]
        first = np.maximum(ends - offsets * mass, 1e-300)
        length = np.maximum((squares - offsets * (ends + first)) / first, 1.0)
        spread = np.interp(sites.cuts, self.sites.cuts, prefix_sums(np.minimum(first / length, mass)))
        cells = np.searchsorted(self.sites.cuts, sites.positions, side="right") - 1
        return np.array([np.diff(spread), (offsets + _REACH * length)[cells]])

"""The graph whose nodes are sites and whose edges are candidate segments, under a geometric prior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bayesseg._arrays import Floats, Ints
from bayesseg._lazy import lazy
from bayesseg.engine import _sweep_kernel
from bayesseg.engine._sites import Sites

_BLOCK_EDGES = 1 << 16  # a block and its temporaries stay in cache
_BLOCK_ROWS = (16, 64)
# Blocks past this many edges are recomputed, which keeps memory linear. A long sequence may keep more.
_KEPT_EDGES, _KEPT_FOR_EACH_BIN = 1 << 24, 70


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


@dataclass
class Block:
    """The edges from ``starts`` to the sites ``first..stop - 1``."""

    first: int
    stop: int
    starts: Ints
    kept: Floats | None = None


class Graph:
    """Runs the forward recursion with every slot cut at the same ``log_odds``.

    Edges are normalised to P(start | a boundary at the end), so everything after is plain multiply-adds.
    With ``prune_below``, a start is dropped once it trails by more than it could ever regain, to that factor.
    """

    def __init__(self, model: SegmentModel, sites: Sites, log_odds: float, prune_below: float = 0.0) -> None:
        self.model, self.sites, self.log_odds, self.prune_below = model, sites, log_odds, prune_below
        layout, positions = sites.layout, sites.positions
        self.offsets = layout.bins_before(positions)
        self.log_weights = sites.log_weights(log_odds)
        self._earliest = np.searchsorted(positions, layout.earliest_start(positions))
        self._latest = np.searchsorted(positions, layout.latest_start(positions), side="right") - 1
        self._total, self._best = np.zeros(len(sites)), np.zeros(len(sites))
        self._previous = np.zeros(len(sites), dtype=np.int64)
        self.blocks = list(self._sweep_forward())

    @property
    def log_total(self) -> float:
        """Log of the sum, over all paths, of evidence times odds."""
        return float(self._total[-1])

    @property
    def edges(self) -> int:
        return sum((block.stop - block.first) * len(block.starts) for block in self.blocks)

    @lazy
    def probability(self) -> Floats:
        """Each site's posterior probability of holding a boundary."""
        probability = np.zeros(len(self.sites))
        probability[-1] = 1.0
        for block in reversed(self.blocks):
            _sweep_kernel.backward(self.transitions(block), block.starts, block.first, probability)
        return probability

    @property
    def expected_segments(self) -> float:
        """The posterior mean count, with the wholly unobserved segments in gaps."""
        slots = self.sites.layout.slots[self.sites.positions[1:]]
        log_spared = -float(np.logaddexp(0, self.log_odds))
        return float(np.sum(self.probability[1:] * slots * np.expm1(log_spared) / np.expm1(slots * log_spared)))

    def replaced(self, sites: Sites, log_odds: float) -> Graph:
        """A new graph, built once this one has let go of its memory."""
        for block in self.blocks:
            block.kept = None
        return Graph(self.model, sites, log_odds, self.prune_below)

    def best_path(self) -> Ints:
        """The positions of the heaviest path, with both ends."""
        path = [len(self.sites) - 1]
        while path[-1]:
            path.append(self._previous[path[-1]])
        return self.sites.positions[path[::-1]]

    def log_evidence(self, block: Block) -> Floats:
        """A row for each end and a column for each start; -inf where the layout bars the segment."""
        rows = slice(block.first, block.stop)
        edges = self.model.log_evidence(self.offsets[None, block.starts], self.offsets[rows, None])
        _sweep_kernel.bar_edges(edges, block.starts, self._earliest[rows], self._latest[rows])
        return edges

    def transitions(self, block: Block) -> Floats:
        if block.kept is not None:
            return block.kept
        edges = self.log_evidence(block)
        _sweep_kernel.forward(
            edges, block.starts, block.first, self.log_weights, self._total, self._best, self._previous
        )
        return edges

    def _sweep_forward(self) -> Iterator[Block]:
        count = len(self.sites)
        index = np.arange(count)
        beaten_at = np.full(count, count)
        # Beating an old start for good takes a break here, which costs one slot's odds and the model's margin.
        floor = self.prune_below * np.exp(min(self.log_odds, 0.0) - self.model.prune_margin)
        budget = max(_KEPT_EDGES, _KEPT_FOR_EACH_BIN * self.sites.layout.bins)
        alive, first, edges = index[:1], 1, 0
        while first < count:
            stop = min(first + min(max(_BLOCK_EDGES // len(alive), _BLOCK_ROWS[0]), _BLOCK_ROWS[1]), count)
            unbroken = first - alive[0] == len(alive)  # then a view will do, and memory stays linear
            starts = index[alive[0] : stop - 1] if unbroken else np.concatenate([alive, index[first : stop - 1]])
            block = Block(first, stop, starts)
            transitions = self.transitions(block)
            edges += transitions.size
            block.kept = transitions if edges <= budget else None
            yield block
            if stop < count:
                if floor > 0 and self._total[stop - 1] > -np.inf:
                    beaten = starts[(transitions[-1] < floor) & (starts <= self._latest[stop - 1])]
                    beaten_at[beaten] = np.minimum(beaten_at[beaten], stop - 1)
                # A beaten start lives on until the site that beat it may itself start a segment.
                lives = (starts >= self._earliest[stop]) & (beaten_at[starts] > self._latest[stop])
                alive = np.append(starts[lives], stop - 1)
            first = stop

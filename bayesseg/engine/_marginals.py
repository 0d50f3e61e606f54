"""One backward pass over the edges: boundary probabilities, the level's moments, and which boundary follows which.

With P(s, e) the probability of the segment from s to e, and f(s, e) any figure of it, such as its level's mean:

    P(a boundary at e) = sum over s of P(s, e),
    E[f at the bin i] = sum over s <= i < e of P(s, e) f(s, e).

The second is a running sum, to which each edge adds its term at s and from which it takes it off at e.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints, median
from bayesseg.engine._counts import Counts
from bayesseg.engine._graph import Block, Merges, SegmentModel
from bayesseg.engine._sweep_kernel import add_edges, thin_edges

LINK_LUMP = 1e-4
_BATCH_EDGES = 1 << 13
Measure = Callable[[Ints, Ints], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Edges:
    """Segments from nodes to sites, with their probabilities."""

    starts: Ints
    ends: Ints
    mass: Floats


@dataclass(frozen=True)
class Marginals:
    """By site: the probability of a boundary, and the level's moments from there to the next site.

    ``links`` are in order of their ends, nearest start first. The light ones are a sample, in lumps of 1e-4 or more.
    """

    probability: Floats
    mean: Floats
    sd: Floats
    links: Edges


class _Averages:
    """Of two figures of the segments, over those that cover each stretch between two sites.

    ``measure`` gives the figures, from bin offsets. Each edge adds them at its start, and takes them off at its end.
    """

    def __init__(self, offsets: Ints, merges: Merges, measure: Measure) -> None:
        self._offsets, self._merges, self._measure = offsets, merges, measure
        self._steps = np.zeros((3, merges.sites + len(merges.children)))
        self._waiting: list[Edges] = []

    def add(self, edges: Edges) -> None:
        self._waiting.append(edges)
        if sum(len(each.mass) for each in self._waiting) >= _BATCH_EDGES:
            self._flush()

    def finish(self) -> Floats:
        self._flush()
        self._merges.hand_down(self._steps)
        sums = np.cumsum(self._steps[:, : self._merges.sites - 1], axis=1)
        return sums[1:] / sums[0]

    def _flush(self) -> None:
        if not self._waiting:
            return
        edges, self._waiting = joined(self._waiting), []
        for low in range(0, len(edges.mass), _BATCH_EDGES):
            rows = slice(low, low + _BATCH_EDGES)
            starts, ends, mass = edges.starts[rows], edges.ends[rows], edges.mass[rows]
            add_edges(self._steps, starts, ends, mass, *self._measure(self._offsets[starts], self._offsets[ends]))


@dataclass(frozen=True)
class Cover:
    """Weighted segments that stand for the posterior. It needs neither the graph nor the model, and so is small."""

    edges: Edges
    offsets: Ints  # by node
    merges: Merges

    @property
    def bounds(self) -> Ints:
        """The sites' bin offsets."""
        return self.offsets[: self.merges.sites]

    def segments(self) -> tuple[Ints, Ints, Floats]:
        return self.offsets[self.edges.starts], self.offsets[self.edges.ends], self.edges.mass

    def average(self, measure: Measure) -> Floats:
        """Two figures (rows) of the segment that covers each stretch between two ``bounds``."""
        averages = _Averages(self.offsets, self.merges, measure)
        averages.add(self.edges)
        return averages.finish()


class _Thinner:
    def __init__(self, lump: float) -> None:
        self._lump, self._pooled = lump, lump / 2

    def of_block(self, block: Block, mass: Floats, scale: Floats) -> Edges:
        rows, columns, sizes, self._pooled = thin_edges(mass, scale, self._lump, self._pooled)
        return Edges(block.starts[columns], block.first + rows, sizes)

    def of_edges(self, edges: Edges) -> Edges:
        rows, _, sizes, self._pooled = thin_edges(np.ones((len(edges.mass), 1)), edges.mass, self._lump, self._pooled)
        return Edges(edges.starts[rows], edges.ends[rows], sizes)


class _Moments:
    """A level's first two moments, from a centre that keeps the variance from cancelling."""

    def __init__(self, model: SegmentModel) -> None:
        self._model, self.centre = model, math.nan

    def __call__(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        mean, variance = self._model.level_moments(starts, ends)
        if math.isnan(self.centre):
            self.centre = median(mean)
        return mean - self.centre, (mean - self.centre) ** 2 + variance


def find_marginals(counts: Counts, lump: float) -> Marginals:
    """For the moments, edges under ``lump`` are sampled."""
    graph, links = counts.graph, []
    probability, moments = np.ones(len(graph.sites)), _Moments(graph.model)
    averages, coarse, fine = _Averages(graph.offsets, graph.merges, moments), _Thinner(LINK_LUMP), _Thinner(lump)
    for block, mass, scale in counts.edge_probabilities():
        probability[block.first : block.stop] = scale if counts.prior.is_product else mass.sum(axis=1)
        averages.add(edges := fine.of_block(block, mass, scale))
        links.append(edges if lump >= LINK_LUMP else coarse.of_edges(edges))
    first, second = averages.finish()
    sd = np.sqrt(np.maximum(second - first**2, 0.0))
    return Marginals(
        probability=np.minimum(probability, 1.0), mean=first + moments.centre, sd=sd, links=joined(links[::-1])
    )


def thinned(edges: Edges, lump: float) -> Edges:
    return _Thinner(lump).of_edges(edges)


def joined(parts: list[Edges]) -> Edges:
    starts, ends = np.concatenate([each.starts for each in parts]), np.concatenate([each.ends for each in parts])
    return Edges(starts, ends, np.concatenate([each.mass for each in parts]))

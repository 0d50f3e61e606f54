"""One backward pass over the edges: boundary probabilities, the level's moments, and which boundary follows which.

With P(s, e) the probability of the segment from s to e, and f(s, e) any figure of it, such as its level's mean:

    P(a boundary at e) = sum over s of P(s, e),
    E[f at the bin i] = sum over s <= i < e of P(s, e) f(s, e).

The second is a running sum, to which each edge adds its term at s and from which it takes it off at e.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.engine._counts import Counts
from bayesseg.engine._edge_kernel import RowSampler, add_edges, thin_edges
from bayesseg.engine._graph import Merges

LINK_LUMP = 1e-4
_BATCH_EDGES = 1 << 13
Measure = Callable[[Ints, Ints], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Edges:
    """Segments from nodes to sites, with their probabilities."""

    starts: Ints
    ends: Ints
    mass: Floats

    def copy(self) -> Edges:
        return Edges(self.starts.copy(), self.ends.copy(), self.mass.copy())

    def batches(self) -> Iterator[Edges]:
        """Yields them in parts that stay in cache."""
        for low in range(0, len(self.mass), 2 * _BATCH_EDGES):
            rows = slice(low, low + 2 * _BATCH_EDGES)
            yield Edges(self.starts[rows], self.ends[rows], self.mass[rows])


Listener = Callable[[Edges, Floats, Floats], None]  # of edges, their transitions, and their shared states' shares


@dataclass(frozen=True, eq=False)
class Marginals:
    """By site: the probability of a boundary, and the level's moments from there to the next site.

    ``links`` are in order of their ends, nearest start first. The light ones are a sample.
    """

    probability: Floats
    mean: Floats
    sd: Floats
    links: Edges


class _Averages:
    """Of two figures of the segments, over those that cover each stretch between two sites.

    Each edge adds its figures at its start, and takes them off at its end.
    """

    def __init__(self, merges: Merges) -> None:
        self._merges, self._steps = merges, np.zeros((3, merges.sites + len(merges.children)))

    def add(self, edges: Edges, first: Floats, second: Floats) -> None:
        add_edges(self._steps, edges.starts, edges.ends, edges.mass, first, second)

    def finish(self) -> Floats:
        self._merges.hand_down(self._steps)
        sums = self._steps[:, : self._merges.sites - 1].cumsum(axis=1)
        return sums[1:] / sums[0]


@dataclass(frozen=True, eq=False)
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
        """Returns two figures (rows) of the segment that covers each stretch between two ``bounds``."""
        averages = _Averages(self.merges)
        for edges in self.edges.batches():
            averages.add(edges, *measure(self.offsets[edges.starts], self.offsets[edges.ends]))
        return averages.finish()


class Thinner:
    """Samples the edges under ``lump``, as one running sum across its calls."""

    def __init__(self, lump: float) -> None:
        self._lump, self._pooled = lump, lump / 2

    def thin(self, edges: Edges) -> Edges:
        rows, sizes, self._pooled = thin_edges(edges.mass, self._lump, self._pooled)
        return Edges(edges.starts[rows], edges.ends[rows], sizes)


def find_marginals(counts: Counts, lump: float, listener: Listener | None = None) -> Marginals:
    """Returns the posterior's marginals. For the moments, edges under ``lump`` are sampled.

    ``listener`` hears of those edges too, from the last to the first.
    """
    graph, probability, links, centre = counts.graph, np.ones(len(counts.graph.sites)), [], None
    averages, thinner = _Averages(graph.merges), Thinner(LINK_LUMP)
    for edges, transitions in _sampled_edges(counts, RowSampler(lump, probability)):
        mean, variance, shares = graph.model.summary(graph.offsets[edges.starts], graph.offsets[edges.ends])
        if centre is None:  # Moments are taken around it, which keeps the variance from cancelling.
            centre = mean[edges.mass.argmax()]
        distance = mean - centre
        averages.add(edges, distance, distance * distance + variance)
        links.append(edges.copy() if lump >= LINK_LUMP else thinner.thin(edges))
        if listener is not None:
            listener(edges, transitions, shares)
    first, second = averages.finish()
    sd = np.sqrt(np.maximum(second - first * first, 0.0))
    return Marginals(probability=np.minimum(probability, 1.0), mean=first + centre, sd=sd, links=_reversed(links))


def _sampled_edges(counts: Counts, sampler: RowSampler) -> Iterator[tuple[Edges, Floats]]:
    """Yields batches of edges from the last end to the first, with their probabilities given a boundary at the end.

    Each batch is overwritten by the next.
    """
    for block, mass, scale in counts.edge_probabilities():
        sampler.add(block.starts, block.first, mass, scale)
        if sampler.size >= _BATCH_EDGES or (block.first == 1 and sampler.size):
            starts, ends, probabilities, transitions = sampler.take()
            yield Edges(starts, ends, probabilities), transitions


def _reversed(parts: list[Edges]) -> Edges:
    """Returns all their edges, from the last to the first."""
    starts = np.concatenate([each.starts[::-1] for each in reversed(parts)])
    ends = np.concatenate([each.ends[::-1] for each in reversed(parts)])
    return Edges(starts, ends, np.concatenate([each.mass[::-1] for each in reversed(parts)]))

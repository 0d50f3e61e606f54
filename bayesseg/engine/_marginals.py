"""One backward pass over the edges: boundary probabilities, the level's moments, and which boundary follows which."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesseg._arrays import Floats, Ints
from bayesseg.engine._counts import Counts
from bayesseg.engine._graph import Block, Graph
from bayesseg.engine._sweep_kernel import thin_edges

_LINK_LUMP = 1e-4
_BATCH_EDGES = 1 << 14


@dataclass(frozen=True)
class Edges:
    """Segments between sites, with their probabilities."""

    starts: Ints
    ends: Ints
    mass: Floats


@dataclass(frozen=True)
class Marginals:
    """By site: the probability of a boundary, and the level's moments from there to the next site.

    ``links`` are in order of their ends, nearest start first. The light ones are a sample, in lumps of 1e-4.
    """

    probability: Floats
    mean: Floats
    sd: Floats
    links: Edges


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
    """Each edge adds its moments at its start and takes them off at its end."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._steps = graph, np.zeros((3, len(graph.sites)))
        self._centre: float | None = None
        self._waiting: list[Edges] = []
        self._count = 0

    def add(self, edges: Edges) -> None:
        self._waiting.append(edges)
        self._count += len(edges.mass)
        if self._count >= _BATCH_EDGES:
            self._flush()

    def finish(self) -> tuple[Floats, Floats]:
        self._flush()
        total, first, second = np.cumsum(self._steps[:, :-1], axis=1)
        return first / total + (self._centre or 0.0), np.sqrt(np.maximum(second / total - (first / total) ** 2, 0.0))

    def _flush(self) -> None:
        if not self._count:
            return
        edges, offsets = _join(self._waiting), self._graph.offsets
        self._waiting, self._count = [], 0
        mean, variance = self._graph.model.level_moments(offsets[edges.starts], offsets[edges.ends])
        if self._centre is None:  # centring keeps the variance from cancelling
            self._centre = float(mean[np.argmax(edges.mass)])
        mean, low, high = mean - self._centre, int(edges.starts.min()), int(edges.ends.max()) + 1
        starts, ends = edges.starts - low, edges.ends - low
        for step, moment in zip(self._steps, (np.ones(1), mean, mean**2 + variance), strict=True):
            weights = edges.mass * moment
            step[low:high] += np.bincount(starts, weights, high - low) - np.bincount(ends, weights, high - low)


def find_marginals(counts: Counts, error: float) -> Marginals:
    graph, links = counts.graph, []
    probability, moments = np.ones(len(graph.sites)), _Moments(graph)
    coarse, fine = _Thinner(_LINK_LUMP), _Thinner(error if graph.prune_below else error**2)
    for block, mass, scale in counts.edge_probabilities():
        probability[block.first : block.stop] = scale if counts.prior.is_product else mass.sum(axis=1)
        moments.add(edges := fine.of_block(block, mass, scale))
        links.append(coarse.of_edges(edges))
    return Marginals(np.minimum(probability, 1.0), *moments.finish(), _join(links[::-1]))


def thinned(edges: Edges, lump: float) -> Edges:
    return _Thinner(lump).of_edges(edges)


def _join(parts: list[Edges]) -> Edges:
    starts, ends = np.concatenate([each.starts for each in parts]), np.concatenate([each.ends for each in parts])
    return Edges(starts, ends, np.concatenate([each.mass for each in parts]))

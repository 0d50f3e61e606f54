"""Adaptive sites: fine where the posterior has mass, coarse elsewhere, in time linear in the bins."""

from __future__ import annotations

import numpy as np

from bayesseg._arrays import Floats, Ints
from bayesseg.engine._counts import count_paths
from bayesseg.engine._graph import Graph, SegmentModel
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._priors import Prior
from bayesseg.engine._scan import Scanner
from bayesseg.engine._sites import Sites

CELL_MASS = 0.002  # no cell of several positions keeps more posterior mass than this
_ERROR = 1e-5  # what pruning and the trimming of counts may cost a probability
_COARSE_CELLS = 24
_MOST_PIECES = 12
_ROUGH_MASS = 0.03  # early rounds only place the breakpoints; the scan then says where fine cells belong
_TILT_TOLERANCE = 0.3


def infer(model: SegmentModel, prior: Prior) -> SequencePosterior:
    """Refine until neither the posterior on the sites nor a scan of all positions asks for another cut."""
    scanner = Scanner(model, prior.layout, CELL_MASS)
    graph = _rough_graph(model, prior, scanner)
    while True:
        sites = graph.sites.with_cuts(scanner.cuts(graph))
        if len(sites) == len(graph.sites):
            posterior = SequencePosterior(count_paths(graph, prior, _ERROR), "adaptive", _ERROR)
            graph = posterior.counts.graph
            sites = sites.with_cuts(_split_heavy(sites, posterior.site_probability, CELL_MASS))
            if len(sites) == len(graph.sites):
                return posterior
        graph = _refine(Graph(model, sites, graph.log_odds, _ERROR), prior, CELL_MASS)


def pilot_log_odds(model: SegmentModel, prior: Prior) -> float:
    return _rough_graph(model, prior, Scanner(model, prior.layout, CELL_MASS)).log_odds


def _rough_graph(model: SegmentModel, prior: Prior, scanner: Scanner) -> Graph:
    layout, log_odds = prior.layout, prior.log_odds(prior.fewest + 1)
    step = layout.size // _COARSE_CELLS
    if layout.max_length is not None:
        step = min(step, (layout.max_length - layout.min_length) // 4)
    graph = Graph(model, Sites.every(layout, max(step, 1)).with_cuts(scanner.seeds(log_odds)), log_odds, _ERROR)
    if graph.log_total == -np.inf:  # the limits leave too little freedom for coarse cells
        graph = Graph(model, Sites.every(layout, 1), log_odds, _ERROR)
    return _refine(graph, prior, _ROUGH_MASS)


def _refine(graph: Graph, prior: Prior, cell_mass: float) -> Graph:
    """Split heavy cells until none is left, keeping the geometric prior close to the real one."""
    retilts = 8
    while True:
        sites = graph.sites.with_cuts(_split_heavy(graph.sites, graph.probability, cell_mass))
        log_odds = prior.log_odds(graph.expected_segments)
        if abs(log_odds - graph.log_odds) < _TILT_TOLERANCE:
            log_odds = graph.log_odds
        if len(sites) == len(graph.sites):
            retilts -= 1
            if log_odds == graph.log_odds or not retilts:
                return graph
        graph = Graph(graph.model, sites, log_odds, _ERROR)


def _split_heavy(sites: Sites, mass: Floats, limit: float) -> Ints:
    """Cuts that split each heavy cell evenly, and its neighbours in steps that double away from it."""
    heavy = np.flatnonzero(mass[1:-1] > limit) + 1
    starts, widths = sites.cuts[heavy], sites.widths[heavy]
    pieces = np.minimum(np.ceil(2 * mass[heavy] / limit).astype(np.int64), np.minimum(widths, _MOST_PIECES))
    cell, piece = np.nonzero(np.arange(_MOST_PIECES) < pieces[:, None])
    cuts = [starts[cell] + widths[cell] * piece // pieces[cell]]
    for side, edge in ((-1, starts), (1, starts + widths)):
        room, reach = sites.widths[heavy + side], -(-widths // pieces)
        while (fits := 3 * reach <= room).any():
            edge, room, reach = edge[fits], room[fits], reach[fits]
            cuts.append(edge + side * reach)
            reach = 3 * reach
    return np.concatenate(cuts)

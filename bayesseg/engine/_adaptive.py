"""Adaptive sites: fine where the posterior has mass, coarse elsewhere, in time linear in the bins."""

from __future__ import annotations

import numpy as np

from bayesseg._arrays import Floats, Ints
from bayesseg.engine._counts import count_paths
from bayesseg.engine._graph import Graph, SegmentModel, Thinning
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._priors import Prior
from bayesseg.engine._scan import Scanner, mass_limit
from bayesseg.engine._sites import Sites

_ERROR = 1e-5  # what pruning and the trimming of counts may cost a probability
_COARSE_CELLS = 24
_MOST_PIECES = 12
_ROUGH = 10.0  # times the limit: early rounds only place the breakpoints, and the scan says where fine cells belong
_AHEAD = 0.85  # of the limit: a round also splits the cells that the next round might find too heavy
_TILT_TOLERANCE = 0.3
_THINNING = Thinning(_ERROR, 3e-4, 500)
_ROUGH_THINNING = Thinning(_ERROR, 3e-3, 200)


def infer(model: SegmentModel, prior: Prior) -> SequencePosterior:
    """Refine until neither the posterior on the sites nor a scan of all positions asks for another cut."""
    scanner = Scanner(model, prior)
    graph = _rough_graph(model, prior, scanner)
    while True:
        sites = graph.sites.with_cuts(scanner.cuts(graph))
        if len(sites) == len(graph.sites):
            sites = _split_heavy(sites, graph.probability, 1.0)
        if len(sites) == len(graph.sites):
            posterior = SequencePosterior(count_paths(graph, prior, _ERROR), "adaptive", _ERROR)
            graph, sites = posterior.counts.graph, _split_heavy(sites, posterior.site_probability, 1.0)
            if len(sites) == len(graph.sites) and (
                graph.thinning is not _ROUGH_THINNING or graph.merge_risk < _THINNING.merge_below
            ):
                return posterior
        graph = _refine(graph.replaced(sites, graph.log_odds, _THINNING), prior, 1.0)


def pilot_log_odds(model: SegmentModel, prior: Prior) -> float:
    return _rough_graph(model, prior, Scanner(model, prior)).log_odds


def _rough_graph(model: SegmentModel, prior: Prior, scanner: Scanner) -> Graph:
    layout, log_odds = prior.layout, prior.log_odds(prior.fewest + 1)
    step = layout.size // _COARSE_CELLS
    if layout.max_length is not None:
        step = min(step, (layout.max_length - layout.min_length) // 4)
    graph = Graph(
        model, Sites.every(layout, max(step, 1)).with_cuts(scanner.seeds(log_odds)), log_odds, _ROUGH_THINNING
    )
    if graph.log_total == -np.inf:  # the limits leave too little freedom for coarse cells
        graph = Graph(model, Sites.every(layout, 1), log_odds, _ROUGH_THINNING)
    return _refine(graph, prior, _ROUGH)


def _refine(graph: Graph, prior: Prior, slack: float) -> Graph:
    """Split heavy cells until none is left, keeping the geometric prior close to the real one."""
    retilts = 8
    while True:
        sites = _split_heavy(graph.sites, graph.probability, slack)
        log_odds = graph.log_odds if prior.is_product else prior.log_odds(graph.expected_segments)
        if abs(log_odds - graph.log_odds) < _TILT_TOLERANCE:
            log_odds = graph.log_odds
        if len(sites) == len(graph.sites):
            retilts -= 1
            if log_odds == graph.log_odds or not retilts:
                return graph
        graph = graph.replaced(sites, log_odds)


def _split_heavy(sites: Sites, mass: Floats, slack: float) -> Sites:
    """Split each heavy cell evenly, and its neighbours in steps that double away from it."""
    excess = mass / (slack * mass_limit(sites.widths))
    needed = sites.with_cuts(_cuts_for(sites, excess))
    return sites if len(needed) == len(sites) else sites.with_cuts(_cuts_for(sites, excess / _AHEAD))


def _cuts_for(sites: Sites, excess: Floats) -> Ints:
    heavy = np.flatnonzero(excess[1:-1] > 1) + 1
    starts, widths = sites.cuts[heavy], sites.widths[heavy]
    pieces = np.minimum(np.ceil(2 * excess[heavy]).astype(np.int64), np.minimum(widths, _MOST_PIECES))
    cell, piece = np.nonzero(np.arange(_MOST_PIECES) < pieces[:, None])
    cuts = [starts[cell] + widths[cell] * piece // pieces[cell]]
    for side, edges in ((-1, starts), (1, starts + widths)):
        room, step = sites.widths[heavy + side], -(-widths // pieces)
        roomy = np.flatnonzero(2 * step <= room)
        reach = step[roomy, None] << np.arange(int(room.max(initial=1)).bit_length())
        cuts.append((edges[roomy, None] + side * reach)[2 * reach <= room[roomy, None]])
    return np.concatenate(cuts)

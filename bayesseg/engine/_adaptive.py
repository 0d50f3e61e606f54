"""Adaptive sites: fine where the posterior has mass, coarse elsewhere, in time linear in the bins.

The time is linear because a graph has at most one site for each position, the starts alive at a site are bounded
(``Thinning``), and so is the summed size of the graphs (``_Budget``).
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.engine._counts import count_paths
from bayesseg.engine._cuts_kernel import Cuts
from bayesseg.engine._graph import Graph, Thinning
from bayesseg.engine._model import SegmentModel
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._priors import Prior
from bayesseg.engine._scan import Scanner
from bayesseg.engine._sites import Sites

# The limits were set against exact inference, to keep each bin's probability within 0.005: benchmarks/agreement.py.
_ERROR = 1e-5  # what pruning and the trimming of counts may cost a probability
_THINNING = Thinning(_ERROR, merge_below=3e-4, most_starts=500)
_CAREFUL_THINNING = Thinning(_ERROR, merge_below=1e-4, most_starts=500)
_ROUGH_THINNING = Thinning(_ERROR, merge_below=3e-3, most_starts=500)  # for graphs that only guide the next
_RISK_ALLOWANCE = 5.0  # times ``merge_below``: the most that one merge may risk, once the probabilities are known
_EDGES_FOR_EACH_BIN, _SPARE_EDGES = 3000, 100_000_000  # the budget: over a minute for a million bins, and a few seconds
_YOUNG_STARTS = 200  # about as many as are too recent to merge
_COARSE_CELLS = 24  # of the first graph, beside the seeds
_ROUGH = 20.0  # times the limit: early rounds only place the breakpoints, and the scan says where fine cells belong
_ACCEPT, _AHEAD = 1.3, 0.7  # times the limit: a cell past the first costs a round, which splits all past the second
_ALL_SITES = 0.65  # of the positions: past this share, one graph on them all is cheaper than more rounds
_TILT_TOLERANCE = 0.3  # nats between the geometric prior's odds and the real prior's, which affect only the cost
_DISCOUNTS = 4.0, 3.0, 2.0  # nats taken off the cost of a boundary, in each opening round of a careful search
_MOST_RETRIES = 6  # graphs on the same sites, for a closer prior or for safer merges


class _Budget:
    def __init__(self, bins: int) -> None:
        self._left = float(_SPARE_EDGES + _EDGES_FOR_EACH_BIN * bins)
        self.is_spent = False

    def allows(self, graph: Graph, sites: Sites) -> bool:
        """Returns whether the graph on these sites fits in what is left.

        Unless starts are merged, its cost is quadratic.
        """
        growth = len(sites) / len(graph.sites)
        edges = graph.edges * growth**2
        if graph.can_merge:
            edges = min(edges, len(sites) * (graph.thinning.most_starts + _YOUNG_STARTS))
        self._left -= edges
        self.is_spent |= self._left < 0
        return not self.is_spent


def infer(model: SegmentModel, prior: Prior, is_careful: bool) -> SequencePosterior:
    """Refines the sites until neither the posterior on them nor a scan of all positions asks for another cut."""
    scanner, budget = Scanner(model, prior), _Budget(prior.layout.bins)
    graph, thinning, retries = _rough_graph(model, prior, scanner, budget), _ROUGH_THINNING, _MOST_RETRIES
    fine_thinning = _THINNING
    if is_careful:
        graph = _search_with_discounts(graph, scanner, budget)
        fine_thinning = _CAREFUL_THINNING
    while True:
        sites, log_odds = graph.sites, _tilt(graph, prior)
        if not sites.is_every_position:
            cuts = sites.open_cuts()
            scanner.add_cuts(graph, cuts)
            sites = _split_heavy(sites, graph.probability, _ACCEPT, _AHEAD, cuts)
        if sites is graph.sites:
            retries -= 1
            if retries < 0 or (log_odds == graph.log_odds and _are_merges_safe(graph, fine_thinning)):
                posterior = _finish(graph, prior, budget)
                graph, sites = posterior.counts.graph, _split_heavy(sites, posterior.site_probability, _ACCEPT, _AHEAD)
                if sites is graph.sites:
                    return posterior
        if len(sites) > _ALL_SITES * prior.layout.size:
            sites, thinning = Sites.every(prior.layout, 1), fine_thinning
        if not budget.allows(graph, sites):
            return _finish(graph, prior, budget)
        graph, thinning = graph.replaced(sites, log_odds, thinning), fine_thinning


def _are_merges_safe(graph: Graph, fine_thinning: Thinning) -> bool:
    """Returns whether a rough graph's merges happen to meet the fine limit outright, so that it can be kept."""
    if graph.thinning is fine_thinning:
        return graph.merge_risk < _RISK_ALLOWANCE * fine_thinning.merge_below
    return graph.merge_risk < fine_thinning.merge_below


def _finish(graph: Graph, prior: Prior, budget: _Budget) -> SequencePosterior:
    return SequencePosterior(count_paths(graph, prior, _ERROR), "adaptive", _ERROR, budget.is_spent)


def pilot_log_odds(model: SegmentModel, prior: Prior) -> float:
    return _rough_graph(model, prior, Scanner(model, prior), _Budget(prior.layout.bins)).log_odds


def _rough_graph(model: SegmentModel, prior: Prior, scanner: Scanner, budget: _Budget) -> Graph:
    """Splits very heavy cells until none is left, and keeps the geometric prior close to the real one."""
    layout, log_odds = prior.layout, prior.log_odds(prior.fewest + 1)
    step = layout.size // _COARSE_CELLS
    if layout.max_length is not None:
        step = min(step, (layout.max_length - layout.min_length) // 4)
    sites = scanner.seeded(Sites.every(layout, max(step, 1), scanner.texture), log_odds)
    graph = Graph(model, sites, log_odds, _ROUGH_THINNING)
    if graph.log_total == -np.inf:  # the limits leave too little freedom for coarse cells
        graph = Graph(model, Sites.every(layout, 1), log_odds, _ROUGH_THINNING)
    tilts = _MOST_RETRIES
    while True:
        sites, log_odds = _split_heavy(graph.sites, graph.probability, _ROUGH, _ROUGH / 2), _tilt(graph, prior)
        if len(sites) == len(graph.sites):
            tilts -= 1
            if log_odds == graph.log_odds or not tilts:
                return graph
        if not budget.allows(graph, sites):
            return graph
        graph = graph.replaced(sites, log_odds)


def _search_with_discounts(graph: Graph, scanner: Scanner, budget: _Budget) -> Graph:
    """Returns the graph with the sites that a prior with cheaper boundaries asks for.

    The scan tries one or two new boundaries at a time, so it misses a change that pays only with three or more.
    Once each costs less, a part of that change enters the best path, and the scan finds the rest.
    """
    sites, log_odds = graph.sites, graph.log_odds
    for discount in _DISCOUNTS:
        if len(sites) > _ALL_SITES * sites.layout.size or not budget.allows(graph, sites):
            break
        # The discount stops at even odds, and never makes a boundary dearer.
        graph = graph.replaced(sites, max(log_odds, min(log_odds + discount, 0.0)))
        cuts = sites.open_cuts()
        scanner.add_cuts(graph, cuts)
        sites = _split_heavy(sites, graph.probability, _ROUGH, _ROUGH / 2, cuts)
    return graph.replaced(sites if budget.allows(graph, sites) else graph.sites, log_odds)


def _tilt(graph: Graph, prior: Prior) -> float:
    """Returns the geometric prior for the next graph: this one's, unless another is much closer to the real prior."""
    log_odds = graph.log_odds if prior.is_product else prior.log_odds(graph.expected_segments)
    return graph.log_odds if abs(log_odds - graph.log_odds) < _TILT_TOLERANCE else log_odds


def _split_heavy(sites: Sites, mass: Floats, trigger: float, target: float, cuts: Cuts | None = None) -> Sites:
    """Splits every cell that holds over ``target`` times its limit, once any holds over ``trigger`` times.

    ``cuts`` are those of the sites, with any that the scan has added.
    """
    trial, cuts = sites.open_cuts(), cuts or sites.open_cuts()
    trial.split_heavy(sites.cuts, mass, trigger)
    if trial.added:
        cuts.split_heavy(sites.cuts, mass, target)
    return sites.with_cuts(cuts)

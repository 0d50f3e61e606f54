"""Linear-time searches of all positions for posterior mass that the current sites cannot see.

Each search changes the best path in one segment (s, e), and leaves the rest. With E the evidence and w the prior odds
of a boundary, the odds of the changed path against the best are

    one more boundary at t:     w(t) E(s, t) E(t, e) / E(s, e)
    an event from t to u:       w(t) w(u) E(s, t) E(t, u) E(u, e) / E(s, e)
    the start s moved to t:     w(t) E(b, t) E(t, e) / (w(s) E(b, s) E(s, e)),  where b is the boundary before s.

Odds over one plus the sum of their rivals' estimate a posterior mass. All thresholds follow from one aim: no bin's
probability should be off by over 0.005. A cell of n positions with the mass m misplaces at most m (1 - 1 / n) of it.
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, marked_runs
from bayesseg.engine._boundary_kernel import BoundaryScan, PartnerSearch
from bayesseg.engine._cuts_kernel import Cuts
from bayesseg.engine._event_kernel import CLEAR_LEAD, EventSearch
from bayesseg.engine._graph import Graph
from bayesseg.engine._model import SegmentModel, evidence_of
from bayesseg.engine._priors import Prior
from bayesseg.engine._sites import Sites
from bayesseg.engine._spans_kernel import Spans, Stretch

_RESCAN_ODDS = 0.7  # nats that the prior odds may move, which about doubles a mass, before all is scanned again


class Scanner:
    def __init__(self, model: SegmentModel, prior: Prior) -> None:
        self._layout = prior.layout
        self._spans = Spans(evidence_of(model), prior.layout)
        self._events = EventSearch(self._spans, prior.layout.min_length, prior.usual_log_weight)
        self._partners = PartnerSearch(self._spans)
        self._is_settled: dict[tuple[int, ...], bool] = {}  # by each scanned segment with its neighbours
        self._scanned_odds = -np.inf
        self.texture = np.ones(prior.layout.size + 1)  # Each scan brings its stretch up to date.

    def seeded(self, sites: Sites, log_odds: float) -> Sites:
        """Returns the sites with a cell at each place that looks like a breakpoint at some scale."""
        cuts = sites.open_cuts()
        self._events.add_seeds(cuts, log_odds)
        return sites.with_cuts(cuts)

    def add_cuts(self, graph: Graph, cuts: Cuts) -> None:
        """Adds the cuts that expose each likely change to the best path: add one boundary or two, or move one.

        ``cuts`` starts as the graph's own. A stretch of the path that was scanned before is skipped. Where a change
        beats the path outright, the first scan looks only at its rivals; if they add no cut, a second sees the rest.
        """
        if abs(graph.log_odds - self._scanned_odds) > _RESCAN_ODDS:
            self._is_settled, self._scanned_odds = {}, graph.log_odds
            self._events.add_spikes(cuts, self._layout.log_weights(graph.log_odds))
        path = graph.best_path()
        self._partners.add_partners(cuts, graph.sites.positions, graph.probability, path, graph.log_odds)
        self._scan_unsettled(graph, path, cuts)
        if not cuts.added:
            self._scan_unsettled(graph, path, cuts)

    def _scan_unsettled(self, graph: Graph, path: Ints, cuts: Cuts) -> None:
        padded = [0, *path.tolist(), self._layout.size]
        contexts = [tuple(padded[index : index + 4]) for index in range(len(path) - 1)]
        is_due = [not self._is_settled.get(context) for context in contexts]
        for first, stop in marked_runs(np.array(is_due)).tolist():
            is_new = np.array([context not in self._is_settled for context in contexts[first:stop]])
            lead = self._scan(graph, np.array(padded[first : stop + 3]), is_new, cuts)
            self._is_settled.update(zip(contexts[first:stop], (lead < CLEAR_LEAD).tolist(), strict=True))

    def _scan(self, graph: Graph, context: Ints, is_new: Mask, cuts: Cuts) -> Floats:
        """``context`` is a stretch's bounds, and one more on either side. Returns each segment's best change's lead."""
        stretch = Stretch(self._spans, context[1:-1])
        boundaries = BoundaryScan(self._spans, stretch, self._layout.log_weights(graph.log_odds))
        boundaries.add_moves(context[:-3], -1)
        boundaries.add_moves(context[3:], 1)
        boundaries.update_texture(self.texture)
        boundaries.expose(cuts, graph.sites.cuts)
        lead = boundaries.best
        self._events.add_events(cuts, stretch, lead, is_new, graph.log_odds)
        return lead

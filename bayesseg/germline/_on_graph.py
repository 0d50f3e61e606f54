"""The same states under the engine's other priors, methods, estimates and limits on lengths.

There a segment's state is drawn without regard to its neighbours' or to its length. So a boundary can part
two segments in the same state, and is then left out of what is reported.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayesseg.calls._select import bounds_of, select
from bayesseg.core._arrays import Floats, Ints, choose
from bayesseg.engine._changes import without_idle_boundaries
from bayesseg.engine._model import SegmentModel, Summary
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.germline._states import CopyStates

_P_REST = 0.5  # of a segment. Events and the stretches between them take turns.


class StateMixture:
    """The segment model: a segment's bins share one row of the table of log likelihoods."""

    prune_margin = 20.0

    def __init__(self, table: Floats, states: CopyStates) -> None:
        self._sums = np.cumsum(np.pad(table, [(0, 0), (1, 0)]), axis=1)
        chain, is_event = states.chain, states.chain.kinds != states.chain.kinds[0]
        of_rest = np.where(is_event, 0.0, np.append(1.0, (chain.rates * chain.lengths)[1:]))  # with its waves
        of_events = np.where(is_event, chain.rates, 0.0)
        priors = _P_REST * of_rest / of_rest.sum() + (1 - _P_REST) * of_events / of_events.sum()
        self._log_priors, self._levels = np.log(np.bincount(chain.rows, priors)), states.row_levels

    def log_evidence(self, starts: Ints, ends: Ints) -> Floats:
        logs = self._log_joint(starts, ends)
        top = logs.max(axis=0)
        return np.ascontiguousarray(top + np.log(np.exp(logs - top).sum(axis=0)))

    def summary(self, starts: Ints, ends: Ints) -> Summary:
        shares = self.shares(starts, ends)
        mean = self._levels @ shares
        return Summary(mean, np.maximum(self._levels**2 @ shares - mean**2, 0.0), shares)

    def shares(self, starts: Ints, ends: Ints) -> Floats:
        """Returns the posterior of each row, for each of these segments (column)."""
        logs = self._log_joint(starts, ends)
        weights = np.exp(logs - logs.max(axis=0))
        return weights / weights.sum(axis=0)

    def _log_joint(self, starts: Ints, ends: Ints) -> Floats:
        return np.array(
            [sums[ends] - sums[starts] + prior for sums, prior in zip(self._sums, self._log_priors, strict=True)]
        )


class GraphOfStates:
    """The states' posterior from the general engine, with the same methods as ``Chain``.

    ``solve`` runs the engine on a segment model.
    """

    def __init__(self, table: Floats, states: CopyStates, solve: Callable[[SegmentModel], SequencePosterior]) -> None:
        self._model, self._states = StateMixture(table, states), states
        self._state_of_row = np.unique(states.chain.rows, return_index=True)[1]
        self._posterior = posterior = without_idle_boundaries(solve(self._model))
        self.log_evidence, self.describe = posterior.log_evidence, posterior.describe
        self.boundary_probability = posterior.boundary_probability
        self.count_probabilities = posterior.count_probabilities

    def average(self, figures: Floats) -> Floats:
        cover, averages = self._posterior.cover(), []
        for figure in figures[:, self._state_of_row]:

            def measure(starts: Ints, ends: Ints, figure: Floats = figure) -> tuple[Floats, Floats]:
                means = figure @ self._model.shares(starts, ends)
                return means, means

            averages.append(np.repeat(cover.average(measure)[0], np.diff(cover.bounds)))
        return np.array(averages)

    def draw(self, number: int, random: np.random.Generator) -> Ints:
        drawn = self._posterior.draw(number, random)
        states = self._state_of_row[choose(self._model.shares(*drawn), random)]
        return np.array([drawn.numbers, drawn.starts, states])

    def estimated_totals(self, estimate: str, min_prob: float) -> Ints:
        """Returns each bin's copies in the segmentation that this estimate picks."""
        bounds = bounds_of(select(self._posterior, None, estimate, min_prob, 0.0).breakpoints, self._posterior.layout)
        totals = np.array([row.total for row in self._states.rows])
        by_total = (totals == np.arange(totals.max() + 1)[:, None]) @ self._model.shares(bounds[:-1], bounds[1:])
        return np.repeat(by_total.argmax(axis=0), np.diff(bounds))

"""The prior odds of one expected breakpoint, spread over the boundaries at which it may lie.

A relative knows roughly how large a step to expect, and the engine does not. So its odds are multiplied by the Bayes
factor of the expected step, over the engine's own for a boundary there. The posterior is then about what it would be if
the engine knew the step too. A faint one is not lost among all the sizes that it might have, and one that is plainly
absent gets no weight.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, marked_runs
from bayesseg.engine._boosts import Boosts, Window
from bayesseg.engine._layout import Layout
from bayesseg.models._replicates import Replicates
from bayesseg.related import _constants as constants


class BreakpointPrior(NamedTuple):
    first: int  # This is the bin offset of its first boundary.
    odds: Floats  # Each boundary from there on has its own odds.
    direction: int | None  # A relative expects the depth to rise (1), to fall (-1) or either (0). A list expects none.

    @classmethod
    def spread_out(cls, first: int, mass: Floats, odds: float, direction: int | None) -> BreakpointPrior:
        """Returns the prior of these odds over the boundaries that hold nearly all of that mass."""
        below = np.cumsum(mass) / mass.sum()
        low, high = np.searchsorted(below, [(1 - constants.WINDOW_MASS) / 2, (1 + constants.WINDOW_MASS) / 2])
        return cls(first + int(low), odds * mass[low : high + 1] / mass.sum(), direction)

    def scaled(self, factor: float) -> BreakpointPrior:
        return self._replace(odds=factor * self.odds)

    @property
    def stop(self) -> int:
        return self.first + len(self.odds)


def engine_log_factors(model: Replicates, starts: Ints, cuts: Ints, ends: Ints) -> Floats:
    """Returns the model's own log Bayes factor of a boundary at each cut, or 0 where a side has no bins."""
    log_factors = model.log_evidence(starts, cuts) + model.log_evidence(cuts, ends) - model.log_evidence(starts, ends)
    return np.where((starts < cuts) & (cuts < ends), log_factors, 0.0)


def shared_odds(chance: Floats, log_factor: Floats, engine_log_factor: Floats) -> Floats:
    """Takes each breakpoint's prior probability, and the log Bayes factors of its step and of a boundary there."""
    correction = np.minimum(log_factor, constants.PLAIN_NATS) - np.minimum(engine_log_factor, constants.PLAIN_NATS)
    return np.minimum(chance / (1 - chance), constants.MOST_ODDS) * np.exp(np.minimum(correction, 10.0))


def without_overlaps(priors: Iterable[BreakpointPrior], bins: int) -> list[BreakpointPrior]:
    """Returns them in order of place. Each gives way to those before it, and keeps its heaviest free stretch.

    A prior that is too small to matter still takes its place, since it says that no breakpoint is there.
    """
    is_taken = np.zeros(bins + 1, dtype=bool)
    kept = []
    for prior in priors:
        runs = marked_runs(~is_taken[prior.first : prior.stop]).tolist()
        if not runs:
            continue
        low, high = max(runs, key=lambda run: prior.odds[run[0] : run[1]].sum())
        is_taken[prior.first + low : prior.first + high] = True
        if prior.odds[low:high].sum() >= constants.LEAST_ODDS:
            kept.append(BreakpointPrior(prior.first + low, prior.odds[low:high], prior.direction))
    return sorted(kept, key=lambda prior: prior.first)


def boosts_of(priors: Sequence[BreakpointPrior], layout: Layout, log_odds: float) -> Boosts:
    """Returns the weights that add these odds to those of the general prior, which are ``log_odds`` for one slot."""
    log_weights = layout.log_weights(log_odds)
    windows = []
    for prior in priors:
        first, stop = np.searchsorted(layout.offsets, [prior.first, prior.stop]).tolist()
        log_added = np.log(prior.odds[layout.offsets[first:stop] - prior.first] + math.ulp(0))
        windows.append(Window(first, np.logaddexp(0, log_added - log_weights[first:stop]), prior.direction is not None))
    return Boosts.of_windows(layout.size + 1, windows)


def are_expected(priors: Sequence[BreakpointPrior], model: Replicates, bounds: Ints) -> Mask:
    """Returns whether a relative expects each inner one of these bin offsets, with a step in its direction."""
    cuts = bounds[1:-1]
    steps = np.diff(model.level(bounds[:-1], bounds[1:]).mean)
    expected = [(prior.first, prior.stop, prior.direction) for prior in priors if prior.direction is not None]
    firsts, stops, directions = np.array([(0, 0, 0), *expected]).T
    nearest = np.searchsorted(firsts, cuts, side="right") - 1
    return (cuts < stops[nearest]) & (directions[nearest] * steps >= 0)

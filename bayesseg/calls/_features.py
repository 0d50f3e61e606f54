"""The level of each gene or arm, over all segmentations.

Its mean, and the shares of it that are gained and lost, are averages of the bins' tracks and as exact as they are.
Its interval and the probability of a boundary inside it need the bins' joint posterior, and so come from draws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.calls._segments import Limits, states_of
from bayesseg.core._arrays import Floats, Ints, prefix_sums, ranges
from bayesseg.data._calls import CREDIBLE_MASS, Calls, Focal
from bayesseg.data._features import FeatureCalls, FeatureLevels, Features
from bayesseg.data._results import Draws
from bayesseg.data._sample import Chromosome
from bayesseg.models._replicates import Replicates

DRAWS = 1000  # a probability has a standard error of at most 0.016, and an interval's end of about 0.1 sd
_BATCH = 50  # draws
_QUANTILES = 0.5, (1 - CREDIBLE_MASS) / 2, (1 + CREDIBLE_MASS) / 2
_WIDEST_REACH = 500_000  # bases beyond itself that a bin stands for, on each side


def _equal(chromosome: Chromosome) -> Floats:
    return np.ones(len(chromosome))


def _by_bases(chromosome: Chromosome) -> Floats:
    """Each bin stands for the bases nearest to it, so a densely tiled gene counts for no more than its length."""
    gaps = np.clip((chromosome.starts[1:] - chromosome.ends[:-1]) / 2, 0, _WIDEST_REACH)
    return chromosome.ends - chromosome.starts + np.append(gaps, 0) + np.append(0, gaps)


@dataclass(frozen=True)
class Kind:
    weigh: Callable[[Chromosome], Floats]
    is_called_by_share: bool  # and else by its median level


KINDS = {"genes": Kind(_equal, False), "arms": Kind(_by_bases, True)}


@dataclass(frozen=True)
class Paths:
    """Drawn segmentations, each segment with a level drawn from its posterior."""

    bounds: Sequence[Ints]
    levels: Sequence[Floats]
    runs: Focal = field(default_factory=Focal.none)  # that the model set aside, each at its distance from the mean
    has_run: np.ndarray | None = None  # whether each of them (column) is an event in each path

    @classmethod
    def with_levels(cls, drawn: Sequence[Ints], model: Replicates, random: np.random.Generator) -> Paths:
        drawn_levels: list[Floats] = []
        for first in range(0, len(drawn), _BATCH):
            batch = drawn[first : first + _BATCH]
            pairs = np.concatenate([each[:-1] * (each[-1] + 1) + each[1:] for each in batch])
            segments, rows = np.unique(pairs, return_inverse=True)
            levels = model.belief(*np.divmod(segments, batch[0][-1] + 1)).draw(rows, random)
            drawn_levels += np.split(levels, np.cumsum([len(each) - 1 for each in batch])[:-1])
        return cls(drawn, drawn_levels)

    @classmethod
    def of_draws(cls, draws: Draws) -> Paths:
        cuts = np.flatnonzero(draws.starts == 0)[1:]
        return cls([np.append(0, ends) for ends in np.split(draws.ends, cuts)], np.split(draws.level, cuts))

    def with_runs(self, runs: Focal, track: Floats, random: np.random.Generator) -> Paths:
        """Returns the paths with each run in its share of them. ``track`` is each bin's mean without the runs."""
        runs = runs.take(np.argsort(runs.starts))
        has_run = random.random((len(self.bounds), len(runs.starts)), dtype=np.float32) < runs.probability
        return replace(self, runs=runs._replace(level=runs.level - track[runs.starts]), has_run=has_run)


def measure(kind: Kind, features: Features, chromosome: Chromosome, track: Floats, paths: Paths) -> FeatureLevels:
    """``track`` is each bin's posterior mean, without any runs that were set aside."""
    weights = kind.weigh(chromosome)
    before = prefix_sums(weights)
    edges = before[np.array([features.firsts, features.stops])]
    drawn, broken = np.empty((len(paths.bounds), len(features.names))), np.zeros(len(features.names))
    for row, (bounds, levels) in enumerate(zip(paths.bounds, paths.levels, strict=True)):
        sums = np.interp(edges, before[bounds], prefix_sums(levels * np.diff(before[bounds])))
        drawn[row] = (sums[1] - sums[0]) / (edges[1] - edges[0])
        breaks = bounds[1:-1] if len(chromosome.zones) == 1 else np.setdiff1d(bounds[1:-1], chromosome.zone_borders)
        broken += _p_inside(features, chromosome.ends[breaks - 1], chromosome.starts[breaks])
    mean, p_broken = average(features, weights, track), broken / len(drawn)
    drawn += mean - drawn.mean(axis=0)
    if paths.has_run is not None:
        rows, runs, shares = _overlaps(features, paths.runs, before)
        moves, probability = shares * paths.runs.level[runs], paths.runs.probability[runs]
        draws, pairs = np.nonzero(paths.has_run[:, runs])
        np.add.at(drawn, (draws, rows[pairs]), moves[pairs])
        np.add.at(mean, rows, probability * moves)
        np.maximum.at(p_broken, rows, probability * (shares < 1) * (features.bins[rows] > 0))
    median, low, high = np.quantile(drawn, _QUANTILES, axis=0)
    return FeatureLevels(
        mean=mean, median=median, low=np.minimum(low, mean), high=np.maximum(high, mean), p_broken=p_broken
    )


def _overlaps(features: Features, runs: Focal, before: Floats) -> tuple[Ints, Ints, Floats]:
    """Returns each pair of a feature and a run that overlap, and the run's share of the feature's weight."""
    firsts = np.searchsorted(runs.ends, features.firsts, side="right")
    counts = np.searchsorted(runs.starts, features.stops) - firsts
    rows, chosen = np.repeat(np.arange(len(counts)), counts), ranges(firsts, counts)
    low, high = features.firsts[rows], features.stops[rows]
    inside = before[np.minimum(runs.ends[chosen], high)] - before[np.maximum(runs.starts[chosen], low)]
    return rows, chosen, inside / (before[high] - before[low])


def call(
    kind: Kind,
    features: Features,
    levels: FeatureLevels,
    chromosome: Chromosome,
    calls: Calls,
    limits: Sequence[Limits],
) -> FeatureCalls:
    """Returns the features' calls. ``limits`` are by zone."""
    weights = kind.weigh(chromosome)
    gained, lost = gained_and_lost(features, weights, calls)
    limits_of_bins = np.array(limits)[chromosome.zone_of(np.arange(len(chromosome)))].T
    mean_limits = Limits._make(average(features, weights, each) for each in limits_of_bins)  # A gene may span zones.
    is_gain, is_loss = levels.median > mean_limits.gain, levels.median < mean_limits.loss
    if kind.is_called_by_share:
        is_gain, is_loss = gained > 0.5, lost > 0.5
    called = np.where(is_gain, "gain", np.where(is_loss, "loss", "neutral"))
    return FeatureCalls(
        features=features,
        levels=levels,
        gained=gained,
        lost=lost,
        call=called,
        state=states_of(called, levels.median, mean_limits),
    )


def gained_and_lost(features: Features, weights: Floats, calls: Calls) -> tuple[Floats, Floats]:
    """Returns the expected shares of each feature that are gained and lost."""
    gained, lost = (average(features, weights, each.expand()) for each in (calls.gain_track, calls.loss_track))
    return np.clip(gained, 0, 1), np.clip(lost, 0, 1)


def average(features: Features, weights: Floats, values: Floats) -> Floats:
    """Returns each feature's weighted mean of its bins' values."""
    sums, totals = prefix_sums(weights * values), prefix_sums(weights)
    return (sums[features.stops] - sums[features.firsts]) / (totals[features.stops] - totals[features.firsts])


def _p_inside(features: Features, lefts: Ints, rights: Ints) -> Floats:
    """That a boundary lies inside each feature, when each lies anywhere in its gap from ``lefts`` to ``rights``."""
    firsts, stops = np.searchsorted(rights, features.starts, side="right"), np.searchsorted(lefts, features.ends)
    inside, touched = np.zeros(len(firsts)), np.flatnonzero(stops > firsts)

    def share(gaps: Ints) -> Floats:
        covered = np.minimum(rights[gaps], features.ends[touched]) - np.maximum(lefts[gaps], features.starts[touched])
        return np.where(rights[gaps] > lefts[gaps], covered / np.maximum(rights[gaps] - lefts[gaps], 1), 1.0)

    count, first, last = (stops - firsts)[touched], share(firsts[touched]), share(stops[touched] - 1)
    inside[touched] = np.where(count == 1, first, np.where(count == 2, 1 - (1 - first) * (1 - last), 1.0))
    return inside

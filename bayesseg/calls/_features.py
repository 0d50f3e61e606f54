"""The level of each gene or arm, over all segmentations.

Its mean, and the shares of it that are gained and lost, are averages of the bins' tracks and as exact as they are.
Its interval and the probability of a boundary inside it need the bins' joint posterior, and so come from draws.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.calls._feature_kernel import Boundaries
from bayesseg.core._arrays import Floats, Ints, prefix_sums, ranges
from bayesseg.data._calls import CREDIBLE_MASS, Focal
from bayesseg.data._features import FeatureLevels, Features
from bayesseg.data._results import Draws
from bayesseg.data._sample import Chromosome
from bayesseg.engine._posterior import Drawn
from bayesseg.models._replicates import Replicates

DRAWS = 1000  # a probability has a standard error of at most 0.016, and an interval's end of about 0.1 sd
_BATCH = 1 << 16  # segments
_QUANTILES = 0.5, (1 - CREDIBLE_MASS) / 2, (1 + CREDIBLE_MASS) / 2
_WIDEST_REACH = 500_000  # bases beyond itself that a bin stands for, on each side


def _equal(chromosome: Chromosome) -> Floats:
    return np.ones(len(chromosome))


def _by_bases(chromosome: Chromosome) -> Floats:
    """Weighs each bin by the bases nearest to it, so that a densely tiled gene counts for no more than its length."""
    gaps = np.clip((chromosome.starts[1:] - chromosome.ends[:-1]) / 2, 0, _WIDEST_REACH)
    return chromosome.ends - chromosome.starts + np.append(gaps, 0) + np.append(0, gaps)


WEIGHTS = {"genes": _equal, "arms": _by_bases}  # how each kind of feature weighs its bins


@dataclass(frozen=True, eq=False)
class Paths:
    """Drawn segmentations, each segment with a level drawn from its posterior."""

    boundaries: Boundaries
    runs: Focal = field(default_factory=Focal.none)  # that the model set aside, each at its distance from the mean
    has_run: np.ndarray | None = None  # whether each of them (column) is an event in each path

    @classmethod
    def with_levels(cls, drawn: Drawn, model: Replicates, random: np.random.Generator) -> Paths:
        """Draws share most of their segments, and the model is asked about each only once."""
        levels, size = np.empty(len(drawn.starts)), int(drawn.ends[-1]) + 1
        for low in range(0, len(levels), _BATCH):
            batch = slice(low, low + _BATCH)
            segments, rows = np.unique(drawn.starts[batch] * size + drawn.ends[batch], return_inverse=True)
            levels[batch] = model.belief(*np.divmod(segments, size)).draw(rows, random)
        return cls(Boundaries(drawn.starts, levels))

    @classmethod
    def of_draws(cls, draws: Draws) -> Paths:
        return cls(Boundaries(draws.starts, draws.level))

    def with_runs(self, runs: Focal, track: Floats, random: np.random.Generator) -> Paths:
        """Returns the paths with each run in its share of them. ``track`` is each bin's mean without the runs."""
        runs = runs.take(np.argsort(runs.starts))
        has_run = random.random((self.boundaries.draws, len(runs.starts)), dtype=np.float32) < runs.probability
        return replace(self, runs=runs._replace(level=runs.level - track[runs.starts]), has_run=has_run)


def measure(kind: str, features: Features, chromosome: Chromosome, track: Floats, paths: Paths) -> FeatureLevels:
    """``track`` is each bin's posterior mean, without any runs that were set aside."""
    weights = WEIGHTS[kind](chromosome)
    before = prefix_sums(weights)
    mean, p_broken = average(features, weights, track), _p_broken(features, chromosome, paths.boundaries)
    touched, runs, shares = _overlaps(features, paths.runs, before)
    needs_own_row = np.bincount(touched, minlength=len(mean)) > 0
    drawn, rows = paths.boundaries.levels_of(features.firsts, features.stops, before, needs_own_row)
    shift = mean - drawn.mean(axis=1)[rows]  # The draws give only the spread around the exact mean.
    if paths.has_run is not None and len(touched):
        moves, probability = shares * paths.runs.level[runs], paths.runs.probability[runs]
        draws, pairs = np.nonzero(paths.has_run[:, runs])
        np.add.at(drawn, (rows[touched[pairs]], draws), moves[pairs])
        np.add.at(mean, touched, probability * moves)
        np.maximum.at(p_broken, touched, probability * (shares < 1) * (features.bins[touched] > 0))
    drawn.sort(axis=1)
    median, low, high = (_quantile(drawn, share)[rows] + shift for share in _QUANTILES)
    return FeatureLevels(
        mean=mean, median=median, low=np.minimum(low, mean), high=np.maximum(high, mean), p_broken=p_broken
    )


def _quantile(ordered: Floats, share: float) -> Floats:
    """Returns that quantile of each row. The rows are sorted."""
    column, fraction = divmod(share * (ordered.shape[1] - 1), 1)
    below, above = ordered[:, int(column)], ordered[:, int(column) + 1]
    return below + fraction * (above - below)


def _p_broken(features: Features, chromosome: Chromosome, boundaries: Boundaries) -> Floats:
    """Returns each feature's probability of a boundary inside it. A border between zones does not count."""
    offsets = boundaries.offsets
    counts = (offsets != chromosome.zone_borders[:, None]).all(axis=0)
    gaps = chromosome.ends[offsets - 1], chromosome.starts[offsets]
    return boundaries.p_inside(features.starts, features.ends, *gaps, counts)


def _overlaps(features: Features, runs: Focal, before: Floats) -> tuple[Ints, Ints, Floats]:
    """Returns each pair of a feature and a run that overlap, and the run's share of the feature's weight."""
    firsts = np.searchsorted(runs.ends, features.firsts, side="right")
    counts = np.searchsorted(runs.starts, features.stops) - firsts
    rows, chosen = np.repeat(np.arange(len(counts)), counts), ranges(firsts, counts)
    low, high = features.firsts[rows], features.stops[rows]
    inside = before[np.minimum(runs.ends[chosen], high)] - before[np.maximum(runs.starts[chosen], low)]
    return rows, chosen, inside / (before[high] - before[low])


def average(features: Features, weights: Floats, values: Floats) -> Floats:
    """Returns each feature's weighted mean of its bins' values."""
    sums, totals = prefix_sums(weights * values), prefix_sums(weights)
    return (sums[features.stops] - sums[features.firsts]) / (totals[features.stops] - totals[features.firsts])

"""Finds the large changes that only some of the cells have.

A mosaic moves each bin by far less than its noise, and by about as much as waves do. So it is sought among blocks of
bins, whose means have a normal distribution with the covariance C that ``_blocks.py`` measures. Every run of blocks is
weighed as a gain, a loss or a copy-neutral loss of heterozygosity, at each cell fraction, against the same in all cells
and against no change. With d the blocks' distances from rest, and u the vector that is 1 in the run, a shift m has

    log likelihood ratio = m u' C^-1 d - m^2 u' C^-1 u / 2.

The BAFs add theirs. The likeliest change is taken first, and then the rest of the chromosome is searched again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, distinct, prefix_sums, weighted_quantile
from bayesseg.germline import _constants as constants
from bayesseg.germline._blocks import BlockNoise
from bayesseg.germline._depth import STRAY_COPIES
from bayesseg.germline._snps import SnpModel, interpolation

CHANGES = -1, 0, 1  # of the copies, in the cells that have the change
_CHANGE_PRIORS = {-1: 0.35, 0: 0.3, 1: 0.35}
_SPREAD_PRIORS, _MOST_SPREAD = np.array([0.6, 0.3, 0.1]), 0.03
_LEAST_NATS = 2.0  # A run that no shift or imbalance could favour by more is not weighed. All such hold under 0.015.
_FRACTION_STEP = 0.02  # An interval is widened by so much on each side, for the grid and for what BAFs are biased by.
_IMBALANCES = np.linspace(0.1, 0.66, 110) ** 2
_MOST_CHANGES = 6  # in a zone


@dataclass(frozen=True, kw_only=True)
class Mosaic:
    """Bins ``[start, end)`` of a chromosome."""

    start: int
    end: int
    change: int
    cell_fraction: float
    fraction_interval: tuple[float, float]
    probability: float  # that there is such a change, and that only some of the cells have it
    shift: float  # of the level
    imbalance: float


@dataclass(frozen=True, kw_only=True)
class Mosaics:
    """What is known of a chromosome's mosaics. The search fills it in."""

    probabilities: Floats  # of each of ``CHANGES`` (row) in each bin
    reported: list[Mosaic] = field(default_factory=list)

    def p_changed(self, mosaic: Mosaic) -> float:
        """Returns the mean probability that a bin of that mosaic has its change, in whatever share of the cells."""
        return float(self.probabilities[CHANGES.index(mosaic.change), mosaic.start : mosaic.end].mean())

    def track(self, name: str) -> Floats:
        """Returns that field of the reported mosaic in each bin, and 0 outside them."""
        track = np.zeros(self.probabilities.shape[1])
        for mosaic in self.reported:
            track[mosaic.start : mosaic.end] = getattr(mosaic, name)
        return track


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """One zone of a chromosome, as the search sees it."""

    first: int  # bin
    distances: Floats  # of each bin's root from the resting one
    precisions: Floats  # 0 in events that are plainly of whole copies
    cuts: Ints  # where blocks must end, counted from ``first``
    copies: int
    level: float
    compressions: dict[float, float]
    offset_variance: float  # beyond an autosome's
    wave_scale: float  # of its waves, over an autosome's
    snps: SnpModel | None
    snp_noise: float
    usual_imbalance: float


class _Hypotheses(NamedTuple):
    changes: Ints
    fractions: Floats
    shifts: Floats  # of the level
    imbalances: Floats
    log_priors: Floats


class _Runs(NamedTuple):
    """Runs of blocks, and the posterior of each (row) with each hypothesis."""

    firsts: Ints
    stops: Ints
    posterior: Floats


class Search:
    def __init__(self, stretch: Stretch, noise: BlockNoise) -> None:
        self._stretch, self._hypotheses, bins = stretch, _hypotheses(stretch), len(stretch.distances)
        self._fewest_bins = constants.FEWEST_BLOCKS * noise.size
        count = min(max(bins // noise.size, 1), constants.MOST_BLOCKS)
        self._bounds = distinct(np.linspace(0, bins, count + 1).astype(np.int64), stretch.cuts)
        self._weights = stretch.precisions / noise.inflation
        self._shared = stretch.wave_scale**2 * noise.shared_covariance((self._bounds[1:] + self._bounds[:-1]) / 2)
        self._root_shifts = 2 ** (stretch.level / 2) * (np.exp2(self._hypotheses.shifts / 2) - 1)
        self._of_blocks = None
        if stretch.snps is not None:
            is_counted = np.append(np.zeros(stretch.first, dtype=bool), stretch.precisions > 0)
            is_counted = np.pad(is_counted, (0, max(int(stretch.snps.bins.max()) + 1 - len(is_counted), 0)))
            self._of_blocks = stretch.snps.of_stretches(self._bounds + stretch.first, is_counted)

    def add_to(self, mosaics: Mosaics) -> None:
        is_free = np.ones(len(self._bounds) - 1, dtype=bool)
        for _ in range(_MOST_CHANGES):
            runs = self._weigh(is_free)
            is_mosaic = self._hypotheses.fractions < 1
            groups = [is_mosaic & (self._hypotheses.changes == each) for each in CHANGES] + [~is_mosaic]
            covers = np.array([self._cover(runs, each) for each in groups])
            best = int(covers.max(axis=1).argmax())
            probabilities = np.repeat(covers[:-1], np.diff(self._bounds), axis=1)
            is_found = covers[best].max() > 0.5
            if is_found and best < len(CHANGES):
                mosaic, inside = self._described(runs, groups[best], covers[best], is_free)
                # The change itself is also there if all the cells have it, which the whole copies will not now show.
                either = self._cover(runs, self._hypotheses.changes == mosaic.change)
                probabilities[best] = inside * either[covers[best].argmax()]
                mosaics.reported.append(mosaic)
                first, stop = mosaic.start - self._stretch.first, mosaic.end - self._stretch.first
                is_free &= (self._bounds[1:] <= first) | (self._bounds[:-1] >= stop)
            known = mosaics.probabilities[:, self._stretch.first : self._stretch.first + self._bounds[-1]]
            known += probabilities * (1 - known.sum(axis=0))
            if not is_found:
                return
            if best == len(CHANGES):
                is_free &= covers[best] <= 0.5

    def _weigh(self, is_free: Mask) -> _Runs:
        bounds, taken = self._bounds, prefix_sums(~is_free)
        firsts, stops = np.triu_indices(len(bounds), 1)
        is_long = bounds[stops] - bounds[firsts] >= min(self._fewest_bins, max(bounds[-1], constants.FEWEST_BLOCK_BINS))
        firsts, stops = firsts[is_long], stops[is_long]
        ends_reached = (firsts == 0).astype(np.int64) + (stops == len(is_free))
        log_priors = -np.log(3 * np.bincount(ends_reached)[ends_reached])
        pulls, masses, log_scales = self._of_levels(firsts, stops, is_free)
        ceiling = np.max(pulls**2 / np.maximum(2 * masses, 1e-9) + log_scales, axis=0)
        of_imbalances = None
        if self._of_blocks is not None:
            sums = np.cumsum(np.pad(self._of_blocks, [(1, 0), (0, 0)]), axis=0)
            of_imbalances = sums[stops] - sums[firsts]
            of_imbalances -= _log_mean(of_imbalances @ interpolation(self._apparent(np.zeros(1))[0]))[:, None]
            ceiling += of_imbalances.max(axis=1)
        kept = (ceiling > _LEAST_NATS) & (taken[stops] == taken[firsts])
        shifts = self._root_shifts
        by_scale = pulls[:, kept, None] * shifts - masses[:, kept, None] * shifts**2 / 2 + log_scales[:, :, None]
        logs = np.logaddexp.reduce(by_scale) + log_priors[kept, None] + self._hypotheses.log_priors
        if of_imbalances is not None:
            imbalances, columns = np.unique(self._hypotheses.imbalances, return_inverse=True)
            spread = of_imbalances[kept] @ interpolation(self._apparent(imbalances).ravel())
            logs += _log_mean(spread.reshape(len(spread), len(imbalances), len(_SPREAD_PRIORS)))[:, columns]
        top = logs.max(initial=0.0)
        weights = np.exp(logs - top)
        return _Runs(firsts[kept], stops[kept], weights / (weights.sum() + math.exp(-top)))

    def _apparent(self, imbalances: Floats) -> Floats:
        """Returns what each imbalance (row) may look like. More noise passes for one only while the bands overlap."""
        noise_sd = self._stretch.snp_noise
        spreads = np.minimum(np.array(constants.SPREADS) * noise_sd, _MOST_SPREAD)
        overlaps = np.exp(-((imbalances[:, None] / noise_sd) ** 2) / 2)
        return np.sqrt(imbalances[:, None] ** 2 + overlaps * spreads**2 + self._stretch.usual_imbalance**2)

    def _of_levels(self, firsts: Ints, stops: Ints, is_free: Mask) -> tuple[Floats, Floats, Floats]:
        """Returns the two terms of each run's log likelihood ratio, and the log posterior of the size of the waves.

        Each has a row for each such size.
        """
        heads, size = self._bounds[:-1], len(is_free)
        sums, weights = np.add.reduceat([self._weights * self._stretch.distances, self._weights], heads, axis=1)
        used = np.flatnonzero(is_free & (weights > 0))
        distances, scales = sums[used] / weights[used], np.array(constants.WAVE_SCALES)[:, None, None]
        covariances = (
            np.diag(1 / weights[used]) + scales**2 * self._shared[np.ix_(used, used)] + self._stretch.offset_variance
        )
        inverses = np.zeros((len(scales), size + 1, size + 1))
        inverses[:, 1 + used[:, None], 1 + used] = np.linalg.inv(covariances)
        pulls = inverses[:, :, 1 + used] @ distances
        logs = (
            np.log(constants.WAVE_SCALE_PRIORS)
            - (pulls[:, 1 + used] @ distances + np.linalg.slogdet(covariances)[1]) / 2
        )
        pulls, corners = np.cumsum(pulls, axis=1), inverses.cumsum(axis=1).cumsum(axis=2)
        masses = corners[:, stops, stops] - 2 * corners[:, firsts, stops] + corners[:, firsts, firsts]
        return pulls[:, stops] - pulls[:, firsts], masses, (logs - np.logaddexp.reduce(logs))[:, None]

    def _cover(self, runs: _Runs, is_chosen: Mask) -> Floats:
        """Returns the probability that each block lies in a change of these hypotheses."""
        mass, size = runs.posterior @ is_chosen, len(self._bounds)
        return np.clip(np.cumsum(np.bincount(runs.firsts, mass, size) - np.bincount(runs.stops, mass, size))[:-1], 0, 1)

    def _described(self, runs: _Runs, is_chosen: Mask, cover: Floats, is_free: Mask) -> tuple[Mosaic, Floats]:
        """Returns the mosaic at the top of that cover, and the probability that each bin lies in it, if it is there."""
        hypotheses, tops = self._hypotheses, np.flatnonzero(cover >= cover.max() - 1e-6)
        peak = int(tops[len(tops) // 2])
        weights = runs.posterior[(runs.firsts <= peak) & (runs.stops > peak)].sum(axis=0) * is_chosen
        fraction, shift, imbalance = (
            float(np.average(each, weights=weights))
            for each in (hypotheses.fractions, hypotheses.shifts, hypotheses.imbalances)
        )
        taken = np.flatnonzero(~is_free)
        low, high = self._bounds[[taken[taken < peak].max(initial=-1) + 1, taken[taken > peak].min(initial=len(cover))]]
        inside = self._inside(shift, imbalance, low, int(self._bounds[peak : peak + 2].mean()), high)
        start, end = self._stretch.first + np.flatnonzero(inside >= 0.5)[[0, -1]] + [0, 1]
        lowest, highest = (weighted_quantile(hypotheses.fractions, weights, each) for each in (0.025, 0.975))
        mosaic = Mosaic(
            start=int(start),
            end=int(end),
            change=int(hypotheses.changes[is_chosen][0]),
            cell_fraction=fraction,
            fraction_interval=(lowest - _FRACTION_STEP, highest + _FRACTION_STEP),
            probability=float(cover[peak]),
            shift=shift,
            imbalance=imbalance,
        )
        return mosaic, inside

    def _inside(self, shift: float, imbalance: float, low: int, middle: int, high: int) -> Floats:
        """Returns the probability that each bin lies between the mosaic's ends, which are now placed to the bin."""
        stretch, bins = self._stretch, len(self._weights)
        root_shift = 2 ** (stretch.level / 2) * (2 ** (shift / 2) - 1)
        gains = self._weights * root_shift * (stretch.distances - root_shift / 2)
        if stretch.snps is not None:
            changed, unchanged = (
                stretch.snps.at_imbalance(math.hypot(each, stretch.usual_imbalance)) for each in (imbalance, 0)
            )
            gains += (changed - unchanged)[stretch.first : stretch.first + bins] * (self._weights > 0)
        inside = np.zeros(bins)
        inside[middle:high] = _reach(gains[middle:high])
        inside[low : middle + 1] = _reach(gains[low : middle + 1][::-1])[::-1]
        return inside


def _reach(gains: Floats) -> Floats:
    """Returns the probability that a change which holds the first bin reaches each. Half of all reach the last."""
    logs = np.cumsum(gains)
    logs[-1] += math.log(len(gains))
    beyond = np.cumsum(np.exp(logs - logs.max())[::-1])[::-1]
    return beyond / beyond[0]


def _log_mean(by_spread: Floats) -> Floats:
    top = by_spread.max(axis=-1)
    return top + np.log(np.exp(by_spread - top[..., None]) @ _SPREAD_PRIORS)


def _hypotheses(stretch: Stretch) -> _Hypotheses:
    rows = []
    for change in CHANGES if stretch.snps else (-1, 1):
        fractions, widths = _fractions(change, stretch.snps is not None)
        priors = widths / np.sqrt(fractions)  # The fainter are the commoner.
        sizes = [(*pair, 1.0) for pair in zip(fractions, constants.P_MOSAIC * priors / priors.sum(), strict=True)]
        slacks = constants.WHOLE_SLACKS if len(stretch.compressions) > 1 else constants.WHOLE_SLACKS[:2]
        sizes += [(1.0, constants.P_LARGE_WHOLE / len(slacks), slack) for slack in slacks]
        compressions = stretch.compressions if change else {1.0: 1.0}
        for (fraction, prior, slack), (compression, of_compression) in product(sizes, compressions.items()):
            copies = max(stretch.copies + change * fraction, STRAY_COPIES)
            shift = slack * compression * math.log2(copies / stretch.copies)
            imbalance = round(fraction / 2 / copies if change else fraction / 2, 9)
            rows.append((change, fraction, shift, imbalance, math.log(prior * of_compression * _CHANGE_PRIORS[change])))
    return _Hypotheses._make(map(np.array, zip(*rows, strict=True)))


def _fractions(change: int, has_snps: bool) -> tuple[Floats, Floats]:
    """Returns the cell fractions to try, and the width that each stands for.

    Many SNPs fix an imbalance far more finely than any grid. So all changes share one grid of imbalances, lest one win
    just because its grid lies nearer.
    """
    lowest, highest = constants.FRACTIONS
    fractions = np.arange(lowest, highest + _FRACTION_STEP / 2, _FRACTION_STEP)
    if has_snps:
        fractions = 4 * _IMBALANCES / (1 - 2 * change * _IMBALANCES) if change else 2 * _IMBALANCES
        fractions = fractions[(fractions >= lowest) & (fractions <= highest)]
    return fractions, np.gradient(fractions)

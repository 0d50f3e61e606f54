"""Holds each sample of a run against the others: a panel for each, in which it has no part.

A sample's level in a bin is its blend of the others (``_blend.py``). Its variance there is what its own depth and
noise lead one to expect, times how much the others vary in that bin. Every sample's gains and losses are found first
and left out of both, so that a variant is neither copied into other samples nor taken for noise.
"""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, median
from bayesseg.core._errors import without_warnings
from bayesseg.core._parallel import parallel_map
from bayesseg.data._grid import Fault, Grid, Panel, Singles
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._measurements import Series
from bayesseg.engine._chain import RESTART
from bayesseg.germline._learning import DepthPosterior, EventCounts, joined, learn_noise, prior_belief
from bayesseg.germline._states import Setting
from bayesseg.models._noise import robust_sd
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._blend import Blends
from bayesseg.prepare._covariates import for_curves
from bayesseg.prepare._normals import Normals
from bayesseg.prepare._odd_normals import FEWEST_TO_JUDGE, find_altered
from bayesseg.prepare._panel import Aligned, align, faults_of, median_of, to_residuals
from bayesseg.prepare._shared_variants import find_carriers, find_dropouts, find_repeats
from bayesseg.prepare._spacing import count_steps
from bayesseg.prepare._spread import Spread
from bayesseg.prepare._steps import Preparation
from bayesseg.prepare._weights import fit_multiples

LABEL = "the cohort"
_SHAPE_BINS = 200_000  # The tails of the noise are fitted to as many samples as have so many bins.
_TREND_BINS = 5000  # that a sample's expected variance is fitted to
_REPEAT_GAP = 100  # slots. No repeat reaches across more.
_EMPTY = -2.2  # log2. A value so far under the usual one is of a sample without copies there.


class Cohort:
    def __init__(self, normals: Normals, given: Preparation, threads: int) -> None:
        """Learns from all the samples. It changes the rows of ``normals``, and empties them."""
        self._names, self._grid, self._are_counts = list(normals.names), normals.grid, normals.are_counts
        self._build = normals.first.genome.build
        self._has_somatic_changes = given.assumptions.has_somatic_changes
        with without_warnings():  # Each sample's sex is told, and any doubt of it, in its turn.
            self._aligned = aligned = align(normals, given.covariates, given.reference_sex, LABEL)
        self._level = median_of(normals.rows)
        self._values = _distances(normals, self._level, aligned)
        self._steps = _steps_of(self._grid, normals.first.ignores_gaps)
        self._setting = Setting(assay=normals.first.assay)
        self._is_dropout = np.zeros(self._values.shape, dtype=bool)
        self._spread, self._events = self._learn(threads)
        del self._values
        typical = self._spread.typical()
        self._is_noisy = np.zeros(len(typical), dtype=bool)
        for bins in self._classes():
            self._is_noisy[bins] = typical[bins] > constants.NOISY_BIN * median(typical[bins])
        on_target = self._classes()[0]
        self._noises = np.sqrt([median(each[on_target]) for each in self._spread.expected])

    def panel_for(self, name: str) -> Panel:
        index, aligned = self._names.index(name), self._aligned
        predicted, variance = self._spread.predicted[index], self._spread.variance_of(index)
        level = np.where(np.isnan(predicted), np.nan, self._level)
        faults = faults_of(level, aligned.is_dead, self._is_noisy, self._are_counts)
        faults[self._is_dropout[index] & (faults == Fault.NONE)] = Fault.DROPOUT
        for bins in self._classes():
            variance[bins] /= median(variance[bins])
        others = [pair for pair in zip(self._names, aligned.sexes, strict=True) if pair[0] != name]
        return Panel(
            grid=self._grid,
            are_counts=self._are_counts,
            level=np.where(faults, np.nan, level + predicted),
            faults=faults,
            variance=variance,
            on_target=aligned.on_target,
            components=np.zeros((0, len(level)), dtype=np.float32),
            covariates=aligned.covariates,
            sex=aligned.sex,
            genome=None if self._build is None else self._build.name,
            normals=[{"name": other, "sex": sex} for other, sex in others],
            label=LABEL,
            noise_ratio=float(self._noises[index] / np.median(np.delete(self._noises, index))),
            from_cohort=self._events,
        )

    def _classes(self) -> list[Ints]:
        """Returns the bins with a level that are on target, and then those off target, if there are any."""
        on_target, has_level = self._aligned.on_target, ~np.isnan(self._level)
        return [bins for kind in (on_target, ~on_target) if len(bins := np.flatnonzero(kind & has_level))]

    def _learn(self, threads: int) -> tuple[Spread, dict[str, float]]:
        """Returns the bins' spread and the rates of events, after three fits.

        The first variances take in every variant. So a bin is thought noisy until its carriers have been found.
        """
        is_seen = self._values > _EMPTY
        belief = prior_belief(self._setting.assay)
        events = {key: belief[key] for key in ("event_rate", "one_bin_share")}
        spread = self._fit(is_seen, 1 / _rough_variances(self._values, self._level), by_jumps=True)
        if len(is_seen) < FEWEST_TO_JUDGE:  # Of two samples that differ, either may be the changed one.
            return spread, events
        is_carried, self._is_dropout = self._shared(spread)
        is_repeat = find_repeats(spread.squares, is_carried, np.append(True, self._steps > _REPEAT_GAP))
        is_usual, precisions = is_seen & (is_repeat | ~is_carried), 1 / spread.typical()
        del spread  # Each holds three tables of all samples.
        spread = self._fit(is_usual, precisions)
        hyper = self._noise_of_all(spread, belief)
        is_changed, counts = self._changes(spread, hyper, threads)
        events = counts.learned(belief, self._setting.assay) | {"tail_dof": hyper["tail_dof"]}
        precisions = 1 / spread.typical()
        del spread
        return self._fit(_with_some_left(is_usual & (is_repeat | ~is_changed), is_usual), precisions), events

    def _fit(self, is_used: np.ndarray, precisions: Floats, by_jumps: bool = False) -> Spread:
        predicted = np.full(self._values.shape, np.nan, dtype=np.float32)
        expected = np.ones(self._values.shape, dtype=np.float32)
        for bins in self._classes():
            values, used = self._values.take(bins, axis=1), is_used.take(bins, axis=1)
            blends = Blends.fit(values, used, precisions[bins], by_jumps).predicted(values, used)
            totals, counts = np.sum(values, axis=0, where=used), used.sum(axis=0)
            for index, blend in enumerate(blends):
                predicted[index, bins] = blend
                of_others = (totals - np.where(used[index], values[index], 0)) / np.maximum(counts - used[index], 1)
                distances = np.where(used[index], values[index] - blend, np.nan)
                expected[index, bins] = self._trend(distances, np.nan_to_num(blend), of_others, bins)
        squares = self._values - predicted
        squares *= squares
        squares /= expected
        squares[~is_used] = np.nan
        return Spread(predicted, expected, squares)

    def _trend(self, distances: Singles, blend: Singles, mean_of_others: Floats, bins: Ints) -> Floats:
        """Returns one sample's variance by what is known of each bin, as a sum of a few sources' multiples.

        A blend errs in proportion to how far it leaves the plain mean, and the variance of a count is 1 / its mean.
        """
        sources = np.array([np.ones(len(bins)), np.square(blend - mean_of_others)])
        if self._are_counts:
            scarcity = np.exp2(-self._level[bins] - blend)
            sources = np.array([*sources, scarcity, scarcity / (self._grid.ends - self._grid.starts)[bins]])
        fitted = np.flatnonzero(~np.isnan(distances))
        if not len(fitted):
            return sources[0]
        fitted = fitted[:: len(fitted) // _TREND_BINS + 1]
        multiples = fit_multiples(sources[:, fitted], distances[fitted].astype(float) ** 2, constants.OUTLIER_SDS)
        return multiples @ sources + 1e-6

    def _shared(self, spread: Spread) -> tuple[np.ndarray, np.ndarray]:
        """Returns which samples carry a shared variant in which bins, and which have none of a bin's signal."""
        is_carried, is_dropout = np.zeros((2, *self._values.shape), dtype=bool)
        precisions = 1 / spread.typical()
        for bins in self._classes():
            values, expected = self._values.take(bins, axis=1), spread.expected.take(bins, axis=1)
            contrasts = Blends.fit(values, values > _EMPTY, precisions[bins], by_jumps=True).contrasts
            if not self._has_somatic_changes:
                is_carried[:, bins] = find_carriers(values, expected, contrasts, spread.mean_squares[bins])
            is_dropout[:, bins] = find_dropouts(values <= _EMPTY, contrasts)
        is_carried[:, self._grid.rows("Y")] = False  # Its copies do not come in pairs.
        if self._has_somatic_changes:  # Tumours share changes of any level, so only the median can stand for no change.
            for index, values in enumerate(self._values):
                series = Series(np.nan_to_num(values).astype(float), ~np.isnan(values) * precisions, self._steps)
                noise = robust_sd(np.diff(series.values)) / math.sqrt(2)
                is_carried[index] = find_altered(
                    series.values, series.weights, self._grid, noise, constants.ALTERED_LEVEL
                )
        return is_carried, is_dropout

    def _series_of(self, index: int, spread: Spread) -> Series:
        """Returns a sample's distances from its blend, with the weights at which their noise has the sd 1."""
        distances = (self._values[index] - spread.predicted[index]).astype(float)
        weights = ~(np.isnan(distances) | self._is_dropout[index]) / spread.variance_of(index)
        distances = np.where(weights > 0, distances, 0.0)
        noise = max(robust_sd((distances * np.sqrt(weights))[weights > 0]), 1e-3)
        return Series(distances, weights / noise**2, self._steps)

    def _noise_of_all(self, spread: Spread, belief: Hyper) -> Hyper:
        samples = range(0, len(self._values), self._values.size // _SHAPE_BINS + 1)
        some = joined([self._series_of(index, spread) for index in samples])
        return learn_noise(some, self._setting, belief)

    def _changes(self, spread: Spread, hyper: Hyper, threads: int) -> tuple[np.ndarray, EventCounts]:
        """Returns which bins each sample has gained or lost, and the numbers of events in all samples."""

        def of_sample(index: int) -> tuple[Mask, EventCounts]:
            series = self._series_of(index, spread)
            posterior = DepthPosterior(series, hyper, self._setting)
            is_changed = posterior.p_event() > 0.5
            # Mosaics and a tumour's changes lie between whole copies.
            typical_sd, weights = 1 / math.sqrt(median(series.weights) or 1.0), series.weights * ~is_changed
            is_changed |= find_altered(series.values, weights, self._grid, typical_sd, constants.FAINT_LEVEL)
            return is_changed, posterior.counts()

        masks, counts = zip(*parallel_map(of_sample, range(len(self._values)), threads), strict=True)
        is_changed, is_low = np.array(masks), self._values < spread.predicted
        # Where several samples have a deletion that is still part of the blends, the others only seem to have gains.
        if not self._has_somatic_changes:
            is_changed &= is_low | (np.count_nonzero(is_changed & is_low, axis=0) < FEWEST_TO_JUDGE)
        return is_changed, EventCounts.total(counts)


def _distances(normals: Normals, level: Floats, aligned: Aligned) -> Singles:
    """Returns the rows less the usual level and any covariates' curves, and empties the normals."""
    curves = for_curves(aligned.covariates, aligned.on_target)
    for row in normals.rows:
        if curves:
            to_residuals(row, level, normals.grid, aligned.on_target, curves)
        else:
            row -= level
            for is_of_class in (aligned.on_target, ~aligned.on_target):
                usual = row[is_of_class & normals.grid.is_autosomal & ~np.isnan(row)]
                row[is_of_class] -= median(usual) if len(usual) else 0.0
    values = np.array(normals.rows)
    normals.rows.clear()
    return values


def _steps_of(grid: Grid, ignores_gaps: bool) -> Ints:
    steps = [np.append(count_steps(grid.starts[rows], grid.ends[rows], ignores_gaps), RESTART) for _, rows in grid]
    return np.concatenate(steps)[:-1]


def _rough_variances(values: Singles, level: Floats) -> Floats:
    """Returns each bin's mean squared distance from the usual level, plus a typical bin's."""
    squares = np.mean(np.square(np.nan_to_num(values)), axis=0, dtype=float)
    return squares + median(squares[~np.isnan(level)]) + 1e-9


def _with_some_left(is_used: np.ndarray, is_usual: np.ndarray) -> np.ndarray:
    """Uses all samples again in a bin where nearly every one seems changed, since there the bin is at fault."""
    return np.where(4 * is_used.sum(axis=0) > is_usual.sum(axis=0), is_used, is_usual)

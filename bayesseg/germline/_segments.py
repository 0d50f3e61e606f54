"""Turns a chromosome's fit into segments, with their copies, their calls and their breakpoints.

A segment is a run of bins with the same whole copies, in the same mosaic or in none, and in a run of homozygosity or
not. Each of those three has a probability for every bin, from which the breakpoints' intervals follow.
"""

from __future__ import annotations

import math

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, Runs, distinct, marked_runs
from bayesseg.core._errors import DataError
from bayesseg.core._lazy import lazy
from bayesseg.data._calls import CREDIBLE_MASS, Breakpoints, Focal
from bayesseg.data._sample import Chromosome
from bayesseg.data._tumour import Copies
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import ROOT_PER_LOG2
from bayesseg.germline._fit import CopyFit
from bayesseg.germline._mosaics import CHANGES
from bayesseg.germline._posterior import TOTALS
from bayesseg.models._student import Student
from bayesseg.models.ratio.robust._constants import FOCAL_BINS

_CLIPPED_SDS = 4.0
_P_ONE_ALLELE = 0.02  # that a gain lies where the two chromosomes are alike


class Segments:
    """The reported segments of one chromosome. ``bounds`` holds their edges, in bins."""

    def __init__(self, fit: CopyFit, max_length: int | None = None) -> None:
        self._fit, self._observations, self._by_total = fit, fit.observations, fit.posterior.by_total
        self._resting, self._neutral = fit.observations.resting_copies, fit.observations.neutral_copies
        self._is_resting = fit.totals == self._resting
        self._p_resting = self._by_total[self._resting, np.arange(len(fit.totals))]
        self._mosaic = np.full(len(fit.totals), -1)  # each bin's, by its index
        for index, mosaic in enumerate(fit.mosaics.reported):
            self._mosaic[mosaic.start : mosaic.end] = index
        self._is_homozygous = _long_runs(fit.p_homozygous > 0.5, fit.observations.chromosome)
        # Mosaics and homozygosity part only the bins at the resting copies. The others share one mark, -2.
        overlays = np.where(self._is_resting, [self._mosaic, self._is_homozygous], -2)
        layers = np.array([fit.totals, *overlays])
        changes = np.flatnonzero(np.diff(layers).any(axis=0) & (fit.observations.chromosome.steps > 0)) + 1
        bounds = distinct(np.array([0, len(fit.totals)]), changes, fit.observations.chromosome.all_forced)
        cuts = _cuts_within(bounds, max_length or len(fit.totals), fit.observations.chromosome.steps)
        self._forced = distinct(fit.observations.chromosome.all_forced, cuts)
        self.bounds = distinct(bounds, cuts)
        self._starts = self.bounds[:-1]

    @lazy
    def _p_mosaic(self) -> dict[int, Floats]:
        """The probability of each change in some of the cells, in each bin."""
        return dict(zip(CHANGES, self._fit.mosaics.probabilities * self._p_resting, strict=True))

    @lazy
    def call_tracks(self) -> Floats:
        """Each bin's probability of gain (first row) and of loss."""
        sides, is_plain = np.sign(TOTALS[:, None] - self._neutral), self._resting == self._neutral
        return np.clip(
            [np.sum(self._by_total, axis=0, where=sides == side) + self._p_mosaic[side] * is_plain for side in (1, -1)],
            0,
            1,
        )

    @lazy
    def _whole_totals(self) -> Ints:
        """Each segment's copies, but for a mosaic."""
        return self._fit.totals[self._starts]

    @lazy
    def _mosaic_of(self) -> Ints:
        """Each segment's mosaic, by its index, or -1."""
        return np.where(self._is_resting, self._mosaic, -1)[self._starts]

    @property
    def is_homozygous(self) -> Mask:
        """Which segments lie in a run of homozygosity at two copies."""
        return (self._is_homozygous & self._is_resting)[self._starts] & (self.copies.total == 2)

    @lazy
    def overlaid(self) -> Ints:
        """The bounds at which a mosaic or a run of homozygosity begins or ends, and nothing else does."""
        inner = self.bounds[1:-1]
        is_same = self._fit.totals[inner] == self._fit.totals[inner - 1]
        return inner[is_same & ~np.isin(inner, self._forced)]

    @lazy
    def track(self) -> tuple[Floats, Floats]:
        """The mean and the sd of each bin's level."""
        mean, variance = map(np.copy, self._fit.posterior.level())
        for mosaic in self._fit.mosaics.reported:
            rows = slice(mosaic.start, mosaic.end)
            inside = self._fit.mosaics.probabilities[CHANGES.index(mosaic.change), rows]
            mean[rows] += mosaic.shift * inside
            variance[rows] += mosaic.shift**2 * inside * (1 - inside)
        return mean + self._observations.setting.baseline, np.sqrt(variance)

    def boundary_probability(self) -> Floats:
        """Returns each bin's probability of a boundary after it.

        A mosaic or a run of homozygosity ends wherever its probability changes.
        """
        p_none = 1 - self._fit.posterior.boundary_probability()
        for layer in (*self._fit.mosaics.probabilities, self._fit.p_homozygous):
            p_none[:-1] *= 1 - np.abs(np.diff(layer))
        return 1 - p_none

    @lazy
    def levels(self) -> tuple[Student, dict[int, Floats]]:
        """The level that each segment's bins show, and each array's. An outlier counts for only so much."""
        observations, mean, sizes = self._observations, self.track[0], np.diff(self.bounds)
        sums, masses = np.zeros((2, len(observations.hypers), len(sizes)))
        for row, (series, hyper) in enumerate(
            zip(observations.chromosome.series.values(), observations.hypers, strict=True)
        ):
            precisions = series.weights / hyper["noise_sd"] ** 2
            reach = _CLIPPED_SDS / np.sqrt(np.maximum(precisions, 1e-12))
            values = np.where(self._is_resting, np.clip(series.values, mean - reach, mean + reach), series.values)
            inflations = np.interp(sizes, [1, constants.SHORT_SUM], [1.0, hyper["inflation"]])
            sums[row], masses[row] = (
                np.add.reduceat([precisions * values, precisions], self._starts, axis=1) / inflations
            )
        level = sums.sum(axis=0) / masses.sum(axis=0)
        # Fewer copies have fewer reads, and so a noisier log.
        lowered = np.exp2(-np.clip(level - observations.setting.baseline, -5, 0))
        variance = (constants.READ_SHARE * lowered + 1 - constants.READ_SHARE) / masses.sum(axis=0)
        variance += observations.mean_hyper["wave_sd"] ** 2 / (1 + sizes / constants.LONG_SUM)
        by_array = np.where(masses > 0, sums / np.maximum(masses, 1e-300), np.nan)
        return Student.normal(level, variance), dict(zip(observations.chromosome.series, by_array, strict=True))

    @lazy
    def copies(self) -> Copies:
        totals, fractions = self._whole_totals.copy(), np.ones(len(self._starts))
        probability = self._mean(self._by_total[self._fit.totals, np.arange(self.bounds[-1])] * self._p_as_reported())
        for index in np.flatnonzero(self._mosaic_of >= 0).tolist():
            mosaic = self._fit.mosaics.reported[self._mosaic_of[index]]
            totals[index], fractions[index] = totals[index] + mosaic.change, mosaic.cell_fraction
        for index in np.flatnonzero(self._whole_totals == constants.MOST_COPIES).tolist():
            totals[index], p_exactly = self._highest(index)
            probability[index] *= p_exactly
        minors, p_loh = self._alleles(totals)
        p_gain, p_loss = map(self._mean, self.call_tracks)
        return Copies(
            total=totals,
            probability=probability,
            cell_fraction=fractions,
            minor=minors,
            p_loh=p_loh,
            p_gain=p_gain,
            p_loss=p_loss,
            neutral=self._neutral[self._starts],
        )

    def breakpoints(self) -> Breakpoints:
        positions, forced = self.bounds[1:-1], np.isin(self.bounds[1:-1], self._forced)
        lows, highs, probabilities = positions.copy(), positions.copy(), np.ones(len(positions))
        for index in np.flatnonzero(~forced).tolist():
            start, position, stop = self.bounds[index : index + 3].tolist()
            low, high, probabilities[index] = _edge(self._contrast(start, position, stop), position - start)
            lows[index], highs[index] = start + low, start + high
        return Breakpoints(position=positions, low=lows, high=highs, probability=probabilities, is_forced=forced)

    def focal(self) -> Focal:
        """Returns the short events, and the short runs that may be events though they are not called."""
        is_short = (np.diff(self.bounds) <= FOCAL_BINS) & ~self._is_resting[self._starts]
        rows = [
            (start, end, True) for start, end in zip(self._starts[is_short], self.bounds[1:][is_short], strict=True)
        ]
        # A bin is apart when neither it nor a neighbour is called.
        is_apart = np.convolve(~self._is_resting, np.ones(3), "full")[1:-1] == 0
        is_possible = (1 - self._p_resting >= constants.LISTED) & is_apart
        edges = marked_runs(is_possible)
        rows += [(start, end, False) for start, end in edges.tolist() if end - start <= FOCAL_BINS]
        runs = [run for start, end, is_reported in sorted(rows) if (run := self._focal_run(start, end, is_reported))]
        return Focal._make(map(np.array, zip(*runs, strict=True))) if runs else Focal.none()

    def _focal_run(self, start: int, end: int, is_reported: bool) -> tuple[object, ...] | None:
        """Returns the fields of ``Focal`` in their order."""
        roots, precisions = (each[start:end] for each in self._observations.pooled)
        distance = np.average(roots, weights=precisions) - 2 ** (self._observations.resting_levels[start] / 2)
        is_raised = self._fit.totals[start] > self._resting[start] if is_reported else distance > 0
        is_on_side = np.sign(TOTALS - self._resting[start]) == (1 if is_raised else -1)
        probability = self._by_total[is_on_side, start:end].sum(axis=0).mean()
        if probability < constants.LISTED and not is_reported:
            return None
        level = 2 * np.average(np.log2(roots), weights=precisions) + self._observations.setting.baseline
        return start, end, level, probability, abs(distance) * math.sqrt(precisions.sum()), is_reported, is_raised

    def _mean(self, track: Floats) -> Floats:
        return np.clip(np.add.reduceat(track, self._starts) / np.diff(self.bounds), 0, 1)

    def _p_as_reported(self) -> Floats:
        """Returns for each bin the probability of its reported mosaic, or else of there being none."""
        probabilities = self._fit.mosaics.probabilities
        rows = np.searchsorted(CHANGES, self._fit.mosaics.track("change"))
        of_mosaic = np.where(self._is_resting, probabilities[rows, np.arange(len(rows))], 1.0)
        return np.where(self._mosaic >= 0, of_mosaic, 1 - probabilities[0] - probabilities[-1])

    def _highest(self, index: int) -> tuple[int, float]:
        """Returns the copies of a segment in the state that stands for many, and their probability within it."""
        level, first = self.levels[0], self._starts[index]
        above = level.mean[index] - self._observations.setting.baseline - self._observations.resting_levels[first]
        copies = self._resting[first] * 2 ** min(above, 20.0)
        sd = 2 * copies * math.hypot(ROOT_PER_LOG2 * math.sqrt(level.scale_sq[index]), constants.EVENT_SD)
        nearest = max(round(copies), constants.MOST_COPIES)
        lowest = nearest - 0.5 if nearest > constants.MOST_COPIES else -math.inf
        below = [math.erfc((copies - edge) / sd / math.sqrt(2)) / 2 for edge in (lowest, nearest + 0.5)]
        return nearest, below[1] - below[0]

    def _alleles(self, totals: Ints) -> tuple[Floats, Floats]:
        """Returns the copies of each segment's rarer allele, and the probability that just one of two is left."""
        snps, neutral = self._observations.snps, self._neutral[self._starts]
        minors = np.where(totals <= 1, 0.0, np.nan)
        of_bins = self._by_total[1] + self._p_mosaic[-1] + self._p_mosaic[0]
        of_bins += self._fit.p_homozygous * (self._p_resting - self._p_mosaic[-1] - self._p_mosaic[0])
        p_loh = self._mean(of_bins) * (neutral == 2)
        if snps is None:
            return minors, np.where(np.isnan(minors), np.nan, p_loh)
        has_snps, is_resting = np.diff(np.searchsorted(snps.bins, self.bounds)) > 0, self._is_resting[self._starts]
        is_disomic = is_resting & (neutral == 2) & (totals > 1)
        is_single = self._is_homozygous[self._starts] | ((self._mosaic_of >= 0) & (totals == 2))
        minors[is_disomic & has_snps] = np.where(is_single, 0, 1)[is_disomic & has_snps]
        for total in set(totals[has_snps & np.isnan(minors) & (self._mosaic_of < 0)].tolist()):
            rows = has_snps & np.isnan(minors) & (totals == total)
            options = np.arange(min(total // 2, constants.MOST_COPIES) + 1)
            logs = np.array([np.add.reduceat(snps.at_copies(total, each), self._starts)[rows] for each in options])
            logs[0] += np.log(np.where(neutral[rows] == 2, _P_ONE_ALLELE, 1.0))
            minors[rows] = logs.argmax(axis=0)
            p_loh[rows] = np.exp(logs[0] - np.logaddexp.reduce(logs)) * (neutral[rows] == 2)
        return minors, np.where(np.isnan(minors), np.nan, p_loh)

    def _contrast(self, start: int, position: int, stop: int) -> Floats:
        """Returns for the bins of two segments the probability of being like the second, in what sets them apart."""
        (before, after), rows = self._fit.totals[[position - 1, position]], slice(start, stop)
        if before != after:
            low, high = sorted((before, after))
            threshold = np.clip(self._resting[position] + (low >= self._resting[position]), low + 1, high)
            p_higher = self._by_total[threshold:, rows].sum(axis=0)
            return p_higher if after > before else 1 - p_higher
        if self._mosaic[position - 1] != self._mosaic[position]:
            is_entering = self._mosaic[position] >= 0
            mosaic = self._fit.mosaics.reported[self._mosaic[position if is_entering else position - 1]]
            if is_entering and self._mosaic[position - 1] >= 0:  # Two meet, and the later one found ends at the other.
                return np.where(np.arange(start, stop) < position, 0.0, mosaic.probability)
            inside = self._fit.mosaics.probabilities[CHANGES.index(mosaic.change), rows]
        else:
            is_entering, inside = self._is_homozygous[position], self._fit.p_homozygous[rows]
        return inside if is_entering else 1 - inside


def _cuts_within(bounds: Ints, max_length: int, steps: Ints) -> Ints:
    """Returns the bins at which to cut the segments that are too long, into pieces of about equal length."""
    cuts = []
    for index in np.flatnonzero(np.diff(bounds) > max_length):
        start, end = bounds[index : index + 2]
        while end - start > max_length:
            length = math.ceil((end - start) / math.ceil((end - start) / max_length))
            places = np.flatnonzero(steps[start : start + length])  # No cut parts two bins at one place.
            if not len(places):
                raise DataError(f"more than {length} of its bins lie at one place; raise --max-length")
            start += places[-1] + 1
            cuts.append(start)
    return np.array(cuts, dtype=np.int64)


def _long_runs(is_marked: Mask, chromosome: Chromosome) -> Mask:
    """Returns the marked bins that lie in a run long enough to report."""
    runs = Runs.of(is_marked)
    firsts, stops = runs.spans()
    bases = chromosome.ends[stops - 1] - chromosome.starts[firsts]
    return np.repeat(runs.values & (bases >= constants.LEAST_RUN), runs.lengths)


def _edge(contrast: Floats, position: int) -> tuple[int, int, float]:
    """Returns the interval and the probability of the boundary at which ``contrast`` rises, near that position."""
    before, after = np.minimum.accumulate(contrast[:position][::-1])[::-1], np.maximum.accumulate(contrast[position:])
    rising = np.maximum.accumulate(np.concatenate([before, after]))
    mass, tail = rising[-1] - rising[0], (1 - CREDIBLE_MASS) / 2
    if mass <= 0:
        return position, position, 0.0
    low, high = np.searchsorted(rising, rising[0] + mass * np.array([tail, 1 - tail])).tolist()
    return max(min(low, position), 1), min(max(high, position), len(rising) - 1), min(float(mass), 1.0)

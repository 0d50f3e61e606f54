"""Fits one chromosome: its whole copies, the mosaics that lie under them, and its runs of homozygosity.

The three work at different scales, and each is found given the others. Short events are hidden from the search for
mosaics. A mosaic then moves the level that whole copies are measured from, which may change the short events, so both
are done again. Last come the runs of homozygosity, among the bins that have two copies.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, Runs, median
from bayesseg.core._lazy import lazy
from bayesseg.data._hyperparameters import Hyper, Hyperparameters, mean_of
from bayesseg.data._measurements import Series
from bayesseg.data._sample import Chromosome, Zone
from bayesseg.engine._chain import Chain
from bayesseg.engine._layout import Layout
from bayesseg.germline import _constants as constants
from bayesseg.germline._blocks import BlockNoise, Pooled
from bayesseg.germline._depth import ROOT_PER_LOG2, STRAY_COPIES, Depths, variance_factor
from bayesseg.germline._homozygosity import p_homozygous
from bayesseg.germline._likelihood import log_likelihoods
from bayesseg.germline._mosaics import CHANGES, Mosaics, Search, Stretch
from bayesseg.germline._posterior import CopyPosterior, Piece
from bayesseg.germline._snps import SnpModel
from bayesseg.germline._states import CopyStates, Setting
from bayesseg.models._noise import robust_sd

_ROUNDS = 2  # of searching for mosaics, where there are any
_FEWEST_FOR_NOISE = 49  # differences between neighbouring bins
_T_SD = 1.05  # about the robust sd of scores that have the usual tails
_BORNE_OUT = 0.7  # of the way to one copy more or less
_EMPTY_ROOT = 0.7  # A bin under it may have no copies, and only then can its SNPs be noise.
_BALANCED_SDS = 1.5  # Further out, a mosaic's heterozygous SNPs are no longer known for what they are.


class Observations:
    """A chromosome's depths and SNPs, with its levels measured from the baseline."""

    def __init__(self, chromosome: Chromosome, hyperparameters: Hyperparameters, setting: Setting) -> None:
        self.chromosome, self.hyperparameters, self.setting = chromosome, hyperparameters, setting
        self.hypers: Sequence[Hyper] = [hyperparameters.arrays[index] for index in chromosome.series]
        self.mean_hyper = mean_of(self.hypers)
        self.zone_bounds = np.array([*(zone.first for zone in chromosome.zones), len(chromosome)])

    @lazy
    def snps(self) -> SnpModel | None:
        series, hyper = self.chromosome.alleles, self.hyperparameters.alleles
        return SnpModel(series, len(self.chromosome), hyper) if series and len(series.bins) and hyper else None

    @lazy
    def pooled(self) -> Pooled:
        return Pooled.of(self.depths())

    @property
    def median_level(self) -> float:
        return median(self.chromosome.mean_values()) - self.setting.baseline

    @lazy
    def resting_copies(self) -> Ints:
        return self._by_bin([self.setting.rest(zone, self.chromosome.key).copies for zone in self.chromosome.zones])

    @lazy
    def resting_levels(self) -> Floats:
        return self._by_bin([self.setting.rest(zone, self.chromosome.key).level for zone in self.chromosome.zones])

    @lazy
    def neutral_copies(self) -> Ints:
        return self._by_bin([zone.copies for zone in self.chromosome.zones])

    @lazy
    def roughness(self) -> Floats:
        """Each bin's noise over what the autosomes' would be at its level. An array's single X or Y has far more."""
        by_zone = []
        for zone, (first, stop) in zip(self.chromosome.zones, pairwise(self.zone_bounds.tolist()), strict=True):
            jumps = self._jumps(zone, slice(first, stop)) if zone.copies == 1 else np.zeros(0)
            by_zone.append(max(robust_sd(jumps) / _T_SD, 1.0) if len(jumps) >= _FEWEST_FOR_NOISE else 1.0)
        return self._by_bin(by_zone)

    def _jumps(self, zone: Zone, rows: slice) -> Floats:
        """Returns the differences between neighbouring bins of every array, in units of their expected sd."""
        jumps = []
        for series, hyper in zip(self.chromosome.series.values(), self.hypers, strict=True):
            depths = Depths(Series(series.values[rows], series.weights[rows], series.steps), hyper)
            jumps.append(np.diff(depths.scores(zone.level + self.setting.baseline)[depths.is_seen]))
        return np.concatenate(jumps) / math.sqrt(2)

    def root_at(self, change: int, compression: float = 1.0) -> Floats:
        """Returns the root that each bin would have, with that change of its copies."""
        ratios = np.maximum(self.resting_copies + change, STRAY_COPIES) / self.resting_copies
        return np.exp2(self.resting_levels / 2) * ratios ** (compression / 2)

    def depths(self, rows: slice = slice(None), shifts: Floats | float = 0.0) -> list[Depths]:
        """Returns each array's, in those bins, with their values less these shifts."""
        calm = self.roughness[rows] ** -2.0
        return [
            Depths(
                Series(each.values[rows] - self.setting.baseline - shifts, each.weights[rows] * calm, each.steps), hyper
            )
            for each, hyper in zip(self.chromosome.series.values(), self.hypers, strict=True)
        ]

    def _by_bin(self, by_zone: Sequence[float]) -> np.ndarray:
        return np.repeat(by_zone, np.diff(self.zone_bounds))


@dataclass(frozen=True, kw_only=True)
class CopyFit:
    observations: Observations
    posterior: CopyPosterior
    totals: Ints  # the whole copies that are reported for each bin
    mosaics: Mosaics
    p_homozygous: Floats  # that each bin lies in a long run, if it has two copies


@dataclass(frozen=True, kw_only=True)
class Fitter:
    """Holds what the chromosomes of a sample share."""

    noise: BlockNoise
    usual_imbalance: float
    min_prob: float

    def fit(self, observations: Observations) -> CopyFit:
        mosaics = Mosaics(probabilities=np.zeros((len(CHANGES), len(observations.chromosome))))
        posterior = self._posterior(observations, mosaics)
        for _ in range(_ROUNDS):
            had_any, mosaics = bool(mosaics.reported), self._mosaics(observations, posterior, mosaics)
            if not (had_any or mosaics.reported):
                break
            posterior = self._posterior(observations, mosaics)
        totals = posterior.reported_totals(observations.resting_copies, self.min_prob)
        homozygous = np.zeros(len(totals))
        if observations.snps is not None:
            is_balanced = mosaics.track("imbalance") < _BALANCED_SDS * observations.hyperparameters.alleles["noise_sd"]
            can_show = (observations.resting_copies == 2) & (observations.neutral_copies == 2) & is_balanced
            homozygous = p_homozygous(observations.snps, can_show & (totals == 2)) * can_show
        return CopyFit(
            observations=observations, posterior=posterior, totals=totals, mosaics=mosaics, p_homozygous=homozygous
        )

    def _posterior(self, observations: Observations, mosaics: Mosaics) -> CopyPosterior:
        chromosome, shifts, pieces = observations.chromosome, mosaics.track("shift"), []
        setting = replace(observations.setting, has_alleles=observations.snps is not None)
        for first, stop in pairwise([0, *chromosome.all_forced.tolist(), len(chromosome)]):
            rows, zone = slice(first, stop), chromosome.zones[int(chromosome.zone_of(np.array(first)))]
            states = CopyStates.of(setting, zone, chromosome.key, observations.mean_hyper)
            table = log_likelihoods(
                states.rows, list(zip(observations.depths(rows, shifts[rows]), observations.hypers, strict=True))
            )
            if observations.snps is not None:
                table += self._of_alleles(observations, observations.snps, states, mosaics)[:, rows]
            layout = Layout.from_steps(chromosome.steps[first : stop - 1])
            pieces.append(Piece(first, states, Chain(table, states.chain, layout)))
        return CopyPosterior(pieces)

    def _of_alleles(self, observations: Observations, snps: SnpModel, states: CopyStates, mosaics: Mosaics) -> Floats:
        by_copies = {copies: snps.at_copies(*copies) for copies in {(row.total, row.minor) for row in states.rows}}
        by_copies[0, 0] = np.where(observations.pooled.roots < _EMPTY_ROOT, by_copies[0, 0], by_copies[1, 0])
        if states.rows[0].total == 2:
            at_rest = by_copies[2, 1] = snps.at_imbalance(self.usual_imbalance)
            for mosaic in mosaics.reported:
                at_rest[mosaic.start : mosaic.end] = snps.at_imbalance(mosaic.imbalance)[mosaic.start : mosaic.end]
        return np.array([by_copies[row.total, row.minor] for row in states.rows])

    def _outside_short_events(
        self, observations: Observations, posterior: CopyPosterior, mosaics: Mosaics
    ) -> tuple[Mask, Ints]:
        """Returns the bins in which mosaics are sought, and the ends of the large events that may turn out to be some.

        Under a mosaic that is not yet known, whole copies may be called that the levels do not bear out. Those stay in.
        """
        resting, pooled = observations.resting_copies, observations.pooled
        changes = Runs.of(posterior.reported_totals(resting, 0.5) - resting)
        starts, ends = changes.spans()
        sides = np.repeat(np.sign(changes.values), changes.lengths)
        rest, compression = observations.root_at(0), min(observations.setting.compressions(Zone()))
        one_copy = (
            np.where(sides > 0, observations.root_at(1, compression), observations.root_at(-1, compression)) - rest
        )
        reach = (pooled.roots / np.exp2(mosaics.track("shift") / 2) - rest) / one_copy
        is_borne_out = np.add.reduceat(reach, starts) / changes.lengths > _BORNE_OUT
        is_large = changes.lengths >= constants.FEWEST_BLOCKS * self.noise.size
        is_hidden = (changes.values != 0) & is_borne_out & ~(is_large & (np.abs(changes.values) == 1))
        has_cuts = (changes.values != 0) & is_large
        return np.repeat(~is_hidden, changes.lengths), np.concatenate([starts[has_cuts], ends[has_cuts]])

    def _mosaics(self, observations: Observations, posterior: CopyPosterior, before: Mosaics) -> Mosaics:
        chromosome, setting, resting = observations.chromosome, observations.setting, observations.resting_copies
        is_counted, cuts = self._outside_short_events(observations, posterior, before)
        roots = observations.pooled.clipped(*(observations.root_at(change) for change in (-1, 1)))
        distances = roots / self.noise.centre - observations.root_at(0)
        sex_offset_sd = ROOT_PER_LOG2 * constants.SEX_OFFSET_SD * (chromosome.key in ("X", "Y"))
        mosaics = Mosaics(probabilities=np.zeros_like(before.probabilities))
        for zone, (first, stop) in zip(chromosome.zones, pairwise(observations.zone_bounds.tolist()), strict=True):
            level = float(observations.resting_levels[first])
            stretch = Stretch(
                first=first,
                distances=distances[first:stop],
                precisions=(observations.pooled.precisions * is_counted)[first:stop] / variance_factor(level),
                cuts=cuts[(cuts > first) & (cuts < stop)] - first,
                copies=int(resting[first]),
                level=level,
                compressions=setting.compressions(zone),
                offset_variance=sex_offset_sd**2 * 2**level,
                wave_scale=2 ** (level / 2) * float(observations.roughness[first]),
                snps=observations.snps if resting[first] == zone.copies == 2 else None,
                snp_noise=observations.hyperparameters.alleles.get("noise_sd", 0.0),
                usual_imbalance=self.usual_imbalance,
            )
            Search(stretch, self.noise).add_to(mosaics)
        return replace(mosaics, reported=[each for each in mosaics.reported if mosaics.p_changed(each) > self.min_prob])

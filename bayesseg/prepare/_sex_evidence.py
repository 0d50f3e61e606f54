"""Measures what tells of a person's sex: the levels of X and Y, and the heterozygous SNPs on X."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesseg.core._arrays import MAD_TO_SD, Floats, Mask, median
from bayesseg.core._names import autosomes
from bayesseg.data._builds import Build, all_builds
from bayesseg.data._genome import Genome
from bayesseg.data._grid import Grid
from bayesseg.data._measurements import FLOOR, Snps
from bayesseg.data._regions import rows_by_chromosome
from bayesseg.data._sample import Sample
from bayesseg.prepare import _constants as constants
from bayesseg.prepare._covariates import centred_by_class
from bayesseg.prepare._scale import level_of_no_reads
from bayesseg.prepare._sex_model import Heterozygosity, Levels
from bayesseg.prepare._zygosity import is_heterozygous, is_homozygous, shows_both_alleles

_SLIVER = 0.1  # of a bin
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # the standard error of a median, over that of a mean
_PART_BINS, _MOST_PARTS = 20, 4  # X is measured in up to so many parts, of at least so many bins.
_NOISE_BINS = 5000  # of the autosomes, that their noise is measured on
_MOSTLY_HETEROZYGOUS = 0.8  # Then a file lists only such SNPs, and their share says nothing.
_OFTEN_UNKNOWN = 0.2  # Then a file leaves its homozygous genotypes unnamed.
_GENOTYPED_SHARE = 0.85  # of the SNPs on a real Y look homozygous, and far fewer where it is absent
_FEWEST_HETS = 20  # on the autosomes, for a rate to compare with


@dataclass(frozen=True, kw_only=True)
class SexBins:
    """The pseudoautosomal bins are in neither ``x`` nor ``y``."""

    autosomal: Mask
    x: Mask
    y: Mask
    x_shared: Mask
    y_shared: Mask
    x_astride: Mask  # partly pseudoautosomal

    @classmethod
    def of(cls, grid: Grid, genome: Genome) -> SexBins:
        spans = genome.pseudoautosomal
        is_x, is_y = (grid.is_on(key) & (key not in autosomes(grid.keys)) for key in "XY")
        x_share, y_share = (grid.share_in(key, spans.get(key, ())) for key in "XY")
        x_shared, y_shared = x_share > 1 - _SLIVER, y_share > _SLIVER
        return cls(
            autosomal=grid.is_autosomal & ~is_x & ~is_y,
            x=is_x & (x_share <= _SLIVER),
            y=is_y & ~y_shared,
            x_shared=x_shared,
            y_shared=y_shared,
            x_astride=(x_share > _SLIVER) & ~x_shared,
        )


def levels_of(sample: Sample, y_sd: float) -> Levels:
    """Returns the levels of log ratios or of corrected counts."""
    bins = SexBins.of(Grid.of(sample), sample.genome)
    if sample.is_centred and not autosomes(sample.whole_keys):
        return Levels()
    return measure(sample.mean_values(), bins, y_sd, level_of_no_reads(sample, 0))


def rough_levels_of(sample: Sample) -> Levels:
    """Returns the levels of counts that are not corrected, in which each class of bins has its own depth."""
    bins = SexBins.of(Grid.of(sample), sample.genome)
    return measure_roughly(centred_by_class(sample), bins, level_of_no_reads(sample, 0))


def measure(values: Floats, bins: SexBins, y_sd: float, no_reads: float = FLOOR) -> Levels:
    """``values`` are NaN where missing. ``y_sd`` is how far a male's Y may lie off by the platform alone."""
    autosomal, x, y = (_present(values[each]) for each in (bins.autosomal, bins.x, bins.y))
    centre = median(autosomal) if len(autosomal) else 0.0
    fewest, least_noise = constants.SEX_BINS, 0.0
    if len(autosomal) >= constants.SEX_BINS:
        fewest, least_noise = 1, _noise(autosomal[:_NOISE_BINS])
    levels = Levels()
    if len(x) >= fewest:
        x_sd = math.hypot(constants.X_SD, _standard_error(x, least_noise))
        parts = np.array_split(x, np.clip(len(x) // _PART_BINS, 1, _MOST_PARTS))
        levels = Levels(x=median(x) - centre, x_sd=x_sd, x_parts=[median(each) - median(x) for each in parts])
    if len(y) >= fewest:
        is_noisy = None
        if min(len(autosomal), len(y)) >= constants.SEX_BINS:
            is_noisy = _noise(y) > constants.NOISY_Y * least_noise
        levels = replace(levels, y_sd=math.hypot(y_sd, _standard_error(y, least_noise)), is_y_noisy=is_noisy)
        levels = _with_y(levels, median(y) - centre, no_reads)
    return levels


def measure_roughly(values: Floats, bins: SexBins, no_reads: float = FLOOR) -> Levels:
    """Returns the levels of X and Y in uncorrected counts, whose autosomes lie at 0.

    Over half of Y is unsequenced or repeated, and has few reads even in a male. So its upper quartile stands for it.
    """
    levels, y = measure(values, bins, constants.ROUGH_Y_SD, no_reads), _present(values[bins.y])
    if math.isnan(levels.y):
        return levels
    upper_quartile = float(np.quantile(y, 0.75, method="lower"))
    return _with_y(replace(levels, y_sd=constants.ROUGH_Y_SD, is_y_noisy=None), upper_quartile, no_reads)


def heterozygosity_of(sample: Sample) -> Heterozygosity | None:
    """Returns None unless the sample's SNPs cover X, and enough of the autosomes to compare it with."""
    if not sample.snps:
        return None
    is_germline = all(part.germline is not None for part in sample.snps)
    if not is_germline and any(part.are_somatic for part in sample.snps):  # A male's show two alleles on X as well.
        return None
    keys = autosomes([each.key for each in sample.chromosomes])
    on_autosomes, on_x = np.sum([_tally(part, keys, sample.genome.build, is_germline) for part in sample.snps], axis=0)
    (hets, known, rows), (x_hets, x_known, x_rows) = on_autosomes.tolist(), on_x.tolist()
    if hets < _FEWEST_HETS or not x_rows:
        return None
    if hets > _MOSTLY_HETEROZYGOUS * rows:
        bins = {each.key: len(each) for each in sample.chromosomes}
        expected = hets * bins.get("X", 0) / sum(bins[key] for key in keys)
    elif known < (1 - _OFTEN_UNKNOWN) * rows:
        expected = hets * x_rows / rows
    else:
        expected = hets * x_known / known
    return Heterozygosity(count=x_hets, expected=expected, is_germline=is_germline) if expected else None


def is_y_genotyped(sample: Sample) -> bool | None:
    """Returns whether an array's SNPs on Y look homozygous, as they do where there is a Y. None if it has too few."""
    parts = [
        part.own.take(rows) for part in sample.snps if (rows := rows_by_chromosome(part.places).get("Y")) is not None
    ]
    shows = np.concatenate([np.zeros(0), *(is_homozygous(each)[~np.isnan(each.baf)] for each in parts)])
    return bool(shows.mean() > _GENOTYPED_SHARE) if len(shows) >= constants.SEX_BINS else None


def _tally(snps: Snps, autosome_keys: Sequence[str], build: Build | None, is_germline: bool) -> list[list[int]]:
    """Returns the numbers of heterozygous, of known and of all SNPs: first on the autosomes, and then on X."""
    alleles = snps.germline if is_germline and snps.germline is not None else snps.own
    is_het = is_heterozygous(alleles) if is_germline else shows_both_alleles(alleles)
    rows, none = rows_by_chromosome(snps.places), np.zeros(0, dtype=np.int64)
    on_x = rows.get("X", none)
    for each in [build] if build else all_builds().values():  # Without a build, the regions of all are left out.
        for start, end in each.pseudoautosomal["X"]:
            on_x = on_x[(snps.places.starts[on_x] < start) | (snps.places.starts[on_x] >= end)]
    on_autosomes = np.concatenate([none, *(rows.get(key, none) for key in autosome_keys)])
    return [
        [int(is_het[each].sum()), int(np.count_nonzero(~np.isnan(alleles.baf[each]))), len(each)]
        for each in (on_autosomes, on_x)
    ]


def _with_y(levels: Levels, level: float, no_reads: float) -> Levels:
    """Returns the levels with Y's.

    Below a limit it says only that Y is empty, and in shallow counts that limit lies high.
    """
    limit = max(no_reads + constants.NEAR_NO_READS, constants.EMPTY_Y)
    return replace(levels, y=level, empty_y=limit)


def _present(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _standard_error(values: Floats, usual_noise: float) -> float:
    """Returns that of their median. A few values are taken to be at least as noisy as the autosomes."""
    noise = _noise(values) if len(values) > 1 else 0.0
    if len(values) < constants.SEX_BINS:
        noise = max(noise, usual_noise)
    return _MEDIAN_ERROR * noise / math.sqrt(len(values))


def _noise(values: Floats) -> float:
    return MAD_TO_SD * median(np.abs(np.diff(values))) / math.sqrt(2)

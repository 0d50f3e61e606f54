"""From one chromosome's germline fit to what every run reports of a chromosome."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._chromosome import FEATURES_SALT
from bayesseg.analysis._inference import generator
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.calls import _features, _quality
from bayesseg.calls._call import Rules, call
from bayesseg.core._arrays import Floats, Ints, Mask, Runs, distinct
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import Calls, CallTracks, Focal
from bayesseg.data._features import FeatureLevels, Features
from bayesseg.data._germline import GermlineDetails, MosaicCall
from bayesseg.data._results import ChromosomeResult, Draws, Fit
from bayesseg.data._tumour import Copies
from bayesseg.germline import _constants as constants
from bayesseg.germline import _fit
from bayesseg.germline._depth import ROOT_PER_LOG2, STRAY_COPIES, variance_factor
from bayesseg.germline._fit import Evidence
from bayesseg.germline._segments import Segments
from bayesseg.models._base import OUTLIER_SDS
from bayesseg.models.allelic._evidence import AlleleModel

Rivals = Sequence[tuple[float, _fit.Fit | None]]  # the fit under each other sex and reference, with its probability

_MOSAIC_KINDS = {-1: "loss", 0: "loh", 1: "gain"}


class Outcome(NamedTuple):
    result: ChromosomeResult
    calls: Calls
    copies: Copies
    details: GermlineDetails


def analyse_germline_chromosome(
    fit: _fit.Fit, rivals: Rivals, calling: CallSettings, features: Mapping[str, Features], settings: ModelSettings
) -> Outcome:
    seed = settings.seed
    segments, chromosome = Segments(fit, settings.max_length), fit.evidence.chromosome
    (mean, sd), (level, array_levels) = segments.track, segments.levels
    result = ChromosomeResult(
        chromosome=chromosome,
        log_evidence=fit.posterior.log_evidence,
        k_posterior={
            count + len(segments.overlaid): each for count, each in fit.posterior.count_probabilities().items()
        },
        computation=fit.posterior.describe() | {"estimate": calling.estimate},
        breakprob=Runs.of(segments.boundary_probability()),
        mean=Runs.of(mean),
        sd=Runs.of(sd),
        breakpoints=segments.breakpoints(),
        merged=np.zeros(0),
        focal=segments.focal(),
        set_aside=Focal.none(),
        level=level,
        array_levels=array_levels,
        fits=_fits(fit, mean),
        draws=draw_segments(fit, segments.overlaid, calling.draws, generator(seed, chromosome))
        if calling.draws
        else None,
        imbalance=_imbalance(fit, segments),
        features=_measure(features, fit, segments, seed) if features else {},
        variances={},
    )
    details = GermlineDetails(
        noise_sd=1 / np.sqrt(fit.evidence.pooled.precisions) / ROOT_PER_LOG2,
        is_weak=find_weak_bins(fit.evidence),
        is_homozygous=segments.is_homozygous,
        mosaics=_mosaics(fit),
    )
    rules = Rules(least_probability=calling.least_probability, is_one_bin_enough=True)
    calls = call(result, _summed_tracks(segments, rivals), (), segments.copies, features, rules)
    return Outcome(result, calls, segments.copies, details)


def _summed_tracks(segments: Segments, rivals: Rivals) -> CallTracks:
    """Returns each bin's probabilities, summed over the sexes and the references."""
    tracks = (1 - sum(probability for probability, _ in rivals)) * segments.call_tracks
    for probability, fit in rivals:
        if fit is not None:
            tracks += probability * Segments(fit).call_tracks
    return CallTracks._make(map(Runs.of, tracks))


def _fits(fit: _fit.Fit, mean: Floats) -> dict[int, Fit]:
    evidence, fits = fit.evidence, {}
    for (index, series), depths in zip(evidence.chromosome.series.items(), evidence.depths(), strict=True):
        residuals = np.where(depths.is_seen, depths.scores(mean - evidence.setting.baseline), np.nan)
        seen = residuals[depths.is_seen]
        surprise = (len(seen) - float(seen @ seen)) / 2, len(seen) / 2
        fits[index] = _quality.fit_of(series, residuals, np.abs(residuals) > OUTLIER_SDS, surprise)
    return fits


def _imbalance(fit: _fit.Fit, segments: Segments) -> Imbalance | None:
    chromosome, hyper, bounds = fit.evidence.chromosome, fit.evidence.hyperparameters.alleles, segments.bounds
    if chromosome.alleles is None:
        return None
    if not hyper:
        return Imbalance.unknown(len(bounds) - 1)
    imbalance = AlleleModel(chromosome.alleles, len(chromosome), hyper).imbalance(bounds[:-1], bounds[1:])
    copies = segments.copies  # That model takes SNPs that are all homozygous to say little, as they do in a tumour.
    has_one_allele = (copies.minor == 0) & (copies.total > 0) & (copies.cell_fraction == 1) & (imbalance.snps > 0)
    p_one_allele = np.where(copies.neutral == 1, copies.probability, copies.p_loh)
    return imbalance._replace(
        baf=np.where(has_one_allele, 1.0, imbalance.baf),
        probability=np.where(has_one_allele, np.fmax(p_one_allele, imbalance.probability), imbalance.probability),
    )


def _measure(
    features: Mapping[str, Features], fit: _fit.Fit, segments: Segments, seed: int
) -> dict[str, FeatureLevels]:
    chromosome = fit.evidence.chromosome
    drawn = draw_segments(fit, segments.overlaid, _features.DRAWS, generator(seed, chromosome, FEATURES_SALT))
    paths = _features.Paths.of_draws(drawn)
    return {
        kind: _features.measure(kind, each, chromosome, segments.track[0], paths) for kind, each in features.items()
    }


def _mosaics(fit: _fit.Fit) -> list[MosaicCall]:
    chromosome = fit.evidence.chromosome
    return [
        MosaicCall(
            chrom=chromosome.name,
            start=int(chromosome.starts[each.start]),
            end=int(chromosome.ends[each.end - 1]),
            kind=_MOSAIC_KINDS[each.change],
            cell_fraction=each.cell_fraction,
            cell_fraction_low=each.fraction_interval[0],
            cell_fraction_high=each.fraction_interval[1],
            probability=each.probability,
        )
        for each in sorted(fit.mosaics.reported, key=lambda each: each.start)
    ]


def draw_segments(fit: _fit.Fit, overlaid: Ints, number: int, random: np.random.Generator) -> Draws:
    """Draws segmentations. The whole copies vary, and the mosaics and runs of homozygosity stay as reported.

    ``overlaid`` are the bins at which one of those begins or ends.
    """
    bins, drawn = len(fit.totals), fit.posterior.draw(number, random)
    heads = drawn.paths * bins + drawn.starts  # as if the paths lay end to end
    fixed = distinct(np.zeros(1, dtype=np.int64), overlaid, fit.evidence.chromosome.all_forced)
    pieces = distinct(heads, (np.arange(number)[:, None] * bins + fixed).ravel())
    runs, starts = np.searchsorted(heads, pieces, side="right") - 1, pieces % bins
    levels = drawn.levels[runs] + fit.mosaics.track("shift")[starts] + fit.evidence.setting.baseline
    sizes = np.diff(pieces, append=number * bins)
    firsts = np.flatnonzero(np.isin(starts, fixed) | (np.diff(drawn.totals[runs], prepend=-1) != 0))
    lengths = np.add.reduceat(sizes, firsts)
    totals = drawn.totals[runs[firsts]]
    is_resting = totals == fit.evidence.resting_copies[starts[firsts]]
    return Draws(
        draw=pieces[firsts] // bins + 1,
        starts=starts[firsts],
        ends=starts[firsts] + lengths,
        level=np.add.reduceat(levels * sizes, firsts) / lengths,
        copies=totals + is_resting * fit.mosaics.track("change")[starts[firsts]].astype(np.int64),
    )


def find_weak_bins(evidence: Evidence) -> Mask:
    """Returns the bins in which a value just at the level of one lost copy would not outweigh the prior."""
    hyper, resting = evidence.mean_hyper, evidence.resting_copies
    one_bin = hyper["one_bin_share"] + (1 - hyper["one_bin_share"]) * (1 - constants.LONG_SHARE) / constants.SHORT_SLOTS
    nats = -math.log(hyper["event_rate"] * one_bin * constants.CHANGE_SHARES[-1])
    dof = hyper["tail_dof"] * len(evidence.hypers)
    least_square = dof * math.expm1(2 * nats / (dof + 1))  # of the distance in sds, under Student's t
    ratios = np.exp2(evidence.resting_levels)
    squares = ratios * (1 - np.sqrt(np.maximum(resting - 1, STRAY_COPIES) / resting)) ** 2
    return squares * evidence.pooled.precisions < least_square * variance_factor(evidence.resting_levels)

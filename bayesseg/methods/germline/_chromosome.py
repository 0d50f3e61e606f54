"""From one chromosome's germline fit to what every run reports of a chromosome."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bayesseg.calls import _features, _quality
from bayesseg.calls._limits import ratios_of
from bayesseg.core._arrays import Floats, Ints, Mask, Runs, distinct
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import CallTracks, Focal
from bayesseg.data._features import FeatureLevels, Features
from bayesseg.data._results import ArrayFit, ChromosomeFit, Draws
from bayesseg.data._tumour import Copies
from bayesseg.germline import _constants as constants
from bayesseg.germline._depth import ROOT_PER_LOG2, STRAY_COPIES, variance_factor
from bayesseg.germline._fit import CopyFit, Observations
from bayesseg.germline._segments import Segments
from bayesseg.methods._base import FEATURES_SALT, Method, generator
from bayesseg.models._base import OUTLIER_SDS
from bayesseg.models.allelic._evidence import AlleleModel

Rivals = Sequence[tuple[float, CopyFit | None]]  # the fit under each other sex and reference, with its probability


def fit_chromosome(
    method: Method, fit: CopyFit, segments: Segments, rivals: Rivals, features: Mapping[str, Features]
) -> ChromosomeFit:
    calling = method.calling
    seed = method.settings.seed
    chromosome = fit.observations.chromosome
    mean, sd = segments.track
    level, array_levels = segments.levels
    draws = _draw(fit, segments.overlaid, calling.draws, generator(seed, chromosome)) if calling.draws else None
    counts = fit.posterior.count_probabilities()
    return ChromosomeFit(
        chromosome=chromosome,
        log_evidence=fit.posterior.log_evidence,
        k_posterior={count + len(segments.overlaid): probability for count, probability in counts.items()},
        computation=fit.posterior.describe() | {"estimate": calling.estimate},
        draws=draws,
        features=_measure(features, fit, segments, seed) if features else {},
        breakprob=Runs.of(segments.boundary_probability()),
        mean=Runs.of(mean),
        sd=Runs.of(sd),
        tracks=_summed_tracks(segments, rivals),
        fits=_fits(fit, mean),
        noise_sd=1 / np.sqrt(fit.observations.pooled.precisions) / ROOT_PER_LOG2,
        is_weak=_weak_bins(fit.observations),
        level=level,
        ratios=ratios_of(level, np.asarray, method.baseline, chromosome.zones_at(segments.bounds[:-1])),
        array_levels=array_levels,
        imbalance=_imbalance(fit, segments),
        copies=segments.copies,
        genotypes=_genotypes(segments.copies),
        breakpoints=segments.breakpoints(),
        merged=np.zeros(0),
        focal=segments.focal(),
        set_aside=Focal.none(),
    )


def _genotypes(copies: Copies) -> list[str]:
    """Depths do not tell whether two or more extra copies lie on one chromosome or on both.

    A run of homozygosity in all cells is no variant.
    """
    rules = {
        "0/0": (copies.total == copies.neutral) & (copies.cell_fraction == 1),
        "1": copies.neutral == 1,
        "1/1": copies.total == 0,
        "0/1": (copies.total == 1) | (copies.total == 3),
    }
    return np.select(list(rules.values()), list(rules), "./1").tolist()


def _summed_tracks(segments: Segments, rivals: Rivals) -> CallTracks:
    """Returns each bin's probabilities, summed over the sexes and the references."""
    tracks = (1 - sum(probability for probability, _ in rivals)) * segments.call_tracks
    for probability, fit in rivals:
        if fit is not None:
            tracks += probability * Segments(fit).call_tracks
    return CallTracks._make(map(Runs.of, tracks))


def _fits(fit: CopyFit, mean: Floats) -> dict[int, ArrayFit]:
    observations = fit.observations
    fits = {}
    for (index, series), depths in zip(observations.chromosome.series.items(), observations.depths(), strict=True):
        residuals = np.where(depths.is_seen, depths.scores(mean - observations.setting.baseline), np.nan)
        seen = residuals[depths.is_seen]
        surprise = (len(seen) - float(seen @ seen)) / 2, len(seen) / 2
        fits[index] = _quality.fit_of(series, residuals, np.abs(residuals) > OUTLIER_SDS, surprise)
    return fits


def _imbalance(fit: CopyFit, segments: Segments) -> Imbalance | None:
    chromosome = fit.observations.chromosome
    hyper = fit.observations.hyperparameters.alleles
    bounds = segments.bounds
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


def _measure(features: Mapping[str, Features], fit: CopyFit, segments: Segments, seed: int) -> dict[str, FeatureLevels]:
    chromosome = fit.observations.chromosome
    drawn = _draw(fit, segments.overlaid, _features.DRAWS, generator(seed, chromosome, FEATURES_SALT))
    paths = _features.Paths.of_draws(drawn)
    return {
        kind: _features.measure(kind, each, chromosome, segments.track[0], paths) for kind, each in features.items()
    }


def _draw(fit: CopyFit, overlaid: Ints, number: int, random: np.random.Generator) -> Draws:
    """Draws segmentations. The whole copies vary, and the mosaics and runs of homozygosity stay as reported.

    ``overlaid`` are the bins at which one of those begins or ends.
    """
    bins = len(fit.totals)
    drawn = fit.posterior.draw(number, random)
    heads = drawn.paths * bins + drawn.starts  # as if the paths lay end to end
    fixed = distinct(np.zeros(1, dtype=np.int64), overlaid, fit.observations.chromosome.all_forced)
    pieces = distinct(heads, (np.arange(number)[:, None] * bins + fixed).ravel())
    runs = np.searchsorted(heads, pieces, side="right") - 1
    starts = pieces % bins
    levels = drawn.levels[runs] + fit.mosaics.track("shift")[starts] + fit.observations.setting.baseline
    sizes = np.diff(pieces, append=number * bins)
    firsts = np.flatnonzero(np.isin(starts, fixed) | (np.diff(drawn.totals[runs], prepend=-1) != 0))
    lengths = np.add.reduceat(sizes, firsts)
    totals = drawn.totals[runs[firsts]]
    is_resting = totals == fit.observations.resting_copies[starts[firsts]]
    return Draws(
        draw=pieces[firsts] // bins + 1,
        starts=starts[firsts],
        ends=starts[firsts] + lengths,
        level=np.add.reduceat(levels * sizes, firsts) / lengths,
        copies=totals + is_resting * fit.mosaics.track("change")[starts[firsts]].astype(np.int64),
    )


def _weak_bins(observations: Observations) -> Mask:
    """Returns the bins in which a value just at the level of one lost copy would not outweigh the prior."""
    hyper = observations.mean_hyper
    resting = observations.resting_copies
    one_bin = hyper["one_bin_share"] + (1 - hyper["one_bin_share"]) * (1 - constants.LONG_SHARE) / constants.SHORT_SLOTS
    nats = -math.log(hyper["event_rate"] * one_bin * constants.CHANGE_SHARES[-1])
    dof = hyper["tail_dof"] * len(observations.hypers)
    least_square = dof * math.expm1(2 * nats / (dof + 1))  # of the distance in sds, under Student's t
    ratios = np.exp2(observations.resting_levels)
    squares = ratios * (1 - np.sqrt(np.maximum(resting - 1, STRAY_COPIES) / resting)) ** 2
    return squares * observations.pooled.precisions < least_square * variance_factor(observations.resting_levels)

"""Segments one chromosome: its posterior, what is reported of it, and how well it fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesseg.calls import _features, _quality, _set_aside
from bayesseg.calls._focal import find_focal
from bayesseg.calls._limits import ratios_of
from bayesseg.calls._select import bounds_of
from bayesseg.calls._tracks import tracks_of_levels
from bayesseg.core._arrays import Floats, Ints, Runs
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import Breakpoints, Focal
from bayesseg.data._features import FeatureLevels, Features
from bayesseg.data._results import ChromosomeFit, Draws
from bayesseg.data._sample import Chromosome
from bayesseg.engine._layout import Layout
from bayesseg.engine._marginals import Cover
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.methods._base import FEATURES_SALT, Priors, generator
from bayesseg.models._replicates import Replicates
from bayesseg.models.allelic._channels import WithAlleles

if TYPE_CHECKING:
    from bayesseg.methods.levels._method import LevelsMethod


def fit_chromosome(
    method: LevelsMethod, chromosome: Chromosome, model: Replicates, priors: Priors, features: Mapping[str, Features]
) -> ChromosomeFit:
    calling = method.calling
    seed = method.settings.seed
    posterior = method.posterior(chromosome, model, priors)
    selected = method.select(chromosome, model, posterior, priors)
    bounds = bounds_of(selected.breakpoints, posterior.layout)
    starts, ends = bounds[:-1], bounds[1:]
    level = model.level(starts, ends)
    cover = posterior.cover(model.arrays[0].curve_lump)
    array_levels = level.mean[None] if len(model.arrays) == 1 else model.levels_by_array(bounds)
    mean, sd, signals = _tracks(posterior, cover, model, bounds, array_levels)
    arrays = dict(zip(chromosome.series, model.arrays, strict=True))
    variances = {index: array.noise_variance(starts, ends) for index, array in arrays.items()}
    fits = {index: _quality.tally(arrays[index], bounds, each) for index, each in zip(arrays, signals, strict=True)}
    focal = set_aside = Focal.none()
    if method.settings.has_ratio_levels:
        neutral_levels = chromosome.neutral_levels()
        focal, set_aside = find_focal(model.arrays, selected.breakpoints, bounds, level.mean, neutral_levels)
    feature_levels = _measure(features, chromosome, posterior, model, mean, set_aside, seed) if features else {}
    mean, sd = _set_aside.level_with(set_aside, mean, sd)
    return ChromosomeFit(
        chromosome=chromosome,
        log_evidence=posterior.log_evidence,
        k_posterior=posterior.count_probabilities(),
        computation=posterior.describe() | {"estimate": selected.estimate},
        draws=_draw(posterior, model, calling.draws, generator(seed, chromosome)) if calling.draws else None,
        features=feature_levels,
        breakprob=Runs.of(_set_aside.breakprob_with(set_aside, posterior.boundary_probability(), chromosome.steps)),
        mean=Runs.of(mean),
        sd=Runs.of(sd),
        tracks=tracks_of_levels(chromosome, cover, model, list(map(method.possible_limits, chromosome.zones))),
        fits=fits if calling.keeps_residuals else {index: fit.without_residuals() for index, fit in fits.items()},
        level=level,
        ratios=ratios_of(level, method.log2_ratio, method.baseline, chromosome.zones_at(starts)),
        array_levels=dict(zip(arrays, array_levels, strict=True)),
        imbalance=imbalance_of(chromosome, model, starts, ends),
        variances={index: each for index, each in variances.items() if each is not None},
        breakpoints=in_offsets(selected.breakpoints, posterior.layout),
        merged=selected.merged,
        focal=focal,
        set_aside=set_aside,
        limits=list(map(method.limits, chromosome.zones)),
    )


def in_offsets(breakpoints: Breakpoints, layout: Layout) -> Breakpoints:
    """Returns the breakpoints with bin offsets in place of positions."""
    if layout.size == layout.bins:
        return breakpoints
    position, low, high = (layout.offsets[each] for each in (breakpoints.position, breakpoints.low, breakpoints.high))
    return replace(breakpoints, position=position, low=low, high=high)


def imbalance_of(chromosome: Chromosome, model: Replicates, starts: Ints, ends: Ints) -> Imbalance | None:
    """Returns the segments' allelic imbalance, or None without alleles. It is unknown if all SNPs were set aside."""
    if isinstance(model, WithAlleles):
        return model.alleles.imbalance(starts, ends)
    return None if chromosome.alleles is None else Imbalance.unknown(len(starts))


def _measure(
    features: Mapping[str, Features],
    chromosome: Chromosome,
    posterior: SequencePosterior,
    model: Replicates,
    mean: Floats,
    set_aside: Focal,
    seed: int,
) -> dict[str, FeatureLevels]:
    random = generator(seed, chromosome, FEATURES_SALT)
    paths = _features.Paths.with_levels(posterior.draw(_features.DRAWS, random), model, random)
    paths = paths.with_runs(set_aside, mean, random)
    return {kind: _features.measure(kind, each, chromosome, mean, paths) for kind, each in features.items()}


def _tracks(
    posterior: SequencePosterior, cover: Cover, model: Replicates, bounds: Ints, levels: Floats
) -> tuple[Floats, Floats, Floats]:
    """Returns each bin's mean and sd of the sample's signal, and each array's own signal to take residuals from."""
    if model.arrays[0].curve_lump is not None:
        signals, sd = model.curves(*cover.segments())
        return signals.mean(axis=0), sd, signals
    mean, sd = posterior.level()
    if len(levels) == 1:
        return mean, sd, mean[None]
    return mean, sd, np.repeat(np.nan_to_num(levels), np.diff(bounds), axis=1)


def _draw(posterior: SequencePosterior, model: Replicates, number: int, random: np.random.Generator) -> Draws:
    drawn = posterior.draw(number, random)
    return Draws(draw=drawn.numbers + 1, starts=drawn.starts, ends=drawn.ends, level=model.belief(*drawn).mean)

"""Segments one chromosome: its posterior, what is reported of it, and how well it fits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesseg.analysis._inference import generator, solve
from bayesseg.analysis._model_settings import CallSettings, ModelSettings
from bayesseg.calls import _features, _quality
from bayesseg.calls._focal import find_focal
from bayesseg.calls._select import bounds_of, select
from bayesseg.core._arrays import Floats, Ints, Runs
from bayesseg.data._calls import Focal
from bayesseg.data._features import FeatureLevels, Features
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import ChromosomeResult, Draws
from bayesseg.data._sample import Chromosome
from bayesseg.engine._marginals import Cover
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.models._replicates import Replicates
from bayesseg.models.allelic._channels import WithAlleles

_FEATURES_SALT = 1  # so that --draws changes nothing of the genes


def analyse_chromosome(
    chromosome: Chromosome,
    model: Replicates,
    hyperparameters: Hyperparameters,
    settings: ModelSettings,
    calling: CallSettings,
    features: Mapping[str, Features],
) -> tuple[ChromosomeResult, Cover]:
    posterior = solve(chromosome, model, hyperparameters, settings)
    found, estimate, merged = select(
        posterior, model, calling.estimate, calling.least_probability, calling.min_shift or 0.0
    )
    bounds, offsets = bounds_of(found, posterior.layout), posterior.layout.offsets
    level, cover = model.level(bounds[:-1], bounds[1:]), posterior.cover(model.arrays[0].curve_lump)
    levels = model.levels_by_array(bounds)
    mean, sd, signals = _tracks(posterior, cover, model, bounds, levels)
    fits = {
        index: _quality.tally(array, bounds, signal)
        for index, array, signal in zip(chromosome.series, model.arrays, signals, strict=True)
    }
    result = ChromosomeResult(
        chromosome,
        posterior.log_evidence,
        posterior.count_probabilities(),
        posterior.describe() | {"estimate": estimate},
        Runs.of(posterior.boundary_probability()),
        Runs.of(mean),
        Runs.of(sd),
        replace(found, position=offsets[found.position], low=offsets[found.low], high=offsets[found.high]),
        merged,
        find_focal(model.arrays, found, bounds, level.mean) if settings.model_class.has_ratio_levels else Focal.none(),
        level,
        dict(zip(chromosome.series, levels, strict=True)),
        fits,
        _draw(posterior, model, calling.draws, generator(settings.seed, chromosome)) if calling.draws else None,
        model.alleles.imbalance(bounds[:-1], bounds[1:]) if isinstance(model, WithAlleles) else None,
        _measure(features, chromosome, posterior, model, mean, settings.seed) if features else {},
        {
            index: variance
            for index, array in zip(chromosome.series, model.arrays, strict=True)
            if (variance := array.noise_variance(bounds[:-1], bounds[1:])) is not None
        },
    )
    return result, cover


def _measure(
    features: Mapping[str, Features],
    chromosome: Chromosome,
    posterior: SequencePosterior,
    model: Replicates,
    mean: Floats,
    seed: int,
) -> dict[str, FeatureLevels]:
    random = generator(seed, chromosome, _FEATURES_SALT)
    paths = _features.Paths(posterior.draw(_features.DRAWS, random), model, random)
    return {
        kind: _features.measure(_features.KINDS[kind], own, chromosome, mean, paths) for kind, own in features.items()
    }


def _tracks(
    posterior: SequencePosterior, cover: Cover, model: Replicates, bounds: Ints, levels: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each bin: the mean and sd of the sample's signal, and each array's own signal to take residuals from."""
    if model.arrays[0].curve_lump is not None:
        signals, sd = model.curves(*cover.segments())
        return signals.mean(axis=0), sd, signals
    mean, sd = posterior.level()
    return mean, sd, mean[None] if len(levels) == 1 else np.repeat(np.nan_to_num(levels), np.diff(bounds), axis=1)


def _draw(posterior: SequencePosterior, model: Replicates, number: int, random: np.random.Generator) -> Draws:
    drawn = posterior.draw(number, random)
    starts, ends = np.concatenate([each[:-1] for each in drawn]), np.concatenate([each[1:] for each in drawn])
    return Draws(np.cumsum(starts == 0), starts, ends, model.belief(starts, ends).mean)

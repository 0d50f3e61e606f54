"""Segments one sample: hyperparameters, then each chromosome's posterior, then calls and quality."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bayesseg import _quality
from bayesseg._arrays import Floats, Ints
from bayesseg._errors import OptionError
from bayesseg._hyperparameters import settle
from bayesseg._inference import blaming, build_model, check_feasible, generator, solve
from bayesseg._names import abridge, chromosome_key
from bayesseg._parallel import parallel_map
from bayesseg._parameters import Hyperparameters
from bayesseg._results import ChromosomeResult, Draws, SampleResult
from bayesseg._settings import CallSettings, ModelSettings
from bayesseg.calls._segments import Calls, call_levels
from bayesseg.calls._select import bounds_of, select
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.genome._sample import Chromosome, Sample
from bayesseg.models._replicates import Replicates

_log = logging.getLogger(__name__)


def analyse(
    sample: Sample,
    settings: ModelSettings,
    calling: CallSettings,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> SampleResult:
    """``advance`` hears of each finished chromosome's share of the sample."""
    if calling.baseline == "median" and not settings.model_class.has_ratio_levels:
        raise OptionError(
            f"--model {settings.model_name} calls against its own neutral level; leave out --baseline median"
        )
    check_feasible(sample, settings)
    hyperparameters, bins = settle([sample], settings), sample.bins
    if calling.min_shift is None:
        calling = replace(calling, min_shift=min(values.get("min_shift", 0.0) for values in hyperparameters.arrays))

    def work(chromosome: Chromosome) -> ChromosomeResult:
        with blaming(sample, chromosome):
            result = _analyse_chromosome(chromosome, hyperparameters, settings, calling)
        advance(len(chromosome) / bins)
        return result

    results = parallel_map(work, sample.chromosomes, threads, cost=len)
    baseline = _quality.centre(results) if isinstance(calling.baseline, str) else calling.baseline
    quality = [
        _quality.measure(results, index) | settings.model_class.describe(sample.series_of(index), values)
        for index, values in enumerate(hyperparameters.arrays)
    ]
    warnings = _warnings(sample, results, settings, calling)
    if settings.model_class.has_ratio_levels:
        warnings += _quality.warnings(sample.arrays, quality, results, baseline)
    for warning in warnings:
        _log.warning("%s: %s", sample.name, warning)
    calls = _call(results, baseline, calling, partial(settings.model_class.level_at, hyperparameters.arrays[0]))
    return SampleResult(
        sample, _options(settings, calling), hyperparameters, results, calls, baseline, quality, warnings
    )


def _analyse_chromosome(
    chromosome: Chromosome, hyperparameters: Hyperparameters, settings: ModelSettings, calling: CallSettings
) -> ChromosomeResult:
    model = build_model(chromosome, hyperparameters, settings)
    posterior = solve(chromosome, model, hyperparameters, settings)
    found, estimate = select(posterior, model, calling.estimate, calling.least_probability, calling.min_shift or 0.0)
    bounds, offsets = bounds_of(found, posterior.layout), posterior.layout.offsets
    levels = model.levels_by_array(bounds)
    mean, sd, signals = _tracks(posterior, model, bounds, levels)
    fits = {
        index: _quality.tally(array, bounds, signal)
        for index, array, signal in zip(chromosome.series, model.arrays, signals, strict=True)
    }
    return ChromosomeResult(
        chromosome,
        posterior.log_evidence,
        posterior.count_probabilities(),
        posterior.describe() | {"estimate": estimate},
        posterior.boundary_probability(),
        mean,
        sd,
        replace(found, position=offsets[found.position], low=offsets[found.low], high=offsets[found.high]),
        model.level(bounds[:-1], bounds[1:]),
        dict(zip(chromosome.series, levels, strict=True)),
        fits,
        _draw(posterior, model, calling.draws, generator(settings.seed, chromosome)) if calling.draws else None,
    )


def _tracks(
    posterior: SequencePosterior, model: Replicates, bounds: Ints, levels: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each bin: the mean and sd of the sample's signal, and each array's own signal to take residuals from."""
    if (lump := model.arrays[0].curve_lump) is not None:
        signals, sd = model.curves(*posterior.segments(lump))
        return signals.mean(axis=0), sd, signals
    mean, sd = posterior.level()
    return mean, sd, mean[None] if len(levels) == 1 else np.repeat(np.nan_to_num(levels), np.diff(bounds), axis=1)


def _draw(posterior: SequencePosterior, model: Replicates, number: int, random: np.random.Generator) -> Draws:
    drawn = posterior.draw(number, random)
    starts, ends = np.concatenate([each[:-1] for each in drawn]), np.concatenate([each[1:] for each in drawn])
    return Draws(np.cumsum(starts == 0), starts, ends, model.level(starts, ends).mean)


def _call(
    results: Sequence[ChromosomeResult], baseline: float, calling: CallSettings, level_at: Callable[[float], float]
) -> list[Calls]:
    offsets = {chromosome_key(name): value for name, value in calling.chrom_baselines.items()}
    expected = [baseline + offsets.get(each.chromosome.key, 0.0) for each in results]
    return [
        call_levels(each.level, level_at(neutral + calling.gain_threshold), level_at(neutral + calling.loss_threshold))
        for each, neutral in zip(results, expected, strict=True)
    ]


def _warnings(
    sample: Sample,
    results: Sequence[ChromosomeResult],
    settings: ModelSettings,
    calling: CallSettings,
) -> list[str]:
    warnings = []
    caps = {each.chromosome.name: each.computation["max_segments"] for each in results}
    if capped := [name for name, cap in caps.items() if cap not in (None, settings.max_segments)]:
        warnings.append(
            f"the gaps of {abridge(capped)} could hold any number of unobserved segments, so their count is capped "
            "(max_segments in the JSON); --prior geometric needs no cap"
        )
    if modes := [each.chromosome.name for each in results if each.computation["estimate"] != calling.estimate]:
        warnings.append(f"reporting the joint mode on {abridge(modes)}, to keep the length limits")
    if absent := [name for name in calling.chrom_baselines if chromosome_key(name) not in map(chromosome_key, caps)]:
        _log.info("%s: has no %s for --chrom-baseline", sample.name, abridge(absent))
    return warnings


def _options(settings: ModelSettings, calling: CallSettings) -> dict[str, object]:
    return {**settings.describe(), **vars(calling), "min_prob": calling.least_probability}

"""Hands one chromosome to the engine."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import MAX_FIXED_SITES, choose_method, count_segments, infer
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.methods._base import blaming
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.models._replicates import Replicates
from bayesseg.models.allelic._channels import WithAlleles
from bayesseg.models.allelic._evidence import AlleleModel
from bayesseg.prepare._zones import without_short_zones
from bayesseg.related._breakpoint_priors import BreakpointPrior, boosts_of

_SLOW_SECONDS = 90
_REFUSED_SECONDS = 900
_log = logging.getLogger(__name__)


def made_feasible(whole: Sample, settings: ModelSettings) -> Sample:
    """Returns the sample without zones that are too short for these settings. Refuses a job that could not finish."""
    least_bins = max(settings.min_length, settings.prior_class.least_positions)
    whole = without_short_zones(whole, least_bins, settings.max_segments)
    sample = whole.selected()
    most_bins = max(map(len, whole.chromosomes))
    longest = max(sample.chromosomes, key=len)
    with blaming(sample, longest):
        choose_method(settings.method_name, _positions(longest), settings.grid or 1)
    _check_cost(sample, settings)
    if settings.model_class.data != "log ratios":
        _check_whole(sample, 3 if settings.model_class.data == "letters" else np.inf)
    if most_bins < settings.min_length:
        raise DataError(
            f"{sample.name}: --min-length is {settings.min_length}, but the longest chromosome has "
            f"{most_bins} bins; lower it"
        )
    if short := [each.name for each in sample.chromosomes if len(each) < settings.min_length]:
        _log.warning("%s: shorter than --min-length, and so one segment each: %s", sample.name, abridge(short))
    return whole


def _check_cost(sample: Sample, settings: ModelSettings) -> None:
    def seconds(method: str, grid: int) -> float:
        runs = [(count_segments(method, _positions(each), grid), len(each.series)) for each in sample.chromosomes]
        return sum(arrays * count * settings.model_class.segment_seconds(length) for (count, length), arrays in runs)

    if (expected := seconds(settings.method_name, settings.grid or 1)) < _SLOW_SECONDS:
        return
    longest = max(map(len, sample.chromosomes))
    grids = (
        grid for grid in np.outer(10 ** np.arange(9), [2, 5, 10]).ravel().tolist() if longest // grid < MAX_FIXED_SITES
    )
    grid = next((grid for grid in grids if seconds("grid", grid) < _SLOW_SECONDS), longest)
    message = f"{sample.name}: --model {settings.model_name} needs roughly {expected / 60:,.0f} minutes for these bins"
    if expected > _REFUSED_SECONDS and settings.grid is None:
        raise DataError(f"{message}; give --grid {grid}, or use a quicker model")
    _log.warning("%s; --grid %d would take about a minute", message, grid)


def _check_whole(sample: Sample, largest: float) -> None:
    for chromosome in sample.chromosomes:
        for series in chromosome.series.values():
            bad = (series.values < 0) | (series.values > largest) | (series.values != np.rint(series.values))
            if bad.any():
                place = f"{chromosome.name}:{chromosome.starts[bad][0]}"
                raise DataError(
                    f"{sample.name}: {series.values[bad][0]:g} at {place} is no count or letter; use another model"
                )


def _positions(chromosome: Chromosome) -> int:
    return int(np.count_nonzero(chromosome.steps)) + 1


def build_model(chromosome: Chromosome, hyperparameters: Hyperparameters, settings: ModelSettings) -> Replicates:
    series = chromosome.series
    arrays = [settings.model_class(series[index], hyperparameters.arrays[index]) for index in series]
    if chromosome.alleles is None or not hyperparameters.alleles:
        return Replicates(arrays)
    return WithAlleles(arrays, AlleleModel(chromosome.alleles, len(chromosome), hyperparameters.alleles))


def solve(
    chromosome: Chromosome,
    model: Replicates,
    hyperparameters: Hyperparameters,
    settings: ModelSettings,
    breakpoint_priors: Sequence[BreakpointPrior] = (),
) -> SequencePosterior:
    min_length = min(settings.min_length, len(chromosome))
    layout = Layout.from_steps(chromosome.steps, chromosome.all_forced, min_length, settings.max_length)
    prior = settings.prior_class(layout, settings.max_segments, hyperparameters.prior)
    if breakpoint_priors:
        boosted = layout.boosted(boosts_of(breakpoint_priors, layout, prior.log_odds(1)))
        prior = settings.prior_class(boosted, settings.max_segments, hyperparameters.prior)
    if choose_method(settings.method_name, layout.size, settings.grid or 1) == "adaptive":
        for array in model.arrays:
            array.allow_rounding()
    return infer(model, prior, settings.method_name, settings.grid or 1)

"""Hands one chromosome to the engine."""

from __future__ import annotations

import logging
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bayesseg._errors import DataError
from bayesseg._names import abridge
from bayesseg._parameters import Hyperparameters
from bayesseg._settings import ModelSettings
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import choose_method, infer
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.genome._sample import Chromosome, Sample
from bayesseg.models._replicates import Replicates

_log = logging.getLogger(__name__)


def check_feasible(sample: Sample, settings: ModelSettings) -> None:
    """Refuse at once what cannot finish."""
    longest = max(sample.chromosomes, key=len)
    with blaming(sample, longest):
        choose_method(settings.method_name, int(np.count_nonzero(longest.steps)) + 1, settings.grid or 1)
    if len(longest) < settings.min_length:
        raise DataError(
            f"{sample.name}: --min-length is {settings.min_length}, but the longest chromosome has "
            f"{len(longest)} bins; lower it"
        )
    if short := [each.name for each in sample.chromosomes if len(each) < settings.min_length]:
        _log.warning("%s: shorter than --min-length, and so one segment each: %s", sample.name, abridge(short))


def solve(
    chromosome: Chromosome, hyperparameters: Hyperparameters, settings: ModelSettings
) -> tuple[Replicates, SequencePosterior]:
    series = chromosome.series
    model = Replicates([settings.model_class(series[index], hyperparameters.arrays[index]) for index in series])
    min_length = min(settings.min_length, len(chromosome))
    layout = Layout.from_steps(chromosome.steps, chromosome.forced, min_length, settings.max_length)
    prior = settings.prior_class(layout, settings.max_segments, hyperparameters.prior)
    return model, infer(model, prior, settings.method_name, settings.grid or 1)


def generator(seed: int, chromosome: Chromosome, *salt: int) -> np.random.Generator:
    """A stream for each chromosome, so that neither threads nor splitting a job changes the draws."""
    return np.random.default_rng([seed, zlib.crc32(chromosome.key.encode()), *salt])


@contextmanager
def blaming(sample: Sample, chromosome: Chromosome) -> Iterator[None]:
    """The engine knows no names; add them to its complaints."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{sample.name}, chromosome {chromosome.name}: {error}") from None

"""Settles the hyperparameters: ``--set`` first, then ``--params``, then the defaults from the data."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.core._arrays import median, rounded
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, autosomes
from bayesseg.data._hyperparameters import STORED_DIGITS, Domain, Hyper, Hyperparameters, StoredHyperparameters
from bayesseg.data._sample import Sample
from bayesseg.germline._hyperparameters import DOMAINS
from bayesseg.models._noise import excerpt, noise_scale

if TYPE_CHECKING:
    from bayesseg.germline._states import Setting

_ALLELE_DIGITS = 4
_BINS_TO_JUDGE = 200  # for a sample's noise to be held against the stored one
_MOST_NOISE_RATIO = 2.0
_log = logging.getLogger(__name__)


def settle(samples: Sequence[Sample], settings: ModelSettings) -> Hyperparameters:
    """Returns one set of hyperparameters for all the samples, which have the same arrays."""
    model, prior, stored = settings.model_class, settings.prior_class, settings.stored
    common = settings.fixed
    arrays, suggested = [], list[Hyper]()
    for index, stored_hyper in enumerate(_stored_by_array(samples[0], stored)):
        hyper = {**common, **stored_hyper, **settings.overrides}
        if not hyper.keys() >= {*model.domains, *prior.domains}:
            suggested.append(
                model.estimate([series for sample in samples for series in sample.series_of(index)], hyper)
            )
            hyper = {**_rounded(suggested[-1]), **hyper}
        arrays.append(_known(hyper, model.domains))
    most_changeable = max(suggested, key=lambda each: each.get("rate", 0.0), default={})
    return Hyperparameters(
        arrays=arrays,
        prior=_prior_hyperparameters(samples, settings, most_changeable),
        alleles=_allele_hyperparameters(samples[0]),
    )


def with_usable_stored(sample: Sample, settings: ModelSettings) -> tuple[Sample, ModelSettings]:
    """Sets the hyperparameters of ``--params`` aside if they would take the sample's noise for changes."""
    stored = settings.stored
    if stored is None:
        return sample, settings
    by_array = _stored_by_array(sample, stored)
    if stored.replicates and stored.replicates.keys().isdisjoint(sample.arrays):
        names = abridge(list(stored.replicates)), abridge(sample.arrays)
        _log.warning("%s: using the hyperparameters of %s for %s, in order", stored.label, *names)
    if sample.whole.found_in(stored.wholes) or sample.bins < _BINS_TO_JUDGE:
        return sample, settings
    for index, of_array in enumerate(by_array):
        hyper = {key: value for key, value in {**stored.common, **of_array}.items() if key not in settings.overrides}
        stored_sd = hyper.get("noise_sd") or hyper.get("noise_scale") or math.sqrt(hyper.get("sigma0_sq", math.inf))
        noise_sd = noise_scale(excerpt(sample.series_of(index)))[0]
        if noise_sd > _MOST_NOISE_RATIO * stored_sd:
            reason = f"its noise has the sd {noise_sd:.2g}, and {stored.label} was learned at {stored_sd:.2g}"
            sample = sample.with_logged_decision("noise", "learned anew", reason, "--set")
            return sample, replace(settings, stored=replace(stored, common={}, replicates={}))
    return sample, settings


def settle_germline(sample: Sample, settings: ModelSettings, setting: Setting) -> Hyperparameters:
    """Returns the germline model's, learned from the autosomes."""
    from bayesseg.germline._learning import joined, learn

    arrays, events = [], _rounded(sample.from_cohort)
    most_dof = events.pop("tail_dof", np.inf)
    for index, stored_hyper in enumerate(_stored_by_array(sample, settings.stored)):
        given = _known({**events, **settings.fixed, **stored_hyper, **settings.overrides}, DOMAINS)
        on_autosomes = [each.series[index] for each in sample.autosomes() if index in each.series]
        series = joined(on_autosomes or sample.series_of(index))
        centre = setting.baseline if autosomes([each.key for each in sample.chromosomes]) else median(series.values)
        learned = learn(replace(series, values=series.values - centre), setting, given, most_dof)
        arrays.append(_known(_rounded(learned) | given, DOMAINS))
    return Hyperparameters(arrays=arrays, prior={}, alleles=_allele_hyperparameters(sample))


def _prior_hyperparameters(samples: Sequence[Sample], settings: ModelSettings, suggested: Hyper) -> dict[str, float]:
    prior, chromosomes = settings.prior_class, [each for sample in samples for each in sample.chromosomes]
    slots = sum(int(each.steps.sum()) + 1 for each in chromosomes)
    rate = suggested.get("rate", len(chromosomes) / slots)
    room = slots if prior.counts_gaps else sum(int(np.count_nonzero(each.steps)) + 1 for each in chromosomes)
    defaults = prior.estimate(rate * slots, room, len(chromosomes)) | _known(suggested, prior.domains)
    return _rounded(defaults) | _known(settings.fixed, prior.domains)


def _allele_hyperparameters(sample: Sample) -> dict[str, float]:
    if not sample.has_alleles:
        return {}
    from bayesseg.models.allelic._noise import estimate

    series = [each.alleles for each in sample.autosomes() if each.alleles and len(each.alleles.bins)]
    series = series or [each.alleles for each in sample.chromosomes if each.alleles and len(each.alleles.bins)]
    if not series:
        return {}
    return {key: rounded(value, _ALLELE_DIGITS) for key, value in estimate(series, sample.has_genotypes).items()}


def tidied(learned: Hyperparameters, settings: ModelSettings) -> Hyperparameters:
    """Returns the hyperparameters rounded, except for those that the user fixed."""

    def tidy(hyper: Hyper) -> dict[str, float]:
        return _rounded(hyper) | {key: value for key, value in settings.overrides.items() if key in hyper}

    return Hyperparameters(arrays=list(map(tidy, learned.arrays)), prior=tidy(learned.prior))


def _rounded(hyper: Hyper) -> dict[str, float]:
    """Rounds them before they are used, so that the JSON holds just what was used, and no digit that a compiler
    changes.
    """
    return {key: rounded(value, STORED_DIGITS) for key, value in hyper.items()}


def _known(hyper: Hyper, domains: Mapping[str, Domain]) -> dict[str, float]:
    return {key: hyper[key] for key in domains if key in hyper}


def _stored_by_array(sample: Sample, stored: StoredHyperparameters | None) -> list[Hyper]:
    if stored is None or not stored.replicates:
        return [{}] * len(sample.arrays)
    if stored.replicates.keys() >= set(sample.arrays):
        return [stored.replicates[name] for name in sample.arrays]
    names = list(stored.replicates)
    if len(names) != len(sample.arrays) or not stored.replicates.keys().isdisjoint(sample.arrays):
        raise DataError(
            f"{stored.label} is for the replicates {abridge(names)}, but '{sample.name}' has "
            f"{abridge(sample.arrays)}; give the same names or the same number of other arrays, with --replicates"
        )
    return list(stored.replicates.values())

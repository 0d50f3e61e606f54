"""What all methods do with hyperparameters: they take stored ones, learn those of alleles, and round them."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

from bayesseg.core._arrays import rounded
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._hyperparameters import STORED_DIGITS, Domain, Hyper, StoredHyperparameters
from bayesseg.data._sample import Sample
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.models._noise import excerpt, noise_scale

_ALLELE_DIGITS = 4
_BINS_TO_JUDGE = 200  # for a sample's noise to be held against the stored one
_MOST_NOISE_RATIO = 2.0
_log = logging.getLogger(__name__)


def with_usable_stored(sample: Sample, settings: ModelSettings) -> tuple[Sample, ModelSettings]:
    """Sets the hyperparameters of ``--params`` aside if they would take the sample's noise for changes."""
    stored = settings.stored
    if stored is None:
        return sample, settings
    by_array = stored_by_array(sample, stored)
    if stored.replicates and stored.replicates.keys().isdisjoint(sample.arrays):
        names = abridge(list(stored.replicates)), abridge(sample.arrays)
        _log.warning("%s: using the hyperparameters of %s for %s, in order", stored.label, *names)
    known = {*settings.fixed, *by_array[0]}
    if lacking := [key for key in settings.domains if key not in known]:
        _log.info("%s: learning anew what %s does not give: %s", sample.name, stored.label, ", ".join(lacking))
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


def allele_hyperparameters(sample: Sample) -> dict[str, float]:
    if not sample.has_alleles:
        return {}
    from bayesseg.models.allelic._noise import estimate

    series = [each.alleles for each in sample.autosomes() if each.alleles and len(each.alleles.bins)]
    series = series or [each.alleles for each in sample.chromosomes if each.alleles and len(each.alleles.bins)]
    if not series:
        return {}
    return {key: rounded(value, _ALLELE_DIGITS) for key, value in estimate(series, sample.has_genotypes).items()}


def all_rounded(hyper: Hyper) -> dict[str, float]:
    """They are rounded before use. The JSON then holds just what was used, and no digit that a compiler changes."""
    return {key: rounded(value, STORED_DIGITS) for key, value in hyper.items()}


def only_known(hyper: Hyper, domains: Mapping[str, Domain]) -> dict[str, float]:
    return {key: hyper[key] for key in domains if key in hyper}


def stored_by_array(sample: Sample, stored: StoredHyperparameters | None) -> list[Hyper]:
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

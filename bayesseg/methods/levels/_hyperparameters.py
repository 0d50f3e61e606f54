"""Settles a model's hyperparameters: ``--set`` first, then ``--params``, then the defaults from the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesseg.data._hyperparameters import Hyper, Hyperparameters
from bayesseg.data._sample import Sample
from bayesseg.methods._hyperparameters import all_rounded, allele_hyperparameters, only_known, stored_by_array
from bayesseg.methods._model_settings import ModelSettings


def settle(samples: Sequence[Sample], settings: ModelSettings) -> Hyperparameters:
    """Returns one set of hyperparameters for all the samples, which have the same arrays."""
    model, prior = settings.model_class, settings.prior_class
    arrays = []
    suggested: list[Hyper] = []
    for index, stored_hyper in enumerate(stored_by_array(samples[0], settings.stored)):
        hyper = {**settings.fixed, **stored_hyper, **settings.overrides}
        if not hyper.keys() >= {*model.domains, *prior.domains}:
            suggested.append(
                model.estimate([series for sample in samples for series in sample.series_of(index)], hyper)
            )
            hyper = {**all_rounded(suggested[-1]), **hyper}
        arrays.append(only_known(hyper, model.domains))
    most_changeable = max(suggested, key=lambda each: each.get("rate", 0.0), default={})
    return Hyperparameters(
        arrays=arrays,
        prior=_prior_hyperparameters(samples, settings, most_changeable),
        alleles=allele_hyperparameters(samples[0]),
    )


def _prior_hyperparameters(samples: Sequence[Sample], settings: ModelSettings, suggested: Hyper) -> dict[str, float]:
    prior = settings.prior_class
    chromosomes = [each for sample in samples for each in sample.chromosomes]
    slots = sum(int(each.steps.sum()) + 1 for each in chromosomes)
    rate = suggested.get("rate", len(chromosomes) / slots)
    room = slots if prior.counts_gaps else sum(int(np.count_nonzero(each.steps)) + 1 for each in chromosomes)
    defaults = prior.estimate(rate * slots, room, len(chromosomes)) | only_known(suggested, prior.domains)
    return all_rounded(defaults) | only_known(settings.fixed, prior.domains)


def tidied(learned: Hyperparameters, settings: ModelSettings) -> Hyperparameters:
    """Returns the hyperparameters rounded, except for those that the user fixed."""

    def tidy(hyper: Hyper) -> dict[str, float]:
        return all_rounded(hyper) | {key: value for key, value in settings.overrides.items() if key in hyper}

    return Hyperparameters(arrays=list(map(tidy, learned.arrays)), prior=tidy(learned.prior))

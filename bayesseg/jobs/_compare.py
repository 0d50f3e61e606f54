"""The job of ``compare``: model choice by evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._options import build, options_of
from bayesseg.core._parallel import parallel_map
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.load._roster import Roster
from bayesseg.load._settings import InputSettings
from bayesseg.methods._base import blaming
from bayesseg.methods._model_settings import ModelSettings, read_params
from bayesseg.methods.levels._hyperparameters import settle
from bayesseg.methods.levels._inference import build_model, made_feasible, solve

Scope = tuple[str | None, int | None]  # a chromosome and a number of segments; None for all


@dataclass(frozen=True, kw_only=True)
class ModelEvidence:
    sample: str
    chrom: str | None
    segments: int | None
    model: str
    log_evidence: float
    log_bayes_factor: float  # against the first model


def candidates_of(models: Sequence[str], params: Sequence[Path], keywords: dict[str, Any]) -> list[ModelSettings]:
    """Returns the settings of each model, from the keywords that they share.

    All have one prior. Each takes the --params that were made for it, and the --set keys that it has.
    """
    overrides = dict(keywords.pop("hyperparameters", None) or {})
    shared = build(ModelSettings, keywords)
    for name in models:
        options_of(shared)["model"].value_of(name)
    stored = {each.model: each for each in map(read_params, params)}
    if unused := [each.label for each in stored.values() if each.model not in models]:
        raise OptionError(f"{unused[0]} is for none of these models; leave it out")
    bare = [replace(shared, model=name, prior=shared.prior or "uniform", stored=stored.get(name)) for name in models]
    known = [{*each.model_class.domains, *each.prior_class.domains} for each in bare]
    unknown = overrides.keys() - set().union(*known)  # these fail in all
    return [
        replace(each, overrides={key: value for key, value in overrides.items() if key in keys | unknown})
        for each, keys in zip(bare, known, strict=True)
    ]


def compare_files(
    inputs: InputSettings, candidates: Sequence[ModelSettings], counts: Sequence[int], threads: int
) -> list[ModelEvidence]:
    check_comparable(candidates)
    samples = (
        sample.selected()
        for batch in Roster.of(candidates[0].adapted(inputs)).batches()
        for sample in batch.samples(threads)
    )
    return [row for sample in samples for row in compare(sample, candidates, counts, threads)]


def check_comparable(candidates: Sequence[ModelSettings]) -> None:
    """Refuses models whose evidences are probabilities of different data, and so cannot be compared."""
    if len({each.model_name for each in candidates}) < max(len(candidates), 2):
        raise OptionError("compare needs two or more different models; give --model for each")
    kinds = {each.model_name: each.model_class.evidence_of(each.fixed) for each in candidates}
    if len(set(kinds.values())) > 1:
        listing = "; ".join(f"{name} is of {kind}" for name, kind in kinds.items())
        remedy = ", or turn the taming off with --set outlier_scale=1e9" if "robust" in kinds else ""
        raise OptionError(f"these evidences are of different data ({listing}); compare models of the same data{remedy}")


def compare(
    sample: Sample, candidates: Sequence[ModelSettings], counts: Sequence[int], threads: int
) -> Iterator[ModelEvidence]:
    """Yields each model's evidence over the whole sample, and then on each chromosome given each of the ``counts``."""
    for settings in candidates:
        sample = made_feasible(sample, settings)
    by_model = [_evidences(sample, settings, counts, threads) for settings in candidates]
    for scope, first in by_model[0].items():
        for settings, evidences in zip(candidates, by_model, strict=True):
            yield ModelEvidence(
                sample=sample.name,
                chrom=scope[0],
                segments=scope[1],
                model=settings.model_name,
                log_evidence=evidences[scope],
                log_bayes_factor=evidences[scope] - first,
            )


def _evidences(sample: Sample, settings: ModelSettings, counts: Sequence[int], threads: int) -> dict[Scope, float]:
    hyperparameters = settle([sample], settings)

    def work(chromosome: Chromosome) -> list[float]:
        with blaming(sample, chromosome):
            model = build_model(chromosome, hyperparameters, settings)
            log_evidences = [solve(chromosome, model, hyperparameters, settings).log_evidence]
            for count in counts:  # as the cap, a count stays within reach however unlikely it is beside larger ones
                posterior = solve(chromosome, model, hyperparameters, replace(settings, max_segments=count))
                log_evidences.append(posterior.counts.log_evidence_given(count))
                if not math.isfinite(log_evidences[-1]):
                    raise DataError(
                        f"{count} segments are impossible, or too unlikely to compute; give other --segments"
                    )
            return log_evidences

    table = np.array(parallel_map(work, sample.chromosomes, threads, cost=len))
    given: dict[Scope, float] = {
        (chromosome.name, count): evidence
        for chromosome, row in zip(sample.chromosomes, table[:, 1:].tolist(), strict=True)
        for count, evidence in zip(counts, row, strict=True)
    }
    return {(None, None): float(table[:, 0].sum()), **given}

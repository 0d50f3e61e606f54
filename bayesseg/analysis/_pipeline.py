"""The steps that every sample goes through: set up, fit, call, summarise and select."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace

from bayesseg.analysis import _notes
from bayesseg.analysis._baseline import with_baseline
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._plan import Plan
from bayesseg.calls import _quality
from bayesseg.calls._call import call
from bayesseg.core._names import without_chr
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._results import ChromosomeResult, Findings, SampleResult
from bayesseg.data._sample import Sample
from bayesseg.methods._base import Method, Priors, Workers
from bayesseg.methods._hyperparameters import with_usable_stored
from bayesseg.prepare._zones import with_baselines, without_organelles

_log = logging.getLogger(__name__)


def set_up(
    loaded: Sample, plan: Plan, finder: FeatureFinder, known: KnownBreakpoints | None, threads: int
) -> tuple[Method, Priors]:
    """Returns the plan's method on the sample, and the priors from any list. Relatives may add to those."""
    sample, settings = with_usable_stored(loaded, plan.settings)
    sample = finder.checked(with_baselines(without_organelles(sample), plan.calling.chrom_baselines))
    if known is not None:
        sample = sample.checked_against(known.regions.footprint)
    if plan.strips_chr:
        sample = _without_chr(sample)
    _log_new_warnings(sample.warnings, loaded)
    sample, calling = with_baseline(sample, plan)
    method = plan.method(sample, settings, calling)
    _log_new_warnings(method.sample.warnings, sample)
    return method, Priors() if known is None else method.priors_from_list(known, threads)


def analyse(method: Method, priors: Priors, finder: FeatureFinder, workers: Workers) -> SampleResult:
    """Returns the result on the wanted chromosomes."""
    sample = method.sample
    features = finder.find(sample)
    fit = method.fit(priors, features, workers)
    rules = method.rules
    results = [call(each, features.get(each.chromosome.key, {}), sample.masked, rules) for each in fit.chromosomes]
    result = _select(_summarise(method, priors, results, fit.findings(results)))
    _log_new_warnings(result.warnings, sample)
    for note in _notes.notes_on(result):
        _log.info("%s: %s", sample.name, note)
    return result


def _summarise(method: Method, priors: Priors, results: Sequence[ChromosomeResult], findings: Findings) -> SampleResult:
    sample = method.sample
    quality = [{**_quality.measure(results, index), **noise} for index, noise in enumerate(method.describe_noise())]
    warnings = [*sample.warnings, *_notes.warnings(method, priors, results, quality), *findings.warnings]
    return SampleResult(
        sample=sample,
        options=method.describe_options(),
        hyperparameters=method.hyperparameters,
        chromosomes=results,
        baseline=method.baseline,
        quality=quality,
        warnings=warnings,
        findings=findings,
        relatives=priors.relatives,
        trust=priors.trust,
    )


def _select(result: SampleResult) -> SampleResult:
    wanted = [each for each in result.chromosomes if result.sample.is_wanted(each.chromosome.key)]
    return replace(result, sample=result.sample.selected(), chromosomes=wanted)


def _without_chr(sample: Sample) -> Sample:
    chromosomes = [replace(each, name=without_chr(each.name)) for each in sample.chromosomes]
    masked = [replace(each, name=without_chr(each.name)) for each in sample.masked]
    return replace(sample, chromosomes=chromosomes, masked=masked)


def _log_new_warnings(warnings: Sequence[str], earlier: Sample) -> None:
    """The earlier sample's warnings come first among these, and have been logged already."""
    for warning in warnings[len(earlier.warnings) :]:
        _log.warning("%s: %s", earlier.name, warning)

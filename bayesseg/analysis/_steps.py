"""Segments one sample: hyperparameters, then each chromosome's posterior, then calls and quality."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bayesseg.analysis import _absolute, _notes
from bayesseg.analysis._chromosome import analyse_chromosome
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._hyperparameters import settle
from bayesseg.analysis._inference import blaming, build_model, check_feasible
from bayesseg.analysis._model_settings import CallSettings, ModelSettings
from bayesseg.calls import _features, _quality
from bayesseg.calls._segments import Limits, call_segments, ratios_of
from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._parallel import parallel_map
from bayesseg.data._calls import Calls
from bayesseg.data._features import Features
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._results import ChromosomeResult, SampleResult
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates

_log = logging.getLogger(__name__)


def analyse(
    sample: Sample,
    settings: ModelSettings,
    calling: CallSettings,
    finder: FeatureFinder,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
) -> SampleResult:
    """What is learned across chromosomes is learned from all, whichever are wanted.

    ``advance`` hears of each finished chromosome's share of the work.
    """
    model = settings.model_class
    if calling.baseline == "median" and not model.has_ratio_levels:
        raise OptionError(
            f"--model {settings.model_name} calls against its own neutral level; leave out --baseline median"
        )
    if calling.absolute and not model.has_ratio_levels:
        raise OptionError(f"--absolute needs a model of log ratios; leave out --model {settings.model_name}")
    sample = replace(sample, chromosomes=[calling.rebased(each) for each in sample.chromosomes])
    check_feasible(sample, settings)
    features = finder.find(sample)
    hyperparameters = settle([sample], settings)
    if calling.min_shift is None:
        calling = replace(calling, min_shift=_default_min_shift(hyperparameters, settings, calling))
    run = _Run(sample, hyperparameters, settings, calling, features, threads)
    results, calls, middle = run.segment(advance)
    baseline = middle if isinstance(calling.baseline, str) else calling.baseline
    log2_ratio = partial(model.log2_ratio, hyperparameters.arrays[0])
    ratios = [ratios_of(each.level, log2_ratio, baseline, each.zones) for each in results]
    quality = [
        _quality.measure(results, index) | model.describe(sample.series_of(index), hyper)
        for index, hyper in enumerate(hyperparameters.arrays)
    ]
    warnings = list(_notes.warnings(sample, results, settings, calling))
    if model.has_ratio_levels:  # with copies, the baseline is of no account
        warnings += _quality.warnings(sample, quality, middle, middle if calling.absolute else baseline)
    tumour, copies = None, []
    if run.absolute is not None:
        tumour, copies = run.absolute.tumour, [run.absolute.copies[each.chromosome.key] for each in results]
        warnings += _absolute.warnings(tumour)
    for warning in warnings:
        _log.warning("%s: %s", sample.name, warning)
    reported = replace(sample, whole=replace(sample.whole, median_level=run.median_level)).selected()
    options, warnings = _options(settings, calling), [*sample.warnings, *warnings]
    result = SampleResult(
        reported, options, hyperparameters, results, calls, ratios, baseline, quality, warnings, tumour, copies
    )
    for note in _notes.of(result):
        _log.info("%s: %s", sample.name, note)
    return result


@dataclass
class _Run:
    sample: Sample
    hyperparameters: Hyperparameters
    settings: ModelSettings
    calling: CallSettings
    features: Mapping[str, Mapping[str, Features]]  # by chromosome and kind
    threads: int

    def __post_init__(self) -> None:
        self._wanted = {each.key for each in self.sample.selected().chromosomes}
        is_part = self.sample.is_part or len(self._wanted) < len(self.sample.chromosomes)
        self.median_level = self.sample.whole.median_level if is_part else None  # once it is known exactly
        self._baseline = self.median_level if isinstance(self.calling.baseline, str) else self.calling.baseline
        self._baseline = None if self.calling.absolute else self._baseline  # while it is None, the calls must wait
        self.absolute: _absolute.Absolute | None = None

    def segment(self, advance: Callable[[float], None]) -> tuple[list[ChromosomeResult], list[Calls], float]:
        """The wanted chromosomes' results and calls, and the sample's median level."""
        chromosomes = self._needed()
        bins = sum(map(len, chromosomes))
        done = parallel_map(self._work, chromosomes, self.threads, len, lambda each, _: advance(len(each) / bins))
        done = [(replace(result, chromosome=own), rest) for own, (result, rest) in zip(chromosomes, done, strict=True)]
        middle = self.median_level
        if middle is None:
            middle = _quality.centre(self.sample, [result for result, _ in done])
            if not self.sample.is_part and len(done) == len(self.sample.chromosomes):
                self.median_level = middle
        if self.calling.absolute:
            self.absolute = _absolute.Absolute(
                self.sample, [result for result, _ in done], self.hyperparameters, self.calling
            )
        done = [(result, rest) for result, rest in done if result.chromosome.key in self._wanted]
        calls = parallel_map(partial(self._finish, middle), done, self.threads if self._baseline is None else 1)
        return [result for result, _ in done], calls, middle

    def _needed(self) -> Sequence[Chromosome]:
        """Copies need every chromosome, and so do calls against the median unless it is stored."""
        sample = self.sample
        if self._baseline is not None:
            return sample.selected().chromosomes
        if sample.is_part:
            option, stored = (
                ("--absolute", "")
                if self.calling.absolute
                else ("--baseline median", ", or the JSON of a run on all of it with --params")
            )
            raise DataError(
                f"{sample.name}: {option} needs the whole sample, and this is part of one; give the whole input with "
                f"--chrom{stored}"
            )
        if len(self._wanted) < len(sample.chromosomes):
            _log.info("%s: segmenting every chromosome, since the calls depend on them all", sample.name)
        return sample.chromosomes

    def _work(self, chromosome: Chromosome) -> tuple[ChromosomeResult, Calls | Cover]:
        with blaming(self.sample, chromosome):
            model = build_model(chromosome, self.hyperparameters, self.settings)
            result, cover = analyse_chromosome(
                chromosome,
                model,
                self.hyperparameters,
                self.settings,
                self.calling,
                self.features.get(chromosome.key, {}),
            )
        outcome = cover if self._baseline is None else self._call(result, cover, model, self._baseline)
        return replace(result, chromosome=chromosome.without_bins()), outcome  # which the caller has

    def _finish(self, baseline: float, done: tuple[ChromosomeResult, Calls | Cover]) -> Calls:
        result, outcome = done
        if isinstance(outcome, Calls):
            return outcome
        chromosome = replace(result.chromosome, alleles=None)  # they tell nothing more of the levels
        calls = self._call(result, outcome, build_model(chromosome, self.hyperparameters, self.settings), baseline)
        return calls if self.absolute is None else self.absolute.following(chromosome.key, calls)

    def _call(self, result: ChromosomeResult, cover: Cover, model: Replicates, baseline: float) -> Calls:
        level_at = partial(self.settings.model_class.level_at, self.hyperparameters.arrays[0])
        chromosome = result.chromosome
        limits = [Limits(*map(level_at, self.calling.limits(baseline + zone.level))) for zone in chromosome.zones]
        if self.absolute is not None:
            limits = list(map(self.absolute.limits, chromosome.zones))
        calls = call_segments(result.level, result.bounds, cover, model, limits, chromosome.zone_of)
        features = {
            kind: _features.call(_features.KINDS[kind], own, result.features[kind], chromosome, calls, limits)
            for kind, own in self.features[chromosome.key].items()
        }
        return replace(calls, features=features)


def _default_min_shift(hyperparameters: Hyperparameters, settings: ModelSettings, calling: CallSettings) -> float:
    threshold = np.inf if "min_shift" in settings.overrides else min(calling.gain_threshold, -calling.loss_threshold)
    return min(settings.model_class.default_min_shift(hyper, threshold) for hyper in hyperparameters.arrays)


def _options(settings: ModelSettings, calling: CallSettings) -> dict[str, object]:
    return {**settings.describe(), **vars(calling), "min_prob": calling.least_probability}

"""Segments one sample: its hyperparameters, each chromosome's posterior, the baseline or the tumour, and the calls."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from bayesseg.analysis import _notes
from bayesseg.analysis._baseline import baseline_of, with_baseline
from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._caller import Caller
from bayesseg.analysis._chromosome import analyse_chromosome
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._hyperparameters import with_usable_stored
from bayesseg.analysis._inference import blaming, made_feasible
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.analysis._setup import Setup
from bayesseg.calls import _quality
from bayesseg.calls._gene_parts import with_parts
from bayesseg.calls._limits import ratios_of
from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge
from bayesseg.core._options import changed_flags
from bayesseg.core._parallel import parallel_map
from bayesseg.data._calls import Calls
from bayesseg.data._features import Features
from bayesseg.data._hyperparameters import mean_of
from bayesseg.data._related import KnownBreakpoints
from bayesseg.data._results import ChromosomeResult, SampleResult
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.engine._marginals import Cover
from bayesseg.models._replicates import Replicates
from bayesseg.prepare._zones import with_baselines, without_organelles

if TYPE_CHECKING:
    from bayesseg.analysis._absolute import Absolute

Extra = TypeVar("Extra")

_NOT_FOR_GERMLINE = (
    "--prior",
    "--method adaptive",
    "--grid",
    "--max-segments",
    "--min-length",
    "--estimate",
    "--min-shift",
    "--gain-threshold",
    "--loss-threshold",
)
_log = logging.getLogger(__name__)


def analyse(
    sample: Sample,
    settings: ModelSettings,
    calling: CallSettings,
    finder: FeatureFinder,
    threads: int = 1,
    advance: Callable[[float], None] = lambda share: None,
    known: KnownBreakpoints | None = None,
) -> SampleResult:
    """Returns the result on the wanted chromosomes. What is learned across chromosomes is learned from all.

    ``advance`` hears of each finished chromosome's share of the work.
    """
    if not settings.germline:
        return finish(set_up(sample, settings, calling, known, finder, threads), finder, threads, advance)
    from bayesseg.analysis._germline import GermlineRun

    sample, settings, calling = _settled(sample, settings, calling, finder)
    germline = GermlineRun(sample=sample, settings=settings, calling=calling, features=finder.find(sample))
    return _logged(germline.result(threads, advance), sample)


def set_up(
    sample: Sample,
    settings: ModelSettings,
    calling: CallSettings,
    known: KnownBreakpoints | None,
    finder: FeatureFinder,
    threads: int,
) -> Setup:
    sample, settings, calling = _settled(sample, settings, calling, finder)
    setup = Setup.of(sample, settings, calling)
    if known is None:
        return setup
    from bayesseg.analysis._first_look import with_known

    informed = with_known(setup, known, threads)
    _log_warnings(informed.sample.warnings, setup.sample)
    return informed


def finish(
    setup: Setup, finder: FeatureFinder, threads: int, advance: Callable[[float], None] = lambda share: None
) -> SampleResult:
    run = _Run(setup=setup, features=finder.find(setup.sample), threads=threads, advance=advance)
    return _logged(run.result_from_all_chromosomes() if setup.calling.absolute else run.result(), setup.sample)


def _settled(
    sample: Sample, settings: ModelSettings, calling: CallSettings, finder: FeatureFinder
) -> tuple[Sample, ModelSettings, CallSettings]:
    """Returns the sample as it is to be segmented, and the settings with what was decided for it."""
    check_model(settings, calling)
    sample, settings = with_usable_stored(sample, settings)
    callable_part = with_baselines(without_organelles(sample), calling.chrom_baselines)
    absent = [each.name for each in callable_part.chromosomes if not each.zones[0].copies]
    if absent and (settings.germline or calling.absolute):
        raise DataError(
            f"{sample.name}: it has no whole copies of {abridge(absent)}; add another chromosome to --chrom, or skip "
            "this job"
        )
    checked = finder.checked(made_feasible(callable_part, settings))
    _log_warnings(checked.warnings, sample)
    checked, calling = with_baseline(checked, settings, calling)
    return checked, settings, calling


def _log_warnings(warnings: Sequence[str], sample: Sample) -> None:
    """Logs those of the warnings that are new. The sample's own come first among them, and have been logged already."""
    for warning in warnings[len(sample.warnings) :]:
        _log.warning("%s: %s", sample.name, warning)


def _logged(result: SampleResult, sample: Sample) -> SampleResult:
    _log_warnings(result.warnings, sample)
    for note in _notes.notes_on(result):
        _log.info("%s: %s", sample.name, note)
    return result


@dataclass(frozen=True, kw_only=True, eq=False)
class _Run:
    setup: Setup
    features: Mapping[str, Mapping[str, Features]]  # by the key of each wanted chromosome, and then by kind
    threads: int
    advance: Callable[[float], None]

    @property
    def sample(self) -> Sample:
        return self.setup.sample

    @property
    def calling(self) -> CallSettings:
        return self.setup.calling

    def result(self) -> SampleResult:
        caller = self._caller(None)

        def segment_and_call(chromosome: Chromosome) -> tuple[ChromosomeResult, Calls]:
            result, cover, model = self._posterior(chromosome)
            return result, caller.call(result, cover, model)

        return self._result(*self._on_each(self.sample.selected().chromosomes, segment_and_call), caller)

    def result_from_all_chromosomes(self) -> SampleResult:
        from bayesseg.analysis._absolute import Absolute, evidence_of_draws

        if self.sample.is_part:
            raise DataError(
                f"{self.sample.name}: --absolute needs the whole sample, and this is part of one; give the whole input "
                "with --chrom"
            )
        if len(self.features) < len(self.sample.chromosomes):
            _log.info("%s: segmenting every chromosome, since the calls depend on them all", self.sample.name)

        def work(chromosome: Chromosome) -> tuple[ChromosomeResult, Any]:
            result, _, model = self._posterior(chromosome)
            return result, None if result.draws is None else evidence_of_draws(result, model)

        results, drawn = self._on_each(self.sample.chromosomes, work)
        absolute = Absolute.of_results(self.setup, results, [each[0] for each in drawn if each])
        for index, totals in enumerate(absolute.drawn_totals):
            draws = results[index].draws
            assert draws is not None
            results[index] = replace(results[index], draws=replace(draws, copies=totals[drawn[index][1]]))
        reported = [each for each in results if each.chromosome.key in self.features]
        caller = self._caller(absolute)
        calls = [caller.call_by_copies(each, absolute.copies[each.chromosome.key]) for each in reported]
        return self._result(reported, calls, caller)

    def _posterior(self, chromosome: Chromosome) -> tuple[ChromosomeResult, Cover, Replicates]:
        features = self.features.get(chromosome.key, {})
        with blaming(self.sample, chromosome):
            model = self.setup.model(chromosome)
            result, cover = analyse_chromosome(chromosome, model, self.setup, features)
        return result, cover, model

    def _on_each(
        self, chromosomes: Sequence[Chromosome], work: Callable[[Chromosome], tuple[ChromosomeResult, Extra]]
    ) -> tuple[list[ChromosomeResult], list[Extra]]:
        """Does the work on each chromosome. A worker sends its result back without the bins, which this process has."""

        def work_without_bins(chromosome: Chromosome) -> tuple[ChromosomeResult, Extra]:
            result, extra = work(chromosome)
            return (result if self.threads == 1 else replace(result, chromosome=chromosome.without_bins())), extra

        bins = sum(map(len, chromosomes))
        pairs = parallel_map(
            work_without_bins, chromosomes, self.threads, cost=len, watch=lambda each, _: self.advance(len(each) / bins)
        )
        results = [result for result, _ in pairs]
        if self.threads > 1:
            results = [replace(result, chromosome=each) for each, result in zip(chromosomes, results, strict=True)]
        return results, [extra for _, extra in pairs]

    def _caller(self, absolute: Absolute | None) -> Caller:
        return Caller(
            calling=self.calling,
            baseline=baseline_of(self.sample, self.calling),
            absolute=absolute,
            level_at=partial(self.setup.settings.model_class.level_at, mean_of(self.setup.hyperparameters.arrays)),
            features=self.features,
        )

    def _result(
        self,
        results: Sequence[ChromosomeResult],
        calls: Sequence[Calls],
        caller: Caller,
    ) -> SampleResult:
        sample, model, absolute = self.sample, self.setup.settings.model_class, caller.absolute
        quality = [
            {**_quality.measure(results, index), **each} for index, each in enumerate(self.setup.described_arrays)
        ]
        warnings = [*sample.warnings, *_notes.warnings(sample, results, self.setup.settings, self.calling)]
        warnings += _notes.allele_warnings(self.setup.hyperparameters.alleles)
        if model.has_ratio_levels:
            warnings += _quality.warnings(sample, quality)
        if sample.is_part and (self.setup.relatives or self.setup.trust):
            warnings.append(
                "it is part of a sample, so what it borrows is judged from this part alone; give the whole input with "
                "--chrom, for the whole run's result"
            )
        if absolute is not None:
            warnings += absolute.warnings()
        log2_ratio = partial(model.log2_ratio, mean_of(self.setup.hyperparameters.arrays))
        results = [caller.with_events_only(*pair) for pair in zip(results, calls, strict=True)]
        return SampleResult(
            sample=sample.selected(),
            options=self.setup.settings.describe() | self.calling.describe(),
            hyperparameters=self.setup.hyperparameters,
            chromosomes=results,
            calls=[with_parts(*pair, sample.masked) for pair in zip(results, calls, strict=True)],
            ratios=[ratios_of(each.level, log2_ratio, caller.baseline, each.zones) for each in results],
            baseline=caller.baseline,
            quality=quality,
            warnings=warnings,
            tumour=absolute.tumour if absolute else None,
            copies=[absolute.copies[each.chromosome.key] for each in results] if absolute else (),
            relatives=self.setup.relatives,
            trust=self.setup.trust,
        )


def check_model(settings: ModelSettings, calling: CallSettings) -> None:
    if settings.germline and calling.absolute:
        raise OptionError("--germline excludes --absolute, a purity and a ploidy, which are for tumours; leave one out")
    if settings.germline:
        changed = changed_flags(settings) + changed_flags(calling)
        if flag := next((each for each in changed if each in _NOT_FOR_GERMLINE), None):
            raise OptionError(
                f"{flag} cannot be used, since --germline calls whole copies under its own prior; leave one out"
            )
    if settings.germline or settings.model_class.has_ratio_levels:
        return
    name = settings.model_name
    if calling.baseline == "median":
        raise OptionError(f"--model {name} calls against its own neutral level; leave out --baseline median")
    if calling.absolute:
        raise OptionError(f"--absolute needs a model of log ratios; leave out --model {name}")

"""The job of ``segment``, from files to files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._model_settings import CallSettings, ModelSettings
from bayesseg.analysis._steps import analyse
from bayesseg.calls._genes import name_genes
from bayesseg.core._errors import DataError
from bayesseg.core._parallel import parallel_map
from bayesseg.data._sample import Sample
from bayesseg.load._loader import Batch, plan
from bayesseg.load._settings import InputSettings
from bayesseg.write._outputs import OutputSettings, ResultWriter


class Observer(Protocol):
    def start(self, samples: int) -> None: ...

    def advance(self, share: float) -> None:
        """That share of one sample is done."""

    def finish(self, name: str, figures: Mapping[str, float]) -> None:
        """``figures`` are the sample's summary and quality."""

    def fail(self, error: DataError) -> None: ...


Outcome = tuple[str, Mapping[str, float]] | DataError  # of one sample


@dataclass(frozen=True)
class Job:
    inputs: InputSettings  # for the model
    settings: ModelSettings
    calling: CallSettings
    outputs: OutputSettings

    @property
    def files(self) -> list[Path]:
        """Those that it reads."""
        return [*self.inputs.files, *self.settings.files, *filter(None, [self.outputs.genes])]

    def writer(self) -> ResultWriter:
        calling, alleles = self.calling, bool(self.inputs.alleles)
        outputs = replace(self.outputs, absolute=calling.absolute, alleles=alleles, draws=calling.draws)
        return ResultWriter(outputs, self.inputs.describe(), self.files)


def segment_files(job: Job, threads: int, observer: Observer) -> int:
    """Returns the number of samples that failed. Each failure goes to the observer, and the others go on."""
    finder, batches, writer = FeatureFinder.of(job.inputs, job.outputs), plan(job.inputs), job.writer()
    finished: list[str] = []
    cohort = [name for batch in batches for name in batch.parts] if finder.is_wanted else []
    if len(cohort) > 1:
        writer.expect_cohort(cohort)
    observer.start(sum(len(batch.parts) for batch in batches))

    def finish(sample: Sample | DataError, inner: int, advance: Callable[[float], None]) -> Outcome:
        if isinstance(sample, DataError):
            return sample
        try:
            writer.check(sample.name)
            result = analyse(sample, job.settings, job.calling, finder, inner, advance)
            writer.write(result, name_genes(result, finder.annotation), inner)
        except DataError as error:
            return error
        return sample.name, result.mean_quality() | result.summary()

    def tell(outcomes: Iterable[Outcome]) -> None:
        messages = []
        for outcome in outcomes:
            if not isinstance(outcome, DataError):
                observer.finish(*outcome)
                finished.append(outcome[0])
                continue
            if str(outcome) not in messages:  # a bad line fails every sample of its file
                observer.fail(outcome)
            messages.append(str(outcome))

    def whole_batch(batch: Batch) -> list[Outcome]:
        return [finish(sample, 1, lambda share: None) for sample in batch.samples(1)]

    def watch(batch: Batch, outcomes: list[Outcome]) -> None:
        observer.advance(len(outcomes))
        tell(outcomes)

    if threads == 1 or len(batches) < 2 * threads:  # then each sample's chromosomes are shared out
        for batch in batches:
            tell(finish(each, threads, observer.advance) for each in batch.samples(threads))
    else:
        parallel_map(whole_batch, batches, threads, cost=Batch.size, watch=watch)
    if len(cohort) > 1 and finished:
        from bayesseg.analysis._cohort import write_cohort

        write_cohort(job.outputs, sorted(finished))
    return sum(len(batch.parts) for batch in batches) - len(finished)

"""The job of ``segment``, from files to files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.analysis._steps import analyse
from bayesseg.calls._genes import name_genes
from bayesseg.core._errors import DataError
from bayesseg.core._options import paths_in
from bayesseg.core._parallel import parallel_map
from bayesseg.data._sample import Sample
from bayesseg.load._plan import Batch, plan
from bayesseg.load._records import SampleRecord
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


@dataclass(frozen=True, kw_only=True)
class Job:
    inputs: InputSettings  # as the model needs them
    settings: ModelSettings
    calling: CallSettings
    outputs: OutputSettings

    @property
    def files(self) -> list[Path]:
        """All the files that it reads."""
        return [*self.inputs.files, *self.settings.files, *paths_in(self.outputs)]


def segment_files(job: Job, threads: int, observer: Observer) -> int:
    """Returns the number of samples that failed. Each failure goes to the observer, and the others go on."""
    finder, batches = FeatureFinder.of(job.inputs, job.outputs), plan(job.inputs)
    outputs = job.outputs
    if outputs.report and not all(path.is_file() for path in job.inputs.files):  # A pipe cannot be read again.
        outputs = outputs.with_extras("bins")
    writer = ResultWriter(outputs, job.files)
    finished: list[str] = []
    names = [record.name for batch in batches for record in batch.records]
    cohort = names if finder.is_wanted else []
    if len(cohort) > 1:
        writer.expect_cohort(cohort)
    observer.start(len(names))

    def finish(
        record: SampleRecord, sample: Sample | DataError, inner: int, advance: Callable[[float], None]
    ) -> Outcome:
        if isinstance(sample, DataError):
            return sample
        try:
            writer.check(sample, job.calling.draws, job.calling.absolute)
            result = analyse(sample, job.settings, job.calling, finder, inner, advance)
            writer.write(result, record.options.describe(), name_genes(result, finder.annotation), inner)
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
        return [finish(*each, 1, lambda share: None) for each in batch.outcomes(1)]

    def watch(batch: Batch, outcomes: list[Outcome]) -> None:
        observer.advance(len(outcomes))
        tell(outcomes)

    if threads == 1 or len(batches) < 2 * threads:  # then each sample's chromosomes are shared out
        for batch in batches:
            tell(finish(*each, threads, observer.advance) for each in batch.outcomes(threads))
    else:
        parallel_map(whole_batch, batches, threads, cost=Batch.size, watch=watch)
    if len(cohort) > 1 and finished:
        from bayesseg.analysis._cohort import write_cohort

        write_cohort(job.outputs, sorted(finished))
    return len(names) - len(finished)

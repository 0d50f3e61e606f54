"""The job of ``segment``, from files to files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from bayesseg.analysis._call_settings import CallSettings
from bayesseg.analysis._feature_finder import FeatureFinder
from bayesseg.analysis._model_settings import ModelSettings
from bayesseg.analysis._steps import analyse, check_model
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

    def __post_init__(self) -> None:
        if self.settings.germline:
            check_model(self.settings, self.calling)  # before a cohort is read in vain
            object.__setattr__(self, "outputs", self.outputs.for_germline())

    def with_default_sex(self, record: SampleRecord) -> SampleRecord:
        """Whole copies of X depend on the sex, so a sample that is to get them has its sex found unless it is given."""
        if record.with_cells(self.calling).absolute and record.options.sex is None:
            return replace(record, options=replace(record.options, sex="auto"))
        return record

    def files_of(self, records: Sequence[SampleRecord]) -> list[Path]:
        """Returns all the files that the job reads for these samples."""
        # Without a sheet all records share one settings object, whose files should be listed only once.
        inputs = {id(record.options): record.options for record in records}.values()
        files = [path for options in inputs for path in options.files]
        return list(dict.fromkeys([*files, *self.settings.files, *paths_in(self.outputs)]))


def segment_files(job: Job, threads: int, observer: Observer) -> int:
    """Returns the number of samples that failed. Each failure goes to the observer, and the others go on."""
    finder, batches = FeatureFinder.of(job.inputs, job.outputs), plan(job.inputs, job.with_default_sex, threads)
    records = [record for batch in batches for record in batch.records]
    writer = ResultWriter(_outputs_of(job, records), job.files_of(records))
    has_cohort = job.outputs.cohort_files and len(records) > 1
    if has_cohort:
        writer.expect_cohort([record.name for record in records])
    observer.start(len(records))
    finished: list[str] = []

    def finish(
        record: SampleRecord, sample: Sample | DataError, inner: int, advance: Callable[[float], None]
    ) -> Outcome:
        if isinstance(sample, DataError):
            return sample
        calling = record.with_cells(job.calling)
        try:
            writer.check(sample, calling.draws, calling.absolute)
            result = analyse(sample, job.settings, calling, finder, inner, advance)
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
            if str(outcome) not in messages:  # A bad line fails every sample of its file.
                observer.fail(outcome)
            messages.append(str(outcome))

    def whole_batch(batch: Batch) -> list[Outcome]:
        return [finish(record, sample, 1, lambda share: None) for record, sample in batch.outcomes(1)]

    def watch(batch: Batch, outcomes: list[Outcome]) -> None:
        observer.advance(len(outcomes))
        tell(outcomes)

    if threads == 1 or len(batches) < 2 * threads:  # Then each sample's chromosomes are shared out.
        for batch in batches:
            tell(finish(record, sample, threads, observer.advance) for record, sample in batch.outcomes(threads))
    else:
        parallel_map(whole_batch, batches, threads, cost=Batch.size, watch=watch)
    if has_cohort and finished:
        from bayesseg.analysis._cohort import write_cohort

        write_cohort(job.outputs, sorted(finished))
    return len(records) - len(finished)


def _outputs_of(job: Job, records: Sequence[SampleRecord]) -> OutputSettings:
    """Bins that a picture could not read again are written too."""
    has_pipe = not all(path.is_file() for path in job.inputs.files)
    if (job.outputs.report and has_pipe) or not records[0].options.can_be_read_again:
        return job.outputs.with_extras("bins")
    return job.outputs

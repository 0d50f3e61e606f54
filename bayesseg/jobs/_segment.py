"""The job of ``segment``, from files to files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from typing import Protocol

from bayesseg.analysis._analyst import Analyst, Loaded
from bayesseg.analysis._plan import Job
from bayesseg.calls._genes import name_genes
from bayesseg.core._errors import DataError
from bayesseg.core._parallel import parallel_map
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.load._records import SampleRecord
from bayesseg.load._roster import Batch, Roster
from bayesseg.methods._base import Workers
from bayesseg.write._outputs import ResultWriter
from bayesseg.write._related import Strip, strips_of


class Observer(Protocol):
    def start(self, samples: int) -> None: ...

    def advance(self, share: float) -> None:
        """Is told that this share of one sample is done."""

    def finish(self, name: str, figures: Mapping[str, float]) -> None:
        """``figures`` are the sample's summary and quality."""

    def fail(self, error: DataError) -> None: ...


Outcome = tuple[str, Mapping[str, float]] | DataError  # of one sample


def segment_files(job: Job, threads: int, observer: Observer) -> int:
    """Returns the number of samples that failed. Each failure goes to the observer, and the others go on."""
    roster = Roster.of(job.inputs, job.grouping)
    records = roster.records
    wanted = [record.name for record in records if record.is_wanted]
    job = replace(job, calling=replace(job.calling, keeps_residuals="bins" in job.outputs.also))
    plans = job.resolve(records)
    analyst = Analyst(job, plans)
    batches = roster.batches(threads)
    writer = ResultWriter(job.outputs, job.files_of(records, plans))
    segmenter = _Segmenter(analyst, writer)
    writer.expect_samples(wanted)
    has_cohort = job.outputs.cohort_files and len(wanted) > 1
    if has_cohort:
        writer.expect_cohort(wanted)
    in_part = {record.patient for record in records if not record.is_wanted}
    for patient in {record.patient for record in records if record.patient and record.patient not in in_part}:
        writer.expect_patient(patient)
    observer.start(len(wanted))
    finished: list[str] = []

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
        return list(segmenter.outcomes(batch, Workers()))

    def watch(batch: Batch, outcomes: list[Outcome]) -> None:
        observer.advance(len(outcomes))
        tell(outcomes)

    if threads == 1 or len(batches) < 2 * threads:  # Then each sample's chromosomes are shared out.
        for batch in batches:
            tell(segmenter.outcomes(batch, Workers(threads, observer.advance)))
    else:
        parallel_map(whole_batch, batches, threads, cost=Batch.size, watch=watch)
    if has_cohort and finished:
        from bayesseg.analysis._cohort import write_cohort

        write_cohort(job.outputs, sorted(finished))
    return len(wanted) - len(finished)


class _Segmenter:
    """Takes a batch from its files to its results' files."""

    def __init__(self, analyst: Analyst, writer: ResultWriter) -> None:
        self._analyst = analyst
        self._writer = writer

    def outcomes(self, batch: Batch, workers: Workers) -> Iterator[Outcome]:
        loaded = ((record, self._checked(record, sample)) for record, sample in batch.outcomes(workers.threads))
        # The records are counted off, since looking ahead in ``loaded`` would read the next sample too early.
        for patient, records in groupby(batch.records, key=lambda record: record.patient):
            members = islice(loaded, len(list(records)))
            if patient is not None:
                yield from self._of_patient(patient, list(members), workers)
                continue
            for member in members:
                written = self._analyst.results([member], workers, partial(self._written, threads=workers.threads))
                yield from written.values()

    def _checked(self, record: SampleRecord, sample: Sample | DataError) -> Sample | DataError:
        if isinstance(sample, Sample) and record.is_wanted:
            try:
                self._writer.check(sample, self._analyst.plans[record.name].calling.draws)
            except DataError as error:
                return error
        return sample

    def _of_patient(self, patient: str, loaded: Sequence[Loaded], workers: Workers) -> Iterator[Outcome]:
        def deliver(result: SampleResult) -> tuple[Outcome, dict[str, Strip]]:
            return self._written(result, 1), strips_of(result)

        delivered = self._analyst.results(loaded, workers, deliver)
        yield from (each if isinstance(each, DataError) else each[0] for each in delivered.values())
        strips = {name: each[1] for name, each in delivered.items() if not isinstance(each, DataError)}
        if strips and len(delivered) == len(loaded):
            self._writer.write_patient(patient, strips)

    def _written(self, result: SampleResult, threads: int) -> Outcome:
        name = result.sample.name
        genes = name_genes(result, self._analyst.finder.annotation)
        self._writer.write(result, self._analyst.plans[name].described_inputs, genes, threads)
        return name, result.mean_quality() | result.summary()

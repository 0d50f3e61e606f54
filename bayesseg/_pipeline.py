"""The jobs from files to files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from bayesseg._analysis import analyse
from bayesseg._comparison import Evidence, check_comparable, compare
from bayesseg._errors import DataError
from bayesseg._genes import name_genes
from bayesseg._loading import Batch, InputSettings, plan
from bayesseg._parallel import parallel_map
from bayesseg._results import SampleResult, Step, Training
from bayesseg._settings import CallSettings, ModelSettings
from bayesseg._training import train
from bayesseg.genome._overlaps import Regions
from bayesseg.genome._sample import Sample
from bayesseg.io._atomic import check_writable, write_together
from bayesseg.io._outputs import OutputSettings, ResultWriter
from bayesseg.io._parameter_file import training_document
from bayesseg.io._regions import read_regions


class Observer(Protocol):
    """May be called from several threads."""

    def start(self, samples: int) -> None: ...

    def advance(self, share: float) -> None:
        """That share of one sample is done."""

    def finish(self, result: SampleResult) -> None: ...

    def fail(self, error: DataError) -> None: ...


def segment_files(
    inputs: InputSettings,
    settings: ModelSettings,
    calling: CallSettings,
    outputs: OutputSettings,
    threads: int,
    observer: Observer,
) -> int:
    """Returns the number of samples that failed. Each failure goes to the observer, and the others go on."""
    inputs = inputs.for_data(settings.model_class.data)
    batches, annotation = plan(inputs), _read_genes(outputs.genes)
    writer = ResultWriter(outputs, inputs.describe(), inputs.files)
    observer.start(sum(len(batch.parts) for batch in batches))
    outer, inner = (threads, 1) if len(batches) >= 2 * threads else (1, threads)

    def finish(sample: Sample | DataError) -> DataError | None:
        if isinstance(sample, DataError):
            return sample
        try:
            result = analyse(sample, settings, calling, inner, observer.advance)
            writer.write(result, name_genes(result, annotation), inner)
        except DataError as error:
            return error
        observer.finish(result)
        return None

    def work(batch: Batch) -> int:
        messages = []
        for error in filter(None, map(finish, batch.samples(inner))):
            if str(error) not in messages:  # a bad line fails every sample of its file
                observer.fail(error)
            messages.append(str(error))
        return len(messages)

    return sum(parallel_map(work, batches, outer))


def train_files(
    inputs: InputSettings,
    settings: ModelSettings,
    output: Path,
    draws: int,
    iterations: int,
    tolerance: float,
    threads: int,
    watch: Callable[[Sequence[Step]], None],
) -> Training:
    check_writable(output.parent, [output], inputs.files)
    samples = [
        sample
        for batch in plan(inputs.for_data(settings.model_class.data), names_must_differ=False)
        for sample in _whole(batch, threads)
    ]
    training = train(samples, settings, draws, iterations, tolerance, threads, watch)
    options = {**inputs.describe(), **settings.describe(), "draws": draws, "tolerance": tolerance}
    write_together({output: [training_document(training, options)]})
    return training


def compare_files(
    inputs: InputSettings, candidates: Sequence[ModelSettings], counts: Sequence[int], threads: int
) -> list[Evidence]:
    check_comparable(candidates)
    samples = (
        sample for batch in plan(inputs.for_data(candidates[0].model_class.data)) for sample in _whole(batch, threads)
    )
    return [row for sample in samples for row in compare(sample, candidates, counts, threads)]


def _read_genes(path: Path | None) -> tuple[Regions, list[str]] | None:
    if path is None:
        return None
    intervals, names = read_regions(path, named=True)
    return Regions(intervals, str(path)), names


def _whole(batch: Batch, threads: int) -> list[Sample]:
    samples = []
    for sample in batch.samples(threads):
        if isinstance(sample, DataError):
            raise sample
        samples.append(sample)
    return samples

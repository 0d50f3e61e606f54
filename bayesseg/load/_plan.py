"""Plans a run: its records, in batches that share their input files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bayesseg.core._errors import DataError
from bayesseg.data._sample import Sample
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._loader import Loader
from bayesseg.load._records import SampleRecord, only_record, open_arrays, records_of_inputs
from bayesseg.load._settings import InputSettings
from bayesseg.read._inputs import Input


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Samples that share input files. Nothing is held once its samples are done."""

    records: Sequence[SampleRecord]
    loader: Loader

    def size(self) -> int:
        """Returns the bytes of its files, as a guess at its cost."""
        paths = {array.file.source.path for record in self.records for array in record.arrays}
        return sum(path.stat().st_size for path in paths if path.is_file())

    def outcomes(self, threads: int) -> Iterator[tuple[SampleRecord, Sample | DataError]]:
        """Yields each record with its prepared sample, or with the error that stopped it."""
        files = LoadedFiles(threads)
        for record in self.records:
            try:
                outcome: Sample | DataError = self.loader.sample(record, files)
            except DataError as error:
                outcome = error
            if record is self.records[-1]:
                files.release()
            yield record, outcome

    def samples(self, threads: int) -> Iterator[Sample]:
        """Yields the prepared samples, for a job that cannot go on without any one of them."""
        files = LoadedFiles(threads)
        return (self.loader.sample(record, files) for record in self.records)

    def raw_arrays(self, threads: int) -> Iterator[tuple[SampleRecord, Sample]]:
        files = LoadedFiles(threads)
        return ((record, raw) for record in self.records for raw in self.loader.raw_arrays(record, files))


def plan(options: InputSettings) -> list[Batch]:
    loader = Loader.of(options)
    records = with_normals(records_of_inputs(options))
    loader.with_normal(records[0].normal)  # A bad normal stops the run at once, and workers inherit a good one.
    return [Batch(records=each, loader=loader) for each in _sharing_files(records)]


def load_one(options: InputSettings, wanted: str | None) -> Sample:
    """Returns the inputs' only sample, or the one named."""
    (record,) = with_normals([only_record(options, wanted)])
    return Loader.of(options).sample(record, LoadedFiles())


def with_normals(records: Sequence[SampleRecord]) -> list[SampleRecord]:
    options = records[0].options
    normal = open_arrays(options.normal, replace(options.reading, alleles=False))
    return [replace(record, normal=normal) for record in records]


def _sharing_files(records: Sequence[SampleRecord]) -> list[list[SampleRecord]]:
    """Returns the records in the smallest groups such that no file belongs to two, each in the records' order."""
    leaders = list(range(len(records)))

    def leader_of(index: int) -> int:
        while leaders[index] != index:
            index = leaders[index]
        return index

    first_user: dict[Input, int] = {}
    for index, record in enumerate(records):
        for array in record.arrays:
            earlier, later = sorted((leader_of(first_user.setdefault(array.file, index)), leader_of(index)))
            leaders[later] = earlier
    groups: dict[int, list[SampleRecord]] = {}
    for index, record in enumerate(records):
        groups.setdefault(leader_of(index), []).append(record)
    return list(groups.values())

"""Plans a run: its records, in batches that share their input files."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._grid import Panel
from bayesseg.data._sample import Sample
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._loader import Loader
from bayesseg.load._normals import with_normals
from bayesseg.load._records import SampleRecord, only_record, records_of_inputs
from bayesseg.load._settings import InputSettings
from bayesseg.load._sheet_records import Sheet
from bayesseg.read._inputs import Input

_log = logging.getLogger(__name__)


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


def plan(
    options: InputSettings, adjust: Callable[[SampleRecord], SampleRecord] = lambda record: record, threads: int = 1
) -> list[Batch]:
    """Returns the batches of the samples to segment. ``adjust`` may change each record before anything is loaded."""
    loader = Loader.of(_checked(options))
    records = with_normals(list(map(adjust, _records(options, loader, threads))))
    if options.samples is None:
        loader.open_shared_files(records[0])
    return [Batch(records=each, loader=loader) for each in _sharing_files(records)]


def load_one(
    options: InputSettings, adjust: Callable[[SampleRecord], SampleRecord] = lambda record: record
) -> tuple[SampleRecord, Sample]:
    """Returns the only sample of the inputs or the sheet, or else the one that ``options.sample`` names."""
    loader = Loader.of(_checked(options))
    records = _records(options, loader, 1) if options.samples or options.cohort_reference else [only_record(options)]
    if len(records) > 1:
        names = abridge([record.name for record in records])
        raise DataError(f"{options.samples or 'the cohort'} holds the samples {names}; pick one of them with sample=")
    (record,) = with_normals([adjust(records[0])])
    return record, loader.sample(record, LoadedFiles())


def learn_reference(options: InputSettings, threads: int, label: str) -> tuple[Panel, list[Path]]:
    """Returns the panel of the inputs or of the sheet's normals, and the files that it was made from."""
    loader = Loader.of(_checked(options))
    records = Sheet(options).normal_records() if options.samples else records_of_inputs(options)
    return _panel_of(records, loader, threads, label), [path for record in records for path in record.options.files]


def _checked(options: InputSettings) -> InputSettings:
    if bool(options.paths) == (options.samples is not None):
        raise OptionError("give the inputs, or else a sheet with --samples, and not both")
    if options.samples is not None and (options.name or options.replicates):
        raise OptionError("a sheet names its samples and their replicates; leave out --name and --replicates")
    return options


def _records(options: InputSettings, loader: Loader, threads: int) -> list[SampleRecord]:
    """Returns the records to segment, and gives the loader any panel or cohort that they need."""
    if not options.cohort_reference:
        return _from_sheet(options, loader) if options.samples else _picked(records_of_inputs(options), options.sample)
    if options.samples is None:
        members = records = records_of_inputs(options)
    else:  # With --sample, the rest are still its cohort. So are the sheet's normals.
        sheet = Sheet(replace(options, sample=None))
        records = sheet.records()
        members = [*records, *(sheet.normal_records() if sheet.normals else [])]
    chosen = _picked(records, options.sample)
    loader.learn_cohort(_sharing_files(members), threads)
    files = list(dict.fromkeys(str(path) for each in members if options.samples for path in each.options.paths))
    return [replace(each, options=replace(each.options, panel_files=files)) for each in chosen] if files else chosen


def _picked(records: Sequence[SampleRecord], wanted: str | None) -> list[SampleRecord]:
    chosen = [record for record in records if wanted is None or record.name == safe_name(wanted)]
    if not chosen:
        names = abridge([record.name for record in records])
        raise DataError(f"the inputs hold no sample '{wanted}'; --sample may name {names}")
    return chosen


def _from_sheet(options: InputSettings, loader: Loader) -> list[SampleRecord]:
    """Unless a panel is given, the sheet's normals become the loader's."""
    sheet = Sheet(options)
    records = sheet.records()
    if not sheet.normals:
        return records
    if options.reference is not None:
        _log.info("%s: its normals are not read, since the panel is %s", sheet.label, options.reference)
        return records
    if options.reading.data != "log ratios":
        raise OptionError(f"a model of {options.reading.data} takes no panel; remove the sheet's normals, or --model")
    whole_genome = replace(loader, selection=loader.selection.for_reference())
    panel = _panel_of(sheet.normal_records(), whole_genome, 1, f"the panel of {sheet.label}")
    loader.preparation = replace(loader.preparation, panel=panel.as_stored())
    files = [file for normal in sheet.normals for file in normal.files]
    return [replace(record, options=replace(record.options, panel_files=files)) for record in records]


def _panel_of(records: Sequence[SampleRecord], loader: Loader, threads: int, label: str) -> Panel:
    batches = [Batch(records=each, loader=loader) for each in _sharing_files(records)]
    return loader.learn_panel((pair for batch in batches for pair in batch.raw_arrays(threads)), label)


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

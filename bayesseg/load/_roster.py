"""Lists a run's samples from the heads of its files, and then loads them in batches that share those files."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.data._grid import Panel
from bayesseg.data._sample import Sample
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._loader import Loader
from bayesseg.load._normals import with_normals
from bayesseg.load._patients import RelatedSettings, with_relatives
from bayesseg.load._records import SampleRecord, only_record, records_of_inputs
from bayesseg.load._settings import InputSettings
from bayesseg.load._sheet_records import Sheet
from bayesseg.read._inputs import Input

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Samples that share input files, or a patient. Nothing is held once its samples are done."""

    records: Sequence[SampleRecord]
    loader: Loader

    def size(self) -> int:
        """Returns the bytes of its files, as a guess at its cost."""
        paths = {array.file.source.path for record in self.records for array in record.arrays}
        return sum(path.stat().st_size for path in paths if path.is_file())

    def outcomes(self, threads: int) -> Iterator[tuple[SampleRecord, Sample | DataError]]:
        """Yields each record with its prepared sample, or with the error that stopped it."""
        files = LoadedFiles(threads)
        last_user = {array.file: record for record in self.records for array in record.arrays}
        for record in self.records:
            try:
                outcome: Sample | DataError = self.loader.sample(record, files)
            except DataError as error:
                outcome = error
            files.release(array.file for array in record.arrays if last_user[array.file] is record)
            yield record, outcome

    def samples(self, threads: int) -> Iterator[Sample]:
        """Yields the prepared samples, for a job that cannot go on without any one of them."""
        files = LoadedFiles(threads)
        return (self.loader.sample(record, files) for record in self.records)

    def raw_arrays(self, threads: int) -> Iterator[tuple[SampleRecord, Sample]]:
        files = LoadedFiles(threads)
        return ((record, raw) for record in self.records for raw in self.loader.raw_arrays(record, files))


@dataclass(frozen=True, kw_only=True)
class Roster:
    """The samples of a run, and those that are to correct them. No values have been read yet."""

    options: InputSettings
    records: Sequence[SampleRecord]
    normals: Sequence[SampleRecord] = ()  # A sheet's normals make its panel.
    cohort: Sequence[SampleRecord] = ()

    @classmethod
    def of(cls, options: InputSettings, related: RelatedSettings | None = None) -> Roster:
        """With ``related``, each record has its patient, and a wanted sample comes with its relatives."""
        if _checked(options).samples and not options.cohort_reference:
            return _of_sheet(options, related)
        if options.samples is None:
            members = records = records_of_inputs(options)
        else:  # With --sample, the rest are still its cohort. So are the sheet's normals.
            sheet = Sheet(replace(options, sample=None))
            records = sheet.records()
            members = [*records, *(sheet.normal_records() if sheet.normals else [])]
        chosen = with_normals(_picked(records, options, related))
        if not options.cohort_reference:
            return cls(options=options, records=chosen)
        return cls(
            options=options, records=_corrected_by(members, chosen) if options.samples else chosen, cohort=members
        )

    @classmethod
    def of_one(cls, options: InputSettings, related: RelatedSettings | None = None) -> Roster:
        """Lists the only sample of the inputs or the sheet, or else the one that is named, with its relatives."""
        if not (_checked(options).samples or options.cohort_reference or (related and related.is_asked_for)):
            return cls(options=options, records=with_normals([only_record(options)]))
        roster = cls.of(options, related)
        if len(names := [record.name for record in roster.records if record.is_wanted]) > 1:
            holder = options.samples or ("the cohort" if options.cohort_reference else "the patient")
            raise DataError(f"{holder} holds the samples {abridge(names)}; pick one of them with sample=")
        return roster

    def batches(self, threads: int = 1) -> list[Batch]:
        """Reads what all samples share, and learns any panel. A patient's samples lie next to each other in a batch."""
        loader = Loader.of(self.options)
        if self.normals:
            whole_genome = replace(loader, selection=loader.selection.for_reference())
            panel = _panel_of(self.normals, whole_genome, 1, f"the panel of {self.options.samples}")
            loader.use_panel(panel.as_stored())
        if self.cohort:
            loader.learn_cohort(_sharing_files(self.cohort), threads)
        if self.options.samples is None:
            loader.open_shared_files(self.records[0])
        return [Batch(records=each, loader=loader) for each in _sharing_files(self.records)]


def load_one(options: InputSettings) -> Sample:
    return next(Roster.of_one(options).batches()[0].samples(1))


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


def _picked(
    records: Sequence[SampleRecord], options: InputSettings, related: RelatedSettings | None
) -> list[SampleRecord]:
    cells = {record.name: record.cells.get("patient") for record in records}
    patients = related.patients_of(cells, str(options.samples)) if related else dict.fromkeys(cells)
    wanted = [name for name in patients if options.sample is None or name == safe_name(options.sample)]
    if not wanted:
        raise DataError(f"the inputs hold no sample '{options.sample}'; --sample may name {abridge(list(patients))}")
    needed = with_relatives(wanted, patients)
    return [
        replace(each, patient=patients[each.name], is_wanted=needed[each.name])
        for each in records
        if each.name in needed
    ]


def _of_sheet(options: InputSettings, related: RelatedSettings | None) -> Roster:
    """Unless a panel is given, the sheet's normals become one."""
    sheet = Sheet(options)
    records = with_normals(sheet.records(related))
    if not sheet.normals:
        return Roster(options=options, records=records)
    if options.reference is not None:
        _log.info("%s: its normals are not read, since the panel is %s", sheet.label, options.reference)
        return Roster(options=options, records=records)
    if options.reading.data != "log ratios":
        raise OptionError(f"a model of {options.reading.data} takes no panel; remove the sheet's normals, or --model")
    normals = sheet.normal_records()
    return Roster(options=options, records=_corrected_by(normals, records), normals=normals)


def _corrected_by(others: Sequence[SampleRecord], records: Sequence[SampleRecord]) -> list[SampleRecord]:
    """Returns the records with the others' files among those that they depend on."""
    files = list(dict.fromkeys(str(path) for each in others for path in each.options.paths))
    return [replace(each, options=replace(each.options, panel_files=files)) for each in records]


def _panel_of(records: Sequence[SampleRecord], loader: Loader, threads: int, label: str) -> Panel:
    batches = [Batch(records=each, loader=loader) for each in _sharing_files(records)]
    return loader.learn_panel((pair for batch in batches for pair in batch.raw_arrays(threads)), label)


def _sharing_files(records: Sequence[SampleRecord]) -> list[list[SampleRecord]]:
    """Returns the records in the smallest groups such that no file and no patient belongs to two.

    Each is in the records' order, except that a patient's records follow its first one.
    """
    leaders = list(range(len(records)))

    def leader_of(index: int) -> int:
        while leaders[index] != index:
            index = leaders[index]
        return index

    first_user: dict[Input | str, int] = {}
    for index, record in enumerate(records):
        ties: list[Input | str] = [array.file for array in record.arrays]
        for tie in ties if record.patient is None else [*ties, record.patient]:
            earlier, later = sorted((leader_of(first_user.setdefault(tie, index)), leader_of(index)))
            leaders[later] = earlier
    groups: dict[int, list[SampleRecord]] = {}
    for index in sorted(range(len(records)), key=lambda index: first_user.get(records[index].patient or "", index)):
        groups.setdefault(leader_of(index), []).append(records[index])
    return list(groups.values())

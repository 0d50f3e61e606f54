"""From a sample's record to the prepared sample."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bayesseg.core._errors import DataError, without_warnings
from bayesseg.core._names import abridge
from bayesseg.core._options import NONE
from bayesseg.data._decision import log_decisions
from bayesseg.data._grid import Panel
from bayesseg.data._sample import Sample
from bayesseg.data._sex import SEXES
from bayesseg.load._alleles import with_snps
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._normals import check_is_another, check_is_one_person
from bayesseg.load._records import Array, SampleRecord
from bayesseg.load._settings import InputSettings
from bayesseg.load._side_files import read_preparation, read_selection
from bayesseg.prepare._assemble import Selection, assemble
from bayesseg.prepare._parts import apart
from bayesseg.prepare._scale import to_log2
from bayesseg.prepare._snps import join_snps
from bayesseg.prepare._steps import Preparation, prepare
from bayesseg.prepare._usable import check_are_bins, check_replicates, check_signal
from bayesseg.read._allele_files import AlleleFile
from bayesseg.read._memory import InMemory

if TYPE_CHECKING:
    from bayesseg.prepare._cohort import Cohort

_MATCHED = "the matched normal"
_KEPT_ALLELE_FILES = 2  # a tumour's and a normal's, which the next sample may share
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class _Normal:
    arrays: Sequence[Array]
    raw: Sample
    preparation: Preparation  # the run's, with this normal


@dataclass(kw_only=True)
class Loader:
    """Holds what all the samples of a run share. Whatever is one sample's comes from its record."""

    selection: Selection
    preparation: Preparation
    cohort: Cohort | None = None
    _left_out: dict[str, DataError] = field(default_factory=dict)  # of the cohort, by name
    _last_normal: _Normal | None = None  # Neighbouring samples often share their normal.
    _allele_files: dict[Path | InMemory, AlleleFile] = field(default_factory=dict)

    @classmethod
    def of(cls, options: InputSettings) -> Loader:
        preparation = read_preparation(options)
        return cls(selection=read_selection(options, preparation.panel), preparation=preparation)

    def sample(self, record: SampleRecord, files: LoadedFiles) -> Sample:
        raw = self.raw(record, files)
        self._check_usable(raw, record)
        return self.prepared(record, raw)

    def use_panel(self, panel: Panel) -> None:
        self.preparation = replace(self.preparation, panel=panel)
        self.selection = self.selection.beside(panel)

    def raw(self, record: SampleRecord, files: LoadedFiles) -> Sample:
        if record.options.samples is not None:
            arrays = abridge([f"'{array.name}' of {array.file.source.label}" for array in record.arrays])
            _log.info("%s: took %s", record.name, arrays)
        return assemble(record.name, files.read(record.arrays), self.selection, record.options.joining)

    def raw_arrays(self, record: SampleRecord, files: LoadedFiles) -> Iterator[Sample]:
        """Yields each array as a sample of its own, even where two share a name. --replicates stay together."""
        if record.options.joining == "replicates":
            yield self.raw(record, files)
            return
        arrays = list(apart(files.read(record.arrays)))
        for parts in arrays:
            yield assemble(record.name if len(arrays) == 1 else parts[0].name, parts, self.selection)

    def prepared(self, record: SampleRecord, raw: Sample) -> Sample:
        options, preparation = record.options, self.preparation
        if self.cohort is not None:
            if record.name in self._left_out:
                raise self._left_out[record.name]
            preparation = replace(preparation, panel=self.cohort.panel_for(record.name))
        if record.normal:
            normal = self._normal(record.normal)
            raw, preparation = _with_normal_noted(raw, normal), normal.preparation
        raw = with_snps(raw, record, lambda path: self._allele_file(path, options))
        sex = None if options.sex == NONE else options.sex
        sample = prepare(raw, replace(preparation, wholes=options.wholes, sex=sex))
        check_is_one_person(sample, record)
        log_decisions(sample.name, sample.decisions)
        _log_corrections(sample)
        if options.uses_alleles:
            sample = join_snps(sample, self.selection.exclude, options.assumptions)
        for warning in sample.warnings:
            _log.warning("%s: %s", sample.name, warning)
        return replace(sample, snps=())

    def open_shared_files(self, record: SampleRecord) -> None:
        """Opens the files that other samples share, so that a bad one stops the run at once and a pipe is read once."""
        options = record.options
        if record.normal and record.shares(*options.normal):
            self._normal(record.normal)
        for path in (options.allele_file, options.normal_alleles):
            if path is not None and record.shares(path):
                self._allele_file(path, options)

    def learn_panel(self, records: Iterable[tuple[SampleRecord, Sample]], label: str) -> Panel:
        """Takes each normal's record, and one of its arrays with the values still raw."""
        return self._panel_of(self._usable_normals(records), label)

    def _usable_normals(self, records: Iterable[tuple[SampleRecord, Sample]]) -> Iterator[tuple[Sample, str | None]]:
        """Yields each normal that can be used, with its stated sex."""
        for record, raw in self.usable(records, "the panel"):
            log_decisions(raw.name, raw.decisions)
            yield raw, _stated_sex(record)

    def usable(
        self, records: Iterable[tuple[SampleRecord, Sample]], purpose: str
    ) -> Iterator[tuple[SampleRecord, Sample]]:
        """Leaves out the raw samples whose data can give no answer. ``purpose`` names what is learned from the rest."""
        for record, raw in records:
            try:
                self._check_usable(raw, record)
            except DataError as error:
                _log.warning("%s goes on without %s", purpose, error)
            else:
                yield record, raw

    def learn_cohort(self, groups: Iterable[Sequence[SampleRecord]], threads: int) -> None:
        """Takes the records in groups that share their files. A sample that cannot take part fails in its turn."""
        from bayesseg.prepare._cohort import Cohort
        from bayesseg.prepare._normals import Members

        members = Members()
        for group in groups:
            files = LoadedFiles(threads)
            for record in group:
                try:
                    with without_warnings():  # They come when the sample is read again in its turn.
                        members.add(self._member(record, files), _stated_sex(record))
                except DataError as error:
                    self._left_out[record.name] = error
        self._left_out |= members.leave_out_other_designs()
        if len(members) < 2 and self._left_out:
            raise next(iter(self._left_out.values()))
        self.cohort = Cohort(members.in_order(), self.preparation, threads)

    def _member(self, record: SampleRecord, files: LoadedFiles) -> Sample:
        """Returns a sample of the cohort in log2. It raises whatever would fail that sample before its correction."""
        options = record.options
        raw = assemble(record.name, files.read(record.arrays), self.selection.for_reference(), options.joining)
        self._check_usable(raw, record)
        if options.uses_alleles and not record.is_only_a_normal:
            with_snps(raw, record, lambda path: self._allele_file(path, options))
        member = self._in_log2(raw)
        check_replicates(member)
        return member

    def _check_usable(self, raw: Sample, record: SampleRecord) -> None:
        """Refuses a sample whose data can give no answer. A part of an earlier run's sample always can."""
        if raw.whole.found_in(self.selection.wholes) is None:
            check_signal(raw)
            if record.options.reading.format is None:
                check_are_bins(raw)

    def _panel_of(self, normals: Iterable[tuple[Sample, str | None]], label: str) -> Panel:
        from bayesseg.prepare._normals import Normals
        from bayesseg.prepare._panel import learn_panel

        gathered = Normals.gather((self._in_log2(raw), sex) for raw, sex in normals)
        return learn_panel(gathered, self.preparation.covariates, self.preparation.reference_sex, label)

    def _in_log2(self, normal: Sample) -> Sample:
        normal = self.preparation.covariates.checked(normal)
        for warning in normal.warnings:
            _log.warning("%s: %s", normal.name, warning)
        return to_log2(normal.selected(), will_correct=True)

    def _normal(self, arrays: Sequence[Array]) -> _Normal:
        """Reads and prepares a matched normal. Without a panel of others, it becomes a panel of one."""
        if self._last_normal is None or self._last_normal.arrays != arrays:
            selection = self.selection.for_reference()
            name = f"the normal {arrays[0].file.source.label}"
            raw = assemble(name, LoadedFiles().read(arrays), selection, "sheet")
            check_signal(raw)
            in_log2 = to_log2(raw, will_correct=True)
            preparation = replace(self.preparation, uncorrected_normal=in_log2)
            if preparation.panel is None:
                panel = self._panel_of([(raw, None)], _MATCHED)
                preparation = replace(preparation, normal=in_log2, normal_as_panel=panel)
            else:
                preparation = replace(preparation, normal=prepare(raw, self.preparation))
            self._last_normal = _Normal(arrays=arrays, raw=raw, preparation=preparation)
        return self._last_normal

    def _allele_file(self, path: Path | InMemory, options: InputSettings) -> AlleleFile:
        file = self._allele_files.pop(path, None) or AlleleFile(path, options.reading)
        self._allele_files = dict([*self._allele_files.items(), (path, file)][-_KEPT_ALLELE_FILES:])
        return file


def _stated_sex(record: SampleRecord) -> str | None:
    return record.options.sex if record.options.sex in SEXES else None


def _with_normal_noted(raw: Sample, normal: _Normal) -> Sample:
    check_is_another(raw, normal.raw)
    if raw.genome.build is None:  # Else each has been checked against the build.
        raw = raw.checked_against(normal.raw.footprint(str(normal.raw.readings[0]["file"])))
    arrays = abridge([f"'{array.name}' of {array.file.source.label}" for array in normal.arrays])
    _log.info("%s: took %s for its matched normal", raw.name, arrays)
    return replace(raw, corrections={"matched_normal": [array.name for array in normal.arrays]})


def _log_corrections(sample: Sample) -> None:
    corrections, words = sample.corrections, []
    if "arrays" in corrections:
        reports = corrections["arrays"].values()
        noise = ", ".join(f"{each['noise_before']:.3f} to {each['noise_after']:.3f}" for each in reports)
        means = list(corrections["covariates"])
        if corrections["normals"]:
            means.append(f"{corrections['normals']} normals")
        words.append(f"corrected with {', '.join(means) or 'its classes of bins'}; the noise went from {noise}")
    words += [f"masked {count:,} bins ({reason})" for reason, count in corrections.get("masked", {}).items()]
    if words:
        _log.info("%s: %s", sample.name, "; ".join(words))

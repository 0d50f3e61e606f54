"""Makes sample records from a sample sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge, safe_name
from bayesseg.core._options import overridden
from bayesseg.load._patients import RelatedSettings, with_relatives
from bayesseg.load._records import Array, SampleRecord, check_distinct, open_arrays, usable_name
from bayesseg.load._settings import InputSettings
from bayesseg.read._options import ReadOptions
from bayesseg.read._sample_sheet import SheetSample, read_sheet


class Sheet:
    """The samples of ``--samples``. A file is opened once, and only if a record that is asked for needs it."""

    def __init__(self, options: InputSettings) -> None:
        assert options.samples is not None
        self._options, self.label = options, str(options.samples)
        samples = read_sheet(options.samples, options.reading.encoding)
        self.normals = [each for each in samples if each.is_normal]
        self.others = [each for each in samples if not each.is_normal]
        self._listings = Counter(file for each in samples for file in each.files)
        self._opened: dict[tuple[str, ReadOptions], list[Array]] = {}

    def records(self, related: RelatedSettings | None = None) -> list[SampleRecord]:
        """Returns the records of the samples to segment: all but the normals, or the one that ``--sample`` names.

        With ``related``, each has its patient, and that one sample comes with its relatives.
        """
        if not self.others:
            raise DataError(f"{self.label}: every row is a normal; add the samples, or give it to bayesseg reference")
        check_distinct(each.name for each in self.others)
        cells = {each.name: each.cells.get("patient") for each in self.others}
        patients = related.patients_of(cells, self.label) if related else dict.fromkeys(cells)
        wanted = [name for name in patients if self._options.sample in (None, name, safe_name(name))]
        if not wanted:
            problem = f"it has no sample '{self._options.sample}' to segment"
            raise DataError(f"{self.label}: {problem}; --sample may name {abridge(list(patients))}")
        uses = Counter(file for each in self.others for file in set(self._settings_of(each).own_files))
        shared = frozenset(file for file, count in uses.items() if count > 1)
        needed = with_relatives(wanted, patients)
        return [
            replace(self._record(each), shared_files=shared, patient=patients[each.name], is_wanted=needed[each.name])
            for each in self.others
            if each.name in needed
        ]

    def normal_records(self) -> list[SampleRecord]:
        """Returns the records of the panel's normals. In a sheet that gives no row that role, all are normals."""
        return [self._record(each) for each in self.normals or self.others]

    def _record(self, sample: SheetSample) -> SampleRecord:
        options = self._settings_of(sample)
        normal: Sequence[Array] = ()
        if sample.normal_name is not None:
            normal = self._arrays_of(sample.normal_name, sample.normal_files, replace(options.reading, alleles=False))
        return SampleRecord(
            name=usable_name(sample.name),
            arrays=self._arrays_of(sample.name, sample.files, options.reading, may_hold_others=sample.is_normal),
            options=options,
            normal=normal,
            cells=sample.cells,
            origin=sample.origin,
            is_only_a_normal=sample.is_normal,
        )

    def _settings_of(self, sample: SheetSample) -> InputSettings:
        """Returns the run's options, with the sample's filled cells in place of those of the same meaning."""
        options = self._options
        try:
            settings = overridden(replace(options, paths=sample.files, sample=sample.name), sample.cells)
            settings = replace(settings, normal=tuple(sample.normal_files) or options.normal)
            if settings.allele_file is None:  # These options pick from a file, which this sample does not have.
                settings = replace(
                    settings,
                    allele_sample=None,
                    normal_sample=settings.normal_sample if settings.normal_alleles else None,
                )
            if sample.is_normal:
                return replace(settings, reading=replace(options.reading, alleles=False))
            return settings.for_model(options.reading.data, options.wholes)
        except OptionError as error:
            raise DataError(f"{sample.origin}: {error}") from None

    def _arrays_of(
        self, name: str, files: Sequence[str], reading: ReadOptions, may_hold_others: bool = False
    ) -> list[Array]:
        """Returns a sample's arrays.

        Of a file with several, it gets the one that bears its name, or else all as replicates.
        """
        chosen = []
        for file in files:
            if (file, reading) not in self._opened:
                self._opened[file, reading] = open_arrays([file], reading)
            arrays = self._opened[file, reading]
            named = [array for array in arrays if name in (array.name, array.stack)]
            is_several_samples = len({array.stack for array in arrays}) > 1 and not may_hold_others
            if not named and len(arrays) > 1 and (is_several_samples or self._listings[file] > 1):
                names = abridge([array.name for array in arrays])
                raise DataError(f"{file}: it holds the samples {names}, but no '{name}'; correct {self.label}")
            chosen += named or arrays
        return chosen

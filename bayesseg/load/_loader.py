"""From a sample's record to the prepared sample."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from bayesseg.data._grid import Grid, Panel
from bayesseg.data._sample import Sample
from bayesseg.load._alleles import SnpFinder
from bayesseg.load._loaded_files import LoadedFiles
from bayesseg.load._records import Array, SampleRecord
from bayesseg.load._settings import InputSettings
from bayesseg.load._side_files import read_preparation, read_selection
from bayesseg.prepare._assemble import Selection, apart, assemble
from bayesseg.prepare._gaps import check_build
from bayesseg.prepare._scale import to_log2
from bayesseg.prepare._steps import MATCHED, Preparation, prepare

_log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Loader:
    """Holds what all the samples of a run share. Whatever is one sample's comes from its record."""

    selection: Selection
    preparation: Preparation
    snps: SnpFinder = field(default_factory=SnpFinder)
    _last_normal: tuple[Sequence[Array], Preparation] | None = None  # Neighbouring samples often share their normal.

    @classmethod
    def of(cls, options: InputSettings) -> Loader:
        return cls(selection=read_selection(options), preparation=read_preparation(options))

    def sample(self, record: SampleRecord, files: LoadedFiles) -> Sample:
        return self.prepared(record, self.raw(record, files))

    def raw(self, record: SampleRecord, files: LoadedFiles) -> Sample:
        return assemble(record.name, files.read(record.arrays), self.selection, record.options.replicates)

    def raw_arrays(self, record: SampleRecord, files: LoadedFiles) -> Iterator[Sample]:
        """Yields each array as a sample of its own, even where two share a name. Replicates stay together."""
        if record.options.replicates:
            yield self.raw(record, files)
            return
        for parts in apart(files.read(record.arrays)):
            yield assemble(record.name, parts, self.selection)

    def prepared(self, record: SampleRecord, raw: Sample) -> Sample:
        options = record.options
        sample = prepare(raw, replace(self.with_normal(record.normal), wholes=options.wholes, sex=options.sex))
        _log_corrections(sample)
        if options.uses_alleles:
            sample = self.snps.add_to(sample, options, self.selection.exclude)
        for warning in sample.warnings:
            _log.warning("%s: %s", sample.name, warning)
        return sample

    def with_normal(self, arrays: Sequence[Array]) -> Preparation:
        """Returns the run's preparation with that matched normal. Without a panel, the normal is a panel of one."""
        if not arrays:
            return self.preparation
        if self._last_normal is None or self._last_normal[0] != arrays:
            selection = replace(self.selection, chroms=(), split=None)
            raw = assemble("normal", LoadedFiles().read(arrays), selection, replicates=True)
            if self.preparation.panel is None:
                preparation = replace(self.preparation, panel=self.learn_panel([raw], MATCHED))
            else:
                preparation = replace(self.preparation, normal=prepare(raw, self.preparation))
            self._last_normal = arrays, preparation
        return self._last_normal[1]

    def learn_panel(self, normals: Iterable[Sample], label: str) -> Panel:
        """The normals' values are still raw."""
        from bayesseg.prepare._panel import learn_panel

        genome = self.preparation.genome

        def in_log2(raw: Sample) -> Sample:
            if genome is not None:
                check_build(raw.name, Grid.of(raw), genome)
            return to_log2(raw.selected(), will_correct=True)

        return learn_panel(map(in_log2, normals), self.preparation.covariates, genome, label)


def _log_corrections(sample: Sample) -> None:
    corrections, words = sample.corrections, []
    if "arrays" in corrections:
        reports = corrections["arrays"].values()
        noise = ", ".join(f"{each['noise_before']:.3f} to {each['noise_after']:.3f}" for each in reports)
        means = list(corrections["covariates"])
        if corrections["normals"]:
            means.append(f"{corrections['normals']} normals")
        words.append(f"corrected with {', '.join(means)}; the noise went from {noise}")
    words += [f"masked {count:,} bins ({reason})" for reason, count in corrections.get("masked", {}).items()]
    if sex := corrections.get("sex", {}).get("used"):
        words.append(f"X and Y are called as in a {sex}")
    if words:
        _log.info("%s: %s", sample.name, "; ".join(words))

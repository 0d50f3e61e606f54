"""Which files a sample gets. A new output is one entry here."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.core._extras import require
from bayesseg.core._lazy import lazy
from bayesseg.core._names import without_chr
from bayesseg.core._options import FILE, FLAG, NAMES, describe, option, options_of
from bayesseg.data._calls import Genes
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.write import _calls, _germline, _related, _summary, _tracks, _vcf
from bayesseg.write._atomic import Content, Protected, check_writable, write_together
from bayesseg.write._view import View

Writers = Mapping[str, Callable[[View], Content]]  # by the suffix that follows the sample's name

_ALWAYS: Writers = {
    ".segments.bed": _calls.segments_bed,
    ".segments.tsv": _calls.segments_tsv,
    ".breakpoints.bed": _calls.breakpoints_bed,
    **{f".{track}.bedgraph": partial(_tracks.bedgraph, track=track) for track in _tracks.TRACKS},
    ".seg": _calls.seg,
    ".focal.tsv": _calls.focal_tsv,
}
EXTRAS: Mapping[str, Writers] = {
    "cns": {".cns": _calls.cns},
    "vcf": {".vcf": _vcf.vcf},
    "bigwig": {f".{track}.bw": partial(_tracks.bigwig, track=track) for track in _tracks.TRACKS},
    "multiqc": {"_mqc.json": _summary.multiqc_json},
    "calls": {f".{call}.bedgraph": partial(_tracks.call_bedgraph, call=call) for call in ("gain", "loss")},
    "bins": {".bins.tsv": _tracks.bins_tsv},
    "genes": {".genes.tsv": _calls.genes_tsv},
    "arms": {".arms.tsv": _calls.arms_tsv},
    "masked": {".masked.bed": _tracks.masked_bed},
}
_DRAWS: Writers = {".draws.tsv": _calls.draws_tsv}
_TUMOUR: Writers = {".tumour.tsv": _calls.tumour_tsv}
_SNPS: Writers = {".snps.tsv": _tracks.snps_tsv}  # with the bins, if there are alleles
_ROH: Writers = {".roh.bed": _germline.roh_bed}  # of a germline with alleles
REPORT, MATRIX, MERGED_SEG, CALLS = "report.html", "cohort.matrix.tsv", "cohort.merged.seg", "cohort.calls.tsv"
RELATED_TABLE = ".related.tsv"  # It follows a patient's name.
OUTPUT = "Output"
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    directory: Path = Path()
    report: bool = False  # whether the run will write one too
    is_germline: bool = False

    also: tuple[str, ...] = option(
        NAMES,
        OUTPUT,
        f"Write these files too, with commas between: {', '.join(EXTRAS)}.",
        (),
        choices=EXTRAS,
        metavar="LIST",
    )
    track_line: bool = option(
        FLAG, OUTPUT, "Begin BED and bedGraph files with a track line, which names them in a genome browser.", False
    )
    strip_chr: bool = option(FLAG, OUTPUT, "Leave chr off the chromosomes' names in the results.", False)
    genes: Path | None = option(
        FILE, OUTPUT, "Name the genes in this BED, GTF or GFF3 file. Default: those of the input's gene column."
    )

    def with_extras(self, extras: str | Sequence[str]) -> OutputSettings:
        """Returns these settings with more for ``--also``."""
        added = options_of(self)["also"].value_of(extras)
        return replace(self, also=tuple(dict.fromkeys(self.also + added)))

    def for_germline(self) -> OutputSettings:
        return replace(self.with_extras("masked"), is_germline=True)

    @property
    def cohort_files(self) -> list[str]:
        """The names of the files that a run on several samples writes."""
        is_written = {
            MERGED_SEG: "genes" in self.also or "arms" in self.also,
            MATRIX: "genes" in self.also,
            CALLS: self.is_germline,
        }
        return [name for name in is_written if is_written[name]]

    def describe(self) -> dict[str, object]:
        return describe(self) | {"also": sorted(self.also)}


class ResultWriter:
    """Writes samples' files. It never replaces one of ``inputs``, and deletes nothing."""

    def __init__(self, settings: OutputSettings, inputs: Sequence[Path]) -> None:
        self._settings, self._inputs, self._protected = settings, inputs, Protected(inputs)
        self._shared = [REPORT] if settings.report else []
        if "bigwig" in settings.also:
            require("bigwig")
        check_writable(settings.directory)
        self._earlier_tables = sorted(settings.directory.glob(f"*{RELATED_TABLE}"))

    def expect_cohort(self, names: Sequence[str]) -> None:
        """Notes that the run will also write the files that these samples share, and checks that it can."""
        self._shared += self._settings.cohort_files
        self._protected.check([self._settings.directory / each for each in self._shared])
        if name := next((name for name in names if f"{name}.seg".casefold() in self._shared), None):
            raise DataError(f"the sample '{name}' would share its file with the merged SEG; rename it")

    def expect_patient(self, patient: str) -> None:
        """Notes that the run will also write this patient's table, and checks that it can."""
        self._shared.append(patient + RELATED_TABLE)
        self._protected.check([self._path(patient, RELATED_TABLE)])

    def write_patient(self, patient: str, samples: Mapping[str, Mapping[str, _related.Strip]]) -> None:
        write_together({self._path(patient, RELATED_TABLE): _related.related_tsv(samples, self._settings.strip_chr)})

    def check(self, sample: Sample, draws: int, is_absolute: bool) -> None:
        """Refuses before the sample is segmented, if one of its files would replace an input."""
        writers = self._writers(sample, draws, is_absolute)
        self._protected.check([self._path(sample.name, suffix) for suffix in writers])

    def write(self, result: SampleResult, input_options: Mapping[str, object], genes: Genes, threads: int) -> None:
        settings, name = self._settings, result.sample.name
        result = _without_chr(result) if settings.strip_chr else result
        view = View(
            result=result,
            options={**input_options, **settings.describe(), **result.options},
            genes=genes,
            has_track_lines=settings.track_line,
            threads=threads,
            working_folder=self._working_folder,
        )
        writers = self._writers(result.sample, result.options["draws"], result.tumour is not None)
        paths = {suffix: self._path(name, suffix) for suffix in writers}
        self._protected.check(paths.values())
        stale = self._stale(name, writers)
        write_together({paths[suffix]: write(view) for suffix, write in writers.items()})
        if stale:
            _log.warning("%s: left from an earlier run, and may contradict this one: %s", name, ", ".join(stale))

    def _writers(self, sample: Sample, draws: int, is_absolute: bool) -> Writers:
        writers = dict(_ALWAYS)
        for extra in self._settings.also:
            writers |= EXTRAS[extra]
        if draws:
            writers |= _DRAWS
        if is_absolute:
            writers |= _TUMOUR
        if sample.has_alleles and self._settings.is_germline:
            writers |= _ROH
        if sample.has_alleles and "bins" in self._settings.also:
            writers |= _SNPS
        writers[".json"] = _summary.result_json  # It is last, so that where it stands the other files do too.
        return writers

    def _path(self, name: str, suffix: str) -> Path:
        return self._settings.directory / (name + suffix)

    def _stale(self, name: str, written: Writers) -> list[str]:
        if not self._path(name, ".json").exists():
            return []
        suffixes = [suffix for writers in (*EXTRAS.values(), _DRAWS, _TUMOUR, _SNPS, _ROH) for suffix in writers]
        paths = [self._path(name, suffix) for suffix in suffixes if suffix not in written]
        paths += [
            self._settings.directory / each for each in (REPORT, MATRIX, MERGED_SEG, CALLS) if each not in self._shared
        ]
        tables = [each for each in self._earlier_tables if each.name not in self._shared]
        paths += [each for each in tables if _related.has_sample(each, name)]
        return [path.name for path in paths if path.exists() and path not in self._protected]

    @lazy
    def _working_folder(self) -> str | None:
        if all(path.is_absolute() for path in self._inputs):
            return None
        try:
            return Path(os.path.relpath(Path.cwd(), self._settings.directory.resolve())).as_posix()
        except ValueError:  # another drive
            return Path.cwd().as_posix()


def _without_chr(result: SampleResult) -> SampleResult:
    renamed = [replace(each, name=without_chr(each.name)) for each in result.sample.chromosomes]
    chromosomes = [replace(each, chromosome=new) for each, new in zip(result.chromosomes, renamed, strict=True)]
    masked = [replace(each, name=without_chr(each.name)) for each in result.sample.masked]
    return replace(result, sample=replace(result.sample, chromosomes=renamed, masked=masked), chromosomes=chromosomes)

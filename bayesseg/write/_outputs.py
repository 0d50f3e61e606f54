"""Which files a sample gets. A new output is one entry here."""

from __future__ import annotations

import logging
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.core._extras import require
from bayesseg.core._lazy import lazy
from bayesseg.core._names import abridge
from bayesseg.core._options import FILE, FLAG, NAMES, describe, option, options_of
from bayesseg.data._calls import Genes
from bayesseg.data._results import SampleResult
from bayesseg.data._sample import Sample
from bayesseg.write import _bins, _calls, _related, _summary, _tracks, _vcf
from bayesseg.write._atomic import Content, Protected, check_writable, remove, write_together
from bayesseg.write._earlier import EarlierResult, mentions
from bayesseg.write._view import View

Writers = Mapping[str, Callable[[View], Content]]  # by the suffix that follows the sample's name

_ALWAYS: Writers = {
    ".segments.bed": _calls.segments_bed,
    ".segments.tsv": _calls.segments_tsv,
    ".breakpoints.bed": _calls.breakpoints_bed,
    **{f".{track}.bedgraph": partial(_tracks.bedgraph, track=track) for track in _tracks.TRACKS},
    ".seg": _calls.seg,
    ".focal.tsv": _calls.focal_tsv,
    ".bins.npz": _bins.bins_npz,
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
_SNPS: Writers = {".snps.tsv": _tracks.snps_tsv}  # with the bins, if there are alleles
REPORT, MATRIX, MERGED_SEG, CALLS = "report.html", "cohort.matrix.tsv", "cohort.merged.seg", "cohort.calls.tsv"
RELATED_TABLE = ".related.tsv"  # It follows a patient's name.
OUTPUT = "Output"
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    directory: Path = Path()
    report: bool = False  # whether the run will write one too
    lists_cohort_calls: bool = False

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
    overwrite: bool = option(
        FLAG, OUTPUT, "Replace a result of the same name that came from another input. A rerun needs no flag.", False
    )
    genes: Path | None = option(
        FILE, OUTPUT, "Name the genes in this BED, GTF or GFF3 file. Default: those of the input's gene column."
    )

    def with_extras(self, extras: str | Sequence[str]) -> OutputSettings:
        """Returns these settings with more for ``--also``."""
        added = options_of(self)["also"].value_of(extras)
        return replace(self, also=tuple(dict.fromkeys(self.also + added)))

    @property
    def cohort_files(self) -> list[str]:
        """The names of the files that a run on several samples writes."""
        is_written = {
            MERGED_SEG: "genes" in self.also or "arms" in self.also,
            MATRIX: "genes" in self.also,
            CALLS: self.lists_cohort_calls,
        }
        return [name for name in is_written if is_written[name]]

    def describe(self) -> dict[str, object]:
        options = describe(self) | {"also": sorted(self.also)}
        del options["overwrite"]  # It has no bearing on the result.
        return options


class ResultWriter:
    """Writes samples' files. It never replaces one of ``inputs``, and deletes only what a replaced result leaves."""

    def __init__(self, settings: OutputSettings, inputs: Sequence[Path]) -> None:
        self._settings, self._inputs, self._protected = settings, inputs, Protected(inputs)
        self._shared = [REPORT] if settings.report else []
        if "bigwig" in settings.also:
            require("bigwig")
        check_writable(settings.directory)
        self._earlier_tables = sorted(settings.directory.glob(f"*{RELATED_TABLE}"))

    def expect_samples(self, names: Sequence[str]) -> None:
        """Refuses samples of which one's JSON would be another's file for MultiQC."""
        folded = {name.casefold(): name for name in names}
        clashes = [name for name in names if f"{name}_mqc".casefold() in folded]
        if clashes and "multiqc" in self._settings.also:
            raise DataError(f"the samples '{clashes[0]}' and '{clashes[0]}_mqc' would share a file; rename one")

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
        write_together({self._path(patient, RELATED_TABLE): _related.related_tsv(samples)})

    def check(self, sample: Sample, draws: int) -> None:
        """Refuses before the sample is segmented, if one of its files would replace an input or another's result."""
        self._replaced(sample, _writers_of(self._settings.also, draws, sample.has_alleles, ()))

    def _replaced(self, sample: Sample, writers: Writers) -> EarlierResult | None:
        """Returns the result that these files of the sample would replace, if they may."""
        self._protected.check([self._path(sample.name, suffix) for suffix in writers])
        if "_mqc.json" in writers and self._path(sample.name, "_mqc.segments.tsv").exists():
            raise DataError(f"{self._path(sample.name, '_mqc.json')}: this is another sample's result; give another -o")
        earlier = EarlierResult.at(self._path(sample.name, ".json"))
        if earlier is not None and not self._settings.overwrite and not earlier.is_of(sample):
            what = f"the result of another input ({abridge(earlier.inputs)})" if earlier.summary else "not a result"
            raise DataError(
                f"{earlier.path}: this is {what}; give another -o or --name, or replace it with --overwrite"
            )
        return earlier

    def write(self, result: SampleResult, input_options: Mapping[str, object], genes: Genes, threads: int) -> None:
        settings, name = self._settings, result.sample.name
        view = View(
            result=result,
            options={**input_options, **settings.describe(), **result.options},
            genes=genes,
            has_track_lines=settings.track_line,
            threads=threads,
            working_folder=self._working_folder,
        )
        writers = _writers_of(
            settings.also, result.options["draws"], result.sample.has_alleles, result.findings.listings
        )
        paths = {suffix: self._path(name, suffix) for suffix in writers}
        earlier = self._replaced(result.sample, writers)
        stale = self._stale(name, earlier.suffixes, writers) if earlier and earlier.summary else []
        write_together({paths[suffix]: _listed(suffix, write(view), view) for suffix, write in writers.items()})
        remove(stale)
        if stale:
            _log.info(
                "%s: removed what was left of its earlier result: %s", name, ", ".join(each.name for each in stale)
            )

    def _path(self, name: str, suffix: str) -> Path:
        return self._settings.directory / (name + suffix)

    def _stale(self, name: str, earlier_files: Iterable[str], written: Writers) -> list[Path]:
        """Returns the files of the earlier result that this run does not write anew.

        A file of several samples is among them if it holds this one. A file that no run wrote never is.
        """
        paths = [self._path(name, suffix) for suffix in earlier_files if suffix not in written]
        of_several = [self._settings.directory / each for each in (REPORT, MATRIX, MERGED_SEG, CALLS)]
        paths += [
            each
            for each in (*of_several, *self._earlier_tables)
            if each.name not in self._shared and mentions(each, name)
        ]
        return [path for path in paths if path.is_file() and path not in self._protected]

    @lazy
    def _working_folder(self) -> str | None:
        if all(path.is_absolute() for path in self._inputs):
            return None
        try:
            return Path(os.path.relpath(Path.cwd(), self._settings.directory.resolve())).as_posix()
        except ValueError:  # another drive
            return Path.cwd().as_posix()


def _listed(suffix: str, content: Content, view: View) -> Content:
    """Notes the file in the view, with its checksum once it is written. The JSON comes last, and lists the others."""

    def chunks(unchecked: Iterable[bytes]) -> Iterator[bytes]:
        checksum = 0
        for chunk in unchecked:
            checksum = zlib.crc32(chunk, checksum)
            yield chunk
        view.files[suffix] = checksum

    if suffix != ".json":
        view.files[suffix] = None
    return content if callable(content) else chunks(content)


def _writers_of(also: Sequence[str], draws: int, has_alleles: bool, listings: Iterable[str]) -> Writers:
    writers = dict(_ALWAYS)
    for extra in also:
        writers |= EXTRAS[extra]
    if draws:
        writers |= _DRAWS
    writers |= {suffix: partial(_calls.listing, suffix=suffix) for suffix in listings}
    if has_alleles and "bins" in also:
        writers |= _SNPS
    writers[".json"] = _summary.result_json  # It is last, so that where it stands the other files do too.
    return writers

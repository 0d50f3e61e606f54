"""Plans the steps from BAM and CRAM files to depths and alleles, and the options that those files then need."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesseg.core._errors import OptionError
from bayesseg.jobs._bins import targets_on
from bayesseg.read._alignments import index_of
from bayesseg.read._fasta import Fasta, fasta_indexes
from bayesseg.read._sample_sheet import SheetSample
from bayesseg.workflow._checks import check_alignment, check_program, check_sites
from bayesseg.workflow._libraries import Libraries, Library
from bayesseg.workflow._options import CommandOptions, Word
from bayesseg.workflow._places import Places

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class ReadSettings:
    fasta: Path | None = None
    targets: Path | None = None
    snps: Path | None = None
    checks_programs: bool = True  # They cannot be checked if each job brings its own.

    @property
    def are_given(self) -> bool:
        return bool(self.fasta or self.targets or self.snps)


class Counting:
    """Making one checks every file and program that the counting needs."""

    def __init__(
        self,
        samples: Sequence[SheetSample],
        settings: ReadSettings,
        options: Mapping[str, CommandOptions],
        places: Places,
    ) -> None:
        if settings.fasta is None:
            raise OptionError("the sheet lists BAM or CRAM files; give the genome that they were aligned to as fasta")
        if options["bins"].has("--targets"):
            raise OptionError("--targets is among the options of bins; give that file as the setting targets instead")
        self._settings, self._options, self._places = settings, options, places
        self._fasta, self._bins = Fasta(settings.fasta.absolute()), places.make(places.inputs / "bins.bed")
        self._libraries = Libraries(places.inputs)
        segment = options["segment"]
        uses_normal_alleles = segment.method.assumptions.has_somatic_changes and not segment.has("--tumour-only")
        self.samples = self._libraries.counted(samples, settings.snps is not None, uses_normal_alleles)
        for library in self._libraries.all:
            places.make(self._libraries.depths_of(library))
            places.make(self._libraries.alleles_path(library))
        targets = {} if settings.targets is None else targets_on(self._fasta, settings.targets)
        self._bins_name_genes = any(target.genes for of_chromosome in targets.values() for target in of_chromosome)
        self._indexes: dict[str, str] = {}  # by file of reads
        self._check()

    def _check(self) -> None:
        libraries = self._libraries.all
        for file in (file for library in libraries for file in library.files):
            check_alignment(file, self._fasta)
            self._indexes[file] = index_of(file)
        if self._settings.snps is None:
            _log.info("no alleles are counted, since no snps are given")
        else:
            check_sites(self._settings.snps, self._fasta)
        if not self._settings.checks_programs:
            return
        check_program("mosdepth")
        if any(library.needs_alleles for library in libraries):
            check_program("bcftools")
        if any(len(library.files) > 1 for library in libraries):
            check_program("samtools")

    def bins_command(self) -> list[Word]:
        words: list[Word] = ["bins", Path(self._fasta.label), "-o", str(self._bins), *self._options["bins"].words]
        if self._settings.targets is not None:
            words += ["--targets", self._settings.targets.absolute()]
        return words

    def completed_options(self, makes_panel: bool) -> dict[str, CommandOptions]:
        """Returns each command's options, with what mosdepth's files need. A user's own choice always stands."""
        build = self._fasta.build
        completed = {}
        for command in ("reference", "train", "segment"):
            options, defaults = self._options[command], dict[str, Word]({"--scale": "count"})
            if build is not None:
                defaults["--genome"] = build.name
            has_gc_from_panel = makes_panel and command != "reference"
            if not has_gc_from_panel and not options.has("--fasta"):
                defaults["--gc"] = self._bins
            completed[command] = options.with_defaults(defaults)

        segment = completed["segment"]
        if self._bins_name_genes:
            segment = segment.with_defaults({"--genes": self._bins})
        if segment.has("--genes"):
            segment = segment.with_words("--also", "genes")
        if segment.has("--genome"):
            segment = segment.with_words("--also", "arms")
        return {**completed, "segment": segment}

    def describe(self) -> dict[str, Any]:
        """Returns what the jobs of samtools, mosdepth and bcftools need to know."""
        libraries, snps = self._libraries.all, self._settings.snps
        needs_sites = snps is not None and any(library.needs_alleles for library in libraries)
        fasta = Path(self._fasta.label)
        return {
            "fasta": str(fasta),
            "fasta_indexes": [str(index) for index in fasta_indexes(fasta)],
            "snps": str(snps.absolute()) if snps is not None and needs_sites else None,
            "libraries": {library.name: self._described(library) for library in libraries},
        }

    def _described(self, library: Library) -> dict[str, Any]:
        indexes = [self._indexes[file] for file in library.files]
        return {"files": list(library.files), "indexes": indexes, "needs_alleles": library.needs_alleles}

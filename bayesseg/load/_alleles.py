"""Gathers a sample's SNPs from its inputs, or from the files beside them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bayesseg.core._errors import DataError
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Sample
from bayesseg.load._settings import InputSettings
from bayesseg.read._memory import InMemory

if TYPE_CHECKING:
    from bayesseg.read._allele_files import AlleleFile


@dataclass
class SnpFinder:
    _files: dict[Path | InMemory, AlleleFile] = field(default_factory=dict)

    def add_to(self, sample: Sample, options: InputSettings, exclude: Regions | None) -> Sample:
        from bayesseg.prepare._snps import join_snps, with_germline

        if sample.is_part:
            raise DataError(
                f"{sample.name}: this is part of a sample, and alleles need the whole; give the whole input with "
                "--chrom"
            )
        name, tumours, parts = sample.name, [sample.name], list(sample.snps)
        if options.allele_file is not None:
            file = self._open(options.allele_file, options)
            name, snps = file.of_tumour([sample.name, *sample.arrays], options.allele_sample, options.normal_sample)
            parts, tumours = [snps], file.names
        if not parts:
            raise DataError(f"{sample.name}: its input holds no alleles; give them with --allele-file")
        if options.normal_alleles is not None:
            normal = self._open(options.normal_alleles, options).of_normal(name, tumours, options.normal_sample)
            parts = [with_germline(part, normal) for part in parts]
        if options.tumour_only:
            parts = [replace(part, germline=None) for part in parts]
        return join_snps(sample, parts, exclude)

    def _open(self, path: Path | InMemory, options: InputSettings) -> AlleleFile:
        from bayesseg.read._allele_files import AlleleFile

        if path not in self._files:
            self._files[path] = AlleleFile(path, options.reading.encoding)
        return self._files[path]

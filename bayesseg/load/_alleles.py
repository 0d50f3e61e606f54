"""Gathers a sample's SNPs from its inputs, or from the files beside them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bayesseg.core._errors import DataError, OptionError
from bayesseg.data._regions import Regions
from bayesseg.data._sample import Sample
from bayesseg.read._memory import InMemory

if TYPE_CHECKING:
    from bayesseg.read._allele_files import AlleleFile

FILES = ("allele_file", "normal_alleles")


@dataclass(frozen=True)
class AlleleSettings:
    alleles: bool = False
    allele_file: Path | InMemory | None = None
    normal_alleles: Path | InMemory | None = None
    tumour_only: bool = False
    allele_sample: str | None = None
    normal_sample: str | None = None

    def __post_init__(self) -> None:
        if self.tumour_only and (self.normal_alleles or self.normal_sample):
            raise OptionError("--tumour-only uses no normal; leave it out, or leave out the normal's alleles")
        if (self.allele_sample and not self.allele_file) or (
            self.normal_sample and not (self.allele_file or self.normal_alleles)
        ):
            raise OptionError("--allele-sample and --normal-sample pick from a file; give --allele-file")

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def are_in_inputs(self) -> bool:
        return bool(self) and self.allele_file is None

    def describe(self) -> dict[str, object]:
        given = {key: "in memory" if isinstance(value, InMemory) else value for key, value in vars(self).items()}
        return {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}


@dataclass
class SnpFinder:
    settings: AlleleSettings
    encoding: str | None
    exclude: Regions | None

    def add_to(self, sample: Sample) -> Sample:
        from bayesseg.prepare._snps import join_snps, with_germline

        settings, parts = self.settings, list(sample.snps)
        if sample.is_part:
            raise DataError(
                f"{sample.name}: this is part of a sample, and alleles need the whole; give the whole input with "
                "--chrom"
            )
        name, tumours = sample.name, [sample.name]
        if self._files[0] is not None:
            name, snps = self._files[0].of_tumour(
                [sample.name, *sample.arrays], settings.allele_sample, settings.normal_sample
            )
            parts, tumours = [snps], self._files[0].names
        if not parts:
            raise DataError(f"{sample.name}: its input holds no alleles; give them with --allele-file")
        if self._files[1] is not None:
            normal = self._files[1].of_normal(name, tumours, settings.normal_sample)
            parts = [with_germline(part, normal) for part in parts]
        if settings.tumour_only:
            parts = [replace(part, germline=None) for part in parts]
        return join_snps(sample, parts, self.exclude)

    @cached_property
    def _files(self) -> list[AlleleFile | None]:
        from bayesseg.read._allele_files import AlleleFile

        paths = self.settings.allele_file, self.settings.normal_alleles
        return [None if path is None else AlleleFile(path, self.encoding) for path in paths]

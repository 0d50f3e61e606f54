"""Turns a sheet of BAM and CRAM files into the libraries to count, and a sheet of the files that counting gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.read._alignments import is_alignment
from bayesseg.read._sample_sheet import SheetSample


@dataclass(kw_only=True)
class Library:
    """All the reads of one sample or normal. Its files, such as one for each lane, are counted together."""

    name: str
    files: Sequence[str]
    needs_alleles: bool = False


def holds_alignments(samples: Sequence[SheetSample]) -> bool:
    """Returns whether the samples and their normals are BAM or CRAM files. Refuses a sheet in which only some are."""
    owners = {file: sample for sample in samples for file in (*sample.files, *sample.normal_files)}
    others = [file for file in owners if not is_alignment(file)]
    if others and len(others) < len(owners):
        raise DataError(
            f"{owners[others[0]].origin}: {others[0]} is no BAM or CRAM file, as other files of the sheet are. Their "
            "bins would differ; give alignments in every row, or in none"
        )
    return not others


class Libraries:
    """Gathers the libraries that a run needs. One that several rows name is counted once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._by_files: dict[frozenset[str], Library] = {}
        self._taken_names: set[str] = set()

    @property
    def all(self) -> list[Library]:
        return list(self._by_files.values())

    def counted(self, samples: Sequence[SheetSample], has_sites: bool, uses_normal_alleles: bool) -> list[SheetSample]:
        """Returns the samples with files of depths in place of their alignments, and with their alleles."""
        # A library is named after the first sample that has it, and bayesseg finds a sample's alleles by that name.
        for sample in sorted(samples, key=lambda sample: sample.is_normal):
            self._library(sample.name, sample.files)
        counted = []
        for sample in samples:
            library, cells = self._library(sample.name, sample.files), dict(sample.cells)
            gets_alleles = has_sites and not sample.is_normal and "alleles" not in cells
            if gets_alleles:
                cells["alleles"] = self._alleles_of(library)
            normal_files = []
            if sample.normal_files:
                normal = self._library(f"{sample.name}.normal", sample.normal_files)
                normal_files = [self.depths_of(normal)]
                if gets_alleles and uses_normal_alleles and "normal_alleles" not in cells:
                    cells["normal_alleles"] = self._alleles_of(normal)
            counted.append(replace(sample, files=[self.depths_of(library)], normal_files=normal_files, cells=cells))
        return counted

    def depths_of(self, library: Library) -> str:
        return str(self._folder / f"{library.name}.regions.bed.gz")

    def alleles_path(self, library: Library) -> str:
        return str(self._folder / f"{library.name}.vcf.gz")

    def _alleles_of(self, library: Library) -> str:
        """Notes that the library's alleles are needed, and returns their file."""
        library.needs_alleles = True
        return self.alleles_path(library)

    def _library(self, name: str, files: Sequence[str]) -> Library:
        key = frozenset(files)
        if key not in self._by_files:
            self._by_files[key] = Library(name=self._free_name(name), files=files)
        return self._by_files[key]

    def _free_name(self, wanted: str) -> str:
        """Returns a name that any program takes for a file's, and that no other library has."""
        stem = name = re.sub(r"^\W|[^\w.+-]", "_", wanted)
        number = 1
        while name.casefold() in self._taken_names:
            number += 1
            name = f"{stem}_{number}"
        self._taken_names.add(name.casefold())
        return name

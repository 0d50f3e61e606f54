"""A file of SNPs beside the inputs: a VCF, a BCF or a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from bayesseg.data._measurements import Measurements, Snps
from bayesseg.read._allele_columns import NORMAL, TUMOUR
from bayesseg.read._formats import simplify
from bayesseg.read._inputs import Input, open_input
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions
from bayesseg.read._source import Source
from bayesseg.read._table import TableInput
from bayesseg.read._vcf import Vcf
from bayesseg.read._vcf_records import is_vcf


class AlleleFile:
    """Knows its samples, and which of them its header or their names make tumours and normals."""

    def __init__(self, path: str | Path | InMemory, reading: ReadOptions) -> None:
        self._file = _open(path, reading)
        self.source, self.names = self._file.source, self._file.names
        self.tumours, self.normals = self._named_like(TUMOUR), self._named_like(NORMAL)
        self.originals: Mapping[str, str] = {}  # each tumour's own normal, where the file says
        if isinstance(self._file, Vcf):
            self.tumours, self.normals = self._file.tumours or self.tumours, self._file.normals or self.normals
            self.originals = self._file.originals

    def read(self, name: str, normal: str | None = None) -> Snps:
        """Returns that sample's SNPs. Without a ``normal``, their germline is any that a table has beside them."""
        if isinstance(self._file, Vcf):
            return self._file.read_snps(name, normal)
        snps = self._table(self.names.index(name)).snps
        assert snps is not None
        return snps if normal is None else replace(snps, germline=self.read(normal).own)

    @cached_property
    def _table(self) -> Callable[[int], Measurements]:
        assert not isinstance(self._file, Vcf)
        return self._file.load(1)

    def _named_like(self, role: str) -> list[str]:
        """Returns the samples whose names say that role.

        A single letter is as likely a name, and so is the file's own name.
        """
        names = [name for name in self.names if len(name) > 1 and name != self.source.stem]
        return [name for name in names if re.fullmatch(role, simplify(name))]


def _open(path: str | Path | InMemory, reading: ReadOptions) -> Vcf | Input:
    if not isinstance(path, InMemory):
        source = Source(path, code_page=reading.encoding)
        if is_vcf(source):
            return Vcf(source)
    file = open_input(path if isinstance(path, InMemory) else source, reading.for_side_file("alleles"))
    if not isinstance(file, TableInput):
        raise file.source.error("it holds no alleles; give a table of BAFs or allele counts, or a VCF")
    return file

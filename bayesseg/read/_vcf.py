"""Reads the allele depths of a VCF.

Only six cells of a line matter, so they are split out here. pysam would refuse the loose headers that many callers
write, and its messages name no line.
"""

from __future__ import annotations

import logging
import re
from array import array
from collections.abc import Sequence

import numpy as np

from bayesseg.core._names import abridge
from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Intervals, Labels, Snps
from bayesseg.read._cells import check_rows, quoted
from bayesseg.read._coordinates import MAX_COORDINATE
from bayesseg.read._snps import MOST_READS
from bayesseg.read._source import Source

VCF_MARK = b"##fileformat=VCF"
_ROLES = {
    "tumour": (r"##PEDIGREE=<.*Derived=([^,>]+)", r"##tumou?r_sample=(.+)", r"#CHROM.*\t(TUMOU?R)\b"),
    "normal": (r"##PEDIGREE=<.*Original=([^,>]+)", r"##normal_sample=(.+)", r"#CHROM.*\t(NORMAL)\b"),
}
_FIRST_SAMPLE = 9
_log = logging.getLogger(__name__)


class Vcf:
    def __init__(self, source: Source) -> None:
        self.source, head = source, source.head().decode()
        if (header := re.search(r"^#CHROM.*", head, re.M)) is None or len(header[0].split("\t")) <= _FIRST_SAMPLE:
            raise source.error("this VCF has no samples; give one with each sample's AD")
        self.names = header[0].rstrip().split("\t")[_FIRST_SAMPLE:]
        self.roles = {
            role: found[1].strip()
            for role, patterns in _ROLES.items()
            for pattern in patterns[::-1]
            if (found := re.search("^" + pattern, head[: header.end()], re.M | re.I)) and found[1].strip() in self.names
        }

    def read(self, name: str, normal: str | None) -> Snps:
        """Filters are ignored, since somatic callers reject the very germline SNPs that are wanted."""
        if absent := [each for each in (name, normal) if each is not None and each not in self.names]:
            raise self.source.error(f"it has no sample '{absent[0]}'; its samples are {abridge(self.names)}")
        columns = [_FIRST_SAMPLE + self.names.index(each) for each in (name, normal) if each is not None]
        chroms, table = self._scan(columns)
        codes, positions, *counts = table.T
        alleles = [
            Alleles(b / np.where(a + b > 0, a + b, np.nan), (a + b).astype(float))
            for a, b in zip(counts[::2], counts[1::2], strict=True)
        ]
        places = Intervals(Labels(chroms, codes), positions - 1, positions)
        return Snps(
            places=places, own=alleles[0], germline=alleles[1] if normal is not None else None, label=self.source.label
        )

    def _scan(self, columns: Sequence[int]) -> tuple[list[str], np.ndarray]:
        lines = self.source.text().split(b"\n")
        check_rows(self.source, len(lines))
        chroms, numbers, others, without = dict[bytes, int](), array("q"), 0, 0
        for number, line in enumerate(lines, 1):
            if not line.strip() or line.startswith(b"#"):
                continue
            try:
                cells = line.split(b"\t", max(columns) + 1)
                if len(cells[3]) != 1 or len(cells[4].partition(b",")[0]) != 1:
                    others += 1
                elif b"AD" not in (keys := cells[8].split(b":")):
                    without += 1
                else:
                    depths = [each for column in columns for each in _depths(cells[column], keys)]
                    if not 0 < int(cells[1]) <= MAX_COORDINATE or not 0 <= min(depths) <= max(depths) <= MOST_READS:
                        raise ValueError
                    numbers.extend((chroms.setdefault(cells[0], len(chroms)), int(cells[1]), *depths))
            except (IndexError, ValueError):
                raise self.source.error(
                    f"{quoted(line.decode())} lacks a position or two allele depths; correct it", number
                ) from None
        if not numbers:
            raise self.source.error(
                "no SNP has allele depths (AD); call the variants again with AD, as bcftools mpileup -a AD does"
            )
        table = np.frombuffer(numbers, np.int64).reshape(-1, 2 + 2 * len(columns))
        _log.info(
            "%s: read %d SNPs, skipped %d without AD and %d other records",
            self.source.label,
            len(table),
            without,
            others,
        )
        return [name.decode() for name in chroms], table


def _depths(cell: bytes, keys: list[bytes]) -> tuple[int, int]:
    """Of the reference and the first other allele. VarScan's AD holds only the second, and its RD the first."""
    fields = dict(zip(keys, cell.rstrip().split(b":"), strict=False))
    depths = fields.get(b"AD", b".").split(b",")
    if len(depths) == 1:
        depths.insert(0, fields.get(b"RD", b"."))
    return (0, 0) if b"." in depths[:2] else (int(depths[0]), int(depths[1]))

"""Reads a VCF's or a BCF's alleles, and the log ratios of a SNP array's."""

from __future__ import annotations

import logging
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats
from bayesseg.core._names import abridge, can_name_chromosome
from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Intervals, Labels, Measurements, Snps
from bayesseg.read import _values
from bayesseg.read._cells import check_rows, quoted
from bayesseg.read._coordinates import MAX_COORDINATE
from bayesseg.read._options import ReadOptions
from bayesseg.read._snps import BAF_OVERSHOOT, MOST_READS
from bayesseg.read._source import Source
from bayesseg.read._vcf_records import (
    ALT,
    CHROM,
    FILTER,
    FIRST_SAMPLE,
    FORMAT,
    POS,
    REF,
    bad_record,
    contig_lengths,
    fields_of,
    header_of,
    is_vcf,
    records_of,
)

_NO_VARIANT = (b"RefCall", b"NoCall")  # DeepVariant's filters for the candidates that it rejects
_ROLE = re.compile(r"##(tumou?r|normal)_sample=(.+)", re.I)
_log = logging.getLogger(__name__)

# From a record's cells and one sample's fields, two numbers: the reads of each allele, or a log ratio and a BAF.
Extractor = Callable[[Sequence[bytes], Sequence[bytes]], tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class _Records:
    places: Intervals
    pairs: Sequence[tuple[Floats, Floats]]  # for each sample, what its extractor gave
    skipped: dict[str, int]


class Vcf:
    """Knows its header, and holds no records."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.names: list[str] = []
        header = header_of(source)
        self.lengths = contig_lengths(header)
        self.tumours: list[str] = []  # This and the next are the samples that the header gives those roles.
        self.normals: list[str] = []
        self.originals: dict[str, str] = {}  # each tumour's own normal, where a pedigree says
        for line in header:
            self._read_header_line(line)
        _, first_record = next(records_of(source, FORMAT), (0, []))
        self._keys = b"".join(first_record[FORMAT:FIRST_SAMPLE]).split(b":")
        if not self.names:
            raise source.error("this VCF has no samples; give one with each sample's AD")
        self.tumours, self.normals = (
            [name for name in self.names if name in role] for role in (self.tumours, self.normals)
        )

    @property
    def has_log_ratios(self) -> bool:
        return b"LRR" in self._keys

    @property
    def _is_of_array(self) -> bool:
        return b"BAF" in self._keys and b"AD" not in self._keys

    def read_snps(self, name: str, normal: str | None) -> Snps:
        """Returns that sample's SNPs.

        Filters are ignored, since somatic callers reject the very germline SNPs that are wanted.
        """
        names = [name] if normal is None else [name, normal]
        records = self._scan(names, _signal_extractor if self._is_of_array else _depth_extractor)
        if not len(records.places):
            raise self.source.error(
                "no SNP has allele depths (AD) or an array's BAF; call the variants again with AD, as bcftools "
                "mpileup -a AD does"
            )
        skipped = "".join(f", skipped {count:,} ({reason})" for reason, count in records.skipped.items())
        _log.info("%s: read %s SNPs%s", self.source.label, f"{len(records.places):,}", skipped)
        alleles = [
            Alleles(second) if self._is_of_array else _of_reads(first, second) for first, second in records.pairs
        ]
        return self._snps(records, alleles[0], None if normal is None else alleles[1])

    def read_array(self, name: str, options: ReadOptions) -> Measurements:
        records = self._scan([name], _signal_extractor)
        if bad := next((each for each in records.places.chroms.names if not can_name_chromosome(each)), None):
            raise self.source.error(f"{quoted(bad)} cannot name a chromosome in a BED file; rename it")
        ((log_ratios, bafs),), scale = records.pairs, options.scale_or("log2")
        account = _values.Account(skipped=records.skipped)
        reading = {"file": self.source.label, "format": "vcf", "coordinate_base": 1, "scale": scale}
        return Measurements(
            name=name,
            bins=records.places,
            values=_values.mark(log_ratios, scale, account),
            scale=scale,
            reading=reading | {"rows": len(bafs), "skipped": account.skipped, "changed": account.changed},
            lengths=self.lengths,
            snps=self._snps(records, Alleles(bafs), None) if options.alleles else None,
        )

    def _snps(self, records: _Records, alleles: Alleles, germline: Alleles | None) -> Snps:
        return Snps(
            places=records.places, own=alleles, germline=germline, label=self.source.label, lengths=self.lengths
        )

    def _read_header_line(self, line: str) -> None:
        if line.startswith("#CHROM"):
            self.names = line.split("\t")[FIRST_SAMPLE:]
        elif line.startswith("##PEDIGREE="):
            fields = fields_of(line)
            tumour = fields.get("Derived") or fields.get("ID")  # The second is the form since VCF 4.3.
            if tumour and "Original" in fields:
                self.originals[tumour] = fields["Original"]
                self.tumours.append(tumour)
                self.normals.append(fields["Original"])
        elif role := _ROLE.fullmatch(line):
            (self.normals if role[1].lower() == "normal" else self.tumours).append(role[2].strip())

    def _scan(self, names: Sequence[str], extractor_for: Callable[[bytes], Extractor | None]) -> _Records:
        columns = [FIRST_SAMPLE + self.names.index(name) for name in names]
        wants_snps = extractor_for is _depth_extractor
        chroms, numbers, skipped = dict[bytes, int](), array("d"), Counter[str]()
        for number, cells in records_of(self.source, max(columns)):
            try:
                if wants_snps and (len(cells[REF]) != 1 or len(cells[ALT].partition(b",")[0]) != 1):
                    skipped["no SNP"] += 1
                elif cells[FILTER] in _NO_VARIANT:
                    skipped["RefCall or NoCall"] += 1
                elif (extract := extractor_for(cells[FORMAT])) is None:
                    skipped["without AD" if wants_snps else "without LRR or BAF"] += 1
                else:
                    numbers.extend((chroms.setdefault(cells[CHROM], len(chroms)), _position(cells[POS])))
                    for column in columns:
                        numbers.extend(extract(cells, cells[column].rstrip().split(b":")))
            except (IndexError, ValueError):
                wanted = "two allele depths" if wants_snps else "an LRR and a BAF from 0 to 1"
                raise bad_record(self.source, number, cells, f"lacks a position or {wanted}; correct it") from None
        codes, positions, *values = np.array(numbers).reshape(-1, 2 + 2 * len(columns)).T.copy()
        check_rows(self.source, len(codes))
        labels, ends = Labels([name.decode() for name in chroms], codes.astype(np.int64)), positions.astype(np.int64)
        pairs = list(zip(values[::2], values[1::2], strict=True))
        return _Records(places=Intervals(labels, ends - 1, ends), pairs=pairs, skipped=dict(skipped))


class VcfInput:
    """A SNP array's VCF, as gtc2vcf writes it. Each sample has log ratios, and BAFs too."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self._options, self._vcf = source, options, Vcf(source)
        if not self._vcf.has_log_ratios:
            raise source.error("a VCF holds no bins; give it with --allele-file, beside a file of log ratios or counts")
        self.first_chromosome: str | None = None
        self.names = list(options.columns) or self._vcf.names
        if absent := [name for name in self.names if name not in self._vcf.names]:
            raise source.error(
                f"--column {absent[0]}: there is no such sample; its samples are {abridge(self._vcf.names)}"
            )

    def load(self, threads: int) -> Callable[[int], Measurements]:
        return lambda index: self._vcf.read_array(self.names[index], self._options)


class Site(NamedTuple):
    chrom: str
    position: int  # It is counted from 1.
    reference: str


def snp_sites(source: Source) -> Iterator[Site]:
    """Yields the SNPs of a VCF or BCF, which need have no samples. It reads no further than they are asked for."""
    if not is_vcf(source):
        raise source.error("this is no VCF or BCF; give the SNPs' sites in one of those formats")
    for number, cells in records_of(source, ALT):
        try:
            if len(cells[REF]) == 1 and len(cells[ALT]) == 1:
                yield Site(cells[CHROM].decode(), _position(cells[POS]), cells[REF].decode().upper())
        except (IndexError, ValueError):
            raise bad_record(source, number, cells, "lacks a position or its alleles; correct it") from None


def _position(cell: bytes) -> int:
    if not 0 < (position := int(cell)) <= MAX_COORDINATE:
        raise ValueError
    return position


@cache
def _depth_extractor(format_cell: bytes) -> Extractor | None:
    """Returns what finds the reads of the reference allele and of the first other one, in records of that FORMAT."""
    index_of = {key: index for index, key in enumerate(format_cell.split(b":"))}

    def from_ad(cells: Sequence[bytes], fields: Sequence[bytes]) -> tuple[float, float]:
        depths = _field(fields, index_of[b"AD"]).split(b",")
        if len(depths) == 1:  # VarScan's AD holds only the second depth, and its RD the first.
            depths.insert(0, _field(fields, index_of.get(b"RD")))
        return _depths(depths[0], depths[1])

    def from_bases(cells: Sequence[bytes], fields: Sequence[bytes]) -> tuple[float, float]:
        """Strelka2's somatic calls count each base in two tiers of quality, of which the first is the stricter."""
        alleles = cells[REF].upper(), cells[ALT][:1].upper()
        return _depths(*(_field(fields, index_of.get(base + b"U")).partition(b",")[0] for base in alleles))

    if b"AD" in index_of:
        return from_ad
    return from_bases if b"AU" in index_of else None


@cache
def _signal_extractor(format_cell: bytes) -> Extractor | None:
    """Returns what finds an array's log ratio and BAF, in records of that FORMAT."""
    index_of = {key: index for index, key in enumerate(format_cell.split(b":"))}

    def extract(cells: Sequence[bytes], fields: Sequence[bytes]) -> tuple[float, float]:
        texts = (_field(fields, index_of.get(key)) for key in (b"LRR", b"BAF"))
        log_ratio, baf = (math.nan if text == b"." else float(text) for text in texts)
        if abs(baf - 0.5) > 0.5 + BAF_OVERSHOOT or _values.LARGEST < abs(log_ratio) < math.inf:
            raise ValueError
        is_snp = cells[ALT] != b"." and not math.isnan(baf)  # A probe without a second allele measures only the total.
        return log_ratio, min(max(baf, 0.0), 1.0) if is_snp else math.nan

    return extract if b"LRR" in index_of or b"BAF" in index_of else None


def _field(fields: Sequence[bytes], index: int | None) -> bytes:
    """Returns one of a sample's fields, or a dot if it is absent. A sample may leave out its last fields."""
    return b"." if index is None or index >= len(fields) else fields[index]


def _depths(reference: bytes, other: bytes) -> tuple[float, float]:
    if reference == b"." or other == b".":
        return 0, 0
    first, second = int(reference), int(other)
    if not (0 <= first <= MOST_READS and 0 <= second <= MOST_READS):
        raise ValueError
    return first, second


def _of_reads(reference: Floats, other: Floats) -> Alleles:
    depth = reference + other
    return Alleles(other / np.where(depth > 0, depth, np.nan), depth)

"""Splits a VCF or a BCF into its header and its records, for every reader of those formats.

pysam decodes BCF. Text is split here, which is about as fast. pysam refuses a whole file for plain gzip, a blank line
or a bad cell that is not needed, and names no line. benchmarks/vcf.py compares the two.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile

from bayesseg.core._errors import DataError
from bayesseg.core._extras import require
from bayesseg.read._cells import quoted
from bayesseg.read._fasta import quiet_pysam
from bayesseg.read._source import Source

CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)
_FIELD = re.compile(r'(\w+)="?([^,>"]+)')


def is_vcf(source: Source) -> bool:
    """Returns whether it begins as a VCF or a BCF does."""
    return _is_bcf(source) or source.head().lstrip().startswith(b"##fileformat=VCF")


def header_of(source: Source) -> list[str]:
    lines = takewhile(lambda line: line.startswith(b"#"), filter(bytes.strip, _lines(source)))
    return [line.decode().rstrip() for line in lines]


def records_of(source: Source, last_column: int) -> Iterator[tuple[int, list[bytes]]]:
    """Yields each record's line number and cells. All that follows that column is left as one more cell."""
    for number, line in enumerate(_lines(source), 1):
        if line and not line.startswith(b"#") and not line.isspace():
            yield number, line.split(b"\t", last_column + 1)


def bad_record(source: Source, number: int, cells: Iterable[bytes], problem: str) -> DataError:
    line = b"\t".join(cells).decode()
    return source.error(f"{quoted(line)} {problem}", number)


def fields_of(line: str) -> dict[str, str]:
    """Returns what a line of the header lists between < and >."""
    return dict(_FIELD.findall(line.partition("<")[2]))


def contig_lengths(header: Iterable[str]) -> dict[str, int]:
    contigs = (fields_of(line) for line in header if line.startswith("##contig="))
    lengths = {each["ID"]: each.get("length", "") for each in contigs if "ID" in each}
    return {name: int(length) for name, length in lengths.items() if length.isdecimal() and int(length)}


def _is_bcf(source: Source) -> bool:
    return source.first_bytes(4) == b"BCF\2"


def _lines(source: Source) -> Iterator[bytes]:
    if _is_bcf(source):
        return _bcf_lines(source)
    return chain.from_iterable(block.splitlines() for block in source.blocks())


def _bcf_lines(source: Source) -> Iterator[bytes]:
    remedy = "convert it with bcftools view"
    try:
        require("bcf")
    except DataError as error:
        raise source.error(f"{error}; or {remedy}") from None
    try:
        if not source.path.is_file():
            raise ValueError("it is a pipe")
        with quiet_pysam() as pysam, pysam.VariantFile(str(source.path)) as file:
            yield from str(file.header).encode().splitlines()
            yield from (str(record).encode() for record in file)
    except (OSError, ValueError, NotImplementedError) as error:
        raise source.error(f"cannot read this BCF ({error}); copy it again, or {remedy}") from None

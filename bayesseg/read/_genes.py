"""Reads genes from a BED file, a table, a GTF or a GFF3."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from bayesseg.data._features import Annotation
from bayesseg.data._regions import Regions
from bayesseg.read._cells import quoted
from bayesseg.read._once import once
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import as_intervals, coordinate, read_regions
from bayesseg.read._source import Source

_GFF_LINE = re.compile(
    rb"^##gff-version|^[^\t\n#]+\t[^\t\n]*\t[A-Za-z][^\t\n]*\t\d+\t\d+\t[^\t\n]*\t[-+.?]\t[012.]\t", re.M
)
# The first of these kinds that a file has gives its genes. Some files list only transcripts, or only exons.
_KINDS = rb"(?:\w*_)?(?:pseudo)?gene", rb"transcript|mRNA", rb"exon|CDS"
_ATTRIBUTE = re.compile(r'\b(\w+)[ =]\s*"?([^";]*)')
_NAMES, _IDENTITIES = ("gene_name", "gene", "Name", "gene_id", "ID", "Parent"), ("gene_id", "Parent", "ID")
_COLUMNS = 9


class _Row(NamedTuple):
    chrom: str
    bounds: tuple[int, int]
    name: str
    identity: str


@once
def read_genes(path: Path, reading: ReadOptions) -> Annotation:
    source = Source(path, code_page=reading.encoding)
    if not _GFF_LINE.search(source.head()):
        regions, names = read_regions(source, reading, names="required")
        return Annotation(regions, names, names)
    for kind in _KINDS:
        if rows := [_parse(source, line, text) for line, text in _lines_of(source, kind)]:
            chroms, bounds, gene_names, identities = zip(*rows, strict=True)
            return Annotation(Regions(as_intervals(chroms, bounds), source.label), gene_names, identities)
    raise source.error("it lists no gene, transcript or exon; give a GTF, GFF3 or BED file of genes")


def _lines_of(source: Source, kind: bytes) -> Iterator[tuple[int, str]]:
    """Yields the lines of that kind with their numbers. A pattern finds them among a genome's millions of others."""
    pattern, line = re.compile(rb"^[^\t\n#]+\t[^\t\n]*\t(?:%s)\t.*" % kind, re.M), 1
    for block in source.blocks():
        counted = 0
        for match in pattern.finditer(block):
            line, counted = line + block.count(b"\n", counted, match.start()), match.start()
            yield line, match[0].decode()
        line += block.count(b"\n", counted)


def _parse(source: Source, line: int, text: str) -> _Row:
    cells = text.split("\t")
    if len(cells) < _COLUMNS:
        raise source.error(f"it has {len(cells)} of the {_COLUMNS} columns of GTF; correct the row", line)
    start, end = (coordinate(source, cell, line) for cell in cells[3:5])
    if not 0 < start <= end:
        raise source.error(f"{start} to {end} is no interval counted from 1; correct the row", line)
    attributes = dict(_ATTRIBUTE.findall(cells[8]))
    name = next(filter(None, map(attributes.get, _NAMES)), None)
    if name is None:
        raise source.error(f"{quoted(cells[8])} names no gene; give it a gene_name or a Name", line)
    identity = next(filter(None, map(attributes.get, _IDENTITIES)), name)
    return _Row(chrom=cells[0], bounds=(start - 1, end), name=unquote(name), identity=identity)

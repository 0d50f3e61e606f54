"""Readers of regions, as BED or as a table with a header, and of chromosome sizes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from bayesseg.core._arrays import Ints
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._footprint import Footprint
from bayesseg.data._measurements import Intervals, Labels
from bayesseg.data._regions import Regions
from bayesseg.read import _formats, _spelling
from bayesseg.read._cells import quoted, split_line
from bayesseg.read._columns import ColumnChooser
from bayesseg.read._coordinates import MAX_COORDINATE
from bayesseg.read._options import ReadOptions
from bayesseg.read._preamble import declared_lengths
from bayesseg.read._sniff import Sniffer
from bayesseg.read._source import Source
from bayesseg.read._spelling import is_missing, readings

Names = Literal["unused", "optional", "required"]

NOT_DATA = re.compile(r"[\s,;]*$|[#@]|(track|browser)\s")
_PLAIN_ROW = re.compile(
    r'^(?!track\t|browser\t)(\w[\w.-]*)\t([0-9]{1,12})\t([0-9]{1,12})(?:\t([^\s"]+)(?:\t[^"\n]*)?)?$', re.M
)
_Rows = tuple[Sequence[str], Sequence[tuple[int, int]] | Ints, list[str]]  # chromosomes, starts and ends, and names
_GENE_COLUMNS = (*_formats.GENE, "genename", "genesymbol", "symbol", "hgncsymbol", "name2", "name", "geneid", "id")


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """The defaults are those of BED."""

    chrom: int = 0
    start: int = 1
    end: int | None = 2  # None for single positions
    name: int | None = 3
    base: int = 0
    delimiters: str = "\t;, "
    skipped_lines: int = 0
    preamble: Sequence[str] = ()


def read_regions(source: Source, reading: ReadOptions, names: Names = "unused") -> tuple[Regions, list[str]]:
    """Returns the regions, which may be none, and their names unless those are unused. A missing name is empty."""
    layout = _layout_of(source, names)
    text = source.text().decode()
    chroms, bounds, labels = _plain_rows(text, layout, names) or _any_rows(source, text, layout, reading, names)
    if names == "required" and set(labels) <= {"+", "-", "."} and set(labels) - {"."}:
        raise source.error("its fourth column holds strands, not names; give it a header with a column 'gene'")
    return Regions(as_intervals(chroms, bounds), source.label, declared_lengths(layout.preamble)), labels


def _plain_rows(text: str, layout: _Layout, names: Names) -> _Rows | None:
    """Reads a BED file in which every row is plain, all at once. Returns None for any other file."""
    if replace(layout, skipped_lines=0) != _Layout():
        return None
    body = text.split("\n", layout.skipped_lines)[-1].rstrip("\n")
    rows = _PLAIN_ROW.findall(body)
    if len(rows) != body.count("\n") + 1:
        return None
    chroms, starts, ends, labels = zip(*rows, strict=True)
    bounds = np.array([list(map(int, starts)), list(map(int, ends))]).T
    if (bounds[:, 1] < bounds[:, 0]).any() or (names == "required" and not all(labels)):
        return None
    return chroms, bounds, [] if names == "unused" else list(labels)


def _any_rows(source: Source, text: str, layout: _Layout, reading: ReadOptions, names: Names) -> _Rows:
    """Reads the rows one by one, since they may differ in their delimiter and their number of cells."""
    used, wanted = [layout.chrom, layout.start, layout.end or 0], "a chromosome, a start and an end"
    if names == "required":
        used, wanted = [*used, layout.name or 0], "a chromosome, a start, an end and a name"
    chroms, bounds, labels = [], [], []
    for line, cells, delimiter in _rows(source, text, layout, max(used) + 1, wanted):
        decimal = reading.decimal or ("," if delimiter == ";" else None)
        start = coordinate(source, cells[layout.start], line, decimal)
        end = start if layout.end is None else coordinate(source, cells[layout.end], line, decimal)
        if end < start:
            raise source.error(f"the end {end} is before the start {start}; correct the row", line)
        chroms.append(cells[layout.chrom])
        bounds.append((max(start - layout.base, 0), end))
        if names != "unused":
            labels.append(cells[layout.name] if layout.name is not None and layout.name < len(cells) else "")
    return chroms, bounds, labels


def read_sizes(path: Path, reading: ReadOptions) -> Footprint:
    """Reads a chrom.sizes file, or a FASTA index."""
    source = Source(path, code_page=reading.encoding)
    rows = _rows(source, source.text().decode(), _Layout(), 2, "a name and a length")
    lengths = {cells[0]: coordinate(source, cells[1], line, reading.decimal) for line, cells, _ in rows}
    return Footprint.of_lengths(source.label, lengths)


def as_intervals(chroms: Sequence[str], bounds: Sequence[tuple[int, int]] | Ints) -> Intervals:
    codes = {name: code for code, name in enumerate(dict.fromkeys(chroms))}
    starts, ends = np.array(bounds, dtype=np.int64).reshape(-1, 2).T
    return Intervals(Labels(list(codes), np.array([codes[name] for name in chroms], np.int64)), starts, ends)


def coordinate(source: Source, cell: str, line: int, decimal: str | None = None) -> int:
    """``decimal`` is needed only for a cell such as 1.000, which is a whole number under either mark."""
    if cell.isascii() and cell.isdecimal() and int(cell) <= MAX_COORDINATE:
        return int(cell)
    readings = _spelling.readings(cell)
    whole = {
        mark: int(value) for mark, value in readings.items() if 0 <= value <= MAX_COORDINATE and value.is_integer()
    }
    if not whole:
        raise source.error(f"{quoted(cell)} is not a coordinate; give a whole number of bases, 0 or more", line)
    if decimal is None and "." in cell and len(set(readings.values())) > 1:
        problem = "may be a fraction or have a thousands separator; give whole bases, or --decimal comma"
        raise source.error(f"{quoted(cell)} {problem}", line)
    return whole[decimal] if decimal in whole else next(iter(whole.values()))


def _layout_of(source: Source, names: Names) -> _Layout:
    """Returns the file's layout.

    A header that names the coordinates is read as an input's is, and any other file is BED.
    """
    options, head = ReadOptions(is_of_side_file=True), source.head()
    try:
        shape, preamble, rows = Sniffer(source, head, options).sniff()
    except DataError:  # It has no rows, or bad ones, which are named when they are read.
        return _Layout()
    simple = [_formats.simplify(name) for name in shape.names]
    if head.startswith(b"@") and not shape.header_line:  # Picard's interval list has a strand, and then the name.
        return _Layout(name=4, base=1, preamble=preamble)
    if set(simple).isdisjoint(_formats.CHROM):
        return _Layout(skipped_lines=shape.skipped)
    chrom, start, end = ColumnChooser(source, shape, rows, _formats.TABLE, options).coordinates()
    name = next((simple.index(each) for each in _GENE_COLUMNS if each in simple), None)
    if name is None:
        others = [
            column for column, each in enumerate(simple) if column not in (chrom, start, end) and each != "strand"
        ]
        if names == "required" and not others:
            raise source.error(f"found no gene column; its columns are {abridge(shape.names, 20)}. Add one")
        name = others[0] if others else None
    return _Layout(
        chrom=chrom,
        start=start,
        end=end,
        name=name,
        base=int(end is None or head.startswith(b"@")),
        delimiters=shape.delimiter + _Layout.delimiters,
        skipped_lines=shape.skipped,
        preamble=preamble,
    )


def _rows(source: Source, whole: str, layout: _Layout, width: int, wanted: str) -> Iterator[tuple[int, list[str], str]]:
    """Yields each row's line number, its cells and their delimiter."""
    for line, text in enumerate(whole.split("\n"), 1):
        if line <= layout.skipped_lines or NOT_DATA.match(text):
            continue
        delimiter = next((each for each in layout.delimiters if len(split_line(text, each)) >= width), None)
        if delimiter is None:
            raise source.error(f"{quoted(text)} is not {wanted}; correct or remove it", line)
        cells = split_line(text, delimiter)
        is_chrom_heading = _formats.simplify(cells[layout.chrom]) in _formats.CHROM
        is_header = is_chrom_heading and not _spelling.readings(cells[layout.start])
        if not is_header:
            yield line, cells, delimiter


def read_targets(path: Path) -> tuple[Regions, list[tuple[str, ...]]]:
    """Returns the targets, and the genes that each names. Some or all may name none."""
    source = Source(path)
    regions, labels = read_regions(source, ReadOptions(), names="optional")
    if not labels:
        raise source.error("it lists no targets; check the step that wrote it")
    return regions, [_genes_in(label) for label in labels]


def _genes_in(label: str) -> tuple[str, ...]:
    """Returns the names in a list with commas. A number or a strand is no gene."""
    names = ["_".join(name.split()) for name in label.split(",")]
    return tuple(name for name in names if name not in ("", "+", "-") and not is_missing(name) and not readings(name))

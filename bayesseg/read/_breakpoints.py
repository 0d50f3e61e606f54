"""Reads a list of known breakpoints: BED, BEDPE, or a structural-variant caller's VCF."""

from __future__ import annotations

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayesseg.core._names import counted
from bayesseg.data._regions import Regions
from bayesseg.data._related import KnownBreakpoints
from bayesseg.read._cells import quoted, split_line
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import NOT_DATA, as_intervals, coordinate, read_regions
from bayesseg.read._source import Source
from bayesseg.read._spelling import readings
from bayesseg.read._vcf_records import FILTER, ID, INFO, bad_record, contig_lengths, header_of, is_vcf, records_of

_MATE = re.compile(r"[\[\]](.+):(\d+)[\[\]]")
_HEADINGS = [
    re.compile(f"({role}){end}") for end in ("[1a]", "[2b]") for role in ("chr|chrom|chromosome", "start", "end|stop")
]
_SNIFFED_LINES = 500  # A caller may write hundreds of comments above its header.
_LEAST_VARIANT = 50  # bases, from which a variant that is spelled out is structural
_UNKNOWN_END = (".", "-1")  # how BEDPE marks one
_LONG_ROW = 1_000_000  # bases. A BED row that long is probably a whole variant, and no interval of position.
_log = logging.getLogger(__name__)


class _End(NamedTuple):
    """One breakpoint, which lies before one of the bases from ``start`` to ``end - 1``."""

    chrom: str
    start: int
    end: int
    span: float = math.inf


def read_breakpoints(path: Path, reading: ReadOptions) -> KnownBreakpoints:
    source = Source(path, code_page=reading.encoding)
    header = header_of(source)
    if is_vcf(source) or any(line.startswith("#CHROM\tPOS") for line in header):
        kind, ends = "VCF", list(_ends_of_vcf(source))
    elif (pairs := _Pairs(source.text().decode().split("\n"))).looks_paired or ".bedpe" in path.name.lower():
        kind, ends = "BEDPE", list(_ends_of_bedpe(source, pairs))
    else:
        return _of_bed(source, reading)
    _log.info("%s: read %s as %s", source.label, counted(len(ends), "breakpoint"), kind)
    intervals = as_intervals([each.chrom for each in ends], [(each.start, each.end) for each in ends])
    lengths = contig_lengths(header)
    return KnownBreakpoints(Regions(intervals, source.label, lengths), np.array([each.span for each in ends], float))


def _of_bed(source: Source, reading: ReadOptions) -> KnownBreakpoints:
    regions = read_regions(source, reading)[0]
    widths = regions.intervals.ends - regions.intervals.starts
    _log.info("%s: read %s as BED", source.label, counted(len(widths), "breakpoint"))
    if 2 * np.count_nonzero(widths > _LONG_ROW) > len(widths):
        _log.warning(
            "%s: its rows are long, and each is taken to hold one breakpoint somewhere. If they are whole variants, "
            "give a row for each end, or a BEDPE",
            source.label,
        )
    return KnownBreakpoints(regions, np.full(len(widths), np.inf))


class _Pairs:
    """A BEDPE's rows. A header may give its six columns another order, and whatever lies above that is skipped."""

    def __init__(self, lines: list[str]) -> None:
        self.lines, self.columns, self.has_header, self._first = lines, list(range(6)), False, 0
        for index, line in enumerate(lines[:_SNIFFED_LINES]):
            names = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in _cells(line)]
            columns = [next((at for at, name in enumerate(names) if each.fullmatch(name)), -1) for each in _HEADINGS]
            if min(columns) >= 0:
                self.columns, self.has_header, self._first = columns, True, index + 1

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yields each line's number, and those of the six cells that it has."""
        for number, line in enumerate(self.lines[self._first :], self._first + 1):
            if not NOT_DATA.match(line):
                cells = _cells(line)
                yield number, [cells[column] for column in self.columns if column < len(cells)]

    @property
    def looks_paired(self) -> bool:
        """Whether its columns five and six are a second interval, where a BED has a score and a strand."""
        verdicts = [_has_two_intervals(cells) for _, cells in islice(self.rows(), _SNIFFED_LINES)]
        return self.has_header or 2 * sum(verdicts) >= max(len(verdicts), 1)


def _cells(line: str) -> list[str]:
    return split_line(line, next((each for each in "\t;," if len(split_line(line, each)) >= 6), " "))


def _has_two_intervals(cells: list[str]) -> bool:
    numbers = [next(iter(readings(cell).values()), math.nan) for cell in cells[1:3] + cells[4:]]
    if len(cells) < 6 or not all(each >= -1 for each in numbers):
        return False
    return numbers[2] <= numbers[3] and not re.fullmatch(r"-?\d*\.\d+", cells[3])


def _ends_of_bedpe(source: Source, pairs: _Pairs) -> Iterator[_End]:
    for index, (number, cells) in enumerate(pairs.rows()):
        if len(cells) < 6 or not all(cells):
            problem = "is not two chromosomes, each with a start and an end; correct or remove it"
            raise source.error(f"{quoted(pairs.lines[number - 1])} {problem}", number)
        if index == 0 and not pairs.has_header and not any(map(readings, cells)):  # a header with other names
            continue
        ends = [
            _End(chrom, coordinate(source, start, number), coordinate(source, end, number))
            for chrom, start, end in (cells[:3], cells[3:])
            if chrom not in _UNKNOWN_END and start not in _UNKNOWN_END
        ]
        for each in ends:
            if each.end < each.start:
                raise source.error(f"the end {each.end} is before the start {each.start}; correct the row", number)
        yield from _with_span(ends)


def _with_span(ends: list[_End]) -> list[_End]:
    if len(ends) < 2 or ends[0].chrom != ends[1].chrom:
        return ends
    span = abs(ends[1].start + ends[1].end - ends[0].start - ends[0].end) / 2
    return [each._replace(span=span) for each in ends]


def _ends_of_vcf(source: Source) -> Iterator[_End]:
    """Yields both ends of each variant. A breakend whose mate has a record of its own leaves that end to it."""
    skipped, used = Counter[str](), 0
    records = list(records_of(source, INFO))
    names = {raw[ID].decode() for _, raw in records if len(raw) > ID}
    for number, raw in records:
        if len(raw) <= INFO:
            raise bad_record(source, number, raw, "has fewer than a VCF's eight columns; correct or remove it")
        cells = [each.decode().rstrip() for each in raw]
        if cells[FILTER] not in ("PASS", "."):
            skipped["filtered"] += 1
        elif ends := _with_span((record := _Record(source, number, cells)).ends()):
            used += 1
            yield from ends[:1] if record.mate in names else ends
        else:
            skipped["an insertion, or no structural variant"] += 1
    if skipped:
        counts = ", ".join(f"{count:,} ({reason})" for reason, count in skipped.items())
        _log.log(logging.INFO if used else logging.WARNING, "%s: skipped %s", source.label, counts)


class _Record:
    """A VCF's record of a structural variant.

    POS is the last base before a variant, counted from 1. That is also the variant's start, counted from 0.
    """

    def __init__(self, source: Source, line: int, cells: list[str]) -> None:
        self._source, self._line = source, line
        self._chrom, self._reference, self._allele = cells[0], cells[3], cells[4].split(",")[0]
        self._position = coordinate(source, cells[1], line)
        self._info = {key: value for key, _, value in (each.partition("=") for each in cells[7].split(";"))}

    @property
    def mate(self) -> str | None:
        """The name of the record of its other end. Older releases of GRIDSS call it PARID."""
        return self._info.get("MATEID", self._info.get("PARID"))

    def ends(self) -> list[_End]:
        info, allele = self._info, self._allele
        kind = info.get("SVTYPE", allele.strip("<>") if allele.startswith("<") else "")
        first = self._end(self._chrom, self._position, "CIPOS")
        if mate := _MATE.search(allele):  # GRIDSS gives the mate's interval as CIRPOS.
            return [first, self._end(mate[1], self._whole(mate[2]), "CIRPOS", "CIEND", "CIPOS")]
        if len(allele) > 1 and "." in (allele[0], allele[-1]):  # a breakend whose mate is not known
            return [first]
        if kind.startswith(("INS", "NON_REF", "*")):
            return []
        if kind and "POS2" in info:  # Delly's translocations
            return [first, self._end(info.get("CHR2", self._chrom), self._whole(info["POS2"]), "CIEND")]
        if kind and "END" in info:
            return [first, self._end(info.get("CHR2", self._chrom), self._whole(info["END"]), "CIEND")]
        if kind and "SVLEN" in info:
            length = self._whole(info["SVLEN"].split(",")[0].lstrip("-"))
            return [first, self._end(self._chrom, self._position + length, "CIEND")]
        if len(self._reference) - len(allele) >= _LEAST_VARIANT:
            return [first, self._end(self._chrom, self._position + len(self._reference) - 1, "CIEND")]
        return [first] if kind else []

    def _whole(self, text: str) -> int:
        return coordinate(self._source, text, self._line)

    def _end(self, chrom: str, position: int, *keys: str) -> _End:
        """Returns a breakpoint at this position.

        The first of these keys that the record has gives the interval around it.
        """
        key = next((each for each in keys if self._info.get(each, ".").strip(".,")), None)
        if key is None:
            return _End(chrom, position, position + 1)
        if not (reach := re.match(r"([+-]?\d{1,15}),([+-]?\d{1,15})($|,)", self._info[key])):
            problem = f"its {key} is {quoted(self._info[key])}; give two whole numbers, such as -50,50"
            raise self._source.error(problem, self._line)
        low, high = sorted(map(int, reach.groups()[:2]))
        return _End(chrom, max(position + low, 0), max(position + high, 0) + 1)

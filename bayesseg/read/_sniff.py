"""Finds a table's delimiter, header and first row among its first lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from bayesseg.read import _formats, _spelling
from bayesseg.read._cells import Shape, quoted, split_line
from bayesseg.read._options import ReadOptions
from bayesseg.read._source import Source

MAX_COLUMNS = 20_000
_DELIMITERS = "\t;,| "
_TOP_LINES = 3000  # titles, comments and the header; @ lines are not counted
_PREVIEW_ROWS, _PREVIEW_CELLS = 40, 4000
_SURE_ROWS = 12  # after this many lines of numbers in a row, no header is to come
_META = re.compile(r'[\s,;|"]*$|"?[#@]|(track|browser)\s+\w+[= ]|track$|"?sep=')
_NUMBERS = re.compile(r'[\t;,| ]"?\d+"?[\t;,| ]')


class Head(NamedTuple):
    shape: Shape
    preamble: list[str]  # the lines above the table
    rows: list[list[str]]  # some from all over the head, padded to the table's width


class Sniffer:
    def __init__(self, source: Source, head: bytes, options: ReadOptions) -> None:
        self._source, self._head, self._options = source, head, options
        self._delimiters = options.delimiter or _DELIMITERS
        top = _TOP_LINES + options.skip_lines + (head.count(b"\n@") if head.startswith(b"@") else 0)
        self._lines = b"\n".join(head.split(b"\n", top)[:top]).decode().split("\n")

    def _content(self, first: int = 0) -> Iterator[int]:
        """Yields the lines from there on that are no comments. Mostly the first few are enough."""
        lines = range(max(first, self._options.skip_lines), len(self._lines))
        return (index for index in lines if not _META.match(self._lines[index]))

    def sniff(self) -> Head:
        if next(self._content(), None) is None:
            raise self._source.error("it holds no rows; check the step that wrote it")
        header, first, delimiter = self._known_header() or self._by_rows()
        rows = [split_line(line, delimiter) for line in self._preview(first, header)]
        width = Counter(map(len, rows)).most_common(1)[0][0]
        names = [""] * width if header is None else self._names(header, delimiter)
        if len(names) == width - 1 and any(row[-1] for row in rows if len(row) == width) and self._has_row_names(rows):
            names.insert(0, "")
        if len(names) > MAX_COLUMNS:
            raise self._source.error(
                f"its {len(names):,} columns pass the limit of {MAX_COLUMNS:,}; split it by sample"
            )
        preamble = self._lines[: first if header is None else header]
        shape = Shape(
            delimiter=delimiter, skipped=first, names=names, header_line="" if header is None else self._lines[header]
        )
        return Head(shape, preamble, [(row + [""] * len(names))[: len(names)] for row in rows])

    def _names(self, index: int, delimiter: str) -> list[str]:
        return split_line(self._lines[index].removeprefix("#"), delimiter)

    @staticmethod
    def _has_row_names(rows: list[list[str]]) -> bool:
        """Returns whether the first column has distinct names, above which R leaves the header one cell short."""
        return len({row[0] for row in rows}) == len(rows)

    def _known_header(self) -> tuple[int, int, str] | None:
        """Returns the first line that names the coordinates, its first row, and their delimiter."""
        if self._options.header is False:
            return None
        numeric = 0
        for index in range(self._options.skip_lines, len(self._lines)):
            if self._lines[index].startswith("@"):
                continue
            for delimiter in self._delimiters:
                if self._is_header(names := self._names(index, delimiter)):
                    first = self._first_row_below(index)
                    if self._fits(len(names), first, delimiter):
                        return index, first, delimiter
            numeric = numeric + 1 if _NUMBERS.search(self._lines[index]) and not _META.match(self._lines[index]) else 0
            if numeric > _SURE_ROWS:
                break
        return None

    def _is_header(self, names: list[str]) -> bool:
        simple = {_formats.simplify(name) for name in names}
        chrom = self._options.chrom_column
        if len(names) < 2:
            return False
        if chrom is not None and not chrom.isdecimal():
            return _formats.simplify(chrom) in simple
        if simple.intersection(_formats.CHROM) and simple.intersection(_formats.START + _formats.POSITION):
            return True
        return any(each.header and simple >= set(each.header) and each.matches(names, ()) for each in _formats.FORMATS)

    def _first_row_below(self, header: int) -> int:
        first = next(self._content(header + 1), None)
        if first is None:
            raise self._source.error("it has a header but no rows; check the step that wrote it")
        return first

    def _fits(self, width: int, first: int, delimiter: str) -> bool:
        """Returns whether the first row suits this header.

        Any sentence splits at spaces, so there it must be as wide, and hold a number.
        """
        cells = split_line(self._lines[first], delimiter)
        return len(cells) > 1 if delimiter != " " else len(cells) - width in (0, 1) and _count_numbers(cells) > 0

    def _by_rows(self) -> tuple[int | None, int, str]:
        """Returns the header, the first row and the delimiter as the rows show them.

        Lines above them without a number are titles.
        """
        content = list(self._content())
        last = [self._lines[index] for index in content[-5:]]
        delimiter = next((each for each in self._delimiters if any(_is_row(split_line(x, each)) for x in last)), None)
        if delimiter is None:
            flags = (
                "" if self._options.is_of_side_file else ", or give --delimiter, or --series if it has no coordinates"
            )
            raise self._source.error(
                f"{quoted(last[-1])} is not a chromosome, a position (or a start and an end) and a value; "
                f"add the missing columns{flags}",
                content[-1] + 1,
            )
        if self._options.header:
            return content[0], self._first_row_below(content[0]), delimiter
        width = max(len(split_line(line, delimiter)) for line in last)
        first = next((at for at in content if not _is_title(self._lines[at], delimiter, width)), content[0])
        above = next(
            (index for index in range(first - 1, self._options.skip_lines - 1, -1) if self._lines[index]), None
        )
        if above is None or self._options.header is False or (delimiter == " " and above not in content):
            return None, first, delimiter
        is_header = sum(map(bool, self._names(above, delimiter))) >= max(width - 1, 3)
        return (above if is_header else None), first, delimiter

    def _preview(self, first: int, header: int | None) -> list[str]:
        count = max(min(_PREVIEW_ROWS, _PREVIEW_CELLS // (1 + len(self._lines[first]) // 8)), 3)
        lines = [self._lines[index] for index in islice(self._content(first), count)]
        begin = sum(len(line.encode()) + 1 for line in self._lines[:first])
        for offset in range(begin, len(self._head), (len(self._head) - begin) // count + 1):
            start = self._head.find(b"\n", offset) + 1
            if start and (end := self._head.find(b"\n", start)) > 0:
                lines.append(self._head[start:end].decode())
        repeated = None if header is None else self._lines[header]
        return [line for line in dict.fromkeys(lines) if line != repeated and not _META.match(line)] or lines[:1]


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_spelling.readings(cell)) for cell in cells[:50])


def _is_row(cells: list[str]) -> bool:
    return len(cells) >= 3 and sum(map(bool, cells)) > 1 and _count_numbers(cells) > 0


def _is_title(line: str, delimiter: str, width: int) -> bool:
    cells = split_line(line, delimiter)
    if delimiter == " " and len(cells) != width:
        return not _count_numbers(cells[1:2])
    return not _count_numbers(cells) or sum(map(bool, cells)) == 1

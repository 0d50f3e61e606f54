"""The body of a delimited table, as columns of labels and numbers that remember their lines."""

from __future__ import annotations

import csv
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.core._errors import DataError
from bayesseg.core._parallel import thread_map
from bayesseg.data._measurements import Labels
from bayesseg.read import _scan_kernel, _spelling
from bayesseg.read._scan_kernel import Kind, Status
from bayesseg.read._source import Source

MAX_ROWS = 100_000_000
MAX_CELLS = 1_000_000_000  # in the columns that are read
NO_WORDS: Mapping[str, float] = {}
_TAIL_BYTES = 1 << 16
_TEXT_BITS = (1 << 48) - 1
_PARALLEL_BYTES = 1 << 19  # for each thread, at least


@dataclass(frozen=True)
class Shape:
    """How the text divides into cells."""

    delimiter: str  # a space means any run of spaces and tabs
    skipped: int  # lines above the first row
    names: Sequence[str]  # one for each column; empty strings without a header
    header_line: str = ""

    def describe(self, column: int) -> str:
        return f"column '{self.names[column]}'" if self.names[column] else f"column {column + 1}"


def split_line(line: str, delimiter: str) -> list[str]:
    text = line.replace("\t", " ").strip() if delimiter == " " else line
    if '"' not in text:
        return text.split() if delimiter == " " else [cell.strip() for cell in text.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [text]


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def check_rows(source: Source, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise source.error(
            f"its rows pass the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} values; split it by sample or chromosome"
        )


class Cells(ABC):
    """The cells of a text or of a DataFrame. Columns are numbered from 0."""

    source: Source
    shape: Shape
    preamble: Sequence[str] = ()
    threads = 1

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def keep(self, rows: Mask) -> None: ...

    @abstractmethod
    def labels(self, column: int) -> Labels: ...

    @abstractmethod
    def unparsed(self, column: int) -> list[str]:
        """Returns the distinct texts that are not plain numbers."""

    @abstractmethod
    def numbers(self, column: int, decimal: str, words: Mapping[str, float] = NO_WORDS) -> Floats:
        """Returns NaN where a value is missing. ``words`` are lower-case texts that stand for numbers."""

    @abstractmethod
    def first_row(self, column: int, text: str) -> int:
        """Returns the first row that holds this one of the ``unparsed`` texts."""

    @abstractmethod
    def error(self, row: int, column: int, problem: str) -> DataError: ...

    @abstractmethod
    def last_row_label(self) -> str:
        """Returns the first cell of the last row."""

    def refuse(self, bad: Mask, column: int, problem: str) -> None:
        if bad.any():
            raise self.error(int(np.argmax(bad)), column, problem)

    def _parse(self, texts: Sequence[str], column: int, decimal: str, words: Mapping[str, float]) -> Floats:
        numbers = [words.get(text.lower(), _spelling.parse_number(text, decimal)) for text in texts]
        if bad := [text for text, number in zip(texts, numbers, strict=True) if number is None]:
            problem = "is not a number; correct it, or write NA for a missing value"
            if _spelling.readings(bad[0]):
                problem = f"has another decimal mark than '{decimal}'; use one, or give --decimal"
            raise self.error(self.first_row(column, bad[0]), column, problem)
        return np.array(numbers)


class TextCells(Cells):
    """The cells of a text, for the columns in ``kinds``.

    The scan keeps each number as it is, and each other text as a NaN whose low bits say which text it was.
    """

    def __init__(self, source: Source, shape: Shape, kinds: Mapping[int, Kind], threads: int = 1) -> None:
        self.source, self.shape, self._data = source, shape, source.text()
        self.threads = threads
        self._slots = {column: slot for slot, column in enumerate(sorted(kinds))}
        self._matrix: Floats
        self._begin = 0
        for _ in range(shape.skipped):
            self._begin = self._data.index(b"\n", self._begin) + 1
        self.preamble = self._data[: self._begin].decode().split("\n")
        status = self._scan(kinds, min(threads, len(self._data) // _PARALLEL_BYTES + 1))
        self._lines: Ints | None = None
        if status.any():
            self._check_irregular(np.flatnonzero(status == Status.IRREGULAR))
            self.keep(status == Status.ROW)

    def __len__(self) -> int:
        return self._matrix.shape[1]

    def keep(self, rows: Mask) -> None:
        self._lines = np.flatnonzero(rows) if self._lines is None else self._lines[rows]
        self._matrix = np.compress(rows, self._matrix, axis=1)

    def labels(self, column: int) -> Labels:
        cells = self._matrix[self._slots[column]]
        bits = cells.view(np.int64)
        heads = np.concatenate([[0], np.flatnonzero(bits[1:] != bits[:-1]) + 1])[: len(cells)]  # of runs
        used, codes = self._distinct(cells[heads])
        names: dict[str, int] = {}
        merged = np.array([names.setdefault(text, len(names)) for text in used], dtype=np.int64)
        return Labels(list(names), np.repeat(merged[codes], np.diff(heads, append=len(cells))))

    def unparsed(self, column: int) -> list[str]:
        cells = self._matrix[self._slots[column]]
        return self._distinct(cells[np.isnan(cells)])[0] if np.isnan(cells.min(initial=0)) else []

    def numbers(self, column: int, decimal: str, words: Mapping[str, float] = NO_WORDS) -> Floats:
        cells = self._matrix[self._slots[column]]
        if not np.isnan(cells.min(initial=0)):
            return cells
        rows = np.flatnonzero(np.isnan(cells))
        texts, codes = self._distinct(cells[rows])
        cells = cells.copy()
        cells[rows] = self._parse(texts, column, decimal, words)[codes]
        return cells

    def first_row(self, column: int, text: str) -> int:
        cells = self._matrix[self._slots[column]]
        rows = np.flatnonzero(np.isnan(cells))
        texts, codes = self._distinct(cells[rows])
        return int(rows[np.argmax(codes == texts.index(text))])

    def error(self, row: int, column: int, problem: str) -> DataError:
        message = f"{quoted(self._cell(row, column))} in {self.shape.describe(column)} {problem}"
        return self.source.error(message, self.shape.skipped + self._line_index(row) + 1)

    def last_row_label(self) -> str:
        line = self._data[-_TAIL_BYTES:].rstrip().rpartition(b"\n")[2]
        return [*split_line(line.decode(errors="ignore"), self.shape.delimiter), ""][0]

    def _scan(self, kinds: Mapping[int, Kind], parts: int) -> np.ndarray:
        data, shape = self._data, self.shape
        guesses = np.linspace(self._begin, len(data), parts + 1)[1:-1]
        bounds = [self._begin, *(data.find(b"\n", int(guess)) + 1 or len(data) for guess in guesses), len(data)]
        spans = list(pairwise(bounds))
        rows = np.cumsum([0, *thread_map(lambda span: _scan_kernel.count_lines(data, *span), spans, parts)])
        check_rows(self.source, rows[-1], len(kinds))
        self._matrix, status = np.empty((len(kinds), rows[-1])), np.empty(rows[-1], dtype=np.uint8)
        by_column = np.array([kinds.get(column, Kind.UNUSED) for column in range(len(shape.names))], dtype=np.int8)
        needed = len(shape.names) if shape.delimiter == " " else max(kinds) + 1  # spaces cannot show an empty cell
        layout = ord(shape.delimiter), shape.header_line.encode(), by_column, needed

        def scan(part: int) -> list[bytes]:
            lines, (begin, end) = slice(rows[part], rows[part + 1]), spans[part]
            return _scan_kernel.scan(data, begin, end, *layout, self._matrix[:, lines], status[lines], part, parts)

        self._texts = thread_map(scan, range(parts), parts)
        return status

    def _distinct(self, cells: Floats) -> tuple[list[str], Ints]:
        """Returns the texts that these NaNs stand for, and each one's index among them."""
        codes, parts = cells.view(np.int64) & _TEXT_BITS, len(self._texts)
        seen = np.zeros(parts * max(map(len, self._texts)), dtype=bool)
        seen[codes] = True
        used = [self._texts[code % parts][code // parts] for code in np.flatnonzero(seen).tolist()]
        texts = [text.decode().replace('""', '"').strip() for text in used]
        return texts, codes if seen.all() else (np.cumsum(seen) - 1)[codes]

    def _check_irregular(self, indices: Ints) -> None:
        """Refuses irregular lines, except a preamble that is repeated because files were joined end to end."""
        starts = self._line_starts() if len(indices) else indices
        for index in indices.tolist():
            line = self._line_at(starts[index])
            if line in self.preamble or line.startswith("browser ") or not line.strip():
                continue
            cells = len(split_line(line, self.shape.delimiter))
            problem = f"has {cells} cells where the table has {len(self.shape.names)}; mend or remove this line"
            if line.startswith("track"):
                problem = "starts a second track; put each track in a file of its own"
            raise self.source.error(f"{quoted(line)} {problem}", self.shape.skipped + index + 1)

    def _line_starts(self) -> Ints:
        ends = np.flatnonzero(np.frombuffer(self._data, np.uint8, offset=self._begin) == ord("\n"))
        return self._begin + np.concatenate([[0], ends + 1])

    def _line_at(self, start: int) -> str:
        end = self._data.find(b"\n", start)
        return self._data[start : None if end < 0 else end].decode().rstrip("\r")

    def _line_index(self, row: int) -> int:
        return int(row if self._lines is None else self._lines[row])

    def _cell(self, row: int, column: int) -> str:
        cells = split_line(self._line_at(self._line_starts()[self._line_index(row)]), self.shape.delimiter)
        return cells[column] if column < len(cells) else ""

"""Readers of wig and bigWig: one unnamed signal along the genome."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import chain, islice

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._errors import DataError, panics_as_errors
from bayesseg.core._extras import require
from bayesseg.core._names import can_name_chromosome
from bayesseg.data._measurements import LINEAR_SCALES, Intervals, Labels, Measurements
from bayesseg.read import _spelling, _values
from bayesseg.read._cells import check_rows, quoted
from bayesseg.read._coordinates import MAX_COORDINATE
from bayesseg.read._options import ReadOptions
from bayesseg.read._preamble import declared_base, declared_name
from bayesseg.read._source import Source

BIGWIG_MARKS = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")
WIG_DECLARATION = re.compile(rb"^(fixedStep|variableStep)[ \t].*", re.M)
_NOT_DATA = re.compile(rb"\s*(#|$)|browser\s")
_BED_ROW = re.compile(rb"^[ \t]*(\S+)[ \t]+(\d{1,13})[ \t]+(\d{1,13})[ \t]+(\S+)[ \t]*$", re.M)
_BIGWIG_CHUNK, _BIGWIG_ROW_BYTES = 1 << 20, 12

Block = tuple[str, Ints, Ints, Floats]  # chromosome, starts, ends, values


class SignalInput(ABC):
    """A file of one signal. These formats state no scale."""

    format: str
    base: int
    is_along_a_genome = True  # If not, it may be any series of numbers, and is taken as it is.
    first_chromosome: str | None = None

    def __init__(self, source: Source, options: ReadOptions, name: str | None = None) -> None:
        self.source, self.options, self.names = source, options, [name or source.stem]
        self.lengths: dict[str, int] = {}

    @abstractmethod
    def blocks(self) -> Iterator[Block]: ...

    def load(self, threads: int) -> Callable[[int], Measurements]:
        blocks, rows = [], 0
        for block in self.blocks():
            blocks.append(block)
            check_rows(self.source, rows := rows + len(block[1]))
        if not rows:
            raise self.source.error("it holds no values; check the step that wrote it")
        values = np.concatenate([block[3] for block in blocks])
        bins, scale, account = self._intervals(blocks), self._scale(values), _values.Account()
        values = _values.mark(values, scale if self.is_along_a_genome or scale != "log2" else "raw", account)
        reading = {"file": self.source.label, "format": self.format, "coordinate_base": self.base, "scale": scale}
        reading |= {"rows": rows, "skipped": account.skipped, "changed": account.changed}
        result = Measurements(
            name=self.names[0],
            bins=bins,
            values=values,
            scale=scale,
            weights=None,
            genes=None,
            reading=reading,
            lengths=self.lengths,
            declared=bins.chroms.names,
            is_scale_stated=bool(self.options.scale_or("")) or not self.is_along_a_genome,
        )
        return lambda index: result

    def _intervals(self, blocks: list[Block]) -> Intervals:
        chroms, starts, ends, _ = zip(*blocks, strict=True)
        codes = {name: code for code, name in enumerate(dict.fromkeys(chroms))}
        if bad := next((name for name in codes if not can_name_chromosome(name)), None):
            raise self.source.error(f"{quoted(bad)} cannot name a chromosome in a BED file; rename it")
        labels = Labels(list(codes), np.repeat([codes[name] for name in chroms], list(map(len, starts))))
        bins = Intervals(labels, np.concatenate(starts), np.concatenate(ends))
        if bins.ends.max() > MAX_COORDINATE:
            raise self.source.error(f"a bin ends past the largest coordinate, {MAX_COORDINATE:,}; correct it")
        return bins

    def _scale(self, values: Floats) -> str:
        finite = values[np.isfinite(values)]
        scale = self.options.scale_or("log2")
        if (values < 0).any() if scale in LINEAR_SCALES else (np.abs(finite) > _values.LARGEST).any():
            raise self.source.error(f"it holds values that --scale {scale} cannot take; give the right --scale")
        return scale


class WigInput(SignalInput):
    format = "wig"

    def __init__(self, source: Source, head: bytes, options: ReadOptions) -> None:
        top = head[:4096].decode(errors="ignore").split("\n")
        super().__init__(source, options, declared_name(top))
        self.base = next(each for each in (options.coordinate_base, declared_base(top), 1) if each is not None)
        if named := re.search(rb'chrom="?([^\s"]+)', head):
            self.first_chromosome = named[1].decode()

    def blocks(self) -> Iterator[Block]:
        text = self.source.text()
        check_rows(self.source, text.count(b"\n"))
        declarations = list(WIG_DECLARATION.finditer(text))
        yield from self._bed_blocks(text[: declarations[0].start()], 1)
        line, counted = 1, 0
        for declaration, following in zip(declarations, [*declarations[1:], None], strict=False):
            line, counted = line + text.count(b"\n", counted, declaration.start()), declaration.start()
            body = text[declaration.end() : following.start() if following else None]
            end = bed_row.start() if (bed_row := _BED_ROW.search(body)) else len(body)
            yield self._block(declaration[0].decode(), body[:end], line)
            yield from self._bed_blocks(body[end:], line + body.count(b"\n", 0, end))

    def _bed_blocks(self, body: bytes, first_line: int) -> Iterator[Block]:
        """Yields the rows that a wig file holds outside its declarations. They are as in a bedGraph, and 0-based."""
        by_chromosome: dict[str, list[tuple[int, int, float]]] = {}
        for line, text in enumerate(body.split(b"\n"), first_line):
            if _NOT_DATA.match(text) or (text.startswith(b"track") and first_line == 1 and not by_chromosome):
                continue
            row = _BED_ROW.match(text)
            if row is None or (value := _spelling.parse_number(row[4].decode())) is None or int(row[3]) <= int(row[2]):
                problem = "is outside any declaration, and is not a chromosome, a start, an end and a value"
                raise self.source.error(f"{quoted(text.decode())} {problem}; correct or remove it", line)
            by_chromosome.setdefault(row[1].decode(), []).append((int(row[2]), int(row[3]), value))
        yield from (_block_of(name, np.array(rows)) for name, rows in by_chromosome.items())

    def _block(self, declaration: str, body: bytes, line: int) -> Block:
        fields = dict(re.findall(r'(\w+)="?([^\s"]+)', declaration))
        is_fixed = declaration.startswith("fixedStep")
        numbers = [fields.get("start", "" if is_fixed else "1"), fields.get("step", "1"), fields.get("span", "1")]
        if "chrom" not in fields or not all(re.fullmatch(r"\d{1,12}", each) for each in numbers):
            raise self.source.error(
                f"{quoted(declaration)} needs chrom=, and whole numbers for start, step, span", line
            )
        start, step, span = map(int, numbers)
        rows = self._rows(body, 1 if is_fixed else 2, line)
        first = start + float(step) * np.arange(len(rows)) if is_fixed else rows[:, 0]
        if span == 0 or not ((first >= self.base) & (first <= MAX_COORDINATE) & (first == np.rint(first))).all():
            problem = (
                f"needs a span above 0 and whole positions from {self.base} to {MAX_COORDINATE:,}; correct it, or "
                "give --coordinate-base"
            )
            raise self.source.error(f"{quoted(declaration)} {problem}", line)
        starts = first.astype(np.int64) - self.base
        return fields["chrom"], starts, starts + span, rows[:, -1]

    def _rows(self, body: bytes, width: int, first_line: int) -> Floats:
        cells = body.split()
        if len(cells) == width * (body.strip().count(b"\n") + 1):
            try:
                return np.array(list(map(float, cells))).reshape(-1, width)
            except ValueError:
                pass  # the slow way reads other spellings, and finds the line
        rows = []
        for line, text in enumerate(body.split(b"\n"), first_line):
            if not _NOT_DATA.match(text):
                rows.append([_spelling.parse_number(cell) for cell in text.decode().split()])
                if len(rows[-1]) != width or None in rows[-1]:
                    wanted = "a value" if width == 1 else "a position and a value"
                    raise self.source.error(f"{quoted(text.decode())} is not {wanted}; correct or remove it", line)
        return np.array(rows, dtype=float).reshape(-1, width)


class BigWigInput(SignalInput):
    format, base = "bigwig", 0

    def blocks(self) -> Iterator[Block]:
        require("bigwig")
        import pybigtools

        data, rows = self.source.raw(), 0
        try:
            with panics_as_errors():
                reader = pybigtools.open(BytesIO(data))
                self.lengths = dict(reader.chroms())
                for name in self.lengths:
                    records, count = iter(reader.records(name)), _BIGWIG_CHUNK
                    while count == _BIGWIG_CHUNK:  # a chunk at a time, so that the limits are met before memory is
                        table = np.fromiter(chain.from_iterable(islice(records, _BIGWIG_CHUNK)), float).reshape(-1, 3)
                        rows += (count := len(table))
                        self.source.check_expansion(rows * _BIGWIG_ROW_BYTES, len(data))
                        yield _block_of(name, table)
        except (DataError, MemoryError, Warning):
            raise
        except Exception as error:  # The library raises the plain class too.
            raise self.source.error(f"this bigWig file is damaged ({error}); copy it again") from None


def _block_of(name: str, table: Floats) -> Block:
    return name, table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]

"""Readers of input without coordinates: a plain series, and FASTA. Row or letter i is the interval [i, i + 1)."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from bayesseg.read import _formats, _spelling
from bayesseg.read._cells import quoted, split_line
from bayesseg.read._options import ReadOptions
from bayesseg.read._signal import Block, SignalInput
from bayesseg.read._source import Source

SERIES_CHROMOSOME = "1"


class SeriesInput(SignalInput):
    """One value a line, or one column of a table. A blank line between values is a missing value."""

    format, base, is_along_a_genome = "series", 0, False

    def blocks(self) -> Iterator[Block]:
        numbered = enumerate(self.source.text().decode().rstrip().split("\n"), 1)
        lines = [(line, text) for line, text in numbered if line > self.options.skip_lines and not text.startswith("#")]
        lines = lines[next((index for index, (_, text) in enumerate(lines) if text.strip()), len(lines)) :]
        if not lines:
            return
        decimal = self.options.decimal or "."
        marks = [each for each in "\t;, " if each != decimal and each in lines[0][1].strip()]
        delimiter = self.options.delimiter or (marks[0] if marks else "\t")
        first = split_line(lines[0][1], delimiter)
        has_header = self.options.header
        if has_header is None:
            has_header = all(_spelling.parse_number(cell, decimal) is None for cell in first)
        column, values = self._column(first, has_header), []
        for line, text in lines[1:] if has_header else lines:
            cells = split_line(text, delimiter) if text.strip() else [""] * len(first)
            values.append(_spelling.parse_number(cells[column], decimal) if len(cells) == len(first) else None)
            if values[-1] is None:
                raise self.source.error(
                    f"{quoted(text)} has no number in column {column + 1} of {len(first)}; correct it", line
                )
        yield _block(SERIES_CHROMOSOME, np.array(values, dtype=float))

    def _column(self, first: list[str], has_header: bool) -> int:
        names = [_formats.simplify(name) if has_header else "" for name in first]
        wanted = [_formats.simplify(each) for each in self.options.columns]
        matches = [
            at for at, name in enumerate(names) if name in (wanted or _formats.VALUE_SCALES) or str(at + 1) in wanted
        ]
        if len(wanted) < 2 and (len(matches) == 1 or (len(first) == 1 and not wanted)):
            return matches[0] if matches else 0
        raise self.source.error(
            f"a series is one column, and this begins {quoted(', '.join(first))}; pick one with --column"
        )


class FastaInput(SignalInput):
    """Each record is a chromosome. A, C, G and T (or U) become 0 to 3, and any other letter is missing."""

    format, base, is_along_a_genome = "fasta", 0, False

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options)
        if options.data != "letters":
            raise source.error("this is FASTA, which holds letters; give --model multinomial")

    def blocks(self) -> Iterator[Block]:
        codes, names = np.full(256, np.nan), set()
        codes[list(b"ACGTU")] = 0, 1, 2, 3, 3
        for record in self.source.text().lstrip()[1:].split(b"\n>"):
            title, _, body = record.partition(b"\n")
            name, letters = [*title.decode().split(), ""][0], b"".join(body.split()).upper()
            if not name or name in names:
                raise self.source.error(f"the record {quoted(title.decode())} needs a name of its own; rename it")
            if bad := re.search(rb"[^ACGTUNRYKMSWBDHV.-]", letters):
                raise self.source.error(f"the record '{name}' holds {bad[0]!r}, which is no DNA letter; give DNA")
            names.add(name)
            yield _block(name, codes[np.frombuffer(letters, dtype=np.uint8)])


def _block(name: str, values: np.ndarray) -> Block:
    return name, np.arange(len(values)), np.arange(1, len(values) + 1), values

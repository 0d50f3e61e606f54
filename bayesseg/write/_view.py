"""A sample's result as the writers see it, and the small pieces of text that they share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesseg.data._calls import Genes, Ratios
from bayesseg.data._results import SampleResult
from bayesseg.write import _tables
from bayesseg.write._print_kernel import print_table
from bayesseg.write._tables import Table

_PRINTED_ROWS = 1 << 14  # at a time


@dataclass(frozen=True, kw_only=True, eq=False)
class View:
    result: SampleResult
    options: Mapping[str, object]  # of the whole run
    genes: Genes
    has_track_lines: bool
    threads: int
    working_folder: str | None  # that relative paths start from, as seen from the result folder
    files: dict[str, int | None] = field(default_factory=dict)  # The checksum of each file is noted by its suffix.

    @property
    def name(self) -> str:
        return self.result.sample.name

    @cached_property
    def segments(self) -> Table:
        table = with_whole_copies(_tables.segments(self.result, self.genes.of_segments))
        return table | {name: _small(table[name]) for name in table if name.split(".")[0] in _tables.VARIANCES}

    @cached_property
    def breakpoints(self) -> Table:
        return _tables.breakpoints(self.result)

    @cached_property
    def ratios(self) -> Ratios:
        return Ratios(*map(np.concatenate, zip(*(each.ratios for each in self.result.chromosomes), strict=True)))

    @cached_property
    def call_probabilities(self) -> list[float]:
        return np.concatenate([each.calls.probability for each in self.result.chromosomes]).tolist()

    def track_line(self, title: str, settings: str) -> list[bytes]:
        return [f'track {settings} name="{self.name} {title}"\n'.encode()] if self.has_track_lines else []


def with_whole_copies(table: Table) -> Table:
    return table | {name: _whole(table[name]) for name in ("copies", "major", "minor") if name in table}


def _whole(numbers: np.ndarray) -> np.ndarray:
    """Returns numbers that print without decimals, though some are missing."""
    return np.array([each if math.isnan(each) else int(each) for each in numbers.tolist()], dtype=object)


def _small(numbers: np.ndarray) -> np.ndarray:
    """Returns the numbers as text with four digits, of which four decimals would leave few."""
    return np.array([f"{each:.4g}" if math.isfinite(each) else "NA" for each in numbers.tolist()], dtype=object)


def cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "NA" if math.isnan(value) else f"{round(value, 4) + 0.0:.4f}"


def lines(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    return (("\t".join(map(cell, row)) + "\n").encode() for row in rows)


def headed(table: Table) -> Iterator[bytes]:
    yield from lines([table])
    for low in range(0, len(next(iter(table.values()))), _PRINTED_ROWS):
        yield print_table([_printable(column[low : low + _PRINTED_ROWS]) for column in table.values()])


def _printable(column: np.ndarray) -> np.ndarray | list[str]:
    if column.dtype.kind in "if":
        return np.ascontiguousarray(column, dtype=np.int64 if column.dtype.kind == "i" else float)
    cells = column.tolist()
    return cells if set(map(type, cells)) == {str} else list(map(cell, cells))

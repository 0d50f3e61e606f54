"""Gathers normals on one grid, a row each, in single precision."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from bayesseg.core._errors import DataError
from bayesseg.data._grid import Grid, Singles
from bayesseg.data._sample import Sample
from bayesseg.prepare._correct import matched
from bayesseg.prepare._scale import is_zero, level_of_no_reads


@dataclass(kw_only=True)
class Normals:
    first: Sample
    grid: Grid
    zeros: Singles  # how many normals had no signal in each bin
    # The lists have an entry for each normal.
    names: list[str] = field(default_factory=list)
    rows: list[Singles] = field(default_factory=list)  # log2 values; NaN where missing
    stated_sexes: list[str | None] = field(default_factory=list)
    no_reads: list[float] = field(default_factory=list)  # the level of a count of 0

    @classmethod
    def gather(cls, samples: Iterable[tuple[Sample, str | None]]) -> Normals:
        """Takes samples on the log2 scale, each with any sex that was stated for it. They are let go one by one."""
        normals = None
        for sample, sex in samples:
            grid = Grid.of(sample)
            normals = normals or cls(first=sample, grid=grid, zeros=np.zeros(len(grid), dtype=np.float32))
            normals._add(sample, grid, sex)
        if normals is None:
            raise DataError("a panel needs at least one normal")
        return normals

    @property
    def are_counts(self) -> bool:
        return self.first.scales[0] == "count"

    def _add(self, sample: Sample, grid: Grid, sex: str | None) -> None:
        if any((scale == "count") != self.are_counts for scale in sample.scales):
            raise DataError(
                f"of the normals {self.first.name} and {sample.name}, only one was read as counts; give --scale"
            )
        self.first.checked_against(grid.footprint(sample.name))
        if (matched(self.grid, sample.name, grid, self.first.name) < 0).any():
            self._widen(self.grid.union(grid))
        places = self.grid.locate(grid)
        for index, name in enumerate(sample.arrays):
            values, weights = sample.column(index)
            row = np.full(len(self.grid), np.nan, dtype=np.float32)
            row[places] = np.where(weights > 0, values, np.nan)
            self.zeros[places] += is_zero(sample, index, values) & (weights > 0)
            self.rows.append(row)
            self.names.append(name if len(sample.arrays) > 1 else sample.name)
            self.stated_sexes.append(sex)
            self.no_reads.append(level_of_no_reads(sample, index))

    def _widen(self, grid: Grid) -> None:
        places = grid.locate(self.grid)

        def spread(row: Singles, filling: float) -> Singles:
            wide = np.full(len(grid), filling, dtype=np.float32)
            wide[places] = row
            return wide

        for index, row in enumerate(self.rows):
            self.rows[index] = spread(row, np.nan)
        self.grid, self.zeros = grid, spread(self.zeros, 0)

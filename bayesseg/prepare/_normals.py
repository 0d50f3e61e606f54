"""Gathers normals on one grid, a row each, in single precision."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesseg.core._errors import DataError, OptionError
from bayesseg.core._names import abridge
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
            normals = normals or cls.like(sample)
            normals.add(sample, sex)
        if normals is None:
            raise DataError("a panel needs at least one normal that can be used")
        return normals

    @classmethod
    def like(cls, first: Sample) -> Normals:
        """Returns an empty set of normals, on the bins of that sample."""
        grid = Grid.of(first)
        return cls(first=first, grid=grid, zeros=np.zeros(len(grid), dtype=np.float32))

    @property
    def are_counts(self) -> bool:
        return self.first.scales[0] == "count"

    def add(self, sample: Sample, sex: str | None) -> None:
        """Adds a row for each of the sample's arrays."""
        grid = Grid.of(sample)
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


class Members:
    """Gathers the samples of a cohort. Each is one row, since none of its replicates may be in its own reference."""

    def __init__(self) -> None:
        self._designs: list[Normals] = []  # The samples of each have the same bins, and the same kind of values.
        self._names: dict[tuple[int, ...], str] = {}  # by the checksums of the values

    def __len__(self) -> int:
        return sum(len(each.names) for each in self._designs)

    def add(self, sample: Sample, sex: str | None) -> None:
        checksums = tuple(sample.whole.checksums.values())
        if checksums in self._names:
            raise DataError(
                f"{sample.name}: it holds the same values as {self._names[checksums]}, so nothing would be left of "
                "either; give each sample once"
            )
        self._names[checksums] = sample.name
        normals = self._design_with(sample, sex)
        first = len(normals.rows) - len(sample.arrays)  # the row of its first array
        if len(sample.arrays) > 1:
            replicates = np.array(normals.rows[first:])
            seen = np.count_nonzero(~np.isnan(replicates), axis=0)
            normals.rows[first:] = [(np.nansum(replicates, axis=0) / np.where(seen, seen, np.nan)).astype(np.float32)]
            normals.names[first:] = [sample.name]
            del normals.stated_sexes[first + 1 :], normals.no_reads[first + 1 :]

    def _design_with(self, sample: Sample, sex: str | None) -> Normals:
        """Adds the sample to the first design that takes it, or else to a new one. Returns that design."""
        for design in self._designs:
            with suppress(DataError):
                design.add(sample, sex)
                return design
        self._designs.append(Normals.gather([(sample, sex)]))
        return self._designs[-1]

    def leave_out_other_designs(self) -> dict[str, DataError]:
        """Keeps the design with the most samples, and returns the errors of the other samples by their names."""
        self._designs.sort(key=lambda design: (-len(design.names), min(design.names)))
        others = [name for design in self._designs[1:] for name in design.names]
        del self._designs[1:]
        return {
            name: DataError(
                f"{name}: its bins or its scale are not those of {abridge(sorted(self._designs[0].names))}; a cohort "
                "must have the same bins, chromosome names, genome build and --scale"
            )
            for name in others
        }

    def in_order(self) -> Normals:
        """Returns the members sorted by name, so that the order of the inputs is of no account."""
        if len(self) < 2:
            raise OptionError("--cohort-reference needs at least two samples; give more, or a panel with --reference")
        normals = self._designs[0]
        order = sorted(range(len(self)), key=normals.names.__getitem__)
        lists: list[list[Any]] = [normals.names, normals.rows, normals.stated_sexes, normals.no_reads]
        for each in lists:
            each[:] = [each[index] for index in order]
        return normals

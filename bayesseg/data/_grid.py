"""The bins of a whole genome end to end, and what a panel of normals knows of each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.core._names import autosomes, in_order
from bayesseg.data._footprint import Footprint, typical_width
from bayesseg.data._genome import Genome
from bayesseg.data._hyperparameters import Hyper
from bayesseg.data._sample import Sample

Singles = NDArray[np.float32]
_NO_BINS = slice(0, 0)


@dataclass(frozen=True, eq=False)
class Grid:
    keys: Sequence[str]
    bounds: Ints  # chromosome i has the bins from bounds[i] to bounds[i + 1]
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, sample: Sample) -> Grid:
        return cls._joined({each.key: (each.starts, each.ends) for each in sample.chromosomes})

    @classmethod
    def _joined(cls, bins: Mapping[str, tuple[Ints, Ints]]) -> Grid:
        starts, ends = zip(*bins.values(), strict=True)
        return cls(list(bins), np.cumsum([0, *map(len, starts)]), np.concatenate(starts), np.concatenate(ends))

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[str, slice]]:
        return iter(self._rows.items())

    def rows(self, key: str) -> slice:
        return self._rows.get(key, _NO_BINS)

    @cached_property
    def _rows(self) -> dict[str, slice]:
        return {key: slice(*pair) for key, pair in zip(self.keys, pairwise(self.bounds.tolist()), strict=True)}

    def footprint(self, label: str) -> Footprint:
        return Footprint(
            label=label,
            last_starts={key: int(self.starts[rows.stop - 1]) for key, rows in self},
            ends={key: int(self.ends[rows.stop - 1]) for key, rows in self},
            width=typical_width(self.starts, self.ends),
        )

    def is_on(self, key: str) -> Mask:
        return np.repeat([each == key for each in self.keys], np.diff(self.bounds))

    @cached_property
    def is_autosomal(self) -> Mask:
        """Which bins lie on an autosome. If there is no autosome, all count as such."""
        keys = set(autosomes(self.keys) or self.keys)
        return np.repeat([key in keys for key in self.keys], np.diff(self.bounds))

    def share_in(self, key: str, spans: Sequence[tuple[int, int]]) -> Floats:
        """Returns how much of each bin lies in these spans of that chromosome."""
        shares, rows = np.zeros(len(self)), self.rows(key)
        starts, ends = self.starts[rows], self.ends[rows]
        for start, end in spans:
            shares[rows] += (np.clip(ends, start, end) - np.clip(starts, start, end)) / (ends - starts)
        return shares

    def locate(self, other: Grid) -> Ints:
        """Returns where each of the other's bins is here, or -1.

        Bins go by their starts, and repeated ones by their order.
        """
        places = np.full(len(other), -1)
        for key, rows in other:
            starts_here, starts = self.starts[self.rows(key)], other.starts[rows]
            if np.array_equal(starts_here, starts):
                places[rows] = self.rows(key).start + np.arange(len(starts_here))
            elif len(starts_here):
                offsets = (
                    np.searchsorted(starts_here, starts) + np.arange(len(starts)) - np.searchsorted(starts, starts)
                )
                is_there = (offsets < len(starts_here)) & (starts_here.take(offsets, mode="clip") == starts)
                places[rows] = np.where(is_there, self.rows(key).start + offsets, -1)
        return places

    def union(self, other: Grid) -> Grid:
        is_new, bins = self.locate(other) < 0, {}
        for key in in_order({*self.keys, *other.keys}):
            rows_here, rows = self.rows(key), other.rows(key)
            starts = np.concatenate([self.starts[rows_here], other.starts[rows][is_new[rows]]])
            order = np.argsort(starts, kind="stable")
            bins[key] = starts[order], np.concatenate([self.ends[rows_here], other.ends[rows][is_new[rows]]])[order]
        return self._joined(bins)


class Fault(IntEnum):
    """Why a panel has no level for a bin. The numbers are stored in its file."""

    NONE = 0
    DEAD = 1
    SHALLOW = 2
    VARIABLE = 3
    UNSEEN = 4
    NOISY = 5  # shallow or variable. Panels of format 1 do not say which.
    DROPOUT = 6

    @property
    def reason(self) -> str:
        return _REASONS[self]


_REASONS = {
    Fault.DEAD: "never working in normals",
    Fault.SHALLOW: "too few reads in normals",
    Fault.VARIABLE: "too variable between normals",
    Fault.UNSEEN: "without a value in normals",
    Fault.NOISY: "too noisy in normals",
    Fault.DROPOUT: "never working in its batch",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    """Arrays have an entry for each bin of ``grid``. Levels are in log2."""

    grid: Grid
    are_counts: bool  # or depths; else it is of log ratios
    level: Floats  # the bin's usual one; NaN where it has a fault
    faults: NDArray[np.uint8]  # each a ``Fault``
    variance: Floats  # of its noise, once the components are removed; 1 is typical of its class
    on_target: Mask  # all, if the bins are of one class
    components: Singles  # a row for each wave that normals share; each class has its own in the same rows
    covariates: Mapping[str, Floats]
    sex: str | None  # whose X lies at the level; None if the normals could not tell
    genome: str | None
    normals: Sequence[Mapping[str, Any]]  # each one's name, sex, noise and altered share
    label: str = "the panel"
    # Only the panel that a cohort makes for one of its samples has the next two.
    noise_ratio: float | None = None  # that sample's noise against it, over a typical sample's
    from_cohort: Hyper = field(default_factory=dict)  # the germline model's rates of events, and its tails

    @property
    def is_of_cohort(self) -> bool:
        return self.noise_ratio is not None

    def as_stored(self) -> Panel:
        """Returns the panel with the precision of its file, so that it corrects alike whether or not it is saved."""

        def rounded(values: Floats) -> Floats:
            return values.astype(np.float32).astype(float)

        covariates = {name: rounded(values) for name, values in self.covariates.items()}
        return replace(self, level=rounded(self.level), variance=rounded(self.variance), covariates=covariates)

    def rekeyed(self, genome: Genome) -> Panel:
        """Returns the panel with its chromosomes under that genome's keys."""
        aliases = genome.aliases(self.grid.footprint(self.label).ends)
        return replace(self, grid=replace(self.grid, keys=[aliases.get(key, key) for key in self.grid.keys]))

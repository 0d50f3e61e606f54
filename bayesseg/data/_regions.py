"""Intervals against the intervals of a BED file."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from bayesseg.core._arrays import Ints, distinct, ranges
from bayesseg.core._names import chromosome_key
from bayesseg.data._footprint import Footprint
from bayesseg.data._measurements import Intervals


class Regions:
    """Looked up by chromosome key, so ``chr1`` finds ``1``."""

    def __init__(self, intervals: Intervals, label: str, lengths: Mapping[str, int] | None = None) -> None:
        """``lengths`` are those that the file declares."""
        self.intervals, self.label, self.lengths = intervals, label, lengths

    @cached_property
    def rows(self) -> dict[str, Ints]:
        return rows_by_chromosome(self.intervals)

    @cached_property
    def footprint(self) -> Footprint:
        return self.intervals.footprint(self.label, self.lengths)

    def pairs(self, key: str, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Returns every overlap with these sorted, disjoint intervals, as an index into them and a region's row."""
        rows = self.rows.get(key, np.zeros(0, dtype=np.int64))
        firsts = np.searchsorted(ends, self.intervals.starts[rows], side="right")
        counts = np.maximum(np.searchsorted(starts, self.intervals.ends[rows]) - firsts, 0)
        indices = ranges(firsts, counts)
        rows = np.repeat(rows, counts)
        order = np.lexsort((rows, self.intervals.starts[rows], indices))
        return indices[order], rows[order]

    def cuts(self, key: str, starts: Ints, ends: Ints) -> Ints:
        """Returns the bin offsets at both ends of each region, or at a region of one base. A bin goes by its middle."""
        rows = self.rows.get(key, np.zeros(0, dtype=np.int64))
        low, high = self.intervals.starts[rows], self.intervals.ends[rows]
        offsets = np.searchsorted((starts + ends) / 2, np.concatenate([low, high[high - low > 1]]))
        return distinct(offsets[(offsets > 0) & (offsets < len(starts))])


def rows_by_chromosome(intervals: Intervals) -> dict[str, Ints]:
    """Returns each chromosome key's rows, in file order."""
    keys = [chromosome_key(name) for name in intervals.chroms.names]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    codes = intervals.chroms.codes
    if len(numbers) < len(keys):
        codes = np.array([numbers[key] for key in keys])[codes]
    heads = np.flatnonzero(np.concatenate([np.ones(min(len(codes), 1), dtype=bool), codes[1:] != codes[:-1]]))
    if len(distinct(codes[heads])) == len(heads):  # each chromosome's rows lie together
        spans = dict(zip(codes[heads].tolist(), pairwise([*heads.tolist(), len(codes)]), strict=True))
        return {key: np.arange(*spans[n]) for key, n in numbers.items() if n in spans}
    order = np.argsort(codes.astype(np.min_scalar_type(len(keys))), kind="stable")
    codes = codes[order]
    bounds = np.searchsorted(codes, np.arange(len(numbers) + 1))
    return {key: order[bounds[n] : bounds[n + 1]] for key, n in numbers.items() if bounds[n] < bounds[n + 1]}

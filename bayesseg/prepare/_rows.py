"""One array's rows on one chromosome: put in order, joined with other files' and arrays', and counted once."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, distinct
from bayesseg.data._measurements import Labels


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    """One array's observed bins on one chromosome."""

    name: str  # of the chromosome
    file: object
    starts: Ints
    ends: Ints
    values: Floats
    weights: Floats
    genes: Labels | None

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> Rows:
        return replace(
            self,
            starts=self.starts[rows],
            ends=self.ends[rows],
            values=self.values[rows],
            weights=self.weights[rows],
            genes=None if self.genes is None else self.genes.take(rows),
        )

    def joined(self, other: Rows) -> Rows:
        genes = None if self.genes is None or other.genes is None else Labels.joined([self.genes, other.genes])
        return replace(
            self,
            starts=np.concatenate([self.starts, other.starts]),
            ends=np.concatenate([self.ends, other.ends]),
            values=np.concatenate([self.values, other.values]),
            weights=np.concatenate([self.weights, other.weights]),
            genes=genes,
        )

    @property
    def is_rising(self) -> bool:
        """Whether each row starts after the one before it. Then they are in order, and none is repeated."""
        return bool((self.starts[1:] > self.starts[:-1]).all())

    def in_order(self) -> Rows:
        """Sorts the rows by start. Ties are broken by content, so the order of the file's rows is of no account."""
        order = np.argsort(self.starts, kind="stable")
        repeats = np.flatnonzero(np.diff(self.starts[order]) == 0)
        tied = distinct(repeats, repeats + 1)
        columns = self.weights, self.values, self.ends, self.starts
        order[tied] = order[tied][np.lexsort([each[order[tied]] for each in columns])]
        return self.take(order)

    def once_each(self) -> Rows:
        """Returns the sorted rows without those that repeat a place and its value. The first gets all their genes."""
        is_repeat = np.zeros(len(self), dtype=bool)
        is_repeat[1:] = np.all([each[1:] == each[:-1] for each in (self.starts, self.ends, self.values)], axis=0)
        kept = self.take(np.flatnonzero(~is_repeat))
        if self.genes is None or len(kept) == len(self):
            return kept
        codes, names = self.genes.codes, list(self.genes.names)
        kept_rows, kept_codes = np.cumsum(~is_repeat) - 1, codes[~is_repeat]
        others: dict[int, set[str]] = {}
        for row in np.flatnonzero(codes != kept_codes[kept_rows]).tolist():
            others.setdefault(int(kept_rows[row]), set()).add(names[codes[row]])
        for row, labels in others.items():
            names.append(",".join(sorted({names[kept_codes[row]], *labels})))
            kept_codes[row] = len(names) - 1
        return replace(kept, genes=Labels(names, kept_codes))


def union_of(pieces: list[Rows]) -> tuple[Ints, Ints, list[Ints | None]]:
    """Returns the union of the pieces' bins, and where each piece's bins fall in it.

    That is None if all have the same.
    """
    first = pieces[0]
    if all(np.array_equal(piece.starts, first.starts) for piece in pieces[1:]):
        ends = first.ends if len(pieces) == 1 else np.max([piece.ends for piece in pieces], axis=0)
        return first.starts, ends, [None] * len(pieces)
    unique = distinct(*(piece.starts for piece in pieces))
    groups = [np.searchsorted(unique, piece.starts) for piece in pieces]
    copies = np.max([np.bincount(group, minlength=len(unique)) for group in groups], axis=0)
    heads, ends = np.cumsum(copies) - copies, np.zeros(len(unique), dtype=np.int64)
    for piece, group in zip(pieces, groups, strict=True):
        np.maximum.at(ends, group, piece.ends)
    places = [heads[group] + np.arange(len(group)) - np.searchsorted(group, group) for group in groups]
    return np.repeat(unique, copies), np.repeat(ends, copies), [*places]


def placed(values: np.ndarray, places: Ints | None, size: int) -> np.ndarray:
    if places is None:
        return values
    spread = np.zeros(size, dtype=values.dtype)
    spread[places] = values
    return spread

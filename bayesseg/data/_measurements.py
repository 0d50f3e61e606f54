"""One array's bins as they leave a reader: in any order, 0-based, half-open, and on the scale of their file."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.core._lazy import lazy
from bayesseg.data._alleles import Alleles
from bayesseg.data._footprint import Footprint

FLOOR = -10.0  # the log2 ratio of no signal at all: about a thousandth of neutral
NO_FLOOR = -1e99  # a floor that no value reaches
SCALES = ("log2", "log10", "ln", "ratio", "copies", "count")
# Readers also give "raw", for values that are taken as they are, and "depth ratio": a ratio that is not yet centred.
LINEAR_SCALES = ("ratio", "copies", "count", "depth ratio")
CENTRED_SCALES = ("count", "depth ratio")  # these are divided by their median


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text: row i reads ``names[codes[i]]``. Not every name need occur."""

    names: Sequence[str]
    codes: Ints

    @classmethod
    def joined(cls, parts: Sequence[Labels]) -> Labels:
        """Returns the rows of all the parts, one after another."""
        names: list[str] = []
        codes = []
        for part in parts:
            codes.append(part.codes + len(names))
            names += part.names
        return cls(names, np.concatenate(codes))

    def take(self, rows: Ints) -> Labels:
        return Labels(self.names, self.codes[rows])


@dataclass(frozen=True, eq=False)
class Intervals:
    chroms: Labels
    starts: Ints
    ends: Ints

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> Intervals:
        return Intervals(self.chroms.take(rows), self.starts[rows], self.ends[rows])

    def footprint(self, label: str, lengths: Mapping[str, int] | None = None) -> Footprint:
        """``lengths`` are those that the file declares, by name."""
        return Footprint.of_rows(label, self.chroms.names, self.chroms.codes, self.starts, self.ends, lengths or {})


@dataclass(frozen=True, kw_only=True, eq=False)
class Snps:
    """As their file gives them."""

    places: Intervals
    own: Alleles
    germline: Alleles | None  # a normal's, or genotypes as the BAFs 0, 0.5 and 1
    label: str
    lengths: Mapping[str, int] = field(default_factory=dict)  # chromosome lengths that the file declares
    was_folded: bool = False  # Then the side of a half on which each BAF lies is arbitrary.
    are_somatic: bool = False  # Then they are calls of the tumour's own variants, and hardly any is inherited.

    def take(self, rows: Ints) -> Snps:
        germline = None if self.germline is None else self.germline.take(rows)
        return replace(self, places=self.places.take(rows), own=self.own.take(rows), germline=germline)


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    name: str
    bins: Intervals
    values: Floats  # NaN where missing; no signal is 0 on a linear scale and -inf on a log scale
    scale: str
    weights: Floats | None = None  # positive wherever there is a value
    genes: Labels | None = None
    reading: Mapping[str, object] = field(default_factory=dict)  # how the file was understood
    lengths: Mapping[str, int] = field(default_factory=dict)  # chromosome lengths that the file declares
    declared: Sequence[str] = ()  # chromosomes that it names, with or without rows
    snps: Snps | None = None
    # If nothing states the scale, ``scale`` is log2 until the values of the whole sample have been looked at.
    is_scale_stated: bool = True
    hinted_scale: str | None = None  # what the name of the column or the file suggests, if no value is negative
    covariates: Mapping[str, Floats] = field(default_factory=dict)  # of each row, from the table's own columns


@dataclass(frozen=True, eq=False)
class Series:
    """One array along one chromosome. A bin that this array lacks has weight 0 and value 0."""

    values: Floats
    weights: Floats  # relative precision
    steps: Ints  # slots between each bin and the next
    # For each rule by which a model has tamed it: the bins that lost weight, and the shares that they kept.
    tamings: dict[Hashable, tuple[Ints, Floats]] = field(default_factory=dict, init=False, compare=False, repr=False)

    @lazy
    def is_complete(self) -> bool:
        """Whether it has every bin."""
        return bool(np.count_nonzero(self.weights) == len(self.weights))

    @lazy
    def lowest(self) -> float:
        return float(self.values.min())

    @property
    def observed(self) -> Mask | slice:
        """Picks the bins that it has."""
        return slice(None) if self.is_complete else self.weights > 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """A covariate as its file gives it."""

    bins: Intervals
    values: Floats  # NaN where missing
    footprint: Footprint

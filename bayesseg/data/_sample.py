"""A sample: its observed bins, sorted by chromosome, with its replicates side by side."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.core._names import autosomes
from bayesseg.data._alleles import AlleleSeries
from bayesseg.data._genomes import Genome
from bayesseg.data._hyperparameters import Whole
from bayesseg.data._measurements import Labels, Series, Snps


class Zone(NamedTuple):
    """A part of a chromosome with one germline state. Boundaries are forced between zones."""

    first: int = 0  # its first bin
    level: float = 0.0  # at which it is neutral, from the baseline
    copies: int = 2


@dataclass(frozen=True, kw_only=True)
class Chromosome:
    name: str  # as the input spells it
    key: str
    starts: Ints
    ends: Ints  # trimmed: two bins are the same interval, or do not overlap
    steps: Ints
    forced: Ints  # bin offsets at which a boundary must fall
    series: Mapping[int, Series]  # by the index of the array; only arrays with data here
    genes: Labels | None = None
    length: int | None = None
    zones: Sequence[Zone] = (Zone(),)
    alleles: AlleleSeries | None = None  # the second channel; ``series`` is the first

    def __len__(self) -> int:
        return len(self.starts)

    def without_bins(self) -> Chromosome:
        """Cheap to send to another process."""
        return Chromosome(
            name=self.name,
            key=self.key,
            starts=self.starts[:0],
            ends=self.ends[:0],
            steps=self.steps[:0],
            forced=self.forced,
            series={},
        )

    def zone_of(self, bins: Ints) -> Ints:
        return np.searchsorted([zone.first for zone in self.zones], bins, side="right") - 1

    def checksum(self, before: int = 0) -> int:
        for series in self.series.values():
            before = zlib.crc32(np.ascontiguousarray(series.values, "<f4").data, before)
        return before

    def mean_values(self) -> Floats:
        """Each bin's value, averaged over the arrays that have one."""
        series = self.series.values()
        return np.sum([each.values for each in series], axis=0) / np.sum([each.weights > 0 for each in series], axis=0)


@dataclass(frozen=True, kw_only=True)
class Sample:
    name: str
    arrays: Sequence[str]  # more than one for replicates
    chromosomes: Sequence[Chromosome]
    readings: Sequence[Mapping[str, object]] = ()
    unobserved: Sequence[str] = ()  # chromosomes that have rows but no value
    notes: Mapping[str, int] = field(default_factory=dict)  # numbers of bins: masked, repeated, overlapping
    scales: Sequence[str] = ()  # that each array was read on
    wanted: frozenset[str] = frozenset()  # the keys of the chromosomes to report; empty for all
    whole: Whole = field(default_factory=Whole)
    warnings: Sequence[str] = ()
    corrections: Mapping[str, Any] = field(default_factory=dict)  # what was done to the values, for the JSON
    genome: Genome | None = None
    snps: Sequence[Snps] = ()  # until they are joined to the bins
    has_genotypes: bool = False  # then its alleles are those of heterozygous SNPs alone
    is_part: bool = False  # of a sample that an earlier run saw whole

    @property
    def bins(self) -> int:
        return sum(map(len, self.chromosomes))

    def checksum(self) -> int:
        """Of the values, to tell whether an input has changed."""
        total = 0
        for chromosome in self.chromosomes:
            total = chromosome.checksum(total)
        return total

    @property
    def has_alleles(self) -> bool:
        return self.chromosomes[0].alleles is not None

    @property
    def extents(self) -> dict[str, int]:
        return {each.key: int(each.ends[-1]) for each in self.chromosomes}

    def autosomes(self) -> list[Chromosome]:
        """Or all its chromosomes, if it has none."""
        keys = set(autosomes(self.extents))
        return [each for each in self.chromosomes if each.key in keys or not keys]

    def selected(self) -> Sample:
        """Only the wanted chromosomes."""
        return replace(
            self, chromosomes=[each for each in self.chromosomes if each.key in self.wanted or not self.wanted]
        )

    def column(self, array: int) -> tuple[Floats, Floats]:
        """That array's values and weights, on all chromosomes end to end."""
        parts = [each.series.get(array) or _absent(each) for each in self.chromosomes]
        return np.concatenate([each.values for each in parts]), np.concatenate([each.weights for each in parts])

    def series_of(self, array: int) -> list[Series]:
        return [chromosome.series[array] for chromosome in self.chromosomes if array in chromosome.series]


def _absent(chromosome: Chromosome) -> Series:
    return Series(np.zeros(len(chromosome)), np.zeros(len(chromosome)), chromosome.steps)

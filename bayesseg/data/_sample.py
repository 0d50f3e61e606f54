"""A sample: its observed bins, sorted by chromosome, with its replicates side by side."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Runs, distinct, median
from bayesseg.core._names import autosomes
from bayesseg.data._alleles import AlleleSeries
from bayesseg.data._decision import Decision, log_decisions
from bayesseg.data._footprint import Footprint, typical_width_among
from bayesseg.data._genome import Genome
from bayesseg.data._hyperparameters import Hyper, SampleFit
from bayesseg.data._measurements import CENTRED_SCALES, Labels, Series, Snps, Track
from bayesseg.data._sex import Sex

_PROBE_BASES = 80  # Log ratios of bins no wider than this are an array's.


class Neutral(NamedTuple):
    """What is neutral in a zone under one sex and one reference."""

    probability: float
    level: float
    copies: int  # It is 0 on a female's Y, where nothing can be gained or lost.


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A part of a chromosome with one germline state. No segment leaves its zone."""

    first: int = 0  # its first bin
    level: float = 0.0  # at which it is neutral, from the baseline
    copies: int = 2  # With 0, nothing can be called there.
    is_pseudoautosomal: bool = False
    # On X and Y, ``level`` and ``copies`` are only the likeliest. These are all that the sexes and references allow.
    possibilities: Sequence[Neutral] = field(default=(), compare=False)
    # The same, but allowing for the platform's own offset of that chromosome. Thresholds are counted from these.
    with_offsets: Sequence[Neutral] = field(default=(), compare=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Chromosome:
    name: str  # as the input spells it
    key: str  # as the genome knows it
    starts: Ints
    ends: Ints  # trimmed: two bins are the same interval, or do not overlap
    steps: Ints
    forced: Ints  # bin offsets at which --split forces a boundary
    series: Mapping[int, Series]  # by the index of the array; only arrays with data here
    genes: Labels | None = None
    length: int | None = None
    zones: Sequence[Zone] = (Zone(),)
    alleles: AlleleSeries | None = None  # the second channel; ``series`` is the first

    def __len__(self) -> int:
        return len(self.starts)

    def without_bins(self) -> Chromosome:
        """Returns a copy that is cheap to send to another process."""
        empty = self.starts[:0]
        return replace(self, starts=empty, ends=empty, steps=empty, series={}, genes=None, alleles=None)

    @property
    def zone_borders(self) -> Ints:
        return np.array([zone.first for zone in self.zones[1:]], dtype=np.int64)

    @property
    def all_forced(self) -> Ints:
        """The bin offsets at which a boundary must fall."""
        return self.forced if len(self.zones) == 1 else distinct(self.forced, self.zone_borders)

    def zone_of(self, bins: Ints) -> Ints:
        return self.zone_borders.searchsorted(bins, side="right")

    def zones_at(self, bins: Ints) -> list[Zone]:
        return [self.zones[index] for index in self.zone_of(bins).tolist()]

    def neutral_levels(self) -> Floats:
        """Returns each bin's neutral level, counted from the baseline."""
        if len(self.zones) == 1:
            return np.full(len(self), float(self.zones[0].level))
        sizes = np.diff([*(zone.first for zone in self.zones), len(self)])
        return np.repeat([zone.level for zone in self.zones], sizes)

    def checksum(self, before: int = 0) -> int:
        for series in self.series.values():
            before = zlib.crc32(np.ascontiguousarray(series.values, "<f4").data, before)
        return before

    def mean_values(self, rows: slice = slice(None)) -> Floats:
        """Returns each bin's value, averaged over the arrays that have one."""
        series = self.series.values()
        if len(series) == 1:
            return next(iter(series)).values[rows]
        return sum(each.values[rows] for each in series) / np.sum([each.weights[rows] > 0 for each in series], axis=0)


@dataclass(frozen=True, kw_only=True, eq=False)
class MaskedBins:
    """Bins of one chromosome that are not assessed, for one reason."""

    name: str
    key: str
    starts: Ints
    ends: Ints
    genes: Labels | None
    reason: str

    def take(self, rows: Ints) -> MaskedBins:
        genes = None if self.genes is None else self.genes.take(rows)
        return replace(self, starts=self.starts[rows], ends=self.ends[rows], genes=genes)


def labelled_stretches(bins: Chromosome | MaskedBins) -> tuple[list[str], Ints, Ints]:
    """Returns the label, the start and the end of each stretch of bins that the gene column labels alike.

    Masked bins may lie in any order, so each is a stretch of its own.
    """
    if (genes := bins.genes) is None:
        return [], bins.starts[:0], bins.ends[:0]
    runs = Runs.of(genes.codes) if isinstance(bins, Chromosome) else Runs(genes.codes, np.ones_like(bins.starts))
    firsts, stops = runs.spans()
    return [genes.names[code] for code in runs.values.tolist()], bins.starts[firsts], bins.ends[stops - 1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    name: str
    arrays: Sequence[str]  # more than one for replicates
    chromosomes: Sequence[Chromosome]
    readings: Sequence[Mapping[str, object]] = ()
    unobserved: Sequence[str] = ()  # chromosomes that have rows but no value
    notes: Mapping[str, int] = field(default_factory=dict)  # numbers of bins: masked, repeated, overlapping
    scales: Sequence[str] = ()  # that each array was read on
    wanted: frozenset[str] = frozenset()  # the keys of the chromosomes to report; empty for all
    whole: SampleFit = field(default_factory=SampleFit)
    warnings: Sequence[str] = ()
    corrections: Mapping[str, Any] = field(default_factory=dict)  # what was done to the values, for the JSON
    genome: Genome = field(default_factory=Genome)
    sex: Sex | None = None  # None without sex chromosomes
    ignores_gaps: bool = False
    snps: Sequence[Snps] = ()  # until they are joined to the bins
    has_genotypes: bool = False  # then its alleles are those of heterozygous SNPs alone
    is_part: bool = False  # of a sample that an earlier run saw whole
    masked: Sequence[MaskedBins] = ()
    from_cohort: Hyper = field(default_factory=dict)  # the germline model's rates of events, and its tails
    own_tracks: Mapping[str, Track] = field(default_factory=dict)  # the covariates that its input has columns for
    decisions: Mapping[str, Decision] = field(default_factory=dict)  # by topic, such as "scale"

    @property
    def bins(self) -> int:
        return sum(map(len, self.chromosomes))

    def checksum(self) -> int:
        """Returns a checksum of the values, which tells whether an input has changed."""
        total = 0
        for chromosome in self.chromosomes:
            total = chromosome.checksum(total)
        return total

    @property
    def assay(self) -> str:
        """The kind of data: "counts", an array's "probes", or other "ratios"."""
        if self.is_centred:
            return "counts"
        widths = np.concatenate([each.ends - each.starts for each in self.chromosomes])
        return "probes" if median(widths) <= _PROBE_BASES else "ratios"

    @property
    def has_alleles(self) -> bool:
        return self.chromosomes[0].alleles is not None

    @property
    def is_centred(self) -> bool:
        """Whether its values were divided by their median, as counts are. Then 0 is neutral only by assumption."""
        return any(scale in CENTRED_SCALES for scale in self.scales)

    @property
    def whole_keys(self) -> list[str]:
        """The keys of the whole sample's chromosomes, with those that were masked or went to another job."""
        return [self.genome.key_of(name) for name in self.whole.checksums]

    def autosomes(self) -> list[Chromosome]:
        """Returns its autosomes, or all its chromosomes if it has none."""
        keys = set(autosomes([each.key for each in self.chromosomes]))
        return [each for each in self.chromosomes if each.key in keys or not keys]

    def is_wanted(self, key: str) -> bool:
        return not self.wanted or key in self.wanted

    def selected(self) -> Sample:
        """Returns the sample with only the wanted chromosomes."""
        return replace(self, chromosomes=[each for each in self.chromosomes if self.is_wanted(each.key)])

    def with_warnings(self, warnings: Iterable[str]) -> Sample:
        return replace(self, warnings=list(dict.fromkeys([*self.warnings, *warnings])))

    def with_decision(self, topic: str, value: str, reason: str, option: str) -> Sample:
        return replace(self, decisions={**self.decisions, topic: Decision(value, reason, option)})

    def with_logged_decision(self, topic: str, value: str, reason: str, option: str) -> Sample:
        """Adds a decision that is made after loading, when the sample's other decisions have been logged."""
        log_decisions(self.name, {topic: Decision(value, reason, option)})
        return self.with_decision(topic, value, reason, option)

    def footprint(self, label: str) -> Footprint:
        """Returns where its bins lie."""
        return Footprint(
            label=label,
            last_starts={each.key: int(each.starts[-1]) for each in self.chromosomes},
            ends={each.key: int(each.ends[-1]) for each in self.chromosomes},
            width=typical_width_among([(each.starts, each.ends) for each in self.chromosomes]),
        )

    def checked_against(self, footprint: Footprint) -> Sample:
        """Returns the sample with any warnings about that file's genome. Refuses a file of another build."""
        genome, warnings = self.genome.with_file(footprint)
        return replace(self, genome=genome).with_warnings(warnings)

    def mean_values(self) -> Floats:
        """Returns each bin's value, averaged over the arrays, on all chromosomes end to end."""
        return np.concatenate([each.mean_values() for each in self.chromosomes])

    def column(self, array: int) -> tuple[Floats, Floats]:
        """Returns that array's values and weights, on all chromosomes end to end."""
        parts = [each.series.get(array) or _absent(each) for each in self.chromosomes]
        return np.concatenate([each.values for each in parts]), np.concatenate([each.weights for each in parts])

    def series_of(self, array: int) -> list[Series]:
        return [chromosome.series[array] for chromosome in self.chromosomes if array in chromosome.series]


def _absent(chromosome: Chromosome) -> Series:
    return Series(np.zeros(len(chromosome)), np.zeros(len(chromosome)), chromosome.steps)

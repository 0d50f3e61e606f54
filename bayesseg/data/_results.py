"""What the jobs produce. The writers and the Python API read these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, Runs
from bayesseg.core._lazy import lazy
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import Breakpoints, Calls, CallTracks, Focal, Limits, Ratios
from bayesseg.data._features import FeatureLevels
from bayesseg.data._hyperparameters import Hyperparameters
from bayesseg.data._level import Level
from bayesseg.data._related import Relatives, Trust
from bayesseg.data._sample import Chromosome, Sample, Zone
from bayesseg.data._tumour import Copies, Tumour


@dataclass(frozen=True, kw_only=True, eq=False)
class Draws:
    """The segments of all draws, one draw after another, as bin offsets."""

    draw: Ints  # from 1
    starts: Ints
    ends: Ints
    level: Floats
    copies: Ints | None = None  # It is None where the method gives no whole copies.


@dataclass(frozen=True, kw_only=True, eq=False)
class ArrayFit:
    """How one array sits around the posterior mean on one chromosome."""

    totals: Floats  # usual bins, outliers, the residuals' squares and neighbours' products, and the two of ``surprise``
    jumps: Floats  # sizes of differences between neighbouring bins
    residuals: Floats  # of each bin
    outliers: Mask  # of each bin

    def without_residuals(self) -> ArrayFit:
        return replace(self, residuals=np.zeros(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class ChromosomeFit:
    """What a method finds on one chromosome, before anything is called."""

    chromosome: Chromosome
    log_evidence: float
    k_posterior: Mapping[int, float]
    computation: Mapping[str, Any]
    draws: Draws | None
    features: Mapping[str, FeatureLevels]  # by kind

    # These have a figure for each bin.
    breakprob: Runs
    mean: Runs
    sd: Runs
    tracks: CallTracks
    fits: Mapping[int, ArrayFit]
    noise_sd: Floats | None = None  # Only a method that assesses single bins gives it.
    is_weak: Mask | None = None  # The loss of one copy in such a bin alone would more often be missed than called.

    # These have a figure for each reported segment.
    level: Level
    ratios: Ratios
    array_levels: Mapping[int, Floats]
    imbalance: Imbalance | None
    variances: Mapping[int, tuple[Floats, Floats]] = field(default_factory=dict)  # by array: their means and sds
    copies: Copies | None = None
    genotypes: Sequence[str] | None = None  # as VCF spells them

    breakpoints: Breakpoints  # in bin offsets
    merged: Floats  # the probability of each breakpoint that went for its small shift
    focal: Focal
    set_aside: Focal  # the runs that the model tamed, whose doubt the tracks have in them
    limits: Sequence[Limits] = ()  # The thresholds of each zone. A fit with whole copies needs none.

    @lazy
    def zones(self) -> list[Zone]:
        """The zone of each segment."""
        return self.chromosome.zones_at(self.bounds[:-1])

    @property
    def is_exact(self) -> bool:
        """Whether the posterior is exact, given the sites at which it allows boundaries."""
        return bool(self.computation["method"] != "adaptive")

    @lazy
    def bounds(self) -> Ints:
        return np.concatenate([[0], self.breakpoints.position, [len(self.chromosome)]])


@dataclass(frozen=True, kw_only=True, eq=False)
class ChromosomeResult(ChromosomeFit):
    """A chromosome's fit with its calls."""

    calls: Calls
    # These are borders between zones that have one call on both sides. They part segments, but are no events.
    quiet_borders: Sequence[int] = ()

    @classmethod
    def of(cls, fit: ChromosomeFit, **changes: Any) -> ChromosomeResult:
        return cls(**{each.name: getattr(fit, each.name) for each in fields(fit)} | changes)


class Listing(NamedTuple):
    """The rows of a file that only one method writes."""

    rows: Sequence[Sequence[object]]
    track: tuple[str, str] | None = None  # A file for a genome browser has a title and settings.


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What a method tells of a whole sample, beyond its segments."""

    entries: Mapping[str, dict[str, Any]] = field(default_factory=dict)  # for the JSON
    listings: Mapping[str, Listing] = field(default_factory=dict)  # by the suffix of the file
    headline: Mapping[str, float] = field(default_factory=dict)  # for the sample's row in MultiQC
    notes: Sequence[str] = ()  # for the log
    warnings: Sequence[str] = ()
    tumour: Tumour | None = None  # A relative that is too faint for a fit of its own takes this.


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleResult:
    sample: Sample
    options: Mapping[str, Any]
    hyperparameters: Hyperparameters
    chromosomes: Sequence[ChromosomeResult]
    baseline: float
    quality: Sequence[Mapping[str, float]]  # for each array
    warnings: Sequence[str]
    findings: Findings
    relatives: Relatives | None = None
    trust: Trust | None = None  # in its list of known breakpoints

    @property
    def copies(self) -> Copies | None:
        """The copies of all its segments, if its method gives any."""
        parts = [each.copies for each in self.chromosomes if each.copies is not None]
        return Copies._make(map(np.concatenate, zip(*parts, strict=True))) if parts else None

    @property
    def log_evidence(self) -> float:
        return sum(each.log_evidence for each in self.chromosomes)

    def summary(self) -> dict[str, float]:
        calls = np.array([call for each in self.chromosomes for call in each.calls.call])
        bins = np.concatenate([each.bounds[1:] - each.bounds[:-1] for each in self.chromosomes])
        return {
            "bins": int(bins.sum()),
            "segments": len(calls),
            "breakpoints": sum(len(each.breakpoints) - len(each.quiet_borders) for each in self.chromosomes),
            "gains": int(np.count_nonzero(calls == "gain")),
            "losses": int(np.count_nonzero(calls == "loss")),
            "altered_share": float(bins[calls != "neutral"].sum() / bins.sum()),
            "merged_breakpoints": sum(len(each.merged) for each in self.chromosomes),
            "focal_events": sum(len(each.focal.starts) for each in self.chromosomes),
        }

    def mean_quality(self) -> dict[str, float]:
        """Returns the figures of quality, averaged over the replicates."""
        seen = [each for each in self.quality if each["bins"]]
        return {key: sum(each[key] for each in seen) / len(seen) for key in seen[0] if key != "bins"}


@dataclass(frozen=True, kw_only=True)
class Step:
    hyperparameters: Hyperparameters
    log_evidence: float  # from the recursions, not from the draws
    is_exact: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Training:
    samples: Sequence[Sample]
    steps: Sequence[Step]  # the first holds the starting values
    converged: bool

    @property
    def best(self) -> Step:
        return max(self.steps, key=lambda step: step.log_evidence)


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulated:
    name: str
    starts: Ints
    values: Floats  # a row for each replicate; NaN where missing
    bounds: Ints
    levels: Floats
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)  # further ones for each bin, such as baf
    truths: Mapping[str, np.ndarray] = field(default_factory=dict)  # and for each segment

"""What the jobs produce. The writers and the Python API read these."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, Runs
from bayesseg.core._lazy import lazy
from bayesseg.data._alleles import Imbalance
from bayesseg.data._calls import Breakpoints, Calls, Focal, Ratios
from bayesseg.data._features import FeatureLevels
from bayesseg.data._germline import Germline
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
class Fit:
    """How one array sits around the posterior mean on one chromosome."""

    totals: Floats  # usual bins, outliers, the residuals' squares and neighbours' products, and the two of ``surprise``
    jumps: Floats  # sizes of differences between neighbouring bins
    residuals: Floats  # this and the next for each bin
    outliers: Mask

    def without_bins(self) -> Fit:
        return Fit(totals=self.totals, jumps=self.jumps, residuals=np.zeros(0), outliers=np.zeros(0, dtype=bool))


@dataclass(frozen=True, kw_only=True, eq=False)
class ChromosomeResult:
    chromosome: Chromosome
    log_evidence: float
    k_posterior: Mapping[int, float]
    computation: Mapping[str, Any]
    breakprob: Runs  # this and the next two for each bin
    mean: Runs
    sd: Runs
    breakpoints: Breakpoints  # in bin offsets
    merged: Floats  # the probability of each breakpoint that went for its small shift
    focal: Focal
    set_aside: Focal  # the runs that the model tamed, whose doubt the tracks have in them
    level: Level  # of each reported segment
    array_levels: Mapping[int, Floats]
    fits: Mapping[int, Fit]
    draws: Draws | None
    imbalance: Imbalance | None
    features: Mapping[str, FeatureLevels]  # by kind
    variances: Mapping[int, tuple[Floats, Floats]]  # by array: the mean and sd of each segment's, if it has its own
    # These are borders between zones that have one call on both sides. They part segments, but are no events.
    quiet_borders: Sequence[int] = ()

    @lazy
    def zones(self) -> list[Zone]:
        """Of each segment."""
        return [self.chromosome.zones[index] for index in self.chromosome.zone_of(self.bounds[:-1]).tolist()]

    @property
    def is_exact(self) -> bool:
        """On its sites."""
        return bool(self.computation["method"] != "adaptive")

    @lazy
    def bounds(self) -> Ints:
        return np.concatenate([[0], self.breakpoints.position, [len(self.chromosome)]])


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleResult:
    sample: Sample
    options: Mapping[str, Any]
    hyperparameters: Hyperparameters
    chromosomes: Sequence[ChromosomeResult]
    calls: Sequence[Calls]  # for each chromosome
    ratios: Sequence[Ratios]  # for each chromosome
    baseline: float
    quality: Sequence[Mapping[str, float]]  # for each array
    warnings: Sequence[str]
    tumour: Tumour | None = None
    copies: Sequence[Copies] = ()  # for each chromosome, with a ``tumour`` or a ``germline``
    germline: Germline | None = None
    relatives: Relatives | None = None
    trust: Trust | None = None  # in its list of known breakpoints

    @property
    def log_evidence(self) -> float:
        return sum(each.log_evidence for each in self.chromosomes)

    def summary(self) -> dict[str, float]:
        calls = np.array([call for each in self.calls for call in each.call])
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

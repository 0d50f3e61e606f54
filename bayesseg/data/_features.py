"""Genes and chromosome arms: where they lie, and what the posterior says of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.data._genome import Genome
from bayesseg.data._regions import Regions

UNASSESSED = "unassessed"  # the call of a gene without a usable bin


class Spans(NamedTuple):
    """Whole genes, in order."""

    names: np.ndarray
    starts: Ints
    ends: Ints


@dataclass(frozen=True, eq=False)
class Annotation:
    """The rows of a gene file. Each has a name, and rows with the same identity are pieces of one gene."""

    regions: Regions
    names: Sequence[str]
    identities: Sequence[str]
    # Each chromosome's whole genes, by its first row. All the samples of a run ask for them.
    joined: dict[int, Spans] = field(default_factory=dict)

    def rekeyed(self, genome: Genome) -> Annotation:
        """Returns the genes with their chromosomes under that genome's keys."""
        return replace(self, regions=genome.regions(self.regions))


class Features(NamedTuple):
    """The genes or the arms of one chromosome, in order. Each is measured by the bins ``[firsts, stops)``."""

    names: np.ndarray
    starts: Ints
    ends: Ints
    bins: Ints  # that it holds; with none, it is measured by the two beside it
    firsts: Ints
    stops: Ints

    def take(self, rows: Ints | Mask | slice) -> Features:
        return Features._make(column[rows] for column in self)


class FeatureLevels(NamedTuple):
    """The mean level of each feature's bins, over all segmentations."""

    mean: Floats
    median: Floats
    low: Floats
    high: Floats
    p_broken: Floats


class FeatureCalls(NamedTuple):
    features: Features
    levels: FeatureLevels
    gained: Floats  # the expected share of it
    lost: Floats
    call: np.ndarray
    state: np.ndarray
    parts: Mapping[str, np.ndarray] = {}  # Further columns tell of a gene's single bins.
    copies: Mapping[str, np.ndarray] = {}  # These columns are those of the segment that has the gene's call.

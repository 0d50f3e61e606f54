"""SNPs and their B-allele frequencies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask

CURVE_NODES = 257


class Alleles(NamedTuple):
    """One sample's B-allele frequencies at some SNPs, with any depths and genotypes."""

    baf: Floats  # NaN where missing
    depth: Floats | None = None  # reads of either allele; None on an array
    genotypes: Floats | None = None  # the array's own calls, as the BAFs 0, 0.5 and 1; NaN for no call

    def take(self, rows: Ints | Mask | slice) -> Alleles:
        return Alleles(self.baf[rows], *(None if each is None else each[rows] for each in self[1:]))


@dataclass(frozen=True, eq=False)
class AlleleSeries:
    """The SNPs that tell of one chromosome's alleles, in order."""

    positions: Ints
    bins: Ints  # the bin that each counts for
    alleles: Alleles


def imbalances(nodes: int) -> Floats:
    """Returns a grid of imbalances from 0 to a half, on which a read count's likelihood is equally wide everywhere."""
    return np.sin(np.linspace(0, np.pi / 2, nodes)) / 2


class Imbalance(NamedTuple):
    """Each segment's allelic imbalance. Its heterozygous SNPs lie at a half, plus or minus that imbalance."""

    snps: Ints
    baf: Floats  # a half plus the imbalance's mean; NaN without SNPs
    probability: Floats  # that there is any
    log_likelihood: Floats  # a row for each segment, on ``imbalances(CURVE_NODES)``, with its top at 0

    @classmethod
    def unknown(cls, segments: int) -> Imbalance:
        missing = np.full(segments, np.nan)
        return cls(
            snps=np.zeros(segments, dtype=np.int64),
            baf=missing,
            probability=missing,
            log_likelihood=np.zeros((segments, CURVE_NODES)),
        )

"""What is found in a constitutional sample, beyond its segments and their copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayesseg.core._arrays import Floats, Mask


class MosaicCall(NamedTuple):
    chrom: str
    start: int
    end: int
    kind: str  # gain, loss or loh
    cell_fraction: float
    cell_fraction_low: float
    cell_fraction_high: float
    probability: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GermlineDetails:
    """What a germline run knows of one chromosome, beyond its segments."""

    noise_sd: Floats  # of each bin, in log2
    is_weak: Mask  # whether the loss of one copy in that bin alone would more often be missed than called
    is_homozygous: Mask  # whether each segment lies in a run of homozygosity
    mosaics: Sequence[MosaicCall]


@dataclass(frozen=True, kw_only=True)
class Germline:
    chromosomes: Sequence[GermlineDetails]
    ploidy: int
    has_runs: bool  # whether its alleles can show runs of homozygosity

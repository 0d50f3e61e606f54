"""A tumour's purity and ploidy, and its segments' copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints

Range = tuple[float, float]


class Solution(NamedTuple):
    purity: float
    ploidy: float
    probability: float
    compression: float  # of the log ratios: 1 for sequencing, and less on arrays
    diploid_level: float  # the log ratio of two copies
    fading: float = 0.0  # of an array's imbalances where its signal is low


class Subclone(NamedTuple):
    cell_fraction: float
    share: float  # of the autosomes


class Mismatch(Enum):
    """The ways in which alleles can disagree with the depths."""

    BALANCED = "balanced"  # in every change, as the normal's are
    UNRELATED = "unrelated"  # to the changes, as another tumour's are


@dataclass(frozen=True, kw_only=True, eq=False)
class Tumour:
    is_detected: bool
    log_bayes_factor: float  # of a tumour against none
    best: Solution  # whose copies are reported; without a tumour, the germline as a pure diploid
    purity: Range  # the 95% interval; without a tumour, from 0 to the upper limit
    ploidy: Range
    solutions: Sequence[Solution]  # most probable first
    surface: Floats  # rows of purity, ploidy and probability
    p_doubled: float
    subclones: Sequence[Subclone]  # this and the next under ``best``
    unexplained_share: float
    has_too_deep_a_loss: bool
    mismatch: Mismatch | None  # With one, the alleles were left out.
    informed_by: Sequence[str] = ()  # the relatives whose fits had a say
    is_borrowed: bool = False  # Then its purity and ploidy are those of its one such relative, scaled down.

    @property
    def subclonal_share(self) -> float:
        return float(sum(each.share for each in self.subclones))


class Copies(NamedTuple):
    """Of each segment, given one solution. They are the tumour cells'; of a subclone, the subclone's.

    In a result, ``p_loh``, ``p_gain`` and ``p_loss`` are summed over the solutions. A germline sample has copies
    too, and there those of a mosaic are the changed cells'.
    """

    total: Ints
    probability: Floats
    cell_fraction: Floats
    minor: Floats  # NaN without SNPs
    p_loh: Floats
    p_gain: Floats
    p_loss: Floats
    neutral: Ints  # the total that is no change

    @property
    def of_most_cells(self) -> Ints:
        """The total copies of most cells. Beside a smaller subclone, they are taken to be one nearer to neutral."""
        return self.total - np.sign(self.total - self.neutral) * (self.cell_fraction <= 0.5)

"""A tumour's purity and ploidy, and its segments' copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayesseg.core._arrays import Floats, Ints

Range = tuple[float, float]


class Solution(NamedTuple):
    purity: float
    ploidy: float
    probability: float
    compression: float  # of the log ratios: 1 for sequencing, and less on arrays
    diploid_level: float  # the log ratio of two copies


@dataclass(frozen=True, kw_only=True)
class Tumour:
    is_detected: bool
    log_bayes_factor: float  # of a tumour against none
    best: Solution  # without a tumour, the germline as a pure diploid
    purity: Range  # the 95% interval; without a tumour, from 0 to the upper limit
    ploidy: Range
    solutions: Sequence[Solution]  # most probable first
    surface: Floats  # rows of purity, ploidy and probability


class Copies(NamedTuple):
    """Of each segment, given the best solution. They are the tumour cells'; of a subclone, the subclone's."""

    total: Ints
    probability: Floats
    cell_fraction: Floats
    minor: Floats  # NaN without SNPs
    p_loh: Floats
    p_gain: Floats
    p_loss: Floats
    neutral: Ints  # the total that is no change

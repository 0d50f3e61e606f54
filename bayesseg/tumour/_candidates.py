"""The pairs of the lattice as a list, and the whole copies that each is reported as."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice

ROWS, COLUMNS = np.nonzero(lattice.IS_PAIR)
MEAN_TOTALS, MEAN_MINORS = lattice.TOTALS[ROWS], lattice.MINORS[COLUMNS]
IS_CLONAL = (ROWS % lattice.STEPS == 0) & (COLUMNS % lattice.STEPS == 0)


class Outcomes(NamedTuple):
    """The distinct things that a segment can be reported as."""

    total: Ints
    minor: Ints
    is_subclonal: Mask
    order: Ints  # of the pairs, which brings those of one outcome together
    firsts: Ints  # in that order, each outcome's first pair
    fractions: Floats  # in that order, the share of the tumour cells that have the reported copies

    def sums(self, mass: Floats) -> tuple[Floats, Floats]:
        """Takes the mass of each pair (column). Returns that of each outcome, and the same times the cell fraction."""
        ordered = np.take(mass, self.order, axis=1)
        plain, weighted = (np.add.reduceat(each, self.firsts, axis=1) for each in (ordered, ordered * self.fractions))
        return plain.astype(float), weighted.astype(float)


@cache
def outcomes(neutral: int) -> Outcomes:
    """Of two populations of cells, the one that is further from that neutral total is reported.

    The total decides. Where it is whole and the alleles are not, a subclone has replaced one allele by the other.
    """
    pairs = zip(MEAN_TOTALS.tolist(), MEAN_MINORS.tolist(), strict=True)
    totals, minors, fractions = np.array([_reported(total, minor, neutral) for total, minor in pairs]).T
    order = np.lexsort((fractions < 1, minors, totals))
    keys = np.array([totals, minors, fractions < 1], dtype=np.int64)[:, order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    return Outcomes(
        total=keys[0, firsts],
        minor=keys[1, firsts],
        is_subclonal=keys[2, firsts] > 0,
        order=order,
        firsts=firsts,
        fractions=fractions[order].astype(np.float32),
    )


def _reported(mean_total: float, mean_minor: float, neutral: int) -> tuple[int, int, float]:
    if constants.EMPTY_COPIES < mean_total < 1:  # So few cells without a copy are likelier noise.
        return 1, 0, 1.0
    is_gain = mean_total > neutral
    total, fraction = _further(mean_total, is_gain)
    major, major_fraction = _further(mean_total - mean_minor, is_gain)
    minor, minor_fraction = _further(mean_minor, is_gain)
    # Both alleles may have changed in the same cells. If those would have no copy, different cells have lost each.
    if major_fraction == minor_fraction < 1 and major > 0:
        return major + minor, minor, minor_fraction
    if fraction == 1 and max(major_fraction, minor_fraction) < 1:
        minor, fraction = _further(mean_minor, False)
    elif fraction == 1:
        minor = round(mean_minor)
    elif minor_fraction < 1 and major_fraction < 1:
        minor = round(mean_minor + (total - mean_total) / 2)
    return total, min(minor, total // 2), fraction


def _further(mean: float, is_upwards: bool) -> tuple[int, float]:
    """Returns the whole copies above or below that mean, and the share of the cells that have them."""
    below, rest = divmod(round(mean * lattice.STEPS), lattice.STEPS)
    if not constants.LEAST_FRACTION < rest / lattice.STEPS < 1 - constants.LEAST_FRACTION:
        return round(mean), 1.0
    if is_upwards:
        return below + 1, rest / lattice.STEPS
    return below, (lattice.STEPS - rest) / lattice.STEPS

"""Measures how much of the genome a solution cannot explain."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Mask
from bayesseg.data._tumour import Solution
from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice as lattice
from bayesseg.tumour._copies import chunks, distances_from_totals
from bayesseg.tumour._evidence import Platform, SegmentEvidence, node_of
from bayesseg.tumour._likelihood import fraction_blur
from bayesseg.tumour._loss_costs import cost_of_empty
from bayesseg.tumour._mixture import imbalance


def unexplained_share(
    segments: SegmentEvidence, platform: Platform, solution: Solution, allows_both_alleles: bool = True
) -> float:
    """Returns the share of those segments that lies far from whole copies, and from any subclone in one allele.

    Subclones in both alleles could explain anything. So only one is allowed, at the fraction that explains the most,
    and none without ``allows_both_alleles``. An amplification past the lattice counts as explained. Losses of all
    copies do so only while they are few enough for a cell to survive.
    """
    shares = segments.bases / segments.bases.sum()
    distances, signals = distances_from_totals(segments, solution)
    sds = np.hypot(platform.level_sd(segments, segments.centre)[:, None], fraction_blur(signals))
    fits = platform.allele_fits(segments, shares) + 1e-30
    squares = (distances / sds) ** 2, -2 * np.log(fits / fits.max(axis=1, keepdims=True))

    is_simple = lattice.IS_PAIR & (lattice.COMMON_OFFSET == 0)
    is_empty = lattice.TOTALS[:, None] <= constants.EMPTY_COPIES
    is_explained = _is_near(*squares, solution, is_simple & ~is_empty) | (distances[:, -1] > 0)
    is_lost = _is_near(*squares, solution, is_simple & is_empty) & ~is_explained
    if 2 * cost_of_empty(shares[is_lost].sum()) < constants.UNEXPLAINED_DISTANCE:
        is_explained |= is_lost
    least = float(shares[~is_explained].sum())
    if not allows_both_alleles:
        return least
    for offset in lattice.SHARED_OFFSETS:
        is_allowed = lattice.IS_PAIR & (offset == lattice.COMMON_OFFSET) & ~is_empty
        is_near = _is_near(squares[0][~is_explained], squares[1][~is_explained], solution, is_allowed)
        least = min(least, float(shares[~is_explained][~is_near].sum()))
    return least


def _is_near(of_totals: Floats, of_imbalances: Floats, solution: Solution, is_allowed: Mask) -> Mask:
    """Takes each segment's (row) squared distances in sds. Returns whether it lies near one of the allowed pairs."""
    totals, minors = np.nonzero(is_allowed)
    nodes = node_of(imbalance(solution.purity, lattice.TOTALS[totals], lattice.MINORS[minors], solution.fading))
    least = np.zeros(len(of_totals))
    for rows in chunks(np.arange(len(least))):
        least[rows] = np.min(of_totals[rows][:, totals] + of_imbalances[rows][:, nodes], axis=1)
    return least <= constants.UNEXPLAINED_DISTANCE

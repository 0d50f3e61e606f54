"""Finds the long runs of homozygosity, as of isodisomy or of related parents.

The SNPs form a chain of three states: outside any run, in a short run such as everyone has from common haplotypes, and
in a long one. Only the last is reported. The lengths of the two kinds make that from about 1.5 Mb.
"""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Mask
from bayesseg.engine._chain import Chain, States
from bayesseg.engine._layout import Layout
from bayesseg.germline import _constants as constants
from bayesseg.germline._snps import SnpModel

_STATES = States(
    kinds=np.array([0, 0, 1]),
    rows=np.array([0, 1, 1]),
    rates=np.array([0.0, constants.COMMON_RUN[1], constants.LONG_RUN[1]]),
    lengths=np.array([1.0, constants.COMMON_RUN[0], constants.LONG_RUN[0]]),
)
_WIDEST_GAP = 1000  # slots. Across a centromere the genome hardly recombines.


def p_homozygous(snps: SnpModel, has_two_copies: Mask) -> Floats:
    """Returns the probability that each bin lies in a long run. SNPs in the other bins say nothing of it."""
    is_used = has_two_copies[snps.bins]
    if not is_used.any():
        return np.zeros(len(has_two_copies))
    steps = np.clip(np.diff(snps.positions[is_used]) // constants.RUN_SLOT, 1, _WIDEST_GAP)
    chain = Chain(snps.by_zygosity()[:, is_used], _STATES, Layout.from_steps(steps))
    of_snps = chain.average(np.array([[0.0, 0.0, 1.0]]))[0]
    counts, sums = (np.bincount(snps.bins[is_used], each, len(has_two_copies)) for each in (None, of_snps))
    with_snps = np.flatnonzero(counts)
    return np.interp(np.arange(len(counts)), with_snps, sums[with_snps] / counts[with_snps])

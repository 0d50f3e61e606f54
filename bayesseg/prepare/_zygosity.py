"""Tells heterozygous SNPs from homozygous ones."""

from __future__ import annotations

import numpy as np

from bayesseg.core._arrays import Floats, Mask
from bayesseg.data._alleles import Alleles

_HET_REACH, _HET_READS, _HET_SHARE = 0.2, 3, 0.2  # from a half on an array; the rarer allele's reads, and its share
_HOM_REACH = 0.1  # from 0 or 1
_PRESENT_SHARE, _PRESENT_ON_ARRAYS = 0.08, 0.2  # the least share of the rarer allele that noise does not explain


def rarer_share(alleles: Alleles) -> Floats:
    return 0.5 - np.abs(alleles.baf - 0.5)


def shows_both_alleles(alleles: Alleles) -> Mask:
    """Returns which SNPs are heterozygous in a sample whose alleles may be far from balance."""
    rarer = rarer_share(alleles)
    if alleles.depth is None:
        return rarer >= _PRESENT_ON_ARRAYS
    return (rarer >= _PRESENT_SHARE) & (np.rint(rarer * alleles.depth) >= _HET_READS)


def is_heterozygous(germline: Alleles) -> Mask:
    rarer = rarer_share(germline)
    if germline.depth is None:
        return rarer >= 0.5 - _HET_REACH
    return (rarer >= _HET_SHARE) & (np.rint(rarer * germline.depth) >= _HET_READS)


def is_homozygous(alleles: Alleles) -> Mask:
    return rarer_share(alleles) < _HOM_REACH

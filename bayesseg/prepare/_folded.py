"""Reads BAFs that were folded onto one side of a half, as the shares of the major or of the minor allele are.

The model takes a SNP to lie on either side with equal odds. So mirroring every other SNP loses nothing, while folded
BAFs, read as they are, pass for a bias towards one allele.
"""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Snps
from bayesseg.prepare._zygosity import is_heterozygous, is_homozygous, rarer_share

_FEWEST = 30  # SNPs off a half, all on one side
_ROUNDING = 1e-6
_NEAR_BALANCE, _BALANCED_SHARE = 0.45, 0.05  # Minor alleles crowd under a half, as somatic variants do not.
_log = logging.getLogger(__name__)


def unfolded(snps: Snps) -> Snps:
    """Returns the SNPs with their BAFs on both sides of a half. A folded normal's follow the tumour's sides."""
    alleles, germline = snps.own, snps.germline
    is_own_folded = _is_folded(alleles, has_genotypes=germline is not None)
    is_germline_folded = germline is not None and _is_folded(germline, has_genotypes=True)
    if not is_own_folded and not is_germline_folded:
        return snps
    _log.info("%s: its BAFs all lie on one side of a half, and are read as folded", snps.label)
    if is_own_folded:
        alleles = alleles._replace(baf=np.where(np.arange(len(alleles.baf)) % 2, alleles.baf, 1 - alleles.baf))
    if germline is not None:
        rarer = rarer_share(germline)
        if germline.depth is None:  # A probe's lean is lost by folding, and must not be taken off the tumour's BAF.
            rarer = np.where(is_heterozygous(germline), 0.5, rarer)
        germline = germline._replace(baf=np.where(alleles.baf > 0.5, 1 - rarer, rarer))
    return replace(snps, own=alleles, germline=germline, was_folded=snps.was_folded or is_own_folded)


def _is_folded(alleles: Alleles, has_genotypes: bool) -> bool:
    middling = alleles.baf[~is_homozygous(alleles) & ~np.isnan(alleles.baf)]
    above, below = np.count_nonzero(middling > 0.5 + _ROUNDING), np.count_nonzero(middling < 0.5 - _ROUNDING)
    if min(above, below) > 0 or max(above, below) < _FEWEST:
        return False
    if above or has_genotypes:
        return True
    return bool(np.mean(middling >= _NEAR_BALANCE) >= _BALANCED_SHARE)

"""How likely each SNP's alleles are, given its segment's imbalance d.

A heterozygous SNP's B allele has the share 1/2 + d or 1/2 - d, with equal odds. A bias multiplies that share's odds.
On an array the BAF is normal around it, with a wider part for poor probes, and is clipped to 0..1. Read counts are
beta-binomial. A SNP is homozygous instead with the probability 1 - ``het_share``, which also covers wrong genotypes,
and any SNP may be an outlier.

Without genotypes, every germline has runs of homozygous SNPs, which must not pass for losses of heterozygosity. So
after r SNPs in a row that look homozygous, ``het_share`` is divided by 1 + r / ``run_length``, or at most by 50. That
depends on earlier SNPs alone, so the likelihood is still a product.

Another person's DNA, or damage to the sample's own, gives homozygous SNPs a few stray reads of the other allele. They
must not pass for heterozygous SNPs far from balance. So near each end, a share of the homozygous SNPs has such reads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._alleles import Alleles
from bayesseg.data._hyperparameters import Hyper

BAF_STEPS = 200  # an array's BAFs are rounded to so many steps, a sixth of the least noise that arrays have
OUTLIER_SHARE = 0.005
WIDE_FACTOR = 2.2  # the sd of poor probes, over that of the others
_RUNS = np.array([0.0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512])
_LEAST_HET = 0.02
_STRAY_SHAPE = 4.0  # The strays' BAFs have a beta distribution, whose sd is about half its mean.
_READ_ERROR = 0.003  # a read shows the wrong allele


class Kinds(NamedTuple):
    """The distinct observations. SNPs that share one share its likelihood."""

    b_counts: Ints  # reads of the B allele; on an array, the BAF in steps
    depths: Ints | None
    observed: Ints  # for each kind, its row of those two
    runs: Floats  # and about how many SNPs before it look homozygous
    codes: Ints  # each SNP's kind

    @classmethod
    def of(cls, alleles: Alleles, hom_reach: float) -> Kinds:
        """Groups the SNPs by kind. One looks homozygous if its BAF is nearer than ``hom_reach`` to 0 or 1."""
        if alleles.depth is None:
            b_counts, depths = np.arange(BAF_STEPS + 1), None
            rows = np.rint(alleles.baf * BAF_STEPS).astype(np.int64)
        else:
            total, b_reads = (np.rint(each).astype(np.int64) for each in (alleles.depth, alleles.depth * alleles.baf))
            pairs, rows = np.unique(total << 31 | b_reads, return_inverse=True)
            depths, b_counts = np.divmod(pairs, 1 << 31)
        places = np.arange(len(rows))
        last_het = np.maximum.accumulate(np.where(np.abs(alleles.baf - 0.5) <= 0.5 - hom_reach, places, -1))
        runs = np.searchsorted(_RUNS, np.concatenate([[0], places - last_het])[: len(rows)], side="right") - 1
        kinds, codes = np.unique(rows * len(_RUNS) + runs, return_inverse=True)
        return cls(b_counts, depths, kinds // len(_RUNS), _RUNS[kinds % len(_RUNS)], codes)


class Densities(NamedTuple):
    """A row for each kind of observation. ``heterozygous`` has a column for each imbalance, and the rest have one."""

    heterozygous: Floats
    homozygous: Floats
    anywhere: Floats
    het_shares: Floats  # the chance of being heterozygous, after such a run

    def log_mixture(self, het_shares: Floats | float) -> Floats:
        usual = het_shares * self.heterozygous + (1 - het_shares) * self.homozygous
        return np.log((1 - OUTLIER_SHARE) * usual + OUTLIER_SHARE * self.anywhere)


def log_likelihoods(kinds: Kinds, hyper: Hyper, imbalances: Floats) -> Floats:
    """Returns a table with a row for each kind of observation, and a column for each imbalance."""
    densities = densities_of(kinds, hyper, imbalances)
    return densities.log_mixture(densities.het_shares)


def densities_of(kinds: Kinds, hyper: Hyper, imbalances: Floats) -> Densities:
    shares = 0.5 + np.concatenate([imbalances, -imbalances])
    shares = shares * np.exp(hyper["bias"]) / (shares * np.exp(hyper["bias"]) + 1 - shares)
    if kinds.depths is None:
        het = _on_array(shares + hyper["lean"] * np.tile(imbalances, 2), hyper["baf_sd"], hyper["wide_share"])
        hom = _on_array(
            np.array([hyper["hom_shift"], 1 - hyper["hom_shift"]]), hyper["hom_sd"], hyper["hom_wide_share"]
        )
        anywhere = np.full((BAF_STEPS + 1, 1), 1 / (BAF_STEPS + 1))
    else:
        het, hom = (
            _of_reads(kinds.b_counts, kinds.depths, each, hyper["overdispersion"])
            for each in (shares, np.array([0.0, 1.0]))
        )
        if "stray_baf" in hyper:
            hom += (_of_strays(kinds, hyper["stray_baf"]) - hom) * [hyper["stray_a_share"], hyper["stray_b_share"]]
        anywhere = 1 / (kinds.depths[:, None] + 1)
    het = (het[:, : len(imbalances)] + het[:, len(imbalances) :]) / 2
    hom = (hom @ [1 - hyper["b_share"], hyper["b_share"]])[:, None]
    het_shares = hyper["het_share"] * np.maximum(1 / (1 + kinds.runs[:, None] / hyper["run_length"]), _LEAST_HET)
    return Densities(
        heterozygous=het[kinds.observed],
        homozygous=hom[kinds.observed],
        anywhere=anywhere[kinds.observed],
        het_shares=het_shares,
    )


def _on_array(means: Floats, sd: float, wide_share: float) -> Floats:
    from scipy.special import ndtr

    scores = ((np.arange(BAF_STEPS)[:, None] + 0.5) / BAF_STEPS - means) / sd
    below = (1 - wide_share) * ndtr(scores) + wide_share * ndtr(scores / WIDE_FACTOR)
    return np.diff(below, axis=0, prepend=0, append=1)


def _of_strays(kinds: Kinds, baf: float) -> Floats:
    assert kinds.depths is not None
    return _of_reads(kinds.b_counts, kinds.depths, np.array([baf, 1 - baf]), baf / (baf + _STRAY_SHAPE))


def _of_reads(b_counts: Ints, depths: Ints, shares: Floats, overdispersion: float) -> Floats:
    from scipy.special import gammaln

    def rising(bases: Floats, counts: Ints) -> Floats:
        """log(base (base + 1) ... ), with a row for each count."""
        distinct, places = np.unique(counts, return_inverse=True)
        return (gammaln(bases + distinct[:, None]) - gammaln(bases))[places]

    size, means, a_counts = 1 / overdispersion - 1, _READ_ERROR + (1 - 2 * _READ_ERROR) * shares, depths - b_counts
    ways = gammaln(depths + 1) - gammaln(b_counts + 1) - gammaln(a_counts + 1)
    fit = rising(size * means, b_counts) + rising(size * (1 - means), a_counts) - rising(np.array([size]), depths)
    return np.exp(ways[:, None] + fit)

"""Tumours of known copies: as the segments that the fit sees, and as the files that a user has."""

import numpy as np
import pandas as pd

from bayesseg.tumour._evidence import IMBALANCES, Platform, SegmentEvidence
from bayesseg.tumour._fit import Request, fit_tumour

READS = Platform(baf_noise=0.05)
CHROMOSOME = 100_000_000
DIPLOID = [(2, 1), (1, 0), (2, 0), (1, 0), (3, 1), (2, 1), *[(1, 1)] * 14]


def signals(states, purity):
    """Returns each allele's mean copies over all cells. Copies that are not whole stand for a subclone."""
    return purity * np.array(states, dtype=float).T + 1 - purity


def segments(states, purity, bases=CHROMOSOME, seed=0, has_alleles=True, level_sd=0.008):
    """Returns a segment for each state, each on a chromosome of its own."""
    random, (first, second), count = np.random.default_rng(seed), signals(states, purity), len(states)
    spreads = np.hypot((first - second) / 2 / np.maximum(first + second, 1e-9), READS.baf_noise)
    curves = -(((READS.spreads - random.normal(spreads, 0.002)[:, None]) / 0.002) ** 2) / 2
    return SegmentEvidence(
        level=random.normal(np.log2(np.maximum(first + second, 0.04) / 2), level_sd),
        level_sd=np.full(count, level_sd),
        alleles=curves - curves.max(axis=1, keepdims=True) if has_alleles else np.zeros((count, len(IMBALANCES))),
        bases=np.broadcast_to(np.array(bases, dtype=float), count),
        germline_copies=np.full(count, 2),
        chromosome=np.arange(count),
        is_beside_gap=np.zeros(count, dtype=bool),
    )


def fit(found, platform=READS, **request):
    return fit_tumour(found, np.ones(len(found.level), dtype=bool), platform, Request(**request))


class Assay:
    """Bins of 1 Mb on a chromosome for each state, and SNPs of which two in five are heterozygous."""

    def __init__(self, states=DIPLOID, purity=0.6, snps_in_a_bin=4, seed=0):
        self.random = random = np.random.default_rng(seed)
        first, second = np.repeat(signals(states, purity), 100, axis=1)
        chroms, starts = np.arange(len(first)) // 100 + 1, np.arange(len(first)) % 100 * 1_000_000
        levels = np.log2(np.maximum(first + second, 0.04) / np.mean(first + second))
        self.bins = pd.DataFrame({"chrom": chroms, "start": starts, "end": starts + 1_000_000})
        self.bins["log2"] = random.normal(levels, 0.08).round(4)
        rows = np.repeat(np.arange(len(first)), snps_in_a_bin)
        offsets = np.tile((np.arange(snps_in_a_bin) + 0.5) * 1e6 / snps_in_a_bin, len(first)).astype(int)
        self.places = pd.DataFrame({"chrom": chroms[rows], "position": starts[rows] + offsets})
        self.share_of_first = first[rows] / (first + second)[rows]
        self.haplotypes = self.draw_haplotypes()

    def draw_haplotypes(self):
        return (self.random.random((2, len(self.places))) < 0.3).astype(float)

    @property
    def bafs(self):
        return self.share_of_first * self.haplotypes[0] + (1 - self.share_of_first) * self.haplotypes[1]

    @property
    def germline(self):
        return self.haplotypes.mean(axis=0)

    def counts(self, bafs=None, with_normal=True):
        """Returns a table of 80 reads at each SNP."""
        table = self.places.copy()
        for prefix, shares in {"": self.bafs if bafs is None else bafs, "normal_": self.germline}.items():
            if with_normal or not prefix:
                alt = self.random.binomial(80, np.clip(shares, 0.002, 0.998))
                table[f"{prefix}ref_count"], table[f"{prefix}alt_count"] = 80 - alt, alt
        return table

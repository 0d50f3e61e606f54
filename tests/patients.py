"""Simulates the samples of one tumour, on any grid of bins."""

import numpy as np
import pandas as pd

MB, LENGTH, CHROMOSOMES = 1_000_000, 120, 8
# Each event is a chromosome, a start and an end in Mb, and the copies of the two alleles.
TRUNK = [
    *[(1, 20, 70, 2, 1), (2, 0, 45, 1, 0), (3, 60, 120, 2, 1), (4, 30, 90, 1, 0)],
    *[(5, 15, 55, 2, 2), (6, 50, 100, 1, 0)],
]
OTHER = [(1, 80, 110, 1, 0), (2, 60, 100, 2, 1), (3, 10, 40, 2, 1), (5, 70, 120, 1, 0), (7, 0, 50, 2, 1)]
BRANCH = [(8, 40, 80, 2, 1)]


def sample(events, purity, seed, width=500_000, noise=0.06, baf_sd=None):
    """Returns log ratios against the sample's mean. With ``baf_sd``, each bin has a heterozygous SNP."""
    random, starts = np.random.default_rng(seed), np.arange(0, LENGTH * MB, width)
    table = pd.DataFrame({"chrom": np.repeat(np.arange(1, CHROMOSOMES + 1), len(starts))})
    table["start"] = np.tile(starts, CHROMOSOMES)
    table["end"], copies = table.start + width, np.ones((2, len(table)))
    for chrom, start, end, *alleles in events:
        share = (table.end.clip(start * MB, end * MB) - table.start.clip(start * MB, end * MB)) / width
        copies += np.outer(np.subtract(alleles, 1), share * (table.chrom == chrom))
    mixed = purity * copies + 1 - purity
    total = mixed.sum(axis=0)
    table["log2"] = np.log2(total / total.mean()) + random.normal(0, noise, len(table))
    if baf_sd is not None:
        table["baf"] = random.normal(mixed[random.integers(0, 2, len(table)), table.index] / total, baf_sd).clip(0, 1)
        table["genotype"] = "AB"
    return table.assign(chrom="chr" + table.chrom.astype(str)).round(4)


def tumour_dna(events, purity):
    ploidy = 2 + sum((end - start) * (sum(alleles) - 2) for _, start, end, *alleles in events) / LENGTH / CHROMOSOMES
    return purity * ploidy / (purity * ploidy + 2 * (1 - purity))


def ends_of(events):
    """Returns the breakpoints, each as a chromosome and a position in bases."""
    return sorted({(f"chr{chrom}", end * MB) for chrom, *ends, _, _ in events for end in ends if 0 < end < LENGTH})


def found_among(segments, breakpoints, reach=MB):
    """Returns how many of these breakpoints the segments have."""
    inner = segments[segments.chrom == segments.chrom.shift()]
    return sum(((inner.chrom == chrom) & ((inner.start - at).abs() <= reach)).any() for chrom, at in breakpoints)


def count_breakpoints(segments):
    return len(segments) - segments.chrom.nunique()

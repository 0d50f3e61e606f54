"""Simulated SNP arrays of constitutional samples, with waves, failed probes and common haplotypes.

Run as a script, it writes sample_data/child.tsv.gz.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from assays import smooth

from bayesseg.data._builds import build_named


def snp_array(*events, sex="XX", spacing=60_000, compression=0.65, wave_sd=0.03, baf_sd=0.035, base=(1, 1), seed=0):
    """An event is a chromosome, a start, an end, the copies of the two parents' chromosomes, and a cell fraction.

    ``base`` gives those copies for the autosomes. The table has each SNP's log ratio, BAF and genotype call.
    """
    random, parts = np.random.default_rng(seed), []
    for key, length in build_named("hg38").lengths.items():
        starts = np.sort(random.choice(np.arange(3_000_000, length - 1_000_000, 100), length // spacing, replace=False))
        copies = {"X": (1, sex.count("X") - 1), "Y": (sex.count("Y"), 0)}.get(key, base)
        parts.append(pd.DataFrame({"chrom": f"chr{key}", "start": starts, "a": copies[0] * 1.0, "b": copies[1] * 1.0}))
    snps = pd.concat(parts, ignore_index=True)
    for chrom, start, end, copies, fraction in events:
        rows = snps.chrom.eq(chrom) & snps.start.between(start, end - 1)
        snps.loc[rows, ["a", "b"]] = snps.loc[rows, ["a", "b"]] * (1 - fraction) + np.multiply(copies, fraction)
    size, total = len(snps), (snps.a + snps.b).to_numpy()
    first, second = random.random((2, size)) < random.beta(1.2, 1.2, size)
    haplotypes = np.cumsum(random.random(size) < np.abs(np.diff(snps.start, prepend=0)) / 150_000)
    second = np.where(random.random(haplotypes[-1] + 1)[haplotypes] < 0.12, first, second)
    shares = np.where(total > 0, (first * snps.a + second * snps.b) / np.maximum(total, 1e-9), random.random(size))
    baf = np.clip(shares + random.normal(0, np.where(shares % 1 > 0, baf_sd, baf_sd / 2)), 0, 1)
    log2 = np.where(total > 0, compression * np.log2(np.maximum(total, 0.01) / sum(base)), random.normal(-3.5, 1, size))
    log2 += 0.13 * random.standard_t(7, size) + wave_sd * smooth(random, size, 2_000_000 / spacing)
    log2 -= 3 * (random.random(size) < 2e-4)
    calls = np.select([baf < 0.15, baf > 0.85, np.abs(baf - 0.5) < 0.13], ["AA", "BB", "AB"], "NC")
    return snps[["chrom", "start"]].assign(end=snps.start + 1, log2=log2.round(4), baf=baf.round(4), gtype=calls)


if __name__ == "__main__":
    child = snp_array(("chr8", 0, 10**9, (2, 1), 0.25), ("chr15", 0, 10**9, (2, 0), 1.0), spacing=400_000, seed=1)
    path = Path(__file__).parents[1] / "sample_data" / "child.tsv.gz"
    child.to_csv(path, sep="\t", index=False, compression={"method": "gzip", "mtime": 0})

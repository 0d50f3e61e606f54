"""Simulated sequencing assays. Run as a script, it writes sample_data/counts."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from bayesseg.data._builds import build_named


def smooth(random, size, length):
    decay = np.exp(-1 / length)
    return lfilter([np.sqrt(1 - decay**2)], [1, -decay], random.normal(size=size))


class Assay:
    """Bins of hg38 with a GC bias, a wave that every library has to its own degree, bad bins and centromeres.

    With ``capture``, three narrow and deep bins follow every fifth wide one.
    """

    def __init__(self, width=1_000_000, reads=1500, capture=False, seed=0):
        self.random = random = np.random.default_rng(seed)
        genome, parts = build_named("hg38"), []
        for key, length in genome.lengths.items():
            starts = np.arange(0, length - width, width)
            part = pd.DataFrame({"chrom": f"chr{key}", "start": starts, "end": starts + width - 1000 * capture})
            baits = [part[::5].assign(start=part.end + 300 * at, end=part.end + 300 * at + 200) for at in range(3)]
            part = pd.concat([part, *baits]).sort_values("start") if capture else part
            low, high = genome.unsequenced(key)
            parts.append(part.assign(is_gap=(part.start >= low) & (part.end <= high)))
        bins = pd.concat(parts, ignore_index=True)
        size, self.is_gap, self.bins = len(bins), bins.pop("is_gap").to_numpy(), bins
        self.is_bait = (bins.end - bins.start < 1000).to_numpy()
        self.gc = (0.42 + 0.04 * smooth(random, size, 8) + random.normal(0, 0.02, size)).round(4)
        self.wave = smooth(random, size, 6)
        self.usual = reads * np.exp2(random.normal(0, 0.1 + 0.4 * self.is_bait) + 4 * self.is_bait) * ~self.is_gap

    def covariates(self):
        return self.bins.assign(gc=np.where(self.is_gap, -1, self.gc))

    def where(self, chrom, start=0, end=10**9):
        return (self.bins.chrom.eq(chrom) & self.bins.start.between(start, end - 1)).to_numpy()

    def counts(self, *events, sex="female", wave=None):
        """An event is a chromosome, a start, an end and a log2 ratio."""
        random, is_shared = self.random, self.where("chrX", 0, 2_400_000)
        copies = np.where(self.where("chrX") & ~is_shared & (sex == "male"), 1.0, 2.0)
        copies[self.where("chrY")] = 1.0 if sex == "male" else 0.01
        log2 = (
            random.normal(4, 2) * (self.gc - 0.42) - 20 * (self.gc - 0.42) ** 2 + random.normal(0, 0.3) * self.is_bait
        )
        log2 += (random.normal(0, 0.1) if wave is None else wave) * self.wave + random.normal(0, 0.03, len(copies))
        for *place, level in events:
            log2 += level * self.where(*place)
        return random.poisson(self.usual * random.uniform(0.6, 1.6) * copies / 2 * np.exp2(log2))

    def sample(self, *events, **settings):
        return self.bins.assign(count=self.counts(*events, **settings))

    def normals(self, number, sexes=("female", "male")):
        return self.bins.assign(**{f"N{at + 1}": self.counts(sex=sexes[at % len(sexes)]) for at in range(number)})


if __name__ == "__main__":
    folder, assay = Path(__file__).parents[1] / "sample_data" / "counts", Assay()
    events = ("chr1", 0, 121_000_000, -0.5), ("chr8", 47_000_000, 10**9, 0.38), ("chr17", 38_000_000, 42_000_000, 2.0)
    tables = {
        "gc": assay.covariates(),
        "normals": assay.normals(6),
        "tumour": assay.sample(*events, sex="male", wave=0.15),
    }
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.tsv.gz", sep="\t", index=False, compression={"method": "gzip", "mtime": 0})

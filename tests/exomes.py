"""Simulated capture assays with a bin for each exon. Run as a script, it writes sample_data/panel and capture."""

from pathlib import Path

import numpy as np
import pandas as pd

from bayesseg.data._builds import build_named

# Each gene's chromosome, about its span in hg38 in kb, and its number of exons. The exons' places are made up.
HEREDITARY = {
    "MSH2": ("2", 47403, 47483, 16),
    "MSH6": ("2", 47783, 47807, 10),
    "MLH1": ("3", 36993, 37051, 19),
    "APC": ("5", 112707, 112846, 16),
    "PMS2": ("7", 5971, 6009, 15),
    "PTEN": ("10", 87864, 87972, 9),
    "ATM": ("11", 108223, 108369, 63),
    "BRCA2": ("13", 32316, 32400, 27),
    "RB1": ("13", 48304, 48482, 27),
    "PALB2": ("16", 23603, 23641, 13),
    "CDH1": ("16", 68737, 68836, 16),
    "TP53": ("17", 7668, 7688, 11),
    "NF1": ("17", 31095, 31378, 58),
    "BRCA1": ("17", 43044, 43125, 23),
    "STK11": ("19", 1206, 1228, 10),
    "LDLR": ("19", 11089, 11134, 18),
    "CHEK2": ("22", 28688, 28742, 15),
    "DMD": ("X", 31119, 33339, 79),
}
SOMATIC = HEREDITARY | {
    "CDKN2C": ("1", 50961, 50975, 3),
    "EGFR": ("7", 55019, 55212, 28),
    "MYC": ("8", 127735, 127743, 3),
    "ERBB2": ("17", 39688, 39729, 27),
}


def exons_of(genes, random):
    """Returns bins of about 200 bases, with introns of very different lengths between them."""
    parts = []
    for name, (chrom, start, end, exons) in genes.items():
        introns = np.cumsum(np.append(0, random.lognormal(0, 0.9, exons - 1)))
        starts = 1000 * start + (introns / max(introns[-1], 1) * (1000 * (end - start) - 600 * exons)).astype(int)
        starts += 600 * np.arange(exons)
        ends = starts + np.clip(random.lognormal(5.2, 0.35, exons), 100, 550).astype(int)
        parts.append(pd.DataFrame({"chrom": f"chr{chrom}", "start": starts, "end": ends, "gene": name}))
    return pd.concat(parts, ignore_index=True)


def made_up_genes(exons, random):
    """Returns genes of ten exons, spread over all chromosomes but for the pseudoautosomal regions."""
    lengths, genes = build_named("hg38").lengths, {}
    shares = {key: length * (0.1 if key == "Y" else 1) for key, length in lengths.items()}
    for key, share in shares.items():
        count = max(round(exons / 10 * share / sum(shares.values())), 2 if key == "Y" else 1)
        for start in np.linspace(3000, lengths[key] // 1000 - 3000, count).astype(int).tolist():
            genes[f"G{len(genes)}"] = key, start, start + int(random.uniform(15, 70)), 10
    return genes


class Capture:
    """Baits of uneven depth and noise, a few biases that each library has to its own degree, and a GC bias."""

    def __init__(self, genes=HEREDITARY, reads=400, seed=0, off_target_width=None):
        self.random = random = np.random.default_rng(seed)
        self.bins = exons_of(made_up_genes(genes, random) if isinstance(genes, int) else genes, random)
        if off_target_width:
            self.bins = with_off_target(self.bins, off_target_width)
        size, self.is_bait = len(self.bins), (self.bins.gene != "Antitarget").to_numpy()
        self.gc = np.clip(random.normal(0.45, np.where(self.is_bait, 0.09, 0.03)), 0.25, 0.75).round(4)
        self.usual = reads * np.exp2(random.normal(0, np.where(self.is_bait, 0.6, 0.1)))
        self.biases = random.normal(0, 1, (3, size)) * [[0.15], [0.08], [0.05]] * np.where(self.is_bait, 1, 0.3)
        self.noise = 0.04 * random.lognormal(0, 0.4, size)
        self.is_x, self.is_y = (self.bins.chrom.eq(name).to_numpy() for name in ("chrX", "chrY"))

    def exons(self, gene, first=1, last=None):
        """Returns the rows of a gene's exons, which are numbered from 1 along the chromosome."""
        return np.flatnonzero(self.bins.gene == gene)[first - 1 : last]

    def on(self, chrom, start=0, end=10**9):
        return np.flatnonzero(self.bins.chrom.eq(chrom) & self.bins.start.between(start, end - 1))

    def counts(self, *events, sex="XX", noise=1.0, loadings=None):
        """An event is some rows and their copies, which for a mosaic or a tumour are the cells' mean."""
        random = self.random
        copies = np.select([self.is_x, self.is_y], [sex.count("X"), sex.count("Y")], 2).astype(float)
        for rows, number in events:
            copies[rows] = number
        loadings = random.normal(size=3) if loadings is None else loadings
        log2 = loadings @ self.biases + random.normal(0, 1.0) * (self.gc - 0.45)
        log2 += noise * self.noise * random.standard_t(8, len(copies))
        return random.poisson(self.usual * random.uniform(0.7, 1.4) * np.maximum(copies / 2, 0.002) * np.exp2(log2))

    def batch(self, size, events=None, sexes=("XX", "XY")):
        """Returns a table with a column for each of S01, S02 and so on. ``events`` are by the sample's number."""
        columns = {
            f"S{number:02}": self.counts(*(events or {}).get(number, ()), sex=sexes[(number - 1) % len(sexes)])
            for number in range(1, size + 1)
        }
        return self.bins.assign(**columns)


def with_off_target(targets, width):
    """Adds wide bins everywhere else, but for the centromeres."""
    genome, parts = build_named("hg38"), [targets]
    for key, length in genome.lengths.items():
        starts, (low, high) = np.arange(0, length - width, width), genome.unsequenced(key)
        baits = targets.start[targets.chrom == f"chr{key}"].to_numpy()
        is_free = ~np.isin(starts // width, [baits // width, (baits + 600) // width])
        starts = starts[is_free & ((starts + width <= low) | (starts >= high)) & (starts > 3e6 * (key in "XY"))]
        parts.append(pd.DataFrame({"chrom": f"chr{key}", "start": starts, "end": starts + width, "gene": "Antitarget"}))
    bins = pd.concat(parts)
    order = bins.chrom.map({f"chr{key}": rank for rank, key in enumerate(genome.lengths)})
    return bins.iloc[np.lexsort((bins.start, order))].reset_index(drop=True)


def gene_panel():
    capture = Capture(seed=1)
    capture.usual[capture.exons("STK11", 3, 3)] = 0.2
    capture.noise[capture.exons("PMS2", 1, 2)] = 0.7  # as where a pseudogene takes some of the reads
    family = (capture.exons("MSH2", 1, 6), 1)
    events = {
        2: [(capture.exons("DMD", 45, 47), 0)],
        3: [(capture.exons("BRCA1", 12, 12), 1)],
        5: [family],
        6: [family],
        7: [family],
        9: [(capture.exons("LDLR", 4, 5), 3)],
    }
    return capture.batch(16, events)


def tumour_and_normals():
    capture = Capture(SOMATIC, seed=2, off_target_width=1_000_000)
    events = [
        (capture.on("chr1", 0, 121_000_000), 1.4),
        (capture.on("chr8", 47_000_000), 2.6),
        (capture.on("chr17", 38_000_000, 42_000_000), 8),
    ]
    normals = {f"N{number + 1}": capture.counts(sex=("XX", "XY")[number % 2]) for number in range(8)}
    return {
        "gc": capture.bins.drop(columns="gene").assign(gc=capture.gc),
        "normals": capture.bins.assign(**normals),
        "tumour": capture.bins.assign(count=capture.counts(*events, sex="XY")),
    }


if __name__ == "__main__":
    tables = {"panel/batch": gene_panel()} | {f"capture/{name}": each for name, each in tumour_and_normals().items()}
    for name, table in tables.items():
        path = Path(__file__).parents[1] / "sample_data" / f"{name}.tsv.gz"
        path.parent.mkdir(exist_ok=True)
        table.to_csv(path, sep="\t", index=False, compression={"method": "gzip", "mtime": 0})

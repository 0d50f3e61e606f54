"""Simulated people, and a laboratory that measures them. The truth is known for every bin and every SNP."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from assays import smooth

from bayesseg.data._builds import build_named

HG38 = build_named("hg38")
WIDTH = 2_000_000
PSEUDOAUTOSOMAL_END = 2_781_479
ARRAY_COMPRESSION = 0.6
NAMINGS = {
    "chr1": lambda key: f"chr{key}",
    "1": lambda key: key,
    "23": lambda key: {"X": "23", "Y": "24"}.get(key, key),
    "RefSeq": HG38.accessions.__getitem__,
}


class Event(NamedTuple):
    """The tumour cells' copies of each parent's chromosome. A male's X and Y are of the first parent."""

    key: str
    start_mb: int
    end_mb: int
    first: int
    second: int

    def covers(self, places):
        return (places.chrom.eq(self.key) & places.start.between(self.start_mb * 1e6, self.end_mb * 1e6 - 1)).to_numpy()


def _bins():
    parts = []
    for key, length in HG38.lengths.items():
        starts = np.arange(0, length - WIDTH, WIDTH)
        low, high = HG38.unsequenced(key)
        starts = starts[(starts + WIDTH <= low) | (starts >= high)]
        parts.append(pd.DataFrame({"chrom": key, "start": starts, "end": starts + WIDTH}))
    return pd.concat(parts, ignore_index=True)


BINS = _bins()
SNPS = pd.concat([BINS.assign(start=BINS.start + offset) for offset in (400_000, 1_400_000)])
SNPS = SNPS.sort_index(kind="stable").query("chrom != 'Y'")[["chrom", "start"]].reset_index(drop=True)


@dataclass(frozen=True)
class Person:
    """The seed draws the germline variants, and places one gain that no person of a nearby seed has."""

    sex: str
    seed: int = 0
    purity: float = 0.7
    y_kept: float = 1.0  # the share of the cells that still have Y

    def normal(self, y_kept=1.0):
        return replace(self, purity=0.0, y_kept=y_kept)

    @property
    def events(self):
        return [
            Event("1", 0, 100, 1, 0),
            Event("3", 100, 198, 2, 1),
            Event("5", 60, 180, 2, 0),
            Event(str(6 + self.seed % 6), 70, 130, 2, 2),
            Event("13", 20, 114, 0, 1),
            Event("X", 100, 140, 2, int(self.sex == "female")),
        ]

    @cached_property
    def haplotypes(self):
        """Whether each parent's chromosome has each SNP's alternative allele."""
        return np.random.default_rng([self.seed, 1]).random((2, len(SNPS))) < 0.5

    def germline(self, places):
        """Returns the copies of each parent's chromosome."""
        copies = np.ones((2, len(places)))
        is_x, is_y = places.chrom.eq("X").to_numpy(), places.chrom.eq("Y").to_numpy()
        copies[1, is_y] = 0
        if self.sex == "male":
            middles = (places.start + places.get("end", places.start)) / 2
            copies[1, is_x & (middles >= PSEUDOAUTOSOMAL_END)] = 0
        else:
            copies[0, is_y] = 0
        return copies

    def tumour(self, places):
        copies = self.germline(places)
        for event in self.events:
            copies[:, event.covers(places)] = [[event.first], [event.second]]
        return copies

    def mixed(self, places):
        """Returns the mean copies over all the cells of the sample."""
        copies = self.purity * self.tumour(places) + (1 - self.purity) * self.germline(places)
        return copies * np.where(places.chrom.eq("Y"), self.y_kept, 1.0)

    def bafs(self):
        copies = self.mixed(SNPS)
        return (copies * self.haplotypes).sum(axis=0) / copies.sum(axis=0)


class Lab:
    """Writes the files of one assay. ``reference`` is the sex of the DNA that log ratios are measured against."""

    def __init__(self, folder, naming="chr1", reference="female", seed=0):
        self.folder, self.reference, self.name_of = folder, reference, NAMINGS[naming]
        self.random = random = np.random.default_rng([seed, 2])
        self.gc = (0.42 + 0.04 * smooth(random, len(BINS), 4) + random.normal(0, 0.02, len(BINS))).round(4)

    def save(self, table, name, naming=None):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        table.assign(chrom=table.chrom.map(naming or self.name_of)).round(4).to_csv(path, sep="\t", index=False)
        return path

    def gc_file(self):
        return self.save(BINS.assign(gc=self.gc), "gc.tsv", NAMINGS["chr1"])

    def counts(self, name, person):
        bias = np.exp2(self.random.normal(1, 0.5) * (self.gc - 0.42) + self.random.normal(0, 0.03, len(BINS)))
        means = 1000 * (person.mixed(BINS).sum(axis=0) + 0.004) * bias
        return self.save(BINS.assign(count=self.random.poisson(means)), f"{name}.tsv")

    def ratios(self, name, person):
        return self.save(BINS.assign(log2=self._log_ratios(person, BINS, 1.0, 0.06)), f"{name}.tsv")

    def array(self, name, person):
        """A SNP array: compressed log ratios and a BAF at each SNP, and plain probes on Y."""
        probes = pd.concat([SNPS, BINS.query("chrom == 'Y'")[["chrom", "start"]]], ignore_index=True)
        bafs = np.clip(self.random.normal(person.bafs(), 0.025), 0, 1)
        table = probes[["chrom"]].assign(
            position=probes.start + 1, log2=self._log_ratios(person, probes, ARRAY_COMPRESSION, 0.06)
        )
        return self.save(table.assign(baf=pd.Series(bafs)), f"{name}.tsv")

    def _log_ratios(self, person, places, compression, sd):
        """Where there is no Y, stray signal stands in for it, and is noisy."""
        is_y = places.chrom.eq("Y").to_numpy()
        own, reference = person.mixed(places).sum(axis=0), Person(self.reference).germline(places).sum(axis=0)
        is_stray = is_y & (np.minimum(own, reference) < 0.1)
        ratios = np.log2(np.maximum(own, 0.04) / np.maximum(reference, 0.04))
        return compression * ratios + self.random.normal(0, np.where(is_stray, 4 * sd, sd))

    def _reads(self, person):
        depths = self.random.poisson(40 * person.mixed(SNPS).sum(axis=0)) + 1
        alternative = self.random.binomial(depths, 0.002 + 0.996 * person.bafs())
        return depths - alternative, alternative

    def allele_counts(self, name, person):
        ref, alt = self._reads(person)
        table = SNPS[["chrom"]].assign(position=SNPS.start + 1, ref=ref, alt=alt)
        return self.save(table, f"{name}.snps.tsv", NAMINGS["1"])

    def vcf(self, name, person, with_normal=True):
        return self.cohort_vcf(name, {name: person}, with_normal)

    def cohort_vcf(self, file_name, people, with_normals=True):
        """Takes the people by their samples' names. Its chromosomes are always named chr1 and so on."""
        header = ["##fileformat=VCFv4.2", '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Depths">']
        header += [f"##contig=<ID=chr{key},length={length}>" for key, length in HG38.lengths.items()]
        samples = dict(people)
        if with_normals:
            header += [f"##PEDIGREE=<Derived={name},Original={name}_blood>" for name in people]
            samples |= {f"{name}_blood": person.normal() for name, person in people.items()}
        table = pd.DataFrame({"#CHROM": "chr" + SNPS.chrom, "POS": SNPS.start + 1})
        table = table.assign(ID=".", REF="A", ALT="G", QUAL=".", FILTER="PASS", INFO=".", FORMAT="AD")
        for name, person in samples.items():
            table[name] = [f"{ref},{alt}" for ref, alt in zip(*self._reads(person), strict=True)]
        path = self.folder / f"{file_name}.vcf"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(header) + "\n" + table.to_csv(sep="\t", index=False))
        return path

"""Writes the aligned reads of a made-up capture panel, to try the workflows on.

    python sample_data/simulate_reads.py FOLDER

The genome has eight autosomes, X and Y, of 3 Mb each. Every chromosome but Y has four genes of ten exons, named
GENE1A to GENEXD. The folder gets the genome, the targets, the SNP sites, the BAM files and two sample sheets:

- tumour.tsv: a tumour with its matched normal, and four other people for the panel.
- batch.tsv: ten people, for a germline run.

TUMOUR_CHANGES and INHERITED_CHANGES below are the truth. The script needs pysam, from bayesseg's extra "fasta".
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

CHROMOSOMES = [f"chr{name}" for name in "12345678XY"]
LENGTH, READ_LENGTH = 3_000_000, 100
GENE_STARTS = {"A": 500_000, "B": 1_100_000, "C": 1_700_000, "D": 2_300_000}
EXONS, EXON_WIDTH, EXON_SPACING = 10, 200, 1000
SNP_OFFSETS = (40, 160)  # These lie too far apart to be on one read.
READS_PER_EXON, BASES_PER_STRAY_READ = 300, 1000  # Both are for two copies.
TILE = 10_000  # Stray reads are drawn for each stretch of this many bases.
PURITY = 0.6


class Change(NamedTuple):
    chrom: str
    start: int
    end: int
    copies: tuple[int, int]  # The copies of each parent's chromosome.


class Exon(NamedTuple):
    chrom: str
    start: int
    gene: str
    gc: float
    efficiency: float  # How well its bait captures, against a typical one.


def exons_changed(gene: str, first: int, last: int, copies: tuple[int, int]) -> Change:
    """Returns a change of a gene's exons, which are numbered from 1."""
    start = GENE_STARTS[gene[-1]]
    return Change(f"chr{gene[4]}", start + (first - 1) * EXON_SPACING - 400, start + last * EXON_SPACING - 400, copies)


TUMOUR_CHANGES = [
    Change("chr1", 0, 1_400_000, (1, 0)),
    Change("chr2", 0, LENGTH, (2, 1)),
    Change("chr3", 0, LENGTH, (2, 0)),
    Change("chr4", 800_000, 1_400_000, (7, 1)),
    Change("chr5", 0, LENGTH, (0, 1)),
]
INHERITED_CHANGES = {
    "P02": [exons_changed("GENE3B", 4, 4, (1, 0))],
    "P05": [exons_changed("GENE6C", 2, 5, (2, 1))],
    "P07": [exons_changed("GENEXA", 6, 8, (0, 0))],
}


class Panel:
    """The genome, its exons and its SNPs."""

    def __init__(self, random: np.random.Generator) -> None:
        self.exons = [
            Exon(chrom, start + number * EXON_SPACING, f"GENE{chrom[3:]}{letter}", gc, random.lognormal(0, 0.3))
            for chrom in CHROMOSOMES[:-1]
            for letter, start in GENE_STARTS.items()
            for number, gc in enumerate(random.uniform(0.35, 0.65, EXONS))
        ]
        self.sequences = {chrom: _random_bases(random, LENGTH, 0.41) for chrom in CHROMOSOMES}
        for exon in self.exons:
            self.sequences[exon.chrom][exon.start : exon.start + EXON_WIDTH] = _random_bases(
                random, EXON_WIDTH, exon.gc
            )
        self.snps = [(exon.chrom, exon.start + offset) for exon in self.exons for offset in SNP_OFFSETS]

    def other_base(self, chrom: str, position: int) -> int:
        """Returns the second allele of a SNP."""
        return b"GTAC"[b"ACGT".index(self.sequences[chrom][position])]

    def write(self, folder: Path) -> None:
        with (folder / "genome.fa").open("wb") as fasta:
            for chrom, bases in self.sequences.items():
                lines = [bases[start : start + 100] for start in range(0, LENGTH, 100)]
                fasta.write(b"\n".join([f">{chrom}".encode(), *lines, b""]))
        pysam.faidx(str(folder / "genome.fa"))
        targets = [f"{exon.chrom}\t{exon.start}\t{exon.start + EXON_WIDTH}\t{exon.gene}\n" for exon in self.exons]
        (folder / "targets.bed").write_text("".join(targets))
        lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={chrom},length={LENGTH}>" for chrom in CHROMOSOMES)]
        lines.append("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")
        for chrom, position in self.snps:
            alleles = f"{self.sequences[chrom][position]:c}\t{self.other_base(chrom, position):c}"
            lines.append(f"{chrom}\t{position + 1}\t.\t{alleles}\t.\t.\t.")
        (folder / "snps.vcf").write_text("\n".join(lines) + "\n")


def _random_bases(random: np.random.Generator, count: int, gc: float) -> bytearray:
    is_strong, which = random.random(count) < gc, random.integers(2, size=count)
    return bytearray(np.frombuffer(b"ATGC", np.uint8)[2 * is_strong + which])


class Person:
    def __init__(self, panel: Panel, is_male: bool, random: np.random.Generator) -> None:
        self._panel, self._is_male, self._random = panel, is_male, random
        self._parents = []  # Each is the genome that one parent passed on.
        for _ in range(2):
            sequences = {chrom: bases.copy() for chrom, bases in panel.sequences.items()}
            for chrom, position in panel.snps:
                if random.random() < 0.5:
                    sequences[chrom][position] = panel.other_base(chrom, position)
            self._parents.append(sequences)

    def write_bam(self, path: Path, changes: list[Change], share_of_cells: float = 1.0) -> None:
        """Writes a sorted and indexed library in which that share of the cells has the changes."""
        depth, gc_slope = self._random.uniform(0.8, 1.2), self._random.normal(0, 1)
        # A source is a chromosome, the range in which reads start, and the number of reads that two copies give.
        sources = [
            (chrom, start, start + TILE - READ_LENGTH, TILE / BASES_PER_STRAY_READ)
            for chrom in CHROMOSOMES
            for start in range(0, LENGTH, TILE)
        ]
        for exon in self._panel.exons:
            reads = READS_PER_EXON * exon.efficiency * np.exp(gc_slope * (exon.gc - 0.5))
            sources.append((exon.chrom, exon.start - READ_LENGTH, exon.start + EXON_WIDTH, reads))
        lines = [f"@SQ\tSN:{chrom}\tLN:{LENGTH}" for chrom in CHROMOSOMES]
        for chrom, low, high, reads in sources:
            for parent, copies in zip(self._parents, self._copies(chrom, low, changes, share_of_cells), strict=True):
                for start in self._random.integers(
                    low, high, self._random.poisson(depth * reads * copies / 2)
                ).tolist():
                    bases = parent[chrom][start : start + READ_LENGTH].decode()
                    place = f"{chrom}\t{start + 1}\t60\t{READ_LENGTH}M"
                    lines.append(f"r{len(lines)}\t0\t{place}\t*\t0\t0\t{bases}\t{'I' * READ_LENGTH}")
        with tempfile.TemporaryDirectory() as scratch:
            unsorted = Path(scratch, "reads.sam")
            unsorted.write_text("\n".join(lines) + "\n")
            pysam.sort("-l", "1", "-o", str(path), str(unsorted))
        pysam.index(str(path))

    def _copies(self, chrom: str, position: int, changes: list[Change], share_of_cells: float) -> list[float]:
        """Returns the mean copies of each parent's chromosome at that position."""
        usual = (1, 1)
        if chrom == "chrY":
            usual = (0, 1) if self._is_male else (0, 0)
        elif chrom == "chrX" and self._is_male:
            usual = (1, 0)
        changed = usual
        for change in changes:
            if change.chrom == chrom and change.start <= position < change.end:
                changed = change.copies
        return [share_of_cells * new + (1 - share_of_cells) * old for new, old in zip(changed, usual, strict=True)]


def main(folder: Path) -> None:
    random = np.random.default_rng(1)
    folder.mkdir(parents=True, exist_ok=True)
    panel = Panel(random)
    panel.write(folder)

    patient = Person(panel, is_male=True, random=random)
    patient.write_bam(folder / "tumour.bam", TUMOUR_CHANGES, PURITY)
    patient.write_bam(folder / "blood.bam", [])
    names = [f"P{number:02}" for number in range(1, 11)]
    for number, name in enumerate(names, 1):
        person = Person(panel, is_male=number % 2 == 1, random=random)
        person.write_bam(folder / f"{name}.bam", INHERITED_CHANGES.get(name, []))

    rows = ["sample\tfile\tnormal\trole", "tumour\ttumour.bam\tblood.bam\ttumour"]
    rows += [f"{name}\t{name}.bam\t\tnormal" for name in ("P01", "P03", "P04", "P06")]
    (folder / "tumour.tsv").write_text("\n".join(rows) + "\n")
    rows = ["sample\tfile", *(f"{name}\t{name}.bam" for name in names)]
    (folder / "batch.tsv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))

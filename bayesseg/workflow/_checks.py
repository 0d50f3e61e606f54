"""Checks a workflow's alignments, SNP sites and programs before any job starts, since counting reads takes hours."""

from __future__ import annotations

import shutil
import subprocess
from itertools import islice
from pathlib import Path

from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge, chromosome_key
from bayesseg.data._footprint import Footprint
from bayesseg.read._alignments import aligned_lengths
from bayesseg.read._fasta import Fasta
from bayesseg.read._source import Source
from bayesseg.read._vcf import snp_sites

_CHECKED_SNPS = 1000
_LEAST_AGREEMENT = 0.9  # On another build, only a quarter of the SNPs' reference alleles would agree by chance.


def check_alignment(path: str, fasta: Fasta) -> None:
    """Refuses a BAM or CRAM file that was not aligned to that genome. Either may have further contigs."""
    lengths = aligned_lengths(path)
    spellings = {chromosome_key(name): name for name in lengths}
    remedy = "give the FASTA that its reads were aligned to"
    for name, length in fasta.chromosomes().items():
        own_name = name if name in lengths else spellings.get(chromosome_key(name))
        if own_name is None:
            raise DataError(f"{path}: it has no chromosome {name}, which {fasta.label} has; {remedy}")
        if lengths[own_name] != length:
            own_build, build = _build_note(Footprint.of_lengths(path, lengths)), _build_note(fasta.footprint)
            raise DataError(
                f"{path}: it is of another genome build. Its {own_name} has {lengths[own_name]:,} bases{own_build}, "
                f"and that of {fasta.label} has {length:,}{build}; {remedy}"
            )
        if own_name != name:
            raise DataError(f"{path}: it spells a chromosome {own_name}, and {fasta.label} spells it {name}; {remedy}")


def _build_note(footprint: Footprint) -> str:
    recognised = footprint.recognise()
    return "" if recognised is None else f", as in {recognised[0].name}"


def check_sites(path: Path, fasta: Fasta) -> None:
    """Refuses a VCF of SNP sites whose first records are not of that genome. bcftools would count nothing at them."""
    source = Source(path)
    snps = list(islice(snp_sites(source), _CHECKED_SNPS))
    if not snps:
        raise source.error("it lists no SNP; give a VCF or BCF of common SNPs")
    placed = [snp for snp in snps if snp.chrom in fasta.lengths]
    if not placed:
        raise source.error(
            f"its first SNPs lie on {snps[0].chrom}, but {fasta.label} has {abridge(list(fasta.lengths), 3)}; rename "
            "its chromosomes with bcftools annotate --rename-chrs"
        )
    bases = fasta.bases_at([(snp.chrom, snp.position - 1) for snp in placed])
    # Unknown bases say nothing of the build.
    agree = [base == snp.reference for base, snp in zip(bases, placed, strict=True) if base != "N"]
    if sum(agree) < _LEAST_AGREEMENT * len(agree):
        raise source.error(
            f"only {sum(agree):,} of its first {len(agree):,} SNPs have the reference allele that {fasta.label} has "
            "there; give SNPs of the same genome build"
        )


def check_program(name: str) -> None:
    otherwise = "or let the workflow use its conda environments"
    if shutil.which(name) is None:
        raise DataError(f"BAM and CRAM files need {name}, which is not on the PATH; install it, {otherwise}")
    trial = subprocess.run([name, "--version"], capture_output=True, text=True, errors="replace")
    if trial.returncode != 0:
        complaint = (trial.stderr + trial.stdout).strip().partition("\n")[0]
        raise DataError(f"{name} does not start ({complaint}); install what it lacks, {otherwise}")

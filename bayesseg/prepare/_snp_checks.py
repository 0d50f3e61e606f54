"""Recognises SNPs that do not suit the sample, or that cannot show all of its imbalances."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from bayesseg.core._arrays import Mask
from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Snps
from bayesseg.data._regions import rows_by_chromosome
from bayesseg.prepare._zygosity import is_heterozygous, is_homozygous

_SURE_DEPTH = 10  # the reads that make a homozygous genotype sure
_CONTRADICTS = 0.3  # a BAF this far from the normal's homozygous one
_STRANGER = 0.25  # such SNPs for each heterozygous one: an unrelated person has over 0.5, and a noisy array 0.05
_FEWEST_CONTRADICTIONS = 5
# The share of neighbouring heterozygous SNPs of which just one has lost an allele. A stranger has about 0.45.
_ALTERNATING = 0.3
_SWAPPED_VARIANCE = 0.004  # of the BAFs, beyond that of their reads
_SWAPPED_ON_ARRAYS = 0.02  # The same, where the noise is not known.
_FEWEST_TO_COMPARE = 100  # SNPs

_FEWEST_SITES = 30  # to tell anything by
_FOREIGN_READS = 0.012  # at SNPs that are homozygous for B. Errors of reading and mapping give under half of that.
_FOREIGN_ALLELES = 0.35  # about the share of an unrelated person's alleles that differ at such SNPs

_VARIANT, _FAINT, _OFF_BALANCE = 0.02, 0.15, 0.38  # BAFs: the least of a variant, of a plain one, and of a balanced one
_GERMLINE_HOMOZYGOUS = 0.05  # The least share of a germline's variants that are homozygous. A third is usual.
_LOPSIDED = 3  # Somatic calls have so many times more variants under balance than over it,
_MANY_LOW = 0.2  # and at least this share under it.
_NEARLY_ALL = 0.8

_WINDOW_HETS, _WINDOW_BASES = 20, 2_000_000  # A window should hold so many heterozygous SNPs, and span so much.
_HOMOZYGOUS_WINDOW = 0.1  # of the heterozygous SNPs that it should hold, since some genotypes are wrong
_INBRED = 0.03  # Of the autosomes. The child of first cousins has about 0.06, and most people have under 0.01.


def warnings(parts: Sequence[Snps], autosomes: Collection[str]) -> Iterator[str]:
    """``parts`` are a sample's replicates, and ``autosomes`` are keys of chromosomes."""
    has_genotypes = parts[0].germline is not None
    if any(part.are_somatic for part in parts):
        remedy = "give a file that also has the inherited SNPs"
        if not has_genotypes:
            yield f"its variants look like somatic calls alone, so its alleles are not assessed; {remedy}"
            return
        yield f"nearly all its variants are absent from its normal, as somatic calls are; {remedy}"
    elif has_genotypes and (foreign := max(map(foreign_share, parts))):
        yield (
            f"it seems contaminated with about {foreign:.0%} of another person's DNA, which lowers its purity and "
            "blurs its BAFs; check the sample"
        )
    if (share := max(homozygous_share(part, autosomes) for part in parts)) >= _INBRED:
        cause = "so a loss of heterozygosity cannot be seen there"
        if not has_genotypes:
            cause = "or as in a nearly pure tumour with LOH; only a normal's alleles can tell which"
        yield f"{share:.0%} of its autosomes lie in runs of homozygous SNPs, as in an inbred genome, {cause}"


def are_somatic(snps: Snps) -> bool:
    """Returns whether the variants look like somatic calls alone.

    Inherited variants lie on both sides of a half, and many are homozygous. Somatic ones lie under a half.
    """
    is_variant = snps.own.baf >= _VARIANT
    baf = snps.own.baf[is_variant]
    if len(baf) < _FEWEST_SITES:
        return False
    if snps.germline is not None:
        is_new = is_homozygous(snps.germline) & (snps.germline.baf < 0.5)
        return bool(np.mean(is_new[is_variant]) > _NEARLY_ALL)
    if np.mean(baf > 1 - _FAINT) >= _GERMLINE_HOMOZYGOUS:
        return False
    low, high = np.mean((baf >= _FAINT) & (baf < _OFF_BALANCE)), np.mean(baf > 1 - _OFF_BALANCE)
    is_lopsided = low > _LOPSIDED * high and low > _MANY_LOW
    are_all_faint = np.mean(baf < _FAINT) > _NEARLY_ALL and np.mean(baf > 0.5) < _GERMLINE_HOMOZYGOUS
    return bool(is_lopsided or are_all_faint)


def seems_swapped(snps: Snps) -> bool:
    """Returns whether the normal is far less balanced than the tumour, at the SNPs where the other is heterozygous."""
    tumour, germline = snps.own, snps.germline
    if germline is None or are_genotype_calls(germline):
        return False
    in_tumour, in_germline = _imbalance(tumour, germline), _imbalance(germline, tumour)
    has_reads = tumour.depth is not None and germline.depth is not None
    return in_germline > 2 * max(in_tumour, 0) + (_SWAPPED_VARIANCE if has_reads else _SWAPPED_ON_ARRAYS)


def are_genotype_calls(alleles: Alleles) -> bool:
    return alleles.depth is None and bool(np.isin(alleles.baf[~np.isnan(alleles.baf)], (0, 0.5, 1)).all())


def _imbalance(alleles: Alleles, other: Alleles) -> float:
    """Returns the BAFs' variance beyond that of their reads, where the other sample is heterozygous. NaN if too few.

    Only those from a half upwards count, since the other sample's somatic variants lie at 0 here.
    """
    rows = is_heterozygous(other) & _is_deep(other) & _is_deep(alleles) & (alleles.baf >= 0.5)
    if np.count_nonzero(rows) < _FEWEST_TO_COMPARE:
        return math.nan
    of_reads = 0.0 if alleles.depth is None else 0.25 / alleles.depth[rows]
    return float(np.mean((alleles.baf[rows] - 0.5) ** 2 - of_reads))


def _is_deep(alleles: Alleles) -> Mask:
    return ~np.isnan(alleles.baf) if alleles.depth is None else alleles.depth >= _SURE_DEPTH


def is_of_a_stranger(snps: Snps) -> bool:
    """Returns whether the SNPs contradict the normal's.

    A tumour loses alleles in long stretches, and gains new ones only where its normal has the reference base. A
    stranger has other alleles anywhere, and lacks the normal's at one SNP and not at the next.
    """
    own, germline = snps.own, snps.germline
    assert germline is not None
    is_sure = _is_deep(own) & _is_deep(germline)
    is_het, is_hom = is_heterozygous(germline) & is_sure, is_homozygous(germline) & is_sure
    contradicts = is_hom & (np.abs(own.baf - np.rint(germline.baf)) > _CONTRADICTS)
    has_only_b = is_hom & (germline.baf > 0.5)
    are_many = np.count_nonzero(contradicts) >= max(_STRANGER * np.count_nonzero(is_het), _FEWEST_CONTRADICTIONS)
    are_not_somatic = np.count_nonzero(contradicts & has_only_b) > max(_STRANGER * np.count_nonzero(has_only_b), 1)
    if are_many and are_not_somatic and not snps.was_folded:  # Folded BAFs do not say which allele is the reference.
        return True
    hets = np.flatnonzero(is_het & (is_homozygous(own) | is_heterozygous(own)))
    if len(hets) < max(_FEWEST_TO_COMPARE, np.count_nonzero(is_het) / 2):
        return False
    hets = hets[np.lexsort((snps.places.starts[hets], snps.places.chroms.codes[hets]))]
    return bool(np.mean(np.diff(is_homozygous(own)[hets])) > _ALTERNATING)


def foreign_share(snps: Snps) -> float:
    """Returns roughly the share of another person's DNA, or 0 if none shows. It needs read counts.

    It is seen where the germline has only the B allele, since no somatic call lies there.
    """
    tumour, germline = snps.own, snps.germline
    if germline is None or tumour.depth is None:
        return 0.0
    rows = is_homozygous(germline) & (germline.baf > 0.5) & (tumour.baf > 1 - _CONTRADICTS)
    if germline.depth is not None:
        rows &= germline.depth >= _SURE_DEPTH
    if np.count_nonzero(rows) < _FEWEST_SITES:
        return 0.0
    share = float(np.average(germline.baf[rows] - tumour.baf[rows], weights=tumour.depth[rows]))
    return share / _FOREIGN_ALLELES if share > _FOREIGN_READS else 0.0


def homozygous_share(snps: Snps, autosomes: Collection[str]) -> float:
    """Returns the share of the autosomes' span that lies in long stretches with next to no heterozygous SNP."""
    alleles = snps.germline or snps.own
    is_typed, is_mixed = ~np.isnan(alleles.baf), ~is_homozygous(alleles)
    chromosomes = [rows[is_typed[rows]] for key, rows in rows_by_chromosome(snps.places).items() if key in autosomes]
    count, mixed = sum(map(len, chromosomes)), sum(np.count_nonzero(is_mixed[rows]) for rows in chromosomes)
    span = sum(int(np.ptp(snps.places.starts[rows])) for rows in chromosomes if len(rows))
    if not mixed or not span:
        return 0.0
    size, covered = round(max(_WINDOW_HETS * count / mixed, _WINDOW_BASES * count / span)), 0
    for rows in chromosomes:
        ordered = rows[np.argsort(snps.places.starts[rows], kind="stable")]
        windows = ordered[: len(rows) // size * size].reshape(-1, size)
        is_run = is_mixed[windows].mean(axis=1) <= _HOMOZYGOUS_WINDOW * mixed / count
        covered += int(np.ptp(snps.places.starts[windows[is_run]], axis=1).sum())
    return covered / span

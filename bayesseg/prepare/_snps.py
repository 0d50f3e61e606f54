"""Picks the SNPs that can show an imbalance, and joins them to the bins."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints, Mask, median
from bayesseg.core._errors import DataError
from bayesseg.core._names import abridge
from bayesseg.data._alleles import Alleles, AlleleSeries
from bayesseg.data._measurements import Snps
from bayesseg.data._regions import Regions, rows_by_chromosome
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.prepare._overlaps import overlapped

_HET_REACH, _HET_READS, _HET_SHARE = 0.2, 3, 0.2  # from a half on an array; the rarer allele's reads, and its share
_HOM_REACH, _HOM_DEPTH = 0.1, 10  # from 0 or 1; and the reads that make that sure
_CONTRADICTS = 0.3  # a BAF this far from the normal's homozygous one
_STRANGER = 0.25  # such SNPs for each heterozygous one: an unrelated person has over 0.5, and a noisy array 0.05
_PRESENT_SHARE, _PRESENT_ON_ARRAYS = 0.08, 0.2  # the least share of the rarer allele that noise does not explain
_SWAPPED_VARIANCE, _FEWEST_TO_COMPARE = 0.004, 200  # of the BAFs, beyond that of their reads; and of the SNPs
_BINS_WITH_A_SNP = 40  # A chromosome with fewer may have none by chance.
_FEW_HETS = 0.01  # of the SNPs
_LEAST_REACH = 1000  # bases from a bin within which a SNP counts for it; else the bins' usual spacing
_log = logging.getLogger(__name__)


def with_germline(snps: Snps, normal: Snps) -> Snps:
    """Returns the SNPs with the normal's alleles at the same positions, less the chromosomes that the normal lacks."""
    baf, theirs = np.full(len(snps.places), np.nan), rows_by_chromosome(normal.places)
    depth = None if normal.own.depth is None else np.zeros(len(baf))
    is_covered = np.ones(len(baf), dtype=bool)
    for key, rows in rows_by_chromosome(snps.places).items():
        if (others := theirs.get(key)) is None:
            is_covered[rows] = False
            continue
        others = others[np.argsort(normal.places.starts[others], kind="stable")]
        found = others.take(np.searchsorted(normal.places.starts[others], snps.places.starts[rows]), mode="clip")
        is_same = normal.places.starts[found] == snps.places.starts[rows]
        baf[rows[is_same]] = normal.own.baf[found[is_same]]
        if depth is not None and normal.own.depth is not None:
            depth[rows[is_same]] = normal.own.depth[found[is_same]]
    if np.isnan(baf).all():
        raise DataError(
            f"{normal.label}: none of its SNPs is one of {snps.label}; give files of the same sites and genome build"
        )
    return replace(snps, germline=Alleles(baf, depth)).take(np.flatnonzero(is_covered))


def join_snps(sample: Sample, exclude: Regions | None) -> Sample:
    """Returns the sample with its SNPs in its bins. With a germline, only the heterozygous ones are kept."""
    if sample.is_part:
        raise DataError(
            f"{sample.name}: this is part of a sample, and alleles need the whole; give the whole input with --chrom"
        )
    parts, exclude = sample.snps, None if exclude is None else sample.genome.regions(exclude)
    labels = abridge(list(dict.fromkeys(part.label for part in parts)))
    if len({(part.germline is None, part.own.depth is None) for part in parts}) > 1:
        raise DataError(f"{labels}: some have genotypes or read counts and some do not; give alleles of one kind")
    has_genotypes = parts[0].germline is not None
    by_key: dict[str, list[tuple[Ints, Alleles]]] = {}
    for part in parts:
        own, is_kept = _informative(part)
        for key, rows in rows_by_chromosome(part.places).items():
            rows = rows[is_kept[rows]]
            if exclude is not None:
                rows = rows[~overlapped(exclude, key, part.places.starts[rows], part.places.ends[rows])]
            by_key.setdefault(key, []).append((part.places.starts[rows], own.take(rows)))
    none = np.zeros(0, dtype=np.int64), parts[0].own.take(slice(0))
    pooled = {key: _pooled(pieces) for key, pieces in by_key.items()}
    chromosomes = [replace(each, alleles=_joined(each, *pooled.get(each.key, none))) for each in sample.chromosomes]
    baf = np.concatenate([each.alleles.alleles.baf for each in chromosomes if each.alleles])
    usable = sum(len(positions) for positions, _ in pooled.values())
    if not usable or (not has_genotypes and len(baf) and np.mean(np.abs(baf - 0.5) < 0.45) < _FEW_HETS):
        raise DataError(
            f"{labels}: '{sample.name}' has no heterozygous SNPs; check the alleles and genotypes, or segment without "
            "them"
        )
    if not len(baf):
        raise DataError(
            f"{labels}: no SNP lies in a bin of '{sample.name}'; both need the same chromosome names and genome build"
        )
    report = {
        "snps": sum(len(part.places) for part in parts),
        "usable": usable,
        "used": len(baf),
        "genotypes": has_genotypes,
    }
    kind = "heterozygous SNPs" if has_genotypes else "SNPs, without germline genotypes"
    _log.info(
        "%s: using %s %s; %s more lie far from any bin", sample.name, f"{len(baf):,}", kind, f"{usable - len(baf):,}"
    )
    corrections = {**sample.corrections, "alleles": report}
    joined = replace(sample, chromosomes=chromosomes, has_genotypes=has_genotypes, corrections=corrections)
    return joined.with_warnings(_warnings(joined, by_key.keys(), labels))


def _warnings(sample: Sample, covered: Collection[str], labels: str) -> Iterator[str]:
    """``covered`` are the keys of the chromosomes on which the files have any SNP."""
    if sample.has_genotypes and any(map(_seems_swapped, sample.snps)):
        yield "its normal's alleles are less balanced than its own; check that tumour and normal are not swapped"
    elif sample.has_genotypes and any(map(is_of_a_stranger, sample.snps)):
        yield "many SNPs contradict its germline genotypes, as if the normal were another person's; check the pairing"
    wanted = [each for each in sample.autosomes() if sample.is_wanted(each.key)]
    if lacking := [each.name for each in wanted if each.key not in covered and len(each) >= _BINS_WITH_A_SNP]:
        yield f"{labels} has no SNP on {abridge(lacking)}, so alleles are not assessed there"


def _seems_swapped(snps: Snps) -> bool:
    """Only read counts can tell, since only their noise is known beforehand."""
    own, germline = snps.own, snps.germline
    if germline is None or own.depth is None or germline.depth is None:
        return False
    rows = shows_both_alleles(own) & shows_both_alleles(germline)
    if np.count_nonzero(rows) < _FEWEST_TO_COMPARE:
        return False
    in_own, in_germline = (
        float(np.mean((baf[rows] - 0.5) ** 2 - 0.25 / depth[rows]))
        for baf, depth in ((own.baf, own.depth), (germline.baf, germline.depth))
    )
    return in_germline > 2 * max(in_own, 0) + _SWAPPED_VARIANCE


def shows_both_alleles(alleles: Alleles) -> Mask:
    """Returns which SNPs are heterozygous in a sample whose alleles may be far from balance."""
    rarer = 0.5 - np.abs(alleles.baf - 0.5)
    if alleles.depth is None:
        return rarer >= _PRESENT_ON_ARRAYS
    return (rarer >= _PRESENT_SHARE) & (np.rint(rarer * alleles.depth) >= _HET_READS)


def is_heterozygous(germline: Alleles) -> Mask:
    rarer = 0.5 - np.abs(germline.baf - 0.5)
    if germline.depth is None:
        return rarer >= 0.5 - _HET_REACH
    return (rarer >= _HET_SHARE) & (np.rint(rarer * germline.depth) >= _HET_READS)


def is_of_a_stranger(snps: Snps) -> bool:
    """A tumour can lose an allele, but cannot gain one that its germline lacks."""
    assert snps.germline is not None
    is_hom = np.abs(snps.germline.baf - 0.5) > 0.5 - _HOM_REACH
    for depth in (snps.germline.depth, snps.own.depth):
        is_hom &= True if depth is None else depth >= _HOM_DEPTH
    contradicting = np.count_nonzero(is_hom & (np.abs(snps.own.baf - np.rint(snps.germline.baf)) > _CONTRADICTS))
    return bool(contradicting > max(_STRANGER * np.count_nonzero(is_heterozygous(snps.germline)), _HOM_DEPTH))


def _informative(snps: Snps) -> tuple[Alleles, Mask]:
    is_kept = ~np.isnan(snps.own.baf)
    if snps.germline is None:
        return snps.own, is_kept
    is_kept &= is_heterozygous(snps.germline)
    if snps.own.depth is not None or snps.germline.depth is not None or not is_kept.any():
        return snps.own, is_kept
    return Alleles(_without_probe_bias(snps.own.baf, snps.germline.baf, is_kept)), is_kept


def _without_probe_bias(baf: Floats, normal: Floats, is_kept: Mask) -> Floats:
    """A probe that reads high in the normal does so in the tumour too, most of all near balance."""
    lean = (normal - normal[is_kept].mean()) * 4 * baf * (1 - baf)
    size = float(lean[is_kept] @ lean[is_kept])
    share = float(lean[is_kept] @ (baf[is_kept] - 0.5)) / size if size > 1e-12 else 0.0
    return np.clip(baf - min(max(share, 0.0), 1.0) * lean, 0, 1)


def _pooled(replicates: Sequence[tuple[Ints, Alleles]]) -> tuple[Ints, Alleles]:
    """Returns each position once, with its reads added or its BAFs averaged.

    Replicates share their genotypes. Counted apart, a few homozygous SNPs would pass for a run of them.
    """
    if len(replicates) == 1:
        return replicates[0]
    positions, groups = np.unique(np.concatenate([each for each, _ in replicates]), return_inverse=True)
    baf = np.concatenate([alleles.baf for _, alleles in replicates])
    depths = [alleles.depth for _, alleles in replicates if alleles.depth is not None]
    weights = np.concatenate(depths) if depths else np.ones(len(baf))
    totals = np.bincount(groups, weights).astype(float)
    return positions, Alleles(np.bincount(groups, baf * weights) / np.maximum(totals, 1), totals if depths else None)


def _joined(chromosome: Chromosome, positions: Ints, alleles: Alleles) -> AlleleSeries:
    """A SNP counts for the bin that holds it, or else for the nearest one."""
    starts, ends = chromosome.starts, chromosome.ends
    after = np.minimum(np.searchsorted(ends, positions, side="right"), len(starts) - 1)
    candidates = np.array([np.maximum(after - 1, 0), after])
    distances = np.maximum(np.maximum(starts[candidates] - positions, positions + 1 - ends[candidates]), 0)
    bins = np.where(distances[0] < distances[1], *candidates)
    reach = max(median(starts[1:] - ends[:-1]) if len(starts) > 1 else 0, _LEAST_REACH)
    rows = np.flatnonzero(distances.min(axis=0, initial=1 << 62) <= reach)
    rows = rows[np.lexsort((alleles.baf[rows], positions[rows]))]
    return AlleleSeries(positions=positions[rows], bins=bins[rows], alleles=alleles.take(rows))

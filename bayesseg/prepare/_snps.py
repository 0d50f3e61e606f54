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
from bayesseg.data._assumptions import Assumptions
from bayesseg.data._measurements import Snps
from bayesseg.data._regions import Regions, rows_by_chromosome
from bayesseg.data._sample import Chromosome, Sample
from bayesseg.prepare import _snp_checks
from bayesseg.prepare._overlaps import overlapped
from bayesseg.prepare._zygosity import is_heterozygous

_BINS_WITH_A_SNP = 40  # A chromosome with fewer may have none by chance.
_FEW_HETS = 0.01  # of the SNPs
_LEAST_REACH = 1000  # bases from a bin within which a SNP counts for it; else the bins' usual spacing
_TILED = 0.5  # Bins that cover less of their chromosome are targets or probes.
_NEIGHBOURS = 20  # So many SNPs on each side of such a bin count for it, however far they lie.
_log = logging.getLogger(__name__)


def with_germline(snps: Snps, normal: Snps) -> Snps:
    """Returns the SNPs with the normal's alleles at the same positions, less the chromosomes that the normal lacks."""
    baf, normal_rows = np.full(len(snps.places), np.nan), rows_by_chromosome(normal.places)
    depth = None if normal.own.depth is None else np.zeros(len(baf))
    is_covered = np.ones(len(baf), dtype=bool)
    for key, rows in rows_by_chromosome(snps.places).items():
        if (others := normal_rows.get(key)) is None:
            is_covered[rows] = False
            continue
        others = others[np.argsort(normal.places.starts[others], kind="stable")]
        nearest = others.take(np.searchsorted(normal.places.starts[others], snps.places.starts[rows]), mode="clip")
        is_same = normal.places.starts[nearest] == snps.places.starts[rows]
        baf[rows[is_same]] = normal.own.baf[nearest[is_same]]
        if depth is not None and normal.own.depth is not None:
            depth[rows[is_same]] = normal.own.depth[nearest[is_same]]
    if np.isnan(baf).all():
        raise DataError(
            f"{normal.label}: none of its SNPs is one of {snps.label}; give files of the same sites and genome build"
        )
    return replace(snps, germline=Alleles(baf, depth)).take(np.flatnonzero(is_covered))


def join_snps(sample: Sample, exclude: Regions | None, assumptions: Assumptions) -> Sample:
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
        alleles, is_kept = _informative(part)
        for key, rows in rows_by_chromosome(part.places).items():
            rows = rows[is_kept[rows]]
            if exclude is not None:
                rows = rows[~overlapped(exclude, key, part.places.starts[rows], part.places.ends[rows])]
            by_key.setdefault(key, []).append((part.places.starts[rows], alleles.take(rows)))
    none = np.zeros(0, dtype=np.int64), parts[0].own.take(slice(0))
    pool = _one_of_each if any(part.was_folded for part in parts) else _pooled
    pooled = {key: pool(pieces) for key, pieces in by_key.items()}
    chromosomes = [replace(each, alleles=_joined(each, *pooled.get(each.key, none))) for each in sample.chromosomes]
    baf = np.concatenate([each.alleles.alleles.baf for each in chromosomes if each.alleles])
    usable = sum(len(positions) for positions, _ in pooled.values())
    if not usable or (not has_genotypes and len(baf) and np.mean(np.abs(baf - 0.5) < 0.45) < _FEW_HETS):
        raise DataError(
            f"{labels}: '{sample.name}' has no heterozygous SNPs; check that the file has germline genotypes and not "
            "somatic calls alone, or segment without it"
        )
    if not len(baf):
        raise DataError(
            f"{labels}: no SNP lies in a bin of '{sample.name}'; both need the same chromosome names and genome build"
        )
    used = len(baf)
    if not has_genotypes and any(part.are_somatic for part in parts):
        chromosomes = [replace(each, alleles=_joined(each, *none)) for each in sample.chromosomes]
        usable = used = 0
    report = {
        "snps": sum(len(part.places) for part in parts),
        "usable": usable,
        "used": used,
        "genotypes": has_genotypes,
    }
    kind = "heterozygous SNPs" if has_genotypes else "SNPs, without germline genotypes"
    if not assumptions.has_somatic_changes:
        report["own_genotypes"] = any(
            each.alleles and each.alleles.alleles.genotypes is not None for each in chromosomes
        )
        kind = "SNPs, with its own genotype calls" if report["own_genotypes"] else "SNPs"
    _log.info("%s: using %s %s; %s more lie far from any bin", sample.name, f"{used:,}", kind, f"{usable - used:,}")
    if len(parts) > 1 and pool is _one_of_each:
        _log.info("%s: its BAFs are folded, so each SNP is taken from just one replicate", sample.name)
    corrections = {**sample.corrections, "alleles": report}
    joined = replace(sample, chromosomes=chromosomes, has_genotypes=has_genotypes, corrections=corrections)
    return joined.with_warnings(_warnings(joined, by_key.keys(), labels, assumptions))


def _warnings(sample: Sample, covered: Collection[str], labels: str, assumptions: Assumptions) -> Iterator[str]:
    """``covered`` are the keys of the chromosomes on which the files have any SNP."""
    # Without somatic changes, runs of homozygosity are a result, and no cause for a warning.
    checked = {each.key for each in sample.autosomes() if assumptions.has_somatic_changes}
    yield from _snp_checks.warnings(sample.snps, checked)
    wanted = [each for each in sample.autosomes() if sample.is_wanted(each.key)]
    if lacking := [each.name for each in wanted if each.key not in covered and len(each) >= _BINS_WITH_A_SNP]:
        yield f"{labels} has no SNP on {abridge(lacking)}, so alleles are not assessed there"


def _informative(snps: Snps) -> tuple[Alleles, Mask]:
    is_kept = ~np.isnan(snps.own.baf)
    if snps.germline is None:
        return snps.own, is_kept
    is_kept &= is_heterozygous(snps.germline)
    if snps.own.depth is not None or snps.germline.depth is not None or not is_kept.any():
        return snps.own, is_kept
    return Alleles(_without_probe_bias(snps.own.baf, snps.germline.baf, is_kept)), is_kept


def _without_probe_bias(baf: Floats, normal: Floats, is_kept: Mask) -> Floats:
    """Takes each probe's bias off its BAF. One that reads high in the normal does so in the tumour too, most near
    balance.
    """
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
    mean_baf = np.bincount(groups, baf * weights) / np.maximum(totals, 1)
    return positions, Alleles(mean_baf, totals if depths else None, _agreed_genotypes(replicates, groups))


def _agreed_genotypes(replicates: Sequence[tuple[Ints, Alleles]], groups: Ints) -> Floats | None:
    """Returns each position's genotype call. A position has none where its replicates' calls differ."""
    calls = [alleles.genotypes for _, alleles in replicates if alleles.genotypes is not None]
    if len(calls) < len(replicates):
        return None
    lowest, highest = np.full((2, groups.max(initial=-1) + 1), np.nan)
    np.fmin.at(lowest, groups, np.concatenate(calls))
    np.fmax.at(highest, groups, np.concatenate(calls))
    return np.where(lowest == highest, lowest, np.nan)


def _one_of_each(replicates: Sequence[tuple[Ints, Alleles]]) -> tuple[Ints, Alleles]:
    """Returns each position once, from the replicate with the most SNPs that has it.

    Folded BAFs cannot be pooled, since it is not known whether two replicates' are of the same allele.
    """
    if len(replicates) == 1:
        return replicates[0]
    replicates = sorted(replicates, key=lambda each: (-len(each[0]), each[1].baf.tobytes()))
    positions, firsts = np.unique(np.concatenate([each for each, _ in replicates]), return_index=True)
    baf = np.concatenate([alleles.baf for _, alleles in replicates])
    depths = [alleles.depth for _, alleles in replicates if alleles.depth is not None]
    return positions, Alleles(baf, np.concatenate(depths) if depths else None).take(firsts)


def _joined(chromosome: Chromosome, positions: Ints, alleles: Alleles) -> AlleleSeries:
    """Gives each SNP to the bin that holds it, or else to the nearest one.

    Where bins tile the chromosome, a hole in them was masked, and its SNPs are no more use than its depths. Between the
    targets of a panel they are, but only a few: a long stretch of them could show a change that no target has.
    """
    order = np.lexsort((alleles.baf, positions))
    positions, starts, ends = positions[order], chromosome.starts, chromosome.ends
    after = np.minimum(np.searchsorted(ends, positions, side="right"), len(starts) - 1)
    candidates = np.array([np.maximum(after - 1, 0), after])
    distances = np.maximum(np.maximum(starts[candidates] - positions, positions + 1 - ends[candidates]), 0)
    bins = np.where(distances[0] < distances[1], *candidates)
    reach = max(median(starts[1:] - ends[:-1]) if len(starts) > 1 else 0, _LEAST_REACH)
    is_kept = distances.min(axis=0, initial=1 << 62) <= reach
    if np.sum(ends - starts) < _TILED * (ends[-1] - starts[0]):
        places = np.arange(len(positions))
        first_inside, first_past = np.searchsorted(positions, [starts[bins], ends[bins]])
        is_kept |= (places >= first_inside - _NEIGHBOURS) & (places < first_past + _NEIGHBOURS)
    return AlleleSeries(positions=positions[is_kept], bins=bins[is_kept], alleles=alleles.take(order[is_kept]))

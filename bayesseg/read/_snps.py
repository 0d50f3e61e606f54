"""A table's alleles; and the depth ratios of a pileup, which has nothing else."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from bayesseg.core._arrays import Floats, Ints
from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Measurements, Snps
from bayesseg.read._allele_columns import AlleleColumns, Counted, genotype_baf
from bayesseg.read._cells import Cells
from bayesseg.read._values import Account

MOST_READS = 10**9
_NO_SNP = 2  # PennCNV's BAF for a probe that measures only the total
BAF_OVERSHOOT = 0.25  # an array's raw BAFs pass 0 and 1 by their noise
_POOLED_BASES = 1000  # SNPs this near share their reads, so their depths are one measurement
_LEAST_NORMAL_DEPTH = 10
_DEPTH_SPREAD = 0.01  # the relative variance of a depth ratio, beyond that of its counts
_log = logging.getLogger(__name__)


def read_snps(cells: Cells, columns: AlleleColumns, decimal: str, read: Measurements, rows: Ints | slice) -> Snps:
    """``read`` has the places of those rows."""
    alleles = _alleles(cells, columns.own, decimal)
    if columns.is_folded:  # Which allele is called B is of no account, so long as both occur.
        alleles = alleles._replace(baf=np.where(np.cumsum(alleles.baf > 0) % 2, alleles.baf, 1 - alleles.baf))
    if columns.own_genotype is not None:
        alleles = alleles._replace(genotypes=_own_genotypes(cells, columns.own_genotype))
    germline = None
    if columns.normal.main is not None:
        germline = _alleles(cells, columns.normal, decimal).take(rows)
    elif columns.genotype is not None:
        germline = Alleles(_genotypes(cells, columns.genotype)[rows])
    return Snps(
        places=read.bins,
        own=alleles.take(rows),
        germline=germline,
        label=cells.source.label,
        lengths=read.lengths,
        was_folded=columns.is_folded,
    )


def _alleles(cells: Cells, columns: Counted, decimal: str) -> Alleles:
    if columns.bases:
        return _of_bases(np.array([counts(cells, column, decimal) for column in columns.bases]))
    depth = None if columns.depth is None else counts(cells, columns.depth, decimal)
    if columns.b_count is not None and columns.has_counts:
        b_counts = counts(cells, columns.b_count, decimal)
        if columns.a_count is not None:
            depth = b_counts + counts(cells, columns.a_count, decimal)
        assert depth is not None
        cells.refuse(b_counts > depth, columns.b_count, "is more than the depth; correct it")
        return Alleles(b_counts / np.where(depth > 0, depth, np.nan), depth)
    assert columns.baf is not None
    baf = _bafs(cells, columns.baf, decimal)
    return Alleles(baf if depth is None else np.where(depth > 0, baf, np.nan), depth)


def _bafs(cells: Cells, column: int, decimal: str) -> Floats:
    baf, label = cells.numbers(column, decimal), cells.source.label
    if marked := np.count_nonzero(baf == _NO_SNP):
        _log.info("%s: %s probes have the BAF 2, which marks one that is no SNP", label, f"{marked:,}")
        baf = np.where(baf == _NO_SNP, np.nan, baf)
    cells.refuse(np.abs(baf - 0.5) > 0.5 + BAF_OVERSHOOT, column, "is no B-allele frequency; give shares from 0 to 1")
    if outside := np.count_nonzero(np.abs(baf - 0.5) > 0.5):
        _log.info("%s: %d BAFs lie just outside 0 to 1, and are moved to those ends", label, outside)
    return np.clip(baf, 0, 1)


def _of_bases(base_counts: Floats) -> Alleles:
    """Returns the alleles from the counts of A, C, G and T (rows). The two commonest bases are the alleles.

    The commonest is B if it is C or G, so that a homozygous SNP has the same BAF in a tumour and in its normal.
    """
    base_counts = np.nan_to_num(base_counts)
    second, first = np.sort(base_counts, axis=0)[2:]
    is_b = np.isin(np.argmax(base_counts, axis=0), (1, 2))
    depth = first + second
    return Alleles(np.where(is_b, first, second) / np.where(depth > 0, depth, np.nan), depth)


def counts(cells: Cells, column: int, decimal: str) -> Floats:
    numbers = cells.numbers(column, decimal)
    is_bad = (numbers < 0) | (numbers > MOST_READS) | (numbers % 1 > 0)
    cells.refuse(is_bad, column, "is no count of reads; correct it, or give --decimal if it has a thousands separator")
    return numbers


def _genotypes(cells: Cells, column: int) -> Floats:
    texts = cells.labels(column)
    bafs = list(map(genotype_baf, texts.names))
    is_bad = np.array([each is None for each in bafs])[texts.codes]
    cells.refuse(is_bad, column, "is no genotype; write AA, AB, BB or NA, or give --tumour-only")
    return np.array(bafs, dtype=float)[texts.codes]


def _own_genotypes(cells: Cells, column: int) -> Floats:
    """Returns the array's own calls.

    Arrays have many ways to say that there is none, so any text that is no genotype is taken for that.
    """
    texts = cells.labels(column)
    return np.array(list(map(genotype_baf, texts.names)), dtype=float)[texts.codes]


def pooled(read: Measurements, tumour: Floats, normal: Floats, account: Account) -> Measurements:
    """Returns a bin for each kilobase with SNPs, whose value is the tumour's depth over the normal's."""
    is_usable = (normal >= _LEAST_NORMAL_DEPTH) & (tumour >= 0)
    account.skip(~is_usable, f"under {_LEAST_NORMAL_DEPTH} reads in the normal")
    rows = np.flatnonzero(is_usable)
    rows = rows[np.lexsort((read.bins.starts[rows], read.bins.chroms.codes[rows]))]
    bins = read.bins.take(rows)
    is_head = np.diff(bins.chroms.codes << 40 | bins.starts // _POOLED_BASES, prepend=-1) != 0
    account.change(~is_head, f"pooled with a SNP in the same {_POOLED_BASES:,} bases")
    if not len(heads := np.flatnonzero(is_head)):
        return replace(read, values=np.full(len(tumour), np.nan))
    tumour, normal = (
        np.add.reduceat(each[rows], heads) / np.diff(heads, append=len(rows)) for each in (tumour, normal)
    )
    weights = 1 / (2 / normal + _DEPTH_SPREAD)  # by the normal alone: the tumour's own depth would bias the levels
    bins = replace(bins.take(heads), ends=np.maximum.reduceat(bins.ends, heads))
    return replace(read, bins=bins, values=tumour / normal, weights=weights / weights.mean(), genes=None, covariates={})

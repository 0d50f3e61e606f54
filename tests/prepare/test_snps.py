"""Which SNPs are used, and for which bins."""

import numpy as np
import pandas as pd
import pytest

from bayesseg.data._alleles import Alleles
from bayesseg.data._measurements import Intervals, Labels, Snps
from bayesseg.prepare import _snp_checks, _snps, _zygosity


def snps(chroms, starts, own, germline=None):
    names, codes = np.unique(np.broadcast_to(chroms, len(starts)), return_inverse=True)
    places = Intervals(Labels(names.tolist(), codes), np.array(starts), np.array(starts) + 1)
    return Snps(places=places, own=own, germline=germline, label="file")


def reads(*pairs):
    """Takes the reads of the B allele and the depth of each SNP."""
    b_reads, depths = np.array(pairs, dtype=float).T
    return Alleles(b_reads / depths, depths)


@pytest.mark.parametrize("has_depths", [False, True])
def test_the_germline_is_looked_up_by_position(has_depths):
    tumour = snps(["1", "1", "1", "2", "3"], [10, 20, 30, 10, 10], Alleles(np.arange(5) / 10))
    depths = np.array([31.0, 32, 33, 34]) if has_depths else None
    normal = snps(["1", "1", "1", "3"], [30, 10, 25, 10], Alleles(np.array([0.6, 0.7, 0.8, 0.9]), depths))
    joined = _snps.with_germline(tumour, normal)
    assert joined.own.baf.tolist() == [0, 0.1, 0.2, 0.4]
    np.testing.assert_equal(joined.germline.baf, [0.7, np.nan, 0.6, 0.9])
    np.testing.assert_equal(joined.germline.depth, [32, 0, 31, 34] if has_depths else None)


def test_a_heterozygous_snp_needs_a_share_and_a_number_of_reads():
    counted = reads((3, 12), (2, 6), (19, 100), (21, 100), (79, 100), (7, 100), (9, 100), (100, 100))
    assert np.flatnonzero(_zygosity.is_heterozygous(counted)).tolist() == [0, 3, 4]
    assert np.flatnonzero(_zygosity.shows_both_alleles(counted)).tolist() == [0, 2, 3, 4, 6]
    on_array = Alleles(np.array([0.19, 0.21, 0.29, 0.31, 0.69, 0.71, np.nan]))
    assert np.flatnonzero(_zygosity.is_heterozygous(on_array)).tolist() == [3, 4]
    assert np.flatnonzero(_zygosity.shows_both_alleles(on_array)).tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(("size", "keeps_homozygous"), [(40, True), (3000, True), (3000, False)])
@pytest.mark.parametrize("seed", range(5))
def test_a_stranger_is_told_from_a_pure_tumour_with_many_somatic_variants(size, keeps_homozygous, seed):
    random = np.random.default_rng(seed)
    normal, stranger = random.binomial(2, 0.5, (2, size)) / 2
    tumour = np.where((normal == 0.5) & (np.arange(size) < size / 2), random.integers(0, 2, size), normal)
    tumour = np.where((normal == 0) & (random.random(size) < 0.7), 0.4, tumour)
    rows = np.flatnonzero((normal == 0.5) | keeps_homozygous)

    def reads(bafs):
        return Alleles(random.binomial(60, bafs[rows]) / 60, np.full(len(rows), 60.0))

    assert _snp_checks.is_of_a_stranger(snps("1", rows, reads(stranger), reads(normal)))
    assert not _snp_checks.is_of_a_stranger(snps("1", rows, reads(tumour), reads(normal)))


@pytest.mark.parametrize(
    ("own_shift", "germline_shift", "size", "is_swapped"),
    [(0, 0.1, 400, True), (0, 0.1, 90, False), (0, 0.04, 400, False), (0.1, 0.13, 400, False), (0.1, 0.18, 400, True)],
)
def test_a_normal_that_is_less_balanced_than_its_tumour_seems_swapped(own_shift, germline_shift, size, is_swapped):
    random, depths = np.random.default_rng(0), np.full(size + 100, 60.0)
    own, germline = (random.binomial(60, 0.5 + shift, size + 100) / 60 for shift in (own_shift, germline_shift))
    germline[size:] = 0  # These are heterozygous in only one of the two, and so do not count.
    assert (
        _snp_checks.seems_swapped(snps("1", np.arange(size + 100), Alleles(own, depths), Alleles(germline, depths)))
        == is_swapped
    )


@pytest.mark.parametrize(("shared", "left"), [(0.6, 0), (1.8, 0.8), (-0.5, -0.5)])
def test_a_probes_lean_is_removed_as_far_as_the_tumour_shares_it(shared, left):
    lean = np.random.default_rng(0).normal(0, 0.01, 500)
    lean -= lean.mean()
    alleles, is_kept = _snps._informative(snps("1", np.arange(500), Alleles(0.5 + shared * lean), Alleles(0.52 + lean)))
    assert is_kept.all()
    np.testing.assert_allclose(alleles.baf, 0.5 + left * lean, atol=1e-3)


def test_the_reads_of_replicates_are_added():
    positions, pooled = _snps._pooled(
        [(np.array([5, 9]), reads((1, 10), (1, 1))), (np.array([2, 5]), reads((3, 4), (19, 30)))]
    )
    assert (positions.tolist(), pooled.baf.tolist(), pooled.depth.tolist()) == ([2, 5, 9], [0.75, 0.5, 1], [4, 40, 1])


@pytest.mark.parametrize(("spacing", "reach"), [(450, 1000), (5000, 4600)])
def test_each_snp_joins_the_nearest_bin_if_it_is_near_or_one_of_a_targets_few_neighbours(spacing, reach, prepared):
    starts = 20_000 + spacing * np.array([0, 1, 2, 3, 4, 9, 10])
    edges = np.concatenate(
        [starts, starts + 399, starts + 400, starts - reach, starts - reach - 1, starts + 399 + reach]
    )
    positions = np.unique(np.concatenate([edges, np.random.default_rng(0).integers(0, starts[-1] + 150_000, 200)]))
    bins = pd.DataFrame({"chrom": 1, "start": starts, "end": starts + 400, "log2": 0.1})
    sample = prepared(bins, allele_file=pd.DataFrame({"chrom": 1, "position": positions[::-1] + 1, "baf": 0.5}))
    distances = np.abs(np.clip(positions[:, None], starts, starts + 399) - positions[:, None])
    is_near = distances.min(axis=1) <= reach
    is_near_alone = is_near.copy()
    if spacing == 5000:  # The closer bins tile their chromosome.
        for row, start in enumerate(starts[distances.argmin(axis=1)]):
            low, high = sorted([positions[row], start + 399 * (positions[row] > start)])
            is_near[row] |= np.count_nonzero((positions > low) & (positions < high)) < 20
    assert not is_near.all() and (is_near.sum() > is_near_alone.sum()) == (spacing == 5000)
    joined = sample.chromosomes[0].alleles
    assert joined.positions.tolist() == positions[is_near].tolist()
    assert distances[is_near, joined.bins].tolist() == distances[is_near].min(axis=1).tolist()
    expected = {"snps": len(positions), "usable": len(positions), "used": is_near.sum(), "genotypes": False}
    assert sample.corrections["alleles"] == expected


def test_snps_in_an_excluded_region_are_not_used(prepared, save):
    table = pd.DataFrame({"chrom": 1, "position": [100, 200, 300], "log2": 0.1, "baf": [0.4, 0.5, 0.6]})
    sample = prepared(table, alleles=True, exclude=save("1\t150\t250\n", "x.bed"))
    assert sample.chromosomes[0].alleles.alleles.baf.tolist() == [0.4, 0.6]

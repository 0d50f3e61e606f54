"""The measurements that the model of sex is given."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from people import BINS, SNPS

from bayesseg.data._builds import build_named
from bayesseg.data._genome import Genome
from bayesseg.data._grid import Grid
from bayesseg.prepare import _sex_evidence
from bayesseg.prepare._assemble import Selection, assemble
from bayesseg.prepare._scale import to_log2
from bayesseg.prepare._sex_evidence import SexBins, measure, measure_roughly
from bayesseg.read._allele_files import AlleleFile
from bayesseg.read._memory import InMemory
from bayesseg.read._options import ReadOptions

ZONES = np.repeat(["autosomal", "x", "y"], [200, 100, 21])
NONE = np.zeros(len(ZONES), dtype=bool)
SEX_BINS = SexBins(**{name: name == ZONES for name in set(ZONES)}, x_shared=NONE, y_shared=NONE, x_astride=NONE)


def zigzag(x, y, y_noise=0.1):
    """Values that alternate about their levels, so that every difference of neighbours is known."""
    signs = np.where(np.arange(len(ZONES)) % 2, 1, -1)
    return np.repeat([0.3, 0.3 + x, 0.3 + y], [200, 100, 21]) + signs * np.where(ZONES == "y", y_noise, 0.1)


def test_a_bin_is_pseudoautosomal_if_nine_tenths_of_it_are():
    border = 2_781_479
    starts = np.array([0, border - 950, border - 500, border - 50, border - 150, border - 50])
    bins = SexBins.of(
        Grid(["1", "X", "Y"], np.array([0, 1, 4, 6]), starts, starts + 1000), Genome(build=build_named("hg38"))
    )
    kinds = bins.autosomal, bins.x_shared, bins.x_astride, bins.x, bins.y_shared, bins.y
    assert np.array_equal(kinds, np.eye(6))


def test_levels_are_medians_from_the_autosomes_with_their_standard_errors():
    levels = measure(zigzag(-1, -2), SEX_BINS, y_sd=0.2)
    error_of_one = math.sqrt(math.pi / 2) * 1.4826 * 0.2 / math.sqrt(2)
    assert [levels.x, levels.y] == pytest.approx([-1, -2], abs=0.11)
    assert levels.x_sd == pytest.approx(math.hypot(0.06, error_of_one / 10), rel=1e-4)
    assert levels.y_sd == pytest.approx(math.hypot(0.2, error_of_one / math.sqrt(21)), rel=1e-4)
    assert [measure(zigzag(-1, -2, noise), SEX_BINS, 0.2).is_y_noisy for noise in (0.24, 0.26)] == [False, True]


@pytest.mark.parametrize(
    ("y", "no_reads", "is_empty"), [(-5.7, -10, False), (-6.1, -10, True), (-2.7, -3, True), (-2.4, -3, False)]
)
def test_y_is_empty_far_down_or_near_a_count_of_zero(y, no_reads, is_empty):
    assert measure(zigzag(0, y), SEX_BINS, 0.1, no_reads).is_y_empty == is_empty


@pytest.mark.parametrize(("present", "can_tell"), [(1, True), (0, False)])
def test_one_bin_gives_a_level(present, can_tell):
    values = zigzag(-1, -1)
    values[200 + present : 300] = values[300 + present :] = np.nan
    for levels in (measure(values, SEX_BINS, 0.1), measure_roughly(values, SEX_BINS)):
        assert np.isfinite([levels.x, levels.y]).tolist() == [can_tell] * 2


def test_raw_counts_are_measured_within_each_class_and_y_by_its_upper_quartile(prepared):
    parts = []
    for chrom, wide, narrow in [
        ("1", [100] * 100 + [0] * 120, [1600] * 60),
        ("X", [50] * 20, [800] * 30),
        ("Y", [2] * 12 + [50] * 8, []),
    ]:
        starts, widths = np.arange(len(wide + narrow)) * 10**5, [90_000] * len(wide) + [200] * len(narrow)
        parts.append(pd.DataFrame({"chrom": chrom, "start": starts, "end": starts + widths, "count": wide + narrow}))
    measurements = InMemory(pd.concat(parts)).open(ReadOptions()).load(1)(0)
    levels = _sex_evidence.rough_levels_of(to_log2(assemble("S", [measurements], Selection())))
    assert [levels.x, levels.y, levels.y_sd] == pytest.approx([-1, -1, 0.4])


@pytest.mark.parametrize("listed", ["all", "heterozygous only", "homozygous unnamed"])
def test_heterozygosity_on_x_is_expected_at_the_autosomes_rate(listed, prepared, save):
    """A quarter of the autosomes' SNPs are heterozygous, and three of X's outside its pseudoautosomal region."""
    table = SNPS[["chrom"]].assign(position=SNPS.start + 1, baf=0.5)
    is_x, is_shared = table.chrom == "X", (table.chrom == "X") & (table.position < 2_781_479)
    is_het = np.where(is_x, is_shared | (is_x.cumsum().between(10, 12)), table.index % 4 == 0)
    table["genotype"] = np.where(is_het, "AB", "hom" if listed == "homozygous unnamed" else "AA")
    expected = is_het[~is_x].mean() * (is_x & ~is_shared).sum()
    if listed == "heterozygous only":
        table, expected = (
            table[is_het],
            is_het[~is_x].sum() * (BINS.chrom == "X").sum() / BINS.chrom.str.isdigit().sum(),
        )
    file = AlleleFile(save(table), ReadOptions())
    sample = replace(
        prepared(BINS.assign(log2=np.arange(len(BINS)) % 2 / 10), genome="hg38"), snps=[file.read(file.names[0])]
    )
    heterozygosity = _sex_evidence.heterozygosity_of(sample)
    assert (heterozygosity.count, heterozygosity.is_germline) == (3, True)
    assert heterozygosity.expected == pytest.approx(expected)

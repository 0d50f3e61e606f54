"""Spacing, assembly, masks and scales, on bins that are few enough to work out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from bayesseg.core._errors import DataError
from bayesseg.data._builds import build_named
from bayesseg.data._measurements import FLOOR, Series
from bayesseg.prepare import _pieces, _scale
from bayesseg.prepare._rebuild import without
from bayesseg.prepare._spacing import count_steps, trim_ends
from bayesseg.prepare._steps import centromere_bins


def bins_at(starts, width=100, chrom="1", **columns):
    return pd.DataFrame({"chrom": chrom, "start": starts, "end": np.add(starts, width), **columns})


@pytest.mark.parametrize(
    ("starts", "widths", "steps"),
    [
        ([0, 100, 200, 500, 500, 600], 100, [1, 1, 3, 0, 1]),
        ([0, 100, 400, 700, 1000], 100, [1, 3, 3, 3]),  # tiles, most of which are missing
        ([0, 300, 600, 900, 1800], 100, [1, 1, 1, 3]),  # spaced baits
        ([0, 10, 11, 21, 31, 71], 1, [1, 1, 1, 1, 4]),
        ([0, 110, 220, 330, 1440, 1770], [100, 100, 100, 1100, 100, 100], [1, 1, 1, 1, 3]),  # A wide bin is no gap.
    ],
)
def test_steps_count_the_bins_that_would_fit_in_a_gap(starts, widths, steps):
    starts = np.array(starts)
    assert count_steps(starts, starts + widths, ignore_gaps=False).tolist() == steps
    assert count_steps(starts, starts + widths, ignore_gaps=True).tolist() == np.minimum(steps, 1).tolist()


def test_trimmed_bins_end_where_the_next_begins():
    assert trim_ends(np.array([0, 50, 50, 200, 250]), np.array([100, 60, 120, 300, 260])).tolist() == [
        50,
        120,
        120,
        250,
        260,
    ]


def test_a_late_overlap_is_trimmed_too():
    assert trim_ends(np.array([0, 100, 150, 400]), np.array([100, 200, 300, 500])).tolist() == [100, 150, 300, 500]


def test_awkward_bins_are_counted(prepared, save):
    table = bins_at([0, 80, 200, 200, 400, 500, 600, 700, 800], log2=np.arange(9) / 10)
    sample = prepared(table, exclude=save("1\t450\t501\n", "x.bed"), chrom_sizes=save("1\t850\n", "sizes"))
    assert sample.notes == {"excluded": 2, "repeated": 1, "overlapping": 1, "clipped": 1}
    assert sample.chromosomes[0].ends.tolist() == [80, 180, 300, 300, 700, 800, 850]


def test_replicates_are_joined_by_their_starts(prepared, save):
    first = save(bins_at([0, 200, 400], log2=[1.0, 2.0, 3.0], gene=["A", "B", "C"]), "a.tsv")
    second = save(bins_at([100, 200, 200, 500], width=[50, 120, 120, 50], log2=[4.0, 5.0, 6.0, 7.0]), "b.tsv")
    (chromosome,) = prepared([first, second], replicates=True).chromosomes
    assert chromosome.starts.tolist() == [0, 100, 200, 200, 400, 500]
    assert chromosome.ends.tolist() == [100, 150, 320, 320, 500, 550]
    assert [each.values.tolist() for each in chromosome.series.values()] == [[1, 0, 2, 0, 3, 0], [0, 4, 5, 6, 0, 7]]
    assert chromosome.series[1].weights.tolist() == [0, 1, 1, 1, 0, 1]
    assert [chromosome.genes.names[code] for code in chromosome.genes.codes] == ["A", "", "B", "", "C", ""]


def test_replicates_with_the_same_starts_end_where_the_longer_does(prepared, save):
    files = [
        save(bins_at([0, 200], width, log2=0.1), f"{name}.tsv") for name, width in (("a", [50, 90]), ("b", [70, 60]))
    ]
    assert prepared(files, replicates=True).chromosomes[0].ends.tolist() == [70, 290]


def test_masking_moves_the_forced_cuts_the_genes_and_the_snps_with_their_bins(prepared, save):
    table = bins_at(np.arange(8) * 100, log2=np.arange(8.0), gene=list("ABCDEFGH"), baf=0.5)
    sample = prepared(table, alleles=True, split=save("1\t100\t500\n1\t700\t800\n", "split.bed"))
    masks = {
        "first": np.isin(range(8), [0, 2]),
        "second": np.isin(range(8), [2, 3, 7]),
        "none": np.zeros(8, dtype=bool),
    }
    masked = without(sample, masks)
    (chromosome,) = masked.chromosomes
    assert masked.corrections["masked"] == {"first": 2, "second": 2}
    assert chromosome.series[0].values.tolist() == [1, 4, 5, 6]
    assert chromosome.forced.tolist() == [2]
    assert [chromosome.genes.names[code] for code in chromosome.genes.codes] == list("BEFG")
    assert chromosome.alleles.bins.tolist() == [0, 1, 2, 3]
    with pytest.raises(DataError, match=r"every bin is masked \(8 all\)"):
        without(sample, {"all": np.ones(8, dtype=bool)})


@pytest.mark.parametrize(
    ("low", "masked"),
    [
        ([], range(121, 126)),
        ([119, 120], range(118, 126)),
        ([126, 127, 140], range(121, 129)),
        (range(121), range(126)),
        (range(126, 150), range(121, 150)),
    ],
)
def test_a_centromere_takes_the_low_bins_beside_it_and_one_more(low, masked, prepared):
    table = bins_at(
        np.arange(150) * 10**6, 10**6, log2=np.where(np.isin(range(150), low), -2.0, -1.0) + np.arange(150) / 1e4
    )
    assert np.flatnonzero(centromere_bins(prepared(table), build_named("hg38"))).tolist() == list(masked)


@pytest.mark.parametrize(
    ("scale", "values"),
    [
        ("log10", np.log10([0.5, 1, 4])),
        ("ln", np.log([0.5, 1, 4])),
        ("ratio", [0.5, 1, 4]),
        ("copies", [1, 2, 8]),
        ("count", [50, 100, 400]),
    ],
)
def test_every_scale_becomes_log2(scale, values, prepared):
    sample = prepared(bins_at([0, 100, 200], value=values), scale=scale)
    assert sample.mean_values() == pytest.approx([-1, 0, 2])


@pytest.mark.parametrize(
    ("reads", "unit", "pseudocount"), [(4, 1, 0.5), (25, 1, 0.5), (35, 1, 0), (4, 0.03, 0.015), (20, 0.03, 0)]
)
def test_only_shallow_counts_get_half_a_read(reads, unit, pseudocount, prepared):
    """A mean depth shows the size of a read only where it has scattered zeros."""
    counts = unit * np.random.default_rng(0).poisson(reads, 3000)
    sample = prepared(bins_at(np.arange(3000) * 100, depth=counts))
    assert sample.whole.pseudocounts == pytest.approx([pseudocount], rel=0.2)
    assert sample.whole.median_counts == pytest.approx([unit * reads], rel=0.05)
    no_reads = math.log2(0.5 / reads) if pseudocount else FLOOR
    assert _scale.level_of_no_reads(sample, 0) == pytest.approx(no_reads, abs=0.3)


def test_copy_numbers_and_depths_with_a_deletion_are_not_shallow_counts(prepared):
    starts, is_deleted = np.arange(300) * 100, np.arange(300) // 50 == 2
    assert prepared(bins_at(starts, count=np.where(is_deleted, 1, 2))).whole.pseudocounts == [0]
    depths = np.random.default_rng(0).gamma(9, 1, 300) * ~is_deleted
    sample = prepared(bins_at(starts, depth=depths))
    assert sample.whole.pseudocounts == [0]
    assert (sample.mean_values() == FLOOR).tolist() == is_deleted.tolist()


def test_the_low_tail_of_shallow_counts_moves_to_the_two_thirds_power():
    values, weights = np.log2(np.random.default_rng(0).poisson(5, 400) + 0.5), np.ones(400)
    values[7], values[9], weights[9] = FLOOR, 0.0, 0.0
    seen = ~np.isin(range(400), [7, 9])
    distances = values[seen] - values[seen].mean()
    expected = np.where(distances < 0, (2 ** (distances * 2 / 3) - 1) / (2 / 3 * math.log(2)), distances)
    moved = _scale._symmetric(Series(values, weights, np.ones(399, dtype=np.int64))).values
    np.testing.assert_allclose(moved[seen], expected - expected.mean() + values[seen].mean())
    assert moved[~seen].tolist() == [FLOOR, 0]


@pytest.mark.parametrize("width", [1, 5, 9, 601])
def test_running_windows_repeat_the_ends(width):
    table = np.random.default_rng(0).normal(size=(3, 700))
    windows = table[:, np.clip(np.arange(700)[:, None] + np.arange(width) - width // 2, 0, 699)]
    np.testing.assert_allclose(_pieces.running_mean(table, width), windows.mean(axis=2), atol=1e-12)
    np.testing.assert_allclose(_pieces.running_median(table[0], width), np.median(windows[0], axis=1))


def test_rough_pieces_end_at_plain_steps_and_at_chromosomes():
    levels = np.repeat([0, 0.5, 0, 0, 0.03, 1, 0.03], [200, 100, 102, 198, 200, 8, 192])
    values, weights = np.random.default_rng(0).normal(levels, 0.01), np.ones(1000)
    chromosomes = np.array([0, 402, 1000])
    assert _pieces.find_pieces(values, weights, chromosomes).tolist() == [0, 200, 300, 402, 800, 808, 1000]
    assert np.diff(_pieces.find_pieces(values, weights, chromosomes, least_bins=20)).min() >= 20
    assert _pieces.means(np.array([1.0, 3, 5, 7]), np.array([3.0, 1, 0, 0]), np.array([0, 2, 4])).tolist() == [1.5, 0]


@pytest.mark.parametrize(
    ("levels", "size", "is_refused"),
    [([1, 1, 1], 7, True), ([1, 1, 1], 6, False), ([1, 1, 2], 7, False), ([1, 2, 1], 7, False), ([1], 20, True)],
)
def test_twenty_equal_values_are_refused(levels, size, is_refused, prepared):
    table = pd.concat(
        bins_at(np.arange(size) * 100, chrom=at + 1, log2=-0.1 * level) for at, level in enumerate(levels)
    )
    if is_refused:
        with pytest.raises(DataError, match=r"every value is -0\.1"):
            prepared(table)
    else:
        assert prepared(table).bins == len(table)


def test_a_sample_of_one_bin_can_be_corrected(prepared, save):
    table = pd.DataFrame({"chrom": ["1"], "start": 0, "end": 100, "log2": -0.25, "gc": 0.4})
    sample = prepared(table, gc=save(table))
    assert sample.mean_values().tolist() == pytest.approx([-0.25])
    (report,) = sample.corrections["arrays"].values()
    assert (report["noise_before"], report["noise_after"]) == (0, 0)


@pytest.mark.parametrize(("typical", "pseudocount"), [(29, 0.5), (30, 0)])
def test_counts_are_shallow_under_thirty_reads(typical, pseudocount, prepared):
    counts = typical + np.tile([-6, 0, 5, 0, 7, -4], 50)
    assert prepared(bins_at(np.arange(300) * 100, count=counts)).whole.pseudocounts == [pseudocount]


def test_replicates_in_a_file_for_each_chromosome_are_joined_by_their_names(prepared, save):
    parts = {"1/a.tsv": 1.0, "2/b.tsv": 2.0, "2/a.tsv": 3.0, "1/b.tsv": 4.0}
    files = [save(bins_at([0], chrom=name[0], log2=level), name) for name, level in parts.items()]
    sample = prepared(files, replicates=True)
    assert [sample.column(index)[0].tolist() for index in range(len(sample.arrays))] == [[1, 3], [4, 2]]
    with pytest.raises(DataError, match="both hold 1"):
        prepared([files[0], save(bins_at([0], log2=0.1), "3/a.tsv")])


def test_a_replicate_with_missing_bins_is_corrected_and_masked_with_the_others(prepared, save):
    random = np.random.default_rng(0)
    gc = np.where(np.arange(400) == 7, np.nan, random.uniform(0.3, 0.6, 400))
    first, second = random.normal(2 * (np.nan_to_num(gc) - 0.45), 0.01, (2, 400))
    second[100:120] = np.nan
    table = bins_at(np.arange(400) * 100, a=first, b=second)
    sample = prepared(table, gc=save(bins_at(np.arange(400) * 100, gc=gc), "gc.tsv"))
    assert [np.count_nonzero(sample.column(index)[1]) for index in range(2)] == [399, 379]
    values, weights = sample.column(1)
    assert values[weights > 0].std() < 0.012


def test_values_that_vary_on_the_only_chromosome_are_not_warned_of(prepared):
    assert list(prepared(bins_at(np.arange(30) * 100, log2=-np.arange(30.0))).warnings) == []


def test_two_shallow_bins_are_enough_to_lift_the_lower():
    series = Series(np.array([0.0, -3.0]), np.ones(2), np.ones(1, dtype=np.int64))
    lift = 1.5 - 0.5 / (2 / 3 * math.log(2))
    assert _scale._symmetric(series).values.tolist() == pytest.approx([-lift / 2, -3 + lift / 2])

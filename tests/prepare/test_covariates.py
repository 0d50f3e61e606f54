"""Covariates on the bins, the two classes of a capture, and the parts of the fit of the bias."""

import numpy as np
import pandas as pd
import pytest

from bayesseg.core._errors import DataError
from bayesseg.data._genome import Genome
from bayesseg.data._grid import Grid
from bayesseg.data._measurements import Intervals, Labels, Track
from bayesseg.prepare import _bias, _covariates


def grid_of(starts, width):
    return Grid(["1"], np.array([0, len(starts)]), starts, starts + width)


@pytest.mark.parametrize("absent_is_zero", [False, True])
def test_a_bin_gets_the_mean_of_its_bases(absent_is_zero):
    random = np.random.default_rng(0)
    starts = np.sort(random.choice(np.arange(20, 1000), 90, replace=False))
    ends, values = starts + random.integers(3, 25, 90), random.random(90)
    by_base = np.full(1100, np.nan)
    for start, end, following, value in zip(starts, ends, [*starts[1:], 1100], values, strict=True):
        by_base[start : min(end, following)] = value
    order = random.permutation(90)
    rows = Intervals(Labels(["chr1"], np.zeros(90, dtype=np.int64)), starts[order], ends[order])
    track = Track(bins=rows, values=values[order], footprint=rows.footprint("track"))
    bases = by_base.reshape(-1, 20)
    covered, totals = np.count_nonzero(~np.isnan(bases), axis=1), np.nansum(bases, axis=1)
    expected = totals / 20 if absent_is_zero else totals / np.where(covered >= 10, covered, np.nan)
    np.testing.assert_allclose(
        _covariates._join(track, grid_of(np.arange(55) * 20, 20), absent_is_zero), expected, atol=1e-6
    )


def test_gaps_and_unmappable_bins_are_unusable():
    masks = _covariates.unusable({"gc": np.array([0.4, 0, np.nan]), "mappability": np.array([0.49, 0.5, np.nan])})
    assert [each.tolist() for each in masks.values()] == [[False, True, True], [True, False, True]]


def test_regional_gc_is_the_mean_of_fifteen_bins_of_one_class():
    gc, on_target = np.random.default_rng(0).random(80), np.arange(80) % 2 == 0
    gc[3] = np.nan
    curves = _covariates.for_curves({"gc": gc, "rmask": np.full(80, np.nan)}, on_target)
    assert list(curves) == ["gc", "regional_gc"]
    assert curves["gc"][3] == np.nanmedian(gc)
    assert curves["regional_gc"][[40, 41]] == pytest.approx([gc[26:55:2].mean(), gc[27:56:2].mean()])


@pytest.mark.parametrize("told_by", ["column", "genes", "width", "nothing"])
def test_on_target_bins_are_told_by_a_column_by_names_or_by_width(told_by, prepared):
    is_bait, starts = np.arange(300) % 3 > 0, np.arange(300) * 10_000
    widths = np.where(is_bait & (told_by == "width"), 200, 9000)
    genes = np.where(~is_bait & (told_by == "genes"), "Antitarget", "A")
    sample = prepared(
        pd.DataFrame(
            {"chrom": starts // 10**6, "start": starts, "end": starts + widths, "log2": starts / 1e8, "gene": genes}
        )
    )
    given = {"on_target": is_bait.astype(float)} if told_by == "column" else {}
    assert (
        _covariates.find_targets(sample, Grid.of(sample), given).tolist() == (is_bait | (told_by == "nothing")).tolist()
    )


@pytest.mark.parametrize(
    ("sizes", "gap", "are_two"),
    [
        ((300, 0, 60), 3.2, True),
        ((300, 0, 60), 2.8, False),
        ((300, 0, 20), 6, False),
        ((300, 9, 100), 6, True),
        ((300, 14, 100), 6, False),
    ],
)
def test_two_classes_are_far_apart_large_and_have_little_between(sizes, gap, are_two):
    values = np.random.default_rng(0).normal(np.repeat([5, 5 + gap / 2, 5 + gap], sizes), 0.05)
    upper = _covariates.upper_class(values)
    assert (upper is not None) == are_two
    if are_two:
        assert not upper[: sizes[0]].any()
        assert upper[-sizes[2] :].all()


@pytest.mark.parametrize(("size", "knots"), [(90, 2), (450, 6), (5000, 12)])
def test_a_straight_bias_is_fitted_exactly_with_a_knot_for_each_hundred_bins(size, knots):
    random, on_target = np.random.default_rng(0), np.ones(size, dtype=bool)
    gc, steps = random.uniform(0.3, 0.6, size), 0.8 * (np.arange(size) >= size - size // 3 // 12 * 12 - size % 12)
    values = 0.3 + 2 * gc + steps + random.normal(0, 0.002, size)
    bias = _bias.fit_bias(grid_of(np.arange(size) * 100, 100), values, np.ones(size), on_target, {"gc": gc})
    curve = bias.curves[True, "gc"]
    assert len(curve.knots) == knots
    np.testing.assert_allclose(curve.log2, 2 * (curve.knots - curve.knots[knots // 2]), atol=0.01)
    np.testing.assert_allclose(bias.fitted, 0.3 + 2 * gc, atol=0.01)


def test_a_residual_past_two_sds_loses_weight_as_its_square():
    residuals = np.array([1.0, -1, 1, 1, -1, 8 * 1.4826, 2, -2, 2, 2])
    weights = _bias._robust_weights(residuals, np.ones(10), np.arange(10) < 6)
    np.testing.assert_allclose(weights / weights[0], [1, 1, 1, 1, 1, 1 / 16, 0.25, 0.25, 0.25, 0.25], rtol=1e-3)


def test_a_large_sample_is_fitted_on_evenly_spread_stretches():
    rows = _bias._fitted_rows(np.ones(130_000, dtype=bool))
    assert rows.tolist() == [row for row in range(130_000) if row // 256 % 3 == 0]


def test_each_sample_of_a_batch_gets_the_covariates_of_its_own_bins():
    starts = np.arange(10) * 100
    rows = Intervals(Labels(["1"], np.zeros(10, dtype=np.int64)), starts, starts + 100)
    covariates = _covariates.Covariates({"gc": Track(bins=rows, values=starts / 1000, footprint=rows.footprint("gc"))})
    for first, width, expected in [
        (0, 100, [0, 0.2]),
        (0, 100, [0, 0.2]),
        (0, 200, [0.05, 0.25]),
        (100, 100, [0.1, 0.3]),
    ]:
        assert covariates.on(grid_of(first + np.array([0, 200]), width), Genome())["gc"].tolist() == expected


def test_a_track_must_have_the_chromosomes_of_half_the_bins():
    grid = Grid(["1", "2", "3"], np.array([0, 4, 5, 10]), np.arange(10), np.arange(10) + 1)
    _covariates._check_names("gc", ["1", "2"], grid)
    with pytest.raises(DataError, match="but not the bins' 2, 3"):
        _covariates._check_names("gc", ["1"], grid)
    with pytest.raises(DataError, match="but not the bins' 1, 3"):
        _covariates._check_names("gc", ["2"], grid)


def test_the_cut_between_classes_leaves_the_least_variance_within_them():
    values = np.repeat([0.0, 4.0, 10.5], [500, 500, 60])
    values = np.random.default_rng(0).normal(values, 0.01)
    within = {
        cut: sum(part.var() * len(part) for part in (values[values < cut], values[values > cut])) for cut in (2, 8)
    }
    assert _covariates.upper_class(values).tolist() == (values > min(within, key=within.get)).tolist()

"""The weights of a feature's bins, its drawn levels, and the chance of a boundary inside it."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayesseg
from bayesseg.analysis._feature_finder import arms_on
from bayesseg.calls import _features
from bayesseg.calls._call import Rules, _call_features
from bayesseg.calls._feature_kernel import Boundaries
from bayesseg.core._arrays import Runs, prefix_sums
from bayesseg.data._builds import build_named
from bayesseg.data._calls import CallTracks
from bayesseg.data._features import Features
from bayesseg.data._tumour import Copies
from bayesseg.engine._posterior import Drawn


def features(starts, ends, firsts=None, stops=None):
    columns = (np.array(each if each is not None else starts) for each in (starts, starts, ends, None, firsts, stops))
    return Features._make(columns)


def chromosome_of(prepared, starts, width):
    return prepared(pd.DataFrame({"chrom": 1, "start": starts, "end": np.add(starts, width), "log2": 0.1})).chromosomes[
        0
    ]


def test_a_bin_stands_for_half_of_each_gap_up_to_half_a_megabase(prepared):
    weights = _features._by_bases(chromosome_of(prepared, [0, 100, 700, 9_000_000], 100))
    assert weights.tolist() == [100, 350, 500_350, 500_100]


def test_a_bin_belongs_to_the_arm_that_holds_its_middle(prepared):
    build = build_named("hg38")
    left, right = build.centromeres["1"]
    arms = arms_on(chromosome_of(prepared, [0, left - 160, left - 40, right - 160, right - 40], 100), build)
    assert (arms.names.tolist(), arms.starts.tolist(), arms.ends.tolist()) == (
        ["1p", "1q"],
        [0, right],
        [left, build.lengths["1"]],
    )
    assert (arms.firsts.tolist(), arms.stops.tolist(), arms.bins.tolist()) == ([0, 4], [2, 5], [2, 1])


@pytest.mark.parametrize("seed", range(5))
def test_each_feature_gets_the_weighted_mean_of_its_bins_in_each_draw(seed, monkeypatch):
    monkeypatch.setattr(_features, "_BATCH", 7)
    random, bins = np.random.default_rng(seed), 60
    starts = np.concatenate([np.unique([0, *random.integers(1, bins, random.integers(4))]) for _ in range(12)])
    drawn, weights = Drawn.of_starts(starts, bins), random.uniform(1, 3, bins)
    model = SimpleNamespace(
        belief=lambda starts, ends: SimpleNamespace(draw=lambda rows, _: (starts + ends / 99)[rows])
    )
    firsts = random.integers(0, bins, 80)
    stops, is_apart = np.minimum(firsts + random.choice([1, 1, 2, 30], 80), bins), random.random(80) < 0.1
    boundaries = _features.Paths.with_levels(drawn, model, random).boundaries
    table, rows = boundaries.levels_of(firsts, stops, prefix_sums(weights), is_apart)
    by_bin = np.repeat(drawn.starts + drawn.ends / 99, drawn.ends - drawn.starts).reshape(12, bins)
    expected = [np.average(by_bin[:, a:b], axis=1, weights=weights[a:b]) for a, b in zip(firsts, stops, strict=True)]
    np.testing.assert_allclose(table[rows], expected)
    assert len(table) < 80 and (np.bincount(rows)[rows[is_apart]] == 1).all()


def test_a_boundary_lies_anywhere_in_its_gap():
    random = np.random.default_rng(0)
    lefts, rights = np.array([100, 300, 500, 700]), np.array([200, 300, 640, 720])
    starts = random.integers(0, 800, 300)
    ends = starts + random.integers(1, 500, 300)
    expected = []
    for start, end in zip(starts, ends, strict=True):
        places = [
            np.arange(left, right) + 0.5 if right > left else np.array([left])
            for left, right in zip(lefts, rights, strict=True)
        ]
        expected.append(1 - np.prod([np.mean((each <= start) | (each >= end)) for each in places]))
    in_one_of_two_draws = Boundaries(np.array([0, 1, 2, 3, 4, 0]), np.zeros(6))
    found = in_one_of_two_draws.p_inside(starts, ends, lefts, rights, np.ones(4, dtype=bool))
    np.testing.assert_allclose(2 * found, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("first", "stop", "rules", "lost", "state", "copies"),
    [
        (0, 10, Rules(), 1.0, "deep_loss", 0),
        (10, 12, Rules(), 0.0, "neutral", 2),
        (5, 12, Rules(), 1.0, "deep_loss", 0),
        (9, 19, Rules(), 1.0, "deep_loss", 0),
        (12, 22, Rules(), 0.0, "neutral", 2),
        (19, 30, Rules(), 0.0, "gain", 3),
        (9, 30, Rules(least_probability=0.5, is_one_bin_enough=True), 1.0, "deep_loss", 0),
        (10, 21, Rules(least_probability=0.5, is_one_bin_enough=True), 0.0, "gain", 3),
    ],
)
def test_a_gene_has_the_copies_of_the_segment_that_has_its_call(first, stop, rules, lost, state, copies):
    tracks = CallTracks(Runs.of(np.repeat([0.0, 0, 1], 10)), Runs.of(np.repeat([1.0, 0, 0], 10)))
    of_segments = Copies(np.array([0, 2, 3]), *np.ones((6, 3)), neutral=np.full(3, 2))
    gene = features([0], [1], [first], [stop])._replace(bins=np.array([stop - first]))
    fit = SimpleNamespace(
        chromosome=range(30),
        bounds=np.arange(0, 31, 10),
        features={"genes": None},
        imbalance=None,
        tracks=tracks,
        copies=of_segments,
    )
    called = _call_features("genes", gene, fit, np.array([-2, 0, 1]), rules)
    assert (called.state[0], called.lost[0], called.copies["copies"][0]) == (state, pytest.approx(lost), copies)


def test_a_gene_is_called_by_an_amplified_part_and_an_arm_by_most_of_its_bases():
    starts = np.arange(2480) * 100_000
    levels = np.select([starts < 30_000_000, starts > 160_000_000], [2.0, 0.5])
    values = np.random.default_rng(0).normal(levels, 0.05)
    genes = np.where(starts < 100_000_000, "A", "-")
    table = pd.DataFrame({"chrom": 1, "start": starts, "end": starts + 100_000, "log2": values, "gene": genes})
    result = bayesseg.segment(table, genome="hg38", also=["genes", "arms"])
    assert result.genes[["state", "p_gain"]].to_numpy().tolist() == [["gain", pytest.approx(1)]]
    assert result.arms.call.tolist() == ["neutral", "gain"]
    assert result.segments.p_gain.tolist() == pytest.approx([1, 0, 1], abs=0.01)

"""How breakpoints are thinned to those that are reported."""

from types import SimpleNamespace

import numpy as np
import pytest

import bayesseg
from bayesseg.calls import _select
from bayesseg.data._calls import Breakpoints
from bayesseg.engine._layout import Layout


def breakpoints(probabilities, forced=()):
    """Takes the probabilities by position."""
    positions = np.array(list(probabilities))
    return Breakpoints(
        position=positions,
        low=positions,
        high=positions,
        probability=np.array(list(probabilities.values())),
        is_forced=np.isin(positions, forced),
    )


def layout(**limits):
    return Layout.from_steps(np.ones(99, dtype=np.int64), **limits)


@pytest.mark.parametrize(
    ("min_length", "most_segments", "forced", "kept"),
    [
        (1, 100, [], [2, 20, 23, 50, 55, 97]),
        (5, 100, [], [23, 50, 55]),
        (5, 100, [20], [20, 50, 55]),
        (6, 100, [], [23, 55]),
        (1, 3, [], [2, 23]),
        (1, 3, [50], [2, 50]),
    ],
)
def test_the_least_probable_breakpoint_gives_way_to_a_limit(min_length, most_segments, forced, kept):
    candidates = breakpoints({2: 0.99, 20: 0.7, 23: 0.9, 50: 0.55, 55: 0.6, 97: 0.8}, forced)
    assert _select._within_limits(candidates, layout(min_length=min_length), most_segments).position.tolist() == kept


@pytest.mark.parametrize(("max_length", "kept"), [(None, [60]), (50, [40, 60]), (30, [20, 40, 60, 80]), (40, [40, 60])])
def test_an_improbable_breakpoint_stays_only_where_a_segment_would_be_too_long(max_length, kept):
    candidates = breakpoints({20: 0.1, 40: 0.3, 60: 0.5, 80: 0.2})
    assert _select._without_improbable(candidates, layout(max_length=max_length), 0.5).position.tolist() == kept


@pytest.mark.parametrize(
    ("max_length", "forced", "kept"),
    [(None, [], [20, 60]), (None, [80], [20, 60, 80]), (40, [], [20, 60]), (39, [], [20, 40, 60, 80])],
)
def test_small_shifts_are_merged_unless_forced_or_too_long(max_length, forced, kept):
    values = np.repeat([0, 0.15, 0.2, 1, 1.01], 20)
    model = SimpleNamespace(
        shifts=lambda bounds: np.abs(np.diff(np.add.reduceat(values, bounds[:-1]) / np.diff(bounds)))
    )
    candidates = breakpoints(dict.fromkeys([20, 40, 60, 80], 1.0), forced)
    assert _select._merge_small_shifts(candidates, layout(max_length=max_length), model, 0.1).position.tolist() == kept


def test_the_best_position_lies_in_the_shortest_interval_of_95_percent():
    assert _select._best_and_interval(np.log([0.01, 0.02, 0.3, 0.6, 0.06, 0.01])) == [3, 2, 4]
    assert _select._best_and_interval(np.log([0.2, 0.78, 0.01, 0.01])) == [1, 0, 1]


@pytest.mark.parametrize("cuts", [(3, 97), (24, 31, 55), (45, 75, 85), (9, 51, 91)])
def test_a_grid_is_refined_to_the_true_positions(cuts):
    levels = np.repeat([0, 2, -2, 1][: len(cuts) + 1], np.diff([0, *cuts, 100]))
    values = np.random.default_rng(0).normal(levels, 0.1)
    table = bayesseg.segment(values, method="grid", grid=5, model="normal", prior="geometric").breakpoints
    assert table.position.tolist() == list(cuts)
    assert (table.end - table.start).max() <= 2


def test_a_forced_cut_is_certain_and_leaves_the_estimate_as_it_was_asked_for(save):
    values = np.random.default_rng(0).normal(0, 0.1, 100)
    result = bayesseg.segment(values, split=save("1\t30\t70\n", "split.bed"), min_prob=1)
    assert result.breakpoints.position.tolist() == [30, 70]
    assert list(result.warnings) == []

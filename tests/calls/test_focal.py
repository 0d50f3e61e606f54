"""The parts of the focal list, on bins whose noise is known."""

from types import SimpleNamespace

import numpy as np
import pytest

from bayesseg.calls import _focal
from bayesseg.calls._focal_kernel import Run, RunFinder, as_focal
from bayesseg.data._calls import Limits
from bayesseg.models._base import Tails
from bayesseg.models.ratio.robust import _constants as constants


def bins_of(values, empty_share=0.01):
    """The noise has the sd 0.1, and -10 is an empty bin."""
    values = np.array(values, dtype=float)
    return _focal._Bins(values, 100.0 * (values > -10), Tails(1.0, 0.01, 0.01, empty_share=empty_share), -10 in values)


def finder_of(values):
    return RunFinder(*bins_of(values)[:2], np.zeros(len(values)))


def columns(runs):
    return as_focal(runs, np.zeros(1000))


def outlying_runs(values):
    runs = _focal._runs_that_stand_out(bins_of(values), finder_of(values))
    return columns([run for run in runs if run.level > -10])


def test_a_short_segment_is_as_sure_as_its_weaker_breakpoint():
    bounds, levels = np.array([0, 2, 20, 24, 27, 40, 46, 60, 65]), np.array([1, 0, 0.5, 0.9, 0, 2, 0, -1])
    sure = np.array([0.9, 1, 0.8, 0.7, 1, 1, 0.6])
    runs = columns(finder_of(np.repeat(levels, np.diff(bounds))).short_segments(bounds, levels, sure))
    assert (runs.starts.tolist(), runs.ends.tolist()) == ([0, 24, 60], [2, 27, 65])
    assert (runs.level.tolist(), runs.is_raised.tolist()) == ([1, 0.9, -1], [True, True, False])
    assert runs.probability.tolist() == [0.9, 0.7, 0.6]
    assert runs.strength == pytest.approx([10 * 2**0.5, 4 * 3**0.5, 10 * 5**0.5])


def test_a_run_of_empty_bins_is_a_deletion_against_the_chance_of_scattered_ones():
    values = np.repeat([0, -10, 0, -10, 0, -10, 0, -10], [10, 1, 10, 3, 10, 6, 10, 5])
    finder, rate = finder_of(values), constants.FOCAL_RATE * constants.DELETED_SHARE
    runs = finder.empty_runs(0.01)
    assert [run.start for run in runs] == [10, 21, 50]
    runs = columns(list(filter(finder.is_listed, runs)))
    assert (runs.starts.tolist(), runs.ends.tolist()) == ([21, 50], [24, 55])
    assert runs.probability == pytest.approx([rate / (rate + 0.01**3), rate / (rate + 0.01**5)])
    assert (runs.level.tolist(), runs.is_raised.tolist()) == ([-10, -10], [False, False])


def test_outlying_bins_are_listed_alone_or_as_their_run():
    values = np.zeros(120)
    values[[5, 20, 40, 41, 42, 60, 80, 81]] = -10, 1.0, -0.9, -1.0, -1.1, 0.3, 0.45, 0.45
    runs = outlying_runs(values)
    listed = sorted(set(zip(runs.starts.tolist(), runs.ends.tolist(), runs.level.round(6).tolist(), strict=True)))
    assert listed == [(20, 21, 1.0), (40, 43, -1.0), (80, 82, 0.45)]
    assert runs.is_raised.tolist() == (runs.level > 0).tolist()
    assert runs.probability[runs.starts == 20] < 0.5 < runs.probability[runs.starts == 40].min()


@pytest.mark.parametrize(
    ("start", "level", "strength", "is_explained"),
    [
        (5, 1.0, 14, False),
        (19, 1.0, 14, True),
        (22, 1.1, 6, True),
        (22, 1.5, 12, False),
        (22, 1.5, 16, True),
        (30, -10, 0, False),
        (45, -10, 0, True),
    ],
)
def test_a_run_is_explained_by_a_segment_that_it_touches_and_resembles(start, level, strength, is_explained):
    bounds, levels = np.array([0, 20, 40, 60]), np.array([0, 1.0, -6])
    values = np.repeat(levels, 20)
    values[start : start + 2] = level
    run = Run(start, start + 2, level, 1.0, strength)
    assert finder_of(values).unexplained([run], bounds, levels) == ([] if is_explained else [run])


@pytest.mark.parametrize("run", [(0.5, 1.7, 0.5), (0.3, 0.5)])
def test_a_run_is_listed_whole_if_it_is_probable_or_stands_further_out_than_its_peak(run):
    runs = outlying_runs([*np.zeros(50), *run, *np.zeros(50)])
    assert set(zip(runs.starts.tolist(), runs.ends.tolist(), strict=True)) == {(50, 50 + len(run))}


def test_a_bin_is_empty_only_if_it_is_in_every_replicate():
    def array(values, empty_level):
        series = SimpleNamespace(values=np.array(values), weights=np.ones(3))
        return SimpleNamespace(series=series, tails=lambda: Tails(0.1, 0.01, 0.01, empty_level=empty_level))

    bins = _focal._pool([array([0.2, -10, -10], -10), array([0.4, 0.5, -12], -12)])
    assert bins.values.tolist() == pytest.approx([0.3, 0.5, -12])
    assert bins.has_empty and (bins.weights == 0).tolist() == [False, False, True]


def test_a_segment_with_a_forced_boundary_is_no_surer_an_event_than_its_call():
    starts, levels = np.array([0, 10, 20, 30]), np.array([1.0, 1.0, 0.1, -1.0])
    runs = columns([Run(start, start + 2, level, 0.9, 5 * level) for start, level in zip(starts, levels, strict=True)])
    chromosome = SimpleNamespace(zone_of=np.zeros_like, all_forced=np.array([12]))
    result = SimpleNamespace(
        focal=runs._replace(is_reported=starts >= 0), chromosome=chromosome, bounds=np.sort([*starts, *starts + 2])
    )
    calls = SimpleNamespace(probability=np.arange(1, 8) / 10)
    result.limits = [Limits(gain=0.2, loss=-0.2, amplification=1.2, deep_loss=-1.3)]
    calls.call = ["neutral"] * 4 + ["gain"] * 3
    result.copies = SimpleNamespace()
    assert _focal.events_among(result, calls).starts.tolist() == [20]
    result.copies = None
    events = _focal.events_among(result, calls)
    assert (events.starts.tolist(), events.probability.tolist()) == ([0, 10, 30], [0.9, 0.3, 0.9])

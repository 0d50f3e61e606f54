"""A boundary that changes nothing is no breakpoint."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from oracles import changes_among, enumerate_posterior, mixture_segment, mode_shares, robust_values

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.engine import _changes, _graph, _marginals
from bayesseg.engine._boosts import Boosts, Window
from bayesseg.engine._changes import without_idle_boundaries
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import infer
from bayesseg.engine._registry import PRIORS
from bayesseg.models._replicates import Replicates
from bayesseg.models.ratio.robust._model import Robust

HYPER = robust_values(short_bins=0.0, mode1_weight=6.0, mode2_weight=4.0)


def small_problem(seed, prior="geometric", cap=None):
    """Returns the engine's posterior, and the enumerated probabilities of changes and of counts."""
    random, bins = np.random.default_rng(seed), 6
    steps, forced = random.choice([1, 1, 1, 3], bins - 1), np.array([2] if seed % 3 == 1 else [], dtype=int)
    values, places = 0.5 * (np.arange(bins) > seed % 6) + random.normal(0, 0.2, bins), np.append(0, np.cumsum(steps))
    boost = 3.0 if seed % 3 == 2 else 1.0  # of the boundary after four bins

    def of(measure):
        return lambda start, end: measure(values[start:end], np.ones(end - start), places[start:end], **HYPER)

    def weigh(every):
        return np.array([0.25 ** len(each) * boost ** (4 in each) for each in every])

    whole = enumerate_posterior(
        of(mixture_segment), steps, max_segments=cap, weigh=weigh if prior == "geometric" else None, forced=forced
    )
    expected = changes_among(whole.shapes, of(mode_shares), lambda at: 0 if at in forced else 1 / boost ** (at == 4))
    layout, model = Layout.from_steps(steps, forced), Replicates([Robust(Series(values, np.ones(bins), steps), HYPER)])
    if boost > 1:
        layout = layout.boosted(Boosts.of_windows(bins + 1, [Window(4, np.log([boost]), is_change=True)]))
    posterior = infer(model, PRIORS[prior](layout, cap, {"rate": 0.2}), "exact")
    assert np.abs(whole.boundary - expected[0]).max() > 0.01
    return without_idle_boundaries(posterior), *expected


def as_array(by_count, size):
    return np.array([by_count.get(count, 0.0) for count in range(size)])


@pytest.mark.parametrize("seed", range(12))
def test_changes_and_their_count_equal_enumeration(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(_graph, "_STORAGE", _graph.Storage(least_rows=2, most_rows=2))
        monkeypatch.setattr(_marginals, "_BATCH_EDGES", 3)
    posterior, changes, counts = small_problem(seed)
    np.testing.assert_allclose(posterior.boundary_probability(), changes, atol=1e-9, rtol=0)
    np.testing.assert_allclose(as_array(posterior.count_probabilities(), len(counts)), counts, atol=1e-9, rtol=0)


@pytest.mark.parametrize("seed", range(3))
def test_draws_hold_only_changes(seed):
    posterior, changes, counts = small_problem(seed)
    drawn = posterior.draw(20_000, np.random.default_rng(0))
    seen = np.bincount(drawn.starts[drawn.starts > 0] - 1, minlength=len(changes))
    assert seen / 20_000 == pytest.approx(changes, abs=0.012)
    assert as_array(Counter(np.bincount(drawn.numbers).tolist()), len(counts)) / 20_000 == pytest.approx(
        counts, abs=0.012
    )


@pytest.mark.parametrize(("prior", "cap"), [("uniform", None), ("uniform", 3), ("geometric", 3)])
@pytest.mark.parametrize("seed", [0, 3, 4])
def test_a_prior_on_the_count_keeps_its_stated_error(seed, prior, cap):
    posterior, changes, counts = small_problem(seed, prior, cap)
    assert posterior.boundary_probability() == pytest.approx(changes, abs=0.01)
    assert as_array(posterior.count_probabilities(), len(counts)) == pytest.approx(counts, abs=0.025)


def moments(by_count):
    counts, weights = np.array(list(by_count.items())).T
    mean = counts @ weights
    return mean, (counts - mean) ** 2 @ weights


@pytest.mark.parametrize("widest", [1000, 25])
def test_adaptive_sites_count_as_exact_ones_do(widest, monkeypatch):
    """A narrow limit on the bands makes the count start afresh many times."""
    monkeypatch.setattr(_changes, "_WIDEST_BAND", widest)
    random = np.random.default_rng(2)
    values = np.repeat(random.choice([0, 0, 0.5, 0.15], 60), 50) + random.normal(0, 0.2, 3000)
    hyper = robust_values(rate=0.02)
    exact, adaptive = (bayesseg.segment(values, hyperparameters=hyper, method=each) for each in ("exact", "adaptive"))
    (mean, variance), found = moments(exact.k_posterior["1"]), moments(adaptive.k_posterior["1"])
    assert mean == pytest.approx(1 + exact.bins.breakprob.sum(), abs=1e-6)
    assert found[0] == pytest.approx(mean, abs=0.15)
    assert found[1] == pytest.approx(variance, rel=0.03 if widest > 100 else 0.15)


def stepped(size=4000):
    return np.repeat(np.tile([0, 0.5], 10), size // 20) + np.random.default_rng(0).normal(0, 0.1, size)


@pytest.mark.parametrize("options", [{}, {"max_segments": 60}, {"prior": "uniform"}, {"prior": "geometric"}], ids=str)
def test_twenty_plain_segments_are_counted_as_about_twenty(options):
    found = bayesseg.segment(stepped(), **options)
    assert 20 <= moments(found.k_posterior["1"])[0] < 23
    assert 19 <= found.bins.breakprob.sum() < 22


def test_replicates_and_alleles_are_counted_so_too():
    random, places = np.random.default_rng(1), np.arange(4000) * 1000
    both = np.column_stack([stepped(), np.repeat(np.tile([0, 0.5], 10), 200) + random.normal(0, 0.1, 4000)])
    assert bayesseg.segment(both).bins.breakprob.sum() < 20
    table = pd.DataFrame(
        {"chrom": "1", "position": places + 1, "log2": stepped(), "baf": random.normal(0.5, 0.04, 4000)}
    )
    assert bayesseg.segment(table, alleles=True).bins.breakprob.sum() < 20.5


@pytest.mark.parametrize("estimate", ["consensus", "map", "marginal", "sequential"])
def test_no_estimate_reports_a_wide_gap_between_equal_levels(estimate):
    places = np.arange(4000) + 1500 * (np.arange(4000) >= 2100)
    found = bayesseg.segment(stepped(), positions=places, estimate=estimate, min_shift=0, min_prob=0.5)
    assert len(found.breakpoints) == 19

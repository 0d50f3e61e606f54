"""Adaptive and grid sites against all positions."""

import tracemalloc

import numpy as np
import pytest

import bayesseg
from bayesseg.engine import _counts, _graph
from bayesseg.models._normal import Normal

BINS, SD = 1500, 0.2


def steps(random, count, size):
    bounds = np.concatenate([[0], np.sort(random.choice(BINS - 1, count, replace=False)) + 1, [BINS]])
    return np.repeat(random.normal(0, size, count + 1), np.diff(bounds))


def spikes(random):
    levels = np.zeros(BINS)
    for start in random.choice(BINS - 2, 10):
        levels[start : start + random.integers(1, 3)] = random.uniform(0.6, 2.5)
    return levels


def with_gaps(random, levels):
    return np.where(np.repeat(random.random(BINS // 10) < 0.25, 10), np.nan, levels)


CASES = {
    "flat": lambda random: (np.zeros(BINS), {}),
    "weak": lambda random: (steps(random, 5, 0.08), {}),
    "spikes": lambda random: (spikes(random), {}),
    "many": lambda random: (steps(random, 100, 0.6), {}),
    "gaps": lambda random: (with_gaps(random, steps(random, 8, 0.3)), {}),
    "floor": lambda random: (np.repeat([0, -10, 0, -10, 0.5], [300, 4, 500, 200, BINS - 1004]), {}),
    "replicates": lambda random: (np.array([with_gaps(random, each) for each in [steps(random, 6, 0.2)] * 2]).T, {}),
    "shortest": lambda random: (steps(random, 12, 0.4), {"min_length": 10}),
    "longest": lambda random: (steps(random, 3, 0.4), {"max_length": 600}),
    "capped": lambda random: (steps(random, 8, 0.4), {"max_segments": 4}),
}


@pytest.mark.parametrize("model", ["normal", "robust"])
@pytest.mark.parametrize("case", CASES)
def test_adaptive_agrees_with_exact(case, model):
    random = np.random.default_rng(7)
    levels, options = CASES[case](random)
    values = levels + random.normal(0, SD, levels.shape)
    exact, adaptive = (bayesseg.segment(values, model=model, method=each, **options) for each in ("exact", "adaptive"))
    error = adaptive.bins.breakprob - exact.bins.breakprob
    assert error.abs().max() < 0.005
    assert error.rolling(50).sum().abs().max() < 0.03
    assert (adaptive.bins["mean"] - exact.bins["mean"]).abs().max() < 0.05 * SD
    assert adaptive.log_evidence == pytest.approx(exact.log_evidence, abs=0.2)


@pytest.mark.parametrize("prior", ["uniform", "geometric"])
def test_adaptive_draws_follow_its_probabilities(prior):
    random = np.random.default_rng(1)
    found = bayesseg.segment(steps(random, 4, 0.2) + random.normal(0, SD, BINS), prior=prior, draws=3000)
    shares = np.bincount(found.draws.end - 1, minlength=BINS)[:-1] / 3000
    assert np.abs(np.cumsum(shares - found.bins.breakprob[:-1])).max() < 0.07


def test_grid_breakpoints_are_refined_to_the_bin():
    values = np.repeat([0, 1, -0.5], [413, 294, 293]) + np.random.default_rng(0).normal(0, 0.1, 1000)
    assert bayesseg.segment(values, grid=25).breakpoints.position.tolist() == [413, 707]


def test_exact_refuses_a_huge_chromosome_with_the_remedy():
    with pytest.raises(bayesseg.DataError, match=r"60,000.*--method adaptive"):
        bayesseg.segment(np.zeros(70_000), method="exact")


def test_exact_memory_is_far_below_bins_squared(monkeypatch):
    monkeypatch.setattr(_graph, "_KEPT_EDGES", 0)
    values = np.repeat([0, 1.0], 2000) + np.random.default_rng(0).normal(0, SD, 4000)
    tracemalloc.start()
    bayesseg.segment(values, method="exact")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2 * 8 / 8


@pytest.fixture
def evaluations(monkeypatch):
    """The sizes of all requests for evidence: a measure of cost that no clock disturbs."""
    sizes, original = [], Normal.log_evidence
    monkeypatch.setattr(Normal, "log_evidence", lambda *pair: sizes.append((found := original(*pair)).size) or found)
    return sizes


@pytest.mark.parametrize("prior", ["uniform", "geometric"])
def test_a_huge_gap_costs_no_more_than_a_small_one(prior, evaluations):
    values, costs = np.repeat([0, 1.0], 50) + np.random.default_rng(0).normal(0, SD, 100), []
    for gap in (10, 10**6):
        found = bayesseg.segment(
            values, positions=np.arange(100) + gap * (np.arange(100) >= 50), model="normal", prior=prior
        )
        assert found.breakpoints.position.tolist() == [50 + gap // 2]
        costs.append(sum(evaluations) - sum(costs))
    assert costs[1] <= 4 * costs[0]


def test_adaptive_cost_is_nearly_linear(evaluations):
    costs = []
    for repeats in (12, 120):
        levels = np.tile(np.repeat([0, 0.6], 1000), repeats)
        bayesseg.segment(
            levels + np.random.default_rng(0).normal(0, SD, len(levels)),
            model="normal",
            prior="geometric",
            hyperparameters={"rate": 1e-3},
        )
        costs.append(sum(evaluations) - sum(costs))
    assert costs[1] < 16 * costs[0]


def test_counting_afresh_at_certain_boundaries_changes_no_probability(monkeypatch):
    values = np.repeat(np.tile([0, 3, 3.3], 40), 8) + np.random.default_rng(0).normal(0, SD, 960)
    options = {"model": "normal", "prior": "geometric", "hyperparameters": {"rate": 0.1, "sigma0_sq": 0.04, "nu0": 99}}
    restarted = bayesseg.segment(values, **options).k_posterior["1"]
    monkeypatch.setattr(_counts, "_RESTART_SEGMENTS", 10**6)
    whole = bayesseg.segment(values, **options).k_posterior["1"]
    assert restarted != whole
    assert [restarted.get(count, 0) for count in whole] == pytest.approx(list(whole.values()), abs=1e-5)

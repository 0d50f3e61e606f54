"""Adaptive and grid sites against all positions."""

import tracemalloc

import numpy as np
import pytest

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.engine import _adaptive, _counts, _graph
from bayesseg.engine._count_kernel import Arithmetic
from bayesseg.engine._layout import Layout
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._registry import PRIORS
from bayesseg.engine._sites import Sites
from bayesseg.models._replicates import Replicates
from bayesseg.models.ratio._normal import Normal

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
    "diffuse": lambda random: (np.zeros(BINS), {"prior": "geometric", "hyperparameters": {"rate": 0.02}}),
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


@pytest.mark.parametrize(
    ("model", "freedom", "seed"),
    [
        ("normal", 3, 0),
        ("normal", 4, 6),
        ("normal", 3, 19),
        ("normal", 2, 21),
        ("linear", 3, 0),
        ("ar", 3, 4),
        ("poisson", 30, 1),
    ],
)
def test_adaptive_agrees_with_exact_where_outliers_sway_the_model(model, freedom, seed):
    random = np.random.default_rng(seed)
    if model == "poisson":
        values = random.negative_binomial(freedom, 0.5, BINS)
    else:
        values = SD * random.standard_t(freedom, BINS)
    exact, adaptive = (bayesseg.segment(values, model=model, method=each).bins for each in ("exact", "adaptive"))
    assert (adaptive.breakprob - exact.breakprob).abs().max() < 0.005


def test_adaptive_agrees_with_exact_among_empty_bins():
    random = np.random.default_rng(7)
    values = np.where(random.random(BINS) < 0.2, -10, steps(random, 6, 0.3) + random.normal(0, SD, BINS))
    values[700:716] = -10
    exact, adaptive = (bayesseg.segment(values, method=each).bins for each in ("exact", "adaptive"))
    assert (adaptive.breakprob - exact.breakprob).abs().max() < 0.005 and exact["mean"][703] < -5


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
        bayesseg.segment(np.random.default_rng(0).normal(size=70_000), method="exact")


def test_exact_memory_is_far_below_bins_squared(monkeypatch):
    monkeypatch.setattr(_graph, "_STORAGE", _graph.Storage(kept_edges=0))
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


DIFFUSE = {"mu0": 0.0, "k0": 8.0, "nu0": 50.0, "sigma0_sq": SD**2}


def graphs(prior_name, size=1200, rate=0.004, **limits):
    """On every position of a diffuse posterior: the prior, a graph that keeps all starts, and one that merges them."""
    random, gaps = np.random.default_rng(3), np.where(np.arange(size - 1) % 170 == 99, 30, 1)
    values = np.repeat([0, 0.06, 0], size // 3) + random.normal(0, SD, size)
    model = Replicates([Normal(Series(values, np.ones(size), gaps), DIFFUSE)])
    prior = PRIORS[prior_name](Layout.from_steps(gaps, **limits), None, {"rate": rate, "mean_changes": 5.0})
    whole = _graph.Graph(model, Sites.every(prior.layout, 1), prior.log_odds(6))
    merged = whole.replaced(whole.sites, whole.log_odds, _adaptive._THINNING)
    assert merged.edges < whole.edges / 2 and len(merged.merges.children) > size / 2
    return prior, whole, merged


@pytest.mark.parametrize("limits", [{}, {"min_length": 150}, {"forced": np.array([1100])}])
@pytest.mark.parametrize("prior_name", ["geometric", "poisson"])
def test_merging_starts_changes_little(prior_name, limits):
    prior, *both = graphs(prior_name, 1800 if "forced" in limits else 1500, **limits)
    whole, merged = (SequencePosterior(_counts.count_paths(each, prior, 1e-5), "exact", 1e-5) for each in both)
    assert merged.log_evidence == pytest.approx(whole.log_evidence, abs=0.02)
    np.testing.assert_allclose(merged.boundary_probability(), whole.boundary_probability(), atol=0.004)
    np.testing.assert_allclose(merged.level(), whole.level(), atol=0.005 * SD)
    counts = merged.count_probabilities()
    assert all(abs(counts.get(count, 0) - share) < 0.005 for count, share in whole.count_probabilities().items())
    np.testing.assert_allclose(merged.mode(), whole.mode(), atol=5)


@pytest.mark.parametrize(
    ("arithmetic", "keep"), [(Arithmetic.LINEAR, True), (Arithmetic.LINEAR, False), (Arithmetic.LOG, True)]
)
def test_counts_and_draws_pass_through_merged_starts(arithmetic, keep):
    prior, _, graph = graphs("geometric")
    counts = _counts.Counts(graph, prior, arithmetic, 1e-40 if arithmetic == Arithmetic.LINEAR else 0.0, 40, keep)
    assert counts.log_evidence == pytest.approx(graph.log_total + prior.log_probability(np.array([1]))[0], abs=1e-8)
    assert counts.mean == pytest.approx(graph.expected_segments, abs=1e-8)
    drawn = np.bincount(counts.trace(20_000, np.random.default_rng(0)), minlength=1200)[1:]
    expected = 20_000 * graph.probability[1:-1]
    assert np.mean((drawn - expected) ** 2 / expected) == pytest.approx(1, abs=0.15)


def test_counting_afresh_without_a_certain_boundary_keeps_the_mean_and_the_spread(monkeypatch):
    prior, _, graph = graphs("geometric", 6000, rate=0.03)
    moments = []
    for widest in (_counts._WIDEST_BAND, 10**6):
        monkeypatch.setattr(_counts, "_WIDEST_BAND", widest)
        counts = _counts.count_paths(graph, prior, 1e-5)
        moments.append((counts.mean, counts.probability @ (counts.segments - counts.mean) ** 2))
    assert moments[0] != moments[1] and moments[0][0] == pytest.approx(graph.expected_segments, abs=0.05)
    assert moments[0][1] == pytest.approx(moments[1][1], rel=0.02)


def test_a_diffuse_posterior_costs_no_more_for_each_bin_as_it_grows(evaluations):
    costs = []
    for bins in (4000, 20_000):
        values = np.random.default_rng(0).normal(0, SD, bins)
        bayesseg.segment(
            values, model="normal", prior="geometric", hyperparameters={**DIFFUSE, "k0": 500, "rate": 0.01}
        )
        costs.append(sum(evaluations) - sum(costs))
    assert costs[1] < 1.3 * 5 * costs[0]


@pytest.mark.parametrize("limit", ["edges", "starts"])
def test_past_its_budget_a_run_coarsens_and_says_so(limit, segment, save, monkeypatch):
    path = save("\n".join(map(str, np.random.default_rng(0).normal(0, SD, 3000))))
    options = path, "--series", "--set", "rate=0.01,wave_ratio=0.8,wave_length=20"
    plain = segment(*options)
    if limit == "edges":
        monkeypatch.setattr(_adaptive, "_EDGES_FOR_EACH_BIN", 10)
        monkeypatch.setattr(_adaptive, "_SPARE_EDGES", 0)
    else:
        monkeypatch.setattr(_adaptive, "_THINNING", _graph.Thinning(1e-5, 3e-4, 12))
    coarse = segment(*options)
    before, after = (each.json["chromosomes"]["1"] for each in (plain, coarse))
    key = "largest_cell_mass" if limit == "edges" else "largest_merge_risk"
    assert not before["coarsened"] and "work budget" not in plain.stderr
    assert after["coarsened"] and after[key] > 0.005 > before[key]
    assert f"may be off by about {after[key]:.2g}" in coarse.stderr


def test_edges_kept_in_single_precision_change_little(monkeypatch):
    values, options = np.random.default_rng(0).normal(0, SD, BINS), {"hyperparameters": {"rate": 0.02}}
    double = bayesseg.segment(values, **options).bins.breakprob
    monkeypatch.setattr(_graph, "_STORAGE", _graph.Storage(kept_edges=0))
    assert 0 < (bayesseg.segment(values, **options).bins.breakprob - double).abs().max() < 1e-3  # a merge may differ

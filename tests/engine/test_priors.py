"""Every prior against enumeration; the marginal modes; and ``compare``."""

import io
from collections import Counter
from itertools import combinations, pairwise
from math import comb

import numpy as np
import pandas as pd
import pytest
from oracles import enumerate_posterior, mixed_prior, normal_segment
from scipy import stats

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.engine._count_kernel import Arithmetic
from bayesseg.engine._counts import Counts
from bayesseg.engine._graph import Graph
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import infer
from bayesseg.engine._registry import PRIORS
from bayesseg.engine._sites import Sites
from bayesseg.models._replicates import Replicates
from bayesseg.models.ratio._normal import Normal

VALUES = np.array([0.1, -0.2, 0.0, 0.9, 1.2, 0.7, 0.2, 0.3, -0.6, -0.4])
NORMAL = {"mu0": 0.0, "k0": 0.2, "nu0": 5.0, "sigma0_sq": 0.05}
LIMITS = [{}, {"forced": np.array([4])}, {"min_length": 3}, {"max_length": 4}]


def lengths(boundaries):
    return np.diff([0, *boundaries, len(VALUES)])


def by_count(weigh, of_count):
    """A prior on the number of changes, shared out by the segmentations' weights."""

    def prior(every):
        weights, totals = [weigh(each) for each in every], Counter()
        for each, weight in zip(every, weights, strict=True):
            totals[len(each)] += weight
        fewest = min(count for count, total in totals.items() if total)
        return np.array(
            [
                weight and weight / totals[len(each)] * of_count(len(each) - fewest)
                for each, weight in zip(every, weights, strict=True)
            ]
        )

    return prior


CASES = [
    ("poisson", {"mean_changes": 1.5}, by_count(lambda each: 1, stats.poisson(1.5).pmf)),
    ("spaced", {"mean_changes": 0}, by_count(lambda each: np.prod(lengths(each) - 1), lambda count: 1)),
    ("spaced", {"mean_changes": 2}, by_count(lambda each: np.prod(lengths(each) - 1), stats.poisson(2).pmf)),
    (
        "gamma",
        {"length_shape": 3, "mean_length": 4},
        lambda every: np.array([stats.gamma.pdf(lengths(each), 3, scale=4 / 3).prod() for each in every]),
    ),
]


def segment(start, end):
    return normal_segment(VALUES[start:end], np.ones(end - start), **NORMAL)


def posterior(name, values, cap=None, model=None, **limits):
    steps = np.ones(len(VALUES) - 1, dtype=int)
    model = model or Replicates([Normal(Series(VALUES, np.ones(len(VALUES)), steps), NORMAL)])
    return infer(model, PRIORS[name](Layout.from_steps(steps, **limits), cap, values), "exact")


class NoData:
    prune_margin, summary = 0.0, None

    def log_evidence(self, starts, ends):
        return np.zeros(np.broadcast(starts, ends).shape)


@pytest.mark.parametrize("cap", [None, 3])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize(("name", "values", "weigh"), CASES)
def test_a_prior_sums_to_one_and_matches_enumeration(name, values, weigh, limits, cap):
    assert posterior(name, values, cap, NoData(), **limits).log_evidence == pytest.approx(0, abs=1e-9)
    found = posterior(name, values, cap, **limits)
    expected = enumerate_posterior(segment, np.ones(9, dtype=int), max_segments=cap, weigh=weigh, **limits)
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    counts = found.count_probabilities()
    assert [counts.get(count, 0) for count in expected.counts] == pytest.approx(
        list(expected.counts.values()), abs=1e-9
    )
    np.testing.assert_allclose(
        [found.boundary_probability(), *found.level()], [expected.boundary, expected.mean, expected.sd], atol=1e-9
    )
    assert tuple(found.mode()) == expected.mode[1:-1]


@pytest.mark.parametrize("cap", [None, 3, 9])
@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("steps", [[1] * 9, [1, 1, 3, 1, 0, 1, 2, 1, 1]])
def test_the_mixed_prior_sums_to_one_and_matches_enumeration(steps, limits, cap):
    steps, values = np.array(steps), {"rate": 0.1, "short_share": 0.5, "short_length": 2.0}
    weigh = mixed_prior(steps, **values, forced=limits.get("forced", ()))
    expected = enumerate_posterior(segment, steps, max_segments=cap, weigh=weigh, **limits)
    prior = PRIORS["mixed"](Layout.from_steps(steps, **limits), cap, values)
    assert infer(NoData(), prior, "exact").log_evidence == pytest.approx(0, abs=1e-9)
    found = infer(Replicates([Normal(Series(VALUES, np.ones(10), steps), NORMAL)]), prior, "exact")
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    np.testing.assert_allclose(found.boundary_probability(), expected.boundary, atol=1e-9)
    counts = found.count_probabilities()
    assert [counts.get(k, 0) for k in expected.counts] == pytest.approx(list(expected.counts.values()), abs=1e-9)


@pytest.mark.parametrize("gap", [1, 3000, 10**7])
def test_the_mixed_prior_sums_to_one_on_a_long_sequence(gap):
    steps = np.where(np.arange(2999) % 1000 == 500, gap, 1)
    prior = PRIORS["mixed"](Layout.from_steps(steps), None, {"rate": 0.09, "short_share": 0.3, "short_length": 7.0})
    graph = Graph(prior.weigh(NoData()), Sites.every(prior.layout, 1), prior.log_odds(1))
    assert graph.log_total + prior.log_probability(np.array([1]))[0] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("prior", ["poisson", "spaced", "gamma", "mixed"])
def test_adaptive_agrees_with_exact(prior):
    values = np.repeat([0, 0.2, 0, 1, -0.1], [400, 300, 500, 6, 294]) + np.random.default_rng(0).normal(0, 0.2, 1500)
    values[700:720] = np.nan
    exact, adaptive = (
        bayesseg.segment(values, model="gauss", prior=prior, method=each) for each in ("exact", "adaptive")
    )
    assert (exact.bins.breakprob - adaptive.bins.breakprob).abs().max() < 0.005
    assert adaptive.log_evidence == pytest.approx(exact.log_evidence, abs=0.2)


@pytest.mark.parametrize(("name", "rate"), [("uniform", None), ("geometric", 0.3)])
def test_marginal_modes_and_the_evidence_given_k_match_enumeration(name, rate):
    expected, found = enumerate_posterior(segment, np.ones(9, dtype=int), rate), posterior(name, {"rate": rate})
    count = max(expected.counts, key=expected.counts.get)
    marginals = np.zeros((count - 1, 10))
    for shape, probability in expected.shapes.items():
        if len(shape) == count + 1:
            marginals[range(count - 1), shape[1:-1]] += probability
    assert found.counts.marginal_modes().tolist() == sorted(set(marginals.argmax(axis=1)))
    given_two = enumerate_posterior(
        segment, np.ones(9, dtype=int), weigh=lambda every: np.array([len(each) == 1 for each in every]) * 1.0
    )
    assert found.counts.log_evidence_given(2) == pytest.approx(given_two.log_evidence, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("arithmetic", [Arithmetic.LINEAR, Arithmetic.LOG])
def test_the_sequential_search_matches_enumeration(seed, arithmetic):
    values, steps = np.random.default_rng(seed).normal(0, 0.6, 10), np.ones(9, dtype=int)
    rate = 0.3 if seed % 2 else None
    expected = enumerate_posterior(lambda a, b: normal_segment(values[a:b], np.ones(b - a), **NORMAL), steps, rate)
    count, path = max(expected.counts, key=expected.counts.get), (0,)
    while path[-1] < 10:
        following = Counter()
        for shape, probability in expected.shapes.items():
            if len(shape) == count + 1 and shape[: len(path)] == path:
                following[shape[len(path)]] += probability
        path += (following.most_common(1)[0][0],)
    model = Replicates([Normal(Series(values, np.ones(10), steps), NORMAL)])
    found = posterior("geometric" if rate else "uniform", {"rate": rate}, model=model)
    assert tuple(Counts(found.counts.graph, found.prior, arithmetic, 0.0, 10).sequential_modes()) == path[1:-1]


@pytest.mark.parametrize("method", ["exact", "adaptive"])
def test_the_sequential_search_crosses_gaps(method):
    values = np.repeat([0, 1, 0, -1], 150) + np.random.default_rng(0).normal(0, 0.2, 600)
    places = np.arange(600) + 400 * (np.arange(600) >= 300) + 3000 * (np.arange(600) >= 450)
    found = bayesseg.segment(
        values, positions=places, model="normal", prior="geometric", method=method, estimate="sequential"
    )
    assert found.segments.bins.tolist() == [150] * 4


@pytest.mark.parametrize(("size", "grid"), [(24, 3), (25, 3), (26, 3), (40, 5), (43, 4), (9, 1), (5, 4), (3, 4)])
def test_the_prior_on_the_reduced_grid_is_the_papers(size, grid):
    values = np.random.default_rng(size).normal(0, 0.3, size) + (np.arange(size) > size / 2)
    sites, most = (size - 1) // grid, max((size - 1) // grid + 1, 2) // 2
    joint = np.zeros(most)
    for changes in range(most):
        for chosen in combinations(range(1, sites + 1), changes):
            prior = np.prod(np.diff([0, *chosen, sites + 1]) - 1) / comb(sites, 2 * changes + 1) if sites else 1
            bounds = [0, *grid * np.array(chosen, dtype=int), size]
            fits = (normal_segment(values[a:b], np.ones(b - a), **NORMAL)[0] for a, b in pairwise(bounds))
            joint[changes] += prior / most * np.exp(sum(fits))
    found = bayesseg.segment(values, model="normal", prior="reduced", grid=grid, hyperparameters=NORMAL)
    assert found.log_evidence == pytest.approx(np.log(joint.sum()), abs=1e-8)
    assert [found.k_posterior["1"].get(count + 1, 0) for count in range(most)] == pytest.approx(
        joint / joint.sum(), abs=1e-8
    )


@pytest.mark.parametrize("noise", ["gauss", "cauchy"])
def test_hutters_signal_is_recovered_and_its_noise_is_chosen(noise, run, segment, save):
    random = np.random.default_rng(1)
    errors = random.normal(size=100) if noise == "gauss" else random.standard_cauchy(100)
    path = save("\n".join(map(str, np.repeat([-1, 1, 0], [25, 25, 50]) + 0.1 * errors)))
    found = segment(path, "--series", "--model", noise, "--estimate", "marginal")
    assert found.table().end.tolist() == pytest.approx([25, 50, 100], abs=1)
    assert abs(found.json["quality"]["relative_log_likelihood"]) < 6
    printed = run("compare", path, "--series", "--model", "gauss", "--model", "cauchy", "--segments", 3).stdout
    table = pd.read_csv(io.StringIO(printed), sep="\t").set_index(["segments", "model"])
    assert table.log_evidence["any"].idxmax() == table.log_evidence["3"].idxmax() == noise
    assert table.log_evidence["any", noise] == pytest.approx(found.json["log_evidence"], abs=1e-4)
    assert table.log_bayes_factor["any", "cauchy"] == pytest.approx(table.log_evidence["any"].diff().iloc[1], abs=1e-3)


@pytest.mark.parametrize("models", [("normal", "poisson"), ("robust", "normal")])
def test_compare_refuses_evidences_of_different_data(models, refusal, save, profile):
    assert "different data" in refusal("compare", save(profile), "--model", models[0], "--model", models[1], status=2)


def test_compare_takes_robust_without_its_taming(run, save, profile):
    printed = run(
        "compare", save(profile), "--model", "robust", "--model", "normal", "--set", "outlier_scale=1e9"
    ).stdout
    assert len(printed.splitlines()) == 3


def test_a_series_and_fasta_are_never_guessed(refusal, save):
    assert "--series" in refusal("segment", save("1\n2\n3\n"), "-o", "out")
    assert "--column" in refusal("segment", save("a,b\n1,2\n"), "--series", "-o", "out")
    assert "line 2" in refusal("segment", save("1\ntwo\n"), "--series", "-o", "out")
    assert "--model multinomial" in refusal("segment", save(">x\nACGT\n"), "-o", "out")
    assert "no DNA letter" in refusal("segment", save(">x\nMEEP\n"), "--model", "multinomial", "-o", "out")

"""Segment evidence against independent computations."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from oracles import (
    changes_among,
    dense_segment,
    enumerate_posterior,
    mixed_prior,
    mixture_parts,
    mixture_segment,
    mode_shares,
    robust_values,
)
from scipy import integrate, stats

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.models._student import Student
from bayesseg.models.ratio._normal import Normal
from bayesseg.models.ratio.robust._model import Robust
from bayesseg.models.ratio.robust._run_kernel import running_medians

PRIOR = {"mu0": 0.1, "k0": 0.4, "nu0": 5.0, "sigma0_sq": 0.09}
WAVES = robust_values(**PRIOR, wave_ratio=0.7, wave_length=4.0)
LENGTHS = {"rate": 0.05, "short_share": 0.4, "short_length": 2.5}


def ragged_series(random, size):
    weights = random.uniform(0.3, 2, size) * (random.random(size) > 0.15)
    weights[0] = 1
    steps = random.choice([0, 1, 2, 500], size - 1, p=[0.05, 0.8, 0.1, 0.05])
    return Series(random.normal(0.5, 0.4, size) * (weights > 0), weights, steps)


def test_normal_evidence_matches_numerical_integration():
    values, weights = np.array([0.3, 0.7, 0.1, 0.5]), np.array([1.0, 0.5, 2.0, 1.0])
    log_variances, scores = np.linspace(-8, 8, 801)[:, None], np.linspace(-12, 12, 1601)
    sd = np.exp(log_variances / 2)
    levels = PRIOR["mu0"] + scores * sd / np.sqrt(PRIOR["k0"])
    prior = stats.invgamma.pdf(sd**2, PRIOR["nu0"] / 2, scale=PRIOR["nu0"] * PRIOR["sigma0_sq"] / 2) * sd**2
    likelihood = np.prod([stats.norm.pdf(y, levels, sd / np.sqrt(w)) for y, w in zip(values, weights, strict=True)], 0)
    joint = prior * stats.norm.pdf(scores) * likelihood
    mass, first, second = (integrate.simpson(integrate.simpson(joint * levels**n, x=scores), dx=0.02) for n in range(3))

    model, whole = Normal(Series(values, weights, np.ones(3, dtype=int)), PRIOR), (np.array([0]), np.array([4]))
    assert model.log_evidence(*whole)[0] == pytest.approx(np.log(mass), abs=1e-8)
    assert model.level(*whole).mean[0] == pytest.approx(first / mass, abs=1e-8)
    assert model.level(*whole).variance[0] == pytest.approx(second / mass - (first / mass) ** 2, abs=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_robust_segments_match_the_dense_matrix(seed):
    random = np.random.default_rng(seed)
    series = ragged_series(random, 150)
    values = {**WAVES, "wave_ratio": [0, 0.05, 0.7, 3][seed % 4], "wave_length": [0.5, 4, 300][seed % 3]}
    model, places = Robust(series, values), np.concatenate([[0], np.cumsum(series.steps)])
    starts = random.integers(0, 150, 80)
    ends = np.minimum(starts + random.choice([1, 2, 5, 30, 150], 80), 150)
    parts = [slice(*pair) for pair in zip(starts, ends, strict=True)]
    expected = np.array([mixture_segment(series.values[p], series.weights[p], places[p], **values) for p in parts])
    level = model.belief(starts, ends)
    np.testing.assert_allclose([model.log_evidence(starts, ends), level.mean, level.variance], expected.T, atol=1e-9)
    model.allow_rounding()
    np.testing.assert_allclose(model.log_evidence(starts, ends), expected[:, 0], atol=1e-4)


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e5])
def test_rounded_evidence_keeps_its_bound_on_long_segments_far_from_the_prior(scale):
    random = np.random.default_rng(0)
    values = scale * (np.repeat([0, 0.5, 6, -9, 0.1], 20_000) + random.normal(0, 0.2, 100_000))
    series = Series(values, np.ones(100_000), np.ones(99_999, dtype=int))
    model, starts = Robust(series, Robust.estimate([series], {})), random.integers(0, 99_000, 2000)
    ends = np.minimum(starts + 10 ** random.uniform(0, 5, 2000).astype(int), 100_000)
    exact = model.log_evidence(starts, ends)
    model.allow_rounding()
    np.testing.assert_allclose(model.log_evidence(starts, ends), exact, atol=1e-4, rtol=3e-8)


def test_robust_posterior_and_calls_match_enumeration():
    values, places = np.array([0.0, 0.2, 0.1, 0.9, 1.1, 0.8, 0.1, -0.2]), np.array([0, 1, 2, 3, 6, 7, 8, 9])

    def segment(a, b):
        return mixture_segment(values[a:b], np.ones(b - a), places[a:b], **WAVES)

    def p_gain(a, b):
        total = 0.0
        for share, mean, k in mixture_parts(b - a, WAVES):
            part = {**WAVES, "mu0": mean, "k0": k}
            log_evidence, level, variance = dense_segment(values[a:b], np.ones(b - a), places[a:b], **part)
            dof = WAVES["nu0"] + b - a
            tail = stats.t.sf(0.2, dof, level, np.sqrt(variance * (dof - 2) / dof))
            total += share * np.exp(log_evidence - segment(a, b)[0]) * tail
        return total

    expected = enumerate_posterior(segment, np.diff(places), weigh=mixed_prior(np.diff(places), **LENGTHS))
    found = bayesseg.segment(values, positions=places, hyperparameters={**WAVES, **LENGTHS}, min_prob=0.2)
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    changes, counts = changes_among(
        expected.shapes, lambda a, b: mode_shares(values[a:b], np.ones(b - a), places[a:b], **WAVES)
    )
    np.testing.assert_allclose(
        found.bins[["breakprob", "mean", "sd"]].T, [changes, expected.mean, expected.sd], atol=1e-9
    )
    assert [found.k_posterior["1"].get(count, 0) for count in range(9)] == pytest.approx(counts, abs=1e-9)
    gains, by_bin = {pair: p_gain(*pair) for pair in combinations(range(9), 2)}, np.zeros(8)
    for shape, probability in expected.shapes.items():
        for a, b in pairwise(shape):
            by_bin[a:b] += probability * gains[a, b]
    bins = found.segments.bins
    assert len(bins) > 1
    np.testing.assert_allclose(found.segments.p_gain, np.add.reduceat(by_bin, bins.cumsum() - bins) / bins, atol=5e-4)


def test_segments_with_empty_bins_match_their_formula():
    values = np.array([0.1, -10, 0.3, -10, -10, -4.0, -10, 0.2])
    given = {**WAVES, "empty_level": -10.0, "empty_share": 0.05}
    model = Robust(Series(values, np.ones(8), np.ones(7, dtype=int)), given)
    for a, b in combinations(range(9), 2):
        own, bins = values[a:b], b - a
        has_signal, empty = own > -10, np.count_nonzero(own == -10)
        expected = np.exp(mixture_segment(own, 1.0 * has_signal, np.arange(bins), **given)[0])
        expected *= 0.05**empty * 0.95 ** (bins - empty) * (0.95 if bins > 1 else 1)
        if empty > 1:
            expected += 0.05 * stats.norm.pdf(own[has_signal], -4.95, 2).prod() / (bins - 1) / math.comb(bins, empty)
        assert model.log_evidence(np.array([a]), np.array([b]))[0] == pytest.approx(np.log(expected), abs=1e-9)


@pytest.mark.parametrize("width", [7, 8])
def test_the_sorting_networks_give_running_medians(width):
    values = np.random.default_rng(0).normal(size=5000)
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(values, width))
    np.testing.assert_array_equal(running_medians(values, width), windows[:, 3])


@pytest.mark.parametrize("name", ["normal", "robust"])
def test_defaults_follow_a_shift_of_the_values_and_ignore_the_unit_of_the_weights(name, profile):
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(profile))
    plain = bayesseg.segment(profile.assign(weight=weights), model=name).bins
    moved = bayesseg.segment(profile.assign(log2=profile.log2 + 3, weight=weights * 1000), model=name).bins
    np.testing.assert_allclose(moved.breakprob, plain.breakprob, atol=1e-7)
    np.testing.assert_allclose(moved["mean"] - 3, plain["mean"], atol=1e-7)


def test_normal_defaults_are_the_papers():
    values = np.random.default_rng(0).normal(0.2, 0.3, 50)
    expected = {"mu0": values.mean(), "k0": 0.01, "nu0": 3, "sigma0_sq": values.var(ddof=1)}
    assert bayesseg.segment(values, model="normal").hyperparameters == [pytest.approx(expected)]


@pytest.mark.parametrize("dof", [1, 1.5, 4, 10, 16, 20, 30, 60, 300, 1e6])
def test_student_matches_scipy(dof):
    means = np.array([-300, -3, -0.1, 0.2, 0.25, 1, 50])
    student = Student(means, np.full(7, 0.04), np.full(7, float(dof)))
    np.testing.assert_allclose(student.probability_above(0.2), stats.t.sf(0.2, dof, means, 0.2), atol=1e-9)
    np.testing.assert_allclose(student.half_width(0.95), stats.t.ppf(0.975, dof, 0, 0.2), rtol=1e-7)

"""Segment evidence against independent computations."""

import numpy as np
import pytest
from oracles import dense_segment, enumerate_posterior
from scipy import integrate, stats

import bayesseg
from bayesseg.models._base import Series
from bayesseg.models._normal import Normal
from bayesseg.models._robust import Robust
from bayesseg.models._student import Student

PRIOR = {"mu0": 0.1, "k0": 0.4, "nu0": 5.0, "sigma0_sq": 0.09}
WAVES = {**PRIOR, "wave_ratio": 0.7, "wave_length": 4.0, "outlier_scale": 1e6}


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
    expected = np.array([dense_segment(series.values[p], series.weights[p], places[p], **values) for p in parts])
    level = model.level(starts, ends)
    np.testing.assert_allclose([model.log_evidence(starts, ends), level.mean, level.variance], expected.T, atol=1e-9)


def test_robust_posterior_matches_enumeration():
    values, places = np.array([0.0, 0.2, 0.1, 0.9, 1.1, 0.8, 0.1, -0.2]), np.array([0, 1, 2, 3, 6, 7, 8, 9])
    expected = enumerate_posterior(
        lambda a, b: dense_segment(values[a:b], np.ones(b - a), places[a:b], **WAVES), np.diff(places), rate=0.2
    )
    found = bayesseg.segment(values, positions=places, model="robust", hyperparameters={**WAVES, "rate": 0.2})
    assert found.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    np.testing.assert_allclose(
        found.bins[["breakprob", "mean", "sd"]].T, [expected.boundary, expected.mean, expected.sd], atol=1e-9
    )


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


@pytest.mark.parametrize("dof", [1, 1.5, 4, 30, 1e6])
def test_student_matches_scipy(dof):
    means = np.array([-300, -3, -0.1, 0.2, 0.25, 1, 50])
    student = Student(means, np.full(7, 0.04), np.full(7, float(dof)))
    np.testing.assert_allclose(student.probability_above(0.2), stats.t.sf(0.2, dof, means, 0.2), atol=1e-9)
    np.testing.assert_allclose(student.half_width(0.95), stats.t.ppf(0.975, dof, 0, 0.2), rtol=1e-7)

"""The papers' other models, each against numerical integration, a dense matrix or importance sampling."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.models._registry import MODELS

VALUES, WEIGHTS = np.array([0.3, 0.9, -0.2, 0.5, 4.0, 0.4]), np.array([1.0, 0.5, 2.0, 1.0, 0.7, 1.0])
STEPS = np.array([1, 3, 1, 1, 2])
PLACES = np.concatenate([[0], np.cumsum(STEPS)])


def whole(name, values, weights=None, steps=None, **given):
    """The model, its log evidence of all the values as one segment, and that segment's level."""
    size = len(values)
    series = Series(
        np.asarray(values, float),
        np.ones(size) if weights is None else weights,
        np.ones(size - 1, int) if steps is None else steps,
    )
    model, pair = (
        MODELS[name](series, MODELS[name].estimate([series], given) | given),
        (np.array([0]), np.array([size])),
    )
    return model, model.log_evidence(*pair)[0], model.level(*pair)


def by_quadrature(log_joint, points):
    """Log mass, mean and variance of a density on the line, whose peaks lie among the points."""
    top, edges = max(map(log_joint, points)), [-np.inf, *sorted(points), np.inf]
    mass, first, second = (
        sum(
            integrate.quad(lambda x, n=n: x**n * math.exp(log_joint(x) - top), *pair, epsabs=1e-12)[0]
            for pair in pairwise(edges)
        )
        for n in range(3)
    )
    return top + math.log(mass), first / mass, second / mass - (first / mass) ** 2


def test_gauss():
    _, evidence, level = whole("gauss", VALUES, WEIGHTS, mu0=0.2, level_sd=0.7, noise_sd=0.9)
    expected = by_quadrature(
        lambda m: stats.norm.logpdf(m, 0.2, 0.7) + stats.norm.logpdf(VALUES, m, 0.9 / WEIGHTS**0.5).sum(), [0, 1]
    )
    assert (evidence, level.mean[0], level.variance[0]) == pytest.approx(expected, abs=1e-8)


def test_hutters_estimators():
    values = np.random.default_rng(0).normal(3, 0.5, 20_000) + np.repeat([-1, 1], 10_000)
    moments, quartiles = (whole("gauss", values, estimator=each)[0].hyper for each in (1, 2))
    assert [moments[key] for key in ("mu0", "level_sd", "noise_sd")] == pytest.approx([3, 1.25**0.5, 0.5], rel=0.02)
    assert [quartiles[key] for key in ("level_sd", "noise_sd")] == pytest.approx([1 / 0.6745, 0.5], rel=0.03)
    assert whole("cauchy", 0.3 * np.random.default_rng(0).standard_cauchy(500))[0].hyper[
        "noise_scale"
    ] == pytest.approx(0.3, rel=0.15)


@pytest.mark.parametrize(("size", "error"), [(1, 1e-5), (2, 1e-5), (6, 1e-5), (100, 1e-5), (10_000, 1e-3)])
def test_cauchy(size, error):
    values = 1 + 0.1 * np.clip(np.random.default_rng(size).standard_cauchy(size), -300, 300)
    values[: size % 4] += 7  # far from the prior, and from the rest
    weights = np.random.default_rng(0).uniform(0.5, 1, size)
    _, evidence, level = whole("cauchy", values, weights, mu0=0, level_scale=0.5, noise_scale=0.1)

    def log_joint(m):
        return (
            -math.log(math.pi * (0.5 + m * m / 0.5))
            - np.log(np.pi * (0.1 / weights**0.5 + (values - m) ** 2 * weights**0.5 / 0.1)).sum()
        )

    expected = by_quadrature(log_joint, [0, *values[:6], *np.median(values) + np.array([-0.03, 0, 0.03])])
    assert evidence == pytest.approx(expected[0], abs=error)
    assert (level.mean[0], level.variance[0]) == pytest.approx(expected[1:], rel=1e-3)


@pytest.mark.parametrize("shift", [0, 3, 60, 900])
@pytest.mark.parametrize("name", ["gauss-cauchy", "cauchy-gauss"])
def test_the_mixed_models(name, shift):
    noise, prior = (stats.norm, stats.cauchy) if name == "gauss-cauchy" else (stats.cauchy, stats.norm)
    values = VALUES + shift
    _, evidence, level = whole(
        name, values, WEIGHTS, mu0=0.2, level_sd=0.7, level_scale=0.7, noise_sd=0.9, noise_scale=0.9
    )
    points = [-8, 0, 8, *values.mean() + np.array([-8, 0, 8]), *values]
    expected = by_quadrature(
        lambda m: prior.logpdf(m, 0.2, 0.7) + noise.logpdf(values, m, 0.9 / WEIGHTS**0.5).sum(), points
    )
    assert (evidence, level.mean[0], level.variance[0]) == pytest.approx(expected, abs=1e-4)


def test_the_evidence_peaks_at_the_true_noise():
    values = np.repeat([-1, 1, 0], [25, 25, 50]) + np.random.default_rng(0).normal(0, 0.32, 100)
    sds = np.arange(0.1, 1, 0.02)
    found = [bayesseg.segment(values, model="gauss", hyperparameters={"noise_sd": sd}).log_evidence for sd in sds]
    assert sds[np.argmax(found)] == pytest.approx(0.32, abs=0.04)


def test_a_segments_variance_matches_integration():
    prior = {"mu0": 0.1, "k0": 0.5, "nu0": 3.0, "sigma0_sq": 0.2}
    found = bayesseg.segment(VALUES, weights=WEIGHTS, model="normal", hyperparameters=prior, max_segments=1).segments

    def log_joint(variance):
        data = stats.multivariate_normal(np.full(6, 0.1), variance * (np.diag(1 / WEIGHTS) + 1 / 0.5))
        return data.logpdf(VALUES) + stats.invgamma.logpdf(variance, 1.5, scale=0.3)

    _, mean, variance = by_quadrature(lambda x: log_joint(x) if x > 1e-6 else -np.inf, [0.01, 0.5, 1, 5, 50])
    assert (found.variance[0], found.variance_sd[0]) == pytest.approx((mean, variance**0.5), rel=1e-4)


@pytest.mark.parametrize("model", ["robust", "normal", "ar"])
def test_each_segment_reports_its_own_variance(model, segment, save):
    values = np.repeat([0, 1], 600) + np.repeat([0.05, 0.1], 600) * np.random.default_rng(0).normal(size=1200)
    found = segment(
        save("\n".join(map(str, values))), "--series", "--model", model, "--set", "sigma0_sq=0.005,nu0=3,k0=0.01"
    ).table()
    np.testing.assert_allclose(found.variance, [0.0025, 0.01], rtol=0.25)
    np.testing.assert_allclose(found.variance_sd / found.variance, (2 / 600) ** 0.5, rtol=0.05)


def test_levels():
    values, copies = VALUES[:4], np.log2(1 + 0.6 * (np.arange(5) - 2) / 2)
    _, evidence, level = whole("levels", values, WEIGHTS[:4], noise_sd=0.6, purity=0.6, max_copies=4)
    joint = np.prod(stats.norm.pdf(values, copies[:, None], 0.6 / WEIGHTS[:4] ** 0.5), axis=1) / 5
    assert evidence == pytest.approx(np.log(joint.sum()), abs=1e-10)
    assert level.columns()["p_cn3"][0] == pytest.approx(joint[3] / joint.sum())
    assert level.probability_above(0.2)[0] == pytest.approx(joint[3:].sum() / joint.sum())
    own = bayesseg.segment(
        np.repeat([5.1, 6.9], 9), model="levels", hyperparameters={"level1": 7, "level2": 5, "noise_sd": 0.3}
    )
    assert own.segments.p_level1.round().tolist() == [0, 1]


def test_linear_and_its_track():
    prior = {"mu0": 0.2, "level_sd": 0.7, "noise_sd": 0.9, "slope_sd": 0.3}
    model, evidence, _ = whole("linear", VALUES, WEIGHTS, STEPS, **prior)
    signal = 0.7**2 + 0.3**2 * np.outer(PLACES - 4, PLACES - 4)
    covariance = signal + np.diag(0.9**2 / WEIGHTS)
    assert evidence == pytest.approx(stats.multivariate_normal(cov=covariance).logpdf(VALUES - 0.2), abs=1e-10)
    gain = signal @ np.linalg.inv(covariance)
    expected = 0.2 + gain @ (VALUES - 0.2), np.diag(signal - gain @ signal)
    np.testing.assert_allclose(model.curve(np.array([0]), np.array([6]), np.ones(1)), expected, atol=1e-10)
    ramp = np.linspace(0, 2, 80)
    found = bayesseg.segment(ramp + np.random.default_rng(0).normal(0, 0.1, 80), model="linear")
    assert len(found.segments) == 1 and np.abs(found.bins["mean"] - ramp).max() < 0.1


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("order", [1, 2, 7])
def test_ar(order, level):
    prior = {"mu0": 0.1, "k0": 0.5, "nu0": 4, "sigma0_sq": 0.3, "beta0": 0.4, "k_beta": 2}
    model = whole("ar", [9, *VALUES], np.array([1, *WEIGHTS]), order=order, level=level, **prior)[0]
    centred, early = VALUES - 0.1, np.arange(6) < order
    lags = np.array(
        [
            [centred[t - lag] if t >= lag and not (level and t < order) else 0 for lag in range(1, order + 1)]
            for t in range(6)
        ]
    )
    shape = np.diag(1 / WEIGHTS) + lags @ lags.T / 2 + level * np.outer(*[np.where(early, 1 / 0.6, 1)] * 2) / 0.5
    expected = stats.multivariate_t(0.4 * lags[:, 0], 0.3 * shape, df=4).logpdf(centred)
    assert model.log_evidence(np.array([1]), np.array([7]))[0] == pytest.approx(expected, abs=1e-9)


def test_poisson():
    counts = np.array([3, 0, 9, 2, 1, 4])
    _, evidence, level = whole("poisson", counts, WEIGHTS, shape=2, mean_count=3)
    rates = np.linspace(1e-9, 30, 30_001)
    joint = stats.gamma.pdf(rates, 2, scale=1.5) * stats.poisson.pmf(counts, rates[:, None] * WEIGHTS).prod(axis=1)
    assert evidence == pytest.approx(np.log(integrate.simpson(joint, x=rates)), abs=1e-8)
    assert level.probability_above(3)[0] == pytest.approx(joint[rates > 3].sum() / joint.sum(), abs=1e-3)


def test_multinomial():
    def joint(c, g, a):
        return stats.dirichlet.pdf([a, c, g, 1 - a - c - g], [2] * 4) * a**2 * c * (1 - a - c - g)

    nodes, weights = (np.array(np.polynomial.legendre.leggauss(8)).T / 2 + [0.5, 0]).T
    rule = list(zip(nodes, weights, strict=True))
    total = sum(
        p * q * r * (1 - u) ** 2 * (1 - v) * joint((1 - u) * v, (1 - u) * (1 - v) * w, u)
        for u, p in rule
        for v, q in rule
        for w, r in rule
    )
    assert whole("multinomial", [0, 1, 0, 3], alpha=2)[1] == pytest.approx(np.log(total), abs=1e-10)


def fields(random, count, places, values):
    """Draws of the field from its prior."""
    sd = random.gamma(values["field_shape"], 1 / values["field_rate"], count) ** -0.5
    phi = np.tanh(random.normal(values["kappa_mean"], values["kappa_sd"], count) / 2)
    sd = sd * np.sqrt(1 - phi**2) if values["marginal"] else sd
    phi = np.ones(count) if values["random_walk"] else phi
    field = [random.normal(0, sd if values["random_walk"] else sd / np.sqrt(1 - phi**2))]
    for _ in range(places[-1]):
        field.append(phi * field[-1] + random.normal(0, sd))
    return np.array(field)[places].T


@pytest.mark.parametrize(("walks", "marginal"), [(0, 0), (1, 0), (0, 1)])
@pytest.mark.parametrize("name", ["latent-gauss", "latent-poisson", "latent-volatility"])
def test_laplace_matches_importance_sampling(name, walks, marginal):
    """The prior is the proposal. The sampling error is about 0.01 nats, and the stated error 0.1."""
    random, count, steps = np.random.default_rng(0), 300_000, np.tile(STEPS, 3)[:-4]
    weights, places = np.tile(WEIGHTS, 2), np.concatenate([[0], np.cumsum(steps)])
    prior = {"mu0": 1.0, "field_shape": 4, "field_rate": 0.15, "kappa_mean": 2, "kappa_sd": 1, "random_walk": walks}
    prior["marginal"] = marginal
    field, intercept = fields(random, count, places, prior), random.normal(size=(count, 1))
    if name == "latent-gauss":
        values, prior = (
            1 + np.sin(places / 3) / 2 + random.normal(0, 0.4, 12),
            prior | {"k0": 1, "noise_shape": 3, "noise_rate": 0.6},
        )
        sd = random.gamma(3, 1 / 0.6, (count, 1)) ** -0.5
        signal = 1 + intercept * sd + field
        logs = stats.norm.logpdf(values, signal, sd / weights**0.5)
    elif name == "latent-poisson":
        values, prior = random.poisson(weights * np.exp(1 + np.sin(places / 3) / 2)), prior | {"level_sd": 0.5}
        signal = np.exp(1 + intercept / 2 + field)
        logs = stats.poisson.logpmf(values, weights * signal)
    else:
        values, prior = random.normal(0, np.exp(0.5 + np.sin(places / 3) / 3)), prior | {"level_sd": 0.5}
        signal = 1 + intercept / 2 + field
        logs = stats.norm.logpdf(values, 0, np.exp(signal / 2) / weights**0.5)
    model, evidence, _ = whole(name, values, weights, steps, **prior)
    assert evidence == pytest.approx(special.logsumexp(logs.sum(axis=1)) - np.log(count), abs=0.1)
    shares = special.softmax(logs.sum(axis=1))
    sd = np.sqrt(shares @ signal**2 - (shares @ signal) ** 2)
    mean, variance = model.curve(np.array([0]), np.array([12]), np.ones(1))
    assert np.abs((mean - shares @ signal) / sd).max() < 0.25
    np.testing.assert_allclose(np.sqrt(variance), sd, rtol=0.15)


def test_the_latent_track_follows_the_field():
    wave = np.sin(np.arange(120) / 8) / 2
    found = bayesseg.segment(wave + np.random.default_rng(0).normal(0, 0.1, 120), model="latent-gauss", grid=20)
    assert len(found.segments) == 1 and np.std(found.bins["mean"] - wave) < 0.07


def test_a_slow_model_says_so_first():
    with pytest.raises(bayesseg.DataError, match=r"minutes.*--grid \d+"):
        bayesseg.segment(np.arange(20_000) % 7, model="latent-poisson")


def test_counts_must_be_counts():
    with pytest.raises(bayesseg.DataError, match=r"2\.5 at 1:1 is no count"):
        bayesseg.segment([1, 2.5], model="poisson")

"""Prior weights for positions: against enumeration, and adaptive sites against all positions."""

import itertools
import math

import numpy as np
import pytest
from oracles import count_draws, enumerate_posterior, normal_segment, robust_values
from scipy.stats import chisquare

from bayesseg.core._errors import OptionError
from bayesseg.data._measurements import Series
from bayesseg.engine import _graph
from bayesseg.engine._boosts import Boosts, Window
from bayesseg.engine._changes import without_idle_boundaries
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import infer
from bayesseg.engine._registry import PRIORS
from bayesseg.models._replicates import Replicates
from bayesseg.models.ratio._normal import Normal
from bayesseg.models.ratio.robust._model import Robust

NORMAL = {"mu0": 0.0, "k0": 0.1, "nu0": 5.0, "sigma0_sq": 0.1}


class Case:
    """A random small problem with gaps, limits, a cap, and windows of one to four positions."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        bins = int(random.integers(3, 10))
        self.steps = random.choice([0, 1, 2, 3], bins - 1, p=[0.08, 0.8, 0.08, 0.04])
        self.offsets = np.concatenate([[0], np.flatnonzero(self.steps) + 1, [bins]]).tolist()
        self.forced = np.array([each for each in self.offsets[1:-1] if random.random() < 0.06], dtype=int)
        self.limits = {"min_length": int(random.choice([1, 1, 1, 2])), "max_length": random.choice([None, None, 7])}
        self.cap = random.choice([None, None, 4])
        self.hyper = {"rate": 0.05, "short_share": float(random.choice([0, 0.3])), "short_length": 3.0}
        self.values = np.cumsum(random.normal(0, 1, bins) * (random.random(bins) < 0.3)) + random.normal(0, 0.3, bins)
        self.windows, first = [], int(random.integers(1, 3))
        while first < len(self.offsets) - 1:
            size = min(int(random.integers(1, 5)), len(self.offsets) - 1 - first)
            self.windows.append(Window(first, random.uniform(0, 6, size)))
            first += size + int(random.integers(0, 3))

    def weight(self, boundaries):
        share, length = self.hyper["short_share"], self.hyper["short_length"]
        odds, boost, window = (1 - share) * 0.05 / 0.95, {}, {}
        for first, logs, _ in self.windows:
            for offset, log in zip(self.offsets[first:], logs, strict=False):
                boost[offset], window[offset] = 1.0 if offset in self.forced else math.exp(log), first
        places = sorted(set(boundaries))
        product = odds ** len(boundaries) * math.prod(boost.get(each, 1.0) for each in places)
        for pair in itertools.pairwise(places):
            boosts = math.prod(boost.get(each, 1.0) for each in pair)
            if pair[0] in window and window[pair[0]] == window.get(pair[1]):
                product /= math.sqrt(boosts)
            if not set(pair) & set(self.forced):
                at_ends = boosts * math.prod((1 + odds) ** self.steps[each - 1] - 1 for each in pair)
                positions = self.offsets.index(pair[1]) - self.offsets.index(pair[0])
                product *= 1 + share / length * (1 - 1 / length) ** (positions - 1) / math.sqrt(at_ends)
        return product

    def expected(self):
        return enumerate_posterior(
            lambda start, end: normal_segment(self.values[start:end], np.ones(end - start), **NORMAL),
            self.steps,
            max_segments=self.cap,
            weigh=lambda every: np.array([self.weight(each) for each in every]),
            forced=self.forced,
            **self.limits,
        )

    def posterior(self):
        layout = Layout.from_steps(self.steps, self.forced, **self.limits)
        layout = layout.boosted(Boosts.of_windows(layout.size + 1, self.windows))
        prior = PRIORS["mixed" if self.hyper["short_share"] else "geometric"](layout, self.cap, self.hyper)
        model = Normal(Series(self.values, np.ones(len(self.values)), self.steps), NORMAL)
        return infer(Replicates([model]), prior, "exact")


@pytest.mark.parametrize("seed", range(120))
def test_the_posterior_equals_enumeration(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(_graph, "_STORAGE", _graph.Storage(least_rows=2, most_rows=2))
    case = Case(seed)
    if (expected := case.expected()) is None:
        case.limits, case.cap = {}, None
        expected = case.expected()
    posterior = case.posterior()
    assert posterior.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    np.testing.assert_allclose(posterior.boundary_probability(), expected.boundary, atol=1e-9, rtol=0)
    np.testing.assert_allclose(posterior.level(), [expected.mean, expected.sd], atol=1e-9, rtol=0)
    found = posterior.count_probabilities()
    assert [found.get(count, 0) for count in expected.counts] == pytest.approx(list(expected.counts.values()), abs=1e-9)
    assert tuple(posterior.layout.offsets[posterior.sites.positions[posterior.mode()]]) == expected.mode[1:-1]


def test_draws_follow_the_weights():
    case, draws = Case(7), 20_000
    shapes = {shape: each for shape, each in case.expected().shapes.items() if each * draws > 5}
    seen = count_draws(case.posterior().draw(draws, np.random.default_rng(1)))
    observed, expected = np.array([seen[shape] for shape in shapes]), np.array(list(shapes.values()))
    assert len(shapes) > 5
    assert chisquare(observed, expected / expected.sum() * observed.sum()).pvalue > 1e-3


@pytest.mark.parametrize("name", sorted(set(PRIORS) - {"geometric", "mixed", "reduced"}))
def test_other_priors_refuse(name):
    layout = Layout.from_steps(np.ones(9, dtype=int))
    with pytest.raises(OptionError, match="--prior geometric"):
        PRIORS[name](layout.boosted(Boosts.of_windows(11, [Window(3, np.ones(1))])), None, {})


def boosted_genome(seed, width, has_gaps):
    """Faint and plain steps. Windows lie at most of them, and at as many places without one."""
    random, bins = np.random.default_rng(seed), 3000
    cuts = np.sort(random.choice(np.arange(150, bins - 150, 150), 14, replace=False))
    is_real = random.random(len(cuts)) < 0.6
    levels = np.cumsum(np.isin(np.arange(bins), cuts[is_real]) * random.choice([-0.3, -0.06, 0.06, 0.3], bins))
    steps = random.choice([1, 2, 40], bins - 1, p=[0.9, 0.09, 0.01]) if has_gaps else np.ones(bins - 1, dtype=int)
    shape = np.exp(-0.5 * np.linspace(-3, 3, width) ** 2) if seed % 2 else np.ones(width)
    odds = 10 ** random.uniform(-1, 1.5, len(cuts))
    windows = [
        Window(cut - width // 2, np.log1p(each * shape / shape.sum() / 0.002), cut % 300 == 0)
        for cut, each in zip(cuts, odds, strict=True)
    ]
    layout = Layout.from_steps(steps).boosted(Boosts.of_windows(bins + 1, windows[2:]))
    return Series(levels + random.normal(0, 0.2, bins), np.ones(bins), steps), layout


@pytest.mark.parametrize("width", [1, 7, 40, 150])
@pytest.mark.parametrize("seed", range(4))
def test_adaptive_sites_stay_near_exact(seed, width):
    series, layout = boosted_genome(seed, width, has_gaps=seed > 1)
    model = Replicates([Robust(series, robust_values(wave_ratio=0.1))])
    prior = PRIORS["mixed"](layout, None, {"rate": 0.002, "short_share": 0.1, "short_length": 7.0})
    exact, adaptive = (infer(model, prior, method) for method in ("exact", "adaptive"))
    assert len(adaptive.sites) < 0.65 * layout.size
    assert np.abs(adaptive.boundary_probability() - exact.boundary_probability()).max() < 0.005
    assert adaptive.log_evidence == pytest.approx(exact.log_evidence, abs=0.2)
    exact, adaptive = (without_idle_boundaries(each) for each in (exact, adaptive))
    assert np.abs(adaptive.boundary_probability() - exact.boundary_probability()).max() < 0.005

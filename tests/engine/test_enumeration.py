"""The engine against enumeration of every segmentation."""

import numpy as np
import pytest
from oracles import count_draws, enumerate_posterior, normal_segment
from scipy.stats import chisquare

from bayesseg.core._errors import DataError
from bayesseg.data._measurements import Series
from bayesseg.engine import _graph
from bayesseg.engine._count_kernel import Arithmetic
from bayesseg.engine._counts import Counts
from bayesseg.engine._layout import Layout
from bayesseg.engine._methods import infer
from bayesseg.engine._posterior import SequencePosterior
from bayesseg.engine._priors import Geometric, Uniform
from bayesseg.models._replicates import Replicates
from bayesseg.models.ratio._normal import Normal


class Case:
    """A random small problem with gaps, repeated positions, weights, replicates, limits and a cap."""

    def __init__(self, seed, values=None, **overrides):
        random = np.random.default_rng(seed)
        bins = int(random.integers(1, 10)) if values is None else len(values)
        self.steps = random.choice([0, 1, 2, 4], bins - 1, p=[0.1, 0.72, 0.12, 0.06])
        while self.steps.sum() > 13:
            self.steps[np.argmax(self.steps)] = 1
        cuttable = np.flatnonzero(self.steps) + 1
        self.limits = {
            "forced": cuttable[random.random(len(cuttable)) < 0.08],
            "min_length": int(random.choice([1, 1, 1, 2, 3])),
            "max_length": random.choice([None, None, None, 3, 5]),
        }
        self.rate = random.choice([None, None, 0.02, 0.4])
        self.max_segments = random.choice([None, None, 1, 2, 4])
        levels = np.cumsum(random.normal(0, 2, bins) * (random.random(bins) < 0.3))
        self.arrays = []
        for index in range(1 if values is not None else random.integers(1, 4)):
            weights = random.uniform(0.3, 2, bins) if random.random() < 0.5 else np.ones(bins)
            weights[(random.random(bins) < 0.3) & (index > 0)] = 0
            noisy = (levels + random.normal(0, 0.3, bins)) * (weights > 0) if values is None else np.array(values)
            prior = {
                "mu0": random.normal(),
                "k0": random.uniform(0.01, 1),
                "nu0": random.uniform(2.5, 8),
                "sigma0_sq": 0.2,
            }
            self.arrays.append((noisy, weights, prior))
        vars(self).update(overrides)

    def segment(self, start, end):
        fits = np.array([normal_segment(y[start:end], w[start:end], **prior) for y, w, prior in self.arrays])
        return fits[:, 0].sum(), fits[:, 1].mean(), fits[:, 2].sum() / len(fits) ** 2

    def expected(self):
        return enumerate_posterior(self.segment, self.steps, self.rate, self.max_segments, **self.limits)

    def posterior(self):
        layout = Layout.from_steps(self.steps, **self.limits)
        prior = (Geometric if self.rate else Uniform)(layout, self.max_segments, {"rate": self.rate})
        model = Replicates([Normal(Series(y, w, self.steps), values) for y, w, values in self.arrays])
        return infer(model, prior, "exact")


def assert_matches(posterior, expected):
    assert posterior.log_evidence == pytest.approx(expected.log_evidence, abs=1e-9)
    found = dict(zip(posterior.counts.segments, posterior.counts.probability, strict=True))
    for count in {*found, *expected.counts}:
        assert found.get(count, 0) == pytest.approx(expected.counts[count], abs=1e-9)
    np.testing.assert_allclose(posterior.boundary_probability(), expected.boundary, atol=1e-9, rtol=0)
    np.testing.assert_allclose(posterior.level(), [expected.mean, expected.sd], atol=1e-9, rtol=0)
    assert tuple(posterior.layout.offsets[posterior.sites.positions[posterior.mode()]]) == expected.mode[1:-1]


def in_log_space(posterior):
    graph, prior = posterior.counts.graph, posterior.prior
    return SequencePosterior(Counts(graph, prior, Arithmetic.LOG, 0.0, prior.most), "exact", 1e-11)


@pytest.mark.parametrize("seed", range(200))
def test_posterior_equals_enumeration(seed, monkeypatch):
    if seed % 2:  # several blocks, none of them kept
        monkeypatch.setattr(_graph, "_STORAGE", _graph.Storage(least_rows=2, most_rows=2, kept_edges=0))
    case = Case(seed)
    if (expected := case.expected()) is None:
        with pytest.raises(DataError, match="--max-length"):
            case.posterior()
    else:
        assert_matches(case.posterior(), expected)
        assert_matches(in_log_space(case.posterior()), expected)


def test_cap_far_below_what_the_data_want():
    """Every allowed path is thousands of nats behind the best one, so linear arithmetic underflows."""
    values = np.array([0.0, 0.01, 0.02, 9.0, 9.01, 9.0, 0.03, 0.0, -0.01, 0.0])
    arrays = [(values, np.ones(10), {"mu0": 0.0, "k0": 1e-6, "nu0": 1e4, "sigma0_sq": 0.01})]
    case = Case(0, values, arrays=arrays, steps=np.ones(9, dtype=int), limits={}, rate=None, max_segments=2)
    assert case.posterior().counts.arithmetic == Arithmetic.LOG
    assert_matches(case.posterior(), case.expected())


@pytest.mark.parametrize("rate", [None, 0.2])
@pytest.mark.parametrize("convert", [lambda posterior: posterior, in_log_space])
def test_draw_frequencies_match(rate, convert):
    steps, values = np.array([1, 4, 1, 0, 2, 1]), [0.0, 0.3, 1.1, 0.8, 0.9, 0.1, 0.4]
    case = Case(3, values, steps=steps, limits={"max_length": 5}, rate=rate, max_segments=None if rate else 6)
    shapes, draws = case.expected().shapes, 40_000
    seen = count_draws(convert(case.posterior()).draw(draws, np.random.default_rng(1)))
    assert set(seen) <= set(shapes)
    assert chisquare([seen[shape] for shape in shapes], [draws * p for p in shapes.values()]).pvalue > 1e-3

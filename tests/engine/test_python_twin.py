"""The compiled default model against its slow twin, which is written in Python alone and plugged in as any model is."""

import numpy as np
import oracles
import pytest
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp

import bayesseg
from bayesseg.models import _registry
from bayesseg.models._base import ArrayModel
from bayesseg.models._student import Student, Students
from bayesseg.models.ratio.robust._model import Robust

BINS = 150
VALUES = oracles.robust_values() | {"rate": 0.01, "short_share": 0.2, "short_length": 4.0}


class Twin(ArrayModel):
    """The robust model without taming. It factorises the whole covariance matrix of the bins from each start on."""

    domains, default_prior, revision = Robust.domains, Robust.default_prior, Robust.revision

    def __init__(self, series, hyper):
        super().__init__(series, hyper)
        size, places = len(series.values), np.cumsum([0, *series.steps])
        waves = hyper["wave_ratio"] ** 2 * np.exp(-np.abs(places[:, None] - places) / hyper["wave_length"])
        self.sums = np.zeros((5, size + 1, size + 1))
        for start in range(size):
            seen = start + np.flatnonzero(series.weights[start:])
            factor = np.linalg.cholesky(waves[np.ix_(seen, seen)] + np.diag(1 / series.weights[seen]))
            ones, values = solve_triangular(factor, np.c_[np.ones(len(seen)), series.values[seen]], lower=True).T
            terms = np.ones(len(seen)), ones**2, ones * values, values**2, 2 * np.log(factor.diagonal())
            self.sums[:, start, seen + 1] = terms
        self.sums = self.sums.cumsum(axis=2)
        self.parts = np.array([oracles.mixture_parts(bins, hyper) for bins in range(size + 1)])

    @classmethod
    def estimate(cls, sample, given):
        return dict(VALUES)

    def fits(self, starts, ends):
        """Returns each part's (last axis) log joint probability, mean level and squared scale, and the dof."""
        bins, precision, total, squares, log_determinant = self.sums[:, starts, ends, None]
        share, mean, k = np.moveaxis(self.parts[bins[..., 0].astype(int)], -1, 0)
        nu0, least = self.hyper["nu0"], self.hyper["nu0"] * self.hyper["sigma0_sq"]
        level, dof = (total + k * mean) / (precision + k), nu0 + bins
        scatter = least + squares + k * mean**2 - level**2 * (precision + k)
        log_joint = gammaln(dof / 2) - gammaln(nu0 / 2) + np.log(share)
        log_joint += (nu0 * np.log(least) - dof * np.log(scatter) - bins * np.log(np.pi) - log_determinant) / 2
        return log_joint + np.log(k / (precision + k)) / 2, level, scatter / dof / (precision + k), dof[..., 0]

    def log_evidence(self, starts, ends):
        return logsumexp(self.fits(starts, ends)[0], axis=-1)

    def belief(self, starts, ends):
        log_joint, means, scales, dof = self.fits(starts, ends)
        return Students(np.exp(log_joint.T - logsumexp(log_joint, axis=1)), means.T.copy(), scales.T.copy(), dof)

    def level(self, starts, ends):
        belief = self.belief(starts, ends)
        return Student(belief.mean, belief.variance, belief.dof)

    @property
    def shared_levels(self):
        return self.parts[0, 2:, 1]

    def level_shares(self, starts, ends):
        return self.belief(starts, ends).shares[2:].copy()

    def noise_sd(self, starts, ends):
        return np.full(len(starts), np.sqrt(self.hyper["sigma0_sq"]))


def values_of(arrays):
    random = np.random.default_rng(arrays)
    levels = np.repeat([0, 0.5, 0, -0.9, 0, 0.2], [40, 30, 25, 3, 22, 30])
    values = levels[:, None] + random.normal(0, 0.2, (BINS, arrays))
    values[55:62, 0] = np.nan
    return values


@pytest.mark.parametrize(
    ("arrays", "options"),
    [(1, {}), (2, {}), (1, {"min_length": 5, "max_length": 60}), (1, {"prior": "uniform"})],
    ids=["plain", "replicates", "limits", "uniform"],
)
@pytest.mark.parametrize(
    ("method", "tolerance"),
    [({"method": "exact"}, 1e-9), ({"method": "grid", "grid": 4}, 1e-9), ({"method": "adaptive"}, 1e-3)],
    ids=["exact", "grid", "adaptive"],
)
def test_the_twin_gives_the_compiled_posterior(monkeypatch, method, tolerance, arrays, options):
    """On adaptive sites the compiled model rounds its mixture, which may move a sampled segment."""
    given = oracles.robust_values() if "prior" in options else VALUES
    compiled = bayesseg.segment(values_of(arrays), hyperparameters=given, **method, **options)
    built = []
    monkeypatch.setattr(_registry, "_load", lambda place: Twin)
    monkeypatch.setattr(Twin, "noise_variance", lambda self, *bounds: built.append(self))
    twin = bayesseg.segment(values_of(arrays), hyperparameters=given, **method, **options)
    assert len(built) == arrays
    assert twin.log_evidence == pytest.approx(compiled.log_evidence, abs=tolerance)
    assert compiled.bins["breakprob"].sum() > 2
    for column in ("breakprob", "mean", "sd"):
        np.testing.assert_allclose(twin.bins[column], compiled.bins[column], atol=tolerance, err_msg=column)

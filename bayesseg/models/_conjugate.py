"""The normal-inverse-chi-squared prior on a segment's level and variance (Lian 2, 3 and 8)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bayesseg.core._arrays import Floats, prefix_sums
from bayesseg.data._hyperparameters import Domain, Hyper
from bayesseg.models._ascent import nearest_peak, trained_ranges
from bayesseg.models._student import Student

# Below nu0 = 1 a one-bin segment's level has no variance. Training stops short of 2, where an empty one's has none.
DOMAINS = {
    "mu0": Domain(trained=(-1e30, 1e30)),
    "k0": Domain(0, trained=(1e-8, 1e8)),
    "nu0": Domain(1, 1e7, trained=(2.1, 1e4)),
    "sigma0_sq": Domain(0, trained=(1e-10, 1e30)),
}


class Statistics(NamedTuple):
    """Segments' data as a quadratic in the level m: ``squares - 2 m total + m^2 precision``, around ``centre``."""

    bins: Floats
    precision: Floats
    total: Floats
    squares: Floats
    centre: float


class Update(NamedTuple):
    """Lian (8), with its missing factor mu0 restored. ``scatter`` is his nu sigma^2."""

    mean: Floats
    precision: Floats
    dof: Floats
    scatter: Floats

    @property
    def level(self) -> Student:
        return Student(self.mean, self.scatter / self.dof / self.precision, self.dof)

    @property
    def noise_sd(self) -> Floats:
        return np.sqrt(self.scatter / self.dof)

    @property
    def noise_variance(self) -> tuple[Floats, Floats]:
        return variance_moments(self.scatter, self.dof)


def variance_moments(scatter: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """Returns the mean and sd of Lian's scaled inverse chi-squared, or NaN where they are infinite."""
    mean = scatter / np.where(dof > 2, dof - 2, np.nan)
    return mean, mean * np.sqrt(2 / np.where(dof > 4, dof - 4, np.nan))


def update(data: Statistics, hyper: Hyper) -> Update:
    k0, offset = hyper["k0"], hyper["mu0"] - data.centre
    precision = data.precision + k0
    pull = data.total + k0 * offset
    mean = pull / precision
    scatter = np.maximum(data.squares + k0 * offset**2 - pull * mean, 0.0) + hyper["nu0"] * hyper["sigma0_sq"]
    return Update(mean=mean + data.centre, precision=precision, dof=data.bins + hyper["nu0"], scatter=scatter)


def log_constants(bins: int, hyper: Hyper) -> Floats:
    """Returns the terms of the log evidence that depend on the count alone, for 0..bins."""
    nu0 = hyper["nu0"]
    prior = nu0 / 2 * math.log(nu0 * hyper["sigma0_sq"]) + math.log(hyper["k0"]) / 2
    return _count_terms(1 << bins.bit_length(), nu0)[: bins + 1] + prior


@lru_cache(maxsize=4)
def _count_terms(bins: int, nu0: float) -> Floats:
    """Returns the terms that a sample's chromosomes share.

    The log gamma is by its recurrence, to spare SciPy's import.
    """
    log_gamma = np.empty(bins + 2)  # of (nu0 + count) / 2, less that of nu0 / 2
    halves = np.log((nu0 + np.arange(bins)) / 2)
    log_gamma[0::2] = prefix_sums(halves[0::2])
    log_gamma[1::2] = prefix_sums(halves[1::2]) + math.lgamma((nu0 + 1) / 2) - math.lgamma(nu0 / 2)
    return log_gamma[:-1] - np.arange(bins + 1) * (math.log(math.pi) / 2)


def log_fit(posterior: Update) -> Floats:
    """Returns the terms of the log evidence that depend on the values."""
    return -0.5 * (np.log(posterior.precision) + posterior.dof * np.log(posterior.scatter))


def maximise(data: Statistics, shares: Floats, hyper: Hyper, free: Sequence[str]) -> dict[str, float]:
    """Returns the hyperparameters that maximise the segments' weighted log evidence."""
    from scipy.special import gammaln

    def log_evidence(trial: Hyper) -> Floats:
        posterior, nu0 = update(data, trial), trial["nu0"]
        prior = nu0 / 2 * math.log(nu0 * trial["sigma0_sq"]) + math.log(trial["k0"]) / 2 - math.lgamma(nu0 / 2)
        return prior + gammaln(posterior.dof / 2) + log_fit(posterior)

    before = log_evidence(hyper)  # The optimiser's tolerance is absolute only near 0.
    steps = {"mu0": math.sqrt(hyper["sigma0_sq"] / hyper["k0"])}
    ranges = trained_ranges({key: DOMAINS[key] for key in free if key in DOMAINS}, steps)
    return nearest_peak(lambda trial: np.average(log_evidence(trial) - before, weights=shares), hyper, ranges, eps=1e-6)


def pool(parts: Sequence[Statistics]) -> Statistics:
    """Returns several series' statistics as one, around the first one's centre."""
    centre = parts[0].centre
    moved = []
    for count, precision, total, squares, part_centre in parts:
        shift = part_centre - centre
        moved.append((count, precision, total + shift * precision, squares + shift * (2 * total + shift * precision)))
    count, precision, total, squares = (np.concatenate(column) for column in zip(*moved, strict=True))
    return Statistics(bins=count, precision=precision, total=total, squares=squares, centre=centre)

"""Inputs that are hard on the engine. Each is one chromosome of any size, with the same make-up at every size."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

NOISE_SD = 0.2


def _table(values, starts=None):
    starts = np.arange(len(values)) * 1000 if starts is None else starts
    columns = {"log2": values} if values.ndim == 1 else {f"array{n}": each for n, each in enumerate(values.T, 1)}
    return pd.DataFrame({"chrom": "chr1", "start": starts, "end": starts + 60, **columns}).round(4)


def _steps(random, bins, apart=5000):
    cuts = np.sort(random.choice(bins - 1, bins // apart, replace=False)) + 1
    levels = random.choice([-1, -0.42, 0.32, 0.58, 1], len(cuts) + 1) * (np.arange(len(cuts) + 1) % 2)
    return np.repeat(levels, np.diff([0, *cuts, bins]))


def _noisy(random, bins, apart=5000):
    return _steps(random, bins, apart) + random.normal(0, NOISE_SD, bins)


def _waves(random, bins):
    decay = np.exp(-1 / 15)
    shocks = random.standard_t(5, bins) * NOISE_SD * np.sqrt(0.6 * (1 - decay**2))
    return _table(_noisy(random, bins) + lfilter([1], [1, -decay], shocks))


def _clusters(random, bins):
    gaps = np.where(random.random(bins) < 1 / 8, random.lognormal(10, 1.5, bins), random.uniform(0, 200, bins))
    return _table(_noisy(random, bins), np.cumsum(gaps.astype(np.int64) + 60))


def _outliers(random, bins):
    return _table(_steps(random, bins) + NOISE_SD * random.standard_t(1.5, bins).clip(-40, 40))


def _empty(random, bins):
    return _table(np.where(random.random(bins) < 0.3, -10, _noisy(random, bins)))


def _replicates(random, bins):
    return _table(_steps(random, bins)[:, None] + random.normal(0, NOISE_SD, (bins, 8)))


# Each maker, and the hyperparameters that its run is given.
FAMILY = {
    "plain": (lambda random, bins: _table(_noisy(random, bins)), {}),
    "strong short waves": (_waves, {}),
    "clustered probes": (_clusters, {}),
    "a high rate": (
        lambda random, bins: _table(random.normal(0, NOISE_SD, bins)),
        {"rate": 0.01, "wave_ratio": 0.8, "wave_length": 20},
    ),
    "heavy outliers": (_outliers, {}),
    "30% empty bins": (_empty, {}),
    "eight replicates": (_replicates, {}),
    "5,000 breakpoints a million": (lambda random, bins: _table(_noisy(random, bins, 200)), {}),
}


def make(name, bins):
    maker, hyperparameters = FAMILY[name]
    return maker(np.random.default_rng(0), bins), hyperparameters

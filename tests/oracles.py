"""Slow, obvious twins of the models and the engine. They share no code with the package."""

import itertools
import math
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
from scipy.stats import multivariate_t


def normal_segment(values, weights, mu0, k0, nu0, sigma0_sq):
    """Log evidence, and the level's mean and variance, by chaining one-step Student predictives."""
    log_evidence, scatter = 0.0, nu0 * sigma0_sq
    for value, weight in zip(values, weights, strict=True):
        if weight == 0:
            continue
        spread = 1 / weight + 1 / k0
        surprise = (value - mu0) ** 2 / spread
        log_evidence += math.lgamma((nu0 + 1) / 2) - math.lgamma(nu0 / 2) - math.log(math.pi * scatter * spread) / 2
        log_evidence -= (nu0 + 1) / 2 * math.log1p(surprise / scatter)
        mu0, k0 = (k0 * mu0 + weight * value) / (k0 + weight), k0 + weight
        nu0, scatter = nu0 + 1, scatter + surprise
    return log_evidence, mu0, scatter / (nu0 - 2) / k0


def all_segmentations(steps, forced=(), min_length=1, max_length=None):
    """Every subset of slots, as the bin offset of each boundary (repeated where a gap holds several)."""
    bins = len(steps) + 1
    slots = [offset for offset, step in enumerate(steps, 1) if offset not in forced for _ in range(step)]
    for size in range(len(slots) + 1):
        for chosen in itertools.combinations(slots, size):
            boundaries = sorted([*chosen, *forced])
            lengths = np.diff([0, *sorted(set(boundaries)), bins])
            if lengths.min() >= min_length and lengths.max() <= (max_length or bins):
                yield tuple(boundaries)


def enumerate_posterior(segment, steps, rate=None, max_segments=None, weigh=None, **limits):
    """The whole posterior. ``segment(start, end)`` gives log evidence, mean and variance; no rate means uniform.

    ``weigh`` gives any other prior: a weight for each segmentation in a list.
    """
    bins = len(steps) + 1
    every = [each for each in all_segmentations(steps, **limits) if len(each) < (max_segments or math.inf)]
    if not every:
        return None
    by_size = Counter(map(len, every))
    prior = np.array([1 / by_size[len(each)] if rate is None else (rate / (1 - rate)) ** len(each) for each in every])
    prior = prior if weigh is None else weigh(every)
    every, prior = [each for each, weight in zip(every, prior, strict=True) if weight], prior[prior > 0]
    fits = {pair: segment(*pair) for pair in itertools.combinations(range(bins + 1), 2)}
    shapes = [(0, *sorted(set(each)), bins) for each in every]
    log_joint = np.log(prior / prior.sum()) + [
        sum(fits[pair][0] for pair in itertools.pairwise(shape)) for shape in shapes
    ]
    log_evidence = np.logaddexp.reduce(log_joint)
    counts, by_shape = defaultdict(float), defaultdict(float)
    for each, shape, probability in zip(every, shapes, np.exp(log_joint - log_evidence), strict=True):
        counts[len(each) + 1] += probability
        by_shape[shape] += probability
    boundary, mean, second = np.zeros((3, bins))
    for shape, probability in by_shape.items():
        boundary[np.array(shape[1:-1], dtype=int) - 1] += probability
        for start, end in itertools.pairwise(shape):
            _, level, variance = fits[start, end]
            mean[start:end] += probability * level
            second[start:end] += probability * (level**2 + variance)
    return SimpleNamespace(
        log_evidence=log_evidence,
        counts=counts,
        boundary=boundary,
        mean=mean,
        sd=np.sqrt(second - mean**2),
        mode=shapes[np.argmax(log_joint)],
        shapes=by_shape,
    )


def dense_segment(values, weights, places, mu0, k0, nu0, sigma0_sq, wave_ratio, wave_length, **_):
    """The robust model's segment as one multivariate Student t, with its whole covariance matrix."""
    seen = weights > 0
    if not seen.any():
        return 0.0, mu0, nu0 * sigma0_sq / (nu0 - 2) / k0
    offsets, places = values[seen] - mu0, places[seen]
    noise = wave_ratio**2 * np.exp(-np.abs(places[:, None] - places) / wave_length) + np.diag(1 / weights[seen])
    shape = noise + 1 / k0
    log_evidence = multivariate_t(shape=sigma0_sq * shape, df=nu0).logpdf(offsets)
    pulls = np.linalg.solve(noise, np.ones(len(offsets)))
    scatter = nu0 * sigma0_sq + offsets @ np.linalg.solve(shape, offsets)
    precision = k0 + pulls.sum()
    return log_evidence, mu0 + pulls @ offsets / precision, scatter / (nu0 + len(offsets) - 2) / precision


def draw_from_prior(random, bounds, mu0, k0, nu0, sigma0_sq, wave_ratio=0.0, wave_length=1.0, **_):
    """Values from the normal or the robust model, given the segments."""
    parts, decay = [], math.exp(-1 / wave_length)
    for length in np.diff(bounds):
        sd = math.sqrt(nu0 * sigma0_sq / random.chisquare(nu0))
        wave = [random.normal(0, wave_ratio)]
        for shock in random.normal(0, wave_ratio * math.sqrt(1 - decay**2), length - 1):
            wave.append(decay * wave[-1] + shock)
        parts.append(random.normal(mu0, sd / math.sqrt(k0)) + sd * (np.array(wave) + random.normal(size=length)))
    return np.concatenate(parts)

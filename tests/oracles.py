"""Slow, obvious twins of the models and the engine. They share no code with the package."""

import itertools
import math
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
from scipy.special import expit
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


def mixture_parts(bins, values):
    """The robust model's prior on the level of a segment that long: each part's share, mean and k."""
    variance, wide = values["sigma0_sq"], values["wide_sd"]
    shapes = [(values["mu0"], values["k0"]), (values["mu0"], variance / wide**2)]
    shapes += [(values[f"mode{n}"], variance / values[f"mode{n}_sd"] ** 2) for n in range(1, 5)]
    long = np.array([1, values["wide_weight"], *(values[f"mode{n}_weight"] for n in range(1, 5))])
    short = np.array([1, values["short_wide_weight"], 0, 0, 0, 0])
    shortness = expit((values["short_bins"] - bins) / 7)
    shares = shortness * short / short.sum() + (1 - shortness) * long / long.sum()
    return [(share, *shape) for share, shape in zip(shares, shapes, strict=True) if share > 0]


def mixture_segment(values, weights, places, **given):
    """``dense_segment`` under each part of the prior in turn."""
    parts = mixture_parts(np.count_nonzero(weights), given)
    fits = [dense_segment(values, weights, places, **{**given, "mu0": mean, "k0": k}) for _, mean, k in parts]
    log_evidences, means, variances = np.array(fits).T
    log_joint = log_evidences + np.log([share for share, _, _ in parts])
    shares = np.exp(log_joint - np.logaddexp.reduce(log_joint))
    mean = shares @ means
    return np.logaddexp.reduce(log_joint), mean, shares @ (variances + (means - mean) ** 2)


def mixed_prior(steps, rate, short_share, short_length, forced=()):
    """The weights of the prior ``mixed``, for ``enumerate_posterior``."""
    odds = (1 - short_share) * rate / (1 - rate)

    def weight(boundaries):
        product = odds ** len(boundaries)
        for start, end in itertools.pairwise(sorted(set(boundaries))):
            if start not in forced and end not in forced:
                gaps = ((1 + odds) ** steps[start - 1] - 1) * ((1 + odds) ** steps[end - 1] - 1)
                positions = np.count_nonzero(steps[start - 1 : end - 1])
                product *= 1 + short_share / short_length * (1 - 1 / short_length) ** (positions - 1) / math.sqrt(gaps)
        return product

    return lambda every: np.array([weight(each) for each in every])


def changes_among(shapes, shares_of, can_idle=lambda offset: 1.0):
    """Each bin's probability of a change after it, and P(k), by listing every state of every segment.

    ``shares_of(start, end)`` gives a segment's probability of each shared state.
    """
    bins = next(iter(shapes))[-1]
    shares = {pair: list(shares_of(*pair)) for pair in itertools.combinations(range(bins + 1), 2)}
    changes, counts = np.zeros(bins), np.zeros(bins + 1)
    for shape, probability in shapes.items():
        options = [[*enumerate(shares[pair]), (None, 1 - sum(shares[pair]))] for pair in itertools.pairwise(shape)]
        for chosen in itertools.product(*options):
            weight, by_count = probability * math.prod(share for _, share in chosen), [0.0, 1.0]
            for offset, ((left, _), (right, _)) in zip(shape[1:-1], itertools.pairwise(chosen), strict=True):
                idle = can_idle(offset) if left is not None and left == right else 0.0
                changes[offset - 1] += weight * (1 - idle)
                by_count = np.convolve(by_count, [idle, 1 - idle])
            counts[: len(by_count)] += weight * np.array(by_count)
    return changes, counts


def mode_shares(values, weights, places, **given):
    """A segment's probability of each mode of the robust model."""
    whole, parts = mixture_segment(values, weights, places, **given)[0], mixture_parts(len(values), given)
    fits = [dense_segment(values, weights, places, **{**given, "mu0": mean, "k0": k})[0] for _, mean, k in parts]
    return [share * math.exp(fit - whole) for (share, _, _), fit in zip(parts, fits, strict=True)][2:]


def draw_from_mixture(random, bins, rate, short_share, short_length, **given):
    """One sequence from the robust model and the prior ``mixed``: its changes, and its values.

    A boundary between two segments in the same mode is no change.
    """
    bounds = [0]
    while bounds[-1] < bins:
        is_short = bounds[-1] > 0 and random.random() < short_share
        bounds.append(min(bounds[-1] + random.geometric(1 / short_length if is_short else rate), bins))
    pieces, chosen = [], []
    for length in np.diff(bounds):
        parts = mixture_parts(length, given)
        chosen.append(random.choice(len(parts), p=[share for share, _, _ in parts]))
        _, mean, k = parts[chosen[-1]]
        pieces.append(draw_from_prior(random, [0, length], **{**given, "mu0": mean, "k0": k}))
    is_change = (np.diff(chosen) != 0) | (np.array(chosen[1:]) < 2)
    return np.array(bounds[1:-1], dtype=int)[is_change], np.concatenate(pieces)


def robust_values(**changes):
    """A whole set of the robust model's hyperparameters, with two modes, and without taming or empty bins."""
    values = {"mu0": 0.0, "k0": 0.3, "nu0": 20.0, "sigma0_sq": 0.04, "wave_ratio": 0.3, "wave_length": 10.0}
    values |= {"outlier_scale": 1e9, "outliers_above": 0.01, "outliers_below": 0.01, "min_shift": 0.0}
    values |= {"wide_sd": 2.0, "wide_weight": 0.1, "short_wide_weight": 3.0, "short_bins": 10.0}
    for number, (mean, weight) in enumerate([(0.0, 2.0), (0.5, 0.7), (0.0, 0.0), (0.0, 0.0)], 1):
        values |= {f"mode{number}": mean, f"mode{number}_sd": 0.03, f"mode{number}_weight": weight}
    return values | {"empty_level": -1e99, "empty_share": 0.0} | changes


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


def count_draws(drawn):
    """Returns how often each segmentation was drawn, by its bounds."""
    firsts = np.flatnonzero(drawn.starts == 0)
    return Counter((0, *ends.tolist()) for ends in np.split(drawn.ends, firsts[1:]))

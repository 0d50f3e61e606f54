"""The sums behind a pair's scale and a sender's shares, against slow twins."""

import itertools

import numpy as np
import pytest
from scipy import stats

from bayesseg.related import _constants as constants
from bayesseg.related import _scale
from bayesseg.related._sharing import chances_of_having
from bayesseg.related._signal import Signal

SIZES = np.array([0.3, -0.3, 0.3, 0.6, -0.3, 0.3, -0.25, 0.2])
SD, STRAY_SHARE, OWN_SIZE = 0.01, 0.05, 0.1


def slow_likelihood(seen, scale):
    variance = SD**2 + constants.LEAST_SD**2

    def around(distance, spread):
        far = 0.8 / (1 + distance**2 / (spread + OWN_SIZE**2)) / (OWN_SIZE * np.sqrt(2 * np.pi))
        return (1 - STRAY_SHARE) * stats.norm.pdf(distance, scale=np.sqrt(spread)) + STRAY_SHARE * far

    expected = scale * SIZES
    shared = around(seen - expected, variance + (constants.SLACK[0] * expected) ** 2)
    in_part = stats.norm.pdf(seen, expected / 2, np.sqrt(variance + (0.6 * expected) ** 2))
    other = constants.ABSENT * around(seen, variance) + (1 - constants.ABSENT) * in_part
    if not scale:
        return np.prod(around(seen, variance))
    return sum(
        prior * np.prod(share * shared + (1 - share) * other) for share, prior in constants.SHARED_PIECES.items()
    )


@pytest.mark.parametrize("scale", [0, 0.02, 0.05, 0.5])
def test_the_scales_posterior_equals_a_fine_sum(scale, monkeypatch):
    monkeypatch.setattr(constants, "SCALE_SLACK", 1e-4)
    monkeypatch.setattr(constants, "DISCORD", 0.0)
    seen = scale * SIZES * (np.arange(8) < 7) + np.random.default_rng(1).normal(0, SD, 8)
    one = np.ones((1, 1, 1))
    baseline = _scale.Baseline(Signal(0 * one, 0 * one), one, STRAY_SHARE * one[0])
    found = _scale.fit_scales(
        Signal(SIZES * one, 0 * SIZES * one), Signal(seen * one, SD**2 + 0 * seen * one), baseline, OWN_SIZE
    )
    scales = np.geomspace(*constants.SCALES, 2000)
    mass = constants.PRESENT * np.array([slow_likelihood(seen, each) for each in scales]) / len(scales)
    mass = np.append((1 - constants.PRESENT) * slow_likelihood(seen, 0), mass)
    below = np.cumsum(mass) / mass.sum()
    expected = np.append(0, scales)[np.searchsorted(below, [0.5, 0.025, below[0] + 0.975 * (1 - below[0])])]
    assert found.probability[0] == pytest.approx(1 - below[0], abs=0.005)
    assert [found.median[0], found.low[0], found.high[0]] == pytest.approx(expected, rel=0.03)


def test_the_chances_equal_a_sum_over_who_has_the_breakpoint(monkeypatch):
    monkeypatch.setattr(constants, "ROUNDS", 0)
    log_factors = np.random.default_rng(0).normal(0, 2, (3, 5))
    kinds = dict(zip((constants.TRUNK, 0.5, constants.PRIVATE), constants.KINDS, strict=True))
    expected = np.zeros((3, 5))
    for relative, offer in np.ndindex(3, 5):
        others, weights = np.exp(log_factors[:, offer]) ** (np.arange(3) != relative), np.zeros(2)
        for (chance, prior), has in itertools.product(kinds.items(), itertools.product([0, 1], repeat=3)):
            weights[has[relative]] += prior * np.prod(np.where(has, chance * others, 1 - chance))
        expected[relative, offer] = weights[1] / weights.sum()
    np.testing.assert_allclose(chances_of_having(log_factors), expected)


def test_a_breakpoint_that_the_rich_relatives_lack_is_not_expected_in_a_faint_one():
    log_factors = np.array([[20.0] * 8 + [-20] * 4] * 2 + [[0.0] * 12])
    faint = chances_of_having(log_factors)[2]
    assert faint[:8].min() > 0.85
    assert faint[8:].max() < 0.2

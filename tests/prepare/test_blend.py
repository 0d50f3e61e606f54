"""Each sample's blend of the others, against a regression that is solved for that sample alone."""

import numpy as np
import pytest

from bayesseg.prepare._blend import Blends


@pytest.fixture
def values():
    random = np.random.default_rng(0)
    return (random.normal(size=(7, 2)) @ random.normal(size=(2, 3000)) + random.normal(0, 0.3, (7, 3000))).astype(
        np.float32
    )


def regression(values, target, others):
    """Returns the weights of the others that add up to 1 and have the least squared error."""
    differences = values[others] - values[target]
    weights = np.linalg.solve(differences @ differences.T, np.ones(len(others)))
    return weights / weights.sum()


@pytest.mark.parametrize("absent", [[], [2], [0, 3, 4, 6]])
def test_a_blend_is_the_best_weighted_mean_of_the_others_that_are_there(absent, values, monkeypatch):
    monkeypatch.setattr("bayesseg.prepare._blend._LEAST_RIDGE", 0.0)
    is_used = np.ones(values.shape, dtype=bool)
    blends = Blends.fit(values, is_used, np.ones(3000), by_jumps=False)
    is_used[absent, :20] = False
    predicted = blends.predicted(values, is_used)
    for target in range(7):
        others = [each for each in range(7) if each != target and each not in absent]
        np.testing.assert_allclose(
            predicted[target, :20], regression(values, target, others) @ values[others, :20], atol=5e-3
        )


def test_a_samples_own_value_has_no_part_in_its_blend(values):
    is_used = np.ones(values.shape, dtype=bool)
    is_used[1:, 5] = is_used[3:, 6] = False
    blends, changed = Blends.fit(values, is_used, np.ones(3000), by_jumps=False), values.copy()
    changed[0, :10] -= 1
    np.testing.assert_allclose(blends.predicted(changed, is_used)[0], blends.predicted(values, is_used)[0], atol=1e-4)
    assert np.isnan(blends.predicted(values, is_used)[:, 5]).tolist() == [True] + [False] * 6


def test_many_samples_on_few_bins_cannot_fit_each_others_noise():
    values = np.random.default_rng(1).normal(size=(90, 100)).astype(np.float32)
    is_used = np.ones(values.shape, dtype=bool)
    distances = values - Blends.fit(values, is_used, np.ones(100), by_jumps=False).predicted(values, is_used)
    assert distances.std() == pytest.approx(1, abs=0.06)

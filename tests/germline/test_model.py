"""The germline model's mathematics, against SciPy and against sums over every path or segmentation."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp

import bayesseg
from bayesseg.data._measurements import Series
from bayesseg.data._sample import Zone
from bayesseg.germline import _constants as constants
from bayesseg.germline._blocks import BlockNoise, Pooled
from bayesseg.germline._depth import Depths, StateSignal
from bayesseg.germline._learning import learn
from bayesseg.germline._mosaics import Search, Stretch
from bayesseg.germline._states import CopyStates, Setting

HYPER = {
    "noise_sd": 0.2,
    "tail_dof": 9.0,
    "outlier_share": 1e-3,
    "empty_share": 1e-4,
    "inflation": 1.3,
    "wave_sd": 0.05,
    "event_rate": 0.02,
    "one_bin_share": 0.4,
}
COUNTS, PLACES = np.array([1000, 500, 580, 1000.0]), np.array([0, 1, 2, 6])
WEIGHTS = np.array([1.0, 0.5, 2.0, 1.0])
STATES = CopyStates.of(Setting(assay="counts"), Zone(), "1", HYPER)


def density(signal, roots, weights):
    """Of a root, as docs/method-germline.md gives it."""
    variance = (np.log(2) / 2 * HYPER["noise_sd"]) ** 2 / weights

    def around(each):
        mean, spread = 2 ** (each.level / 2), variance * (0.7 + 0.3 * 2**each.level) + each.spread**2
        if each.is_empty:
            mean, spread = np.sqrt(2**each.level + 2 * variance), variance / 2 + each.spread**2
        return stats.t.pdf(roots, HYPER["tail_dof"], mean, np.sqrt(spread))

    outlying = 1 / (1 + (0.35 / roots) ** 8) / (1 + (roots / 1.6) ** 8) / 1.25
    return (1 - 1.1e-3) * around(signal) + 1e-3 * outlying + 1e-4 * around(StateSignal(np.log2(0.01), 0.1, True))


def table_of_rows():
    logs = np.log([density(row.signal, np.sqrt(COUNTS / 1000), WEIGHTS) for row in STATES.rows])
    inflations = np.array([[1 if row.is_lone else HYPER["inflation"]] for row in STATES.rows])
    return logs[0] + (logs - logs[0]) / inflations


def segment(**options):
    data = {"positions": PLACES, "weights": WEIGHTS, "scale": "count"}
    return bayesseg.segment(
        COUNTS,
        **data,
        germline=True,
        hyperparameters=HYPER,
        baseline=np.log2(1000 / 790),
        **options,
    )


def test_the_posterior_of_a_whole_run_equals_enumeration():
    chain, table = STATES.chain, table_of_rows()[STATES.chain.rows]
    paths = np.array(list(product(range(len(chain.kinds)), repeat=4)))
    odds = np.append(1, (chain.rates * chain.lengths)[1:])
    logs = np.log(odds / odds.sum())[paths[:, 0]] + table[paths, np.arange(4)].sum(axis=1)
    for index, slots in enumerate(np.diff(PLACES)):
        kept = np.append(0, (1 - 1 / chain.lengths[1:]) ** slots)
        anew = odds * (1 - kept) / (odds @ (1 - kept))
        logs += np.log(np.diag(kept) + np.outer(1 - kept, anew))[paths[:, index], paths[:, index + 1]]
    posterior, copies = np.exp(logs - logsumexp(logs)), chain.kinds[paths]
    result = segment()
    assert result.log_evidence == pytest.approx(logsumexp(logs), abs=1e-6)
    np.testing.assert_allclose(result.bins.breakprob[:3], posterior @ (np.diff(copies) != 0), atol=1e-7)
    np.testing.assert_allclose(result.bins["mean"] - np.log2(1000 / 790), posterior @ STATES.levels[paths], atol=1e-7)
    p_loss = posterior @ (copies < 2)
    assert 0.5 < p_loss[1] < 0.99
    assert result.segments.p_loss.tolist() == pytest.approx([p_loss[0], p_loss[1:3].mean(), p_loss[3]], abs=1e-7)
    by_count = np.bincount(1 + (np.diff(copies) != 0).sum(axis=1), posterior)
    assert [result.k_posterior["1"].get(count, 0) for count in range(1, 5)] == pytest.approx(by_count[1:], abs=2e-6)


@pytest.mark.parametrize("copies", [1, 2, 3, 5])
def test_a_bins_density_adds_up_to_one(copies):
    def at(root):
        depths = Depths(Series(np.array([2 * np.log2(root)]), np.ones(1), np.zeros(0)), HYPER)
        return np.exp(depths.log_likelihood(StateSignal.of(copies, 2, 0.0, 1.0)))[0]

    assert integrate.quad(at, 1e-9, 6, points=[0.7, 1, 1.2, 1.6])[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("dof", "rate"), [(4.5, 1e-4), (30, 1e-4), (30, 3e-3)])
def test_the_noise_and_the_rate_of_events_are_learned(dof, rate):
    random, size = np.random.default_rng(2), 60_000
    roots = 1 + 0.03 * random.standard_t(dof, size)
    firsts = random.choice(size - 5, round(rate * size), replace=False)
    for first in firsts:
        roots[first : first + random.choice([1, 3])] *= np.sqrt(random.choice([0.5, 1.5]))
    series = Series(2 * np.log2(np.abs(roots)), np.ones(size), np.ones(size - 1, dtype=np.int64))
    hyper = learn(series, Setting(assay="counts"), {})
    assert hyper["noise_sd"] == pytest.approx(0.03 / (np.log(2) / 2), rel=0.04)
    assert hyper["tail_dof"] == pytest.approx(dof, rel=0.45)
    assert hyper["event_rate"] == pytest.approx(rate, abs=1e-4, rel=0.25)


def test_a_mosaics_posterior_is_that_of_normal_block_means():
    random, size = np.random.default_rng(4), 10
    distances = random.normal(0, 0.05, 6 * size) + 0.075 * (np.arange(6 * size) >= 2 * size)
    noise = BlockNoise(
        size=size, inflation=1.2, wave_variances=np.array([2e-5, 1e-5]), offset_variance=3e-5, centre=1.0
    )
    stretch = Stretch(
        first=0,
        distances=distances,
        precisions=np.full(6 * size, 400.0),
        cuts=np.zeros(0, dtype=np.int64),
        copies=2,
        level=0.0,
        compressions={1.0: 1.0},
        offset_variance=0.0,
        wave_scale=1.0,
        snps=None,
        snp_noise=0.0,
        usual_imbalance=0.0,
    )
    search = Search(stretch, noise)
    runs, lags = search._weigh(np.ones(6, dtype=bool)), np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
    shared = 2e-5 * np.exp(-lags / 1.5) + 1e-5 * np.exp(-lags / 8) + 3e-5

    def evidence(means):
        covariances = [1.2 / 4000 * np.eye(6) + scale**2 * shared for scale in constants.WAVE_SCALES]
        densities = [
            stats.multivariate_normal.pdf(distances.reshape(6, size).mean(axis=1) - means, cov=each)
            for each in covariances
        ]
        return np.dot(constants.WAVE_SCALE_PRIORS, densities)

    runs_that_reach = {0: 3, 1: 6, 2: 1}  # of those with three blocks or more, by how many ends of the chromosome
    shifts, expected = np.exp2(search._hypotheses.shifts / 2)[:, None] - 1, []
    for first, stop in zip(runs.firsts, runs.stops, strict=True):
        inside = (np.arange(6) >= first) & (np.arange(6) < stop)
        prior = np.exp(search._hypotheses.log_priors) / 3 / runs_that_reach[int(first == 0) + int(stop == 6)]
        expected.append(prior * evidence(shifts * inside) / evidence(0.0))
    assert 0.01 < runs.posterior.sum() < 0.99
    np.testing.assert_allclose(runs.posterior, expected / (1 + np.sum(expected)), rtol=1e-6, atol=1e-12)


def test_long_waves_are_measured_and_a_trisomy_is_none():
    from assays import smooth

    random = np.random.default_rng(5)
    roots = [1 + random.normal(0, 0.05, 3000) + 0.02 * smooth(random, 3000, 8 * 40) for _ in range(20)]
    roots[3] += 0.2
    noise = BlockNoise.of([Pooled(each, np.full(3000, 400.0)) for each in roots], 1.0)
    assert noise.size == 40
    assert np.sqrt(noise.wave_variances.sum()) == pytest.approx(0.02, rel=0.2)
    assert np.sqrt(noise.offset_variance) < 0.008

"""The fit's sums against slow ones, and its two passes against the whole grid."""

import itertools
import math

import numpy as np
import pytest
from karyotypes import DIPLOID, READS, segments
from scipy import integrate, stats

from bayesseg.tumour import _constants as constants
from bayesseg.tumour import _lattice, _posterior
from bayesseg.tumour._evidence import IMBALANCES, Platform, node_of
from bayesseg.tumour._grid import SolutionGrid
from bayesseg.tumour._likelihood import Likelihood, SegmentStates
from bayesseg.tumour._mixture import density
from bayesseg.tumour._states import group

MIXED = [*DIPLOID, (1, 0.6), (1.4, 1), (1.6, 1.6)]


def test_the_density_is_students():
    distances = np.linspace(-3, 3, 13)
    np.testing.assert_allclose(density(distances, 0.2), stats.t.pdf(distances, 6, scale=0.2), rtol=1e-12)


def test_every_prior_sums_to_one():
    mixes, probabilities = _lattice.make_ups()
    np.testing.assert_allclose(_lattice.priors_by_kind().sum(axis=(1, 2)), 1)
    np.testing.assert_allclose([*mixes.sum(axis=1), probabilities.sum(), sum(constants.COMPRESSIONS.values())], 1)


@pytest.mark.parametrize("doublings", range(3))
def test_the_kinds_of_state_are_those_of_two_independent_alleles(doublings):
    listed = list(constants.STATE_COPIES[doublings])
    listed += [listed[-1] / 2**step for step in range(1, 14 - len(listed))]
    whole, one, both = np.zeros((3, 145, 73))
    for first, second in itertools.product(range(145), repeat=2):  # in twelfths of a copy
        if first + second <= 144 and {first % 12, second % 12} <= {0, 3, 9}:
            table = [whole, one, both][bool(first % 12) + bool(second % 12)]
            table[first + second, min(first, second)] += np.interp([first, second], range(0, 145, 12), listed).prod()
    priors = _lattice.priors_by_kind()[doublings]
    np.testing.assert_allclose(priors[..., 0], whole / whole.sum(), atol=1e-14)
    np.testing.assert_allclose(priors[..., 4], (one / one.sum() + 0.4 * both / both.sum()) / 1.4, atol=1e-14)


@pytest.mark.parametrize("expected", [0.0, 0.03, 0.2])
def test_the_alleles_fit_is_an_integral_over_the_actual_spread(expected):
    """A spread under the noise's own counts as balance."""
    node, found = node_of(expected), segments([(1, 1)], 1.0)
    centre, slack = math.hypot(IMBALANCES[node], 0.05), float(READS.spread_slack(IMBALANCES[node]))

    def likelihood(spread):
        return np.exp(-(((np.maximum(spread, 0.05) - centre - 0.004) / 0.006) ** 2) / 2)

    def straying(spread):
        return 0.95 * stats.norm.pdf(spread, centre, slack) + 0.05 * stats.norm.pdf(spread, centre, 3 * slack)

    wanted = integrate.quad(lambda spread: likelihood(spread) * straying(spread), centre - 0.1, centre + 0.1)[0]
    flat = integrate.quad(lambda each: 2 * likelihood(math.hypot(each, 0.05)), 0, 0.5, points=[expected])[0]
    fits = READS.allele_fits(found._replace(alleles=np.log(likelihood(READS.spreads) + 1e-300)[None]), np.ones(1))
    assert fits[0, node] == pytest.approx(wanted / flat, rel=0.04)


@pytest.mark.parametrize("has_alleles", [True, False])
@pytest.mark.parametrize(("purity", "compression", "fading"), [(0.7, 1.0, 0.0), (0.55, 0.8, 0.5)])
def test_the_likelihood_is_a_plain_sum_over_pairs(has_alleles, purity, compression, fading):
    states = SegmentStates(group(segments(MIXED, 0.7, has_alleles=has_alleles), READS), READS)
    likelihood = Likelihood(states, [1.0, 2.5])
    found = likelihood.log_joint(likelihood.weights(purity, fading), compression, np.array([0.3, 0.01]))

    rows, columns = np.nonzero(_lattice.IS_PAIR)
    major, minor = (purity * steps / 12 + 1 - purity for steps in (rows - columns, columns))
    levels = 0.01 + compression * np.log2((major + minor) / 2)
    shown = (major / (major + minor) - 0.5) * np.minimum((major + minor) / 2, 1) ** fading
    blur = constants.FRACTION_SD * compression * purity / (major + minor) / math.log(2)
    is_subclonal = (rows % 12 > 0) | (columns % 12 > 0)
    blur *= is_subclonal
    mixes, probabilities = _lattice.make_ups()
    for at, slack in enumerate([1.0, 2.5]):
        sds = READS.level_sd(states.evidence, states.centre, slack)
        clonal, subclonal = (
            READS.allele_fits(states.evidence, 0, slack, each)[:, node_of(shown)] for each in (0, 0.004)
        )
        alleles = np.where(is_subclonal, subclonal, clonal)
        for doublings, make_up in [(0, 0), (0, 10), (1, 20), (2, 7)]:
            prior, total = _lattice.priors_by_kind()[doublings, rows, columns] @ mixes[make_up], 0.0
            for index, share in enumerate(states.shares):
                fits = stats.t.pdf(states.evidence.level[index], 6, levels, np.hypot(sds[index], blur))
                fits *= alleles[index] * np.exp(3 * share * _lattice.log_shares()[doublings, rows, columns])
                total += min(share / 0.02, 1) * math.log(
                    states.p_on_lattice[index] * prior @ fits + states.misfit[index]
                )
            assert found[at, 1, doublings, make_up] == pytest.approx(total + math.log(probabilities[make_up]), abs=0.01)


def test_the_evidence_of_no_tumour_is_an_integral_over_the_neutral_level():
    found = segments([*[(1, 1)] * 9, (1.1, 1)], 1.0, has_alleles=False)
    states = SegmentStates(group(found, READS), READS)
    sds = READS.level_sd(states.evidence, states.centre)

    def likelihood(level):
        return np.prod(
            (states.p_on_lattice * stats.t.pdf(states.evidence.level, 6, level, sds) + states.misfit) ** states.weights
        )

    wanted = integrate.quad(likelihood, states.centre - 0.1, states.centre + 0.1, points=[states.centre])[0]
    assert states.log_evidence_of_none() == pytest.approx(math.log(wanted), abs=0.01)


@pytest.mark.parametrize(
    ("purity", "has_alleles", "is_array"),
    [(0.8, True, False), (0.5, False, False), (0.1, False, False), (0.4, True, True)],
)
def test_two_passes_move_under_a_hundredth_of_the_posterior(purity, has_alleles, is_array):
    found, platform = segments(MIXED, purity, has_alleles=has_alleles), Platform(baf_noise=0.05, is_array=is_array)
    states, grid = (
        SegmentStates(group(found, platform), platform),
        SolutionGrid(found, platform, constants.PURITY, constants.PLOIDY),
    )
    quick = _posterior.refined(_posterior.rough_surface(states, grid), states, grid)
    whole = _posterior._surface(states, grid, np.ones(quick.log_joint.shape, dtype=bool), constants.SLACK_FACTORS)
    masses = [np.exp(each.log_joint - each.log_evidence) for each in (quick, whole)]
    assert np.abs(masses[0] - masses[1]).sum() / 2 < 0.01
    assert quick.log_evidence == pytest.approx(whole.log_evidence, abs=0.01)

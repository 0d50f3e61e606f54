"""The solutions and the copies that the fit finds from segments of known copies."""

from dataclasses import replace

import numpy as np
import pytest
from karyotypes import CHROMOSOME, DIPLOID, READS, fit, segments

from bayesseg.core._errors import DataError
from bayesseg.data._tumour import Mismatch
from bayesseg.tumour import _candidates
from bayesseg.tumour._evidence import Platform
from bayesseg.tumour._fit import subclones_of

DOUBLED = [(2, 1), (2, 0), (3, 2), (2, 1), (3, 1), (2, 0), (4, 2), *[(2, 2)] * 9]


def ploidy_of(states):
    return np.mean(np.sum(states, axis=1))


def is_right(solution, purity, ploidy):
    return abs(solution.purity - purity) <= 0.1 and abs(solution.ploidy - ploidy) <= max(0.3, 0.1 * ploidy)


def test_two_subclones_are_found_with_their_fractions_and_shares():
    states = [*DIPLOID, (1, 0.7), (1.3, 1), (1, 0.7), (1.8, 1), (1, 0.2)]
    tumour, copies = fit(segments(states, 0.8))
    assert (tumour.best.purity, tumour.best.ploidy) == pytest.approx((0.8, ploidy_of(states)), abs=0.02)
    assert np.ravel(tumour.subclones) == pytest.approx([0.3, 3 / 25, 0.8, 2 / 25], abs=0.03)
    assert copies.total[20:].tolist() == [1, 3, 1, 3, 1] and (copies.cell_fraction[:20] == 1).all()
    assert (tumour.subclonal_share, tumour.unexplained_share) == pytest.approx((0.2, 0)) and tumour.p_doubled < 0.05


def test_clones_in_a_third_and_two_thirds_of_the_cells_are_no_ladder_at_a_third_of_the_purity():
    tumour, _ = fit(segments([*DIPLOID, (1, 2 / 3), (4 / 3, 1), (5 / 3, 1), (1, 1 / 3)], 0.9))
    assert is_right(tumour.best, 0.9, 2.1) and tumour.best.probability > 0.8


@pytest.mark.parametrize(
    ("states", "is_doubled"),
    [
        (DOUBLED, True),
        ([*[(1, 0)] * 17, *[(1, 1)] * 3], False),
        ([(4, 3), (4, 2), (5, 4), (3, 3), (4, 0), (6, 4), (4, 3), (5, 3), *[(4, 4)] * 10], True),
    ],
)
def test_ploidies_from_near_haploid_to_eight(states, is_doubled):
    tumour, copies = fit(segments(states, 0.8))
    assert is_right(tumour.best, 0.8, ploidy_of(states)) and (tumour.p_doubled > 0.5) == is_doubled
    assert list(zip(copies.total - copies.minor, copies.minor, strict=True)) == states


def random_tumour(random):
    """Events hit one allele each: some before a doubling, some after it, and some in a subclone."""
    copies = np.ones((40, 2))
    for step, is_doubling in ((1.0, random.random() < 0.35), (1.0, False), (random.uniform(0.15, 0.85), False)):
        for row in random.integers(0, 40, random.integers(2, 12)):
            changed = np.maximum(copies[row] + step * random.choice([-1, 1]) * np.eye(2)[random.integers(2)], 0)
            copies[row] = np.where((copies[row] > 0) & (changed.sum() >= 1), changed, copies[row])
        copies *= 1 + is_doubling
    return copies


@pytest.mark.parametrize("has_alleles", [True, False])
def test_the_stated_probabilities_come_true_and_the_intervals_cover(has_alleles):
    random, stated, right, covered, widths = np.random.default_rng(0), [], [], [], []
    for seed in range(30):
        purity, states = random.uniform(0.25, 0.95), random_tumour(random)
        tumour, _ = fit(segments(states, purity, seed=seed, has_alleles=has_alleles))
        stated.append(tumour.best.probability)
        right.append(is_right(tumour.best, purity, ploidy_of(states)))
        covered.append(tumour.purity[0] - 0.01 <= purity <= tumour.purity[1] + 0.01)
        widths.append(np.ptp(tumour.purity))
    assert np.median(widths) < (0.15 if has_alleles else 0.5)
    assert np.mean(right) == pytest.approx(np.mean(stated), abs=0.15) and np.mean(covered) >= 0.9
    assert np.mean(stated) > (0.85 if has_alleles else 0.55)


def test_no_solution_leaves_much_of_the_genome_without_copies():
    """Losses at half the purity, and homozygous ones, would fit these levels exactly."""
    states = [*[(1, 0)] * 3, *[(1, 0.5)] * 3, *[(1.5, 1)] * 3, *[(1, 1)] * 11]
    tumour, copies = fit(segments(states, 0.8, has_alleles=False))
    assert tumour.purity[0] > 0.45 and copies.total.min() > 0


def with_deep_losses(bases, count=1):
    found = segments([*DIPLOID, *[(0, 0)] * count], 0.42, [CHROMOSOME] * 20 + [bases] * count, has_alleles=False)
    return found._replace(level=np.where(found.bases < CHROMOSOME, -4.5, found.level))


def test_a_deep_deletion_bounds_the_purity_unless_it_may_be_inherited_or_a_gap():
    tumour, copies = fit(with_deep_losses(1_500_000))
    assert tumour.best.purity > 0.9 and copies.total[-1] == 0
    assert not tumour.has_too_deep_a_loss and fit(with_deep_losses(1_500_000), purity=(0.4, 0.5))[0].has_too_deep_a_loss
    beside_gap = with_deep_losses(1_500_000)._replace(is_beside_gap=np.arange(21) == 20)
    for harmless in (with_deep_losses(20_000), with_deep_losses(1_500_000, count=8), beside_gap):
        tumour, _ = fit(harmless)
        assert tumour.best.purity == pytest.approx(0.42, abs=0.02) and not tumour.has_too_deep_a_loss


def test_a_short_loss_of_one_allele_rules_out_purities_that_would_need_negative_copies():
    """The long segments fit a purity of 0.3 as well. Without genotypes, the loss may be an inherited one."""
    states = [(2, 1), (2, 1), (4 / 3, 1), (1, 2 / 3), (5 / 3, 1), *[(1, 1)] * 10]
    found = segments([*states, (1, 0)], 0.9, [CHROMOSOME] * 15 + [2.5e6])

    def p_low(platform):
        return sum(
            each.probability for each in fit(found, platform)[0].solutions if each.purity < 0.7 and each.ploidy < 4
        )

    assert p_low(READS) < 0.3 and p_low(replace(READS, has_genotypes=False)) > 0.8


def test_a_real_loss_of_all_copies_of_a_chromosome_leads_to_no_far_fetched_solution():
    states = [*DOUBLED, (0, 0)]
    tumour, copies = fit(segments(states, 0.6))
    assert is_right(tumour.best, 0.6, ploidy_of(states)) and copies.total[-1] == 0


def test_bafs_a_little_past_loh_are_loh_and_wholly_homozygous_ones_may_be_inherited():
    found = segments([*DIPLOID, (2.13, -0.13), (2.43, -0.43)], 0.7, [CHROMOSOME] * 20 + [3e7] * 2)
    _, copies = fit(found, replace(READS, has_genotypes=False))
    assert copies.p_loh[-2] > 0.5 and copies.p_loh[-1] < 0.2


def test_a_level_decides_the_sign_whatever_the_alleles_say():
    found = segments([*DIPLOID, (9, 0), (1, 0), (2, 1)], 0.6, [CHROMOSOME] * 20 + [2e6] * 3)
    found.level[-3:] = -2, 1.5, -0.02
    found.level_sd[-1] = 0.2
    _, copies = fit(found)
    assert copies.total[-3] == 0 and copies.total[-2] in (8, 9) and copies.total[-1] <= 2


@pytest.mark.parametrize("total", [7, 11, 20, 60])
def test_a_short_amplification_gets_its_copies_among_many_neutral_segments(total):
    _, copies = fit(segments([*DIPLOID, *[(1, 1)] * 150, (total - 1, 1)], 0.6, [CHROMOSOME] * 170 + [3e5]))
    assert copies.total[-1] == pytest.approx(total, rel=0.05) and copies.p_gain[-1] > 0.99


def test_a_change_past_all_that_a_faint_tumour_can_show_is_not_called_neutral():
    found = segments([*DIPLOID, (1, 1), (1, 1)], 0.1, [CHROMOSOME] * 20 + [1e6] * 2, has_alleles=False)
    found.level[-2:], found.level_sd[-2:] = (-1, 1.5), 0.15
    _, copies = fit(found)
    assert copies.total[-2] == 0 and copies.total[-1] > 30 and copies.p_loss[-2] > 0.99


def test_a_purity_that_cannot_be_leaves_the_losses_unexplained():
    tumour, _ = fit(segments(DIPLOID, 0.9), purity=(0.3, 0.3), ploidy=(1.5, 2.5))
    assert tumour.unexplained_share >= 0.15 and fit(segments(DIPLOID, 0.9))[0].unexplained_share == 0


def test_a_poor_fit_widens_the_intervals(monkeypatch):
    found = segments([*DIPLOID[:12], (1.25, 0.7), (2.6, 0.25), (1.7, 1.45), (2.3, 1.55), (0.75, 0.55)], 0.7)
    checked, _ = fit(found, ploidy=(1.5, 2.8))
    monkeypatch.setattr("bayesseg.tumour._constants.MOST_DOUBT", 0.0)
    unchecked, _ = fit(found, ploidy=(1.5, 2.8))
    assert checked.unexplained_share > 0.1 and checked.best.probability < unchecked.best.probability
    assert np.ptp(checked.purity) > 2 * np.ptp(unchecked.purity)


def test_another_solution_has_its_own_copies_and_the_same_probabilities():
    found = segments([(2, 1), (1, 0), (1, 1), (1, 1)], 0.6)
    tumour, first = fit(found)
    rank = next(rank for rank, each in enumerate(tumour.solutions, 1) if is_right(each, 0.6 / 1.4, 4))
    other, doubled = fit(found, solution=rank)
    assert other.best == tumour.solutions[rank - 1] and other.solutions == tumour.solutions
    assert (first.total.tolist(), doubled.total.tolist()) == ([3, 1, 2, 2], [6, 2, 4, 4])
    np.testing.assert_allclose(doubled.p_gain, first.p_gain, atol=0.005)
    with pytest.raises(DataError, match="no solution 9"):
        fit(found, solution=9)


def test_a_gain_is_no_surer_than_the_tumour():
    found = segments([(2, 1), (1, 0), *[(1, 1)] * 18], 0.07, has_alleles=False, level_sd=0.004)
    tumour, copies = fit(found)
    p_tumour = 1 / (1 + 3 * np.exp(-tumour.log_bayes_factor))
    assert 0.2 < p_tumour < 0.95 and 0.5 * p_tumour < copies.p_gain[0] < p_tumour + 0.01
    assert copies.p_gain[2:].max() < 0.05


def test_shifts_no_larger_than_the_waves_are_no_tumour():
    found = segments([(2, 1), (1, 0), *[(1, 1)] * 38], 0.3, has_alleles=False)
    assert fit(found, Platform(wave_sd=0.01))[0].is_detected and not fit(found, Platform(wave_sd=0.14))[0].is_detected


def test_alleles_that_are_not_those_of_the_depths_are_left_out():
    states = [(2, 1)] * 6 + [(1, 0)] * 6 + [(1, 1)] * 9 + [(3, 1)] * 3
    own, others = segments(states, 0.7), segments([(1, 1), (1, 0), (2, 1)] * 8, 0.45)
    assert fit(own)[0].mismatch is None and fit(own, purity=(0.3, 0.3), ploidy=(3, 3.5))[0].mismatch is None
    for alleles, mismatch in ((others.alleles, Mismatch.UNRELATED), (segments(states, 0).alleles, Mismatch.BALANCED)):
        tumour, copies = fit(own._replace(alleles=alleles))
        assert tumour.mismatch is mismatch and tumour.solutions == fit(own.without_alleles())[0].solutions
        assert tumour.unexplained_share > 0.2 and np.isnan(copies.minor[copies.total > 1]).all()


@pytest.mark.parametrize(
    ("mean_total", "mean_minor", "neutral", "reported"),
    [
        (2 + 1 / 12, 1.0, 2, (2, 1, 1.0)),
        (2.25, 1.0, 2, (3, 1, 0.25)),
        (1.75, 0.75, 2, (1, 0, 0.25)),
        (2.25, 1.0, 4, (2, 1, 0.75)),
        (2.0, 0.75, 2, (2, 0, 0.25)),
        (3.5, 1.75, 4, (2, 1, 0.25)),
        (3.5, 1.75, 2, (4, 2, 0.75)),
        (1.5, 0.75, 2, (1, 0, 0.5)),
        (0.25, 0.0, 2, (0, 0, 0.75)),
        (10 / 12, 0.0, 2, (1, 0, 1.0)),
    ],
)
def test_the_cells_that_are_further_from_neutral_are_reported(mean_total, mean_minor, neutral, reported):
    assert _candidates._reported(mean_total, mean_minor, neutral) == pytest.approx(reported)


def test_every_subclonal_segment_counts_for_one_subclone():
    fractions, shares = np.array([1, 0.3, 0.32, 0.7, 0.5]), np.array([0.695, 0.1, 0.1, 0.1, 0.005])
    assert np.ravel(subclones_of(fractions, shares)) == pytest.approx([0.31, 0.205, 0.7, 0.1])
    assert subclones_of(fractions[:1], shares[:1]) == []

"""The model of sex, against people who are drawn from the story that it tells."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from bayesseg.prepare import _sex_model as model
from bayesseg.prepare._sex_model import MALE_DNA, REFERENCES, TWO_COPIES, Heterozygosity, Levels, Platform

ANY_PLATFORM = Platform(references=REFERENCES, may_be_compressed=True)
SEQUENCING = Platform(references=[TWO_COPIES], may_be_compressed=False)


def p_male(platform, levels, snps=None, normal=None):
    return model.posterior(platform, levels, snps, normal)[..., 1, :].sum()


@pytest.mark.parametrize("is_normal", [False, True])
@pytest.mark.parametrize("empty_y", [-12.0, -3.0])
def test_the_likelihood_of_each_level_is_a_density(is_normal, empty_y):
    """Y's level has a point mass where it is empty. What is left over is the floor that every level has."""

    def likelihood(**levels):
        return ANY_PLATFORM.likelihood(Levels(x_sd=0.1, y_sd=0.15, empty_y=empty_y, **levels), is_normal=is_normal)

    xs, ys = np.linspace(-4, 4, 161), np.linspace(empty_y + 1e-9, 8, 401)
    of_x = integrate.trapezoid([likelihood(x=each) for each in xs], xs, axis=0)
    np.testing.assert_allclose(of_x, 1 + 8 * model._UNEXPLAINED, atol=1e-4)
    of_y = integrate.trapezoid([likelihood(y=each) for each in ys], ys, axis=0) + likelihood(y=empty_y)
    np.testing.assert_allclose(of_y, 1 + (9 - empty_y) * model._UNEXPLAINED, atol=5e-4)


@pytest.mark.parametrize("count", [0, 3, 12, 40])
def test_heterozygosity_is_poisson_with_a_gamma_rate(count):
    def integral(mean, shape):
        def density(rate):
            return stats.poisson.pmf(count, 50 * rate) * stats.gamma.pdf(rate, shape, scale=mean / shape)

        return integrate.quad(density, 0, 4, points=[0.01, 0.1, 0.5], limit=200)[0]

    with_two, with_one = Heterozygosity(count=count, expected=50, is_germline=True).likelihoods()
    assert with_two / with_one == pytest.approx(integral(*model._WITH_TWO_XS) / integral(*model._WITH_ONE_X), rel=1e-3)


def draw_person(random):
    """Returns whether the person is male, and their levels, on a platform that is drawn too."""
    reference = REFERENCES[random.choice(4, p=[each.weight for each in REFERENCES])]
    compression = 1.0 if random.random() < 0.55 else random.uniform(0.2, 0.95)
    is_male = random.random() < reference.male_share
    states = model._X_OF_SAMPLE["male" if is_male else "female"]
    state = states[random.choice(len(states), p=[each.weight for each in states])]
    x = compression * ((reference is MALE_DNA) - is_male + random.normal(state.shift, state.sd))
    x += random.normal(0, 0.06)
    fate = random.choice(["kept", "changed", "partly lost", "lost"], p=model._Y_OF_SAMPLE) if is_male else "lost"
    if reference.male_y is None:
        y = random.normal(2, 1.1) if fate != "lost" else random.normal(0, 0.1 if random.random() < 0.6 else 0.41)
    elif fate == "lost":
        y = compression * reference.male_y + random.normal(*((-5.5, 1.6) if compression == 1 else (-2.3, 1.1)))
    else:
        change = {"kept": 0, "changed": random.normal(0, 0.5), "partly lost": math.log2(random.random())}[fate]
        y = compression * (reference.male_y + change) + random.normal(0, 0.1)
    return is_male, Levels(x=x, y=y if random.random() < 0.5 else math.nan, x_sd=0.06, y_sd=0.1)


def test_the_probability_comes_true_as_often_as_it_says():
    random = np.random.default_rng(0)
    people = [draw_person(random) for _ in range(1500)]
    are_male = np.array([is_male for is_male, _ in people])
    stated = np.array([p_male(ANY_PLATFORM, levels) for _, levels in people])
    for low, high in [(0, 0.05), (0.05, 0.3), (0.3, 0.7), (0.7, 0.95), (0.95, 1)]:
        band = (stated >= low) & (stated <= high)
        sd = math.sqrt(np.sum(stated[band] * (1 - stated[band])))
        assert band.sum() > 50
        assert abs(are_male[band].sum() - stated[band].sum()) < 3 * sd, (low, high)


def test_without_evidence_either_sex_is_as_likely():
    assert p_male(SEQUENCING, Levels()) == pytest.approx(0.5)


def test_heterozygosity_and_the_normal_settle_what_the_levels_leave_open():
    one_x_and_no_y = Levels(x=-1.0, y=-7.0, x_sd=0.06, y_sd=0.1)
    assert 0.5 < p_male(SEQUENCING, one_x_and_no_y) < 0.9
    for count, is_male in [(0, True), (70, False)]:
        snps = Heterozygosity(count=count, expected=100, is_germline=True)
        assert p_male(SEQUENCING, one_x_and_no_y, snps) == pytest.approx(float(is_male), abs=0.03)
    for x, y, is_male in [(-1.0, -1.0, True), (0.0, -7.0, False)]:
        normal = Levels(x=x, y=y, x_sd=0.06, y_sd=0.1)
        assert p_male(SEQUENCING, one_x_and_no_y, normal=normal) == pytest.approx(float(is_male), abs=0.04)


def test_normals_that_share_a_platform_tell_each_others_sex():
    """Alone, an X at 0 may be a female's against a female. Beside an X at +0.5 it is a male's against a male."""
    levels = [Levels(x=x, x_sd=0.06) for x in (0.0, 0.02, 0.5, 0.52)]
    np.testing.assert_allclose(model.p_male_of_normals(ANY_PLATFORM, levels, [0.5] * 4), [1, 1, 0, 0], atol=0.02)
    (alone,) = model.p_male_of_normals(SEQUENCING, [Levels()], [0.8])
    assert alone == pytest.approx(0.8)


def slow_p_male(platform, levels, snps):
    """Sums over every case in turn, with SciPy's densities."""
    totals = {"female": 0.0, "male": 0.0}
    has_both_sexes = len({each.sex for each in platform.references}) > 1
    with_two, with_one = snps.likelihoods()
    for reference, compression, offset, sex in product(
        platform.references, platform.compressions, platform.offsets, totals
    ):
        male_share = reference.male_share if has_both_sexes else 0.5
        prior = (
            reference.weight
            * (0.55 if compression == 1 else 0.45 / 16)
            * (male_share if sex == "male" else 1 - male_share)
        )
        prior *= stats.norm.pdf(offset, 0, platform.offset_sd or 1)
        of_x = 0.0
        for state in model._X_OF_SAMPLE[sex]:
            mean = compression * ((reference.sex == "male") - (sex == "male") + state.shift) + offset
            density = stats.norm.pdf(levels.x, mean, math.hypot(compression * state.sd, levels.x_sd)) + 2e-4
            p_two = state.p_two_in_germline if snps.is_germline else state.p_two_in_sample
            of_x += state.weight * density * (p_two * with_two + (1 - p_two) * with_one)
        totals[sex] += prior * of_x * (slow_density_of_y(levels, reference, compression, sex) + 2e-4)
    return totals["male"] / sum(totals.values())


def slow_density_of_y(levels, reference, compression, sex):
    y, sd, if_real = levels.y, levels.y_sd, 0.05 if levels.is_y_noisy else 0.95
    unchanged, changed, partly_lost, lost = model._Y_OF_SAMPLE
    if reference.male_y is None:
        stray = 0.6 * stats.norm.pdf(y, 0, sd) + 0.4 * stats.norm.pdf(y, 0, math.hypot(0.4, sd))
        present = 0.5 * (1 - lost) * stats.norm.pdf(y, 2, 1.1)
    else:
        y -= compression * reference.male_y
        stray = stats.norm.pdf(y, -5.5, 1.6) if compression == 1 else stats.norm.pdf(y, -2.3, 1.1)
        present = if_real * (
            unchanged * stats.norm.pdf(y, 0, sd) + changed * stats.norm.pdf(y, 0, math.hypot(compression / 2, sd))
        )
        present += 0.5 * partly_lost * stats.exponnorm.pdf(-y, compression / math.log(2) / sd, scale=sd)
    return 0.5 * stray if sex == "female" else present + lost * 0.5 * stray


@pytest.mark.parametrize(
    "platform",
    [
        ANY_PLATFORM,
        Platform(references=[TWO_COPIES], may_be_compressed=False, offset_sd=0.2),
        Platform(references=[MALE_DNA], may_be_compressed=True),
    ],
)
@pytest.mark.parametrize(("x", "y", "is_noisy"), [(-0.6, -2.0, False), (0.1, 0.1, True), (0.7, 0.9, False)])
def test_the_posterior_equals_a_sum_over_its_cases(platform, x, y, is_noisy):
    levels = Levels(x=x, y=y, x_sd=0.08, y_sd=0.15, is_y_noisy=is_noisy)
    snps = Heterozygosity(count=2, expected=10, is_germline=is_noisy)
    assert p_male(platform, levels, snps) == pytest.approx(slow_p_male(platform, levels, snps), rel=1e-6)


def test_every_state_has_its_probabilities_in_range_and_they_add_up():
    for states in (*model._X_OF_SAMPLE.values(), *model._X_OF_NORMAL.values()):
        assert sum(each.weight for each in states) == pytest.approx(1)
        assert all(0 <= each.p_two_in_sample <= each.p_two_in_germline <= 1 for each in states)

"""What the default model promises on awkward noise."""

import numpy as np
import pytest
from oracles import draw_from_mixture, draw_from_prior, robust_values

import bayesseg


def noise(seed, size, sd=0.15):
    return np.random.default_rng(seed).normal(0, sd, size)


def positions(values, **options):
    return bayesseg.segment(values, **options).breakpoints.position.tolist()


@pytest.mark.parametrize(("size", "period"), [(1000, 100), (2000, 300), (5000, 50), (5000, 1000), (20000, 500)])
def test_a_sine_wave_is_not_cut_and_hides_no_gain(size, period):
    values = noise(period, size) + 0.08 * np.sin(2 * np.pi * np.arange(size) / period)
    assert positions(values) == []
    values[400:450] += 0.58
    assert positions(values) == pytest.approx([400, 450], abs=2)


@pytest.mark.parametrize("place", [0, 1, 98, 99, 100, 101, 103, 250, 299])
@pytest.mark.parametrize("extreme", [-20, 8])
def test_a_lone_extreme_bin_changes_nothing_and_is_flagged(place, extreme):
    values = noise(0, 300, 0.1) + np.repeat([0, 0.8, 0], [100, 51, 149])
    clean = bayesseg.segment(values)
    values[place] = extreme
    found = bayesseg.segment(values)
    assert found.breakpoints.position.tolist() == pytest.approx([100, 151], abs=place in (99, 100))
    np.testing.assert_allclose(found.segments.log2, clean.segments.log2, atol=0.02)
    assert np.flatnonzero(found.bins.outlier).tolist() == [place]


@pytest.mark.parametrize("run", [[-20] * 2, [-20] * 3, [-10] * 40, [-4, -10, -3, -10, -10, -5, -6, -10]])
def test_a_run_of_floor_values_is_one_deletion(run):
    values = noise(1, 600)
    values[200 : 200 + len(run)] = run
    segments = bayesseg.segment(values).segments
    assert segments.call.tolist() == ["neutral", "loss", "neutral"]
    assert segments.bins[:2].tolist() == [200, len(run)]


def test_a_short_strong_event_is_found():
    values = noise(2, 5000)
    values[3000:3003] += 1.2
    assert positions(values) == [3000, 3003]


def test_noise_and_waves_are_measured():
    truth = {"mu0": 0, "k0": 1e6, "nu0": 1e6, "sigma0_sq": 0.04, "wave_ratio": 0.4, "wave_length": 30}
    values = draw_from_prior(np.random.default_rng(0), [0, 40_000], **truth) + np.repeat([0, 1, 0, -0.5], 10_000)
    (found,) = bayesseg.segment(values).hyperparameters
    for key, tolerance in {"sigma0_sq": 0.1, "wave_ratio": 0.15, "wave_length": 0.35}.items():
        assert found[key] == pytest.approx(truth[key], rel=tolerance)


def test_many_events_do_not_pass_for_waves():
    levels = np.tile(np.repeat([0, 0.35, 0, -0.35], [450, 80, 400, 70]), 20)
    (found,) = bayesseg.segment(levels + noise(0, 20_000, 0.3)).hyperparameters
    assert found["wave_ratio"] < 0.12 and found["rate"] == pytest.approx(80 / 20_000, rel=0.25)


@pytest.mark.parametrize(("apart", "length", "shift"), [(50, 50, 0.3), (30, 20, 0.5), (300, 100, 0.2)])
def test_faint_events_side_by_side_are_not_all_taken_for_one_wave(apart, length, shift):
    levels = np.tile(np.repeat([0, shift], [apart, length]), 20)
    assert len(positions(levels + noise(1, len(levels), 0.25))) == pytest.approx(39, abs=4)


@pytest.mark.parametrize(("ratio", "length"), [(1.0, 3), (0.8, 20)])
def test_short_waves_do_not_pass_for_breakpoints(ratio, length):
    truth = {"mu0": 0, "k0": 1e6, "nu0": 1e6, "sigma0_sq": 0.04, "wave_ratio": ratio, "wave_length": length}
    found = bayesseg.segment(draw_from_prior(np.random.default_rng(0), [0, 20_000], **truth))
    assert len(found.segments) == 1 and found.hyperparameters[0]["rate"] < 2e-4


def test_the_levels_that_segments_share_are_learned():
    levels = np.tile(np.repeat([0, 0.4, 0, -0.7], 100), 8)
    (found,) = bayesseg.segment(levels + noise(0, 3200)).hyperparameters
    modes = {round(found[f"mode{n}"], 1): found[f"mode{n}_weight"] for n in range(1, 5) if found[f"mode{n}_weight"]}
    assert modes.keys() == {0, 0.4, -0.7} and modes[0] == pytest.approx(2 * modes[0.4], rel=0.2)


def test_a_bin_of_low_weight_counts_for_less():
    values, weights = noise(3, 200, 0.1), np.ones(200)
    values[80:86], weights[80:86] = 0.7, 0.005
    assert positions(values) == [80, 86]
    assert positions(values, weights=weights) == []


def test_two_replicates_find_more_and_place_it_better():
    levels = np.tile(np.repeat([0, 0.3], [150, 50]), 12)
    first, second = levels + noise(4, 2400, 0.25), levels + noise(5, 2400, 0.25)
    *alone, both = (bayesseg.segment(each).breakpoints for each in (first, second, np.array([first, second]).T))

    def hits(found):
        return (
            sum(np.abs(found.position - place).min() <= 5 for place in np.flatnonzero(np.diff(levels)) + 1)
            if len(found)
            else 0
        )

    assert hits(both) > max(map(hits, alone)) > 10
    assert all((both.end - both.start).median() < (each.end - each.start).median() for each in alone if len(each))


def test_probabilities_are_continuous_in_a_value_and_a_weight():
    values, weights, tracks = noise(6, 200) + np.repeat([0, 0.25], 100), np.ones(200), []
    (fixed,) = bayesseg.segment(values).hyperparameters
    for value in np.arange(0, 2, 0.02):
        values[97], weights[103] = value, 0.01 + value / 2
        tracks.append(bayesseg.segment(values, weights=weights, hyperparameters=fixed).bins.breakprob)
    assert np.abs(np.diff(tracks, axis=0)).max() < 0.06


def test_stated_probabilities_match_frequencies_on_data_from_the_model():
    truth = robust_values(rate=0.01, short_share=0.2, short_length=5.0)
    random, stated, happened = np.random.default_rng(0), [], []
    for _ in range(150):
        cuts, values = draw_from_mixture(random, 300, **truth)
        stated.extend(bayesseg.segment(values, hyperparameters=truth).bins.breakprob[:-1])
        happened.extend(np.isin(np.arange(1, 300), cuts))
    stated, happened = np.array(stated), np.array(happened)
    for low, high in [(0, 0.02), (0.02, 0.2), (0.2, 0.8), (0.8, 1.1)]:
        own = stated[chosen := (stated >= low) & (stated < high)]
        assert abs(happened[chosen].sum() - own.sum()) < 3.5 * np.sqrt(np.sum(own * (1 - own)))

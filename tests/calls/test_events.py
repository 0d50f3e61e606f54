"""Events of every size are found, at their true level, and none hides another."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import draw_from_prior

import bayesseg

CASES = Path(__file__).parents[1] / "data" / "cases"
FLOOR = -10.0


def altered(found):
    return found.table().query("call != 'neutral'")


def genome(seed, levels, sd=0.1):
    """``levels`` has each chromosome's true levels."""
    random = np.random.default_rng(seed)
    parts = [
        pd.DataFrame({"chrom": name, "position": np.arange(len(own)) + 1, "log2": own + random.normal(0, sd, len(own))})
        for name, own in levels.items()
    ]
    return pd.concat(parts, ignore_index=True)


def test_an_amplicon_does_not_erase_a_gain_elsewhere(segment):
    found = altered(segment(CASES / "gain_and_amplicon.cnr.gz"))
    assert found[["chrom", "bins", "state"]].values.tolist() == [["chr1", 248, "gain"], ["chr9", 10, "amplification"]]
    assert found.log2.tolist() == pytest.approx([0.24, 2], abs=0.03)


def test_a_faint_arm_is_called_at_low_thresholds(segment):
    found = segment(CASES / "faint_arm.tsv.gz", "--gain-threshold", 0.04, "--loss-threshold", -0.04)
    assert altered(found)[["chrom", "end", "bins", "call"]].values.tolist() == [["chr1", 249_000_000, 248, "gain"]]


def test_a_peaked_amplicon_keeps_its_peak(segment):
    assert altered(segment(CASES / "peaked_amplicon.tsv.gz")).log2.tolist() == pytest.approx([1, 4, 1], abs=0.01)


def test_a_one_bin_amplicon_leads_the_focal_list_and_the_log(segment, save):
    found = segment(CASES / "one_bin_amplicon.tsv.gz", "--genes", save("chr2\t15900000\t15950000\tMYCN\n", "genes.bed"))
    focal = found.table(".focal.tsv")
    assert " ".join(focal) == "chrom start end bins log2 probability reported genes"
    assert focal.drop(columns="probability").values.tolist() == [["chr2", 15_000_000, 16_000_000, 1, 5.0, 0, "MYCN"]]
    assert focal.probability[0] > 0.9 and "chr2:15000000-16000000" in found.stderr
    assert list(found.table())[10:12] == ["genes", "state"]


def test_two_empty_bins_are_no_loss(segment):
    assert segment(CASES / "two_empty.cnr.gz").table().call.tolist() == ["neutral"]


def test_scattered_empty_bins_are_no_loss_and_are_mentioned(segment):
    found = segment(CASES / "scattered_empty.cnr.gz")
    assert set(found.table().call) == {"neutral"} and found.table().chrom.is_unique
    assert "4.8% of its bins are empty" in found.stderr
    assert found.json["hyperparameters"]["empty_share"] == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(("share", "run", "is_deletion"), [(0, 3, True), (0.1, 3, False), (0.1, 12, True)])
def test_a_run_of_empty_bins_is_a_deletion_only_if_improbable(share, run, is_deletion):
    random = np.random.default_rng(0)
    values = np.where(random.random(3000) < share, FLOOR, random.normal(0, 0.15, 3000))
    values[990:1030], values[1000 : 1000 + run] = random.normal(0, 0.15, 40), FLOOR
    losses = bayesseg.segment(values).segments.query("call == 'loss'")
    expected = [[1000, run, FLOOR, "deep_loss"]] if is_deletion else []
    assert losses[["start", "bins", "log2", "state"]].values.tolist() == expected


def test_a_deletion_with_stray_reads_is_one_segment():
    random = np.random.default_rng(1)
    values = random.normal(0, 0.15, 1000)
    values[400:460] = np.where(random.random(60) < 0.5, FLOOR, random.normal(-4.5, 1.2, 60))
    found = bayesseg.segment(values)
    assert (
        found.segments.bins.tolist() == [400, 60, 540] and not found.bins.outlier[400:460][values[400:460] < -9].any()
    )
    assert found.segments.log2[1] == pytest.approx(values[400:460].mean())


def test_values_on_another_scale_have_no_empty_bins():
    values = np.repeat([20.0, -30, 0], 100) + np.random.default_rng(0).normal(0, 5, 300)
    assert bayesseg.segment(values).segments.log2.tolist() == pytest.approx([20, -30, 0], abs=1.5)


@pytest.mark.parametrize("size", [1, 2, 19])
def test_a_few_bins_that_are_all_empty_are_a_deep_loss(size):
    assert bayesseg.segment(np.full(size, FLOOR)).segments[["log2", "state"]].values.tolist() == [[FLOOR, "deep_loss"]]


BACKGROUND = {
    "1": np.repeat([0, 0.28], [150, 120]),
    "2": np.repeat([0, -0.5, 0], [80, 30, 140]),
    "3": np.repeat([0, 1.0, 0], [100, 4, 100]),
    "4": np.zeros(250),
    "Y": np.zeros(200),
}


@settings(max_examples=40)
@given(
    st.integers(0, 1000),
    st.sampled_from(["amplicon", "deletion", "scattered", "empty"]),
    st.integers(1, 60),
    st.floats(1.5, 7),
)
def test_an_event_on_one_chromosome_leaves_the_clear_calls_on_the_others(seed, kind, bins, size):
    table = genome(seed, BACKGROUND, 0.08)
    rows = table.index[table.chrom == "Y"]
    if kind == "scattered":
        table.loc[np.random.default_rng(seed).choice(rows, bins), "log2"] = FLOOR
    elif kind == "empty":
        table.loc[rows, "log2"] = FLOOR
    else:
        table.loc[rows[70 : 70 + bins], "log2"] += size if kind == "amplicon" else -size
    calls = bayesseg.segment(table).segments.query("chrom != 'Y' and call != 'neutral'")
    assert calls[["chrom", "call"]].values.tolist() == [["1", "gain"], ["2", "loss"], ["3", "gain"]]
    np.testing.assert_allclose(calls[["start", "end"]], [[150, 270], [80, 110], [100, 104]], atol=4)


def test_levels_are_unbiased_and_their_intervals_cover():
    events, errors, covered = [(level, bins) for level in (-3, 1, 3.9, 6) for bins in (2, 3, 8, 40)], [], []
    truth = {f"c{index}": np.repeat([0, level, 0], [80, bins, 80]) for index, (level, bins) in enumerate(events)}
    for seed in range(25):
        segments = bayesseg.segment(genome(seed, truth, 0.12)).segments.query("start <= 81 < end")
        levels = np.array(events)[:, 0]
        errors.append(segments.log2 - levels)
        covered.append((segments.log2_low <= levels) & (levels <= segments.log2_high))
    assert np.abs(np.mean(np.reshape(errors, (25, 4, 4)), axis=(0, 2))).max() < 0.02
    assert 0.92 <= np.mean(covered) <= 0.98


def test_states_refine_the_calls_against_the_chromosomes_own_level(segment, save):
    steps = np.repeat([0, -2, -1, 0.58, 1, 1.6], 40)
    found = segment(save(genome(0, {"1": steps, "X": steps - 1}, 0.05)), "--chrom-baseline", "X=-1").table()
    assert found.state.tolist() == ["neutral", "deep_loss", "loss", "gain", "gain", "amplification"] * 2
    assert found.call.tolist() == ["neutral", "loss", "loss", "gain", "gain", "gain"] * 2


def test_small_steps_go_only_by_a_threshold_that_the_run_names(segment, save):
    path = save(genome(0, {"1": np.repeat([0, 0.06], 1500), "2": np.zeros(3000)}))
    plain = segment(path, "--min-shift", 0.1)
    assert len(plain.table()) == 2 and plain.json["summary"]["merged_breakpoints"] == 1
    assert "left out 1 breakpoint (1 near-certain) with a shift under 0.1; --min-shift 0 brings" in plain.stderr
    kept = segment(path, "--min-shift", 0)
    assert len(kept.table()) == 3 and "left out" not in kept.stderr
    assert segment(path, "--loss-threshold", -0.01).json["options"]["min_shift"] == 0.01
    assert segment(path, "--set", "min_shift=0.3").json["options"]["min_shift"] == 0.3


def test_a_doubtful_segment_is_no_surer_a_gain_than_its_breakpoints_allow():
    values = np.random.default_rng(0).normal(0, 0.1, 300)
    values[150:153] = 0.33
    found = bayesseg.segment(values, min_prob=0.1, gain_threshold=0.1)
    (gain,) = found.segments.query("call == 'gain'").itertuples()
    assert gain.log2_low > 0.15 and found.breakpoints.probability.max() < 0.8
    assert gain.p_gain == pytest.approx(found.breakpoints.probability.mean(), abs=0.15)


@pytest.mark.parametrize("options", [[], ["--baseline", "median"]])
def test_the_call_tracks_average_to_the_segments_probabilities(options, segment, save, profile):
    profile.loc[45:59, "log2"] += 0.19
    found = segment(save(profile), "--also", "calls", *options)
    segments = found.table()
    for call in ("gain", "loss"):
        rows = found.table(f".{call}.bedgraph")
        track = np.repeat(rows[3].to_numpy(), (rows[2] - rows[1]) // 50_000)
        means = np.add.reduceat(track, segments.bins.cumsum() - segments.bins) / segments.bins
        np.testing.assert_allclose(means, segments[f"p_{call}"], atol=2e-4)
    assert segments.p_gain.between(0.02, 0.9).any()


def test_the_focal_list_holds_short_runs_and_says_which_are_segments():
    values = np.random.default_rng(0).normal(0, 0.1, 1500) + np.repeat([0, 1.0, 0, 0.6], [200, 7, 793, 500])
    values[500:503] += 1.5
    values[[700, 1200]] += [-0.9, 3]
    focal = bayesseg.segment(values).focal
    assert focal[["start", "bins", "reported"]].values.tolist() == [[500, 3, True], [1200, 1, False], [700, 1, False]]
    assert focal.log2.tolist() == pytest.approx([values[500:503].mean(), values[1200], values[700]], abs=0.02)
    assert focal.probability.is_monotonic_decreasing


def test_a_sample_with_many_outliers_makes_each_less_probable():
    random = np.random.default_rng(0)
    quiet = random.normal(0, 0.1, 3000)
    spiky = quiet + (random.random(3000) < 0.03) * random.uniform(0.4, 1, 3000)
    quiet[1500] = spiky[1500] = 2.0
    first, second = (bayesseg.segment(each).focal.query("start == 1500").probability.item() for each in (quiet, spiky))
    assert first > 5 * second


@pytest.mark.parametrize("model", ["normal", "poisson"])
def test_other_models_write_a_focal_list_too(model, segment, save, profile):
    profile["log2"] = profile.log2.where(profile.index != 10, 4) if model == "normal" else 20
    focal = segment(save(profile), "--model", model).table(".focal.tsv")
    assert focal.start.tolist() == ([500_000] if model == "normal" else [])


def test_the_crest_of_a_wave_is_no_focal_event():
    truth = {"mu0": 0, "k0": 1e6, "nu0": 1e6, "sigma0_sq": 0.003, "wave_ratio": 1.2, "wave_length": 3}
    assert (
        bayesseg.segment(draw_from_prior(np.random.default_rng(0), [0, 5000], **truth)).focal.probability < 0.5
    ).all()


def test_a_piece_of_a_noisy_deletion_is_no_focal_event():
    random = np.random.default_rng(0)
    values = random.normal(0, 0.15, 2000)
    values[900:909] = random.normal(-4.5, 0.6, 9)
    found = bayesseg.segment(values)
    assert found.segments.bins.tolist() == [900, 9, 1091] and found.focal.empty


def test_a_neutral_stretch_between_two_events_is_no_focal_event(segment, save):
    levels = np.repeat([0, 0.8, 0, 0.8, 0, -1, 0], [60, 30, 4, 30, 60, 3, 60])
    values = np.random.default_rng(0).normal(levels, 0.05)
    results = segment(save(pd.DataFrame({"chrom": 1, "position": np.arange(len(levels)) + 1, "log2": values})))
    assert results.table().bins.tolist() == [60, 30, 4, 30, 60, 3, 60]
    assert results.table(".focal.tsv")[["start", "bins"]].to_numpy().tolist() == [[184, 3]]


def test_a_lone_bin_at_the_neutral_level_is_neutral(segment, save, profile):
    results = segment(save(profile), "--split", save("chr1\t0\t50000\n", "split.bed"))
    assert results.table()[["bins", "call"]].to_numpy().tolist()[0] == [1, "neutral"]

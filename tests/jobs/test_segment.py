"""``segment`` from files to files: samples, gaps, limits and calls."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

MODELS = pytest.mark.parametrize("model", ["normal", "robust"])


@MODELS
def test_gm13330_has_its_gain_and_its_loss(model, segment, sample_data):
    segments = segment(sample_data / "GM13330.tsv", "--model", model).table()
    called = segments[(segments.call != "neutral") & (segments.bins > 5)]
    assert called[["chrom", "bins", "call"]].values.tolist() == [["chr1", 47, "gain"], ["chr4", 17, "loss"]]


def test_the_sample_replicates_give_their_truth(segment, sample_data):
    found = segment(sample_data / "replicates.tsv", "--replicates").table()
    truth = pd.read_csv(sample_data / "replicates.truth.bed", sep="\t", header=None)
    np.testing.assert_allclose(found.end, truth[2], atol=500_000)
    np.testing.assert_allclose(found.log2, truth[3], atol=0.15)
    np.testing.assert_allclose(found[["log2.rep1", "log2.rep2", "log2.rep3"]].mean(axis=1), found.log2, atol=2e-4)


@MODELS
def test_missing_omitted_and_excluded_bins_are_the_same(model, segment, save, profile):
    gap = profile.index.isin([0, *range(17, 23), 119])
    regions = save(profile[gap].iloc[:, :3].replace({"chr1": "1"}), "mask.bed", header=False)
    missing = segment(save(profile.assign(log2=profile.log2.mask(gap))), "--model", model)
    omitted = segment(save(profile[~gap]), "--model", model)
    excluded = segment(save(profile), "--exclude", regions, "--model", model)
    assert missing.contents() == omitted.contents() == excluded.contents()
    assert missing.json["chromosomes"] == omitted.json["chromosomes"]
    ignored = segment(save(profile[~gap]), "--gaps", "ignore", "--model", model)
    assert ignored.json["log_evidence"] != omitted.json["log_evidence"]


def test_the_order_of_rows_is_of_no_account(segment, save, profile):
    repeated = pd.concat([profile, profile[5:8].assign(log2=0.1)])
    ordered = segment(save(repeated))
    assert segment(save(repeated.sample(frac=1, random_state=0))).contents() == ordered.contents()
    assert ordered.table().bins.sum() == 123


def test_one_file_for_each_chromosome(segment, save, profile):
    whole = segment(save(profile)).contents()
    parts = [save(rows, f"{name}/S.tsv") for name, rows in profile.groupby("chrom")]
    assert segment(*parts).contents() == whole
    renamed = [save(rows, f"{name}.tsv") for name, rows in profile.groupby("chrom")]
    assert segment(*renamed, "--name", "S").contents() == whole


def test_standard_input(segment, save, profile):
    assert segment("-", "--name", "S", stdin=save(profile).read_bytes()).contents() == segment("S.tsv").contents()


def test_each_column_is_a_sample(segment, save, profile):
    table = profile.drop(columns="log2").assign(**{"002": profile.log2, "b": -profile.log2, "weight": 1, "gc": 0.4})
    folder = segment(save(table)).folder
    assert sorted(path.name for path in folder.glob("*.seg")) == ["002.seg", "b.seg"]
    assert segment("S.tsv", "--column", "002").file(".seg").read_bytes() == (folder / "002.seg").read_bytes()


def test_replicates_are_joined_by_position(segment, save, profile):
    first, second = (
        profile.drop(index=range(10, 25)),
        profile.assign(log2=profile.log2[::-1].values * 0.1 + profile.log2)[:70],
    )
    files = save(first, "a.tsv"), save(second.replace({"chr1": "1", "chr2": "2"}), "b.tsv")
    table = profile.drop(columns="log2").assign(a=first.log2, b=second.log2)
    joined = segment(*files, "--replicates", "--name", "S")
    assert joined.contents() == segment(save(table), "--replicates").contents()
    assert joined.table()["log2.b"].isna().tolist() == [False, False, False, False, True]


def test_split_forces_boundaries(segment, save, profile):
    found = segment(save(profile), "--split", save("2\t500000\t500001\nchr1\t2500000\t2700000\n", "split.bed"))
    assert found.table().start.tolist() == [0, 1_000_000, 2_000_000, 2_500_000, 2_700_000, 0, 500_000, 1_500_000]
    assert found.table(".breakpoints.bed")[3].str.startswith("split").sum() == 3


@pytest.mark.parametrize("estimate", ["consensus", "map"])
@MODELS
def test_reported_segments_keep_the_limits(model, estimate, segment, save, profile):
    common = save(profile), "--model", model, "--estimate", estimate
    assert segment(*common, "--min-length", 25).table().bins.min() >= 25
    assert segment(*common, "--max-length", 12).table().bins.max() <= 12
    capped = segment(*common, "--max-segments", 2)
    assert capped.table().groupby("chrom").size().max() == 2
    assert set(capped.json["chromosomes"]["chr1"]["k_posterior"]) <= {"1", "2"}


def test_the_two_controls_give_fewer_segments(segment, save, profile):
    assert segment(save(profile), "--min-shift", 0.8).table().chrom.tolist() == ["chr1", "chr2", "chr2"]
    profile.loc[45:59, "log2"] += 0.22
    counts = [len(segment(save(profile), "--min-shift", 0, "--min-prob", least).table()) for least in (0.02, 0.999)]
    assert counts[0] > counts[1] == 5


def test_consensus_keeps_a_breakpoint_whose_position_is_spread_thin(segment, save):
    values = np.repeat([0, 0.045], 1500) + np.random.default_rng(3).normal(0, 0.2, 3000)
    found = segment(save(pd.DataFrame({"chrom": 1, "position": range(1, 3001), "log2": values})), "--model", "normal")
    ((start, end, score),) = found.table(".breakpoints.bed")[[1, 2, 4]].values
    assert start < 1500 < end and score > 900
    assert found.table(".breakprob.bedgraph")[3].max() < 0.1


def test_thresholds_and_baselines(segment, save, profile):
    def calls(*options):
        return "".join(call[0] for call in segment(path, *options).table().call)

    path = save(profile)
    assert calls() == "ngnnl"
    assert calls("--gain-threshold", 0.8, "--loss-threshold", -1.5) == "nnnnn"
    assert calls("--chrom-baseline", "2=-1") == "ngngn"
    assert calls("--baseline", 0.6) == "lnlll"
    path = save(profile.assign(log2=profile.log2 + 0.5))
    assert calls("--baseline", "median") == "ngnnl"


@MODELS
def test_odd_chromosomes_work(model, segment, save, profile):
    extra = pd.DataFrame(
        {"chrom": ["one", "void", "void"], "start": [0, 0, 10], "end": [9, 10, 20], "log2": [0.7, None, None]}
    )
    found = segment(save(pd.concat([profile, extra])), "--model", model)
    assert found.json["chromosomes"]["one"]["k_posterior"] == {"1": 1.0}
    assert found.json["unobserved_chromosomes"] == ["void"] and "void" in found.stderr
    assert segment(save(extra[:1]), "--model", model).table().log2.tolist() == [0.7]
    constant = segment(save(profile.assign(log2=0.5)[51:69]), "--model", model)
    assert constant.table().log2.tolist() == [0.5, 0.5]
    assert constant.file(".breakpoints.bed").read_text() == ""


def test_noise_free_copy_numbers(segment, save, profile):
    copies = np.repeat([2, 3, 0, 2, 1], [20, 20, 20, 30, 30])
    found = segment(save(profile.assign(log2=copies), "S.bed", header=False), "--scale", "copies")
    assert found.table().call.tolist() == ["neutral", "gain", "loss", "neutral", "loss"]
    np.testing.assert_allclose(found.table().log2, [0, 0.585, -10, 0, -1], atol=0.02)


def test_poor_samples_are_warned_of(run, segment):
    run("simulate", "-o", "S.tsv", "--chromosomes", 12, "--breakpoints", 0, "--bins", 2400, "--noise-sd", 0.7)
    assert "noise is high" in segment("S.tsv").stderr
    run("simulate", "-o", "S.tsv", "--chromosomes", 12, "--breakpoints", 0, "--bins", 2400)
    assert segment("S.tsv").json["warnings"] == []


def test_threads_change_no_byte(run, segment):
    for number in range(4):
        run("simulate", "-o", f"S{number}.tsv", "--bins", 2000 if number else 60_000, "--seed", number)
    for inputs in (["S0.tsv"], [f"S{number}.tsv" for number in range(4)]):
        one, two = (segment(*inputs, "--threads", threads, "--draws", 3).folder for threads in (1, 2))
        assert {each.name: each.read_bytes() for each in one.iterdir()} == {
            each.name: each.read_bytes() for each in two.iterdir()
        }


def test_the_main_job_and_help_import_nothing_heavy(save, profile, tmp_path):
    script = (
        "import sys; from bayesseg_cli.main import main; main(sys.argv[1:], standalone_mode=False);"
        "sys.exit(' '.join({'pandas', 'scipy', 'rich', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    for arguments in (["--help"], ["segment", save(profile), "-o", tmp_path / "out", "-q"]):
        finished = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
        assert (finished.returncode, finished.stderr) == (0, "")


def test_the_fallback_for_a_maximum_length_keeps_only_the_doubtful_breakpoints_that_it_needs(segment, save):
    values = np.random.default_rng(5).normal(0, 0.1, 150)
    values[20:22] += 0.3
    path = save(pd.DataFrame({"chrom": 1, "position": range(1, 151), "log2": values}))
    found = segment(
        path,
        "--max-length",
        70,
        "--min-prob",
        0.99,
        "--model",
        "gauss",
        "--set",
        "level_sd=0.1,rate=0.3",
        "--prior",
        "geometric",
    )
    bins, scores = found.table().bins.to_numpy(), found.table(".breakpoints.bed")[4].to_numpy()
    assert bins.max() <= 70 and (scores < 990).any() and "under --min-prob" in found.stderr
    assert (bins[1:] + bins[:-1] > 70)[scores < 990].all()


def test_the_gamma_priors_default_length_is_in_observed_bins(segment, save, profile):
    apart = profile.assign(start=profile.start + 10**8 * (profile.index % 60 >= 50)).eval("end = start + 50000")
    lengths = [
        segment(save(each), "--prior", "gamma", "--model", "normal").json["hyperparameters"]["mean_length"]
        for each in (profile, apart)
    ]
    assert lengths == [30, 30]


def test_a_shift_in_counts_is_in_log2(segment, save, profile):
    counts = np.random.default_rng(0).poisson(np.repeat([1000, 1200, 1000, 1000, 500], [20, 20, 20, 30, 30]))
    common = save(profile.drop(columns="log2").assign(count=counts)), "--model", "poisson", "--min-shift"
    assert [len(segment(*common, shift).table()) for shift in (0.2, 0.3, 1.1)] == [5, 3, 2]

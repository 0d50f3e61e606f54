"""The public Python API, and ``simulate``."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayesseg


def test_the_public_names():
    assert set(bayesseg.__all__) >= {"segment", "Posterior", "BayessegError", "DataError", "OptionError", "__version__"}


def test_arrays_and_frames_give_the_same_posterior(profile):
    one = profile[:60]
    from_array = bayesseg.segment(one.log2.tolist(), positions=one.start, draws=4)
    from_frame = bayesseg.segment(pd.DataFrame({"Chr": 1, "position": one.start + 1, "tumour": one.log2}), draws=4)
    for table in ("segments", "breakpoints", "bins", "draws"):
        pd.testing.assert_frame_equal(getattr(from_array, table), getattr(from_frame, table))
    assert max(from_array.k_posterior["1"], key=from_array.k_posterior["1"].get) == 3
    assert from_array.draws.groupby("draw").bins.sum().tolist() == [60] * 4


@pytest.mark.parametrize(
    ("data", "options", "error"),
    [
        ([], {}, bayesseg.DataError),
        (["a"], {}, bayesseg.DataError),
        ([np.nan], {}, bayesseg.DataError),
        ([1, 2], {"positions": [1]}, bayesseg.DataError),
        ([1, 2], {"positions": [-1, 2]}, bayesseg.DataError),
        ([1, 2], {"weights": [1, -1]}, bayesseg.DataError),
        (pd.DataFrame({"log2": [1.0]}), {}, bayesseg.DataError),
        ([1, 2], {"model": "best"}, bayesseg.OptionError),
        ([1, 2], {"min_length": 1.5}, bayesseg.OptionError),
        ([1, 2], {"hyperparameters": {"nu0": "3"}}, bayesseg.OptionError),
    ],
)
def test_bad_arguments_raise_our_errors(data, options, error):
    with pytest.raises(error):
        bayesseg.segment(data, **options)


def test_simulate_writes_a_profile_around_its_truth(run):
    run(
        "simulate",
        "-o",
        "p.tsv.gz",
        "--bins",
        6001,
        "--chromosomes",
        3,
        "--breakpoints",
        9,
        "--replicates",
        2,
        "--missing",
        0.2,
    )
    bins, truth = pd.read_csv("p.tsv.gz", sep="\t"), pd.read_csv("p.truth.bed", sep="\t", header=None)
    assert (len(bins), len(truth)) == (6001, 12)
    residuals = bins.rep2 - np.repeat(truth[3], (truth[2] - truth[1]) // 1000).values
    assert residuals.std() == pytest.approx(0.2, rel=0.05)
    assert residuals.isna().mean() == pytest.approx(0.2, abs=0.05)
    assert (bins.rep1.isna() != bins.rep2.isna()).any()


def test_a_posterior_writes_the_commands_files_and_plots(segment, save, profile, tmp_path):
    path = save(profile.assign(gene=np.repeat(["A", "B", "C"], 40)))
    found = bayesseg.segment(path, also="genes", draws=2)
    found.write("api", also=["vcf"])
    expected = segment(path, "--also", "genes,vcf", "--draws", 2)
    assert {each.name: each.read_bytes() for each in (tmp_path / "api").iterdir()} == {
        each.name: each.read_bytes() for each in expected.folder.iterdir()
    }
    np.testing.assert_allclose(found.genes.log2, expected.table(".genes.tsv").log2, atol=1e-4)
    assert found.arms is None and found.tumour is None and found.segments.genes[0] == "A"
    with pytest.raises(bayesseg.OptionError, match="also='arms'"):
        found.write("api", "arms")


def test_a_posterior_of_a_frame_can_be_plotted_now_or_later(run, profile, tmp_path):
    found = bayesseg.segment(profile, name="mine")
    found.plot("now.svg", "chr2"), found.plot("now.html"), found.write("out")
    assert run("plot", "out", "-o", "later.svg", "--region", "chr2").stderr == ""
    assert (tmp_path / "now.svg").read_bytes() == (tmp_path / "later.svg").read_bytes()
    assert "<title>mine" in (tmp_path / "now.html").read_text()


def test_reference_and_read_do_what_the_commands_do(run, segment, sample_data, tmp_path):
    normals, tumour, gc = (sample_data / "counts" / f"{name}.tsv.gz" for name in ("normals", "tumour", "gc"))
    run("reference", normals, "--scale", "count", "--gc", gc, "-o", "command.npz")
    bayesseg.reference(pd.read_csv(normals, sep="\t"), "api.npz", scale="count", gc=gc)
    expected = segment(tumour, "--reference", "command.npz", "--also", "bins")
    bins = bayesseg.read(tumour, reference="api.npz", sex="auto")
    assert list(bins) == ["chrom", "start", "end", "log2", "weight"]
    np.testing.assert_allclose(bins.log2, expected.table(".bins.tsv").log2, atol=1e-4)
    found = bayesseg.segment(tumour, reference=tmp_path / "api.npz", sex="auto")
    assert found.segments.call.tolist() == expected.table().call.tolist()


def test_what_read_gives_can_be_segmented(sample_data):
    path = sample_data / "GM13330.tsv"
    pd.testing.assert_frame_equal(bayesseg.segment(bayesseg.read(path)).segments, bayesseg.segment(path).segments)


def test_alleles_may_come_from_a_second_frame(segment, sample_data, tmp_path):
    path = sample_data / "alleles.tsv.gz"
    table, expected = pd.read_csv(path, sep="\t"), segment(path, "--alleles", "--purity", "0.3:0.9")
    found = bayesseg.segment(table.iloc[:, :4], allele_file=table.drop(columns="log2"), purity=(0.3, 0.9))
    assert found.tumour["purity"] == pytest.approx(expected.json["tumour"]["purity"], abs=1e-3)
    assert found.segments.minor.tolist() == expected.table().minor.tolist()
    found.plot(tmp_path / "a.png")


def test_train_and_compare_do_what_the_commands_do(run, save, profile):
    path = save(profile)
    run("train", path, "--model", "normal", "--iterations", 2, "-o", "command.json")
    learned = bayesseg.train(profile, "api.json", model="normal", iterations=2)
    assert learned == bayesseg.segment(path, params="command.json").hyperparameters
    assert learned == bayesseg.segment(path, params="api.json").hyperparameters
    printed = run(
        "compare",
        path,
        "--model",
        "gauss",
        "--model",
        "normal",
        "--segments",
        2,
        "--params",
        "api.json",
        "--set",
        "noise_sd=0.1",
    )
    table = bayesseg.compare(
        profile, ["gauss", "normal"], segments=[2], params="api.json", hyperparameters={"noise_sd": 0.1}
    )
    np.testing.assert_allclose(
        table.log_evidence, pd.read_csv(io.StringIO(printed.stdout), sep="\t").log_evidence, atol=1e-4
    )


def test_an_unknown_keyword_is_refused(profile):
    with pytest.raises(TypeError, match="refrence"):
        bayesseg.segment(profile, refrence="panel.npz")


POOL_SCRIPT = """
import multiprocessing, sys
import bayesseg

def count_segments(path):
    return len(bayesseg.segment(path, threads=2).segments)

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(pool.apply(count_segments, [sys.argv[1]]))
"""


def test_threads_work_inside_a_pools_worker(save, profile):
    assert subprocess.check_output([sys.executable, save(POOL_SCRIPT, "pool.py"), save(profile)]) == b"5\n"


def test_read_takes_the_keywords_of_alleles(sample_data):
    path = sample_data / "alleles.tsv.gz"
    pd.testing.assert_frame_equal(bayesseg.read(path, alleles=True), bayesseg.read(path))


def test_a_view_of_a_dataframe_gives_the_result_of_its_copy(profile):
    view = profile.iloc[::2]
    pd.testing.assert_frame_equal(bayesseg.segment(view).segments, bayesseg.segment(view.copy()).segments)

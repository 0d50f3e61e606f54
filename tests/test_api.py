"""The public Python API, and ``simulate``."""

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

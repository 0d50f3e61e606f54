"""``train``, and the files that ``--params`` reads."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import draw_from_mixture, draw_from_prior, robust_values

TRUTH = {"mu0": 0.0, "k0": 0.5, "nu0": 5.0, "sigma0_sq": 0.1}


def sequences(seed, count, size=60, **truth):
    random, parts = np.random.default_rng(seed), []
    for number in range(count):
        bounds = [0, *np.sort(random.choice(size - 1, random.integers(0, 5), replace=False)) + 1, size]
        parts.append(
            pd.DataFrame(
                {
                    "chrom": f"s{number}",
                    "position": np.arange(size) + 1,
                    "log2": draw_from_prior(random, bounds, **truth),
                }
            )
        )
    return pd.concat(parts)


def trained(run, *arguments):
    run("train", *arguments, "-o", "params.json")
    return json.loads(Path("params.json").read_text())


def test_train_recovers_the_truth_and_beats_the_defaults(run, segment, save):
    model = "--model", "normal", "--max-segments", 5
    found = trained(run, save(sequences(0, 100, **TRUTH)), *model, "--draws", 30)
    assert found["converged"]
    standard_errors = {"mu0": 0.028, "k0": 0.05, "nu0": 0.55, "sigma0_sq": 0.0045}  # for about 300 segments
    for key, error in standard_errors.items():
        assert found["hyperparameters"][key] == pytest.approx(TRUTH[key], abs=3 * error)
    fresh = save(sequences(1, 40, **TRUTH), "fresh.tsv")
    assert (
        segment(fresh, *model, "--params", "params.json").json["log_evidence"]
        > segment(fresh, *model).json["log_evidence"] + 50
    )


def test_train_learns_the_waves_and_the_rate(run, save):
    truth = {"mu0": 0, "k0": 0.05, "nu0": 30, "sigma0_sq": 0.02, "wave_ratio": 0.8, "wave_length": 6}
    found = trained(
        run, save(sequences(0, 30, 300, **truth)), "--set", "outlier_scale=100", "--draws", 20, "--tolerance", 0.2
    )
    assert found["log_evidence"] > found["trace"][0]["log_evidence"]
    for key, value in {
        "wave_ratio": 0.8,
        "wave_length": 6,
        "sigma0_sq": 0.02,
        "rate": 2 / 300,
        "outlier_scale": 100,
    }.items():
        assert found["hyperparameters"][key] == pytest.approx(value, rel=0.3)


def test_train_learns_the_priors_on_levels_and_lengths(run, save):
    truth, random = robust_values(rate=0.01, short_share=0.4, short_length=4.0), np.random.default_rng(0)
    values = np.concatenate([draw_from_mixture(random, 300, **truth)[1] for _ in range(60)])
    table = pd.DataFrame({"chrom": np.arange(18_000) // 300, "position": np.arange(18_000) % 300 + 1, "log2": values})
    start = robust_values(rate=0.003, short_share=0.05, short_length=12.0, mode2=0.42, mode2_weight=0.1, wide_sd=1.0)
    stored = {"format": 2, "model": "robust", "model_revision": 2, "prior": "mixed", "hyperparameters": start}
    options = "--params", save(json.dumps(stored), "start.json"), "--draws", 10, "--iterations", 10, "--tolerance", 0.5
    found = trained(run, save(table), *options)["hyperparameters"]
    assert found["mode2"] == pytest.approx(0.5, abs=0.04) and found["mode2_weight"] > 0.3
    for key in ("rate", "short_share", "short_length", "wide_sd"):
        assert found[key] == pytest.approx(truth[key], rel=0.35)


def test_train_is_seeded_and_shows_its_progress(run, save, profile):
    arguments = "train", save(profile), "--model", "normal", "--iterations", 3, "--set", "nu0=4"
    assert "iteration 2: log evidence" in run(*arguments, "-o", "a.json").stderr
    run(*arguments, "-o", "b.json", "--threads", 2)
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
    assert json.loads(Path("a.json").read_text())["hyperparameters"]["nu0"] == 4


def test_each_replicate_gets_its_own_hyperparameters(run, segment, save, profile):
    table = profile.rename(columns={"log2": "quiet"}).assign(
        loud=profile.log2 + np.random.default_rng(1).normal(0, 0.4, 120)
    )
    found = trained(run, save(table), "--replicates", "--iterations", 4)["replicate_hyperparameters"]
    assert found["loud"]["sigma0_sq"] > 10 * found["quiet"]["sigma0_sq"]
    swapped = save(table[["chrom", "start", "end", "loud", "quiet"]], "swapped.tsv")
    assert segment(swapped, "--replicates", "--params", "params.json").json["replicate_hyperparameters"] == found


@pytest.mark.parametrize("model", ["normal", "robust"])
def test_a_job_split_by_chromosome_agrees_with_the_whole(model, segment, save, profile):
    whole = segment(save(profile), "--model", model, "--draws", 5)
    parts = [segment("S.tsv", "--chrom", name, "--params", whole.file(".json"), "--draws", 5) for name in ("1", "chr2")]
    assert parts[0].json["chromosomes"] | parts[1].json["chromosomes"] == whole.json["chromosomes"]
    assert (
        b"".join(part.file(".mean.bedgraph").read_bytes() for part in parts)
        == whole.file(".mean.bedgraph").read_bytes()
    )
    assert (
        parts[1].table(".draws.tsv").values.tolist()
        == whole.table(".draws.tsv").query("chrom == 'chr2'").values.tolist()
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 1,\n "model"', "line 2: this is not valid JSON"),
        ("[]", "no format number"),
        ('{"format": 99}', "upgrade bayesseg"),
        ('{"format": 2, "model": "normal", "model_revision": 7, "hyperparameters": {"k0": 1}}', "no revision 7"),
        ('{"format": 1, "model": ["x"]}', "unknown"),
        ('{"format": 1, "model": "normal"}', "no hyperparameters"),
        ('{"format": 1, "model": "normal", "hyperparameters": {"k0": -1}}', "k0 is -1"),
        ('{"format": 1, "model": "normal", "hyperparameters": {"k0": NaN}}', "k0 is nan"),
        ('{"format": 1, "model": "normal", "hyperparameters": {"kappa": 1}}', "unknown hyperparameter 'kappa'"),
    ],
)
def test_a_broken_params_file_is_named(content, message, refusal, save, profile):
    error = refusal("segment", save(profile), "-o", "out", "--params", save(content, "bad.json"))
    assert "bad.json" in error and message in error

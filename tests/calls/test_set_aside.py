"""No file is certain of a bin that the default model tamed."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def exons():
    """Sixty genes of ten bins. G20 has one deleted bin, and G40 one that is a little too high."""
    starts = np.arange(600) * 1000
    values = np.random.default_rng(0).normal(0, 0.08, 600) + 0.5 * (starts >= 500_000)
    values[204], values[404] = -1, 0.36
    return pd.DataFrame(
        {
            "chrom": "1",
            "start": starts,
            "end": starts + 200,
            "gene": [f"G{each // 10}" for each in range(600)],
            "log2": values,
        }
    )


@pytest.mark.parametrize(
    "options", [[], ["--baseline", "median"], ["--purity", 0.8]], ids=["plain", "median", "absolute"]
)
def test_a_focal_run_that_is_no_segment_is_in_every_probability(options, exons, segment, save):
    results = segment(save(exons), "--also", "genes,calls,bins", *options)
    (run,) = results.table(".focal.tsv").query("start == 204000 and reported == 0").itertuples()
    assert 0.05 < run.probability < 1
    gene, bins = results.table(".genes.tsv").set_index("gene").loc["G20"], results.table(".bins.tsv")
    assert gene.focal == "loss"
    assert [gene.max_p_loss, gene.p_broken, 10 * gene.p_loss] == pytest.approx([run.probability] * 3, abs=0.02)
    assert gene.log2_low < -0.08
    assert bins.breakprob[[203, 204]].tolist() == pytest.approx([run.probability] * 2, abs=1e-3)
    assert bins["mean"][204] == pytest.approx(-run.probability, abs=0.02)
    assert bins.sd[204] == pytest.approx(np.sqrt(run.probability * (1 - run.probability)), abs=0.02)
    track, first = results.table(".loss.bedgraph"), results.table().iloc[0]
    assert track[3][204] == pytest.approx(run.probability, abs=1e-3)
    assert first.p_loss == pytest.approx(track[3][: first.bins].mean(), abs=1e-4)


def test_a_tamed_bin_that_is_not_listed_keeps_its_doubt(exons, segment, save):
    results = segment(save(exons), "--also", "genes,bins")
    assert results.table(".bins.tsv").outlier[404] == 1
    gene = results.table(".genes.tsv").set_index("gene").loc["G40"]
    assert gene.focal == "-"
    assert 1e-3 < gene.max_p_gain < 0.5


def test_under_a_model_that_tames_nothing_a_genes_row_still_shows_its_run(exons, segment, save):
    results = segment(save(exons), "--also", "genes", "--model", "cauchy")
    (run,) = results.table(".focal.tsv").query("start == 204000").itertuples()
    gene = results.table(".genes.tsv").set_index("gene").loc["G20"]
    assert gene.focal == "loss"
    assert gene.max_p_loss >= run.probability > 0


def test_runs_that_kept_their_weight_are_left_to_the_posterior(exons, segment, save):
    """The last hundred bins are noisier, which the segments know and the search for runs does not."""
    exons["log2"] = np.random.default_rng(1).normal(0, np.repeat([0.08, 0.16], [500, 100])) + exons.index // 500
    results = segment(save(exons), "--also", "bins", "--set", "outlier_scale=1e9")
    by_count = results.json["chromosomes"]["1"]["k_posterior"]
    expected = sum((int(count) - 1) * probability for count, probability in by_count.items())
    assert results.table(".bins.tsv").breakprob.sum() == pytest.approx(expected, abs=0.03)

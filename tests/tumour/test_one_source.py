"""With whole copies, every file tells the same calls."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from karyotypes import DIPLOID, Assay

from bayesseg.calls import _tracks
from bayesseg.core._arrays import Runs
from bayesseg.data._calls import Breakpoints


@pytest.fixture
def files(save):
    """A tumour with subclones, a focal loss and an amplification, and a gene on every seventh stretch of three bins."""
    assay = Assay([*DIPLOID[:16], (1, 0.7), (1.3, 1), (1, 0.9), (1, 1)], 0.7)
    assay.bins.loc[1220:1259, "log2"] -= 0.62
    assay.bins.loc[1330:1334, "log2"] += 2.5
    assay.bins.loc[1450:1499, "log2"] -= 0.17
    genes = assay.bins[::7].assign(end=lambda bins: bins.end + 2_000_000).query("end <= 1e8")
    genes = genes[["chrom", "start", "end"]].assign(name=[f"G{row}" for row in genes.index])
    alleles = assay.counts().query("chrom not in [13, 15]")
    return save(assay.bins), "--allele-file", save(alleles, "a.tsv"), "--genes", save(genes, "genes.bed", header=False)


@pytest.mark.parametrize("options", [["--absolute"], ["--solution", 2], ["--purity", 0.9], ["--ploidy", "3:5"]])
def test_segments_genes_tracks_vcf_and_cns_agree(options, files, segment):
    results = segment(*files, *options, "--also", "genes,calls,vcf,cns")
    table, fit = results.table(), results.json["tumour"]
    inside = results.table(".genes.tsv").merge(table, on="chrom", suffixes=("", "_own"))
    inside = inside.query("start >= start_own and end <= end_own")
    assert len(inside) > 250 and (inside.call == inside.call_own).all() and (inside.state == inside.state_own).all()
    for call in ("gain", "loss"):
        differences = (inside[f"p_{call}"] - inside[f"p_{call}_own"]).abs()
        assert differences.max() < 0.5 and differences.median() < 0.001
        track = results.table(f".{call}.bedgraph")
        bins = np.repeat(track[3], (track[2] - track[1]) // 1_000_000).to_numpy()
        means = np.add.reduceat(bins, np.cumsum(table.bins) - table.bins) / table.bins
        np.testing.assert_allclose(means, table[f"p_{call}"], atol=1e-3)

    records = [line.split("\t") for line in results.file(".vcf").read_text().splitlines() if line[0] != "#"]
    changed = table.query("call != 'neutral'")
    assert [each[4] for each in records if each[4] != "<CNV>"] == changed.call.map(
        {"gain": "<DUP>", "loss": "<DEL>"}
    ).tolist()
    toward_neutral = table.call.map({"gain": -1, "loss": 1, "neutral": 0}) * (table.cell_fraction <= 0.5)
    assert results.table(".cns").cn.tolist() == (table.copies + toward_neutral).tolist()
    focal = results.table(".focal.tsv").query("reported == 1").merge(table, on=["chrom", "start", "end"])
    assert len(focal) and "neutral" not in set(focal.call)

    usual = table.query("call == 'neutral'").copies.iloc[0]
    neutral_level = fit["diploid_level"] + np.log2(fit["purity"] * usual / 2 + 1 - fit["purity"])
    assert ((changed.log2 > neutral_level) == (changed.call == "gain")).all()
    subclonal = table.query("cell_fraction < 1").bins.sum() / table.bins.sum()
    assert fit["subclonal_share"] == pytest.approx(subclonal, abs=1e-3)
    assert fit["subclonal_share"] == pytest.approx(sum(each["share"] for each in fit["subclones"]), abs=1e-3)


def test_the_json_the_log_and_the_plot_name_the_solution_that_was_asked_for(files, segment, refusal, run):
    results = segment(*files, "--solution", 2)
    fit, second = results.json["tumour"], results.json["tumour"]["solutions"][1]
    assert (fit["purity"], fit["ploidy"]) == (second["purity"], second["ploidy"])
    assert fit["purity_low"] <= fit["purity"] <= fit["purity_high"]
    assert f"with probability {second['probability']:.2f}" in results.stderr and "--solution 1 gives" in results.stderr
    run("plot", results.folder, "-o", "plot.svg")
    assert all(words in Path("plot.svg").read_text() for words in ("solution 2, with", "whole copies", "<!-- 2+1 -->"))
    assert segment(*files, "--solution", 1).contents() == segment(*files, "--absolute").contents()
    assert "S: there is no solution 20" in refusal("segment", *files, "--solution", 20, "-o", "none")
    assert "--solution" in refusal("segment", *files, "--solution", 0, "-o", "none", status=2)


@pytest.mark.parametrize("option", [["--gain-threshold", 0.5], ["--loss-threshold", -0.5], ["--baseline", "median"]])
def test_an_option_that_has_no_say_is_warned_of(option, files, segment):
    results = segment(*files, "--absolute", *option)
    assert f"and not by {option[0]}" in results.stderr
    pd.testing.assert_frame_equal(results.table(), segment(*files, "--absolute").table())


def test_a_doubtful_fit_is_warned_of(files, segment, save):
    assert "of its genome unexplained" in segment(*files, "--purity", 0.2, "--ploidy", 2).stderr
    assert "of its genome for subclonal" in segment(*files, "--purity", 0.7, "--ploidy", 2.5).stderr
    assay = Assay([*DIPLOID, (0, 0)], 0.6)
    assay.bins.loc[1530:1533, "log2"] = -4
    stderr = segment(save(assay.bins, "empty.tsv"), "--purity", 0.6).stderr
    assert "without any copy of 5%" in stderr and "deeper than a purity of 0.60" in stderr


def test_a_bin_takes_its_neighbours_probability_as_far_as_their_boundary_is_unsure():
    """The first boundary lies before bin 3, 4 or 5. The second is sure of its place, but may not be there at all."""
    found = Breakpoints(
        position=np.array([4, 10]),
        low=np.array([3, 10]),
        high=np.array([5, 10]),
        probability=np.array([1.0, 0.7]),
        is_forced=np.zeros(2, dtype=bool),
    )
    breakprob = np.array([0, 0, 0.2, 0.5, 0.3, 0, 0, 0, 0, 0.7, 0, 0])
    result = SimpleNamespace(bounds=np.array([0, 4, 10, 12]), breakpoints=found, breakprob=Runs.of(breakprob))
    track = _tracks._of_bins(result, np.array([[1.0, 0.0, 1.0]]))[0]
    assert track == pytest.approx([1, 1, 1, 0.8, 0.3, 0, 0, 0, 0, 0, 0.7, 0.7])


def test_an_autosome_of_one_copy_is_neutral_at_its_own_baseline(segment, save):
    assay = Assay([*DIPLOID, (1, 1)], 0.6)
    last = assay.bins.chrom.iloc[-1]
    assay.bins.loc[assay.bins.chrom == last, "log2"] -= 1
    table = segment(save(assay.bins), "--purity", 0.6, "--chrom-baseline", f"{last}=-1").table()
    assert table.iloc[-1][["call", "copies"]].tolist() == ["neutral", 1]

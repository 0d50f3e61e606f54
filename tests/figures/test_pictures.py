"""``plot``, and how it and ``report`` read a result folder."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from patients import BRANCH, TRUNK, sample

from bayesseg.data._calls import COLOURS
from bayesseg.figures._points import PointFinder, Points
from bayesseg.figures._scene import Scene
from bayesseg.read._saved import open_folder


def columns_with(path, colour):
    return np.flatnonzero((np.abs(imread(path)[60:-60, :, :3] * 255 - colour).max(axis=2) < 2).any(axis=0))


def test_a_plot_shows_calls_in_place_and_leaves_gaps_blank(run, segment, save, profile):
    folder = segment(save(profile.drop(index=range(97, 112))), "--track-line", "--strip-chr").folder
    assert run("plot", folder, "-o", "genome.png").stderr == ""
    gain, loss = (columns_with("genome.png", COLOURS[call]) for call in ("gain", "loss"))
    assert gain.max() < loss.min() and np.diff(gain).max() == 1 and np.diff(loss).max() > 150
    run("plot", folder, "-o", "part.png", "--region", "chr1:1,200,000-1,800,000")
    assert len(columns_with("part.png", COLOURS["gain"])) > 1500 and not len(columns_with("part.png", COLOURS["loss"]))


def without_bins(folder):
    """Leaves the folder as those of earlier releases are."""
    for path in Path(folder).glob("*.bins.npz"):
        path.unlink()
    return folder


def test_a_result_holds_all_that_its_pictures_need(run, segment, save, sample_data):
    table = pd.read_csv(sample_data / "alleles.tsv.gz", sep="\t")
    table["gene"] = [f"G{row // 10}" for row in table.index]
    results = segment(save(table), "--alleles", "--also", "bins,genes")
    bins, snps, genes = (results.table(f".{name}.tsv") for name in ("bins", "snps", "genes"))
    folder = segment("S.tsv", "--alleles").folder
    Path("S.tsv").unlink()
    (saved,) = open_folder(folder)
    points = PointFinder([saved], [], None).points(saved)
    for found, expected in zip(points, (bins, snps, genes), strict=True):
        pd.testing.assert_frame_equal(found, expected[found.columns], check_dtype=False, atol=1e-4)
    assert run("plot", folder, "-o", "a.svg", "--input", "S.tsv").stderr == ""


def test_a_folder_without_bins_is_drawn_from_its_table_or_its_input(run, segment, save, profile):
    run("plot", segment(save(profile)).folder, "-o", "stored.svg")
    plain, with_table = without_bins(segment("S.tsv").folder), without_bins(segment("S.tsv", "--also", "bins").folder)
    run("plot", plain, "-o", "a.svg")
    Path("S.tsv").rename("moved.tsv")
    run("plot", with_table, "-o", "b.svg")
    run("plot", plain, "-o", "c.svg", "--input", "moved.tsv")
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes() == Path("c.svg").read_bytes()
    assert Path("stored.svg").read_text().count("<use") == Path("a.svg").read_text().count("<use")
    assert "without its bins" in run("plot", plain, "-o", "d.pdf").stderr
    save(profile.assign(log2=-profile.log2))
    assert "has changed" in run("report", plain, "-o", "d.html").stderr


@pytest.mark.parametrize("suffix", [".segments.tsv", ".breakpoints.bed", ".sd.bedgraph", ".bins.npz", ".json"])
@pytest.mark.parametrize("damage", ["cut", "changed", "emptied"])
def test_a_damaged_result_is_refused_in_one_line(suffix, damage, refusal, segment, save, profile):
    results = segment(save(profile))
    data = results.file(suffix).read_bytes()
    damaged = {
        "cut": data[: data.index(b"\n") + 1],
        "changed": data[:-2] + bytes([data[-2] ^ 1]) + data[-1:],
        "emptied": b"",
    }
    results.file(suffix).write_bytes(damaged[damage])
    assert f"S{suffix}" in refusal("report", results.folder, "-o", "a.html")
    assert not Path("a.html").exists()


def test_a_changed_json_is_refused_by_pictures_and_taken_by_params(refusal, segment, save, profile):
    results = segment(save(profile))
    edited = results.json
    edited["hyperparameters"]["rate"] = 0.02
    results.file(".json").write_text(json.dumps(edited))
    assert "S.json: it has been changed" in refusal("plot", results.folder, "-o", "a.png")
    assert segment("S.tsv", "--params", results.file(".json")).json["hyperparameters"]["rate"] == 0.02


def test_a_gene_shows_a_change_of_a_part_of_it(run, segment, save, profile):
    genes = save("chr1\t0\t1100000\tPART\n", "genes.bed")
    run("plot", segment(save(profile), "--genes", genes).folder, "--region", "PART", "-o", "a.svg")
    assert "PART: partial gain" in svg_words("a.svg")


def test_plot_says_what_is_wrong(refusal, segment, save, profile):
    folder = segment(save(profile), save(profile, "T.tsv")).folder
    assert "--sample" in refusal("plot", folder, "-o", "a.png", status=2)
    assert ".pdf" in refusal("plot", folder, "-o", "a.jpg", status=2)
    assert "chr1, chr2" in refusal("plot", folder, "-o", "a.png", "--sample", "S", "--chrom", "chr7")
    assert "no results" in refusal("report", ".", "-o", "a.html")
    (folder / "S.mean.bedgraph").write_text("chr1\tbroken\n")
    assert "S.mean.bedgraph" in refusal("report", folder, "-o", "a.html")


def test_a_patients_samples_are_drawn_above_each_other(patient, segment, run, refusal):
    folder = segment(*patient, "--related").folder
    run("plot", folder, "-o", "patient.svg")
    page = Path("patient.svg").read_text()
    assert re.findall(r"<!-- (rich|faint|clear)\b", page) == ["clear", "faint", "rich"]
    assert re.search(r"faint.  0.1\d* times the tumour DNA of rich", page)
    assert "clear.  Not sure to hold the tumour of rich" in page
    run("segment", patient[0], "--name", "other", "-o", folder)
    assert "--patient" in refusal("plot", folder, "-o", "x.png", status=2)
    assert "may name patient" in refusal("plot", folder, "--patient", "P9", "-o", "x.png")
    run("plot", folder, "--patient", "patient", "--region", "chr4:10,000,000-50,000,000", "-o", "part.svg")
    assert "Position on chr4 (Mb)" in Path("part.svg").read_text()


def test_many_samples_are_a_heat_map_with_like_ones_together(save, segment, run):
    cells = {
        f"cell{number}": sample(TRUNK + BRANCH * (number % 2), 1, number, 2 * 10**6, 0.1).log2 for number in range(14)
    }
    folder = segment(save(sample([], 0, 0, 2 * 10**6).drop(columns="log2").assign(**cells)), "--related").folder
    run("plot", folder, "-o", "cells.svg")
    kinds = [int(number) % 2 for number in re.findall(r"<!-- cell(\d+) -->", Path("cells.svg").read_text())]
    assert len(kinds) == 14
    assert np.count_nonzero(np.diff(kinds)) == 1


def test_the_bins_are_found_from_another_folder_and_without_the_mask(
    run, segment, save, profile, tmp_path, monkeypatch
):
    save(profile), save("chr1\t100000\t400000\n", "mask.bed"), save("chr1\t0\t1\n", "split.bed")
    run("segment", "S.tsv", "--exclude", "mask.bed", "--split", "split.bed", "-o", "a/b")
    run("plot", without_bins("a/b"), "-o", "here.svg")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert run("plot", "../a/b", "-o", "there.svg").stderr == ""
    (tmp_path / "mask.bed").unlink(), (tmp_path / "split.bed").unlink()
    assert run("plot", "../a/b", "-o", "moved.svg", "--input", "../S.tsv").stderr == ""
    assert (tmp_path / "here.svg").read_bytes() == Path("there.svg").read_bytes() == Path("moved.svg").read_bytes()


def test_a_moved_input_is_read_with_the_columns_that_the_run_was_given(run, segment, save, profile):
    folder = segment(save(profile.rename(columns={"log2": "mine"}).assign(other=0.0)), "--column", "mine").folder
    without_bins(folder)
    run("plot", folder, "-o", "here.svg")
    Path("S.tsv").rename("moved.tsv")
    assert run("plot", folder, "-o", "moved.svg", "--input", "moved.tsv").stderr == ""
    assert Path("moved.svg").read_bytes() == Path("here.svg").read_bytes()


def test_an_input_serves_its_own_sample_and_is_blamed_on_no_other(run, refusal, segment, save, profile):
    save(profile, "A.tsv"), save(profile.assign(log2=-profile.log2), "B.tsv")
    folder = without_bins(segment("A.tsv", "B.tsv").folder)
    Path("B.tsv").rename("renamed.tsv")
    assert run("report", folder, "-o", "both.html", "--input", "renamed.tsv").stderr == ""
    changed = save(profile.assign(log2=0.1 * profile.log2), "new/B.tsv")
    assert "not what 'B' was segmented from" in refusal("report", folder, "-o", "both.html", "--input", changed)


def svg_words(path):
    """Matplotlib draws letters as curves, after a comment that holds the text."""
    return re.findall(r"<!-- (.*?) -->", Path(path).read_text())


@pytest.mark.parametrize("also", [(), ("--also", "genes"), ("--also", "bins")])
def test_a_plot_labels_the_far_genes_and_finds_one_by_name(also, amplified, run, refusal, segment, save):
    folder = segment(save(amplified), *also).folder
    run("plot", folder, "-o", "genome.svg")
    assert {"ERBB2", "CDKN2A", "call threshold", "tamed outlier"} <= set(svg_words("genome.svg"))
    assert not {"OTHER", "Background", "centromere"} & set(svg_words("genome.svg"))
    run("plot", folder, "-o", "gene.svg", "--region", "erbb2")
    assert {"ERBB2: amplification", "Position on chr1 (kb)"} <= set(svg_words("gene.svg"))
    assert "no gene among its bins" in refusal("plot", folder, "-o", "a.png", "--region", "TP53")


def test_genes_can_be_given_when_plotting(run, refusal, segment, save, profile):
    folder = segment(save(profile), "--also", "bins").folder
    Path("S.tsv").unlink()
    assert "--genes" in refusal("plot", folder, "-o", "a.svg", "--region", "LOST")
    run("plot", folder, "-o", "a.svg", "--region", "LOST", "--genes", save("2\t2000000\t2100000\tLOST\n", "genes.bed"))
    assert "LOST: loss" in svg_words("a.svg")


def test_thresholds_follow_the_baseline_and_the_sex(segment, sample_data):
    counts = sample_data / "counts"
    options = (
        "--gc",
        counts / "gc.tsv.gz",
        "--genome",
        "hg38",
        "--sex",
        "male",
        "--baseline",
        0.05,
        "--gain-threshold",
        0.3,
    )
    (saved,) = open_folder(segment(counts / "tumour.tsv.gz", *options).folder)
    scene = Scene.of(saved, Points(), None)
    chr1, *_, pseudoautosomal, x, _y = scene.thresholds()[["gain", "loss"]].to_numpy()
    np.testing.assert_allclose([chr1, pseudoautosomal, x], [[0.35, -0.15], [0.35, -0.15], [-0.65, -1.15]])
    assert scene.centromeres().x0.iloc[0] == pytest.approx(122e6, abs=1e6)


def test_a_tumour_gets_its_three_panels(run, segment, sample_data):
    found = segment(sample_data / "alleles.tsv.gz", "--alleles", "--absolute")
    run("plot", found.folder, "-o", "a.svg")
    words = svg_words("a.svg")
    assert {"B-allele", "Copies", "Ploidy"} <= set(words)
    assert any(each.startswith(f"1: purity {found.json['tumour']['purity']:.2f}") for each in words)

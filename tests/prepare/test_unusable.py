"""Data that cannot give an answer fail their sample, and do no harm to the others."""

import json

import numpy as np
import pandas as pd
import pytest
from assays import Assay
from exomes import HEREDITARY, Capture
from people import BINS, Lab, Person

EVENTS = ("chr1", 0, 10**9, -0.7), ("chr5", 0, 10**9, 0.5), ("chr8", 47_000_000, 10**9, 0.6), ("chr13", 0, 10**9, -0.8)
RANDOM = np.random.default_rng(0)
UNUSABLE = {
    "have no read": BINS.assign(count=RANDOM.poisson(0.15, len(BINS))),
    "100% of the bins": BINS.assign(count=0),
    "every value is 0": BINS.assign(log2=0.0),
    "as segments are": pd.DataFrame(
        {"chrom": "1", "start": [0, 31e6, 45e6, 140e6], "end": [31e6, 45e6, 140e6, 248e6], "log2": [0, -0.6, 0.02, 0.4]}
    ).astype({"start": int, "end": int}),
}


def calls(table):
    return table.query("call != 'neutral'")


@pytest.mark.parametrize("cause", UNUSABLE)
def test_an_unusable_sample_fails_and_the_batch_goes_on(refusal, save, tmp_path, cause):
    good = Lab(tmp_path).ratios("good", Person("female"))
    message = refusal("segment", save(UNUSABLE[cause], "bad.tsv"), good, "-o", "out")
    assert message.startswith("Error: bad") and cause in message
    assert {path.name.split(".")[0] for path in (tmp_path / "out").iterdir()} == {"good"}


@pytest.mark.parametrize("other", ["a dye swap", "a normal"])
def test_replicates_that_contradict_each_other_are_refused(refusal, segment, save, tmp_path, other):
    lab, person = Lab(tmp_path), Person("female")
    first, second, normal = (pd.read_table(lab.ratios("R", each)).log2 for each in (person, person, person.normal()))
    table = BINS.assign(A=first, B=second)
    assert len(calls(segment(save(table), "--replicates").table())) >= 4
    path = save(table.assign(C=-second if other == "a dye swap" else normal))
    assert "replicates 'C' and 'A' contradict each other" in refusal("segment", path, "--replicates", "-o", "out")


def test_replicates_whose_medians_lie_at_different_levels_agree(segment, save):
    values = np.repeat([0.0, 1.0], 100) + np.random.default_rng(1).normal(0, 0.1, (2, 200))
    values[0, :30] = values[1, -30:] = np.nan
    table = pd.DataFrame({"chrom": "1", "position": np.arange(1, 201) * 1000, "A": values[0], "B": values[1]})
    assert segment(save(table.round(3)), "--replicates").table().log2.tolist() == pytest.approx([0, 1], abs=0.05)


def test_a_swapped_tumour_and_normal_are_refused_by_their_depths(refusal, segment, tmp_path):
    lab, person = Lab(tmp_path), Person("male")
    tumour, normal = lab.counts("T", person), lab.counts("N", person.normal())
    assert "exchange the two files" in refusal("segment", normal, "--normal", tumour, "-o", "out")
    assert "chr13" in set(calls(segment(tumour, "--normal", normal).table()).chrom)


@pytest.mark.parametrize("normals", [1, 2, 3, 8])
def test_a_tumour_among_the_normals_gives_no_healthy_sample_a_call(run, segment, save, normals):
    assay = Assay(width=2_000_000)
    table = assay.bins.assign(**{f"N{at}": assay.counts(wave=0) for at in range(normals)})
    path = save(table.assign(T=assay.counts(*EVENTS, wave=0)), "normals.tsv")
    made = run("reference", path, "--gc", save(assay.covariates(), "gc.tsv"), "-o", "panel.npz")
    assert "the panel goes on without T" in made.stderr
    assert calls(segment(save(assay.sample(wave=0)), "--reference", "panel.npz").table()).empty


def test_a_failed_library_is_in_no_panel(run, segment, save):
    assay = Assay(width=2_000_000)
    normals, sample = assay.normals(4), save(assay.sample(*EVENTS))
    with_failed = normals.assign(failed=assay.random.poisson(0.1, len(normals)))
    run("reference", save(normals, "a.tsv"), "-o", "clean.npz")
    assert "goes on without failed" in run("reference", save(with_failed, "b.tsv"), "-o", "panel.npz").stderr
    expected = segment(sample, "--reference", "clean.npz").contents()
    assert segment(sample, "--reference", "panel.npz").contents() == expected


def test_a_failed_library_has_no_part_in_training(run, refusal, save, tmp_path):
    good = Lab(tmp_path).counts("good", Person("female"))
    failed = save(UNUSABLE["have no read"], "failed.tsv")
    run("train", good, "--iterations", 1, "-o", "alone.json")
    assert "training goes on without failed" in run("train", good, failed, "--iterations", 1, "-o", "both.json").stderr
    alone, both = (json.loads((tmp_path / name).read_text()) for name in ("alone.json", "both.json"))
    assert both["hyperparameters"] == alone["hyperparameters"]
    assert "at least one sample" in refusal("train", failed, "-o", "none.json")


@pytest.mark.parametrize("fault", ["no reads", "other bins"])
def test_a_failed_sample_is_in_no_ones_cohort_reference(segment, save, fault):
    capture = Capture(seed=3)
    batch = save(capture.batch(8, {3: [(capture.exons("BRCA1", 5, 9), 1)]}), "batch.tsv")
    if fault == "no reads":
        odd = capture.bins.assign(count=capture.random.poisson(0.1, len(capture.bins)))
    else:
        odd = capture.bins.assign(count=capture.counts(), start=capture.bins.start - 50)
    options = "--germline", "--cohort-reference"
    found = segment(save(odd, "A.tsv"), batch, *options, status=1)
    assert "Error: A" in found.stderr
    assert found.contents() == segment(batch, *options).contents()


@pytest.mark.parametrize("options", [[], ["--germline"], ["--strip-chr"]])
def test_a_gene_without_reads_in_sample_and_normal_is_unassessed(segment, save, options):
    capture = Capture(seed=4)
    capture.usual[capture.exons("PTEN")] = 0  # the only gene of its chromosome
    capture.usual[capture.exons("NF1")] = 0  # between two others
    sample = save(capture.bins.assign(count=capture.counts((capture.exons("RB1"), 0), loadings=np.zeros(3))))
    normal = save(capture.bins.assign(count=capture.counts(loadings=np.zeros(3))), "N.tsv")
    genes = segment(sample, "--normal", normal, "--also", "genes", *options).table(".genes.tsv").set_index("gene")
    assert list(genes.index) == list(HEREDITARY)
    assert genes.call[["PTEN", "NF1", "RB1", "ATM"]].tolist() == ["unassessed", "unassessed", "loss", "neutral"]
    assert genes.masked[["PTEN", "NF1"]].tolist() == [9, 58]
    assert genes.log2[["PTEN", "NF1"]].isna().all()


def test_the_hyperparameters_of_a_far_quieter_sample_are_set_aside(segment, save):
    quiet, noisy, alike = (
        save(BINS.assign(log2=RANDOM.normal(0, sd, len(BINS)).round(4)), f"{name}.tsv")
        for name, sd in (("quiet", 0.05), ("noisy", 0.25), ("alike", 0.06))
    )
    stored = segment(quiet).file(".json")
    found = segment(noisy, "--params", stored)
    assert found.json["decisions"]["noise"]["value"] == "learned anew"
    assert found.contents() == segment(noisy).contents()
    assert (
        segment(alike, "--params", stored).json["hyperparameters"] == json.loads(stored.read_text())["hyperparameters"]
    )


def test_a_panel_of_another_assay_is_refused(run, refusal, save):
    run("reference", save(Capture(seed=1).batch(4), "normals.tsv"), "-o", "panel.npz")
    message = refusal("segment", save(Assay().sample()), "--reference", "panel.npz", "-o", "out")
    assert "panel.npz" in message

"""The Snakemake workflow, on files of bins."""

import importlib.util
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from people import Lab, Person

WORKFLOWS = Path(__file__).parents[2] / "workflows"

pytestmark = pytest.mark.skipif(importlib.util.find_spec("snakemake") is None, reason="snakemake is not installed")


@pytest.mark.parametrize("trains", [False, True])
def test_snakemake_runs_once(trains, shell, tmp_path):
    settings = f"train={trains}", "train_options=--iterations 1 --draws 5", "outdir=my results"
    command = "snakemake", "-s", WORKFLOWS / "snakemake" / "Snakefile", "--cores", 2, "--config", *settings
    shell(*command)
    folder = tmp_path / "my results"
    assert set(pd.read_csv(folder / "cohort.seg", sep="\t").ID) == {"GM13330", "GM05296", "simulated"}
    assert "log2.rep3" in (folder / "samples" / "simulated.segments.tsv").read_text()
    assert ("params.json" in (folder / "samples" / "GM13330.json").read_text()) == trains
    assert (folder / "report.html").exists()
    assert "Nothing to be done" in shell(*command)


def test_snakemake_builds_one_panel_and_passes_alleles(shell, sample_data, tmp_path):
    counts, random = sample_data / "counts", np.random.default_rng(0)
    bins = pd.read_csv(counts / "tumour.tsv.gz", sep="\t")
    snps = bins[["chrom"]].assign(position=bins.start + 500, baf=random.normal(0.5, 0.02, len(bins)), genotype="AB")
    snps.to_csv(tmp_path / "my snps.tsv", sep="\t", index=False)
    rows = [
        ("N", counts / "normals.tsv.gz", "normal", ""),
        ("A", counts / "tumour.tsv.gz", "", "my snps.tsv"),
        ("B", counts / "tumour.tsv.gz", "tumour", ""),
    ]
    pd.DataFrame(rows, columns=["sample", "file", "role", "alleles"]).to_csv(
        tmp_path / "sheet.tsv", sep="\t", index=False
    )
    settings = "samples=sheet.tsv", "reference_options=--scale count", "segment_options=--sex auto"
    log = shell("snakemake", "-s", WORKFLOWS / "snakemake" / "Snakefile", "--cores", 2, "--config", *settings)
    assert log.count("rule reference:") == 1
    found = {path.stem: json.loads(path.read_text()) for path in (tmp_path / "results" / "samples").glob("*.json")}
    assert {
        name: (each["corrections"]["normals"], "allele_hyperparameters" in each) for name, each in found.items()
    } == {"A": (6, True), "B": (6, False)}


def test_snakemake_and_the_command_read_a_sheet_alike(shell, tmp_path):
    lab = Lab(tmp_path / "cohort")
    rows = []
    for name, person in {"A": Person("male", seed=1), "B": Person("female", seed=2)}.items():
        files = {"file": lab.counts(name, person), "normal": lab.counts(f"{name}N", person.normal())}
        files["alleles"] = lab.vcf(name, person)
        rows.append({"sample": name, "sex": person.sex, **{column: path.name for column, path in files.items()}})
    pd.DataFrame(rows).to_csv(lab.folder / "sheet.csv", index=False)
    settings = "samples=cohort/sheet.csv", "segment_options=--genome hg38"
    command = "snakemake", "-s", WORKFLOWS / "snakemake" / "Snakefile", "--cores", 2, "--config", *settings
    shell(*command)
    shell("bayesseg", "segment", "--samples", "cohort/sheet.csv", "--genome", "hg38", "-o", "direct")
    for file in ("A.segments.tsv", "B.segments.tsv"):
        assert (tmp_path / "direct" / file).read_text() == (tmp_path / "results" / "samples" / file).read_text()
    pd.DataFrame(rows).assign(sex=["auto", "female"]).to_csv(lab.folder / "sheet.csv", index=False)
    assert re.findall(r"wildcards: sample=(\w+)", shell(*command, "--dry-run")) == ["A"]


def test_snakemake_runs_a_job_for_each_patient(shell, tmp_path):
    shell("bayesseg", "simulate", "-o", "P.tsv", "--related", "0.7,0.3,0.1,0.5,0.5", "--bins", 2000, "--noise-sd", 0.1)
    sheet = pd.read_csv(tmp_path / "P.tsv", sep="\t").assign(patient=["P 1", "P 1", "P 1", "-Q", ""])
    sheet.to_csv(tmp_path / "P.tsv", sep="\t", index=False)
    command = "snakemake", "-s", WORKFLOWS / "snakemake" / "Snakefile", "--cores", 2, "--config", "samples=P.tsv"
    assert sorted(re.findall(r"rule (segment\w*):", shell(*command))) == [
        "segment",
        "segment_patient_1",
        "segment_patient_2",
    ]
    shell("bayesseg", "segment", "--samples", "P.tsv", "-o", "direct")
    for file in ("P_3.segments.tsv", "P_5.segments.tsv", "P 1.related.tsv", "-Q.related.tsv"):
        assert (tmp_path / "direct" / file).read_text() == (tmp_path / "results" / "samples" / file).read_text()
    sheet.assign(purity=["", "0.3", "", "", ""]).to_csv(tmp_path / "P.tsv", sep="\t", index=False)
    assert re.findall(r"rule (segment\w*):", shell(*command, "--dry-run")) == ["segment_patient_1"]

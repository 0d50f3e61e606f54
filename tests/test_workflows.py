"""The workflows, on the sample data."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from people import Lab, Person

from bayesseg.read._panel import read_panel

WORKFLOWS = Path(__file__).parents[1] / "workflows"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def shell(*command):
        finished = subprocess.run(list(map(str, command)), cwd=tmp_path, capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout + finished.stderr

    return shell


@pytest.mark.parametrize("trains", [False, True])
def test_snakemake_runs_once(trains, shell, tmp_path):
    if shutil.which("snakemake") is None:
        pytest.skip("snakemake is not installed")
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
    if shutil.which("snakemake") is None:
        pytest.skip("snakemake is not installed")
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
    if shutil.which("snakemake") is None:
        pytest.skip("snakemake is not installed")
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
    if shutil.which("snakemake") is None:
        pytest.skip("snakemake is not installed")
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


def command_of(module, block, values):
    text = re.search(rf'{block}:.*?"""(.*?)"""', module, re.S)[1]
    return re.sub(r"\\(.)", r"\1", re.sub(r"\$\{(.*?)\}", lambda name: str(values[name[1]]), text))


def test_the_nextflow_reference_modules_command_writes_a_panel(shell, sample_data, tmp_path):
    module = (WORKFLOWS / "nextflow/modules/local/bayesseg/reference/main.nf").read_text()
    (tmp_path / "normal1").mkdir()
    (tmp_path / "normal1" / "it's.tsv.gz").symlink_to(sample_data / "counts" / "normals.tsv.gz")
    values = {"files": "normal*/*", "task.cpus": 1, "task.process": "P", "args": "--scale count"}
    shell("bash", "-ec", command_of(module, "script", values))
    assert len(read_panel(tmp_path / "panel.npz").normals) == 6 and (tmp_path / "versions.yml").exists()


@pytest.mark.parametrize("block", ["script", "stub"])
def test_the_nextflow_modules_command_writes_its_declared_outputs(block, shell, sample_data, tmp_path):
    module = (WORKFLOWS / "nextflow/modules/local/bayesseg/segment/main.nf").read_text()
    prefix = shlex.quote("-O'Brien $(touch ran)")
    values = {
        "sample": f"{shlex.quote(str(sample_data / 'replicates.tsv'))} --replicates --name={prefix}",
        "prefix": prefix,
        "task.cpus": 2,
        "task.process": "P",
        "args": "",
        "trained": "",
    }
    shell("bash", "-ec", command_of(module, block, values))
    patterns = re.findall(r'path\("(\*.*?)"\)\s*, emit: \w+$', module, re.M)
    assert len(patterns) == 6
    assert (tmp_path / "-O'Brien $(touch ran).seg").exists() and not (tmp_path / "ran").exists()
    shell("bash", "-ec", "ls -- " + " ".join(patterns))
    assert re.fullmatch(r'"P":\n    bayesseg: [\d.]+\n', (tmp_path / "versions.yml").read_text())


def test_the_array_script_takes_its_own_line(shell, sample_data, tmp_path, monkeypatch):
    (tmp_path / "list").write_text(f"{sample_data}/GM05296.tsv\n{sample_data}/GM13330.tsv\n")
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "2")
    shell("bash", WORKFLOWS / "slurm" / "segment_array.sh", "list", "out", "--also", "vcf")
    assert [path.name for path in (tmp_path / "out").glob("*.vcf")] == ["GM13330.vcf"]

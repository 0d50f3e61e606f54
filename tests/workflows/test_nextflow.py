"""The shell commands of the Nextflow modules, run in bash. Nextflow itself is not needed."""

import gzip
import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bayesseg.read._panel import read_panel

WORKFLOWS = Path(__file__).parents[2] / "workflows"


def command_of(module, block, values):
    text = re.search(rf'{block}:.*?"""(.*?)"""', module, re.S)[1]
    filled = re.sub(r"(?<!\\)\$\{(.*?)\}", lambda name: str(values[name[1]]), text)
    return re.sub(r"\\(.)", r"\1", filled)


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


def process_named(name):
    module = (WORKFLOWS / "nextflow/modules/local/reads/main.nf").read_text()
    return module[module.index(f"process {name} ") :]


def run_staged(job, made, folder, shell):
    """Runs a job of the plan in a new folder that has copies of its files, as BAYESSEG_JOB does."""
    links = []
    for number, (place, path) in enumerate({**job["given"], **made}.items()):
        (folder / f"staged{number}").mkdir(parents=True)
        staged = Path(shutil.copy(path, folder / f"staged{number}")).relative_to(folder)
        links.append(f"link {shlex.quote(str(staged))} {shlex.quote(place)}")
    module = (WORKFLOWS / "nextflow/modules/local/bayesseg/job/main.nf").read_text()
    values = {"links": "; ".join(links), "words": shlex.join(job["words"]), "threads": "", "args": ""}
    shell("bash", "-euc", command_of(module, "script", values), folder=folder)


def test_a_staged_job_needs_only_the_files_that_its_plan_lists(run, shell, reported, sample_data, tmp_path):
    given = Path(shutil.copytree(sample_data / "counts", tmp_path / "it's here"))
    (given / "sheet.tsv").write_text("sample\tfile\trole\nN\tnormals.tsv.gz\tnormal\nT\ttumour.tsv.gz\t\n")
    (given / "mask.bed").write_text("chr2\t0\t10000000\n")
    options = {
        "--reference-options": ["--scale", "count", "--gc", "it's here/gc.tsv.gz"],
        "--segment-options": ["--exclude=it's here/../it's here/mask.bed", "--genes", str(given / "genes.bed")],
    }
    flags = [f"{flag}={shlex.join(words)}" for flag, words in options.items()]
    plan = json.loads(run("plan", given / "sheet.tsv", "--staged", "--outdir", ".", *flags).stdout)
    (tmp_path / "samples.tsv").write_text(plan["sheet"]["text"])
    made = {plan["sheet"]["path"]: tmp_path / "samples.tsv"}

    moved = given.rename(tmp_path / "moved")  # No job can now reach a file by its first path.
    for job in (plan["reference"], *plan["segment"], plan["report"]):
        job["given"] = {place: moved / Path(path).name for place, path in job["given"].items()}
    run_staged(plan["reference"], made, tmp_path / "reference", shell)
    assert plan["segment"][0]["made"] == ["panel.npz"]
    run_staged(plan["segment"][0], made | {"panel.npz": tmp_path / "reference/panel.npz"}, tmp_path / "segment", shell)
    results = {f"samples/{path.name}": path for path in (tmp_path / "segment/samples").iterdir()}
    run_staged(plan["report"], results, tmp_path / "report", shell)

    segments = pd.read_csv(results["samples/T.segments.tsv"], sep="\t")
    assert segments.query("chrom == 'chr2'").start.min() == 10_000_000
    assert "ERBB2" in segments.query("state == 'amplification'").genes.item()
    assert "ERBB2" in reported(tmp_path / "report/report.html")[0]["genes"]["gene"]


def test_the_modules_count_what_the_snakemake_rules_do(reads, tumour_run, shell, tmp_path):
    config = (WORKFLOWS / "nextflow/nextflow.config").read_text()
    mosdepth_args, mpileup_args = (re.search(rf"{tool}_args += '(.*)'", config)[1] for tool in ("mosdepth", "mpileup"))
    inputs = tumour_run / "inputs"
    shutil.copy(inputs / "bins.bed", tmp_path)
    shell("samtools", "view", "-o", "first.bam", reads / "tumour.bam", "chr1", "chr2")
    shell("samtools", "view", "-o", "rest.bam", reads / "tumour.bam", *(f"chr{name}" for name in "345678XY"))
    values = {"task.cpus": 1, "fasta": reads / "genome.fa", "files": "first.bam rest.bam", "meta.id": "tumour"}
    values |= {"shellQuote(reads)": "merged.bam", "shellQuote(snps)": reads / "snps.vcf", "sites": "sites.tsv"}
    steps = {"SAMTOOLS_MERGE": "", "MOSDEPTH": mosdepth_args, "BCFTOOLS_SITES": "", "BCFTOOLS_ALLELES": mpileup_args}
    for process, args in steps.items():
        shell("bash", "-euc", command_of(process_named(process), "script", values | {"args": args}))

    def rows(path):
        return [line for line in gzip.decompress(path.read_bytes()).splitlines() if not line.startswith(b"#")]

    for name, count in (("tumour.regions.bed.gz", 560), ("tumour.vcf.gz", 720)):
        assert len(rows(tmp_path / name)) == count
        assert rows(tmp_path / name) == rows(inputs / name)

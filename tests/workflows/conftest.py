import base64
import gzip
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run_in(folder, command, status=0, path=None):
    """Runs a command with this environment's programs on the PATH, and returns all that it printed."""
    path = path or f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": str(path), "XDG_CACHE_HOME": str(folder / ".cache")}
    finished = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == status, finished.stderr
    return finished.stdout + finished.stderr


@pytest.fixture
def shell(tmp_path):
    return lambda *command, folder=tmp_path, **settings: run_in(folder, command, **settings)


@pytest.fixture
def reported():
    """Returns what a report holds of each sample."""

    def reported(path):
        samples = json.loads(re.search(r'id="data">(.*?)</script>', path.read_text())[1])["samples"]
        return [json.loads(gzip.decompress(base64.b64decode(sample["packed"]))) for sample in samples]

    return reported


@pytest.fixture(scope="session")
def reads(tmp_path_factory):
    """The folder of simulated BAM files. No test may change it."""
    folder = tmp_path_factory.mktemp("reads")
    run_in(folder, [sys.executable, ROOT / "sample_data" / "simulate_reads.py", folder])
    return folder


@pytest.fixture(scope="session")
def snakemake_on_reads(reads):
    """Runs the workflow in a folder, with the simulated genome and these settings."""
    if importlib.util.find_spec("snakemake") is None:
        pytest.skip("snakemake is not installed")
    for program in ("mosdepth", "bcftools", "samtools"):
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")

    def snakemake(folder, *flags, status=0, path=None, **settings):
        settings = {"fasta": reads / "genome.fa", "targets": reads / "targets.bed", **settings}
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "workflows/snakemake/Snakefile", "--cores", 2]
        command += [*flags, "--config", *(f"{name}={value}" for name, value in settings.items())]
        return run_in(folder, command, status, path)

    return snakemake


@pytest.fixture(scope="session")
def tumour_run(snakemake_on_reads, reads, tmp_path_factory):
    """The results of one Snakemake command on the tumour, its normal and the panel's normals."""
    folder = tmp_path_factory.mktemp("tumour")
    snakemake_on_reads(folder, samples=reads / "tumour.tsv", snps=reads / "snps.vcf", segment_options="--absolute")
    return folder / "results"

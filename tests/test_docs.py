"""The manual's commands run, and its reference is current."""

import ast
import gzip
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from bayesseg_cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "sample_data" / "README.md", *sorted(DOCS.glob("*.md"))]
SBATCH = """#!/bin/bash
set -e
for task in $(seq "${1##*-}"); do SLURM_ARRAY_TASK_ID=$task bash "${@:2}"; done
"""


def blocks(page, language):
    """The blocks of bash are run. Those of sh are not, or not everywhere, and say so."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", (DOCS / page).read_text(), re.S | re.M)
    return [text for own, text in found if own == language]


def shell(script):
    finished = subprocess.run(["bash", "-ec", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def skip_without(*programs):
    for program in programs:
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")


@pytest.fixture
def scratch(tmp_path, sample_data, monkeypatch):
    for folder in (sample_data, ROOT / "workflows"):
        (tmp_path / folder.name).symlink_to(folder)
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]]))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def own_files(scratch, save, profile, sample_data):
    """What the examples' file names stand for."""
    table = profile.assign(start=profile.start * 50, end=profile.end * 50).replace({"chrom": {"chr2": "chr8"}})
    genes = np.where(table.index == 5, "EGFR", "-")
    cnr = table.rename(columns={"chrom": "chromosome"}).assign(gene=genes, depth=100.0, weight=0.9)
    for name in (
        "tumour.cnr",
        "moved/tumour.cnr",
        "new.cnr",
        "cohort/a.cnr",
        "primary.cnr",
        "relapse.cnr",
        "plasma.cnr",
    ):
        save(cnr[["chromosome", "start", "end", "gene", "log2", "depth", "weight"]], name)
    for name in ("tumour.tsv", "rep1.tsv", "rep2.tsv"):
        save(table, name)
    save(table.assign(log2=table.log2 % 0.1), "normals/N.tsv")
    save(table.drop(columns="log2").assign(gc=0.4 + table.index % 7 / 50), "bins.tsv")
    save(gzip.compress(table.to_csv(sep="\t", index=False, header=False).encode()), "cohort/a.bed.gz")
    save("\n".join(map(str, np.random.default_rng(0).poisson(np.repeat([3, 9, 3], 100)))), "counts.txt")
    save(">chr1\n" + "ACGT" * 1000, "genome.fa")
    save("chr1\t1000\t1200\tA\n", "targets.bed")
    counts = sample_data / "counts"
    save(f"sample\tfile\trole\nN\t{counts}/normals.tsv.gz\tnormal\nT\t{counts}/tumour.tsv.gz\t\n", "cohort.tsv")


@pytest.mark.parametrize("page", [each for each in PAGES if blocks(each, "bash")], ids=lambda page: page.name)
def test_a_pages_commands_run_and_print_what_it_shows(page, scratch):
    script = "\n".join(blocks(page, "bash"))
    skip_without(*(program for program in ("snakemake", "mosdepth", "bcftools") if f"{program} " in script))
    printed = shell(script)
    for shown in blocks(page, "text"):
        assert shown in printed
    for picture in re.findall(r"^!\[.*\]\((.*)\)", page.read_text(), re.M):
        assert Path(picture).exists()


def test_cnvkit_takes_the_segments_as_the_manual_shows(own_files):
    skip_without("cnvkit.py")
    shell(*blocks("from-cbs.md", "sh"))
    assert Path("tumour.call.cns").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_run(command, own_files, run):
    examples = re.findall(r"^ +(bayesseg .*)", run(command, "--help").stdout.partition("Examples:")[2], re.M)
    if command in ("plot", "report"):
        run("segment", "tumour.cnr", "-o", "results")
    assert examples
    shell("\n".join(examples))


def test_the_readmes_commands_are_run(scratch):
    """The test command is the CI's. Of the other, all is run but the installing."""
    install, test = (each.strip() for each in blocks(ROOT / "README.md", ""))
    shell(install.rpartition(".venv/bin/")[2])
    assert Path("results/report.html").exists()
    if (ROOT / ".ci").exists():  # an sdist has none
        assert test in (ROOT / ".ci" / "run").read_text()


def test_a_command_that_is_not_run_says_so():
    assert {page.name for page in PAGES[1:] if blocks(page, "")} == {"cli.md"}
    for page in PAGES:
        for block in blocks(page, "sh"):
            assert block.startswith("# The tests "), page.name
        if "`python benchmarks/" in page.read_text():
            assert re.search("[Tt]he tests do not run", page.read_text()), page.name


def test_every_option_that_the_manual_names_exists():
    """The pages on workflows and on other tools name those tools' options too."""
    known = set(re.findall(r"--[a-z][\w-]+", (DOCS / "cli.md").read_text()))
    for page in PAGES:
        if page.name not in ("bam-files.md", "pipelines.md", "from-cbs.md"):
            assert set(re.findall(r"`(--[a-z][\w-]+)", page.read_text())) <= known, page.name


def test_the_python_example_runs(scratch, capsys):
    exec("\n".join(blocks("python.md", "python")), {})
    assert "amplification" in capsys.readouterr().out


def text_of(node):
    """Returns the text of a string literal, with {} for each of its fields, or None for another node."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def warnings_in(tree):
    """Yields the messages that are logged as warnings, or that a function with that word in its name yields."""
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for node in ast.walk(function):
            if isinstance(node, ast.Yield) and "warnings" in function.name:
                yield text_of(node.value)
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "_log.warning":
                yield text_of(node.args[0])


def test_the_page_of_warnings_and_the_code_agree():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "bayesseg").rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = list(filter(None, (text_of(node) for node in nodes if node not in docstrings)))
    rows = re.findall(r"^\| (`.*?) \|", (DOCS / "warnings.md").read_text(), re.M)
    phrases = [phrase for row in rows for phrase in re.findall("`(.*?)`", row)]
    assert [phrase for phrase in phrases if not any(phrase in text for text in texts)] == []
    warnings = [text for tree in trees for text in warnings_in(tree) if text and re.search("[a-z]{3}", text)]
    assert len(warnings) > 30
    assert [text for text in warnings if not any(phrase in text for phrase in phrases)] == []


def test_the_reference_names_every_option():
    """The layout of the help varies with click's release, so only the options are compared."""
    current = runpy.run_path(DOCS / "make_cli_reference.py")["reference"]()
    options = re.compile(r"^  (?:-\w, )?(--[\w-]+)", re.M)
    assert options.findall((DOCS / "cli.md").read_text()) == options.findall(current)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / (target or page.name)
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_the_shell_completes_a_model(scratch):
    words = {"_BAYESSEG_COMPLETE": "bash_complete", "COMP_WORDS": "bayesseg segment --model ro", "COMP_CWORD": "3"}
    assert subprocess.check_output(["bayesseg"], env=os.environ | words, text=True).strip() == "plain,robust"

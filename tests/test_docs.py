"""The manual's commands run, and its reference is current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.S)
    assert found
    return "\n".join(found)


@pytest.fixture
def scratch(tmp_path, sample_data, monkeypatch):
    (tmp_path / "sample_data").symlink_to(sample_data)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def test_the_tutorial_runs_and_prints_what_it_shows(scratch):
    finished = subprocess.run(["bash", "-ec", blocks("tutorial.md", "bash")], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    for line in filter(None, blocks("tutorial.md", "text").splitlines()):
        assert line in finished.stdout


def test_the_python_example_runs(scratch, capsys):
    exec(blocks("python.md", "python"), {})
    assert "gain" in capsys.readouterr().out


def test_the_reference_names_every_option():
    """The layout of the help varies with click's release, so only the options are compared."""
    current = runpy.run_path(DOCS / "make_cli_reference.py")["reference"]()
    options = re.compile(r"^  (?:-\w, )?(--[\w-]+)", re.M)
    assert options.findall((DOCS / "cli.md").read_text()) == options.findall(current)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_shell_completes_a_model(scratch):
    words = {"_BAYESSEG_COMPLETE": "bash_complete", "COMP_WORDS": "bayesseg segment --model ro", "COMP_CWORD": "3"}
    assert subprocess.check_output(["bayesseg"], env=os.environ | words, text=True).strip() == "plain,robust"

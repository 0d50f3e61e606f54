import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bayesseg_cli.main import main
from click.testing import CliRunner
from hypothesis import settings

from bayesseg._api._keywords import input_settings
from bayesseg.load._roster import load_one

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


class Results:
    """A result folder."""

    def __init__(self, folder, stderr):
        self.folder, self.stderr = Path(folder), stderr

    def file(self, suffix):
        (path,) = self.folder.glob("*" + suffix)
        return path

    def table(self, suffix=".segments.tsv"):
        has_header = suffix.endswith((".tsv", ".seg", ".cns"))
        return pd.read_csv(
            self.file(suffix),
            sep="\t",
            header=0 if has_header else None,
            dtype={"chrom": str} if has_header else {0: str},
        )

    @property
    def json(self):
        return json.loads(self.file(".json").read_text())

    def contents(self):
        """All but the JSON, which names the input."""
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.suffix != ".json"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in a scratch folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code in np.atleast_1d(status), result.output
        return result

    return run


@pytest.fixture
def segment(run, tmp_path):
    def segment(*arguments, **settings):
        folder = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        return Results(folder, run("segment", *arguments, "-o", folder, **settings).stderr)

    return segment


@pytest.fixture
def refusal(run):
    """The one error line of a run that must fail."""

    def refusal(*arguments, status=1):
        errors = [line for line in run(*arguments, status=status).stderr.splitlines() if line.startswith("Error")]
        assert len(errors) == 1
        return errors[0]

    return refusal


@pytest.fixture
def profile():
    """Two chromosomes of 60 bins: a gain on chr1 at 20..40, and a loss on chr2 from 30."""
    starts = np.tile(np.arange(60) * 50_000, 2)
    values = np.repeat([0, 0.6, 0, 0, -1], [20, 20, 20, 30, 30]) + np.random.default_rng(0).normal(0, 0.08, 120)
    chroms = np.repeat(["chr1", "chr2"], 60)
    return pd.DataFrame({"chrom": chroms, "start": starts, "end": starts + 50_000, "log2": values.round(3)})


@pytest.fixture
def save(tmp_path):
    def save(content, name="S.tsv", **settings):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(**{"sep": "\t", "index": False, "na_rep": "NA", **settings})
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def cases():
    return Path(__file__).parent / "data" / "cases"


@pytest.fixture
def sample_data():
    return Path(__file__).parents[1] / "sample_data"


@pytest.fixture
def prepared():
    """Returns a table's sample as the segmentation gets it. The keywords are those of ``bayesseg.read``."""

    def prepared(data, **keywords):
        return load_one(input_settings(data, keywords).for_model("log ratios", wholes=()))

    return prepared

"""Every file that an earlier release stored still opens. ``tests/data`` has examples of each format."""

import json
import shutil
from pathlib import Path

import pytest
from reports import packed_in

from bayesseg.core._version import FORMAT, PANEL_FORMAT
from bayesseg.data._migrate import migrate

DATA = Path(__file__).parent / "data"
EXAMPLE = DATA / "format1" / "example.tsv"
FOLDERS = sorted({path.parent for path in DATA.glob("format*/*/*.segments.tsv")})
JSON_FILES = sorted(DATA.glob("format*/**/*.json"))
PANELS = sorted(DATA.glob("reference*/panel.npz"))


def name_of(path):
    return str(path.relative_to(DATA))


def test_each_format_has_an_example():
    assert {json.loads(next(each.glob("*.json")).read_text())["format"] for each in FOLDERS} == {*range(1, FORMAT + 1)}
    assert [each.parent.name for each in PANELS] == [f"reference{number + 1}" for number in range(PANEL_FORMAT)]


@pytest.mark.parametrize("folder", FOLDERS, ids=name_of)
def test_a_result_opens_in_plot_and_report(folder, run):
    assert run("report", folder, "-o", "old.html").stderr == run("plot", folder, "-o", "old.png").stderr == ""
    stored = json.loads(min(folder.glob("*.json")).read_text())
    shown = packed_in(Path("old.html"))
    assert shown["bins"]["total"] == stored["summary"]["bins"]
    assert len(shown["segments"]["call"]) == stored["summary"]["segments"]
    assert (shown["snps"] is not None) == ("allele_hyperparameters" in stored)


@pytest.mark.parametrize("folder", FOLDERS, ids=name_of)
def test_a_result_lists_just_the_files_that_it_has(folder):
    for path in folder.glob("*.json"):
        present = {each.name.removeprefix(path.stem) for each in folder.glob(f"{path.stem}.*")}
        assert set(migrate(json.loads(path.read_text()))["files"]) == present - {".json"}


def test_a_cut_result_without_checksums_is_refused(refusal, tmp_path):
    folder = shutil.copytree(DATA / "format7" / "result", tmp_path / "cut")
    table = folder / "example.segments.tsv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert "it has 2 of 3 rows" in refusal("plot", folder, "-o", "a.png")


@pytest.mark.parametrize("path", JSON_FILES, ids=name_of)
def test_a_json_file_gives_its_hyperparameters_to_params(path, segment):
    stored = json.loads(path.read_text())
    options = ["--replicates"] if "replicate_hyperparameters" in stored else ["--column", "rep1"]
    if stored["model"] == "germline":
        options.append("--germline")
    results = segment(EXAMPLE, *options, "--params", path)
    found = results.json
    is_first_robust = (stored["format"], stored["model"]) == (1, "robust")
    assert ("does not give: k0, outliers_above" in results.stderr) == is_first_robust
    if "noise" in found["decisions"]:  # The example is far noisier than the sample that the file was learned from.
        return
    for name, hyper in {"": stored["hyperparameters"], **stored.get("replicate_hyperparameters", {})}.items():
        used = found["replicate_hyperparameters"][name] if name else found["hyperparameters"]
        kept = {key: value for key, value in hyper.items() if not (is_first_robust and key == "k0")}
        assert kept.items() <= used.items()
    if stored["input"][0]["file"].endswith("example.tsv") and path.parent.name not in ("tumour", "germline"):
        assert is_first_robust or found["log_evidence"] == pytest.approx(stored["log_evidence"], abs=1e-6)


def test_the_first_robust_models_hyperparameters_give_todays_calls(segment):
    expected = segment(DATA / "format1" / "events.tsv").table()
    found = segment(DATA / "format1" / "events.tsv", "--params", DATA / "format1" / "events.json").table()
    columns = ["chrom", "start", "end", "call"]
    assert found[columns].to_numpy().tolist() == expected[columns].to_numpy().tolist()


def test_a_germlines_prior_is_left_out(segment, save):
    stored = json.loads((DATA / "format6" / "germline" / "example.json").read_text())
    stored |= {"prior": "geometric", "hyperparameters": stored["hyperparameters"] | {"rate": 0.01}}
    found = segment(EXAMPLE, "--column", "rep1", "--germline", "--params", save(json.dumps(stored), "old.json")).json
    assert found["prior"] is None and "rate" not in found["hyperparameters"]

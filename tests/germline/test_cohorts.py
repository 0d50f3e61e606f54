"""Gene panels and exomes whose samples are each other's reference."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exomes import Capture

import bayesseg
from bayesseg.figures import _plot

COHORT = "--scale", "count", "--germline", "--cohort-reference"


def calls_of(results, least=0.9):
    table = pd.read_csv(results.folder / "cohort.calls.tsv", sep="\t").query("probability > @least")
    return set(zip(table["sample"], table.genes, table.bins, table.copies, strict=True))


def table_of(results, name):
    return pd.read_csv(results.folder / name, sep="\t", header=None if name.endswith(".bed") else 0)


def json_of(results, name):
    return json.loads((results.folder / f"{name}.json").read_text())


@pytest.fixture
def batch(sample_data):
    return sample_data / "panel" / "batch.tsv.gz"


def test_a_batchs_files_agree_with_each_other(segment, batch):
    results = segment(batch, *COHORT, "--also", "genes,vcf,calls,cns")
    family = {(name, "MSH2", 6, 1) for name in ("S05", "S06", "S07")}
    assert calls_of(results) == {("S02", "DMD", 3, 0), ("S03", "BRCA1", 1, 1), ("S09", "LDLR", 2, 3)} | family
    calls = table_of(results, "cohort.calls.tsv")
    assert " ".join(calls) == "sample chrom start end bins call copies probability genes carriers"
    assert calls.query("probability > 0.9").carriers.tolist() == [1, 1, 3, 3, 3, 1]

    (call,), gene = (
        calls.query("sample == 'S03'").itertuples(),
        table_of(results, "S03.genes.tsv").set_index("gene").loc["BRCA1"],
    )
    assert (gene.call, gene.focal, gene.p_loss, gene.max_p_loss) == ("loss", "loss", call.probability, call.probability)
    assert gene.p_broken == pytest.approx(call.probability, abs=0.02)
    assert table_of(results, "S03.focal.tsv").iloc[0][["start", "probability"]].tolist() == [
        call.start,
        call.probability,
    ]
    track = pd.read_csv(results.folder / "S03.loss.bedgraph", sep="\t", header=None)
    assert track[track[3] > 0.5].to_numpy().tolist() == [[call.chrom, call.start, call.end, call.probability]]
    by_count = json_of(results, "S03")["chromosomes"]["chr17"]["k_posterior"]
    assert by_count["3"] == pytest.approx(call.probability, abs=0.03)


def test_the_vcf_has_genotypes_and_qualities(segment, batch):
    results = segment(batch, *COHORT, "--also", "vcf")
    for name, genotype, copies in (("S02", "1", "0"), ("S03", "0/1", "1"), ("S09", "0/1", "3")):
        record = (results.folder / f"{name}.vcf").read_text().splitlines()[-1].split("\t")
        fields = dict(zip(record[8].split(":"), record[9].split(":"), strict=True))
        assert (fields["GT"], fields["CN"]) == (genotype, copies)
        assert 10 < int(fields["GQ"]) <= int(record[5])
    if shutil.which("bcftools"):
        command = ["bcftools", "query", "-i", 'GT="het" && GQ>10', "-f", "%CHROM [%GT]", results.folder / "S03.vcf"]
        answer = subprocess.run(command, capture_output=True, text=True, check=True)
        assert (answer.stdout.strip(), answer.stderr) == ("chr17 0/1", "")


@pytest.mark.parametrize("reference", ["cohort", "panel"])
def test_each_masked_bin_has_its_true_reason_and_its_gene(reference, run, segment, save):
    capture = Capture(reads=1000, seed=3)
    capture.usual[capture.exons("STK11", 3, 3)], capture.usual[capture.exons("APC", 2, 2)] = 0.1, 15
    capture.usual[capture.exons("MSH6")] = 0.1
    capture.noise[capture.exons("PMS2", 1, 1)] = 0.8
    table = capture.batch(20).astype({"S01": float})
    table.loc[capture.exons("TP53", 5, 5), "S01"] = np.nan
    excluded = save(table.loc[capture.exons("NF1", 1, 2), ["chrom", "start", "end"]], "skip.bed", header=False)
    options = [save(table), *COHORT, "--sample", "S01"]
    if reference == "panel":
        run("reference", save(table.drop(columns="S01")), "--scale", "count", "-o", "panel.npz")
        own = table.drop(index=capture.exons("RB1", 7, 7))[["chrom", "start", "end", "gene", "S01"]]
        options = [save(own.rename(columns={"S01": "count"}), "S01.tsv"), "--germline", "--reference", "panel.npz"]
    results = segment(*options, "--exclude", excluded, "--also", "genes")
    masked, expected = (
        results.table(".masked.bed"),
        {
            ("MSH6", "never working in normals"): 10,
            ("STK11", "never working in normals"): 1,
            ("APC", "too few reads in normals"): 1,
            ("PMS2", "too variable between normals"): 1,
            ("TP53", "without a value"): 1,
            ("NF1", "excluded"): 2,
        },
    )
    if reference == "panel":
        expected["-", "absent from the input"] = 1
    assert masked.groupby([4, 3]).size().to_dict() == expected
    genes = results.table(".genes.tsv").set_index("gene")
    assert genes.masked.sum() == len(masked)
    assert len(masked) + results.json["summary"]["bins"] == len(table)
    assert (genes.call["MSH6"], genes.bins["MSH6"], genes.call["PMS2"]) == ("unassessed", 0, "neutral")
    assert genes.loc["MSH6", ["log2", "p_loss", "max_p_loss"]].isna().all()
    assert run("report", results.folder, "-o", "report.html").stderr == ""


@pytest.mark.parametrize(
    ("size", "carriers", "exons", "copies"),
    [
        (6, 3, 4, 1),
        (10, 3, 1, 1),
        (20, 8, 1, 1),
        (20, 10, 5, 3),
        (20, 15, 3, 1),
        (20, 4, 1, 3),
        (12, 3, 2, 0),
        (40, 18, 30, 1),
    ],
)
def test_a_variant_that_many_share_survives(size, carriers, exons, copies, segment, save):
    capture = Capture(reads=1000, seed=size + carriers)
    rows = capture.exons("ATM", 20, 19 + exons)
    capture.usual[rows], capture.noise[rows], capture.biases[:, rows] = 1000, 0.04, 0.05
    table = capture.batch(size, {number + 1: [(rows, copies)] for number in range(carriers)})
    calls = {each for each in calls_of(segment(save(table), *COHORT), 0.5) if each[1] == "ATM"}
    assert {(name, number) for name, _, _, number in calls} == {(f"S{each + 1:02}", copies) for each in range(carriers)}


def test_a_batch_effect_is_no_shared_variant(segment, save):
    capture = Capture(reads=600, seed=7)
    capture.biases[0] *= 2.5
    first_kit = [capture.counts(loadings=np.array([1, 0, 0])) for _ in range(8)]
    capture.usual[capture.exons("CDH1", 4, 5)] *= 0.01
    second_kit = [capture.counts(loadings=np.array([-1, 0, 0])) for _ in range(8)]
    table = capture.bins.assign(**{f"S{index:02}": each for index, each in enumerate(first_kit + second_kit)})
    results = segment(save(table), *COHORT)
    assert calls_of(results) == set()
    assert table_of(results, "S12.masked.bed")[3].tolist() == ["never working in its batch"] * 2


def test_aneuploidies_and_a_mosaic_are_called_in_exomes(segment, save):
    capture = Capture(6000, reads=200, seed=5)
    columns = {f"N{index}": capture.counts(sex=("XX", "XY")[index % 2]) for index in range(10)}
    columns |= {sex: capture.counts(sex=sex.replace("0", "")) for sex in ("XXY", "X0", "XXX", "XYY")}
    columns["down"], columns["mosaic"] = (
        capture.counts((capture.on("chr21"), 3)),
        capture.counts((capture.on("chr8"), 2.2)),
    )
    results = segment(save(capture.bins.assign(**columns)), *COHORT)
    entries = {name: json_of(results, name)["germline"] for name in columns}
    assert [entries[name]["sex_chromosomes"] for name in ("N0", "N1", "XXY", "X0", "XXX", "XYY")] == [
        "XX",
        "XY",
        "XXY",
        "X0",
        "XXX",
        "XYY",
    ]
    changes = {
        name: [(each["chrom"], each["copies"]) for each in entry["aneuploidies"]] for name, entry in entries.items()
    }
    assert {name: each for name, each in changes.items() if each} == {
        "XXY": [("chrX", 2)],
        "X0": [("chrX", 1)],
        "XXX": [("chrX", 3)],
        "XYY": [("chrY", 2)],
        "down": [("chr21", 3)],
        "mosaic": [("chr8", 3)],
    }
    assert [name for name, entry in entries.items() if entry["mosaics"]] == ["mosaic"]
    assert entries["mosaic"]["mosaics"][0]["cell_fraction"] == pytest.approx(0.2, abs=0.05)


def test_a_sample_that_matches_poorly_is_warned_of_and_harms_no_other(segment, save):
    capture = Capture(seed=8)
    table = capture.batch(12, {2: [(capture.exons("APC", 5, 6), 1)]}).assign(odd=capture.counts(noise=6))
    results = segment(save(table), *COHORT)
    assert [
        line.split(":")[1] for line in results.stderr.splitlines() if "matches the other samples poorly" in line
    ] == [" odd"]
    assert json_of(results, "odd")["germline"]["weak_share"] > 0.7
    assert calls_of(results) == {("S02", "APC", 2, 1)}


def test_a_weak_bin_is_one_whose_deletion_is_mostly_missed(save):
    capture = Capture(4000, reads=110, seed=9)
    table, deleted = capture.batch(15, sexes=["XX"]), np.arange(5, 3700, 37)
    fixed = {"event_rate": 5e-4, "one_bin_share": 0.5, "tail_dof": 20, "outlier_share": 1e-5}
    table["S01"] = capture.counts((deleted, 1))
    result = bayesseg.segment(
        table, scale="count", germline=True, cohort_reference=True, sample="S01", hyperparameters=fixed
    )
    is_weak = np.concatenate([each.is_weak for each in result._result.chromosomes])
    bins = result.bins.assign(is_weak=is_weak).merge(table.loc[deleted, ["chrom", "start"]])
    found = (bins["mean"] < -0.5).groupby(bins.is_weak).mean()
    assert found[True] < 0.5 < found[False]


@pytest.mark.parametrize(("size", "words"), [(2, "only one other sample"), (4, "only 3 other samples")])
def test_too_few_samples_are_told_what_is_lost(size, words, segment, save):
    capture = Capture(seed=10)
    results = segment(save(capture.batch(size, {1: [(capture.exons("NF1", 10, 20), 1)]}, sexes=["XX"])), *COHORT)
    assert results.stderr.count(words) == size
    assert {name for name, gene, _, copies in calls_of(results) if (gene, copies) == ("NF1", 1)} == {"S01"}


def test_files_order_threads_sheets_and_single_jobs_give_the_same_results(segment, save, batch):
    table = pd.read_csv(batch, sep="\t").iloc[:, :14]
    files = [save(table.iloc[:, :4].assign(count=table[name]), f"in/{name}.tsv") for name in table.columns[4:]]
    sheet = save(pd.DataFrame({"sample": [each.stem for each in files], "file": files}), "sheet.tsv")
    expected = segment(save(table), *COHORT, "--also", "genes").contents()
    for arguments in ([*files[::-1], "--threads", 2], ["--samples", sheet]):
        assert segment(*arguments, *COHORT, "--also", "genes").contents() == expected
    for arguments in (files, ["--samples", sheet]):
        assert segment(*arguments, *COHORT, "--sample", "S03").contents().items() <= expected.items()
    part = table_of(segment(*files, *COHORT, "--chrom", "17", "--sample", "S03"), "S03.segments.tsv")
    assert (
        part.to_csv(sep="\t", index=False, header=False, float_format="%.4f").encode() in expected["S03.segments.tsv"]
    )
    piped = segment("-", *COHORT, "--also", "genes", stdin=save(table).read_bytes())
    assert piped.contents() == expected


def test_replicates_and_a_sheets_normals_join_the_cohort(segment, save):
    capture, rows = Capture(seed=11), []
    deletion = capture.exons("PTEN", 3, 3), 1
    for index, (name, role) in enumerate(
        [("A", ""), ("A", ""), ("B", ""), *((f"N{each}", "normal") for each in range(9))]
    ):
        counts = capture.counts(*[deletion] * (name == "A"))
        rows.append({"sample": name, "role": role, "file": save(capture.bins.assign(count=counts), f"{index}.tsv")})
    results = segment("--samples", save(pd.DataFrame(rows), "sheet.tsv"), *COHORT)
    assert calls_of(results) == {("A", "PTEN", 1, 1)}
    assert json_of(results, "A")["corrections"]["normals"] == 10


def test_a_bad_sample_fails_alone(run, save, tmp_path):
    capture = Capture(seed=12)
    files = [save(capture.bins.assign(count=capture.counts()), f"S{index}.tsv") for index in range(4)]
    copy, other_design = save(files[0].read_bytes(), "copy.tsv"), Capture(seed=13)
    files += [copy, save("chrom\tstart\tend\tcount\nchr1\tx\ty\tz\n", "broken.tsv")]
    files.append(save(other_design.bins.assign(count=other_design.counts()), "other.tsv"))
    errors = [
        line for line in run("segment", *files, *COHORT, "-o", "out", status=1).stderr.splitlines() if "Error" in line
    ]
    assert len(errors) == 3
    assert "the same values as S0" in errors[0]
    assert sorted(path.stem for path in (tmp_path / "out").glob("*.json")) == ["S0", "S1", "S2", "S3"]


def test_tumours_can_be_each_others_reference_too(segment, save):
    capture = Capture(6000, seed=14)
    events = {
        number: [(capture.on(f"chr{number}"), 2.6), (capture.on("chr13"), 1.4 if number < 4 else 2)]
        for number in range(1, 11)
    }
    results = segment(save(capture.batch(10, events, sexes=["XX"])), "--scale", "count", "--cohort-reference")
    for number in events:
        changed = table_of(results, f"S{number:02}.segments.tsv").query("call != 'neutral' and bins > 20")
        assert changed.chrom.tolist() == [f"chr{number}", *["chr13"] * (number < 4)]
        np.testing.assert_allclose(changed.log2, np.log2([1.3, 0.7])[: len(changed)], atol=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--absolute"], "is not for tumours"),
        (["--purity", "0.5"], "is not for tumours"),
        (["--model", "normal"], "a model of its own"),
        (["--reference", "panel.npz"], "two panels"),
        (["--normal", "normal.tsv"], "the matched normal"),
        (["--normal-alleles", "normal.vcf"], "own alleles alone"),
        (["--column", "S01"], "at least two samples"),
        (["--set", "k0=1"], "unknown hyperparameter"),
    ],
)
def test_options_that_cannot_go_together_are_refused(options, words, refusal, batch):
    assert words in refusal("segment", batch, *COHORT, *options, "-o", "out", status=2)


def test_python_and_train_take_a_cohort_too(batch, run):
    table = pd.read_csv(batch, sep="\t")
    result = bayesseg.segment(table, scale="count", germline=True, cohort_reference=True, sample="S02", also="genes")
    assert result.germline["ploidy"] == 2
    assert result.genes.query("call != 'neutral'")[["gene", "state"]].to_numpy().tolist() == [["DMD", "deep_loss"]]
    with pytest.raises(bayesseg.DataError, match="pick one of them"):
        bayesseg.read(table, scale="count", cohort_reference=True)
    run("train", batch, "--scale", "count", "--cohort-reference", "--iterations", 1, "--draws", 5, "-o", "params.json")
    assert json.loads(Path("params.json").read_text())["hyperparameters"]["sigma0_sq"] < 0.2**2


def test_a_genes_plot_has_its_bins_the_other_samples_and_what_was_masked(segment, batch, run, monkeypatch):
    monkeypatch.setitem(_plot._STYLE, "svg.fonttype", "none")
    folder = segment(batch, *COHORT).folder
    run("plot", folder, "--sample", "S03", "--region", "BRCA1", "-o", "BRCA1.svg")
    run("plot", folder, "--sample", "S03", "--region", "PMS2", "-o", "PMS2.svg")
    assert "BRCA1: loss in 1 bin, to 1 copy" in Path("BRCA1.svg").read_text()
    assert "15 other samples" in Path("BRCA1.svg").read_text()
    assert Path("PMS2.svg").read_text().count("not assessed: too variable between normals") == 2


@pytest.mark.parametrize("kind", ["germline cohort", "cohort", "sheet"])
def test_after_a_runs_own_panel_pictures_take_genes_from_the_input_but_never_its_values(
    kind, segment, batch, run, save
):
    rows = "".join(f"S0{number},{batch},S0{number},normal\n" for number in (1, 2, 4))
    sheet = save(f"sample,file,column,role\nS03,{batch},S03,\n{rows}", "sheet.csv")
    inputs = {
        "germline cohort": [batch, "--cohort-reference", "--germline"],
        "cohort": [batch, "--cohort-reference"],
        "sheet": ["--samples", sheet],
    }
    folder = segment(*inputs[kind], "--scale", "count", "--sample", "S03", "--also", "bins").folder
    (folder / "S03.bins.npz").unlink()
    run("plot", folder, "--region", "BRCA1", "-o", "recorded.png")
    run("plot", folder, "--region", "BRCA1", "--input", batch, "-o", "given.png")
    assert Path("given.png").read_bytes() == Path("recorded.png").read_bytes()
    (folder / "S03.bins.tsv").unlink()
    assert "drawn without its bins" in run("plot", folder, "--region", "BRCA1", "-o", "bare.png").stderr

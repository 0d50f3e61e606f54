"""Single constitutional samples: mosaics, runs of homozygosity, karyotypes, and the other options of a run."""

import json

import numpy as np
import pandas as pd
import pytest
from people import Lab, Person
from snp_arrays import snp_array

import bayesseg

MB, ALL = 1_000_000, (0, 10**9)
TRISOMY, RUN = ("chr8", *ALL, (2, 1), 0.2), ("chr3", 50 * MB, 55 * MB, (2, 0), 1.0)


@pytest.fixture
def germline(segment, save):
    return lambda table, *options: segment(save(table), "--germline", *options)


def changed(results):
    return results.table().query("call != 'neutral' and bins > 20")


@pytest.mark.parametrize(("sex", "wave_sd"), [("XX", 0.03), ("XY", 0.08)])
def test_a_plain_genome_has_no_mosaic_and_no_run(sex, wave_sd, germline):
    results = germline(snp_array(sex=sex, wave_sd=wave_sd), "--alleles")
    entry = results.json["germline"]
    assert (entry["sex_chromosomes"], entry["mosaics"], entry["roh_bases"]) == (sex, [], 0)
    assert results.file(".roh.bed").read_text() == ""
    assert changed(results).empty
    assert results.json["warnings"] == []


def test_mosaics_and_runs_of_homozygosity_are_found(germline, run):
    others = ("chr5", 100 * MB, 120 * MB, (1, 0), 0.3), ("chr11", 0, 30 * MB, (2, 0), 0.2), ("chr15", *ALL, (2, 0), 1.0)
    results = germline(
        snp_array(TRISOMY, RUN, *others), "--alleles", "--also", "vcf,arms", "--genome", "hg38", "--draws", 3
    )
    entry, segments = results.json["germline"], results.table()
    assert [(each["chrom"], each["kind"]) for each in entry["mosaics"]] == [
        ("chr5", "loss"),
        ("chr8", "gain"),
        ("chr11", "loh"),
    ]
    for mosaic, fraction in zip(entry["mosaics"], (0.3, 0.2, 0.2), strict=True):
        assert (
            mosaic["cell_fraction_low"] < fraction < mosaic["cell_fraction_high"] < mosaic["cell_fraction_low"] + 0.12
        )
    events = segments.query("cell_fraction < 1 or p_loh > 0.5")
    assert events[["chrom", "call", "copies", "major", "minor"]].to_numpy().tolist() == [
        ["chr3", "neutral", 2, 2, 0],
        ["chr5", "loss", 1, 1, 0],
        ["chr8", "gain", 3, 2, 1],
        ["chr11", "neutral", 2, 2, 0],
        ["chr15", "neutral", 2, 2, 0],
    ]
    runs = results.table(".roh.bed")
    assert runs[0].tolist() == ["chr3", "chr15"]
    assert runs.loc[0, [1, 2]].tolist() == pytest.approx(RUN[1:3], abs=0.7 * MB)
    assert entry["roh_bases"] == (runs[2] - runs[1]).sum()
    assert entry["roh_share"] == pytest.approx(entry["roh_bases"] / 2.79e9, rel=0.02)

    breakpoints = results.table(".breakpoints.bed")
    for chrom, place in (("chr5", 100 * MB), ("chr5", 120 * MB), ("chr11", 30 * MB), ("chr3", 55 * MB)):
        assert (
            (breakpoints[0] == chrom) & (breakpoints[1] - 0.2 * MB < place) & (breakpoints[2] + 0.2 * MB > place)
        ).sum() == 1
    assert results.table(".arms.tsv").query("call != 'neutral'").arm.tolist() == ["8p", "8q"]
    assert results.file(".vcf").read_text().count("<CNV>\t") == 1
    drawn = results.table(".draws.tsv").query("chrom == 'chr8' and bins > 500")
    np.testing.assert_allclose(drawn.log2, segments.query("chrom == 'chr8'").log2.iloc[0], atol=0.03)
    assert (
        run("report", results.folder, "-o", "a.html").stderr == run("plot", results.folder, "-o", "a.png").stderr == ""
    )


@pytest.mark.parametrize("fraction", [0.5, 0.75, 1.0])
def test_a_deletion_within_a_trisomy_is_seen_at_any_cell_fraction(fraction, germline):
    table = snp_array(("chr8", *ALL, (2, 1), fraction), ("chr8", 50 * MB, 52 * MB, (0, 1), 1.0))
    events = changed(germline(table, "--alleles", "--chrom", "8"))
    assert events.copies.tolist() == [3, 1, 3]
    assert events.cell_fraction.tolist() == pytest.approx([fraction, 1, fraction], abs=0.04)


def test_a_mosaic_is_found_from_its_level_alone(germline):
    (mosaic,) = germline(snp_array(TRISOMY)).json["germline"]["mosaics"]
    assert (mosaic["chrom"], mosaic["kind"]) == ("chr8", "gain")
    assert mosaic["cell_fraction_low"] < 0.2 < mosaic["cell_fraction_high"]


@pytest.mark.parametrize(
    ("sex", "base", "letters", "x_copies"),
    [
        ("XXY", (1, 1), "XXY", 2),
        ("X", (1, 1), "X0", 1),
        ("XXX", (1, 1), "XXX", 3),
        ("XXX", (2, 1), "XXX", 3),
        ("XXY", (2, 1), "XXY", 2),
    ],
)
def test_karyotypes_are_called_as_such(sex, base, letters, x_copies, germline):
    results = germline(snp_array(sex=sex, base=base, spacing=150_000), "--alleles")
    entry, copies = results.json["germline"], results.table().query("bins > 50").groupby("chrom").copies.agg(set)
    assert (entry["ploidy"], entry["sex_chromosomes"], entry["mosaics"]) == (sum(base), letters, [])
    assert (copies["chr7"], copies["chrX"]) == ({sum(base)}, {x_copies})
    assert ("called triploid" in results.stderr) == (sum(base) == 3)


def test_a_deletion_is_no_run_of_homozygosity(germline):
    results = germline(snp_array(("chr4", 20 * MB, 30 * MB, (1, 0), 1.0)), "--alleles", "--chrom", "4")
    assert changed(results)[["copies", "minor", "baf"]].to_numpy().tolist() == [[1, 0, 1]]
    assert results.file(".roh.bed").read_text() == ""


def test_an_arrays_own_genotypes_help_where_its_bafs_are_noisy(germline):
    table, random = snp_array(RUN, seed=2), np.random.default_rng(0)
    table["baf"] = np.clip(0.1 + 0.8 * table.baf + random.normal(0, 0.17, len(table)), 0, 1).round(3)
    with_calls, without = (germline(each, "--alleles", "--chrom", "3") for each in (table, table.drop(columns="gtype")))
    assert with_calls.json["corrections"]["alleles"]["own_genotypes"]
    assert with_calls.table(".roh.bed")[1].tolist() == pytest.approx([RUN[1]], abs=MB)
    assert with_calls.table().p_loh.max() > max(without.table().p_loh.max() + 0.05, 0.9)


def test_a_tumours_genotype_calls_are_not_taken_for_its_germline(segment, save):
    table = snp_array(spacing=1_000_000)
    assert (
        segment(save(table), "--alleles").contents()
        == segment(save(table.drop(columns="gtype")), "--alleles").contents()
    )


def test_failed_probes_are_no_sure_deletions(germline):
    table = snp_array(seed=3)
    table.loc[500::1500, "log2"] = -4
    assert germline(table).table().p_loss.max() < 0.5


def test_only_heterozygous_snps_cannot_show_runs(germline):
    table = snp_array(RUN, spacing=150_000)
    results = germline(table.assign(baf=table.baf.where(table.gtype == "AB")), "--alleles")
    assert "runs of homozygosity cannot be seen" in results.stderr
    assert results.json["germline"]["roh_share"] is None


def test_a_mixture_is_warned_of_and_is_no_row_of_mosaics(germline):
    results = germline(
        snp_array(*((f"chr{each}", *ALL, (2, 0), 0.16) for each in range(1, 23)), spacing=150_000), "--alleles"
    )
    assert "off balance on most autosomes" in results.stderr
    assert results.json["germline"]["mosaics"] == []


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("assay", ["counts", "ratios", "array"])
@pytest.mark.parametrize("fraction", [0.4, 1.0])
def test_every_assay_gives_the_copies_with_alleles_zones_and_replicates(sex, assay, fraction, segment, tmp_path):
    lab, person = Lab(tmp_path, "23"), Person(sex, 1, purity=fraction)
    inputs = [getattr(lab, assay)(f"day{day}/A", person) for day in (1, 2)]
    options = ["--alleles"] if assay == "array" else ["--allele-file", lab.vcf("A", person)]
    options += ["--gc", lab.gc_file()] if assay == "counts" else ["--reference-sex", "female"]
    results = segment(*inputs, "--replicates", "--germline", "--genome", "hg38", *options, "--also", "arms,cns,bins")
    assert results.json["corrections"]["sex"]["used"] == sex
    loss = results.table().query("chrom == '1'").iloc[0]
    assert (loss.call, loss.copies, loss.minor) == ("loss", 1, 0)
    assert loss.cell_fraction == pytest.approx(fraction, abs=0.06)
    assert loss.end == pytest.approx(100 * MB, abs=4 * MB)
    assert results.table().query("chrom == '2'").call.tolist() == ["neutral"]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--method", "exact", "--threads", 2],
        ["--max-length", 100],
        ["--gaps", "ignore", "--min-prob", 0.9, "--baseline", "median", "--strip-chr", "--track-line"],
    ],
    ids=lambda options: " ".join(map(str, options)),
)
def test_the_options_that_it_supports_work_together(options, germline, profile, save, run):
    genes = save("chr1\t900000\t1100000\tA\nchr2\t0\t500000\tB\n", "genes.bed")
    outputs = "--genes", genes, "--also", "genes,vcf,cns,calls,bins", "--draws", 4
    results = germline(profile, *options, *outputs, "--split", save("chr2\t500000\t500001\n", "split.bed"))
    segments = results.table()
    assert segments.copies.tolist() == [2, 3, 2, 2, 2, 1]
    assert segments.bins.tolist() == [20, 20, 20, 10, 20, 30]
    assert results.table(".genes.tsv").call.tolist() == ["gain", "neutral"]
    assert results.table(".draws.tsv").groupby("draw").bins.sum().tolist() == [120] * 4
    assert results.json["prior"] is None
    assert run("plot", results.folder, "--region", "A", "-o", "a.svg").stderr == ""


@pytest.mark.parametrize(
    "option",
    [
        *("--method adaptive", "--grid 2", "--prior geometric", "--estimate map", "--min-length 3"),
        *("--max-segments 5", "--min-shift 0.1", "--gain-threshold 0.3", "--loss-threshold -0.3"),
    ],
)
def test_any_other_option_is_refused_before_an_input_is_read(option, refusal):
    message = refusal("segment", "absent.tsv", "--germline", *option.split(), "-o", "out", status=2)
    assert option.split()[0] in message and "--germline" in message


def test_a_sheets_purity_is_refused_before_any_sample_runs(profile, refusal, save, tmp_path):
    save(profile, "A.tsv"), save(profile, "B.tsv")
    sheet = save("sample,file,purity\nA,A.tsv,\nB,B.tsv,0.5\n", "sheet.csv")
    assert "line 3: --purity cannot be used" in refusal("segment", "--samples", sheet, "--germline", "-o", "out")
    assert not (tmp_path / "out").exists()


def test_a_maximum_length_cuts_segments_and_changes_no_bins_copies(germline, profile):
    free, limited = germline(profile).table(), germline(profile, "--max-length", 8).table()
    assert limited.bins.max() == 8
    assert limited.copies.repeat(limited.bins).tolist() == free.copies.repeat(free.bins).tolist()


def test_the_least_probability_holds_for_mosaics(germline):
    starts = np.tile(np.arange(100) * MB, 12)
    table = pd.DataFrame({"chrom": np.repeat(np.arange(1, 13), 100), "start": starts, "end": starts + MB})
    table["log2"] = np.random.default_rng(0).normal(0, 0.1, len(table)) + 0.115 * (table.chrom == 4)
    (mosaic,) = germline(table).json["germline"]["mosaics"]
    assert 0.5 < mosaic["probability"] < 0.99
    strict = germline(table, "--min-prob", 0.99)
    assert strict.json["germline"]["mosaics"] == []
    assert set(strict.table().copies) == {2}


def test_one_x_tells_no_sex_chromosomes_without_bins_on_y(germline):
    assert (
        germline(snp_array(sex="XY").query("chrom != 'chrY'"), "--alleles").json["germline"]["sex_chromosomes"] is None
    )


def test_replicates_keep_the_genotype_calls_on_which_they_agree(save):
    table = snp_array().query("chrom in ['chr21', 'chr22']").reset_index(drop=True)
    table.loc[:1, "gtype"] = "AA"
    other = table.assign(log2=table.log2[::-1].to_numpy())
    other.loc[:1, "gtype"] = ["NC", "AB"]
    posterior = bayesseg.segment(
        [save(table, "A.tsv"), save(other, "B.tsv")], replicates=True, germline=True, alleles=True
    )
    calls = posterior._result.sample.chromosomes[0].alleles.alleles.genotypes
    np.testing.assert_array_equal(calls[:2], [0.0, np.nan])


def test_a_result_gives_its_hyperparameters_to_another_germline_run(germline, profile, refusal, save):
    first = germline(profile, "--set", "event_rate=0.01")
    again = germline(profile, "--params", first.file(".json"))
    assert again.contents() == first.contents()
    assert "segment --germline" in refusal(
        "segment", save(profile), "--params", first.file(".json"), "-o", "x", status=2
    )


@pytest.mark.parametrize(
    "values", [[0.0], [0.0] * 12, [-10.0] * 12, [0.0, 30.0, 0.0], [[0.1, np.nan], [np.nan, 0.2], [0, 0]]]
)
def test_tiny_and_constant_inputs_work(values, tmp_path):
    result = bayesseg.segment(values, germline=True, draws=2, name="S")
    assert result.segments.bins.sum() == len(values)
    assert np.isfinite(result.segments[["log2", "p_gain", "p_loss", "p_copies"]]).all(axis=None)
    result.write(tmp_path)
    assert "germline" in json.loads((tmp_path / "S.json").read_text())


def test_many_copies_are_counted_and_not_capped():
    values = np.random.default_rng(0).normal(0, 0.08, 300) + np.repeat([0, 1, 0, 2, 0], [100, 20, 60, 20, 100])
    table = pd.DataFrame(
        {"chrom": "1", "start": np.arange(300) * 1000, "end": np.arange(1, 301) * 1000, "log2": values}
    )
    segments = bayesseg.segment(table, germline=True).segments
    assert segments.copies.tolist() == [2, 4, 2, 8, 2]
    assert segments.state.tolist() == ["neutral", "gain", "neutral", "amplification", "neutral"]


@pytest.mark.parametrize("options", [["--germline"], ["--reference-sex", "female"]])
def test_a_picture_finds_the_bins_again_when_the_stated_sex_is_not_the_likelier(options, segment, run, sample_data):
    folder = segment(sample_data / "child.tsv.gz", "--sex", "male", *options).folder
    assert run("plot", folder, "-o", "child.png").stderr == ""


def test_a_males_one_x_is_no_loss_of_heterozygosity(germline):
    table = germline(snp_array(("chr5", 20 * MB, 30 * MB, (1, 0), 1.0), sex="XY"), "--alleles").table()
    single = table.query("copies == 1 and bins > 100").set_index("chrom").p_loh
    assert (single["chr5"], single["chrX"]) == (pytest.approx(1, abs=0.01), 0)


@pytest.mark.parametrize("least", [0, 0.01, 0.99])
def test_at_any_least_probability_a_call_is_on_the_side_of_its_copies(least, germline, profile):
    table = germline(profile, "--min-prob", least).table().query("copies != 2")
    assert table.call.tolist() == np.where(table.copies > 2, "gain", "loss").tolist()
    assert set(table.call) == {"gain", "loss"}

"""Sex as a run finds and uses it: the neutral levels and the copies of X, Y and the pseudoautosomal regions."""

import numpy as np
import pandas as pd
import pytest
from assays import Assay
from people import BINS, Lab, Person

from bayesseg.prepare import _panel_sexes
from bayesseg.prepare._zones import with_baselines
from bayesseg.read._panel import read_panel

MAN, WOMAN = Person("male"), Person("female", seed=1)
FINE = Assay(width=250_000).bins.query("chrom in ['chr1', 'chr2', 'chr21', 'chrX', 'chrY']")
FINE = FINE.query("chrom != 'chrX' or end <= 155_500_000")  # This leaves X one pseudoautosomal region, of 11 bins.


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def ratios(x, y=None, shared=0.0, y_sd=0.05):
    """Returns bins whose autosomes lie at 0. Without ``y`` the platform has no Y."""
    is_x, is_y = FINE.chrom == "chrX", FINE.chrom == "chrY"
    levels = np.select([is_x & (FINE.end <= 2_781_479), is_x, is_y], [shared, x, np.nan if y is None else y])
    return FINE.assign(log2=np.random.default_rng(0).normal(levels, np.where(is_y, y_sd, 0.05))).dropna()


def sex_of(results):
    return results.json["corrections"]["sex"]


def calls_on(results, chrom):
    return results.table().query("chrom == @chrom").call.tolist()


@pytest.mark.parametrize(
    ("x", "y", "y_sd", "sex", "reference", "x_neutral", "y_neutral"),
    [
        (-1.0, -1.0, 0.05, "male", "female", -1.0, -1.0),
        (-1.0, 0.0, 0.05, "male", "female", -1.0, 0.0),
        (-0.5, -0.5, 0.05, "male", "female", -0.5, -0.5),
        (-0.45, 0.0, 0.05, "male", "female", -0.45, 0.0),
        (-1.0, 2.5, 0.3, "male", "female", -1.0, 2.5),
        (0.0, -6.0, 0.8, "female", "female", 0.0, 0.0),
        (1.0, -5.0, 0.8, "female", "male", 1.0, 0.0),
    ],
)
def test_each_usual_reference_is_recognised(x, y, y_sd, sex, reference, x_neutral, y_neutral, segment, save):
    results = segment(save(ratios(x, y, y_sd=y_sd)), "--genome", "hg38")
    entry = sex_of(results)
    assert (entry["used"], entry["reference"]) == (sex, reference)
    assert [entry["x_neutral"], entry["y_neutral"]] == pytest.approx([x_neutral, y_neutral], abs=0.05)
    assert [entry["x_level"], entry["y_level"]] == pytest.approx([x, y], abs=0.15)
    assert set(results.table().call) == {"neutral"}
    assert ("its reference has no Y" in results.stderr) == (y == 2.5)


def test_a_males_whole_x_can_be_gained_on_an_array(segment, save):
    """The neutral level comes from the platform, and is not X's own median."""
    results = segment(save(ratios(0.0, -0.5, shared=0.29)), "--sex", "male", "--reference-sex", "female")
    assert sex_of(results)["x_neutral"] < -0.35
    assert set(calls_on(results, "chrX")) == {"gain"}


def test_a_female_against_a_male_is_in_doubt_without_y_or_the_references_sex(segment, save):
    unsure = segment(save(ratios(0.6)), "--sex", "female", "--genome", "hg38")
    told = segment("S.tsv", "--reference-sex", "male", "--genome", "hg38")
    assert 0.2 < unsure.table().query("chrom == 'chrX' and bins > 100").p_gain.item() < 0.8
    assert unsure.json["warnings"] == []
    assert sex_of(told)["used"] == "female"
    assert set(told.table().call) == {"neutral"}


def test_a_lost_y_is_a_loss_and_a_lost_x_leaves_a_woman(lab, segment):
    options = "--gc", lab.gc_file(), "--genome", "hg38"
    man = Person("male", y_kept=0.0)
    results = segment(lab.counts("S", man), *options, "--allele-file", lab.vcf("S", man))
    assert sex_of(results)["used"] == "male"
    assert sex_of(results)["evidence"]["x_heterozygosity"]["favours"] == "male"
    assert sex_of(results)["evidence"]["y_level"]["favours"] == "female"
    assert set(calls_on(results, "chrY")) == {"loss"}
    table = pd.read_csv(lab.counts("S", WOMAN.normal()), sep="\t")
    table.loc[table.chrom == "chrX", "count"] //= 2
    table.to_csv(lab.folder / "S.tsv", sep="\t", index=False)
    results = segment("S.tsv", *options, "--allele-file", lab.vcf("S", WOMAN))
    assert sex_of(results)["used"] == "female"
    assert set(calls_on(results, "chrX")) == {"loss"}
    unsure = segment("S.tsv", *options)
    assert unsure.table().query("chrom == 'chrX' and bins > 50").p_loss.item() == pytest.approx(
        sex_of(unsure)["probability"], abs=0.02
    )


def test_a_male_against_his_own_normal_is_neutral(lab, segment):
    options = "--normal", lab.counts("N", MAN.normal()), "--gc", lab.gc_file(), "--genome", "hg38"
    for sex in ([], ["--sex", "auto"], ["--sex", "male"]):
        results = segment(lab.counts("S", MAN.normal()), *options, *sex)
        assert set(results.table().call) == {"neutral"}
        assert "Warning" not in results.stderr
    assert sex_of(results)["reference"] == "male"
    assert sex_of(results)["evidence"]["normal"]["favours"] == "male"


def test_a_normal_that_has_lost_y_makes_no_gain(lab, segment):
    normal = lab.counts("N", MAN.normal(y_kept=0.4))
    results = segment(lab.counts("S", MAN.normal()), "--normal", normal, "--gc", lab.gc_file())
    assert calls_on(results, "chrY") == ["neutral"]
    assert "its normal has lost Y" in results.stderr


@pytest.mark.parametrize(("person", "other", "x_neutral"), [(MAN, WOMAN, -1), (WOMAN, MAN, 1)])
def test_a_normal_of_the_other_sex_is_warned_of_and_allowed_for(person, other, x_neutral, lab, segment):
    options = "--normal", lab.counts("N", other.normal()), "--gc", lab.gc_file(), "--genome", "hg38"
    results = segment(lab.counts("S", person.normal()), *options)
    assert "its matched normal is of the other sex" in results.stderr
    assert (sex_of(results)["reference"], sex_of(results)["x_neutral"]) == (other.sex, x_neutral)
    assert set(results.table().call) == {"neutral"}


@pytest.mark.parametrize("kind", ["counts", "ratios"])
def test_a_panel_knows_the_males_who_have_lost_y(kind, run, segment, tmp_path):
    lab = Lab(tmp_path, reference="male")
    measure = getattr(lab, kind)
    people = [WOMAN.normal(), WOMAN.normal(), *(MAN.normal(y_kept) for y_kept in (1, 1, 0.5, 0.4, 0.1))]
    normals = [measure(f"N{index}", person) for index, person in enumerate(people)]
    log = run("reference", *normals, "--gc", lab.gc_file(), "--genome", "hg38", "-o", "panel.npz").stderr
    assert [each["sex"] for each in read_panel(tmp_path / "panel.npz").normals] == [each.sex for each in people]
    assert "N4, N5, N6: Y is lost" in log
    results = segment(measure("S", MAN.normal()), "--reference", "panel.npz")
    assert [sex_of(results)["x_level"], sex_of(results)["y_level"]] == pytest.approx([-1, -1], abs=0.06)
    assert set(results.table().call) == {"neutral"}


def test_a_panel_of_arrays_steps_its_males_by_the_arrays_own_compression(run, segment, tmp_path):
    lab = Lab(tmp_path, reference="male")
    normals = [lab.array(f"N{index}", person.normal()) for index, person in enumerate([MAN, MAN, WOMAN, WOMAN, MAN])]
    run("reference", *normals, "--genome", "hg38", "-o", "panel.npz")
    for person, x_level in [(MAN, -0.6), (WOMAN, 0.0)]:
        results = segment(lab.array("S", person.normal()), "--reference", "panel.npz")
        assert sex_of(results)["used"] == person.sex
        assert sex_of(results)["x_level"] == pytest.approx(x_level, abs=0.04)


def test_a_normal_that_is_not_of_its_stated_sex_is_warned_of(lab, run, save):
    lab.counts("A", MAN.normal())
    lab.counts("B", WOMAN.normal())
    sheet = save("sample,file,sex\nA,A.tsv,female\nB,B.tsv,female\n", "sheet.csv")
    log = run("reference", "--samples", sheet, "-o", "panel.npz").stderr
    assert "A: this normal looks male" in log
    assert "B: this normal" not in log


def test_absolute_gives_a_male_one_x_one_y_and_two_pseudoautosomal_copies(segment, save):
    table = ratios(-1.0, 0.0)
    table.loc[table.chrom == "chr21", "log2"] += np.log2(0.6)
    segments = segment(save(table), "--absolute", "--purity", 0.8, "--genome", "hg38").table()
    assert segments[["chrom", "copies", "call"]].to_numpy().tolist() == [
        ["chr1", 2, "neutral"],
        ["chr2", 2, "neutral"],
        ["chr21", 1, "loss"],
        ["chrX", 2, "neutral"],
        ["chrX", 1, "neutral"],
        ["chrY", 1, "neutral"],
    ]


def test_a_pseudoautosomal_cut_is_no_event(segment, save):
    results = segment(save(ratios(-1.0, -1.0)), "--genome", "hg38")
    assert results.table().query("chrom == 'chrX'").end.iloc[0] == 2_750_000
    assert results.json["summary"]["breakpoints"] == 0
    assert results.file(".breakpoints.bed").read_text() == ""
    assert results.table(".focal.tsv").empty
    assert results.table(".breakprob.bedgraph")[3].max() < 0.5


def test_a_gain_that_ends_at_the_pseudoautosomal_border_is_an_event(segment, save):
    results = segment(save(ratios(-1.0, -1.0, shared=0.58)), "--genome", "hg38")
    assert calls_on(results, "chrX") == ["gain", "neutral"]
    assert results.json["summary"]["breakpoints"] == 1


@pytest.mark.parametrize(
    ("limit", "x_bins"),
    [(["--min-length", 11], [11, 610]), (["--min-length", 12], [610]), (["--max-segments", 1], [610])],
)
def test_a_short_pseudoautosomal_region_gives_way_to_the_limits(limit, x_bins, segment, save):
    table = ratios(-1.0, -1.0)
    results = segment(save(table), "--sex", "male", "--genome", "hg38", *limit)
    assert results.table().query("chrom == 'chrX'").bins.tolist() == x_bins
    assert set(results.table().call) == {"neutral"}


def test_an_x_that_the_user_has_set_gets_no_warning(segment, save):
    results = segment(save(ratios(-1.0, 0.0)), "--chrom-baseline", "X=-1", "--absolute", "--purity", 1, "--ploidy", 2)
    assert "Warning" not in results.stderr
    assert results.table().query("chrom == 'chrX' and bins > 100").copies.tolist() == [1]


def test_a_few_bins_on_x_keep_a_male_from_losing_it(segment, save):
    table = BINS.query("chrom in ['1', '2']").assign(
        log2=lambda bins: np.random.default_rng(0).normal(0, 0.1, len(bins))
    )
    few_on_x = BINS.query("chrom == 'X'")[10:12].assign(log2=[-1.0, -1.01])
    results = segment(save(pd.concat([table, few_on_x])))
    assert sex_of(results)["used"] == "male"
    assert results.table().query("chrom == 'X'").p_loss.item() < 0.2


@pytest.mark.parametrize(("x", "y", "reference"), [(-1.0, -1.0, "female"), (1.0, -5.0, "male"), (0.0, None, None)])
def test_with_no_sex_the_json_names_the_reference_only_if_that_is_sure(x, y, reference, prepared):
    sex = prepared(ratios(x, y), sex="none").sex
    assert (sex.used, sex.reference) == (None, reference)


@pytest.mark.parametrize(
    ("stated", "sexes"), [("male,male", ["male"] * 2), ("female,female", ["female"] * 2), ("male,female", [None] * 2)]
)
def test_normals_whose_x_cannot_tell_have_the_sex_that_all_are_said_to_have(stated, sexes, run, save, tmp_path):
    rows = [f"N{index},{save(ratios(0.0), f'N{index}.tsv')},{sex}\n" for index, sex in enumerate(stated.split(","))]
    run("reference", "--samples", save("sample,file,sex\n" + "".join(rows), "sheet.csv"), "-o", "panel.npz")
    assert [each["sex"] for each in read_panel(tmp_path / "panel.npz").normals] == sexes


@pytest.mark.parametrize(
    ("stated", "sex", "is_warned"), [("male", "male", False), ("female", "female", False), ("", "male", True)]
)
def test_a_stated_sex_settles_a_normal_that_lies_between_the_two(stated, sex, is_warned, run, save, tmp_path):
    rows = []
    for name, (x, cell) in {"F": (0.0, ""), "M": (-1.0, ""), "N": (-0.55, stated)}.items():
        rows.append(f"{name},{save(ratios(x), f'{name}.tsv')},{cell}\n")
    log = run(
        "reference", "--samples", save("sample,file,sex\n" + "".join(rows), "sheet.csv"), "-o", "panel.npz"
    ).stderr
    assert [each["sex"] for each in read_panel(tmp_path / "panel.npz").normals] == ["female", "male", sex]
    assert ("N: the sex of this normal is uncertain" in log) == is_warned


@pytest.mark.parametrize(
    ("normals_x", "sample_x", "sex", "x_neutral"), [(-1, 0, "female", 1), (1, 0, "male", -1), (1, 1, "female", 0)]
)
def test_a_panel_of_log_ratios_of_one_sex_is_a_reference_of_that_sex(
    normals_x, sample_x, sex, x_neutral, run, save, prepared
):
    run("reference", save(ratios(normals_x), "N.tsv"), "--genome", "hg38", "-o", "panel.npz")
    result = prepared(ratios(sample_x), reference="panel.npz", sex="auto").sex
    assert (result.used, result.x_neutral) == (sex, pytest.approx(x_neutral, abs=0.1))


def test_a_forced_cut_inside_a_pseudoautosomal_region_counts_against_the_least_length(segment, save):
    options = "--sex", "male", "--genome", "hg38", "--min-length", 5, "--split", save("chrX\t0\t500000\n", "split.bed")
    assert segment(save(ratios(-1.0, -1.0)), *options).table().query("chrom == 'chrX'").bins.tolist() == [610]


@pytest.mark.parametrize(
    ("level", "sex", "copies"), [(-0.3, "none", 2), (-0.4, "none", 1), (-0.4, "female", 2), (0.1, "male", 1)]
)
def test_a_low_baseline_of_x_means_one_copy_but_not_in_a_female(level, sex, copies, prepared):
    sample = with_baselines(prepared(ratios(level), sex=sex, genome="hg38"), {"chrX": level})
    zones = sample.chromosomes[-1].zones
    assert (zones[-1].level, zones[-1].copies) == (level, copies)
    assert [(each.level, each.copies) for each in zones[:-1]] == [(0, 2)] * (sex == "male")


@pytest.mark.parametrize(("normals", "is_warned"), [(1, False), (2, True)])
def test_a_normals_uncertain_sex_matters_only_beside_another(normals, is_warned, run, save):
    counts = FINE.query("chrom != 'chrY'").assign(
        count=lambda bins: np.where(bins.chrom == "chrX", 707, 1000) + bins.index % 2
    )
    log = run("reference", *(save(counts, f"N{index}.tsv") for index in range(normals)), "-o", "panel.npz").stderr
    assert ("the sex of this normal is uncertain" in log) == is_warned


def test_a_sheets_sex_counts_as_49_to_1():
    odds = {sex: prior / (1 - prior) for sex, prior in _panel_sexes._PRIORS.items()}
    assert odds == pytest.approx({None: 1, "male": 49, "female": 1 / 49})

"""What a run works out for itself gives the result of the right option, and leaves good input as it is."""

import numpy as np
import pandas as pd
import pytest
from assays import Assay
from exomes import HEREDITARY, SOMATIC, Capture
from hypothesis import given, settings
from hypothesis import strategies as st
from people import BINS, Lab, Person

import bayesseg
from bayesseg.data._builds import build_named

LOSS, GAIN = ("chr1", 0, 121_000_000, -0.6), ("chr8", 47_000_000, 10**9, 0.45)
AUTOSOMES = BINS.query("chrom not in ['X', 'Y']").reset_index(drop=True)


def decided(results):
    return {topic: each["value"] for topic, each in results.json["decisions"].items()}


def altered(results):
    return set(results.table().query("call != 'neutral'")[["chrom", "call"]].itertuples(index=False, name=None))


def log_ratios(seed=0):
    levels = np.select([AUTOSOMES.chrom == "3", AUTOSOMES.chrom == "7"], [-0.8, 0.5])
    return levels + np.random.default_rng(seed).normal(0, 0.08, len(levels))


@pytest.mark.parametrize(
    ("scale", "convert"),
    [
        ("log2", lambda values: values),
        ("ratio", np.exp2),
        ("copies", lambda values: 2 * np.exp2(values)),
        ("count", lambda values: np.rint(800 * np.exp2(values))),
        ("count", lambda values: 31.5 * np.exp2(values)),
        ("count", lambda values: 0.1 * np.exp2(values)),
    ],
)
def test_the_scale_is_found_from_the_values(segment, save, scale, convert):
    path = save(AUTOSOMES.assign(T1=convert(log_ratios()).round(5)))
    found = segment(path)
    assert decided(found)["scale"] == scale
    assert altered(found) == {("3", "loss"), ("7", "gain")}
    assert found.contents() == segment(path, "--scale", scale).contents()


def test_a_decision_is_one_line_and_one_entry_and_an_option_overrides_it(segment, save):
    path = save(AUTOSOMES.assign(T1=np.exp2(log_ratios()).round(4)))
    found = segment(path)
    decision = found.json["decisions"]["scale"]
    (line,) = [line for line in found.stderr.splitlines() if "scale is" in line]
    assert line == f"S: scale is ratio, since {decision['reason']}; {decision['option']} overrides that"
    stated = segment(path, decision["option"], "log2")
    assert "scale" not in decided(stated)
    assert stated.table().log2.median() > 0.9


def test_values_that_may_be_log_ratios_or_not_are_refused(refusal, segment, save):
    path = save(AUTOSOMES.assign(T1=np.exp2(log_ratios()).round(4)).query("chrom == '2'"))
    assert "may be log ratios or not; give --scale" in refusal("segment", path, "-o", "out")
    assert not altered(segment(path, "--scale", "ratio"))


def test_the_build_is_found_from_the_bins(segment, tmp_path):
    path = Lab(tmp_path).counts("S", Person("male").normal())
    found = segment(path)
    assert decided(found)["genome"] == "hg38"
    assert found.contents() == segment(path, "--genome", "hg38").contents()
    assert "genome" not in decided(segment(path, "--genome", "none"))


@pytest.mark.parametrize("build", ["hg19", "hg38"])
def test_the_build_of_an_array_is_the_one_whose_chromosomes_it_fills(segment, save, build):
    random = np.random.default_rng(0)
    probes = pd.concat(
        pd.DataFrame({"chrom": key, "position": np.linspace(1e5, length - 1e5, 60).astype(int)})
        for key, length in build_named(build).lengths.items()
        if key.isdecimal()
    )
    probes["log2"] = random.normal(0, 0.1, len(probes)).round(3)
    assert decided(segment(save(probes)))["genome"] == build
    assert "genome" not in decided(segment(save(probes.query("position < 40e6"))))


def test_a_mans_two_copies_of_shox_are_no_gain_though_a_panel_shows_no_build(run, segment, save):
    capture = Capture(HEREDITARY | {"SHOX": ("X", 624, 660, 7)}, seed=5)
    in_both_sexes = capture.exons("SHOX"), 2
    batch = save(capture.batch(12, dict.fromkeys(range(1, 13), (in_both_sexes,))), "batch.tsv")
    run("reference", batch, "-o", "panel.npz")
    for sex in ("XX", "XY"):
        sample = save(capture.bins.assign(count=capture.counts(in_both_sexes, sex=sex)))
        found = segment(sample, "--germline", "--reference", "panel.npz")
        assert decided(found)["genome"] == "human"
        assert not altered(found)
    carrier = save(capture.bins.assign(count=capture.counts((capture.exons("SHOX"), 1), sex="XY")))
    assert altered(segment(carrier, "--germline", "--reference", "panel.npz")) == {("chrX", "loss")}


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("reference", ["female", "male"])
def test_a_healthy_person_has_no_call_with_no_option(segment, tmp_path, sex, reference):
    lab, person = Lab(tmp_path, reference=reference), Person(sex).normal()
    for path in (lab.counts("counts", person), lab.ratios("ratios", person), lab.array("array", person)):
        found = segment(path)
        assert not altered(found), path.name
        assert decided(found)["sex"] == sex


def test_a_tumours_changes_of_x_and_y_are_called_with_no_option(segment, tmp_path):
    found = altered(segment(Lab(tmp_path).counts("S", Person("male", y_kept=0.3))))
    assert {("chrX", "gain"), ("chrY", "loss")} <= found
    assert ("chrX", "loss") not in found


@pytest.mark.parametrize("written", [{}, {"sep": ";", "decimal": ","}])
def test_a_tables_own_gc_column_is_used(segment, save, written):
    assay = Assay()
    table = assay.sample(LOSS, GAIN, wave=0)
    found = segment(save(table.assign(gc=assay.covariates().gc), "own/S.txt", **written))
    assert "gc" in decided(found)
    assert found.contents() == segment(save(table), "--gc", save(assay.covariates(), "gc.tsv")).contents()
    assert altered(found) == {("chr1", "loss"), ("chr8", "gain")}


@pytest.mark.parametrize("cell", ["about 0.4", "4900", "inf"])
def test_a_bad_cell_of_the_own_gc_column_is_named_unless_that_is_not_used(refusal, segment, save, cell):
    assay = Assay(width=5_000_000)
    table = assay.sample(wave=0)
    gc = assay.covariates().gc.astype(object)
    gc[3] = cell
    path = save(table.assign(gc=gc), "own/S.tsv")
    assert f"line 5: '{cell}' in column 'gc'" in refusal("segment", path, "-o", "out")
    assert segment(path, "--gc", "none").contents() == segment(save(table)).contents()


def test_a_panel_does_not_read_a_gc_column_that_it_is_told_to_leave(run, save):
    assay = Assay(width=5_000_000)
    normals = assay.normals(3)
    gc = assay.covariates().gc.astype(object)
    gc[3] = "low"
    run("reference", save(normals.assign(gc=gc)), "--gc", "none", "-o", "told.npz")
    run("reference", save(normals), "-o", "without.npz")
    with np.load("told.npz") as told, np.load("without.npz") as without:
        np.testing.assert_array_equal(told["level"], without["level"])


@pytest.mark.parametrize("told_by", ["names", "column", "widths"])
def test_targets_and_the_bins_between_them_are_centred_apart(segment, save, told_by):
    capture = Capture(SOMATIC, off_target_width=1_000_000)
    depths = capture.random.poisson(np.where(capture.is_bait, 3000, 300) * np.where(capture.is_y, 0.002, 1))
    table = capture.bins.assign(count=depths)
    if told_by != "names":
        table = table.drop(columns="gene")
    if told_by == "column":
        table = table.assign(on_target=np.where(capture.is_bait, "TRUE", "FALSE"))
    found = segment(save(table))
    assert "targets" in decided(found)
    assert not altered(found)


@pytest.mark.parametrize("shift", [-0.4, 0.3, 11.0])
def test_a_genome_that_plainly_lies_elsewhere_is_called_from_its_median(segment, save, shift):
    path = save(AUTOSOMES.assign(log2=(log_ratios() + shift).round(4)))
    found = segment(path)
    assert decided(found)["baseline"] == "median"
    assert altered(found) == {("3", "loss"), ("7", "gain")}
    assert len(altered(segment(path, "--baseline", "0"))) > 20


def test_a_tumour_with_most_of_its_genome_gained_keeps_its_baseline(segment, save):
    is_gained = AUTOSOMES.chrom.astype(int) <= 10
    values = 0.5 * is_gained + np.random.default_rng(0).normal(0, 0.08, len(is_gained))
    found = segment(save(AUTOSOMES.assign(log2=values.round(4))))
    assert is_gained.mean() > 0.6
    assert altered(found) == {(str(number), "gain") for number in range(1, 11)}


YEAST = dict(
    zip(
        ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII", "XIII", "XIV", "XV", "XVI"),
        (230, 813, 317, 1532, 577, 270, 1091, 563, 440, 746, 667, 1078, 924, 784, 1091, 948),
        strict=True,
    )
)
YEAST_BINS = pd.concat(
    [pd.DataFrame({"chrom": f"chr{name}", "start": np.arange(0, kb, 10) * 1000}) for name, kb in YEAST.items()],
    ignore_index=True,
).assign(end=lambda bins: bins.start + 10_000)


@st.composite
def good_inputs(draw):
    """Draws bins and their true levels, of the kinds that a rule on scale, centre or sex might mistake."""
    kind = draw(st.sampled_from(["only gains", "deep losses", "one chromosome", "yeast"]))
    if kind == "yeast":
        return YEAST_BINS, np.where(YEAST_BINS.chrom == "chrX", draw(st.sampled_from([-1.0, 0.58, 1.0])), 0.0)
    if kind == "one chromosome":
        bins = AUTOSOMES[AUTOSOMES.chrom == draw(st.sampled_from(["1", "8", "17"]))].reset_index(drop=True)
        is_changed = np.arange(len(bins)) < len(bins) * draw(st.sampled_from([0.3, 0.7, 1.0]))
        return bins, is_changed * draw(st.sampled_from([-3.0, -1.0, 0.58]))
    sizes = st.floats(0.45, 2.0) if kind == "only gains" else st.floats(-6.0, -1.0)
    levels = draw(st.dictionaries(st.integers(1, 22).map(str), sizes, min_size=1, max_size=12))
    return AUTOSOMES, AUTOSOMES.chrom.map(levels).fillna(0.0).to_numpy()


@settings(max_examples=60)
@given(good_inputs(), st.sampled_from([0.02, 0.06, 0.12]), st.integers(0, 1000))
def test_good_log_ratios_are_neither_refused_nor_rescaled(tmp_path_factory, case, noise_sd, seed):
    bins, levels = case
    path = tmp_path_factory.mktemp("good") / "S.bed"
    values = levels + np.random.default_rng(seed).normal(0, noise_sd, len(levels))
    bins.assign(value=values.round(4)).to_csv(path, sep="\t", index=False, header=False)
    segments = bayesseg.segment(path).segments
    found_levels, calls = (np.repeat(segments[column].to_numpy(), segments.bins) for column in ("log2", "call"))
    assert np.mean(np.abs(found_levels - levels) < 0.2) > 0.97
    assert np.mean(calls == np.select([levels > 0, levels < 0], ["gain", "loss"], "neutral")) > 0.97


def test_a_male_whose_autosomes_are_no_humans_has_one_copy_of_all_of_x(segment, save):
    lengths = {"1": 260, "2": 249, "3": 169, "4": 182, "5": 166, "6": 140, "7": 135, "8": 123, "9": 114, "X": 152}
    starts = np.concatenate([np.arange(each) * 1_000_000 for each in lengths.values()])
    table = pd.DataFrame({"chrom": np.repeat(list(lengths), list(lengths.values())), "start": starts})
    noise = np.random.default_rng(0).normal(0, 0.1, len(table))
    results = segment(save(table.assign(end=starts + 1_000_000, log2=noise - (table.chrom == "X"))), "--sex", "male")
    assert set(results.table().call) == {"neutral"}
    assert "genome" not in results.json["decisions"]

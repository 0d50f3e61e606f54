"""Panels of normals, and the matched normal."""

import json
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from assays import Assay

import bayesseg
from bayesseg.core._errors import DataError
from bayesseg.data._grid import Fault
from bayesseg.prepare import _components, _panel
from bayesseg.prepare._odd_normals import warn_of_odd_ones
from bayesseg.read._panel import read_panel

EVENTS = ("chr1", 0, 121_000_000, -0.5), ("chr8", 47_000_000, 10**9, 0.3), ("chr17", 35_000_000, 42_000_000, 1.5)
STORED = Path(__file__).parents[1] / "data"


@pytest.fixture
def learn(run, save):
    def learn(normals, *options):
        return run("reference", save(normals, "normals.tsv"), "--scale", "count", "-o", "panel.npz", *options).stderr

    return learn


def altered(found):
    return found.table().query("call != 'neutral'")


@pytest.mark.parametrize("capture", [False, True])
@pytest.mark.parametrize("normals", [4, 30])
def test_a_panel_removes_the_shared_wave_and_keeps_real_changes(capture, normals, learn, segment, save):
    assay = Assay(capture=capture)
    assert "Warning" not in learn(
        assay.normals(normals), "--genome", "hg38", "--gc", save(assay.covariates(), "gc.tsv")
    )
    panel = read_panel("panel.npz")
    assert (~panel.on_target).sum() == capture * (~assay.is_bait).sum()
    assert abs(np.corrcoef(panel.components[0][~assay.is_bait], assay.wave[~assay.is_bait])[0, 1]) > (
        0.8 if normals > 9 else 0.1
    )
    assert np.isnan(panel.level[assay.is_gap]).all() and np.isnan(panel.level).sum() < assay.is_gap.sum() + 20
    found = segment(save(assay.sample(*EVENTS, sex="male", wave=0.15)), "--reference", "panel.npz")
    assert altered(found).chrom.tolist() == [event[0] for event in EVENTS]
    np.testing.assert_allclose(altered(found).log2, [event[3] for event in EVENTS], rtol=0.1 if normals > 9 else 0.15)
    assert found.json["quality"]["wave_sd"] < (0.05 if normals > 9 else 0.12)  # of 0.15
    assert found.json["corrections"]["normals"] == normals


def test_independent_noise_has_no_component_and_a_noisy_bin_less_weight():
    random, sds = np.random.default_rng(0), np.where(np.arange(5000) % 50 == 0, 0.5, 0.1)
    rows = list(random.normal(0.2, sds, (40, 5000)).astype(np.float32))
    parts = _components.decompose([row - np.float32(0.2) for row in rows], np.ones(5000, dtype=bool), np.zeros(5000))
    assert len(parts.components) == 0 and np.abs(parts.shift[sds < 0.2]).max() < 0.08
    assert 8 < np.median(parts.variance[sds > 0.2]) < 25


@pytest.mark.parametrize("sexes", [("female",), ("male",), ("female", "male")])
@pytest.mark.parametrize("sex", ["female", "male"])
def test_any_sex_is_neutral_against_any_panel(sex, sexes, learn, segment, save):
    assay = Assay()
    learn(assay.normals(6, sexes), "--genome", "hg38")
    found = segment(save(assay.sample(sex=sex)), "--reference", "panel.npz")
    assert altered(found).empty and found.json["corrections"]["sex"]["used"] == sex
    assert ("chrY" in found.json["chromosomes"]) == (sex == "male" and "male" in sexes)


def test_a_panel_of_log_ratios_with_their_own_missing_probes(run, segment, save):
    assay = Assay()
    size, shared = len(assay.bins), 0.3 * assay.wave

    def array(shift=0.0):
        values = assay.random.uniform(0.7, 1.3) * shared + assay.random.normal(0, 0.1, size) + shift
        return assay.bins.assign(log2=values).sample(frac=0.97, random_state=assay.random)

    males = -0.6 * assay.where("chrX")
    run("reference", *(save(array(males * (at % 2)), f"N{at}.tsv") for at in range(6)), "-o", "panel.npz")
    assert len(read_panel("panel.npz").grid) == size
    found = segment(save(array(0.4 * assay.where("chr5"))), "--reference", "panel.npz", "--sex", "female")
    assert altered(found).chrom.tolist() == ["chr5"] and altered(found).log2.item() == pytest.approx(0.4, abs=0.04)


def test_a_normal_that_is_not_normal_is_named_and_does_no_harm(learn, segment, save):
    assay = Assay()
    noisy = assay.random.poisson(assay.counts() / 200)
    message = learn(
        assay.normals(6).assign(odd=assay.counts(*EVENTS), noisy=noisy),
        "--genome",
        "hg38",
        "--gc",
        save(assay.covariates(), "gc.tsv"),
    )
    assert [line.split(": ")[1] for line in message.splitlines() if "does not look normal" in line] == ["noisy"]
    assert "the panel goes on without odd" in message
    found = segment(save(assay.sample(EVENTS[0])), "--reference", "panel.npz")
    assert altered(found).chrom.tolist() == ["chr1"] and altered(found).log2.item() == pytest.approx(-0.5, abs=0.04)


@pytest.mark.parametrize("with_panel", [False, True])
def test_a_matched_normal_cancels_the_germline(with_panel, learn, segment, save):
    assay, germline = Assay(), ("chr3", 20_000_000, 28_000_000, -1.0)
    options = ["--gc", save(assay.covariates(), "gc.tsv")]
    if with_panel:
        learn(assay.normals(6), *options)
        options = ["--reference", "panel.npz"]
    tumour = save(assay.sample(germline, EVENTS[0], sex="male", wave=0.1))
    normal = save(assay.sample(germline, sex="male", wave=0.1), "N.tsv")
    found = segment(tumour, "--normal", normal, *options)
    assert altered(found).chrom.tolist() == ["chr1"] and found.json["corrections"]["sex"]["used"] == "male"
    assert "chr3" in set(altered(segment(tumour, *options)).chrom)


def test_a_lone_normal_that_is_a_tumour_is_warned_of(segment, save):
    assay = Assay()
    normal = save(assay.sample(("chr2", 0, 10**9, -1.0)), "N.tsv")
    assert "does not look normal" in segment(save(assay.sample()), "--normal", normal).stderr


def test_a_sample_that_does_not_match_is_refused(learn, refusal, save):
    assay = Assay()
    learn(assay.normals(3), "--genome", "hg38")
    table = assay.sample()
    longer = pd.concat(
        [table, table.groupby("chrom").tail(6).eval("start = start + 6000000").eval("end = end + 6000000")]
    )
    for other, options, message in [
        (Assay(width=2_000_000).sample(), [], "only 0% of its bins"),
        (table.assign(chrom=table.chrom + "_v2"), [], "leave out panel.npz"),
        (assay.bins.assign(log2=0.1 * assay.wave), [], "is of counts"),
        (table.query("end < 40_000_000"), ["--genome", "hg19"], "is of hg38, not hg19"),
    ]:
        assert message in refusal("segment", save(other), "--reference", "panel.npz", *options, "-o", "out")
    assert "same bins" in refusal(
        "reference", "normals.tsv", save(Assay(width=700_000).sample()), "--scale", "count", "-o", "new.npz"
    )
    assert not Path("new.npz").exists()
    learn(assay.normals(3))
    assert "same genome build" in refusal("segment", save(longer), "--reference", "panel.npz", "-o", "out")


def test_the_file_is_plain_repeatable_and_checked(learn, refusal, save, profile):
    normals = Assay().normals(3)
    learn(normals)
    whole = Path("panel.npz").read_bytes()
    learn(normals, "--threads", 2)
    assert Path("panel.npz").read_bytes() == whole
    with np.load("panel.npz", allow_pickle=False) as stored:
        arrays = dict(stored)
    about = json.loads(arrays["about"].tobytes())
    assert (about["format"], [each["sex"] for each in about["normals"]]) == (2, ["female", "male", "female"])
    np.savez("later.npz", **arrays | {"about": np.frombuffer(json.dumps(about | {"format": 99}).encode(), np.uint8)})
    np.savez("short.npz", **arrays | {"level": arrays["level"][1:]})
    np.savez("code.npz", **arrays | {"level": np.array([print])})
    at = zipfile.ZipFile("panel.npz").getinfo("level.npy").header_offset + 500
    for path, message in [
        ("later.npz", "upgrade bayesseg"),
        ("short.npz", "damaged"),
        ("code.npz", "damaged"),
        (save(whole[:-200], "cut.npz"), "damaged or cut short"),
        (save(whole[:at] + bytes(8) + whole[at + 8 :], "changed.npz"), "damaged"),
        ("normals.tsv", "not a panel"),
    ]:
        assert message in refusal("segment", save(profile), "--reference", path, "-o", "out")
    assert "would be overwritten" in refusal("reference", "normals.tsv", "-o", "normals.tsv")


def test_a_panel_of_format_1_tells_noisy_bins_from_dead_ones(tmp_path):
    arrays = dict(np.load(STORED / "reference1" / "panel.npz"))
    dead, working = np.flatnonzero(np.isnan(arrays["level"]))[0], np.flatnonzero(~np.isnan(arrays["level"]))[:2]
    arrays["level"][working[0]], arrays["variance"][working[0]] = np.nan, 30
    np.savez(tmp_path / "panel.npz", **arrays)
    assert read_panel(tmp_path / "panel.npz").faults[[dead, *working]].tolist() == [Fault.DEAD, Fault.NOISY, Fault.NONE]


@pytest.mark.parametrize("stored", ["reference1", "reference2"])
def test_a_stored_panel_of_every_format_still_corrects(stored, run, segment, sample_data):
    panel = STORED / stored / "panel.npz"
    found = segment(sample_data / "counts" / "tumour.tsv.gz", "--reference", panel)
    assert altered(found).chrom.tolist() == ["chr1", "chr8", "chr17"]
    np.testing.assert_allclose(altered(found).log2, [-0.5, 0.38, 2.0], atol=0.08)
    assert run("plot", found.folder, "-o", "plot.png").stderr == ""


def flat_normals(number, reads=1000, size=900):
    starts = np.arange(size) * 10_000
    bins = pd.DataFrame({"chrom": 1 + starts // 3_000_000, "start": starts, "end": starts + 10_000})
    counts = np.random.default_rng(0).poisson(reads, (number, size))
    return bins, {f"N{index}": row for index, row in enumerate(counts)}


def panel_of(bins, columns, tmp_path, **keywords):
    bayesseg.reference(bins.assign(**columns), tmp_path / "panel.npz", scale="count", **keywords)
    return read_panel(tmp_path / "panel.npz")


def test_a_bin_never_works_if_it_is_mostly_empty_far_too_shallow_or_far_too_noisy(tmp_path):
    bins, columns = flat_normals(9)
    for index, row in enumerate(columns.values()):
        row[10] *= index >= 5
        row[20] *= index >= 1
        row[[30, 40]] //= [20, 12]
    assert np.flatnonzero(np.isnan(panel_of(bins, columns, tmp_path).level[:40])).tolist() == [10, 30]


@pytest.mark.parametrize(("usual_zeros", "is_dead"), [(0, [False, True, True]), (4, [False, False, True])])
def test_shallow_normals_need_more_zeros_to_fail_a_bin(usual_zeros, is_dead):
    zeros = np.array([5, 7, 8, *[usual_zeros] * 7, 10], dtype=np.float32)
    normals = SimpleNamespace(rows=[np.zeros(11)] * 10 + [np.full(11, np.nan)] * 3, zeros=zeros)
    failed = _panel._mostly_failed(normals, SimpleNamespace(y=np.arange(11) == 10))
    assert failed.tolist() == is_dead + [False] * 8


def test_each_class_of_a_normal_is_centred_on_its_own_autosomes():
    row = np.array([1, 2, 3, -10, 9, 5, 6, 7, 9], dtype=np.float32)
    _panel._centre(row, np.arange(9) < 5, ~np.isin(range(9), [4, 8]))
    assert row.tolist() == [-1, 0, 1, -10, 7, -1, 0, 1, 3]


def test_the_first_level_is_the_median_of_the_normals_that_have_the_bin():
    rows = np.random.default_rng(0).normal(size=(6, 50)).astype(np.float32)
    rows[1:][np.random.default_rng(1).random((5, 50)) < 0.4] = np.nan
    np.testing.assert_allclose(_panel.median_of(list(rows)), np.nanmedian(rows, axis=0), atol=1e-6)


def test_an_odd_normal_is_named_with_its_figure(tmp_path, caplog):
    bins, columns = flat_normals(6)
    columns["N0"][:36] *= 2
    columns["N1"] = np.random.default_rng(1).poisson(100, 900)
    normals = panel_of(bins, columns, tmp_path).normals
    assert [each["altered_share"] for each in normals] == pytest.approx([0.04, 0, 0, 0, 0, 0], abs=0.01)
    assert normals[1]["noise_sd"] == pytest.approx(0.1 / np.log(2), rel=0.15)
    assert [each.partition(": ")[0] for each in caplog.messages if "does not look normal" in each] == ["N0", "N1"]
    assert "4% of it is gained or lost" in caplog.text
    warn_of_odd_ones([{"name": "N", "altered_share": 0.9, "noise_sd": 0.1}])
    assert "90% of it is gained or lost; samples will show the opposite change" in caplog.text


def test_beside_a_panel_a_normals_short_and_long_variants_are_removed_and_its_deletion_masked(tmp_path, prepared):
    bins, columns = flat_normals(8)
    tumour, normal = columns.pop("N0"), columns.pop("N1")
    panel_of(bins, columns, tmp_path)
    for row in (tumour, normal):
        row[101:104] //= 2
        row[400:500] = row[400:500] * 3 // 2
        row[700:712] = 0
    sample = prepared(bins.assign(count=tumour), reference=tmp_path / "panel.npz", normal=bins.assign(count=normal))
    assert sample.corrections["masked"] == {"absent from the normal": 12}
    assert np.abs(sample.mean_values()).max() < 0.2
    assert np.median(sample.column(0)[1]) == pytest.approx(1, abs=0.01)


def test_counts_weigh_as_much_as_their_bins_usual_reads(tmp_path, prepared):
    reads = np.where(np.arange(6000) // 48 % 2, 400, 100)
    bins, columns = flat_normals(2, reads, 6000)
    sample = prepared(bins.assign(count=columns["N0"]), normal=bins.assign(count=reads))
    weights = sample.column(0)[1]
    assert weights[reads == 400].mean() / weights[reads == 100].mean() == pytest.approx(4, rel=0.25)


def test_replicates_of_which_one_is_not_counts_do_not_fit_a_panel_of_counts(tmp_path, prepared, save):
    bins, columns = flat_normals(3)
    panel_of(bins, columns, tmp_path)
    files = [
        save(bins.assign(count=columns["N0"]), "a.tsv"),
        save(bins.assign(log2=np.log2(columns["N1"] / 1000)), "b.tsv"),
    ]
    with pytest.raises(DataError, match="is of counts, but this was read as log ratios"):
        prepared(files, replicates=True, reference=tmp_path / "panel.npz")


def test_a_lone_normals_zero_fails_its_bin_and_a_normal_without_values_has_no_noise():
    normals = SimpleNamespace(rows=[np.zeros(3)], zeros=np.array([1.0, 0, 0]))
    assert _panel._mostly_failed(normals, SimpleNamespace(y=np.zeros(3, dtype=bool))).tolist() == [True, False, False]
    assert _panel.to_residuals(np.full(3, np.nan), np.zeros(3), None, None, {}) == 0


def test_a_zero_is_empty_only_where_many_reads_were_expected(prepared):
    reads = np.full(900, 60)
    reads[100], reads[200] = 10, 300
    bins, columns = flat_normals(1, reads)
    columns["N0"][[100, 200]] = 0
    values = prepared(bins.assign(count=columns["N0"]), normal=bins.assign(count=reads)).mean_values()
    assert values[[100, 200]] == pytest.approx([np.log2(0.5 / 10.5), -10], abs=0.1)


@pytest.mark.parametrize("off_target_depth", [3, 0.3, 0.03])
def test_off_target_depths_far_under_the_targets_are_not_taken_for_no_reads(off_target_depth, segment, save):
    """The targets are the majority, as in an exome. Only the tumour's chromosome 2 is lost."""
    random, is_target = np.random.default_rng(0), np.arange(600) % 4 > 0
    starts = np.arange(600) % 200 * 100_000
    bins = pd.DataFrame({"chrom": np.repeat(["1", "2", "3"], 200), "start": starts})
    bins["end"] = starts + np.where(is_target, 200, 90_000)
    usual = np.where(is_target, 100, off_target_depth)
    tumour = save(bins.assign(depth=usual * np.repeat([1, 0.5, 1], 200) * random.lognormal(0, 0.05, 600)), "T.tsv")
    normal = save(bins.assign(depth=usual * random.lognormal(0, 0.05, 600)), "N.tsv")
    results = segment(tumour, "--normal", normal, "--scale", "count")
    assert results.table().bins.tolist() == [200, 200, 200]
    assert results.table().log2.tolist() == pytest.approx([0, -1, 0], abs=0.03)

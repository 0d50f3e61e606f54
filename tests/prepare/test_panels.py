"""Panels of normals, and the matched normal."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from assays import Assay

from bayesseg.prepare import _components
from bayesseg.read._panel import read_panel

EVENTS = ("chr1", 0, 121_000_000, -0.5), ("chr8", 47_000_000, 10**9, 0.3), ("chr17", 35_000_000, 42_000_000, 1.5)
STORED = Path(__file__).parents[1] / "data" / "reference1"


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
    found = segment(save(assay.sample(*EVENTS, sex="male", wave=0.15)), "--reference", "panel.npz", "--sex", "auto")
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
    found = segment(save(assay.sample(sex=sex)), "--reference", "panel.npz", "--sex", "auto")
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
    assert [line.split(": ")[1] for line in message.splitlines() if "does not look normal" in line] == ["odd", "noisy"]
    found = segment(save(assay.sample(EVENTS[0])), "--reference", "panel.npz", "--sex", "auto")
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
    found = segment(tumour, "--normal", normal, *options, "--sex", "auto")
    assert altered(found).chrom.tolist() == ["chr1"] and found.json["corrections"]["sex"]["used"] == "male"
    assert "chr3" in set(altered(segment(tumour, *options, "--sex", "auto")).chrom)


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
        (table.assign(chrom=table.chrom + "_v2"), [], "leave out --genome"),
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
    assert (about["format"], [each["sex"] for each in about["normals"]]) == (1, ["female", "male", "female"])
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


def test_a_stored_panel_of_format_1_still_corrects(run, segment, sample_data):
    found = segment(sample_data / "counts" / "tumour.tsv.gz", "--reference", STORED / "panel.npz", "--sex", "auto")
    assert altered(found).chrom.tolist() == ["chr1", "chr8", "chr17"]
    np.testing.assert_allclose(altered(found).log2, [-0.5, 0.38, 2.0], atol=0.08)
    assert run("plot", found.folder, "-o", "plot.png").stderr == ""

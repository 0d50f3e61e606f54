"""``plot`` and ``report``; the report in a real browser."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from patients import BRANCH, TRUNK, sample
from people import Lab, Person
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from bayesseg.data._calls import COLOURS
from bayesseg.figures._points import PointFinder, Points
from bayesseg.figures._scene import Scene
from bayesseg.read._saved import open_folder

PURITIES = {"rich": 0.7, "faint": 0.08, "clear": 0}
ODD_NAME = "a<b>&c"


def columns_with(path, colour):
    return np.flatnonzero((np.abs(imread(path)[60:-60, :, :3] * 255 - colour).max(axis=2) < 2).any(axis=0))


def test_a_plot_shows_calls_in_place_and_leaves_gaps_blank(run, segment, save, profile):
    folder = segment(save(profile.drop(index=range(97, 112))), "--track-line", "--strip-chr").folder
    assert run("plot", folder, "-o", "genome.png").stderr == ""
    gain, loss = (columns_with("genome.png", COLOURS[call]) for call in ("gain", "loss"))
    assert gain.max() < loss.min() and np.diff(gain).max() == 1 and np.diff(loss).max() > 150
    run("plot", folder, "-o", "part.png", "--region", "chr1:1,200,000-1,800,000")
    assert len(columns_with("part.png", COLOURS["gain"])) > 1500 and not len(columns_with("part.png", COLOURS["loss"]))


def without_bins(folder):
    """Leaves the folder as those of earlier releases are."""
    for path in Path(folder).glob("*.bins.npz"):
        path.unlink()
    return folder


def test_a_result_holds_all_that_its_pictures_need(run, segment, save, sample_data):
    table = pd.read_csv(sample_data / "alleles.tsv.gz", sep="\t")
    table["gene"] = [f"G{row // 10}" for row in table.index]
    results = segment(save(table), "--alleles", "--also", "bins,genes")
    bins, snps, genes = (results.table(f".{name}.tsv") for name in ("bins", "snps", "genes"))
    folder = segment("S.tsv", "--alleles").folder
    Path("S.tsv").unlink()
    (saved,) = open_folder(folder)
    points = PointFinder([saved], [], None).points(saved)
    for found, expected in zip(points, (bins, snps, genes), strict=True):
        pd.testing.assert_frame_equal(found, expected[found.columns], check_dtype=False, atol=1e-4)
    assert run("plot", folder, "-o", "a.svg", "--input", "S.tsv").stderr == ""


def test_a_folder_without_bins_is_drawn_from_its_table_or_its_input(run, segment, save, profile):
    run("plot", segment(save(profile)).folder, "-o", "stored.svg")
    plain, with_table = without_bins(segment("S.tsv").folder), without_bins(segment("S.tsv", "--also", "bins").folder)
    run("plot", plain, "-o", "a.svg")
    Path("S.tsv").rename("moved.tsv")
    run("plot", with_table, "-o", "b.svg")
    run("plot", plain, "-o", "c.svg", "--input", "moved.tsv")
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes() == Path("c.svg").read_bytes()
    assert Path("stored.svg").read_text().count("<use") == Path("a.svg").read_text().count("<use")
    assert "without its bins" in run("plot", plain, "-o", "d.pdf").stderr
    save(profile.assign(log2=-profile.log2))
    assert "has changed" in run("report", plain, "-o", "d.html").stderr


@pytest.mark.parametrize("suffix", [".segments.tsv", ".breakpoints.bed", ".sd.bedgraph", ".bins.npz", ".json"])
@pytest.mark.parametrize("damage", ["cut", "changed", "emptied"])
def test_a_damaged_result_is_refused_in_one_line(suffix, damage, refusal, segment, save, profile):
    results = segment(save(profile))
    data = results.file(suffix).read_bytes()
    damaged = {
        "cut": data[: data.index(b"\n") + 1],
        "changed": data[:-2] + bytes([data[-2] ^ 1]) + data[-1:],
        "emptied": b"",
    }
    results.file(suffix).write_bytes(damaged[damage])
    assert f"S{suffix}" in refusal("report", results.folder, "-o", "a.html")
    assert not Path("a.html").exists()


def test_a_changed_json_is_refused_by_pictures_and_taken_by_params(refusal, segment, save, profile):
    results = segment(save(profile))
    edited = results.json
    edited["hyperparameters"]["rate"] = 0.02
    results.file(".json").write_text(json.dumps(edited))
    assert "S.json: it has been changed" in refusal("plot", results.folder, "-o", "a.png")
    assert segment("S.tsv", "--params", results.file(".json")).json["hyperparameters"]["rate"] == 0.02


def test_a_gene_shows_a_change_of_a_part_of_it(run, segment, save, profile):
    genes = save("chr1\t0\t1100000\tPART\n", "genes.bed")
    run("plot", segment(save(profile), "--genes", genes).folder, "--region", "PART", "-o", "a.svg")
    assert "PART: partial gain" in svg_words("a.svg")


def test_plot_says_what_is_wrong(refusal, segment, save, profile):
    folder = segment(save(profile), save(profile, "T.tsv")).folder
    assert "--sample" in refusal("plot", folder, "-o", "a.png", status=2)
    assert ".pdf" in refusal("plot", folder, "-o", "a.jpg", status=2)
    assert "chr1, chr2" in refusal("plot", folder, "-o", "a.png", "--sample", "S", "--chrom", "chr7")
    assert "no results" in refusal("report", ".", "-o", "a.html")
    (folder / "S.mean.bedgraph").write_text("chr1\tbroken\n")
    assert "S.mean.bedgraph" in refusal("report", folder, "-o", "a.html")


@pytest.fixture
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = [
        "headless",
        "disable-gpu",
        "disable-background-networking",
        "disable-component-update",
        "window-size=1300,1500",
    ]
    if os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def test_the_report_says_what_was_not_assessed(browser, segment, sample_data):
    options = "--scale", "count", "--germline", "--cohort-reference", "--sample", "S03", "--also", "genes", "--report"
    browser.get(segment(sample_data / "panel" / "batch.tsv.gz", *options).file("report.html").as_uri())
    WebDriverWait(browser, 30).until(lambda _: browser.find_element(By.TAG_NAME, "body").get_attribute("data-ready"))

    def texts(selector):
        return [each.text for each in browser.find_elements(By.CSS_SELECTOR, selector)]

    assert "3 bins, in PMS2, STK11" in texts("#headline")[0]
    assert sorted(texts("#genes tbody td:first-child")) == ["BRCA1", "PMS2", "STK11"]
    assert texts("#masked tbody td:nth-child(4)") == [*["too variable between normals"] * 2, "never working in normals"]
    assert browser.get_log("browser") == []


def test_a_germline_batchs_report_lists_its_calls_and_no_plot_covers_a_table(browser, segment, sample_data):
    options = "--scale", "count", "--germline", "--cohort-reference", "--genome", "hg38", "--report"
    results = segment(sample_data / "panel" / "batch.tsv.gz", *options)
    browser.get(results.file("report.html").as_uri())
    wait = WebDriverWait(browser, 30).until
    wait(lambda _: browser.find_element(By.TAG_NAME, "body").get_attribute("data-ready"))
    rows, calls = browser.find_elements(By.CSS_SELECTOR, "#calls tbody tr"), results.table("cohort.calls.tsv")
    assert [(row.text.split()[0], row.text.split()[-1]) for row in rows] == list(
        zip(calls["sample"], calls.genes, strict=True)
    )
    rows[1].click()
    wait(lambda _: "BRCA1" in browser.find_element(By.ID, "genome").text)
    assert browser.find_element(By.ID, "sample-name").text == "S03"
    for plot in ("genome", "counts", "histogram"):
        box, drawing = (browser.find_element(By.CSS_SELECTOR, f"#{plot}{inner}") for inner in ("", " .main-svg"))
        assert box.rect["height"] == drawing.rect["height"] > 200
    assert browser.get_log("browser") == []


@pytest.fixture
def patient(save):
    return [save(sample(TRUNK, purity, seed), f"{name}.tsv") for seed, (name, purity) in enumerate(PURITIES.items())]


def test_a_patients_samples_are_drawn_above_each_other(patient, segment, run, refusal):
    folder = segment(*patient, "--related").folder
    run("plot", folder, "-o", "patient.svg")
    page = Path("patient.svg").read_text()
    assert re.findall(r"<!-- (rich|faint|clear)\b", page) == ["clear", "faint", "rich"]
    assert re.search(r"faint.  0.1\d* times the tumour DNA of rich", page)
    assert "clear.  Not sure to hold the tumour of rich" in page
    run("segment", patient[0], "--name", "other", "-o", folder)
    assert "--patient" in refusal("plot", folder, "-o", "x.png", status=2)
    assert "may name patient" in refusal("plot", folder, "--patient", "P9", "-o", "x.png")
    run("plot", folder, "--patient", "patient", "--region", "chr4:10,000,000-50,000,000", "-o", "part.svg")
    assert "Position on chr4 (Mb)" in Path("part.svg").read_text()


def test_many_samples_are_a_heat_map_with_like_ones_together(save, segment, run):
    cells = {
        f"cell{number}": sample(TRUNK + BRANCH * (number % 2), 1, number, 2 * 10**6, 0.1).log2 for number in range(14)
    }
    folder = segment(save(sample([], 0, 0, 2 * 10**6).drop(columns="log2").assign(**cells)), "--related").folder
    run("plot", folder, "-o", "cells.svg")
    kinds = [int(number) % 2 for number in re.findall(r"<!-- cell(\d+) -->", Path("cells.svg").read_text())]
    assert len(kinds) == 14
    assert np.count_nonzero(np.diff(kinds)) == 1


def test_the_report_shows_a_patients_samples_in_the_view_above(browser, patient, segment):
    browser.get(segment(*patient, "--related", "--report").file("report.html").as_uri())
    wait = WebDriverWait(browser, 30).until
    wait(lambda _: browser.find_element(By.TAG_NAME, "body").get_attribute("data-ready"))

    def layout(plot, path):
        return browser.execute_script(f"return document.getElementById('{plot}').layout.{path}")

    assert layout("patient", "annotations.map((each) => each.text)") == ["<b>clear</b>", "faint", "rich"]
    assert [each.text for each in browser.find_elements(By.CSS_SELECTOR, "#relatives td:first-child")] == [
        "faint",
        "rich",
    ]
    browser.find_element(By.ID, "region").send_keys("chr2\n")
    wait(lambda _: layout("patient", "xaxis.range") == layout("genome", "xaxis.range") == [120e6, 240e6])
    assert browser.get_log("browser") == []


def test_the_report_works_offline_in_a_browser(browser, segment, save, profile):
    table = profile.drop(columns="log2").assign(**{ODD_NAME: profile.log2, "z": -profile.log2})
    page = segment("-", "--report", stdin=save(table).read_bytes()).file("report.html")
    assert page.stat().st_size < 3_000_000
    browser.get(page.as_uri())
    wait = WebDriverWait(browser, 30).until

    def find(selector):
        return browser.find_element(By.CSS_SELECTOR, selector)

    def view():
        return browser.execute_script("return document.getElementById('genome').layout.xaxis.range")

    wait(lambda _: find("body").get_attribute("data-ready"))
    assert (
        find("#sample-name").text
        == find("#quality tbody td").text
        == find("#heatmap .ytick text").get_attribute("textContent")
        == ODD_NAME
    )
    assert view() == [0, 6_000_000]

    webdriver.ActionChains(browser).move_to_element(find("#genome")).click_and_hold().move_by_offset(
        150, 0
    ).move_by_offset(150, 0).release().perform()
    wait(lambda _: view()[1] - view()[0] < 3_000_000)

    assert len(browser.find_elements(By.CSS_SELECTOR, "#segments tbody tr")) == 2
    find("#segments th:nth-child(5)").click()
    assert "loss" in find("#segments tbody tr").text
    find("#segments tbody tr").click()
    wait(lambda _: view() == pytest.approx([3_750_000, 6_000_000], abs=10))

    Select(find("#sample")).select_by_index(1)
    wait(lambda _: find("#sample-name").text == "z")
    assert [entry for entry in browser.get_log("browser") if entry["level"] in ("SEVERE", "WARNING")] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
    assert page.as_uri() in requests and not [url for url in requests if url.startswith(("http", "ws", "ftp"))]


def test_a_tumours_report_draws_whole_copies_where_its_segments_lie(browser, segment, tmp_path):
    lab, person = Lab(tmp_path), Person("male")
    alleles = "--allele-file", lab.vcf("S", person)
    results = segment(lab.ratios("S", person), *alleles, "--absolute", "--genome", "hg38", "--report")
    browser.get(results.file("report.html").as_uri())
    WebDriverWait(browser, 30).until(lambda _: browser.find_element(By.TAG_NAME, "body").get_attribute("data-ready"))
    assert [entry for entry in browser.get_log("browser") if entry["level"] in ("SEVERE", "WARNING")] == []
    assert "2+1" in browser.find_element(By.ID, "lattice").text
    levels, lattice, segments = browser.execute_script("return [current.copyLevels, current.lattice, current.segments]")
    levels, places = pd.DataFrame(levels), pd.DataFrame(lattice["places"]).set_index(["major", "minor"])
    for row in pd.DataFrame(segments).query("bins > 15").itertuples():
        line = levels.query("x0 <= @row.x0 < x1 and copies == @row.copies")
        assert line.level.item() == pytest.approx(row.log2, abs=0.05)
        if row.chrom not in ("chrX", "chrY"):
            assert places.baf[row.major, row.minor] == pytest.approx(row.baf, abs=0.03)


def test_the_bins_are_found_from_another_folder_and_without_the_mask(
    run, segment, save, profile, tmp_path, monkeypatch
):
    save(profile), save("chr1\t100000\t400000\n", "mask.bed"), save("chr1\t0\t1\n", "split.bed")
    run("segment", "S.tsv", "--exclude", "mask.bed", "--split", "split.bed", "-o", "a/b")
    run("plot", without_bins("a/b"), "-o", "here.svg")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert run("plot", "../a/b", "-o", "there.svg").stderr == ""
    (tmp_path / "mask.bed").unlink(), (tmp_path / "split.bed").unlink()
    assert run("plot", "../a/b", "-o", "moved.svg", "--input", "../S.tsv").stderr == ""
    assert (tmp_path / "here.svg").read_bytes() == Path("there.svg").read_bytes() == Path("moved.svg").read_bytes()


def test_a_moved_input_is_read_with_the_columns_that_the_run_was_given(run, segment, save, profile):
    folder = segment(save(profile.rename(columns={"log2": "mine"}).assign(other=0.0)), "--column", "mine").folder
    without_bins(folder)
    run("plot", folder, "-o", "here.svg")
    Path("S.tsv").rename("moved.tsv")
    assert run("plot", folder, "-o", "moved.svg", "--input", "moved.tsv").stderr == ""
    assert Path("moved.svg").read_bytes() == Path("here.svg").read_bytes()


def test_an_input_serves_its_own_sample_and_is_blamed_on_no_other(run, refusal, segment, save, profile):
    save(profile, "A.tsv"), save(profile.assign(log2=-profile.log2), "B.tsv")
    folder = without_bins(segment("A.tsv", "B.tsv").folder)
    Path("B.tsv").rename("renamed.tsv")
    assert run("report", folder, "-o", "both.html", "--input", "renamed.tsv").stderr == ""
    changed = save(profile.assign(log2=0.1 * profile.log2), "new/B.tsv")
    assert "not what 'B' was segmented from" in refusal("report", folder, "-o", "both.html", "--input", changed)


def svg_words(path):
    """Matplotlib draws letters as curves, after a comment that holds the text."""
    return re.findall(r"<!-- (.*?) -->", Path(path).read_text())


@pytest.fixture
def amplified(profile):
    """ERBB2 is amplified and CDKN2A deeply lost; OTHER is neutral."""
    table = profile.assign(gene="Background")
    for rows, gene, level in ((range(48, 54), "ERBB2", 2.5), (range(66, 72), "CDKN2A", -2), (range(4, 8), "OTHER", 0)):
        table.loc[rows, "log2"] += level
        table.loc[rows, "gene"] = gene
    table.loc[12, "log2"] = -0.7
    return table


@pytest.mark.parametrize("also", [(), ("--also", "genes"), ("--also", "bins")])
def test_a_plot_labels_the_far_genes_and_finds_one_by_name(also, amplified, run, refusal, segment, save):
    folder = segment(save(amplified), *also).folder
    run("plot", folder, "-o", "genome.svg")
    assert {"ERBB2", "CDKN2A", "call threshold", "tamed outlier"} <= set(svg_words("genome.svg"))
    assert not {"OTHER", "Background", "centromere"} & set(svg_words("genome.svg"))
    run("plot", folder, "-o", "gene.svg", "--region", "erbb2")
    assert {"ERBB2: amplification", "Position on chr1 (kb)"} <= set(svg_words("gene.svg"))
    assert "no gene among its bins" in refusal("plot", folder, "-o", "a.png", "--region", "TP53")


def test_genes_can_be_given_when_plotting(run, refusal, segment, save, profile):
    folder = segment(save(profile), "--also", "bins").folder
    Path("S.tsv").unlink()
    assert "--genes" in refusal("plot", folder, "-o", "a.svg", "--region", "LOST")
    run("plot", folder, "-o", "a.svg", "--region", "LOST", "--genes", save("2\t2000000\t2100000\tLOST\n", "genes.bed"))
    assert "LOST: loss" in svg_words("a.svg")


def test_thresholds_follow_the_baseline_and_the_sex(segment, sample_data):
    counts = sample_data / "counts"
    options = (
        "--gc",
        counts / "gc.tsv.gz",
        "--genome",
        "hg38",
        "--sex",
        "male",
        "--baseline",
        0.05,
        "--gain-threshold",
        0.3,
    )
    (saved,) = open_folder(segment(counts / "tumour.tsv.gz", *options).folder)
    scene = Scene.of(saved, Points(), None)
    chr1, *_, pseudoautosomal, x, _y = scene.thresholds()[["gain", "loss"]].to_numpy()
    np.testing.assert_allclose([chr1, pseudoautosomal, x], [[0.35, -0.15], [0.35, -0.15], [-0.65, -1.15]])
    assert scene.centromeres().x0.iloc[0] == pytest.approx(122e6, abs=1e6)


def test_a_tumour_gets_its_three_panels(run, segment, sample_data):
    found = segment(sample_data / "alleles.tsv.gz", "--alleles", "--absolute")
    run("plot", found.folder, "-o", "a.svg")
    words = svg_words("a.svg")
    assert {"B-allele", "Copies", "Ploidy"} <= set(words)
    assert any(each.startswith(f"1: purity {found.json['tumour']['purity']:.2f}") for each in words)


def open_report(browser, results):
    browser.get(results.file("report.html").as_uri())
    WebDriverWait(browser, 30).until(lambda _: browser.find_element(By.TAG_NAME, "body").get_attribute("data-ready"))
    assert browser.get_log("browser") == []
    return lambda selector: [each.text for each in browser.find_elements(By.CSS_SELECTOR, selector)]


def test_the_report_opens_on_events_finds_a_gene_and_filters(browser, amplified, segment, save):
    texts = open_report(browser, segment(save(amplified), "--also", "genes", "--report"))
    assert {"ERBB2", "CDKN2A"} <= set(texts("#headline dd"))
    assert texts("#genes td:first-child") == ["ERBB2", "CDKN2A"]
    assert " ".join(texts("#segments td:nth-child(6)")) == "amplification deep_loss gain loss"
    browser.find_element(By.ID, "neutral").click()
    assert len(texts("#segments tbody tr")) == 9 and texts("#genes td:first-child")[-1] == "OTHER"
    browser.find_element(By.ID, "filter").send_keys("cdk")
    assert texts("#genes td:first-child") == texts("#segments td.list") == ["CDKN2A"]
    browser.find_element(By.ID, "region").send_keys("erbb2\n")
    WebDriverWait(browser, 30).until(lambda _: "ERBB2: amplification" in texts(".annotation-text"))
    low, high = browser.execute_script("return document.getElementById('genome').layout.xaxis.range")
    assert 1_000_000 < low < 2_400_000 and 2_700_000 < high <= 3_000_000


def test_the_report_shows_corrections_arms_and_purity(browser, segment, sample_data):
    counts = sample_data / "counts"
    options = "--gc", counts / "gc.tsv.gz", "--genome", "hg38", "--also", "arms", "--report"
    found = segment(counts / "tumour.tsv.gz", *options)
    texts = open_report(browser, found)
    facts = dict(zip(texts("#corrections dt"), texts("#corrections dd"), strict=True))
    assert float(facts["Noise after them"]) < float(facts["Noise before the corrections"])
    assert facts["X and Y are called"] == "as in a male"
    assert facts["Bins in a centromere"] == "185, left out"
    assert texts("#gc .xtitle") == ["GC share"]
    assert {"1p", "8q"} <= set(texts("#arms td:first-child"))
    texts = open_report(browser, segment(sample_data / "alleles.tsv.gz", "--alleles", "--absolute", "--report"))
    assert texts("#ranked dd")[0].startswith("Purity 0.") and texts("#solutions .xtitle") == ["Ploidy"]
    assert texts("#genome .y3title") + texts("#genome .y4title") == ["BAF", "Copies"]

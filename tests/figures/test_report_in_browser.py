"""The report in a real browser."""

import json
import os
import shutil

import pandas as pd
import pytest
from people import Lab, Person
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

ODD_NAME = "a<b>&c"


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

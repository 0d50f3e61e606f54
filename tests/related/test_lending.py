"""A patient's samples lend each other their breakpoints."""

import json

import numpy as np
import pandas as pd
import pytest
from patients import BRANCH, MB, OTHER, TRUNK, count_breakpoints, ends_of, found_among, sample, tumour_dna

import bayesseg


@pytest.fixture
def files(save):
    def files(**tables):
        return [save(table, f"{name}.tsv") for name, table in tables.items()]

    return files


@pytest.fixture
def patient(files):
    return files(
        rich=sample(TRUNK + BRANCH, 0.7, 1),
        middle=sample(TRUNK, 0.3, 2),
        faint=sample(TRUNK, 0.06, 3),
        stranger=sample(OTHER, 0.5, 4),
        healthy=sample([], 0, 5),
    )


def segments_of(results, name):
    return results.table(f"{name}.segments.tsv")


def json_of(results, name):
    return json.loads(results.file(f"{name}.json").read_text())


def files_of(results, name):
    return {key: content for key, content in results.contents().items() if key.startswith(f"{name}.")}


def test_a_faint_sample_gains_the_trunk_and_nothing_else(patient, segment):
    alone, related = segment(*patient), segment(*patient, "--related")
    assert found_among(segments_of(alone, "faint"), ends_of(TRUNK)) <= 3
    assert found_among(segments_of(related, "faint"), ends_of(TRUNK)) == len(ends_of(TRUNK))
    assert count_breakpoints(segments_of(related, "faint")) == len(ends_of(TRUNK))
    assert found_among(segments_of(related, "middle"), ends_of(BRANCH), 10 * MB) == 0
    assert found_among(segments_of(related, "rich"), ends_of(BRANCH)) == 2
    for name in ("stranger", "healthy"):
        assert files_of(related, name) == files_of(alone, name)


def test_each_pair_has_its_scale_and_its_share(patient, segment):
    results = segment(*patient, "--related")
    related = {name: json_of(results, name)["related"] for name in ("rich", "middle", "faint", "stranger", "healthy")}
    for name, purity in (("middle", 0.3), ("faint", 0.06)):
        pair, truth = related[name]["rich"], tumour_dna(TRUNK, purity) / tumour_dna(TRUNK + BRANCH, 0.7)
        assert 0.6 * truth < pair["scale_low"] < truth < pair["scale_high"] < 1.5 * truth
        assert related["rich"][name]["scale"] == pytest.approx(1 / pair["scale"], rel=1e-3)
    assert related["middle"]["rich"]["shared"] == pytest.approx(10 / 12, abs=0.03)
    assert related["rich"]["middle"]["shared"] > 0.95
    for name in ("stranger", "healthy"):
        assert related[name]["rich"]["scale_low"] == related[name]["rich"]["shared"] == 0
    assert related["healthy"]["rich"]["scale_high"] < 0.02
    assert [related["rich"]["healthy"][key] for key in ("scale", "scale_low", "scale_high")] == [None, 0, None]
    assert related["rich"]["stranger"]["scale_low"] == 0


def test_two_samples_without_changes_have_no_scale(files, segment):
    results = segment(*files(a=sample([], 0, 1), b=sample([], 0, 2)), "--related")
    blank = {"shared": 0.0, "scale": None, "scale_low": 0.0, "scale_high": None, "probability": None}
    assert json_of(results, "a")["related"] == {"b": blank}


def test_neither_the_order_nor_the_threads_matter(patient, segment):
    first, second = segment(*patient, "--related"), segment(*patient[::-1], "--related", "--threads", 2)
    assert first.contents() == second.contents()
    assert json_of(first, "faint") == json_of(second, "faint")


def test_the_patients_table_agrees_with_each_samples_segments(patient, files, segment):
    coarse = sample(TRUNK, 0.5, 6, width=3 * MB).query("chrom != 'chr8' and start > 0")
    results = segment(*patient, *files(coarse=coarse), "--related", "--strip-chr")
    table = results.table("patient.related.tsv")
    assert list(table.columns[:5]) == ["chrom", "start", "end", "coarse.log2", "coarse.call"]
    assert (table.end - table.start).sum() == 8 * 120 * MB
    for name in ("coarse", "rich", "faint", "healthy"):
        segments = segments_of(results, name)
        pairs = table.merge(segments, on="chrom", suffixes=("", "_own")).query("start_own <= start and end <= end_own")
        assert (pairs.end - pairs.start).sum() == (segments.end - segments.start).sum()
        assert len(pairs) == table[f"{name}.call"].count()
        assert pairs[[f"{name}.log2", f"{name}.call"]].values.tolist() == pairs[["log2", "call"]].values.tolist()


@pytest.mark.parametrize(("rich_width", "faint_width"), [(100_000, 700_000), (3 * MB, 250_000)])
def test_samples_may_lie_on_different_grids_under_different_names(rich_width, faint_width, files, segment):
    faint = sample(TRUNK, 0.07, 3, faint_width).assign(chrom=lambda table: table.chrom.str[3:])
    results = segment(*files(rich=sample(TRUNK, 0.7, 1, rich_width), faint=faint), "--related")
    found = segments_of(results, "faint").assign(chrom=lambda table: "chr" + table.chrom)
    assert found_among(found, ends_of(TRUNK), 3 * MB) == count_breakpoints(found) == len(ends_of(TRUNK))


def test_an_event_that_lies_between_a_relatives_bins_is_not_lent(files, segment):
    events = [*TRUNK, (7, 60.2, 60.8, 4, 4), (8, 50, 58, 2, 2)]
    sparse = sample(events, 0.08, 2, 2 * MB, noise=0.03).query("chrom != 'chr8' or not 48e6 <= start < 60e6")
    results = segment(*files(rich=sample(events, 0.7, 1, 50_000), sparse=sparse), "--related")
    assert count_breakpoints(segments_of(results, "rich").query("chrom in ('chr7', 'chr8')")) == 4
    assert count_breakpoints(segments_of(results, "sparse").query("chrom in ('chr7', 'chr8')")) == 0


def test_alleles_lend_a_loss_of_heterozygosity_that_changes_no_depth(files, segment):
    neutral = [(chrom, 20 + 5 * chrom, 70 + 3 * chrom, 2, 0) for chrom in range(1, 7)]
    paths = files(rich=sample(neutral, 0.8, 1, baf_sd=0.04), faint=sample(neutral, 0.07, 2, baf_sd=0.04))
    alone, related = (segment(*paths, "--alleles", *flags) for flags in ([], ["--related"]))
    assert found_among(segments_of(alone, "faint"), ends_of(neutral)) <= 4
    assert found_among(segments_of(related, "faint"), ends_of(neutral)) >= 10
    pair = json_of(related, "faint")["related"]["rich"]
    assert 0 < pair["scale_low"] < 0.07 / 0.8 < pair["scale_high"]


def test_a_stated_min_shift_holds_for_lent_breakpoints_too(patient, segment):
    assert count_breakpoints(segments_of(segment(*patient, "--related", "--min-shift", 0.15), "faint")) == 0


@pytest.mark.parametrize(
    "options",
    [
        ["--method", "adaptive"],
        ["--grid", 4],
        ["--estimate", "map"],
        ["--max-segments", 5],
        ["--min-length", 5, "--max-length", 300],
        ["--model", "normal", "--prior", "geometric"],
        ["--baseline", "median", "--draws", 5],
        ["--gaps", "ignore", "--absolute"],
    ],
    ids=lambda options: options[0],
)
def test_it_meets_the_other_options(options, patient, segment):
    found = segments_of(segment(patient[0], patient[2], "--related", *options), "faint")
    assert found_among(found, ends_of(TRUNK)) >= 8
    assert count_breakpoints(found) <= 12


def test_one_sample_or_one_chromosome_is_as_in_the_whole_run(patient, segment):
    whole, one = segment(*patient, "--related"), segment(*patient, "--related", "--sample", "faint")
    assert one.contents() == files_of(whole, "faint")
    part = segments_of(segment(*patient, "--related", "--chrom", "chr4"), "faint")
    assert part.values.tolist() == segments_of(whole, "faint").query("chrom == 'chr4'").values.tolist()
    posterior = bayesseg.segment(patient, related=True, sample="faint")
    assert posterior.segments.start.tolist() == segments_of(whole, "faint").start.tolist()
    assert posterior.related["rich"]["scale"] == pytest.approx(
        json_of(whole, "faint")["related"]["rich"]["scale"], 1e-3
    )


def test_the_columns_of_a_dataframe_can_be_relatives():
    table = sample(TRUNK, 0.7, 1).rename(columns={"log2": "rich"}).assign(faint=sample(TRUNK, 0.06, 3).log2)
    assert len(bayesseg.segment(table, related=True, sample="faint").breakpoints) >= 9
    with pytest.raises(bayesseg.DataError, match="sample="):
        bayesseg.segment(table, related=True)


@pytest.fixture
def sheet(patient, save):
    rows = pd.DataFrame({"sample": [path.stem for path in patient], "file": [path.name for path in patient]})
    return save(rows.assign(patient=["A", "B", "A", "B", ""]), "sheet.tsv")


def test_a_sheet_groups_its_samples_by_patient(sheet, segment, refusal):
    results = segment("--samples", sheet)
    assert sorted(path.name for path in results.folder.glob("*.related.tsv")) == ["A.related.tsv", "B.related.tsv"]
    assert list(json_of(results, "faint")["related"]) == ["rich"]
    assert "related" not in json_of(results, "healthy")
    assert segment("--samples", sheet, "--related", "--threads", 2).contents() == results.contents()
    own = segment("--samples", sheet, "--patient", "A").contents()
    assert own == files_of(results, "A") | files_of(results, "rich") | files_of(results, "faint")
    assert segment("--samples", sheet, "--sample", "faint").contents() == files_of(results, "faint")
    assert "A, B" in refusal("segment", "--samples", sheet, "--patient", "C", "-o", "none")


@pytest.mark.parametrize("options", [["--model", "normal"], ["--germline"]], ids=str)
def test_a_model_that_cannot_lend_refuses_the_flag_and_still_runs_the_sheet(options, sheet, patient, segment, refusal):
    assert "cannot be used" in refusal("segment", *patient, "--related", *options, "-o", "none", status=2)
    results = segment("--samples", sheet, "--patient", "A", *options)
    assert files_of(results, "faint") == segment(patient[2], *options).contents()
    assert ("share no evidence" in results.stderr) == (options != ["--germline"])
    assert "related" not in json_of(results, "faint")


def test_replicates_are_no_relatives(patient, refusal):
    assert "leave one out" in refusal("segment", *patient, "--related", "--replicates", "-o", "none", status=2)


def test_a_sample_that_fails_leaves_the_others_to_go_on(patient, save, segment):
    results = segment(*patient, save("chrom\tstart\tend\tlog2\nchr1\t0\t10\tten\n", "bad.tsv"), "--related", status=1)
    assert "going on without bad" in results.stderr
    assert results.contents() == segment(*patient, "--related").contents()


def test_a_rerun_without_relatives_warns_of_the_patients_table(patient, run):
    run("segment", *patient[:2], "--related", "-o", "results")
    run("segment", patient[2], "-o", "results")
    assert "left from" not in run("segment", *patient[:2], "--related", "-o", "results").stderr
    assert "left from" not in run("segment", patient[2], "-o", "results").stderr
    assert "patient.related.tsv" in run("segment", patient[0], "-o", "results").stderr


def test_a_sample_alone_in_its_patient_is_unchanged(patient, segment):
    assert files_of(segment(patient[0], "--related"), "rich") == segment(patient[0]).contents()


def test_the_stated_probabilities_and_intervals_come_true():
    """Each patient has a trunk, and a branch that the faint sample has or lacks."""
    random, stated, true, covers = np.random.default_rng(0), [], [], []
    for seed in range(25):
        events = [
            (chrom, *np.sort(random.choice(np.arange(10, 111, 10), 2, replace=False)), *random.choice([(2, 1), (1, 0)]))
            for chrom in range(1, 8)
        ]
        own, purity = [each for each in events if random.random() < 0.75], random.uniform(0.03, 0.08)
        table = (
            sample(events, 0.6, seed)
            .rename(columns={"log2": "rich"})
            .assign(faint=sample(own, purity, 100 + seed).log2)
        )
        found = bayesseg.segment(table, related=True, sample="faint")
        pair = found.related["rich"]
        covers.append(pair["scale_low"] <= tumour_dna(own, purity) / tumour_dna(events, 0.6) <= pair["scale_high"])
        for chrom, at in ends_of(events) if pair["shared"] else ():
            stated.append(found.bins.query("chrom == @chrom and abs(end - @at) <= 1e6").breakprob.sum())
            true.append((chrom, at) in ends_of(own))
    stated, true = np.array(stated), np.array(true)
    assert np.mean(covers) > 0.85
    is_reported, is_sure = stated >= 0.5, stated >= 0.9
    assert min(is_sure.sum(), (~is_reported).sum()) > 40
    assert true[is_reported].mean() == pytest.approx(stated[is_reported].mean(), abs=0.05)
    assert true[is_sure].mean() > 0.96
    assert true[~is_reported].mean() < stated[~is_reported].mean()


def test_a_follow_up_takes_its_tumour_from_a_rich_relative(files, segment):
    paths = files(rich=sample(TRUNK, 0.6, 1), plasma=sample(TRUNK, 0.02, 2, noise=0.04), clear=sample([], 0, 3))
    assert not segment(paths[1], "--absolute").json["tumour"]["detected"]
    results = segment(*paths, "--related", "--absolute", "--report")
    rich, plasma, clear = (json_of(results, name)["tumour"] for name in ("rich", "plasma", "clear"))
    assert (plasma["detected"], plasma["borrowed"], plasma["informed_by"]) == (True, True, ["rich"])
    assert 0.01 < plasma["purity_low"] < 0.02 < plasma["purity_high"] < 0.035
    assert (plasma["ploidy"], plasma["p_doubled"]) == (rich["ploidy"], rich["p_doubled"])
    assert plasma["solutions"][0]["purity"] == plasma["purity"]
    assert results.table("plasma.tumour.tsv").probability.sum() == pytest.approx(1, abs=0.02)
    assert not clear["detected"]
    within_a_range = json_of(segment(*paths, "--related", "--ploidy", "1.5:3"), "plasma")["tumour"]
    assert within_a_range["borrowed"] and within_a_range["purity"] == pytest.approx(plasma["purity"], rel=0.1)
    assert segment(*paths, "--related", "--absolute", "--sample", "plasma").contents() == files_of(results, "plasma")


def doubled(events):
    """Returns the events on a genome that has two copies of each allele, before they change."""
    pieces = [(chrom, 0, 120, 2, 2) for chrom in range(1, 9)]
    return pieces + [(chrom, start, end, major - 1, minor - 1) for chrom, start, end, major, minor in events]


def test_a_relative_with_odd_copies_shows_that_the_genome_has_doubled(files, segment):
    even = [(1, 20, 90, 2, 0), (2, 0, 60, 4, 2), (3, 40, 120, 2, 0)]
    odd = [(4, 0, 80, 2, 1), (5, 30, 120, 3, 2), (6, 0, 70, 2, 1), (7, 20, 90, 3, 2)]
    tables = {
        "plain": sample(doubled(even), 0.5, 1, baf_sd=0.03),
        "odd": sample(doubled(even + odd), 0.9, 2, baf_sd=0.03),
    }
    paths = files(**tables)
    alone, related = (segment(*paths, "--alleles", "--absolute", *flags) for flags in ([], ["--related"]))
    assert json_of(alone, "odd")["tumour"]["p_doubled"] > 0.9
    before, after = (json_of(each, "plain")["tumour"] for each in (alone, related))
    assert after["informed_by"] == ["odd"]
    assert after["p_doubled"] / (1 - after["p_doubled"]) > 3 * before["p_doubled"] / (1 - before["p_doubled"])


def test_simulate_makes_a_patient(run, segment, refusal, tmp_path):
    design = "--bins", 4000, "--chromosomes", 8, "--breakpoints", 30, "--noise-sd", 0.05, "--alleles"
    run("simulate", "-o", "P.tsv", "--related", "0.8,0.4,0", *design)
    truths = [pd.read_csv(f"P_{number}.truth.bed", sep="\t", header=None) for number in (1, 2, 3)]
    first, second, _ = ({*zip(each[0], each[1], strict=True)} for each in truths)
    assert len(first & second) > 25
    assert first ^ second
    assert truths[2][3].tolist() == [0] * 8
    results = segment("--samples", "P.tsv", "--alleles", "--absolute")
    assert [json_of(results, f"P_{number}")["tumour"]["purity"] for number in (1, 2)] == pytest.approx(
        [0.8, 0.4], abs=0.03
    )
    assert "--purity" in refusal("simulate", "-o", "Q.tsv", "--related", "0.5,0.2", "--purity", 0.3, status=2)
    assert "between 0 and 1" in refusal("simulate", "-o", "Q.tsv", "--related", "0.5,2", status=2)

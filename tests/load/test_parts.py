"""A sample's parts, repeated rows, and the chromosomes that are not what their names suggest."""

import numpy as np
import pandas as pd
import pytest
from exomes import SOMATIC, Capture
from people import PSEUDOAUTOSOMAL_END, Lab, Person

MAN = Person("male")


def calls(results):
    return results.table().query("call != 'neutral'")


@pytest.mark.parametrize("name", ["S.{}.tsv", "{}_S.tsv", "S/{}.tsv"])
def test_a_file_for_each_chromosome_gives_the_result_of_one_file(segment, save, tmp_path, name):
    whole = Lab(tmp_path / "whole").counts("S", MAN)
    parts = [save(rows, name.format(chrom)) for chrom, rows in pd.read_table(whole).groupby("chrom", sort=False)]
    assert segment(*parts).contents() == segment(whole).contents()


def test_samples_that_are_numbered_like_chromosomes_stay_apart(segment, save, profile):
    results = segment(save(profile, "S_1.tsv"), save(profile.assign(log2=-profile.log2), "S_2.tsv"))
    assert {path.name for path in results.folder.glob("*.json")} == {"S_1.json", "S_2.json"}


def test_cnvkits_two_coverage_files_are_one_sample_of_depths(segment, save):
    capture = Capture(SOMATIC, off_target_width=1_000_000)
    means = np.where(capture.is_bait, 300, 0.4) * np.where(capture.is_y, 0.002, 1)
    means[capture.on("chr13")] /= 2
    table = capture.bins.assign(depth=(means * capture.random.lognormal(0, 0.05, len(means))).round(5))
    coverage = table.rename(columns={"chrom": "chromosome"}).assign(log2=np.log2(table.depth).round(4))
    targets = save(coverage[capture.is_bait], "S.targetcoverage.cnn")
    between = save(coverage[~capture.is_bait], "S.antitargetcoverage.cnn")
    results = segment(targets, between)
    assert results.json["sample"] == "S"
    assert set(calls(results).chrom) == {"chr13"}
    assert results.table().equals(segment(save(table), "--scale", "count").table())


def test_control_freecs_counts_and_gc_are_read(segment, save):
    random = np.random.default_rng(0)
    windows = pd.DataFrame({"chrom": np.repeat(["1", "2", "3"], 200), "start": np.tile(np.arange(200) * 50_000, 3)})
    gc = random.uniform(0.35, 0.55, len(windows)).round(3)
    counts = random.poisson(900 * np.exp2(3 * (gc - 0.45) - (windows.chrom == "3")))
    sample = save(windows.assign(count=counts), "S.cpn", header=False)
    profile = save(windows.assign(gc=gc, known=1.0, mappable=0.98), "GC_profile.cnp", header=False)
    table = segment(sample, "--gc", profile).table()
    assert table.end.tolist() == [10_000_000] * 3
    assert table.log2.tolist() == pytest.approx([0, 0, -1], abs=0.05)


def test_rows_that_repeat_a_place_and_its_value_count_once(segment, save, profile):
    thrice = pd.concat([profile] * 3).sort_values(["chrom", "start"])
    results = segment(save(thrice, "thrice/S.tsv"))
    assert results.contents() == segment(save(profile)).contents()


def test_probes_at_one_place_with_their_own_values_all_count(segment, save, profile):
    twice = pd.concat([profile, profile.assign(log2=profile.log2 + 0.01)]).sort_values(["chrom", "start"])
    assert segment(save(twice)).table().bins.sum() == 2 * len(profile)


def test_illuminas_xy_lies_on_x(segment, save, tmp_path):
    lab = Lab(tmp_path / "plain")

    def labelled(name, person):
        table = pd.read_table(lab.array(name, person))
        is_shared = table.chrom.eq("chrX") & (table.position < PSEUDOAUTOSOMAL_END)
        return save(pd.concat([table[~is_shared], table[is_shared].assign(chrom="XY")]), f"{name}.tsv")

    path = labelled("S", MAN.normal())
    results = segment(path, "--genome", "none")
    assert "XY" not in set(results.table().chrom)
    assert calls(results).empty
    assert segment(path, "--genome", "hg38").contents() == segment(lab.folder / "S.tsv", "--genome", "hg38").contents()


@pytest.mark.parametrize("name", ["chrM", "MT"])
@pytest.mark.parametrize("options", [[], ["--germline"], ["--absolute"]])
def test_mitochondria_get_no_call(segment, save, tmp_path, name, options):
    nuclear = pd.read_table(
        Lab(tmp_path).ratios("nuclear", Person("female", purity=0.6 * ("--germline" not in options)))
    )
    starts = np.arange(16) * 1000
    mitochondrial = pd.DataFrame({"chrom": name, "start": starts, "end": starts + 1000, "log2": 3 + starts / 1e5})
    results = segment(save(pd.concat([nuclear, mitochondrial])), "--also", "masked", *options)
    assert name not in set(results.table().chrom)
    assert "in an organelle" in results.file(".masked.bed").read_text()


def test_a_job_on_a_womans_y_has_a_result_without_calls(segment, tmp_path):
    table = segment(Lab(tmp_path).counts("S", Person("female").normal()), "--chrom", "Y").table()
    assert set(table.chrom) == {"chrY"} and set(table.call) == {"neutral"}
    assert table[["p_gain", "p_loss"]].to_numpy().max() == 0


@pytest.mark.parametrize("kind", ["counts", "ratios"])
def test_a_job_on_x_alone_takes_the_sex_from_the_whole_run(segment, save, tmp_path, kind):
    path = getattr(Lab(tmp_path / "whole"), kind)("S", MAN)
    whole = segment(path)
    part = segment(save(pd.read_table(path).query("chrom == 'chrX'")), "--params", whole.file(".json"))
    assert part.table().equals(whole.table().query("chrom == 'chrX'").reset_index(drop=True))


def test_a_stored_panel_with_xy_as_a_chromosome_still_corrects_those_probes(segment, cases):
    folder = cases.parent / "reference2"
    results = segment(folder / "xy.tsv.gz", "--column", "S", "--reference", folder / "xy.npz", "--also", "bins")
    bins = results.table(".bins.tsv")
    assert (bins.chrom == "X").sum() == 50
    assert bins.log2.abs().max() < 0.25

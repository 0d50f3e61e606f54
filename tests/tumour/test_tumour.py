"""Purity, ploidy and whole copies."""

import numpy as np
import pandas as pd
import pytest
from people import Lab, Person

import bayesseg
from bayesseg.data._sample import Zone
from bayesseg.methods.tumour._method import _Solved

STATES = [(1, 1), (2, 1), (1, 1), (1, 0), (1, 1), (2, 0), (1, 1), (3, 1), (1, 1), (1, 1)]


def tumour(states, purity, compression=1.0, size=250, seed=0):
    """A chromosome of 25 Mb for each state. Copies that are not whole stand for a subclone."""
    random, (major, minor) = np.random.default_rng(seed), np.repeat(np.array(states, dtype=float), size, axis=0).T
    signal = purity * (major + minor) + 2 * (1 - purity)
    share = (purity * np.where(random.random(len(major)) < 0.5, major, minor) + 1 - purity) / signal
    table = pd.DataFrame(
        {"chrom": np.arange(len(major)) // size + 1, "position": np.arange(len(major)) % size * 100_000 + 1}
    )
    log2 = compression * np.log2(signal / signal.mean()) + random.normal(0, 0.1, len(major))
    return table.assign(log2=log2.round(4), baf=np.clip(random.normal(share, 0.03), 0, 1).round(4), genotype="AB")


@pytest.mark.parametrize(("purity", "compression"), [(0.3, 1.0), (0.65, 0.55), (1.0, 0.8)])
def test_purity_ploidy_and_each_alleles_copies(purity, compression, segment, save):
    found = segment(save(tumour(STATES, purity, compression)), "--alleles", "--absolute")
    fit, table = found.json["tumour"], found.table()
    assert (fit["purity"], fit["ploidy"]) == pytest.approx((purity, 2.2), abs=0.05) and fit["detected"]
    assert fit["purity_low"] <= purity <= fit["purity_high"] and fit["ploidy_low"] <= 2.2 <= fit["ploidy_high"]
    assert " ".join(table.columns[11:20]) == "snps baf p_imbalance copies p_copies cell_fraction major minor p_loh"
    assert (
        list(zip(table.major, table.minor, strict=True)) == STATES and (table.copies == table.major + table.minor).all()
    )
    assert table.p_loh.round().tolist() == [minor == 0 for _, minor in STATES] and table.p_copies.min() > 0.7
    assert "".join(each[0] for each in table.call) == "ngnlnnngnn" and set(table.cell_fraction) == {1}
    surface = found.table(".tumour.tsv")
    assert surface.probability.sum() == pytest.approx(1, abs=0.01)
    assert surface.purity[surface.probability.idxmax()] == pytest.approx(purity, abs=0.05)


def test_a_doubled_genome_is_told_where_it_can_be_and_shown_as_doubtful_where_not(segment, save):
    doubled = [(2, 2), (2, 1), (2, 2), (2, 0), (3, 2), (2, 2), (3, 1), (2, 2)]
    found = segment(save(tumour(doubled, 0.6)), "--alleles", "--absolute")
    assert found.json["tumour"]["solutions"][0] == pytest.approx(
        {"purity": 0.6, "ploidy": 3.75, "probability": 1}, abs=0.08
    )
    assert "".join(each[0] for each in found.table().call) == "nlnlgnnn"
    either = segment(save(tumour([(2, 2), (4, 2), (2, 2), (2, 0), (2, 2)], 0.5)), "--alleles", "--absolute")
    solutions = {round(each["ploidy"]): each for each in either.json["tumour"]["solutions"][::-1]}
    assert (solutions[2]["purity"], solutions[4]["purity"]) == pytest.approx((0.667, 0.5), abs=0.03)
    assert min(solutions[2]["probability"], solutions[4]["probability"]) > 0.003
    fixed = segment("S.tsv", "--alleles", "--ploidy", "3.5:4.5")
    assert fixed.table().copies.tolist() == [4, 6, 4, 2, 4]
    assert segment("S.tsv", "--alleles", "--purity", 0.5).table().copies.tolist() == [4, 6, 4, 2, 4]


def test_a_subclone_an_amplification_and_a_deep_loss(segment, save):
    table = tumour([*STATES, *STATES, (1, 0.5)], 0.8)
    table.loc[100:111, "log2"] += np.log2((0.8 * 30 + 0.4) / 2)
    table.loc[600:615, "log2"] += np.log2(0.4 / 2)
    found = segment(save(table), "--alleles", "--absolute").table()
    assert found.iloc[-1][["copies", "minor", "call"]].tolist() == [1, 0, "loss"]
    assert found.cell_fraction.iloc[-1] == pytest.approx(0.5, abs=0.08) and (found.cell_fraction[:-1] == 1).all()
    assert found.query("state == 'amplification'").copies.item() == pytest.approx(30, abs=4)
    assert found.query("state == 'deep_loss'").copies.item() == 0


def test_log_ratios_alone_give_the_tumour_fraction_and_calls_under_the_threshold(segment, save):
    path = save(tumour(STATES, 0.12, size=600)[["chrom", "position", "log2"]])
    assert set(segment(path).table().call) == {"neutral"}
    found = segment(path, "--absolute", "--also", "calls")
    assert found.json["tumour"]["purity"] == pytest.approx(0.12, abs=0.02) and "major" not in found.table()
    assert found.table().copies.tolist() == list(map(sum, STATES))
    assert found.table(".gain.bedgraph").groupby(0, sort=False)[3].median().round().tolist() == [
        0,
        1,
        0,
        0,
        0,
        0,
        0,
        1,
        0,
        0,
    ]


@pytest.mark.parametrize("alleles", [[], ["--alleles"]])
def test_a_normal_has_no_tumour_and_keeps_its_inherited_deletion(alleles, segment, save):
    table = tumour([(1, 1)] * 20, 1.0)
    table.loc[100:109, "log2"] -= 1
    table.loc[100:109, "genotype"] = "AA"
    table.loc[100:109, "baf"] = 0.0
    found = segment(save(table), "--absolute", *alleles)
    fit = found.json["tumour"]
    assert (fit["detected"], fit["purity"], fit["solutions"]) == (False, None, []) and 0.01 < fit["purity_high"] < 0.12
    assert found.table().copies.tolist() == [2, 1, *[2] * 20] and "no tumour is detected" in found.stderr


def test_a_males_x_has_one_copy_in_his_normal_cells(segment, save):
    table = tumour([*STATES, (1, 1)], 0.6).astype({"chrom": str})
    table.loc[table.chrom == "11", ["chrom", "genotype", "baf"]] = "X", "AA", 0.0
    table.loc[table.chrom == "X", "log2"] += np.where(np.arange(250) < 200, -1, np.log2(1.6 / 2))
    found = segment(save(table), "--alleles", "--absolute", "--sex", "male").table()
    assert found[-2:][["copies", "minor", "call"]].values.tolist() == [[1, 0, "neutral"], [2, 0, "gain"]]


def test_nothing_depends_on_the_seed_the_threads_or_the_split(refusal, segment, save):
    table, options = tumour(STATES, 0.5), ("--alleles", "--absolute")
    whole = segment(save(table), *options)
    assert segment("S.tsv", *options, "--seed", 7, "--threads", 2).contents() == whole.contents()
    assert segment("S.tsv", *options, "--chrom", 4).table().values.tolist() == whole.table()[3:4].values.tolist()
    part = save(table.query("chrom == 4"), "part.tsv"), "--params", whole.file(".json"), "-o", "out"
    assert "the whole" in refusal("segment", *part, "--absolute") and "the whole" in refusal(
        "segment", *part, "--alleles"
    )
    for bad in ("0", "0.8:0.2", "high", "1:2:3"):
        assert "LOW:HIGH" in refusal("segment", "S.tsv", "--purity", bad, "-o", "out", status=2)


def test_the_vcf_and_the_cns_have_each_alleles_copies(segment, save):
    found = segment(save(tumour(STATES, 0.6)), "--alleles", "--absolute", "--also", "vcf,cns")
    cns, table = found.table(".cns"), found.table()
    assert (
        cns[["baf", "cn", "cn1", "cn2"]].values.tolist() == table[["baf", "copies", "major", "minor"]].values.tolist()
    )
    records = [line.split("\t") for line in found.file(".vcf").read_text().splitlines() if not line.startswith("#")]
    fields = [dict(zip(each[8].split(":"), each[9].split(":"), strict=True)) for each in records]
    listed = [(a[4], a[7].endswith("LOH"), b["CN"], b["TCN"], b["MCN"]) for a, b in zip(records, fields, strict=True)]
    assert listed == [
        ("<DUP>", False, "3.00", "3", "1"),
        ("<DEL>", True, "1.00", "1", "0"),
        ("<CNV>", True, "2.00", "2", "0"),
        ("<DUP>", False, "4.00", "4", "1"),
    ]


@pytest.mark.parametrize("kind", [["--alleles"], ["--depth", 60]])
def test_simulate_makes_a_tumour_that_gives_its_truth_back(kind, run, segment):
    run("simulate", "-o", "S.tsv", "--purity", 0.6, "--ploidy", 3, "--bins", 12_000, "--breakpoints", 20, *kind)
    found, truth = segment("S.tsv", "--alleles", "--absolute"), pd.read_csv("S.truth.bed", sep="\t", header=None)
    table = found.table()
    called, true = (
        np.repeat(table[["major", "minor"]].values, table.bins, axis=0),
        np.repeat(truth[[4, 5]].values, (truth[2] - truth[1]) // 1000, axis=0),
    )
    assert (called == true).all(axis=1).mean() > 0.98
    assert (found.json["tumour"]["purity"], found.json["tumour"]["ploidy"]) == pytest.approx(
        (0.6, true.sum(axis=1).mean()), abs=0.05
    )


def test_simulate_makes_subclones_that_the_fit_finds(run, segment, refusal):
    design = "--purity", 0.7, "--depth", 60, "--chromosomes", 10, "--breakpoints", 40, "--bins", 30_000
    run("simulate", "-o", "S.tsv", *design, "--subclones", "0.3,0.6")
    truth = pd.read_csv(
        "S.truth.bed", sep="\t", names=["chrom", "start", "end", "log2", "major", "minor", "fraction", "mean"]
    )
    total, is_subclonal = truth.major + truth.minor, truth.fraction < 1
    assert set(truth.fraction) == {0.3, 0.6, 1}
    assert truth["mean"].tolist() == pytest.approx(total - np.sign(total - 2) * (1 - truth.fraction))
    found = segment("S.tsv", "--alleles", "--absolute")
    fit, table = found.json["tumour"], found.table()
    assert fit["purity"] == pytest.approx(0.7, abs=0.02)
    assert fit["subclonal_share"] == pytest.approx((truth.end - truth.start)[is_subclonal].sum() / 3e7, abs=0.02)
    errors = np.repeat(table.cell_fraction, table.bins).values - np.repeat(
        truth.fraction, truth.eval("end - start") // 1000
    )
    assert np.mean(errors.abs() < 0.06) > 0.95
    for bad in ("1", "0.3,x", ""):
        assert "between 0 and 1" in refusal("simulate", "-o", "bad.tsv", "--subclones", bad, status=2)


def test_a_mosaic_trisomy_is_a_tumour(segment, save):
    found = segment(save(tumour([(2, 1), *[(1, 1)] * 19], 0.3, 0.6)), "--alleles", "--absolute")
    assert found.table().copies.tolist() == [3, *[2] * 19]
    assert found.json["tumour"]["purity"] == pytest.approx(0.3, abs=0.04)


def test_an_amplification_of_one_allele_leaves_the_other_one_copy(segment, save):
    results = segment(save(tumour([*STATES, (19, 1), (14, 6)], 0.6)), "--alleles", "--absolute")
    one_allele, both_alleles = results.table()[-2:].itertuples()
    assert (one_allele.state, one_allele.minor) == ("amplification", 1)
    assert both_alleles.minor / both_alleles.copies == pytest.approx(6 / 20, abs=0.03)


def test_the_limits_of_the_states_lie_halfway_between_whole_copies():
    fit = bayesseg.segment(tumour(STATES, 0.6), alleles=True, purity=0.6)._result.findings.tumour
    absolute = _Solved(tumour=fit, copies=[], usual_copies=2, empty_share=0.0)
    for zone, copies in [(Zone(), [2.5, 1.5, 4.5, 0.5]), (Zone(level=-1.0, copies=1), [1.5, 0.5, 2.5, 0.5])]:
        signals = 0.6 * np.array(copies) + 0.4 * zone.copies
        assert list(absolute.limits(zone)) == pytest.approx(np.log2(signals / (0.6 * 2.2 + 0.8)), abs=0.06)


def test_a_gene_is_lost_with_its_segment_however_few_the_tumour_cells(segment, save):
    genes = save("3\t1000000\t2000000\tKEPT\n4\t1000000\t2000000\tLOST\n", "genes.bed")
    results = segment(save(tumour(STATES, 0.2)), "--alleles", "--absolute", "--genes", genes, "--also", "genes")
    table = results.table(".genes.tsv")
    assert table.call.tolist() == ["neutral", "loss"]
    assert table.p_loss.tolist() == pytest.approx([0, 1], abs=0.01)


@pytest.mark.parametrize(("sex", "usual"), [("male", 1), ("female", 2)])
def test_an_amplicon_on_x_has_its_copies_in_either_sex(sex, usual, segment, save, tmp_path):
    person = Person(sex, purity=0.7)
    table = pd.read_csv(Lab(tmp_path).ratios("S", person), sep="\t")
    is_amplified = table.chrom.eq("chrX") & table.start.between(66e6, 80e6)
    table.loc[is_amplified, "log2"] += np.log2(0.7 * 30 / usual + 0.3)
    segments = segment(save(table), "--purity", 0.7, "--sex", sex).table()
    assert segments.query("state == 'amplification' and chrom == 'chrX'").copies.tolist() == [pytest.approx(30, abs=2)]

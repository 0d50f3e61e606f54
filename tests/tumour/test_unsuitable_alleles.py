"""Alleles that are folded, contaminated, somatic, inbred, sparse, or not the sample's."""

import numpy as np
import pytest
from karyotypes import DIPLOID, Assay
from people import SNPS, Lab, Person

LOH = {"2", "3", "4"}


@pytest.fixture
def fitted(segment, save):
    def fitted(assay, alleles, *options):
        return segment(save(assay.bins), "--allele-file", save(alleles, "alleles.tsv"), "--absolute", *options)

    return fitted


def check(results, purity=0.6, warning=None):
    table, warnings = results.table(), [each for each in results.json["warnings"] if "fits too" not in each]
    assert results.json["tumour"]["purity"] == pytest.approx(purity, abs=0.04)
    assert set(table.chrom[(table.p_loh > 0.5) & (table.bins > 2)]) == LOH
    assert [warning in each for each in warnings] == ([True] if warning else [])


@pytest.mark.parametrize("with_normal", [True, False])
def test_alleles_that_suit_get_no_warning(with_normal, fitted):
    assay = Assay()
    check(fitted(assay, assay.counts(with_normal=with_normal)))


@pytest.mark.parametrize("fold", [np.maximum, np.minimum])
@pytest.mark.parametrize("normal", ["folded", "plain", "none"])
@pytest.mark.parametrize("has_depths", [True, False])
def test_folded_bafs_give_what_plain_ones_do(fold, normal, has_depths, fitted):
    assay = Assay()
    counts, table = assay.counts(), assay.places.copy()
    table["baf"] = fold(counts.alt_count, counts.ref_count) / 80
    if normal != "none":
        other = counts.normal_ref_count if normal == "folded" else counts.normal_alt_count
        table["normal_baf"] = fold(counts.normal_alt_count, other) / 80
    results = fitted(assay, table.assign(depth=80) if has_depths else table)
    check(results)
    assert "read as folded" in results.stderr and abs(results.json["allele_hyperparameters"]["bias"]) < 0.05


@pytest.mark.parametrize("with_normal", [True, False])
@pytest.mark.parametrize("share", [0.08, 0.2])
def test_another_persons_dna_is_warned_of_and_is_no_loh(with_normal, share, fitted):
    assay = Assay()
    bafs = (1 - share) * assay.bafs + share * assay.draw_haplotypes().mean(axis=0)
    results = fitted(assay, assay.counts(bafs, with_normal))
    table = results.table()
    assert set(table.chrom[(table.p_loh > 0.5) & (table.bins > 2)]) <= LOH
    assert [each for each in results.json["warnings"] if "contaminated" in each]


def test_artefacts_at_low_fractions_are_warned_of_and_are_no_loh(fitted):
    assay = Assay(snps_in_a_bin=6)
    bafs = np.where(assay.germline == 0, assay.random.uniform(0.03, 0.12, len(assay.places)), assay.bafs)
    check(fitted(assay, assay.counts(bafs, with_normal=False)), warning="artefacts")


def test_a_few_odd_snps_among_heterozygous_ones_are_no_contamination(fitted):
    assay = Assay()
    bafs = np.where(assay.places.index % 150 == 0, assay.random.choice([0.05, 0.95], len(assay.places)), assay.bafs)
    check(fitted(assay, assay.counts(bafs, with_normal=False)[assay.germline == 0.5]))


def test_the_loh_of_a_nearly_pure_tumour_is_not_taken_for_stray_reads(fitted):
    assay = Assay(purity=0.88)
    results = fitted(assay, assay.counts(with_normal=False))
    assert results.json["tumour"]["purity"] == pytest.approx(0.88, abs=0.03)
    assert "contaminated" not in results.stderr and "artefacts" not in results.stderr


@pytest.mark.parametrize("purity", [0.15, 0.6, 0.85])
def test_somatic_calls_alone_are_set_aside(purity, fitted, segment, run):
    assay = Assay(purity=purity, snps_in_a_bin=1)
    bafs = purity / 2 * assay.random.choice([1, 1, 0.5], len(assay.places))
    results = fitted(assay, assay.counts(bafs, with_normal=False), "--also", "vcf,cns,bins", "--report")
    assert "somatic calls alone" in results.stderr and results.json["corrections"]["alleles"]["used"] == 0
    assert results.json["tumour"] == segment("S.tsv", "--absolute").json["tumour"]
    assert results.table().baf.isna().all() and run("plot", results.folder, "-o", "plot.png").stderr == ""


def test_somatic_calls_on_x_do_not_make_a_male_female(segment, save, tmp_path):
    lab, places = Lab(tmp_path), SNPS[["chrom"]].assign(position=SNPS.start + 1)
    alt = lab.random.binomial(80, np.where(places.chrom == "X", 0.54, 0.35) * lab.random.choice([1, 0.5], len(places)))
    calls = save(places.assign(ref_count=80 - alt, alt_count=alt), "calls.tsv")
    options = lab.ratios("S", Person("male")), "--sex", "auto"
    sex = segment(*options, "--allele-file", calls).json["corrections"]["sex"]
    assert sex == segment(*options).json["corrections"]["sex"]
    assert sex["used"] == "male"


@pytest.mark.parametrize("kept", [1.0, 0.95])
def test_the_folded_bafs_of_replicates_neither_make_an_imbalance_nor_cancel_one(kept, segment, save):
    assay, paths = Assay(snps_in_a_bin=1), []
    assay.haplotypes[:] = [[1], [0]]
    for name, share in (("first.tsv", kept), ("second.tsv", 1.0)):
        counts = assay.counts()
        table = assay.bins.assign(baf=np.maximum(counts.alt_count, counts.ref_count) / 80, genotype="AB")
        paths.append(save(table[assay.random.random(len(table)) < share], name))
    results = segment(*paths, "--replicates", "--alleles", "--absolute")
    check(results)
    assert results.table().query("p_imbalance > 0.5").groupby("chrom").bins.sum().to_dict() == dict.fromkeys(
        "123456", 100
    )
    assert results.json["allele_hyperparameters"]["noise_sd"] == pytest.approx(0.5 / 80**0.5, rel=0.1)


def test_somatic_calls_with_their_normal_are_named(fitted, refusal):
    assay = Assay()
    assay.haplotypes[:] = 0
    assay.haplotypes[0, ::50] = 1
    bafs = np.where(assay.germline > 0, assay.bafs, 0.3)
    assert "as somatic calls are" in fitted(assay, assay.counts(bafs)).stderr
    assay.counts(bafs)[assay.germline == 0].to_csv("only.tsv", sep="\t", index=False)
    assert "somatic calls alone" in refusal("segment", "S.tsv", "--allele-file", "only.tsv", "-o", "none")


def test_the_normals_alleles_give_the_fit_of_the_depths_and_a_warning(fitted, segment):
    assay = Assay()
    results = fitted(assay, assay.counts(assay.germline, with_normal=False))
    assert "balanced where its depths change" in results.stderr
    assert (
        results.json["tumour"]["allele_mismatch"] == "balanced"
        and results.table().query("copies > 1").minor.isna().all()
    )
    assert results.json["tumour"]["purity"] == pytest.approx(
        segment("S.tsv", "--absolute").json["tumour"]["purity"], abs=0.01
    )


@pytest.mark.parametrize("with_normal", [True, False])
@pytest.mark.parametrize("purity", [0.0, 0.6])
def test_an_inbred_genome_is_warned_of_and_is_no_tumour_and_no_loh(with_normal, purity, fitted):
    assay = Assay(purity=purity)
    is_in_a_run = assay.places.chrom.isin([8, 10, 12, 14, 16]) & (assay.places.position < 50_000_000)
    assay.haplotypes[1, is_in_a_run] = assay.haplotypes[0, is_in_a_run]
    results = fitted(assay, assay.counts(with_normal=with_normal))
    if purity:
        check(results, warning="as in an inbred genome")
    else:
        assert "as in an inbred genome" in results.stderr and not results.json["tumour"]["detected"]
        assert results.table().p_loh.max() < 0.5


def test_the_sparse_snps_between_a_panels_targets_keep_their_signal(fitted):
    assay = Assay(DIPLOID[:8] * 2 + [(1, 1)] * 4, snps_in_a_bin=1)
    assay.bins = assay.bins.loc[assay.bins.index // 4 % 2 * 4 == 0].assign(end=lambda bins: bins.start + 200)
    counts = assay.counts()[::2]
    results = fitted(assay, counts)
    used, table = results.json["corrections"]["alleles"], results.table()
    assert used["used"] == used["usable"] and results.json["allele_hyperparameters"]["overdispersion"] < 0.005
    assert table.query("chrom == '3'").p_imbalance.min() > 0.99
    assert results.json["tumour"]["purity"] == pytest.approx(0.6, abs=0.04)

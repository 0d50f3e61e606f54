"""The tables of genes and arms, against sums over draws and over enumeration."""

import gzip
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from oracles import enumerate_posterior, normal_segment
from scipy import optimize, stats

import bayesseg
from bayesseg.calls._genes import _joined
from bayesseg.models._distributions import Beta, Discrete, Gamma, Mixture
from bayesseg.models._student import Student, Students

GENES = {
    "IN": (1_200_000, 1_500_000),
    "ACROSS": (800_000, 1_250_000),
    "EDGE": (950_000, 1_050_000),
    "ONE": (60_000, 70_000),
}


def bed(genes, chrom="chr1"):
    return "".join(f"{chrom}\t{start}\t{end}\t{name}\n" for name, (start, end) in genes.items())


def by_draws(found, chrom, start, end):
    """For each draw, the mean level of the bins there, and whether a boundary lies inside."""
    bins = found.table(".bins.tsv").query("chrom == @chrom and end > @start and start < @end")
    levels, broken = [], []
    for _, draw in found.table(".draws.tsv").query("chrom == @chrom").groupby("draw"):
        levels.append(draw.log2.to_numpy()[np.searchsorted(draw.start, bins.start, side="right") - 1].mean())
        broken.append(((draw.start > start) & (draw.start < end)).any())
    return np.array(levels), np.mean(broken), len(bins)


@pytest.mark.parametrize("method", ["exact", "adaptive"])
def test_genes_match_a_sum_over_draws(method, segment, save, profile):
    noisy = profile.assign(log2=profile.log2 + np.random.default_rng(5).normal(0, 0.25, 120))
    found = segment(
        save(noisy), "--also", "genes,bins", "--genes", save(bed(GENES), "g.bed"), "--draws", 1500, "--method", method
    )
    table = found.table(".genes.tsv")
    released = "gene chrom start end bins log2 log2_low log2_high call state p_gain p_loss p_broken"
    assert " ".join(table) == released + " max_p_gain max_p_loss focal masked"
    assert table.gene.tolist() == ["ONE", "ACROSS", "EDGE", "IN"] and table.p_broken.between(0.1, 0.9).any()
    for gene in table.itertuples():
        levels, broken, bins = by_draws(found, "chr1", *GENES[gene.gene])
        assert (gene.start, gene.end, gene.bins) == (*GENES[gene.gene], bins)
        assert gene.log2 == pytest.approx(levels.mean(), abs=0.015) and gene.p_broken == pytest.approx(broken, abs=0.06)


def test_a_genes_figures_match_enumeration(save, monkeypatch):
    monkeypatch.setattr("bayesseg.calls._features.DRAWS", 20_000)
    values = np.array([0.0, 0.2, -0.1, 0.5, 0.3, 0.7, 0.2, -0.3])
    prior = {"mu0": 0.0, "k0": 0.3, "nu0": 6.0, "sigma0_sq": 0.04}
    genes = save(bed({"WIDE": (2, 6), "ONE": (4, 5)}, "1"), "g.bed")
    wide, one = bayesseg.segment(
        values, model="normal", hyperparameters=prior, also="genes", genes=genes
    ).genes.itertuples()

    def fit(start, end):
        return normal_segment(values[start:end], np.ones(end - start), **prior)

    def level(start, end):
        (_, mean, variance), dof = fit(start, end), prior["nu0"] + end - start
        return stats.t(dof, mean, np.sqrt(variance * (dof - 2) / dof))

    expected = enumerate_posterior(fit, np.ones(7, dtype=int))
    covering = (
        pd.DataFrame([(*pair, p) for shape, p in expected.shapes.items() for pair in pairwise(shape)])
        .groupby([0, 1])[2]
        .sum()
    )

    def below(limit, place):
        return sum(p * level(a, b).cdf(limit) for (a, b), p in covering.items() if a <= place < b)

    assert wide.log2 == pytest.approx(expected.mean[2:6].mean(), abs=1e-8)
    assert wide.p_gain == pytest.approx(1 - np.mean([below(0.2, place) for place in range(2, 6)]), abs=2e-3)
    assert wide.p_loss == pytest.approx(np.mean([below(-0.2, place) for place in range(2, 6)]), abs=2e-3)
    assert wide.p_broken == pytest.approx(
        sum(p for shape, p in expected.shapes.items() if {3, 4, 5} & set(shape)), abs=0.015
    )
    ends = [optimize.brentq(lambda x, q=q: below(x, 4) - q, -3, 3) for q in (0.025, 0.975)]
    assert [one.log2_low, one.log2_high] == pytest.approx(ends, abs=0.015) and one.p_broken == 0


STUDENT = Student(np.array([9.0, 1.0]), np.array([1.0, 0.25]), np.array([9.0, 5.0]))


@pytest.mark.parametrize(
    "belief",
    [
        STUDENT,
        Students(
            np.array([[0.5, 0.2], [0.5, 0.8]]), np.array([[0, -1.0], [0, 1.0]]), np.full((2, 2), 0.3), np.full(2, 6.0)
        ),
        Mixture([STUDENT, Student.normal(np.zeros(2), np.ones(2))], np.array([[0.9, 0.3], [0.1, 0.7]])),
        Discrete(np.array([0.0, 0.5, 2.0]), "abc", np.array([[1.0, 0, 0], [0.2, 0.5, 0.3]])),
        Gamma(np.array([1.0, 3.0]), np.array([9.0, 4.0])),
        Beta(np.array([1.0, 5.0]), np.array([9.0, 2.0])),
    ],
)
def test_levels_are_drawn_from_their_distribution(belief):
    drawn = belief.draw(np.ones(20_000, dtype=int), np.random.default_rng(0))
    for limit in (0.1, 0.7, 1.5):
        assert np.mean(drawn > limit) == pytest.approx(belief.probability_above(limit)[1], abs=0.012)


def test_a_gene_between_probes_goes_by_its_neighbours_and_one_beyond_them_is_left_out(segment, save, profile):
    probes = profile.assign(end=profile.start + 1)
    genes = {"GAP": (960_000, 970_000), "HELD": (1_110_000, 1_120_000), "PAST": (5_000_000, 5_100_000)}
    found = segment(save(probes), "--also", "genes", "--genes", save(bed(genes), "g.bed"))
    gap, held = found.table(".genes.tsv").itertuples()
    assert (held.bins, held.call, gap.bins) == (0, "gain", 0) and held.log2 == pytest.approx(0.6, abs=0.05)
    assert gap.p_broken == pytest.approx(0.2, abs=0.01) and gap.p_gain == pytest.approx(0.5, abs=0.02)
    assert "2 of them hold no bin" in found.stderr


GTF = """#!genome-build test
1\ts\tgene\t1200001\t1500000\t.\t+\t.\tgene_id "E1"; gene_name "IN"; gene_biotype "protein_coding";
1\ts\texon\t1200001\t1200100\t.\t+\t.\tgene_id "E1"; gene_name "IN"; exon_number 1;
1\ts\tgene\t60001\t70000\t.\t-\t.\tgene_id "E2"; gene_name "ONE";
"""
EXONS = """chr1\ts\texon\t1200001\t1200100\t.\t+\t.\tgene_id "IN"; transcript_id "A";
chr1\ts\texon\t60001\t70000\t.\t+\t.\tgene_id "ONE"; transcript_id "B";
chr1\ts\tCDS\t1400001\t1500000\t.\t+\t0\tgene_id "IN"; transcript_id "C";
"""
GFF = """##gff-version 3
1\ts\tchromosome\t1\t3000000\t.\t.\t.\tID=chromosome:1
1\ts\tncRNA_gene\t60001\t70000\t.\t-\t.\tID=gene:E2;Name=%4FNE;description=a gene=like this
1\ts\tgene\t1200001\t1500000\t.\t+\t.\tID=gene:E1;Name=IN
1\ts\tmRNA\t1200001\t1500000\t.\t+\t.\tID=T1;Parent=gene:E1;Name=IN-201
##FASTA
>1
ACGT
"""
PIECES = "chr1\t1400000\t1500000\tIN\nchr1\t1200000\t1200100\tIN\nchr1\t60000\t70000\tONE\nchr1\t0\t9\tAntitarget\n"


@pytest.mark.parametrize(
    "text", [GTF, EXONS, GFF, PIECES, GTF.replace("\n", "\r\n"), gzip.compress(GFF.encode(), mtime=0)], ids=range(6)
)
def test_every_kind_of_gene_file_gives_the_same_genes(text, segment, save, profile):
    found = segment(save(profile), "--also", "genes", "--genes", save(text, "genes.txt"))
    assert found.table(".genes.tsv")[["gene", "start", "end", "bins", "state"]].to_numpy().tolist() == [
        ["ONE", 60_000, 70_000, 1, "neutral"],
        ["IN", 1_200_000, 1_500_000, 6, "gain"],
    ]
    assert found.table().genes.tolist() == ["ONE", "IN", "-", "-", "-"]


def test_two_genes_of_one_name_stay_apart(segment, save, profile):
    found = segment(save(profile), "--also", "genes", "--genes", save(GTF.replace('"ONE"', '"IN"'), "g.gtf"))
    assert found.table(".genes.tsv").call.tolist() == ["neutral", "gain"]


def test_the_inputs_column_gives_genes_and_placeholders_are_none(segment, save, profile):
    names = np.full(120, "Antitarget", dtype=object)
    names[[0, 59]], names[[22, 25]], names[26], names[100:103] = "TWICE", "A", "A,B", ["CGH", "Background", "-"]
    found = segment(save(profile.assign(gene=names)), "--also", "genes")
    assert found.table(".genes.tsv")[["gene", "bins"]].to_numpy().tolist() == [
        ["TWICE", 1],
        ["A", 5],
        ["B", 1],
        ["TWICE", 1],
    ]
    assert found.table().genes.tolist() == ["TWICE", "A,B", "TWICE", "-", "-"]


def test_what_is_missing_or_wrong_is_said(refusal, segment, save, profile):
    start = "segment", save(profile), "-o", "out", "--also"
    assert "give --genes" in refusal(*start, "genes") and "give --genome" in refusal(*start, "arms")
    assert "line 4" in refusal(*start, "genes", "--genes", save(GTF.replace("60001", "x"), "g.gtf"))
    assert "no gene, transcript" in refusal(*start, "genes", "--genes", save("##gff-version 3\n", "g.gff"))
    found = segment("S.tsv", "--also", "genes", "--genes", save(bed(GENES, "scaffold_1"), "g.bed"))
    assert "chromosome names (scaffold_1)" in found.stderr and found.table(".genes.tsv").empty


@pytest.fixture
def genome():
    """Megabase bins of hg38: 1p is lost, a third of 1q is gained, and 13 has no short arm."""
    starts = np.concatenate([np.arange(248), np.arange(114)]) * 10**6
    levels = np.repeat([-0.6, 0, 0.5, 0], [123, 85, 40, 114]) + np.random.default_rng(0).normal(0, 0.2, 362)
    return pd.DataFrame(
        {"chrom": np.repeat(["chr1", "chr13"], [248, 114]), "start": starts, "end": starts + 10**6, "log2": levels}
    )


def test_arms_match_a_sum_over_draws(segment, save, genome):
    found = segment(save(genome), "--genome", "hg38", "--also", "arms,bins", "--draws", 400)
    arms, draws = found.table(".arms.tsv"), found.table(".draws.tsv")
    assert " ".join(arms) == "arm chrom start end bins log2 log2_low log2_high call gained_share lost_share"
    assert arms[["arm", "call"]].to_numpy().tolist() == [["1p", "loss"], ["1q", "neutral"], ["13q", "neutral"]]
    for arm in arms.itertuples():
        start, end = (int(round(each, -6)) for each in (arm.start, min(arm.end, 114e6 if arm.arm == "13q" else 248e6)))
        levels, _, bins = by_draws(found, arm.chrom, start, end)
        own = draws[draws.chrom == arm.chrom]
        share = (own.end.clip(start, end) - own.start.clip(start, end)) / (end - start) / 400
        assert arm.bins == bins and arm.log2 == pytest.approx(levels.mean(), abs=0.005)
        assert (arm.gained_share, arm.lost_share) == pytest.approx(
            (share[own.log2 > 0.2].sum(), share[own.log2 < -0.2].sum()), abs=0.03
        )
        assert 0.04 < arm.log2_high - arm.log2_low < 0.25 and arm.log2_low < levels.mean() < arm.log2_high


def test_a_densely_tiled_gene_does_not_move_its_arm(genome):
    starts = 50 * 10**6 + np.arange(500) * 2000
    tiles = pd.DataFrame(
        {"chrom": "chr13", "start": starts, "end": starts + 2000, "log2": 2 + np.tile(genome.log2[-100:], 5)}
    )
    table = pd.concat([genome.drop(index=248 + 50), tiles])
    arm = bayesseg.segment(table, genome="hg38", also="arms").arms.iloc[-1]
    assert arm.call == "neutral" and arm.gained_share < 0.03 and abs(arm.log2) < 0.07


def test_threads_draws_and_split_jobs_change_no_gene(segment, save, profile):
    options = (
        save(profile),
        "--also",
        "genes",
        "--genes",
        save(bed(GENES) + bed(GENES, "chr2"), "g.bed"),
        "--baseline",
        "median",
    )
    whole = segment(*options).table(".genes.tsv")
    pd.testing.assert_frame_equal(segment(*options, "--threads", 2, "--draws", 3).table(".genes.tsv"), whole)
    pd.testing.assert_frame_equal(segment(*options, "--chrom", 2).table(".genes.tsv"), whole[4:].reset_index(drop=True))


def test_several_samples_get_a_matrix_and_one_seg(run, refusal, segment, save, profile):
    named = profile.assign(gene=np.repeat(["A", "B", "C", "D", "E", "F"], 20))
    inputs = save(named, "S.tsv"), save(named.assign(log2=-named.log2)[3:100], "NA.tsv")
    found = segment(*inputs, "--also", "genes")
    matrix = found.table("cohort.matrix.tsv")
    assert " ".join(matrix) == "gene chrom start end NA S" and matrix.gene.tolist() == list("ABCDEF")
    assert (
        matrix.S.tolist() == found.table("S.genes.tsv").log2.tolist()
        and np.isnan(matrix.NA[5])
        and matrix.start[0] == 0
    )
    assert matrix.NA[1] == pytest.approx(-0.6, abs=0.05)
    merged, *parts = (found.file(name).read_text().splitlines() for name in ("cohort.merged.seg", "NA.seg", "S.seg"))
    assert merged == parts[0] + parts[1][1:]
    assert "cohort.matrix.tsv" in run("segment", *inputs, "-o", found.folder).stderr
    assert not list(segment(*inputs).folder.glob("cohort*"))
    assert "rename" in refusal("segment", "S.tsv", save(named, "cohort.merged.tsv"), "--also", "genes", "-o", "x")


def test_the_matrix_has_a_row_for_each_of_two_genes_of_one_name(segment, save, profile):
    places = [("chr1", 100_001), ("chr1", 1_200_001), ("chr2", 2_000_001)]
    rows = [
        f'{chrom}\tx\tgene\t{start}\t{start + 300_000}\t.\t+\t.\tgene_id "G{start}"; gene_name "U6";\n'
        for chrom, start in places
    ]
    genes = save("".join(rows), "g.gtf")
    inputs = save(profile), save(profile.assign(log2=-profile.log2), "T.tsv")
    matrix = segment(*inputs, "--genes", genes, "--also", "genes").table("cohort.matrix.tsv")
    assert matrix.start.tolist() == [100_000, 1_200_000, 2_000_000]
    np.testing.assert_allclose(matrix[["S", "T"]], [[0, 0], [0.6, -0.6], [-1, 1]], atol=0.05)


@pytest.mark.parametrize(("gap", "genes"), [(2_500_000, 1), (2_500_001, 2)])
def test_pieces_of_one_name_are_one_gene_up_to_the_longest_genes_length(gap, genes):
    assert len(_joined([("A", "A", 0, 100), ("A", "A", 100 + gap, 200 + gap)]).names) == genes

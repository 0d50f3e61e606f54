"""``bayesseg bins``."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesseg.prepare._tiling import SHORTEST_GAP, TARGET_MARGIN, Bin, capture_bins

SEQUENCES = {"chr1": "GGCA" * 2500 + "N" * 5000 + "atat" * 1300, "chr2": "ACGT" * 2500, "chrM": "ACGT" * 100}


@pytest.fixture
def fasta(save):
    return save("".join(f">{name}\n{bases}\n" for name, bases in SEQUENCES.items()), "genome.fa")


@pytest.fixture
def bins(run, fasta):
    def bins(*options):
        run("bins", fasta, "-o", "bins.bed", *options)
        return pd.read_csv("bins.bed", sep="\t").rename(columns={"#chrom": "chrom"})

    return bins


def test_tiles_cover_the_chromosomes_and_have_their_gc(bins):
    table = bins("--bin-size", 5000)
    assert table.chrom.tolist() == ["chr1"] * 5 + ["chr2"] * 2
    assert table.end.tolist() == [5000, 10_000, 15_000, 20_000, 20_200, 5000, 10_000]
    np.testing.assert_array_equal(table.gc, [0.75, 0.75, np.nan, 0, 0, 0.5, 0.5])


def test_targets_are_joined_cut_and_named(bins, save):
    rows = ["1\t3000\t3600\tB", "1\t1000\t1120\tA", "1\t1120\t1240\tA,my gene", "1\t5000\t5100\t17", "1\t6000\t6100"]
    table = bins("--targets", save("\n".join(rows), "targets.bed"), "--no-off-target")
    assert table[["chrom", "start", "end", "gene"]].to_numpy().tolist() == [
        ["chr1", 1000, 1240, "A,my_gene"],
        ["chr1", 3000, 3300, "B"],
        ["chr1", 3300, 3600, "B"],
        ["chr1", 5000, 5100, "."],
        ["chr1", 6000, 6100, "."],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "chr2\t4000\t4200\tA\n",
        "track name=baits\r\nchr2 4000 4200 A 0 +\r\n",
        "Gene,Chromosome,Start,End\nA,2,4000,4200\n",
        "@HD\tVN:1.6\n@SQ\tSN:chr2\tLN:10000\nchr2\t4001\t4200\t+\tA\n",
    ],
)
def test_a_chromosome_without_targets_has_off_target_bins_too(text, bins, save):
    table = bins("--targets", save(text, "targets.txt"), "--bin-size", 10_000)
    assert table[["chrom", "start", "end", "gene", "on_target"]].to_numpy().tolist() == [
        ["chr1", 0, 10_100, "Antitarget", 0],
        ["chr1", 10_100, 20_200, "Antitarget", 0],
        ["chr2", 0, 3500, "Antitarget", 0],
        ["chr2", 4000, 4200, "A", 1],
        ["chr2", 4700, 10_000, "Antitarget", 0],
    ]


@given(st.lists(st.tuples(st.integers(0, 19_000), st.integers(1, 1000)), max_size=8), st.integers(100, 5000))
def test_bins_cover_each_targeted_base_once_and_keep_off_target_ones_away(targets, width):
    length, is_targeted, is_near = 20_000, np.zeros(20_000, dtype=bool), np.zeros(20_000, dtype=bool)
    for start, size in targets:
        is_targeted[start : start + size] = True
        is_near[max(start - TARGET_MARGIN, 0) : start + size + TARGET_MARGIN] = True
    on_target, off_target = np.zeros((2, length), dtype=int)
    for each in capture_bins([Bin(start, start + size) for start, size in targets], length, 300, width):
        assert 0 <= each.start < each.end <= length
        assert each.end - each.start <= 1.5 * (300 if each.is_on_target else width)
        (on_target if each.is_on_target else off_target)[each.start : each.end] += 1
    np.testing.assert_array_equal(on_target, is_targeted)
    assert (off_target <= ~is_near).all()
    left_out = "".join(np.where(is_near | (off_target > 0), " ", "x")).split()
    assert all(len(stretch) < SHORTEST_GAP * width for stretch in left_out)


def test_targets_off_the_chromosomes_are_warned_of(run, fasta, save):
    log = run("bins", fasta, "--targets", save("chr1\t10\t90\nchrM\t1\t50\nalt\t1\t9\n"), "-o", "bins.bed").stderr
    assert "no bins are made for its 2 targets on chrM, alt" in log


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chr2\t9950\t10050\n", "a target ends at chr2:10050, past that chromosome's length of 10000"),
        ("chr9\t10\t90\n", "none of its targets lies on chr1, chr2"),
        ("# nothing\n", "it lists no targets"),
        ("chr1\t10\t90\nchr1\tten\t90\n", "line 2: 'ten' is not a coordinate"),
    ],
)
def test_bad_targets_are_refused(text, message, refusal, fasta, save, tmp_path):
    assert message in refusal("bins", fasta, "--targets", save(text), "-o", "bins.bed")
    assert not (tmp_path / "bins.bed").exists()


def test_options_that_do_not_fit_are_refused(refusal, fasta, save):
    targets = save("chr1\t10\t90\n")
    assert "give --targets too" in refusal("bins", fasta, "--no-off-target", "-o", "bins.bed", status=2)
    assert "would be overwritten" in refusal("bins", fasta, "--targets", targets, "-o", targets)

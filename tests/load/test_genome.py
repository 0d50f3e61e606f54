"""A run has one genome, and every side file is checked against it."""

import numpy as np
import pandas as pd
import pytest
from people import BINS, NAMINGS, Lab, Person

from bayesseg.data._builds import build_named

PERSON = Person("male")


def tiles(build, width=1_000_000):
    lengths = build_named(build).lengths
    rows = [(f"chr{key}", at, min(at + width, size)) for key, size in lengths.items() for at in range(0, size, width)]
    return pd.DataFrame(rows, columns=["chrom", "start", "end"])


@pytest.fixture
def hg19_counts(save):
    bins = tiles("hg19")
    return save(bins.assign(count=np.random.default_rng(0).poisson(1000, len(bins))))


@pytest.mark.parametrize(("flag", "column"), [("--gc", "gc"), ("--mappability", "mappability")])
def test_a_track_of_another_build_is_refused(flag, column, hg19_counts, refusal, segment, save):
    def track(build):
        return save(tiles(build).assign(**{column: 0.6}), f"{build}.tsv")

    message = refusal("segment", hg19_counts, flag, track("hg38"), "-o", "out")
    assert "tiles the chromosomes of hg38" in message
    assert "hg19" in message
    assert set(segment(hg19_counts, flag, track("hg19"), "--sex", "none").table().call) == {"neutral"}


def test_snps_genes_sizes_and_panels_of_another_build_are_refused(hg19_counts, run, refusal, save, tmp_path):
    lab, hg38 = Lab(tmp_path), build_named("hg38")
    run("reference", lab.counts("N", PERSON.normal()), "--genome", "hg38", "-o", "panel.npz")
    sizes = save("".join(f"chr{key}\t{length}\n" for key, length in hg38.lengths.items()), "hg38.sizes")
    genes = save(f"{hg38.accessions['1']}\t100\t9000\tA\n", "genes.bed")
    for option in (
        ["--allele-file", lab.vcf("S", PERSON)],
        ["--chrom-sizes", sizes],
        ["--genes", genes],
        ["--reference", "panel.npz"],
        ["--genome", "GRCh38"],
    ):
        message = refusal("segment", hg19_counts, *option, "-o", "out")
        assert "genome" in message.partition("; give")[2], option


def test_a_chromosome_that_a_side_file_lacks_is_named(segment, save, tmp_path):
    lab = Lab(tmp_path)
    gc = save(pd.read_csv(lab.gc_file(), sep="\t").query("chrom != 'chr7'"), "short.tsv")
    results = segment(lab.counts("S", PERSON), "--gc", gc)
    assert "chr7" not in set(results.table().chrom)
    assert [each for each in results.json["warnings"] if "chr7" in each]
    snps = save(pd.read_csv(lab.allele_counts("S", PERSON), sep="\t", dtype=str).query("chrom != '4'"), "snps.tsv")
    assert "has no SNP on chr4" in segment(lab.ratios("S", PERSON), "--allele-file", snps).stderr


@pytest.mark.parametrize(("alias", "name"), [("GRCh37", "hg19"), ("b37", "hg19"), ("GRCh38.p14", "hg38")])
def test_a_build_has_its_usual_names(alias, name):
    assert build_named(alias).name == name


@pytest.mark.parametrize("naming", ["1", "23", "RefSeq"])
def test_every_naming_of_chromosomes_gives_the_same_segments(naming, segment, save, tmp_path):
    def segments(naming):
        lab = Lab(tmp_path, naming)
        excluded = save("chrX\t20000000\t30000000\n", "excluded.bed")
        options = "--gc", lab.gc_file(), "--genome", "hg38", "--exclude", excluded
        return segment(lab.counts("S", PERSON), *options, "--allele-file", lab.vcf("S", PERSON)).table()

    expected = segments("chr1")
    expected["chrom"] = expected.chrom.str[3:].map(NAMINGS[naming])
    pd.testing.assert_frame_equal(segments(naming), expected)


def test_another_species_keeps_its_chromosome_23(segment, save):
    starts = np.arange(30) * 10**6
    bins = pd.concat(pd.DataFrame({"chrom": number, "start": starts, "end": starts + 10**6}) for number in range(1, 26))
    values = np.random.default_rng(0).normal(0, 0.05, len(bins)) - (bins.chrom == 23)
    table = segment(save(bins.assign(log2=values)), "--sex", "male").table()
    assert table.query("call != 'neutral'").chrom.tolist() == ["23"]


def test_affymetrix_numbers_x_24_and_y_25(segment, tmp_path):
    lab = Lab(tmp_path)
    lab.name_of = lambda key: {"X": "24", "Y": "25"}.get(key, key)
    results = segment(lab.counts("S", PERSON.normal()), "--gc", lab.gc_file(), "--genome", "hg38")
    assert results.json["corrections"]["sex"]["used"] == "male"
    assert set(results.table().call) == {"neutral"}
    assert results.table().bins.sum() > 0.97 * len(BINS)

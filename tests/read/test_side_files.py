"""Alleles, covariates, regions and genes, as other tools write them."""

import gzip
import logging

import numpy as np
import openpyxl
import pandas as pd
import pysam
import pytest

from bayesseg.core._errors import DataError
from bayesseg.read._allele_files import AlleleFile
from bayesseg.read._covariates import read_covariates
from bayesseg.read._genes import read_genes
from bayesseg.read._options import ReadOptions
from bayesseg.read._regions import read_regions
from bayesseg.read._source import Source

# Every file of alleles below has these three SNPs, at the positions 100, 200 and 300 as counted from 1.
READS = [(30, 10), (20, 20), (5, 45)]
BAFS, DEPTHS = [0.25, 0.5, 0.9], [40, 40, 50]


def vcf(format_cell, cell_of, names=("S",), header="", more=""):
    columns = "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names])
    rows = (
        f"chr1\t{100 * at}\t.\tA\tG\t.\tPASS\t.\t{format_cell}\t{cell_of(*each)}\n" for at, each in enumerate(READS, 1)
    )
    return f"##fileformat=VCFv4.2\n##contig=<ID=chr1>\n{header}{columns}\n{''.join(rows)}{more}"


def table(header, row_of):
    return header + "\n" + "".join(row_of(100 * at, *each) + "\n" for at, each in enumerate(READS, 1))


FILES = {
    "DeepVariant": vcf(
        "GT:GQ:DP:AD",
        lambda ref, alt: f"0/1:40:{ref + alt}:{ref},{alt}",
        more="chr1\t400\t.\tA\tG\t0\tRefCall\t.\tGT:GQ:DP:AD\t0/0:30:40:35,5\n",
    ),
    "VarScan": vcf("GT:RD:AD", lambda ref, alt: f"0/1:{ref}:{alt}", more="chr1\t400\t.\tAT\tA\t.\t.\t.\tAD\t9,9\n"),
    "Strelka2": vcf("DP:AU:CU:GU:TU", lambda ref, alt: f"{ref + alt}:{ref},{ref + 3}:0,1:{alt},{alt + 7}:0,0"),
    "TITAN": table(
        "chr\tposition\tref\trefCount\tNref\tNrefCount", lambda at, ref, alt: f"1\t{at}\tA\t{ref}\tG\t{alt}"
    ),
    "a spreadsheet": table("Chromosome;Position;Ref count;Alt count", lambda at, ref, alt: f"1;{at};{ref};{alt}"),
}


def snps_of(path, name=None, normal=None):
    file = AlleleFile(path, ReadOptions())
    return file.read(name or file.names[0], normal)


@pytest.mark.parametrize("writer", FILES)
def test_each_writers_snps_have_their_places_and_reads(writer, save):
    snps = snps_of(save(FILES[writer], "snps.txt"))
    assert (snps.places.starts.tolist(), snps.places.ends.tolist()) == ([99, 199, 299], [100, 200, 300])
    assert (snps.own.baf.tolist(), snps.own.depth.tolist()) == (BAFS, DEPTHS)
    assert snps.germline is None


def test_allelecounters_two_commonest_bases_are_the_alleles(save):
    header = "#CHR\tPOS\tCount_A\tCount_C\tCount_G\tCount_T\tGood_depth"
    snps = snps_of(save(table(header, lambda at, ref, alt: f"1\t{at}\t1\t{ref}\t0\t{alt}\t{ref + alt + 1}")))
    assert snps.places.starts.tolist() == [99, 199, 299]
    assert np.abs(snps.own.baf - 0.5) == pytest.approx([0.25, 0, 0.4])
    assert snps.own.depth.tolist() == DEPTHS


def test_a_bcf_is_read_as_its_vcf(save, tmp_path):
    header = '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">\n'
    path = save(vcf("AD", lambda ref, alt: f"{ref},{alt}", header=header), "S.vcf")
    with pysam.VariantFile(path) as text, pysam.VariantFile(tmp_path / "S.bcf", "wb", header=text.header) as binary:
        for record in text:
            binary.write(record)
    snps = snps_of(tmp_path / "S.bcf")
    assert (snps.places.starts.tolist(), snps.own.baf.tolist()) == ([99, 199, 299], BAFS)
    with pytest.raises(DataError, match=r"cut\.bcf"):
        snps_of(save((tmp_path / "S.bcf").read_bytes()[:-60], "cut.bcf"))


def test_mutect2s_tumours_are_told_apart_by_name(refusal, segment, save):
    header = "##normal_sample=blood\n##tumor_sample=early\n##tumor_sample=late\n"
    text = vcf("AD", lambda ref, alt: f"20,20\t25,25\t{ref},{alt}", ("blood", "early", "late"), header)
    bins = pd.DataFrame({"chrom": "chr1", "start": [50, 150, 250], "end": [150, 250, 350], "log2": [0, 0.1, -0.1]})
    options = "--allele-file", save(text, "calls.vcf"), "--also", "bins"
    snps = segment(save(bins, "late.tsv"), *options).table(".snps.tsv")
    assert snps[["start", "end", "baf"]].to_numpy().tolist() == [[99, 100, 0.25], [199, 200, 0.5], [299, 300, 0.9]]
    assert "--allele-sample" in refusal("segment", save(bins, "other.tsv"), *options, "-o", "out")


def test_an_arrays_vcf_gives_both_log_ratios_and_bafs(segment, save):
    text = vcf("GT:BAF:LRR", lambda ref, alt: f"0/1:{alt / (ref + alt)}:{ref / 100}")
    results = segment(save(text, "array.vcf"), "--alleles", "--also", "bins")
    assert results.table(".bins.tsv")[["start", "log2"]].to_numpy().tolist() == [[99, 0.3], [199, 0.2], [299, 0.05]]
    assert results.table(".snps.tsv").baf.tolist() == BAFS


def test_penncnvs_baf_of_2_is_no_snp(segment, save):
    header = "Name\tChr\tPosition\tS.Log R Ratio\tS.B Allele Freq"
    text = table(header, lambda at, ref, alt: f"rs{at}\t1\t{at}\t{ref / 100}\t{alt / (ref + alt)}")
    results = segment(save(text + "CN_1\t1\t400\t-0.1\t2\n"), "--alleles", "--also", "bins")
    assert len(results.table(".bins.tsv")) == 4
    assert results.table(".snps.tsv").baf.tolist() == BAFS


@pytest.mark.parametrize(
    "text",
    [
        "#1_usercol\t2_usercol\t3_usercol\t4_pct_at\t5_pct_gc\t6_num_A\nchr1\t0\t1000\t0.6\t0.4\t300\n"
        "chr1\t1000\t2000\t0.475\t0.475\t200\nchr1\t2000\t3000\t0.2\t0.1\t100\n",
        "Target\tgc_bias\tmappability\nchr1:1-1000\t0.4\t1\nchr1:1001-2000\t0.5\t1\nchr1:2001-3000\tNA\t1\n",
        "Chromosome;Start;End;GC content\nchr1;0;1000;40,0\nchr1;1000;2000;50,0\nchr1;2000;3000;0,0\n",
    ],
    ids=["bedtools nuc", "PureCN", "a spreadsheet"],
)
def test_each_writers_gc_is_a_share_of_the_known_bases(text, save):
    track = read_covariates(save(text), "gc", ReadOptions(), is_an_input=False)["gc"]
    assert (track.bins.starts.tolist(), track.bins.ends.tolist()) == ([0, 1000, 2000], [1000, 2000, 3000])
    np.testing.assert_allclose(track.values, [0.4, 0.5, np.nan])


def test_a_zero_of_gc5base_is_five_bases_without_gc(save):
    path = save("variableStep chrom=chr1 span=5\n1\t0\n6\t100\n11\t40\n", "gc5Base.wig")
    assert read_covariates(path, "gc", ReadOptions(), is_an_input=False)["gc"].values.tolist() == [0, 1, 0.4]


def test_purecns_coverage_has_its_place_in_one_column(segment, save):
    rows = "".join(
        f"chr1:{1000 * at + 1}-{1000 * at + 200}\t{200 * depth}\t{depth}\n" for at, depth in enumerate([50, 100, 100])
    )
    bins = segment(save("Target\ttotal_coverage\taverage_coverage\n" + rows), "--also", "bins").table(".bins.tsv")
    assert (bins.start.tolist(), bins.end.tolist()) == ([0, 1000, 2000], [200, 1200, 2200])
    assert bins.log2.tolist() == pytest.approx([-1, 0, 0], abs=0.02)


@pytest.mark.parametrize(
    "text",
    ["chr1\t100\t2000\n", "track name=x\nchr1 100 2000 a\n", "Gene,Chromosome,Start,End\nA,chr1,100,2e3\n"],
)
def test_regions_are_spelled_as_inputs_may_be(text, save):
    intervals = read_regions(Source(save(text)), ReadOptions())[0].intervals
    assert (intervals.starts.tolist(), intervals.ends.tolist()) == ([100], [2000])


def test_a_gtf_of_many_blocks_and_a_very_long_word_is_read(save):
    def row(kind, at, attributes):
        return f"chr1\tx\t{kind}\t{at}\t{at + 99}\t.\t+\t.\t{attributes}\n"

    exons = row("exon", 1, 'gene_name "A"; note "' + "x" * 1000 + '";') * 20_000
    text = row("gene", 1, 'gene_name "A";') + exons + row("gene", 501, 'gene_name "B"; ' + "y" * 500_000)
    assert list(read_genes(save(gzip.compress(text.encode(), 1), "g.gtf.gz"), ReadOptions()).names) == ["A", "B"]
    with pytest.raises(DataError, match="line 20003"):
        read_genes(save(text + row("gene", 0, 'gene_name "C";'), "bad.gtf"), ReadOptions())


def test_a_workbook_with_a_far_stray_cell_is_refused(refusal, tmp_path):
    book = openpyxl.Workbook()
    for row in [["chrom", "start", "end", "log2"], ["chr1", 0, 100, 0.1]]:
        book.active.append(row)
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "S.xlsx")
    assert "reaches to column XFD and row 1048576" in refusal("segment", "S.xlsx", "-o", "out")


def test_skipped_records_are_counted(save, caplog):
    with caplog.at_level(logging.INFO, "bayesseg"):
        snps_of(save(FILES["DeepVariant"], "S.vcf"))
    assert "read 3 SNPs, skipped 1 (RefCall or NoCall)" in caplog.text


def test_a_side_files_message_offers_no_flag_that_is_for_the_inputs(refusal, save, profile):
    gc = save(profile.drop(columns="chrom").rename(columns={"log2": "gc"}), "gc.tsv")
    assert refusal("segment", save(profile), "--gc", gc, "-o", "out").endswith("Add one, or rename it")


def test_a_file_of_regions_is_not_told_of_the_inputs_options(refusal, save, profile):
    regions = save("chrom\tfrom_here\tname\nchr1\t5\tA\n", "regions.tsv")
    assert "--start-column" not in refusal("segment", save(profile), "--exclude", regions, "-o", "out")

"""The Snakemake workflow, from the BAM files of sample_data/simulate_reads.py. That script lists their truth."""

import json
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pysam
import pytest

OFF_TARGET_WIDTH = 150_000
# Each is a chromosome, a start, an end, and the major and minor copies.
TUMOUR_TRUTH = [
    ("chr1", 0, 1_400_000, 1, 0),
    ("chr2", 0, 3_000_000, 2, 1),
    ("chr3", 0, 3_000_000, 2, 0),
    ("chr4", 800_000, 1_400_000, 7, 1),
    ("chr5", 0, 3_000_000, 1, 0),
]


def table(path):
    return pd.read_csv(path, sep="\t")


def assert_tumour_is_found(segments):
    changed = segments[segments.chrom.str[3:].str.isdigit()].query("major != 1 or minor != 1")
    assert changed[["chrom", "major", "minor"]].to_numpy().tolist() == [[each[0], *each[3:]] for each in TUMOUR_TRUTH]
    assert changed.start.tolist() == pytest.approx([each[1] for each in TUMOUR_TRUTH], abs=OFF_TARGET_WIDTH)
    assert changed.end.tolist() == pytest.approx([each[2] for each in TUMOUR_TRUTH], abs=OFF_TARGET_WIDTH)


def test_the_tumours_segments_are_right(tumour_run):
    segments = table(tumour_run / "samples/tumour.segments.tsv")
    assert_tumour_is_found(segments)
    assert segments.query("chrom in ('chrX', 'chrY')").call.tolist() == ["neutral", "neutral"]


def test_the_tumours_genes_are_right(tumour_run):
    genes = table(tumour_run / "samples/tumour.genes.tsv").set_index("gene")
    lost, gained = ["GENE1A", "GENE1B", "GENE5A", "GENE5B", "GENE5C", "GENE5D"], [f"GENE2{each}" for each in "ABCD"]
    truth = dict.fromkeys(lost, "loss") | dict.fromkeys(gained, "gain") | {"GENE4B": "amplification"}
    assert len(genes) == 36
    assert genes.query("state != 'neutral'").state.to_dict() == truth


def test_the_tumours_purity_and_sex_are_right(tumour_run):
    summary = json.loads((tumour_run / "samples/tumour.json").read_text())
    assert summary["tumour"]["purity"] == pytest.approx(0.6, abs=0.03)
    assert summary["corrections"]["sex"]["used"] == "male"
    assert summary["corrections"]["normals"] == 4
    assert summary["corrections"]["alleles"]["genotypes"]
    assert summary["warnings"] == []


def test_the_report_and_the_seg_file_hold_the_tumour(tumour_run, reported):
    (tumour,) = reported(tumour_run / "report.html")
    assert tumour["tumour"].startswith(("Purity 0.5", "Purity 0.6"))
    assert [label["names"] for label in tumour["labels"]] == [["GENE4B"]]
    assert tumour["bins"]["total"] == 560
    assert len(table(tumour_run / "cohort.seg")) == len(table(tumour_run / "samples/tumour.segments.tsv"))


def test_a_germline_batch_gives_its_exon_calls_and_no_others(snakemake_on_reads, reads, tmp_path):
    settings = {"samples": reads / "batch.tsv", "segment_options": "--germline --cohort-reference"}
    log = snakemake_on_reads(tmp_path, snps=reads / "snps.vcf", **settings)
    assert re.findall(r"rule (segment\w*):", log) == ["segment_cohort"]
    calls = table(tmp_path / "results/samples/cohort.calls.tsv")
    assert calls[["sample", "genes", "start", "bins", "copies"]].to_numpy().tolist() == [
        ["P02", "GENE3B", 1_103_000, 1, 1],
        ["P05", "GENE6C", 1_701_000, 4, 3],
        ["P07", "GENEXA", 505_000, 3, 0],
    ]
    assert "Nothing to be done" in snakemake_on_reads(tmp_path, snps=reads / "snps.vcf", **settings)


def test_cram_files_and_lanes_count_as_one_bam_file_does(snakemake_on_reads, reads, tumour_run, shell, tmp_path):
    """The lanes also hold duplicates and misplaced reads, which must not count. The SNPs' file is as loose as any."""
    as_cram = "samtools", "view", "--write-index", "-T", reads / "genome.fa", "-o"
    shell(*as_cram, "the tumour.cram", reads / "tumour.bam")
    shell(*as_cram, "lane1.cram", reads / "blood.bam", *(f"chr{name}" for name in "345678XY"))
    with (
        pysam.AlignmentFile(reads / "blood.bam") as whole,
        pysam.AlignmentFile(tmp_path / "lane 2.bam", "wb", template=whole) as lane,
    ):
        for read in (*whole.fetch("chr1"), *whole.fetch("chr2")):
            lane.write(read)
            read.is_duplicate, read.mapping_quality = (True, 60) if read.reference_name == "chr1" else (False, 0)
            lane.write(read)
    shell("samtools", "index", "lane 2.bam", "lane 2.bai")
    lines = [line for line in (reads / "snps.vcf").read_text().splitlines(True) if not line.startswith("##contig")]
    indel = "chrX\t2900000\t.\tAC\tA\t.\t.\t.\n"
    (tmp_path / "snps.vcf").write_text("".join([*lines, lines[-1], indel]))
    rows = ["sample,file,normal,role", "T,the tumour.cram,N,", "N,lane1.cram,,normal", "N,lane 2.bam,,normal"]
    (tmp_path / "sheet.csv").write_text("\n".join(rows))

    snakemake_on_reads(tmp_path, samples="sheet.csv", snps="snps.vcf", segment_options="--absolute", outdir="my out")
    for name, earlier in (("T", "tumour"), ("N", "tumour.normal")):
        for suffix in ("regions.bed.gz", "vcf.gz"):
            paths = tmp_path / f"my out/inputs/{name}.{suffix}", tumour_run / f"inputs/{earlier}.{suffix}"
            tables = [pd.read_csv(path, sep="\t", comment="#", header=None).iloc[:, [0, 1, 3, -1]] for path in paths]
            pd.testing.assert_frame_equal(*tables)
    assert_tumour_is_found(table(tmp_path / "my out/samples/T.segments.tsv"))
    assert not list(tmp_path.glob("my out/inputs/*.bam"))


def test_a_new_row_counts_and_segments_only_its_own_sample(snakemake_on_reads, reads, tmp_path):
    sheet, settings = (
        tmp_path / "sheet.tsv",
        {"samples": "sheet.tsv", "targets": "", "bins_options": "--bin-size 200000"},
    )
    sheet.write_text(f"sample\tfile\tnormal\nT\t{reads}/tumour.bam\t{reads}/blood.bam\n")
    snakemake_on_reads(tmp_path, **settings)
    calls = table(tmp_path / "results/samples/T.segments.tsv").query("call != 'neutral'")
    assert calls.chrom.tolist() == ["chr1", "chr2", "chr4", "chr5"]
    sheet.write_text(sheet.read_text() + f"U\t{reads}/P01.bam\t{reads}/blood.bam\n")
    log = snakemake_on_reads(tmp_path, "--dry-run", **settings)
    assert sorted(re.findall(r"wildcards: (\S+)", log)) == ["library=U", "sample=U"]


def only_message(log):
    assert "Traceback" not in log
    (message,) = [line for line in log.splitlines() if not line.startswith(("Config file", "no alleles"))]
    return message


def test_a_missing_index_gets_one_message(snakemake_on_reads, reads, tmp_path):
    shutil.copy(reads / "P01.bam", tmp_path)
    (tmp_path / "sheet.tsv").write_text("sample\tfile\nA\tP01.bam\n")
    bam = tmp_path / "P01.bam"
    message = only_message(snakemake_on_reads(tmp_path, samples="sheet.tsv", status=1))
    assert message == f"Error: {bam}: it has no index beside it; make one with: samtools index {bam}"
    assert not (tmp_path / "results").exists()


def test_a_bam_file_of_another_build_gets_one_message(snakemake_on_reads, tmp_path):
    pysam.AlignmentFile(tmp_path / "A.bam", "wb", reference_names=["chr1"], reference_lengths=[249_250_621]).close()
    pysam.index(str(tmp_path / "A.bam"))
    (tmp_path / "sheet.tsv").write_text("sample\tfile\nA\tA.bam\n")
    message = only_message(snakemake_on_reads(tmp_path, samples="sheet.tsv", status=1))
    assert "A.bam: it is of another genome build. Its chr1 has 249,250,621 bases, as in hg19, and that of" in message


def test_a_name_with_braces_gets_one_message(snakemake_on_reads, reads, tmp_path):
    targets = shutil.copy(reads / "targets.bed", tmp_path / "kit{2}.bed")
    log = snakemake_on_reads(tmp_path, samples=reads / "batch.tsv", targets=targets, status=1)
    assert "may hold no braces; rename" in only_message(log)


@pytest.mark.parametrize("missing", ["bayesseg", "mosdepth"])
def test_a_missing_program_gets_one_message(missing, snakemake_on_reads, reads, tmp_path):
    programs = tmp_path / "bin"
    programs.mkdir()
    for name in {"bayesseg", "mosdepth", "bash"} - {missing}:
        (programs / name).symlink_to(shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name))
    message = only_message(snakemake_on_reads(tmp_path, samples=reads / "batch.tsv", path=programs, status=1))
    assert re.search(rf"^Error: .*{missing}.* not on the PATH; ", message)

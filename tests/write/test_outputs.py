"""The files that ``segment`` writes, and the programs that read them."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pybigtools
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesseg
from bayesseg.write._print_kernel import print_rows


def tool(*command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished


def test_the_files_agree_with_each_other_and_with_the_api(segment, save, profile):
    found, posterior = segment(save(profile), "--also", "bins"), bayesseg.segment(profile)
    segments, bed, seg = found.table(), found.table(".segments.bed"), found.table(".seg")
    assert (
        " ".join(segments)
        == "chrom start end bins log2 log2_low log2_high call p_gain p_loss state variance variance_sd"
    )
    assert " ".join(seg) == "ID chrom loc.start loc.end num.mark seg.mean"
    pd.testing.assert_frame_equal(segments, posterior.segments, atol=1e-4, check_dtype=False)
    assert bed[[0, 1, 2]].values.tolist() == segments[["chrom", "start", "end"]].values.tolist()
    assert (seg["loc.start"] == segments.start + 1).all() and (seg["loc.end"] == segments.end).all()
    assert bed[3][1] == f"gain:{segments.log2[1]:+.2f}" and bed[4][1] == round(1000 * segments.p_gain[1])
    assert found.table(".breakpoints.bed")[6].tolist() == [1_000_000, 2_000_000, 1_500_000]
    for track in ("breakprob", "mean", "sd"):
        rows = found.table(f".{track}.bedgraph")
        np.testing.assert_allclose(np.repeat(rows[3], (rows[2] - rows[1]) // 50_000), posterior.bins[track], atol=1e-4)
    assert found.table(".bins.tsv").residual.std() == pytest.approx(1, abs=0.15)
    assert sum(found.json["chromosomes"]["chr1"]["k_posterior"].values()) == pytest.approx(1)


@given(st.lists(st.floats(-1e9, 1e9) | st.floats(-2, 2), min_size=1, max_size=5), st.integers(0, 10**12))
def test_numbers_print_as_python_reads_them(values, start):
    line = print_rows(
        b"a_rather_long_contig_name", np.array([start]), np.array([start + 1]), np.array(values)[:, None], False
    )
    cells = line.decode().split("\t")
    assert cells[:3] == ["a_rather_long_contig_name", str(start), str(start + 1)]
    assert list(map(float, cells[3:])) == pytest.approx(values, abs=5.1e-5)


@given(
    st.lists(
        st.tuples(st.integers(0, 40), st.integers(0, 15), st.sampled_from([-3.0, 0.0, 0.1, 2.0])),
        min_size=1,
        max_size=25,
    ),
    st.sampled_from(["normal", "robust"]),
)
def test_segments_never_overlap_whatever_the_bins(rows, model):
    table = pd.DataFrame(
        [("c", start, start + width, value) for start, width, value in rows], columns=["chrom", "start", "end", "log2"]
    )
    found = bayesseg.segment(table, model=model, min_prob=0.05)
    segments, breakpoints = found.segments, found.breakpoints
    assert (segments.start < segments.end).all() and (segments.start.values[1:] >= segments.end.values[:-1]).all()
    assert segments.bins.sum() == len({(start, max(width, 1), value) for start, width, value in rows})
    assert ((breakpoints.start <= breakpoints.position) & (breakpoints.position < breakpoints.end)).all()


def test_genes_track_lines_sizes_and_bare_names(segment, save, profile):
    genes = save("1\t1100000\t1200000\tMYC\n1\t900000\t1000001\tA B\nchr9\t1\t5\tFAR\n", "genes.bed")
    sizes = save("1\t2999000\nchr2\t4000000\n", "sizes.txt")
    found = segment(
        save(profile), "--genes", genes, "--track-line", "--strip-chr", "--chrom-sizes", sizes, "--also", "vcf"
    )
    assert found.table().genes.tolist() == ["A_B", "A_B,MYC", "-", "-", "-"]
    assert found.table()[["chrom", "end"]].values.tolist()[2] == ["1", 2_999_000]
    assert found.file(".sd.bedgraph").read_text().startswith('track type=bedGraph name="S sd"\n1\t0\t')
    assert "##contig=<ID=2,length=4000000>" in found.file(".vcf").read_text()
    assert "same genome build" in segment("S.tsv", "--chrom-sizes", save("1\t99\n2\t99\n", "old.txt"), status=1).stderr


def test_bigwig_holds_the_bedgraph_and_reads_back(segment, save, profile):
    found = segment(save(profile), "--also", "bigwig")
    records = list(pybigtools.open(str(found.file(".mean.bw"))).records("chr2"))
    rows = found.table(".mean.bedgraph")
    np.testing.assert_allclose(records, rows[rows[0] == "chr2"][[1, 2, 3]], atol=1e-6)
    assert segment(found.file(".mean.bw")).json["input"][0]["rows"] == len(rows)
    assert "damaged" in segment(save(found.file(".mean.bw").read_bytes()[:200], "cut.bw"), status=1).stderr


def test_bedtools_and_tabix_accept_every_track(segment, sample_data):
    paths = list(segment(sample_data / "GM13330.tsv").folder.glob("*.bed*"))
    assert len(paths) == 5
    for path in paths:
        rows = len(path.read_text().splitlines())
        assert len(tool("bedtools", "sort", "-i", path).stdout.splitlines()) == rows
        if "breakpoints" not in path.name:
            assert len(tool("bedtools", "intersect", "-a", path, "-b", path).stdout.splitlines()) == rows
        tool("bgzip", path)
        tool("tabix", "-p", "bed", f"{path}.gz")


def test_bcftools_reads_the_vcf(segment, save, profile):
    profile.loc[60:, "log2"] = profile.log2[:59:-1].values
    path = segment(save(profile.replace({"chr2": "odd,<name>"})), "--also", "vcf", "--name", "a b;c").file(".vcf")
    finished = tool("bcftools", "query", "-f", "%CHROM %POS %END %ALT %SVLEN %CIPOS [%SAMPLE]\n", path)
    assert finished.stderr == ""
    assert finished.stdout.splitlines() == [
        "chr1 1000000 2000000 <DUP> 1000000 0,0 a b;c",
        "odd%2C%3Cname%3E 1 1500000 <DEL> 1499999 0,0 a b;c",
    ]


def test_cnvkit_takes_the_cns(segment, save, profile):
    bins = save(profile.rename(columns={"chrom": "chromosome"}).assign(gene="G", depth=30, weight=0.9), "S.cnr")
    cns = segment(bins, "--also", "cns").file(".cns")
    tool("cnvkit.py", "call", cns, "--filter", "ci", "-o", "S.call.cns")
    tool("cnvkit.py", "scatter", bins, "-s", cns, "-o", "S.png")
    exported = tool("cnvkit.py", "export", "vcf", "S.call.cns").stdout
    assert "<DUP>" in exported and "<DEL>" in exported


def test_multiqc_merges_the_samples(segment, save, profile, tmp_path):
    folder = segment(save(profile, "001.tsv"), save(profile, "002.tsv"), "--also", "multiqc").folder
    assert json.loads((folder / "002_mqc.json").read_text())["data"]["002"]["gains"] == 1
    tool("multiqc", folder, "--no-version-check", "-o", "report")
    (table,) = (tmp_path / "report" / "multiqc_data").glob("multiqc_bayesseg*.txt")
    assert [line.split("\t")[0] for line in table.read_text().splitlines()[1:]] == ["001", "002"]


def test_a_vcf_record_starts_at_the_base_before_its_segment(segment, save, profile):
    text = segment(save(profile), "--also", "vcf").file(".vcf").read_text()
    gain = next(line for line in text.splitlines() if line.startswith("chr1")).split("\t")
    assert gain[1] == "1000000"
    assert {"END=2000000", "SVLEN=1000000"} <= set(gain[7].split(";"))

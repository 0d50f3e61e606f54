"""Ordinary files that a reader could take for something else without a word."""

import gzip
import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pybigtools
import pytest

import bayesseg
from bayesseg.core import _extras
from bayesseg.core._names import autosomes, in_order
from bayesseg.data._genome import Genome
from bayesseg.read import _cells, _source, _workbook


def test_numeric_sample_names_still_part_the_samples(segment, cases, save, profile):
    folder = segment(cases / "illumina_numeric_id.txt").folder
    for name in ("1001.1", "1001.2"):
        assert {"gain", "loss"} <= set(pd.read_csv(folder / f"{name}.segments.tsv", sep="\t").call)
    table = profile.rename(columns={"log2": "tumour"})
    stacked = segment(save(pd.concat([table.assign(sample=1.1), table.assign(sample=1.2)]))).folder
    assert sorted(path.name for path in stacked.glob("*.seg")) == ["1.1.seg", "1.2.seg"]
    assert segment(save(profile.rename(columns={"log2": "sample"}))).json["summary"]["gains"] == 1


@pytest.mark.parametrize(
    ("name", "options", "column", "scale", "start"),
    [
        ("gcnv.tsv", [], "LINEAR_COPY_RATIO", "copies", 100),
        ("unknown_header.tsv", [], "Log2Ratio", "log2", 499),
        ("bedtools_cov_bed6.bed", ["--scale", "count"], 7, "count", 0),
        ("log2.cn", [], "S1", "log2", 500),
        ("coords1.igv", [], "S1", "log2", 0),
        ("varscan.tsv.gz", [], "adjusted_log_ratio", "log2", 0),
    ],
)
def test_the_right_column_scale_and_base(name, options, column, scale, start, segment, cases):
    found = segment(cases / name, *options)
    (reading,) = found.json["input"]
    assert (reading["columns"]["value"], reading["scale"], found.table().start[0]) == (column, scale, start)
    assert found.table().log2[0] == pytest.approx(0, abs=0.06)


def test_a_header_that_is_not_understood_is_not_passed_over(refusal, segment, save, profile):
    odd = profile.set_axis(["where", "left", "right", "signal"], axis=1)
    assert "--chrom-column" in refusal("segment", save(odd), "-o", "out")
    whole = segment(save(profile)).contents()
    assert segment(save(profile.set_axis(["V1", "V2", "V3", "V4"], axis=1))).contents() == whole
    assert "two columns are named 'start'" in refusal("segment", save(profile.iloc[:, [0, 1, 1, 2, 3]]), "-o", "out")


def test_a_bed6_with_a_score_and_a_further_number_needs_a_choice(refusal, segment, save, profile):
    bed6 = profile.iloc[:, :3].assign(name="p", score=profile.log2, strand="+")
    assert "--column" in refusal("segment", save(bed6.assign(reads=profile.index + 7), header=False), "-o", "out")
    bed9 = bed6.assign(low=bed6.start, high=bed6.end, colour=0)
    assert segment(save(bed9, header=False)).json["input"][0]["columns"]["value"] == 5
    assert "wrong column" in refusal("segment", save(bed6.assign(score=0), header=False), "-o", "none")


def test_a_wig_keeps_its_bedgraph_rows_and_names_its_empty_blocks(segment, cases, save):
    assert segment(cases / "mixed.wig").table().groupby("chrom").bins.sum().to_dict() == {"chr1": 300, "chr2": 300}
    below = segment(save("fixedStep chrom=1 start=1 step=5 span=5\n0.1\n-0.1\n2 10 20 0.3\n", "S.wig")).table()
    assert below[["chrom", "start", "end"]].values.tolist() == [["1", 0, 10], ["2", 10, 20]]
    found = segment(cases / "empty_block.wig.gz")
    assert found.json["unobserved_chromosomes"] == ["2"] and "no results, on 2" in found.stderr


@pytest.mark.parametrize(
    "header",
    [
        "ID chrom loc.start loc.end num.mark seg.mean",
        "Sample Chromosome Start End Num_Probes Segment_Mean",
        "SAMPLE_NAME CHROMOSOME START STOP DATAPOINTS LOG2_RATIO_MEAN",
        "ID CONTIG START END NUM_POINTS_COPY_RATIO MEAN_LOG2_COPY_RATIO",
        "gene chromosome start end probes log2",
        "sample chr startpos endpos nMajor nMinor",
        "sampleID chrom start.pos end.pos n.probes mean",
        "sample chr start end bins median",
    ],
)
def test_any_tools_segments_are_refused(header, refusal, save):
    rows = "T 1 1 50000000 500 0.5\nT 1 50000001 52000000 20 -0.5\nT 2 1 90000000 900 0.1\n"
    assert "holds segments" in refusal("segment", save(f"{header}\n{rows}".replace(" ", "\t")), "-o", "out")


def test_segments_are_told_from_bins_that_only_resemble_them(refusal, segment, cases, save, profile):
    own = segment(save(profile), "--also", "cns")
    for path in (cases / "tcga.seg", own.file(".cns"), own.file(".seg"), own.file(".segments.tsv")):
        assert "holds segments" in refusal("segment", path, "-o", "out")
    assert (
        segment(save(profile.assign(n_probes=5))).contents() == segment(save(profile.assign(seg_mean=0.1))).contents()
    )
    bare = save("1\t0\t50000000\t0.5\n1\t50000000\t52000000\t-0.5\n2\t0\t1000000\t0.1\n")
    assert "as segments are" in refusal("segment", bare, "-o", "none")
    assert segment(bare, "--format", "bed").json["summary"]["bins"] == 3


def test_a_total_row_is_skipped_and_named(segment, cases, save):
    summed = save((cases / "unknown_header.tsv").read_text() + "Total\t300\t448650000\t1.719\n")
    assert set(segment(summed).table().chrom) == {"1"}
    found = segment(cases / "total_row.tsv.gz")
    assert set(found.table().chrom) == {"chr1", "chr2"} and "'Total'" in found.stderr
    assert found.json["input"][0]["skipped"] == {"a total or a mean": 1}


@pytest.mark.parametrize("mark", [-1022, -29.897353, -20])
@pytest.mark.parametrize("model", ["robust", "normal"])
def test_a_tools_mark_for_no_reads_is_known_in_any_export(mark, model, segment, save, profile):
    profile.loc[50:54, "log2"] = mark
    found = segment(save(profile, "S.bedgraph", header=False), "--model", model)
    assert found.json["input"][0]["changed"] == {"no signal, set to log2 -10": 5}
    assert found.table().log2.min() == pytest.approx(-10, abs=0.05)


def test_a_deletion_of_unequal_marks_lies_at_the_floor(segment, save, profile):
    profile.loc[50:54, "log2"] = [-20.3, -19.1, -22.0, -21.5, -18.7]
    assert segment(save(profile)).table().log2.min() == -10


def test_freec_exons_end_where_their_file_says(segment, save):
    starts = np.cumsum(np.random.default_rng(0).integers(300, 90_000, 40))
    ratios = np.random.default_rng(1).normal(1, 0.05, 40).round(3)
    table = pd.DataFrame({"Chromosome": 1, "Start": starts + 1, "Ratio": ratios, "MedianRatio": 1, "CopyNumber": 2})
    found = segment(save(table.assign(Gene=[f"1:{start}-{start + 150}" for start in starts])), "--also", "bins")
    assert found.table(".bins.tsv")[["start", "end"]].values.T.tolist() == [starts.tolist(), (starts + 150).tolist()]
    assert "genes" not in found.table()
    without = segment(save(table), "--also", "bins")
    assert (without.table(".bins.tsv").end == starts + 1).all() and "taken as one base" in without.stderr


def test_a_given_encoding_holds_for_inputs_and_side_files(segment, save, profile):
    path = save(profile.assign(gene="TGF\u03b2").to_csv(sep="\t", index=False).encode("cp1253"))
    assert segment(path, "--encoding", "cp1253").table().genes[0] == "TGF\u03b2"
    for encoding in ("cp1253", "utf-8", "utf-16"):
        genes = save("chr1\t0\t10\tTNF\u03b1\n".encode(encoding), "genes.bed")
        assert segment(save(profile), "--genes", genes, "--encoding", "cp1253").table().genes[0] == "TNF\u03b1"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Müller", "Muñoz", "Søren", "Hélène")),
        *((name, "cp1251") for name in ("Иванов", "опухоль")),
        *(("Müller_Иванов", encoding) for encoding in ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_names_come_out_right_in_the_usual_encodings(name, encoding, segment, save, profile):
    table = profile.rename(columns={"log2": name}).assign(other=profile.log2)
    from_table = segment(save(table.to_csv(sep="\t", index=False).encode(encoding)))
    assert (from_table.folder / f"{name}.json").exists() and "Warning" not in from_table.stderr
    sheet = save(f"sample,file\n{name},{save(profile, 'a.tsv').name}\n".encode(encoding), "sheet.csv")
    assert segment("--samples", sheet).json["sample"] == name


def test_roman_numerals_are_in_order(segment, cases):
    numerals = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI"
    assert " ".join(segment(cases / "yeast.tsv.gz").json["chromosomes"]).replace("chr", "") == numerals
    assert in_order(["MT", "X", "V", "IV", "I"]) == ["I", "IV", "V", "X", "MT"]


def test_which_chromosomes_are_autosomes():
    def others(lengths):
        genome = Genome.of_bins(lengths, None)
        return sorted(name for name in lengths if genome.key_of(name) not in autosomes(genome.keys))

    def shrinking(count):
        return {str(number): 250 - 5 * number for number in range(1, count + 1)}

    assert others(shrinking(22) | {"22": 51, "23": 155, "24": 59}) == ["23", "24"]
    assert others(shrinking(29) | {"X": 139, "MT": 1}) == ["MT", "X"]
    assert others(shrinking(38)) == others(shrinking(25)) == []
    assert (others({"IX": 4, "X": 7}), others({"V": 20, "X": 17})) == ([], ["X"])


def test_names_stay_text(segment, cases):
    folder = segment(cases / "names.tsv", "--also", "multiqc,cns,vcf").folder
    assert len(list(folder.glob("*.seg"))) == 8
    for path in (*folder.glob("*.seg"), *folder.glob("*.cns"), *folder.glob("*.tsv")):
        texts = pd.read_csv(path, sep="\t", keep_default_na=False).select_dtypes(exclude="number")
        assert not [cell for cell in texts.values.ravel() if cell != "-" and cell[0] in "=+-@"], path
    labels = [label for path in folder.glob("*_mqc.json") for label in json.loads(path.read_text())["data"]]
    assert len(set(labels)) == 8 and not set("<>") & set("".join(labels))


def test_a_workbook_reads_as_its_table(refusal, segment, save, profile, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["Made on Monday"])
    sheet = book.create_sheet("bins")
    for row in [[], [], [None, *profile.columns], *([None, *row] for row in profile.values.tolist())]:
        sheet.append(row)
    book.save("S.xlsx")
    found = segment("S.xlsx")
    assert found.contents() == segment(save(profile)).contents() and "sheet 'bins'" in found.stderr
    assert "may name Sheet, bins" in refusal("segment", "S.xlsx", "--sheet", "other", "-o", "out")
    sheet["E9"] = "low"
    book.save("S.xlsx")
    assert "line 9: 'low'" in refusal("segment", "S.xlsx", "-o", "out")
    monkeypatch.setitem(_extras._EXTRAS, "xlsx", ("Excel workbooks", ("absent_library",)))
    assert "pip install '.[xlsx]'" in refusal("segment", "S.xlsx", "-o", "out")


def test_the_limits_cover_wig_and_bigwig(refusal, save, tmp_path, monkeypatch):
    far = save("fixedStep chrom=1 start=999999999999 step=1 span=5000\n0.5\n", "far.wig")
    assert "largest coordinate" in refusal("segment", far, "-o", "out")
    wig = save(gzip.compress(b"fixedStep chrom=1 start=1 step=5\n" + b"0.5\n" * 9), "S.wig.gz")
    pybigtools.open("S.bw", "w").write({"1": 9_000_000}, (("1", at, at + 1, 0.5) for at in range(0, 90_000, 9)))
    for module, limits, message in [
        (_cells, {"MAX_ROWS": 5}, "pass the limit"),
        (_source, {"MAX_BYTES": 50}, "split it"),
        (_source, {"FREE_EXPANSION_BYTES": 1, "MAX_EXPANSION": 1}, "expands more"),
    ]:
        with monkeypatch.context() as patch:
            for name, limit in limits.items():
                patch.setattr(module, name, limit)
            for path in (wig, Path("S.bw")):
                assert message in refusal("segment", path, "-o", "out")


def workbook(path, **tables):
    book = openpyxl.Workbook()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row in [list(table.columns), *table.to_numpy().tolist()]:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_two_tables_is_refused_until_one_is_picked(refusal, segment, save, profile, tmp_path):
    path = workbook(tmp_path / "S.xlsx", first=profile.assign(log2=-profile.log2), second=profile)
    assert "pick one with --sheet" in refusal("segment", path, "-o", "out")
    assert segment(path, "--sheet", "second").contents() == segment(save(profile)).contents()


@pytest.mark.filterwarnings("error")
def test_a_librarys_warning_is_not_reported_as_a_damaged_workbook(profile, tmp_path, monkeypatch):
    path = workbook(tmp_path / "S.xlsx", bins=profile)
    assert len(bayesseg.read(path)) == len(profile)

    def deprecated(*arguments):
        warnings.warn("this default will change", DeprecationWarning, stacklevel=1)

    monkeypatch.setattr(_workbook, "_rows", deprecated)
    with pytest.raises(DeprecationWarning):
        bayesseg.read(path)


@pytest.mark.parametrize("initials", ["CN", "GC"])
def test_a_sample_with_the_initials_of_a_known_column_is_a_sample(segment, save, profile, initials):
    table = profile.drop(columns="log2").assign(AB=profile.log2, **{initials: -profile.log2})
    folder = segment(save(table)).folder
    levels = [pd.read_table(folder / f"{name}.segments.tsv").log2 for name in ("AB", initials)]
    assert levels[0].tolist() == pytest.approx((-levels[1]).tolist(), abs=0.01)


def test_a_signal_file_without_positions_names_the_file_that_has_them(refusal, save):
    rows = "".join(f"rs{number}\tAB\t0.0{number}\t0.5\n" for number in range(30))
    path = save("Name\tS.GType\tS.Log R Ratio\tS.B Allele Freq\n" + rows)
    assert "PFB file" in refusal("segment", path, "-o", "out")

"""Sample sheets, and which files each sample gets."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from people import Lab, Person

import bayesseg

PEOPLE = {"A": Person("male", seed=0), "B": Person("female", seed=1)}


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "cohort")


def about(results, name):
    return json.loads((results.folder / f"{name}.json").read_text())


def gained(results, name):
    table = pd.read_csv(results.folder / f"{name}.segments.tsv", sep="\t")
    return set(table.query("call == 'gain'").chrom)


@pytest.mark.parametrize("spelling", ["tsv", "csv", "xlsx"])
def test_a_sheet_gives_what_each_samples_own_command_gives(spelling, lab, segment):
    rows, expected = [], {}
    for name, person in PEOPLE.items():
        file, normal = lab.counts(name, person), lab.counts(f"{name}N", person.normal())
        vcf = lab.vcf(name, person)
        expected |= segment(file, "--normal", normal, "--allele-file", vcf, "--sex", person.sex).contents()
        rows.append([name, file.name, normal.name, vcf.name, person.sex[0].upper()])
    table = pd.DataFrame(rows, columns=["Sample", "File", "Normal", "Alleles", "Sex"])
    sheet = lab.folder / f"sheet.{spelling}"
    if spelling == "xlsx":
        book = openpyxl.Workbook()
        for row in [list(table.columns), *rows]:
            book.active.append(row)
        book.save(sheet)
    else:
        table.to_csv(sheet, sep="," if spelling == "csv" else "\t", index=False)
    results = segment("--samples", sheet)
    assert results.contents() == expected
    assert "B: took 'B' of" in results.stderr
    assert "B: took 'BN' of" in results.stderr
    assert "B.vcf for its alleles, and 'B_blood' for its normal" in results.stderr
    assert segment("--samples", sheet, "--threads", 2).contents() == expected


def test_a_filled_cell_overrides_the_option_for_its_sample_alone(lab, segment, save):
    for name, person in PEOPLE.items():
        lab.ratios(name, person)
    sheet = save("sample,file,purity,sex\nA,A.tsv,0.5,male\nB,B.tsv,NA,\n", "cohort/sheet.csv")
    results = segment("--samples", sheet, "--purity", 0.8, "--sex", "female")
    assert [about(results, name)["tumour"]["purity"] for name in "AB"] == pytest.approx([0.5, 0.8])
    assert [about(results, name)["corrections"]["sex"]["used"] for name in "AB"] == ["male", "female"]
    assert bayesseg.segment(samples=sheet, sample="A").tumour["purity"] == pytest.approx(0.5)


def test_a_sheets_normals_are_the_panel_that_reference_builds(lab, run, segment, save):
    lab.counts("A", PEOPLE["A"])
    rows = [f"N{seed}\t{lab.counts(f'N{seed}', Person('male', seed, purity=0)).name}\tnormal\n" for seed in range(4)]
    sheet = save("sample\tfile\trole\nA\tA.tsv\t\n" + "".join(rows), "cohort/sheet.tsv")
    assert "4 normals (0 female, 4 male)" in run("reference", "--samples", sheet, "-o", "panel.npz").stderr
    expected = segment(lab.folder / "A.tsv", "--reference", "panel.npz").contents()
    assert segment("--samples", sheet).contents() == expected
    listing = json.loads(run("samples", sheet).stdout)
    assert list(listing["normals"]) == ["N0", "N1", "N2", "N3"]
    assert listing["samples"] == {"A": {"files": [str(lab.folder / "A.tsv")], "cells": {}}}


def test_training_takes_a_sheet(run, sample_data, save):
    files = [sample_data / "GM05296.tsv", sample_data / "GM13330.tsv"]
    sheet = save("sample\tfile\n" + "".join(f"{file.stem}\t{file}\n" for file in files), "sheet.tsv")
    learned = []
    for inputs in (["--samples", sheet], files):
        run("train", *inputs, "--iterations", 1, "--draws", 3, "-o", "trained.json")
        learned.append(json.loads((sheet.parent / "trained.json").read_text())["hyperparameters"])
    assert learned[0] == learned[1]


def test_a_matrix_gives_each_row_of_the_sheet_its_own_column(lab, segment, save):
    tables = {name: pd.read_csv(lab.ratios(name, person), sep="\t") for name, person in PEOPLE.items()}
    save(tables["A"].drop(columns="log2").assign(B=tables["B"].log2, A=tables["A"].log2), "matrix.tsv")
    results = segment("--samples", save("sample\tfile\nA\tmatrix.tsv\nB\tmatrix.tsv\n", "sheet.tsv"))
    assert gained(results, "A") == {"chr3", "chr6", "chrX"}
    assert gained(results, "B") == {"chr3", "chr7", "chrX"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,path\nA,S.tsv\n", "the columns sample and file"),
        ("sample,file\n", "no rows"),
        ("sample,file\nA,\n", "line 2"),
        ("sample,file\nA,S.tsv\nA,S.tsv\n", "listed twice"),
        ("sample,file\nA,S.tsv\na,T.tsv\n", "would share their output files"),
        ("sample,file\nA,S.tsv,male\n", "more cells than the header"),
        ("sample,file,sex\nA,S.tsv,man\n", "'man' is no sex"),
        ("sample,file,sex\nA,S.tsv,male\nA,T.tsv,female\n", "female here, and male above"),
        ("sample,file,sex,Sex\nA,S.tsv,male,male\n", "two columns are named 'sex'"),
        ("sample,file,purity\nA,S.tsv,70\n", "line 2: --purity is '70'"),
        ("sample,file,role\nA,S.tsv,normal\n", "every row is a normal"),
        ("sample,file,normal\nA,S.tsv,A\n", "its own normal"),
        ("sample,file,patient,sex\nA,S.tsv,P,male\nB,T.tsv,P,female\n", "both female and male"),
        ("sample,file,patient,normal\nA,S.tsv,P,B\nB,T.tsv,Q,\n", "is the patient Q's"),
    ],
)
def test_a_bad_sheet_gets_one_message(text, message, refusal, save, profile, tmp_path):
    save(profile, "S.tsv")
    save(profile, "T.tsv")
    assert message in refusal("segment", "--samples", save(text, "sheet.csv"), "-o", "out")
    assert not list(tmp_path.glob("out/*"))


def test_a_sheet_goes_with_no_inputs_and_names_its_samples(refusal, save, profile):
    start = "segment", "--samples", save(f"sample,file\nA,{save(profile)}\n", "sheet.csv"), "-o", "out"
    assert "not both" in refusal(*start, "S.tsv", status=2)
    assert "leave out --name" in refusal(*start, "--name", "B", status=2)
    assert "--sample may name A" in refusal(*start, "--sample", "B")


def test_one_persons_alleles_are_never_given_to_another(lab, run, tmp_path):
    files = [lab.ratios(name, person) for name, person in PEOPLE.items()]
    result = run("segment", *files, "--allele-file", lab.vcf("A", PEOPLE["A"]), "-o", "out", status=1)
    assert "it is not used for 'B'" in result.stderr
    assert [path.name for path in tmp_path.glob("out/*.json")] == ["A.json"]


def test_a_shared_normal_must_be_able_to_be_everyones(lab, run, tmp_path):
    files = [lab.counts(name, person) for name, person in PEOPLE.items()]
    result = run("segment", *files, "--normal", lab.counts("AN", PEOPLE["A"].normal()), "-o", "out", status=1)
    assert "B: it looks female, so the shared normal" in result.stderr
    assert [path.name for path in tmp_path.glob("out/*.json")] == ["A.json"]
    alleles = "--allele-file", lab.cohort_vcf("both", PEOPLE, with_normals=False)
    normal = "--normal-alleles", lab.allele_counts("AN", PEOPLE["A"].normal())
    assert "B: its SNPs contradict" in run("segment", *files, *alleles, *normal, "-o", "other", status=1).stderr


def test_a_normal_is_never_taken_for_the_tumour(lab, refusal, segment):
    person = PEOPLE["B"]
    file, counts = lab.ratios("S", person), lab.allele_counts("S", person)
    vcf = lab.cohort_vcf("calls", {"NORMAL": person.normal(), "TUMOR": person}, with_normals=False)
    assert segment(file, "--allele-file", vcf).table().query("chrom == 'chr5'").baf.max() == pytest.approx(0.85, 0.02)
    start = "segment", file, "-o", "out"
    only_normal = lab.cohort_vcf("germline", {"NORMAL": person.normal()}, with_normals=False)
    assert "only the normal" in refusal(*start, "--allele-file", only_normal)
    assert "may name NORMAL, TUMOR" in refusal(*start, "--allele-file", vcf, "--normal-sample", "BLOOD")
    assert "holds its own values" in refusal(*start, "--normal", file)
    assert "itself" in refusal(*start, "--allele-file", counts, "--normal-alleles", counts)
    swapped = "--allele-file", vcf, "--allele-sample", "NORMAL", "--normal-sample", "TUMOR"
    assert "are swapped" in refusal("segment", file, *swapped, "-o", "swapped")


def test_an_option_given_twice_is_refused_or_warned_of(refusal, segment, save, profile):
    start = "segment", save(profile), "-o", "out"
    assert "--allele-file" in refusal(*start, "--allele-file", "S.tsv", "--allele-file", save(profile, "T"), status=2)
    assert "--sex" in refusal(*start, "--sex", "male", "--sex", "female", status=2)
    results = segment("S.tsv", "--seed", 1, "--seed", 2)
    assert results.json["options"]["seed"] == 2
    assert "Warning: --seed" in results.stderr


def test_replicates_count_each_snp_once(lab, segment):
    person = PEOPLE["B"]
    arrays = [lab.array(name, person) for name in ("first", "second")]
    snps = segment(*arrays, "--replicates", "--alleles", "--also", "bins").table(".snps.tsv")
    expected = sum(pd.read_csv(path, sep="\t").baf.dropna() for path in arrays) / 2
    assert snps.baf.tolist() == pytest.approx(expected.tolist(), abs=1e-4)


@pytest.mark.skipif(sys.platform != "linux", reason="only there does the locale decide how files are named")
def test_a_name_that_the_locale_cannot_spell_gets_one_message(save, profile, tmp_path):
    sheet = save(f"sample,file\nZoë,{save(profile)}\n", "sheet.csv")
    command = Path(sys.executable).with_name("bayesseg"), "segment", "--samples", sheet, "-q", "-o", tmp_path / "out"
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    finished = subprocess.run(command, env=os.environ | locale, capture_output=True, text=True)
    assert finished.returncode == 1
    assert re.fullmatch(r"Error: .* in this locale; set LC_ALL=C.UTF-8\n", finished.stderr)


@pytest.fixture
def listed(run, save, profile):
    """Saves a sheet beside the files A.tsv and N.tsv, and returns what the command that checks it did."""

    def listed(text, **settings):
        save(profile, "A.tsv")
        save(profile.assign(log2=0.01 * profile.log2), "N.tsv")
        return run("samples", save(text, "sheet.tsv"), **settings)

    return listed


def test_other_names_of_a_sheets_columns_are_used(listed):
    usual = listed("sample\tfile\tsex\tnormal\nA\tA.tsv\tM\tN.tsv\n").stdout
    assert "N.tsv" in usual and "male" in usual
    assert listed("sample\tfile\tgender\tmatched_normal\nA\tA.tsv\tM\tN.tsv\n").stdout == usual


@pytest.mark.parametrize(
    ("column", "meant"), [("tumour_purity", "purity"), ("normal_bam", "normal"), ("patiant", "patient")]
)
def test_a_column_that_looks_meant_is_refused(listed, column, meant):
    message = listed(f"sample\tfile\t{column}\nA\tA.tsv\t0.5\n", status=1).stderr
    assert f"line 1: the column '{column}' looks like '{meant}'" in message


def test_a_row_with_a_hash_is_used_or_refused_unless_it_is_plainly_a_comment(listed):
    header = "sample\tfile\tnotes\nB\tN.tsv\t\n"
    assert "A.tsv" in listed(header + "#1\tA.tsv\t\n").stdout
    assert "may be a sample or a comment" in listed(header + "#S1\tA.tsv\t\n", status=1).stderr
    assert listed(header + "# S1\tA.tsv\t\n").stdout == listed(header).stdout


def test_a_note_of_several_lines_hides_no_row(listed):
    printed = listed('sample\tfile\tnotes\nA\tA.tsv\t"low yield,\nrepeat"\nB\tN.tsv\t\n').stdout
    assert printed == listed("sample\tfile\nA\tA.tsv\nB\tN.tsv\n").stdout


def test_the_sex_on_one_row_holds_for_all_samples_of_that_patient(segment, save):
    starts = np.tile(np.arange(150) * 1_000_000, 6)
    table = pd.DataFrame({"chrom": np.repeat(list("12345X"), 150), "start": starts, "end": starts + 1_000_000})
    for seed, name in enumerate("AB"):
        noise = np.random.default_rng(seed).normal(0, 0.1, len(table))
        save(table.assign(log2=noise - (table.chrom == "X")), f"{name}.tsv")
    results = segment("--samples", save("sample,file,patient,sex\nA,A.tsv,P,male\nB,B.tsv,P,\n", "sheet.csv"))
    assert set(results.table("B.segments.tsv").call) == {"neutral"}
    assert json.loads(results.file("B.json").read_text())["options"]["sex"] == "male"

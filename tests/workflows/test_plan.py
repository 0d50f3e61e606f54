"""``bayesseg plan``: the commands that it writes, and the files and options that it refuses."""

import json
import shutil

import pysam
import pytest

from bayesseg.data._builds import build_named


@pytest.fixture
def arguments(reads, tmp_path):
    """Writes a sheet of these rows, in which @ stands for the simulated folder, and returns the command on it."""

    def arguments(*rows, header="sample,file,normal,role"):
        (tmp_path / "sheet.csv").write_text("\n".join([header, *rows]).replace("@", f"{reads}/"))
        return "plan", "sheet.csv", "--no-program-check", "--fasta", reads / "genome.fa"

    return arguments


@pytest.fixture
def plan(run):
    return lambda *arguments: json.loads(run(*arguments).stdout)


def write_bam(path, lengths):
    pysam.AlignmentFile(path, "wb", reference_names=list(lengths), reference_lengths=list(lengths.values())).close()
    pysam.index(str(path))


def with_alleles(planned):
    return [name for name, library in planned["reads"]["libraries"].items() if library["needs_alleles"]]


def test_a_library_that_several_rows_name_is_counted_once(arguments, plan, reads):
    rows = "A,@tumour.bam,@blood.bam,", "B,@P01.bam,@blood.bam,", "my blood,@blood.bam,,normal", "a.normal,@P02.bam,,"
    planned = plan(*arguments(*rows, "my_blood,@P03.bam,,normal"), "--snps", reads / "snps.vcf")
    assert list(planned["reads"]["libraries"]) == ["A", "B", "a.normal", "my_blood", "my_blood_2"]
    assert with_alleles(planned) == ["A", "B", "a.normal", "my_blood"]


@pytest.mark.parametrize(("options", "wanted"), [("", ["T", "T.normal"]), ("--tumour-only", ["T"])])
def test_a_normals_alleles_are_counted_only_if_they_are_used(options, wanted, arguments, plan, reads):
    command = arguments("T,@tumour.bam,@blood.bam,")
    assert with_alleles(plan(*command, "--snps", reads / "snps.vcf", f"--segment-options={options}")) == wanted


def test_alleles_that_the_sheet_gives_are_not_counted_again(arguments, plan, reads):
    planned = plan(*arguments("T,@tumour.bam,@snps.vcf", header="sample,file,alleles"), "--snps", reads / "snps.vcf")
    assert planned["reads"]["snps"] is None
    assert list(planned["segment"][0]["given"]) == [str(reads / "snps.vcf")]


def test_a_given_panel_spares_the_normals(arguments, plan, save):
    save("", "panel.npz")
    planned = plan(*arguments("T,@tumour.bam,,", "N,@P01.bam,,normal"), "--segment-options=--reference panel.npz")
    assert planned["reference"] is None
    assert list(planned["reads"]["libraries"]) == ["T"]


def test_a_cohort_is_one_job_that_reads_its_normals_too(arguments, plan):
    rows = "A,@P01.bam,,", "B,@P02.bam,,", "N,@P03.bam,,normal"
    planned = plan(*arguments(*rows), "--segment-options=--cohort-reference")
    (job,) = planned["segment"]
    assert planned["reference"] is None
    assert job["samples"] == ["A", "B"]
    assert "results/inputs/N.regions.bed.gz" in job["made"]


def test_a_built_in_build_is_recognised_and_a_users_own_options_stand(plan, save, tmp_path):
    """Only the FASTA's index is read, so it can describe a whole genome."""
    lengths = {f"chr{key}": length for key, length in build_named("hg38").lengths.items()}
    save(">chr1\nA\n", "hg38.fa")
    save("".join(f"{name}\t{length}\t6\t60\t61\n" for name, length in {**lengths, "decoy": 9}.items()), "hg38.fa.fai")
    write_bam(tmp_path / "A.bam", lengths)
    command = "plan", save("sample\tfile\nA\tA.bam\n"), "--fasta", "hg38.fa", "--no-program-check"
    words = " ".join(plan(*command)["segment"][0]["words"])
    assert "--also arms --scale count --genome hg38 --gc results/inputs/bins.bed" in words
    words = plan(*command, "--segment-options=--genome=GRCh38 --sex male")["segment"][0]["words"]
    assert {"hg38", "auto"}.isdisjoint(words)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--absolut", 2, "in the options of segment: No such option"),
        ("--draws many", 2, "in the options of segment: Invalid value for '--draws'"),
        ("absolute", 2, "'absolute' is among the options of segment, and follows no flag"),
        ("-o elsewhere", 2, "-o is among the options of segment; leave it out"),
        ("--genes 'open", 2, "cannot be split into words"),
        ("--exclude=gone.bed", 1, "gone.bed, which --exclude names, is not there"),
    ],
)
def test_bad_options_are_refused_before_any_job(options, status, message, arguments, refusal):
    assert message in refusal(*arguments("T,@tumour.bam,,"), f"--segment-options={options}", status=status)


def test_bad_alignments_are_refused(arguments, refusal, reads, tmp_path):
    lengths = {f"chr{name}": 3_000_000 for name in "12345678XY"}
    write_bam(tmp_path / "spelled.bam", {name[3:]: length for name, length in lengths.items()})
    write_bam(tmp_path / "short.bam", {"chr1": 3_000_000})
    (tmp_path / "cut.bam").write_bytes((reads / "P01.bam").read_bytes()[:500_000])
    pysam.AlignmentFile(tmp_path / "raw.bam", "wb", header={"HD": {"VN": "1.6"}}).close()
    messages = {
        "spelled.bam": "it spells a chromosome 1, and",
        "short.bam": "it has no chromosome chr2",
        "cut.bam": "it is damaged or cut short",
        "raw.bam": "its reads are not aligned",
        "@targets.bed": "is no BAM or CRAM file, as other files of the sheet are",
    }
    for file, message in messages.items():
        assert message in refusal(*arguments("T,@tumour.bam,,", f"U,{file},,"))


def test_snps_of_another_genome_are_refused(arguments, refusal, reads, save):
    text, command = (reads / "snps.vcf").read_text(), (*arguments("T,@tumour.bam,,"), "--snps")
    assert "bcftools annotate --rename-chrs" in refusal(*command, save(text.replace("\nchr", "\n"), "a.vcf"))
    assert "of the same genome build" in refusal(*command, save(text.replace("1\t.\t", "2\t.\t"), "b.vcf"))
    assert "it lists no SNP" in refusal(*command, save(text.partition("\nchr")[0], "c.vcf"))
    assert "this is no VCF or BCF" in refusal(*command, reads / "targets.bed")


def test_a_program_that_does_not_start_is_named(arguments, refusal, save, monkeypatch):
    program = save("#!/bin/sh\necho 'could not load: libhts.so' >&2; exit 1\n", "bin/mosdepth")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent))
    command = [word for word in arguments("T,@tumour.bam,,") if word != "--no-program-check"]
    assert "mosdepth does not start (could not load: libhts.so)" in refusal(*command)


def test_the_settings_for_reads_and_the_sheet_must_agree(arguments, refusal, sample_data):
    assert "give the genome that they were aligned to" in refusal(*arguments("T,@tumour.bam,,")[:3], status=2)
    assert "sheet.csv lists none" in refusal(*arguments(f"T,{sample_data}/GM13330.tsv,,"), status=2)


def test_the_users_sheet_is_never_overwritten(arguments, refusal, tmp_path):
    command = arguments("T,@tumour.bam,,")
    (tmp_path / "inputs").mkdir()
    sheet = shutil.move(tmp_path / "sheet.csv", tmp_path / "inputs/samples.tsv")
    assert "would overwrite it" in refusal("plan", sheet, *command[2:], "--outdir", ".")


def test_segment_sends_alignments_to_the_workflows(refusal, reads, tmp_path):
    assert "this is a BAM file; give its sheet to a workflow" in refusal("segment", reads / "P01.bam", "-o", "out")
    pysam.view("-C", "-T", str(reads / "genome.fa"), "-o", "A.cram", str(reads / "P01.bam"), catch_stdout=False)
    assert "this is a CRAM file" in refusal("segment", "A.cram", "-o", "out")


def test_the_panel_gets_the_gc_of_the_bins_and_passes_it_on(arguments, plan):
    planned = plan(*arguments("T,@tumour.bam,,", "N,@P01.bam,,normal", "M,@P02.bam,,normal"))
    assert "--gc results/inputs/bins.bed" in " ".join(planned["reference"]["words"])
    assert "--gc" not in planned["segment"][0]["words"]

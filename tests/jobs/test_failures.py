"""Bad input gets one clear message, and no failure leaves a damaged result."""

import gzip
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bayesseg.engine._registry import PRIORS
from bayesseg.read import _cells, _sniff, _source
from bayesseg.write import _outputs

GOOD = "chr1\t0\t10\t0.1\nchr1\t10\t20\t0.2\nchr1\t20\t30\t0.1\n"
HEADER = "chrom\tstart\tend\tlog2\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "no rows"),
        (HEADER, "header but no rows"),
        ("chr1\t0\t10\nchr1\t10\t20\n", "no value column"),
        ("chrom\tstart\tend\nchr1\t0\t10\n", "no value column"),
        ("start\tend\tlog2\n0\t10\t0.5\n", "no chromosome column"),
        ("chrom\tend\tlog2\n1\t10\t0.5\n", "no start or position column"),
        ("0.1\n0.2\n", "add the missing columns"),
        (GOOD + "chr1\t30\t40\n", "line 4: 'chr1\\t30\\t40' has 3 cells"),
        (GOOD + "chr1\t30\t40\t0\t5\n", "line 4"),
        (HEADER + "\n" + GOOD + "chr1\t30\t40\tlow\n", "line 6: 'low' in column 'log2' is not a number"),
        ("chr1\tten\t40\t0.1\n" + GOOD, "line 1: 'ten'"),
        (GOOD + "chr1\t50\t40\t0.1\n", "line 4: '40' in column 3 is an end before its start"),
        (GOOD + "chr1\t-5\t40\t0.1\n", "line 4: '-5' in column 2 is a negative coordinate"),
        (GOOD + "chr1\t30.5\t40\t0.1\n", "not a whole number"),
        (GOOD + "chr1\t30\tNA\t0.1\n", "missing coordinate"),
        (GOOD + "chr1\t30\t1e30\t0.1\n", "largest coordinate"),
        (GOOD + "chr1\t30\t40\t1e200\n", "too large"),
        (GOOD + "chr 1\t30\t40\t0.1\n", "cannot name a chromosome"),
        (GOOD + "chr1\t30\t40\t0,25\n", "--decimal"),
        (HEADER + "1\t0\t10\t1,234\n1\t10\t20\t998\n", "decimal comma or a thousands separator"),
        ("chrom\tposition\tlog2\n1\t1.250\t0.1\n1\t2.375\t0.2\n", "thousands separator"),
        (HEADER + "chr1\t0\t10\tNA\n", "missing or excluded"),
        ("chrom\tpos\tlog2\tweight\n1\t5\t0.1\t-2\n", "cannot be a weight"),
        ("chrom\tpos\tA\tA\n1\t5\t0.1\t0.2\n", "two columns hold a sample named 'A'"),
        ("1\t0\t10\t7\t0.5\n1\t10\t20\t8\t0.25\n", "--column"),
        ('track name="a"\n' + GOOD + 'track name="b"\n' + GOOD, "second track"),
        ("fixedStep chrom=1 start=1 step=5\n3\nmany\n", "line 3: 'many'"),
        (gzip.compress(GOOD.encode() * 99, mtime=0)[:-12], "cut short"),
        (b"PK\x03\x04 workbook", "Excel"),
        (bytes(range(256)) * 4, "not a text file"),
    ],
)
def test_bad_input(content, message, refusal, save):
    error = refusal("segment", save(content, "bad.tsv"), "-o", "out")
    assert "bad.tsv" in error and message in error
    assert not list(Path("out").iterdir())


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--min-length 9 --max-length 3", 2, "--min-length 9 is above"),
        ("--min-length 61", 1, "60 bins"),
        ("--min-length 40 --max-length 50", 1, "chromosome chr1: its 60 bins cannot be cut"),
        ("--max-length 10 --max-segments 3", 1, "at least 6 segments"),
        ("--set k0=0", 2, "above 0"),
        ("--set k0", 2, "NAME=NUMBER"),
        ("--set kappa=1", 2, "unknown hyperparameter"),
        ("--min-prob nan", 2, "--min-prob"),
        ("--method grid", 2, "--grid"),
        ("--also pdf", 2, "cns, vcf"),
        ("--encoding rot13", 2, "encoding"),
        ("--chrom chr9", 1, "may name chr1, chr2"),
        ("--column depth", 1, "no such column"),
        ("--scale ratio", 1, "is negative"),
        ("--exclude absent.bed", 1, "absent.bed: cannot read it"),
    ],
)
def test_bad_options(options, status, message, refusal, save, profile):
    assert message in refusal("segment", save(profile), "-o", "out", *options.split(), status=status)


def test_an_unwritable_folder(refusal, save, profile):
    assert "cannot write to this folder" in refusal("segment", save(profile), "-o", "S.tsv/out")


def test_an_input_is_never_overwritten(refusal, save, profile):
    path = save(profile, "S.bins.tsv")
    assert "would be overwritten" in refusal("segment", path, "-o", ".", "--name", "S", "--also", "bins")
    assert "would be overwritten" in refusal("train", path, "-o", path)


def test_limits_refuse_quickly(refusal, save, profile, monkeypatch):
    assert "line is longer" in refusal("segment", save(gzip.compress(b"1" * 5_000_000), "S.gz"), "-o", "out")
    for module, limit, content, message in [
        (_source, "FREE_EXPANSION_BYTES", gzip.compress(GOOD.encode() * 100_000), "expands more than"),
        (_source, "MAX_BYTES", GOOD, "split it"),
        (_cells, "MAX_ROWS", GOOD, "pass the limit"),
        (_sniff, "MAX_COLUMNS", GOOD, "pass the limit"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(module, limit, 2)
            assert message in refusal("segment", save(content), "-o", "out")


def test_one_bad_sample_does_not_stop_the_others(segment, save, profile):
    table = profile.drop(columns="log2").assign(bad=["oops", *profile.log2[1:]], fine=profile.log2)
    found = segment(save("", "empty.tsv"), save(table), save(profile, "last.tsv"), status=1)
    assert sorted(path.stem for path in found.folder.glob("*.json")) == ["fine", "last"]
    assert found.stderr.count("Error") == 2


def test_samples_of_the_same_name_are_refused(refusal, save, profile):
    assert "two samples are named 'S'" in refusal(
        "segment", save(profile, "a/S.tsv"), save(profile, "b/S.bed"), "-o", "out"
    )
    assert "would share" in refusal("segment", save(profile, "s.tsv"), "a/S.tsv", "-o", "out")
    assert not list(Path("out").iterdir())


@pytest.mark.parametrize("name", ["../../up", "/abs/path", "a\tb\nc", ".."])
def test_a_name_stays_in_its_folder_and_its_column(name, segment, save, profile, tmp_path):
    found = segment(save(profile), "--name", name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["S.tsv", "out0"]
    assert len(list(found.folder.iterdir())) == 10
    assert found.table(".seg").shape == (5, 6)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupt_leaves_the_earlier_result(number, status, run, segment, save, profile, monkeypatch):
    earlier = segment(save(profile))
    before = earlier.contents()
    monkeypatch.setitem(_outputs._ALWAYS, ".seg", lambda view: lambda path: os.kill(os.getpid(), number))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    run("segment", "S.tsv", "-o", earlier.folder, "--model", "normal", status=status)
    signal.signal(signal.SIGINT, handler)
    assert earlier.contents() == before


@pytest.mark.parametrize("also", ["bins", "bigwig"])
def test_a_full_disk_leaves_the_earlier_result(also, segment, save, profile):
    earlier = segment(save(profile))
    before = earlier.contents()
    arguments = "segment", "S.tsv", "-o", earlier.folder, "--model", "normal", "--also", also, "-q"
    finished = subprocess.run(
        [sys.executable, "-c", "from bayesseg_cli.main import main; main()", *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 1 and "cannot write it" in finished.stderr and "Traceback" not in finished.stderr
    assert earlier.contents() == before


def test_the_params_and_the_genes_are_never_overwritten(refusal, segment, save, profile):
    earlier = segment(save(profile))
    before, stored = earlier.file(".json").read_bytes(), earlier.file(".json")
    assert "would be overwritten" in refusal("segment", "S.tsv", "--params", stored, "-o", earlier.folder)
    assert "would be overwritten" in refusal("train", "S.tsv", "--params", stored, "-o", stored)
    assert "would be overwritten" in refusal(
        "segment", "S.tsv", "--genes", earlier.file("segments.bed"), "-o", earlier.folder
    )
    for target in (earlier.file(".seg"), "S.tsv"):
        assert "would be overwritten" in refusal("report", earlier.folder, "-o", target)
    assert stored.read_bytes() == before


@pytest.mark.parametrize("prior", PRIORS)
def test_the_params_of_any_prior_go_with_any_other(prior, segment, save, profile):
    stored = segment(save(profile), "--prior", prior).file(".json")
    for other in PRIORS:
        assert segment("S.tsv", "--params", stored, "--prior", other).json["summary"]["breakpoints"] == 3


def test_a_split_that_the_spaced_prior_cannot_take_is_blamed(refusal, save, profile):
    split = save("chr1\t500000\t550000\n", "split.bed")
    message = refusal("segment", save(profile), "--split", split, "--prior", "spaced", "-o", "out")
    assert "--split leaves a piece of one position" in message and "length" not in message

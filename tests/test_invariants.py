"""What must hold under every method. Each is tried on a simulated man whose changes range from plain to doubtful."""

import numpy as np
import pandas as pd
import pytest
from people import BINS, Lab, Person
from reports import packed_in

import bayesseg

METHODS = {"levels": {}, "tumour": {"absolute": True}, "germline": {"germline": True}}
EVERYTHING = "--genes", "genes.bed", "--also", "genes,arms,vcf,cns,calls,bins"
PLACE = ["chrom", "start", "end"]


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@pytest.fixture
def options(method):
    return ["--genome", "hg38", *(f"--{keyword}" for keyword in METHODS[method])]


@pytest.fixture(autouse=True)
def files(method, tmp_path):
    """A and its wavy replicate A2 are the man's, with his alleles in A.vcf. B is a woman's. A gene has three bins."""
    lab = Lab(tmp_path)
    purity = 1.0 if method == "germline" else 0.6
    man = Person("male", purity=purity)
    short_changes = np.zeros(len(BINS))
    for number, first in enumerate(range(130, 1200, 67)):
        short_changes[first : first + 1 + number % 4] = (0.15 + 0.04 * number) * (-1) ** number
    waves = 0.12 * np.sin(np.arange(len(BINS)) / 5)
    for name, added in {"A": short_changes, "A2": short_changes + waves}.items():
        table = pd.read_csv(lab.ratios(name, man), sep="\t")
        table.assign(log2=table.log2 + added).round(4).to_csv(tmp_path / f"{name}.tsv", sep="\t", index=False)
    lab.vcf("A", man, with_normal=False)
    lab.ratios("B", Person("female", seed=1, purity=purity))
    genes = table.groupby(["chrom", table.index // 3]).agg(start=("start", "min"), end=("end", "max")).reset_index()
    genes = genes[PLACE].assign(name=[f"G{row}" for row in genes.index])
    genes.to_csv(tmp_path / "genes.bed", sep="\t", index=False, header=False)


def assert_same_tables(first, second):
    pd.testing.assert_frame_equal(first, second, check_like=True, check_dtype=False, atol=2e-4)


def test_the_order_of_replicates_changes_nothing(options, segment):
    forward = segment("A.tsv", "A2.tsv", "--replicates", "--name", "S", *options, *EVERYTHING)
    backward = segment("A2.tsv", "A.tsv", "--replicates", "--name", "S", *options, *EVERYTHING)
    for suffix in (".segments.tsv", ".focal.tsv", ".genes.tsv", ".bins.tsv"):
        assert_same_tables(forward.table(suffix), backward.table(suffix))


@pytest.mark.parametrize("together", [None, "--cohort-reference", "--related"])
def test_the_order_of_samples_changes_nothing(method, together, options, segment, tmp_path):
    if (method, together) == ("germline", "--related"):
        pytest.skip("germline samples share no breakpoints")
    inputs = ["A.tsv", "A2.tsv", "B.tsv"]
    if together == "--cohort-reference":
        lab = Lab(tmp_path, seed=5)
        inputs += [lab.ratios(f"N{seed}", Person("male", seed, purity=0)) for seed in range(4)]
    options += filter(None, [together])
    assert segment(*inputs, *options).contents() == segment(*inputs[::-1], *options).contents()


@pytest.mark.parametrize("limit", ["--max-length 100000", "--min-length 1", "--max-segments 100000", "--method exact"])
def test_a_limit_that_forbids_nothing_changes_nothing(method, limit, options, segment):
    if (method, limit) == ("germline", "--max-segments 100000"):
        pytest.skip("it is refused")
    free = segment("A.tsv", *options, *EVERYTHING)
    assert segment("A.tsv", *options, *EVERYTHING, *limit.split()).contents() == free.contents()


@pytest.mark.parametrize("baseline", ["auto", "median"])
def test_chrom_gives_a_part_of_the_whole_run(baseline, options, segment):
    arguments = "A.tsv", "--allele-file", "A.vcf", "--baseline", baseline, "--draws", 3, *options, *EVERYTHING
    whole = segment(*arguments)
    part = segment(*arguments, "--chrom", "5,X")
    for suffix in (".segments.tsv", ".focal.tsv", ".genes.tsv", ".arms.tsv", ".bins.tsv", ".draws.tsv"):
        assert_same_tables(
            part.table(suffix), whole.table(suffix).query("chrom in ['chr5', 'chrX']").reset_index(drop=True)
        )
    for key in ("hyperparameters", "baseline", "tumour", "germline"):
        assert part.json.get(key) == whole.json.get(key)


@pytest.mark.parametrize(
    "extra", [EVERYTHING[2:], ("--report",), ("--threads", 2), ("--draws", 5)], ids=lambda each: each[0]
)
def test_further_files_and_threads_change_no_call(extra, options, segment):
    arguments = "A.tsv", "--allele-file", "A.vcf", "--genes", "genes.bed", *options
    assert segment(*arguments).contents().items() <= segment(*arguments, *extra).contents().items()


def test_the_command_and_the_api_agree(method, options, segment, tmp_path):
    command = segment("A.tsv", "--allele-file", "A.vcf", "--draws", 3, *options, *EVERYTHING)
    keywords = {"allele_file": "A.vcf", "draws": 3, "genome": "hg38", "genes": "genes.bed", **METHODS[method]}
    posterior = bayesseg.segment("A.tsv", also=EVERYTHING[-1].split(","), **keywords)
    posterior.write(tmp_path / "api")
    for path in command.folder.iterdir():
        assert (tmp_path / "api" / path.name).read_bytes() == path.read_bytes(), path.name
    assert_same_tables(posterior.genes, command.table(".genes.tsv"))


def test_a_call_is_the_likeliest_state_by_its_own_probabilities(options, segment):
    found = segment("A2.tsv", *options, *EVERYTHING)
    arms = found.table(".arms.tsv").rename(columns={"gained_share": "p_gain", "lost_share": "p_loss"})
    for table in (found.table(), found.table(".genes.tsv").query("call != 'unassessed'"), arms):
        probabilities = {"loss": table.p_loss, "gain": table.p_gain, "neutral": 1 - table.p_gain - table.p_loss}
        if "gene" in table:  # One bin may be lost and another gained. It is then a loss.
            probabilities["gain"] = table.p_gain * (table.p_loss <= 0.5)
        assert table.call.tolist() == pd.DataFrame(probabilities).idxmax(axis=1).tolist()
        assert set(table.call) == {"gain", "loss", "neutral"}


def within_segments(table, segments):
    """Returns the rows that lie inside one segment, each beside that segment's columns."""
    pairs = table.merge(segments, on="chrom", suffixes=("", "_of_segment"))
    return pairs.query("start_of_segment <= start and end <= end_of_segment")


def test_segments_genes_and_arms_agree(method, options, segment):
    found = segment("A.tsv", "--allele-file", "A.vcf", *options, *EVERYTHING)
    segments = found.table()
    genes = within_segments(found.table(".genes.tsv"), segments)
    is_sure = genes[["p_gain", "p_loss"]].sub(0.5).abs().min(axis=1) > 0.4
    assert is_sure.mean() > 0.9
    assert genes.call[is_sure].tolist() == genes.call_of_segment[is_sure].tolist()
    if method != "levels":
        for column in ("copies", "p_copies", "minor", "p_loh"):
            np.testing.assert_array_equal(genes[column], genes[f"{column}_of_segment"])
    pieces = found.table(".arms.tsv").merge(segments, on="chrom", suffixes=("", "_of_segment"))
    shared = np.minimum(pieces.end, pieces.end_of_segment) - np.maximum(pieces.start, pieces.start_of_segment)
    covered = pieces[shared > 0.7 * (pieces.end - pieces.start)]
    assert covered.call.tolist() == covered.call_of_segment.tolist()
    assert set(covered.call) == {"gain", "loss", "neutral"}


def test_segments_the_vcf_and_the_cns_agree(method, options, segment):
    found = segment("A.tsv", *options, *EVERYTHING)
    segments = found.table()
    cns = found.table(".cns")
    assert cns[["chromosome", "start", "end", "log2"]].values.tolist() == segments[[*PLACE, "log2"]].values.tolist()
    vcf = pd.read_csv(found.file(".vcf"), sep="\t", comment="#", header=None)
    calls = segments.query("call != 'neutral'")
    assert vcf[4].map({"<DUP>": "gain", "<DEL>": "loss"}).tolist() == calls.call.tolist()
    assert vcf[7].str.extract(r";END=(\d+)")[0].astype(int).tolist() == calls.end.tolist()
    if method != "levels":
        assert vcf[9].str.split(":").str[1].astype(float).tolist() == calls.copies.tolist()
        in_all_cells = segments.cell_fraction == 1
        assert cns.cn[in_all_cells].tolist() == segments.copies[in_all_cells].tolist()


def test_draws_have_the_copies_of_the_segments(method, options, segment):
    found = segment("A.tsv", "--allele-file", "A.vcf", "--draws", 20, *options)
    assert ("copies" in found.table(".draws.tsv")) == (method != "levels")
    if method != "levels":
        pairs = found.table(".draws.tsv").merge(found.table().query("bins > 10"), on=PLACE)
        assert pairs.copies_x.tolist() == pairs.copies_y.tolist()
        assert pairs.copies_x.nunique() >= 3


def test_the_report_agrees_with_the_tables(options, segment):
    found = segment("A.tsv", *options, *EVERYTHING, "--report")
    shown = packed_in(found.file("report.html"))
    for name in ("segments", "genes", "arms"):
        assert shown[name]["call"] == found.table(f".{name}.tsv").call.tolist()

    # Without their table, the report tells of the genes only what the segments say.
    plain = segment("A.tsv", *options, "--genes", "genes.bed", "--report")
    genes = pd.DataFrame(packed_in(plain.file("report.html"))["genes"])
    events = genes.merge(plain.table().query("call != 'neutral'"), on="chrom", suffixes=("", "_of_segment"))
    touched = events.query("start_of_segment < end and start < end_of_segment").gene
    assert set(genes.query("state not in ['neutral', 'unassessed']").gene) == set(touched)


def test_the_median_baseline_is_by_bases(options, segment, save):
    """Most of the bins lie in one short stretch, which is gained."""
    table = pd.read_csv("B.tsv", sep="\t")
    starts = np.arange(2 * len(table)) * 100
    dense = pd.DataFrame({"chrom": "chr1", "start": starts, "end": starts + 100})
    dense["log2"] = np.random.default_rng(0).normal(0.58, 0.1, len(dense))
    tiled = save(pd.concat([dense, table.query("chrom != 'chr1' or start > 1e6")]), "tiled.tsv")
    levels = [segment(each, *options, "--baseline", "median").json["baseline"] for each in ("B.tsv", tiled)]
    assert levels[1] == pytest.approx(levels[0], abs=0.02)

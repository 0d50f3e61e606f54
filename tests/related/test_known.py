"""A list of known breakpoints as a prior."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from patients import MB, OTHER, count_breakpoints, ends_of, found_among, sample

import bayesseg
from bayesseg.read._breakpoints import read_breakpoints
from bayesseg.read._options import ReadOptions

# Long events that any run finds, and short ones that lie near the noise.
LONG = [(chrom, 10, 50, 2 - chrom % 2, 1 - chrom % 2) for chrom in range(1, 9)]
SHORT = [(chrom, start, start + 3, 2, 1) for chrom in range(1, 9) for start in (70, 100)]
DECOYS = [(f"chr{chrom}", at * MB) for chrom in range(1, 9) for at in (30, 86)]
HEAD = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"


def bed(places, reach=0):
    return "".join(f"{chrom}\t{at - reach}\t{at + reach + 1}\n" for chrom, at in places)


@pytest.fixture
def tumour(save):
    return save(sample(LONG + SHORT, 0.5, 1, noise=0.2), "T.tsv")


def test_a_good_list_finds_short_events_and_its_decoys_stay_improbable(tumour, save):
    alone = bayesseg.segment(tumour)
    found = bayesseg.segment(tumour, known_breakpoints=save(bed(ends_of(LONG + SHORT) + DECOYS), "svs.bed"))
    assert found_among(found.segments, ends_of(SHORT)) > found_among(alone.segments, ends_of(SHORT)) + 10
    assert found_among(found.segments, DECOYS) == 0
    at_decoys = found.bins.set_index(["chrom", "end"]).breakprob[DECOYS]
    assert at_decoys.mean() < 0.1


def test_a_list_of_another_tumour_earns_no_trust(tumour, save, segment):
    results = segment(tumour, "--known-breakpoints", save(bed(DECOYS + ends_of(OTHER[:2])), "svs.bed"))
    assert results.json["known_breakpoints"]["trust"] < 0.03
    assert results.table()[["chrom", "start"]].equals(segment(tumour).table()[["chrom", "start"]])


def test_the_trust_follows_the_share_of_true_entries(save, segment):
    plain = save(sample(LONG, 0.8, 1), "T.tsv")
    for decoys in (DECOYS[:4], DECOYS):
        entry = segment(plain, "--known-breakpoints", save(bed(ends_of(LONG) + decoys), "svs.bed")).json[
            "known_breakpoints"
        ]
        assert entry["listed"] == entry["used"] == 16 + len(decoys)
        assert entry["trust"] == pytest.approx(16 / entry["used"], abs=0.06)


def test_a_wide_interval_holds_one_breakpoint_and_the_bins_place_it(save, segment):
    shifted = [(chrom, at + 2 * MB) for chrom, at in ends_of(LONG)]
    results = segment(save(sample(LONG, 0.8, 1), "T.tsv"), "--known-breakpoints", save(bed(shifted, 6 * MB), "svs.bed"))
    assert found_among(results.table(), ends_of(LONG), 0) == count_breakpoints(results.table()) == 16
    assert results.json["known_breakpoints"]["trust"] > 0.9
    counts = [chromosome["k_posterior"] for chromosome in results.json["chromosomes"].values()]
    assert min(each["3"] for each in counts) > 0.8


def test_every_format_gives_the_same_result(tumour, save, segment):
    events = [(f"chr{chrom}", start * MB, end * MB) for chrom, start, end, *_ in LONG + SHORT]
    paired = "".join(f"{chrom}\t{start}\t{start + 1}\t{chrom}\t{end}\t{end + 1}\n" for chrom, start, end in events)
    variants = "".join(
        f"{chrom[3:]}\t{start}\t.\tN\t<DUP>\t.\tPASS\tSVTYPE=DUP;END={end}\n" for chrom, start, end in events
    )
    lists = (
        save(bed(ends_of(LONG + SHORT)), "a.bed"),
        save(paired, "b.txt"),
        save(gzip.compress((HEAD + variants).encode()), "c.vcf.gz"),
    )
    first, *others = (segment(tumour, "--known-breakpoints", each).contents() for each in lists)
    assert others == [first, first]


def ends_in(path):
    known = read_breakpoints(path, ReadOptions())
    places = known.regions.intervals
    names = np.array(places.chroms.names)[places.chroms.codes]
    return list(zip(names.tolist(), places.starts.tolist(), places.ends.tolist(), strict=True))


VCFS = {
    "Manta's deletion": (
        ["1 1000 MantaDEL:1 A <DEL> . PASS END=9000;SVTYPE=DEL;SVLEN=-8000;IMPRECISE;CIPOS=-50,60;CIEND=-70,80"],
        [("1", 950, 1061), ("1", 8930, 9081)],
    ),
    "Manta's spelled deletion": (
        [f"1 1000 MantaDEL:2 {'A' * 101} A . PASS END=1100;SVTYPE=DEL"],
        [("1", 1000, 1001), ("1", 1100, 1101)],
    ),
    "Manta's breakends": (
        [
            "1 500 B:0 A A]7:800] . PASS SVTYPE=BND;MATEID=B:1;CIPOS=0,3",
            "7 800 B:1 C C]1:500] . PASS SVTYPE=BND;MATEID=B:0;CIPOS=-90,90",
        ],
        [("1", 500, 504), ("7", 710, 891)],
    ),
    "a GRIDSS breakend without its mate's record": (
        ["2 500 g1o A [3:900[A 812 PASS CIPOS=-1,2;CIRPOS=-5,6;MATEID=g1h;SVTYPE=BND"],
        [("2", 499, 503), ("3", 895, 907)],
    ),
    "a single breakend": (["2 500 g2b A AGGT. 812 PASS SVTYPE=BND"], [("2", 500, 501)]),
    "Delly's translocation": (
        ["4 700 BND1 A A]5:300] 193 PASS SVTYPE=BND;END=701;CHR2=5;POS2=300;CIPOS=-8,8;CIEND=-20,20"],
        [("4", 692, 709), ("5", 280, 321)],
    ),
    "an older Delly's": (["4 700 TRA1 N <TRA> . PASS SVTYPE=TRA;CHR2=5;END=300"], [("4", 700, 701), ("5", 300, 301)]),
    "a length alone": (["4 700 . N <DUP:TANDEM> . . SVLEN=50"], [("4", 700, 701), ("4", 750, 751)]),
    "what is skipped": (
        ["1 5 . A <DEL> . LowQual SVTYPE=DEL;END=99", "1 5 . A <INS> . PASS SVTYPE=INS;END=5", "1 5 . A G . PASS ."],
        [],
    ),
}


@pytest.mark.parametrize("case", VCFS)
def test_each_callers_records_give_their_ends(case, save):
    records, expected = VCFS[case]
    assert ends_in(save(HEAD + "".join(each.replace(" ", "\t") + "\n" for each in records), "svs.vcf")) == expected


@pytest.mark.parametrize(
    "header", ["", "#chrom1\tstart1\tend1\tchrom2\tstart2\tend2\n", "chrom1\tstart1\tend1\tchrom2\tstart2\tend2\n"]
)
def test_a_bedpe_has_two_ends_or_one(header, save):
    rows = "1\t10\t20\t2\t30\t45\tsv1\t9\t+\t-\n3\t5\t6\t.\t-1\t-1\tsv2\t9\t+\t.\n"
    assert ends_in(save(header + rows, "svs.tsv")) == [("1", 10, 20), ("2", 30, 45), ("3", 5, 6)]


@pytest.mark.parametrize(
    "text",
    [
        "1\t1e5\t100001.0\t2\t3,000,000\t3,000,001\n",
        "Variants of T\n\nCHROM_B;START_B;END_B;name;CHROM_A;START_A;END_A\n2;3000000;3000001;sv;1;100000;100001\n",
        "a b c d e f\n1 100000 100001 2 3000000 3000001\n",
    ],
)
def test_a_bedpe_keeps_its_second_end_however_it_was_saved(text, save):
    assert ends_in(save(text, "svs.txt")) == [("1", 100_000, 100_001), ("2", 3_000_000, 3_000_001)]


def test_a_runs_own_breakpoints_can_be_the_list(tumour, segment):
    own = segment(tumour, "--track-line").file(".breakpoints.bed")
    assert segment(tumour, "--known-breakpoints", own).json["known_breakpoints"]["trust"] > 0.8


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.vcf", HEAD + "1\t5\t.\tA\t<DEL>\t.\tPASS\tEND=9;CIPOS=wide\n", "line 3: its CIPOS is 'wide'"),
        ("a.vcf", HEAD + "1\t5\t.\tA\t<DEL>\t.\tPASS\tEND=far\n", "line 3: 'far' is not a coordinate"),
        ("a.vcf", HEAD + "1\t5\n", "line 3"),
        ("a.bedpe", "1\t5\t6\t2\t7\t8\n1\t5\t6\n", "line 2"),
        ("a.bedpe", "1\t5\t6\t2\t9\t8\n", "before the start"),
        ("a.bed", "1\tfive\t6\n", "'five' is not a coordinate"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(name, text, message, tumour, save, refusal, tmp_path):
    assert message in refusal("segment", tumour, "--known-breakpoints", save(text, name), "-o", "none")
    assert not list(tmp_path.glob("none/*"))


def test_a_list_without_a_usable_entry_changes_nothing(tumour, save, segment):
    tiny = HEAD + f"chr1\t{30 * MB}\t.\tA\t<DEL>\t.\tPASS\tEND={30 * MB + 500}\n"
    for name, text in {"empty.bed": "", "other.bed": "contig9\t5\t6\n", "tiny.vcf": tiny}.items():
        results = segment(tumour, "--known-breakpoints", save(text, name))
        assert results.contents() == segment(tumour).contents()
        assert ("no breakpoint of" in results.stderr) == bool(text)


def test_a_list_of_another_build_is_refused(sample_data, save, refusal):
    lengths = "".join(f"##contig=<ID={key},length={length}>\n" for key, length in {1: 249250621, 2: 243199373}.items())
    listed = save(HEAD.replace("#CHROM", lengths + "#CHROM"), "svs.vcf")
    arguments = sample_data / "counts" / "tumour.tsv.gz", "--scale", "count", "--genome", "hg38"
    assert "one genome build" in refusal("segment", *arguments, "--known-breakpoints", listed, "-o", "none")


@pytest.mark.parametrize("options", [["--prior", "uniform"], ["--model", "normal"], ["--germline"]], ids=str)
def test_a_prior_without_weights_refuses_the_option_and_warns_of_the_column(options, tumour, save, refusal, segment):
    listed = save(bed(DECOYS), "svs.bed")
    assert "takes no weights" in refusal(
        "segment", tumour, "--known-breakpoints", listed, *options, "-o", "x", status=2
    )
    sheet = save(pd.DataFrame({"sample": ["T"], "file": "T.tsv", "known_breakpoints": "svs.bed"}), "sheet.tsv")
    assert "known breakpoints are not used" in segment("--samples", sheet, *options).stderr


def test_each_sample_of_a_sheet_has_its_own_list(tumour, save, segment):
    good, bad = save(bed(ends_of(LONG)), "good.bed"), save(bed(DECOYS), "bad.bed")
    rows = pd.DataFrame({"sample": ["A", "B"], "file": "T.tsv", "known_breakpoints": [good.name, ""]})
    results = segment("--samples", save(rows, "sheet.tsv"), "--known-breakpoints", bad, "--related")
    trusts = [json.loads(results.file(f"{name}.json").read_text())["known_breakpoints"]["trust"] for name in "AB"]
    assert trusts[0] > 0.8 > 0.1 > trusts[1]


@pytest.mark.parametrize("flags", [[], ["--related"]], ids=str)
def test_a_bad_list_in_a_sheet_fails_only_its_own_sample(flags, tumour, save, segment):
    rows = pd.DataFrame({"sample": ["A", "B"], "file": "T.tsv", "known_breakpoints": ["absent.bed", ""]})
    results = segment("--samples", save(rows, "sheet.tsv"), *flags, status=1)
    assert "Error: " in results.stderr
    assert results.json["sample"] == "B"


def test_part_of_a_sample_is_warned_that_its_trust_is_its_own(tumour, save, segment):
    listed = "--known-breakpoints", save(bed(ends_of(LONG)), "svs.bed")
    whole, part = segment(tumour, *listed), save(pd.read_csv(tumour, sep="\t").query("chrom == 'chr1'"), "part.tsv")
    assert "from this part alone" not in whole.stderr
    assert "from this part alone" in segment(part, *listed, "--params", whole.file(".json")).stderr


def test_a_rerun_from_the_json_gives_the_same_result(tumour, save, segment):
    listed = "--known-breakpoints", save(bed(ends_of(LONG + SHORT)), "svs.bed")
    first = segment(tumour, *listed, "--split", save(bed([("chr1", 10 * MB)]), "split.bed"))
    assert (
        segment(tumour, *listed, "--split", "split.bed", "--params", first.file(".json")).contents() == first.contents()
    )

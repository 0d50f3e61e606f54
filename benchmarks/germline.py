"""Measures --germline: exon calls and their probabilities, mosaics, runs of homozygosity, and a cohort's cost."""

import argparse
import json
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import processes
from processes import print_header, print_row
from scoring import read_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exomes import Capture
from snp_arrays import snp_array

BANDS = [0.5, 0.7, 0.9, 0.99, 1]
COHORT = "--scale", "count", "--germline", "--cohort-reference"
MB = 1_000_000
RARE_RATE = 2.2e-4  # events for each exon and person: a tenth of the rate in the planted sets


def is_first_half(sample):
    """The constants were chosen on these people. Each has one number in all plantings."""
    return int(sample[-2:]) % 4 == 1


def calls_of(folder, bins):
    """Returns each sample's runs of gains and of losses, as rows ``[first, stop)`` of the bins."""
    calls, places = read_table(folder / "cohort.calls.tsv"), bins.astype({"chrom": str}).reset_index()
    calls = calls.merge(places[["chrom", "start", "index"]].rename(columns={"index": "first"}))
    calls = calls.merge(places.groupby(["chrom", "end"], as_index=False)["index"].max()).sort_values(
        ["sample", "first"]
    )
    calls["stop"] = calls.pop("index") + 1
    is_new = (calls[["sample", "call", "chrom"]] != calls[["sample", "call", "chrom"]].shift()).any(axis=1)
    runs = (is_new | (calls["first"] != calls["stop"].shift())).cumsum()
    return calls.groupby(runs).agg(
        {"sample": "first", "call": "first", "first": "min", "stop": "max", "probability": "max"}
    )


def matched(events, calls):
    """Marks the events that a call hits, and the calls that hit one. A hit shares an exon, and is not far too long."""
    pairs = events.reset_index().merge(calls.reset_index(), on=["sample", "call"], suffixes=("", "_call"))
    pairs = pairs.query("first < stop_call and first_call < stop and stop_call - first_call <= 2 * (stop - first) + 4")
    return events.assign(is_found=events.index.isin(pairs["index"])), calls.assign(
        is_right=calls.index.isin(pairs["index_call"])
    )


def scored(counts, events, folder, *options):
    processes.bayesseg([counts], folder, *COHORT, *options)
    return matched(events, calls_of(folder, read_table(counts).iloc[:, :3]))


def planted_events(source, counts):
    bins = read_table(counts)
    events = read_table(source / "truth.tsv").query("sample in @bins.columns")
    events = events.merge(bins[["chrom", "start"]].assign(first=bins.index))
    return events.assign(stop=events["first"] + events["exons"])


def print_exon_scores(name, events, calls):
    planted, common = events.query("kind == 'planted'"), events.query("kind == 'common'")
    singles, empty = planted.query("exons == 1 and copies > 0"), planted.query("copies == 0")
    print_row(
        name,
        f"{planted.is_found.mean():.3f}",
        f"{(~calls.is_right).sum() / events['sample'].nunique():.2f}",
        *(f"{singles.query('call == @call').is_found.mean():.2f}" for call in ("loss", "gain")),
        *(f"{each.is_found.sum()} of {len(each)}" if len(each) else "" for each in (empty, common)),
    )


def print_calibration(by_name):
    print_header("Calls: stated / right", *(f"{low:g} to {high:g}" for low, high in pairwise(BANDS)), "0.9 or more")
    for name, calls in by_name.items():
        groups = [each for _, each in calls.groupby(pd.cut(calls.probability, BANDS), observed=False)]
        groups.append(calls.query("probability >= 0.9"))
        print_row(
            name, *(f"{each.probability.mean():.3f} / {each.is_right.mean():.3f} ({len(each)})" for each in groups)
        )


def exons(data, results, first_half_only):
    source, by_name = data / "exons", {}
    sets = {
        "panel": (sorted(source.glob("panel*.counts.tsv.gz")), ()),
        "exome": ([source / "exome1.counts.tsv.gz"], ("--gc", source / "exome.gc.tsv.gz")),
        "exome, without GC": ([source / "exome1.counts.tsv.gz"], ()),
    }
    print_header("Set", "Found", "Other calls", "One-exon losses", "One-exon gains", "Homozygous", "Common deletion")
    for name, (files, options) in sets.items():
        folders = [results / name.replace(", without ", "_no_") / each.name.split(".")[0] for each in files]
        runs = [
            scored(file, planted_events(source, file), at, *options) for file, at in zip(files, folders, strict=True)
        ]
        events, calls = (pd.concat(each) for each in zip(*runs, strict=True))
        halves = {"": {True, False}, ", first half": {True}, ", second half": {False}}
        for label, wanted in [(", first half", {True})] if first_half_only else halves.items():
            chosen = [each[each["sample"].map(is_first_half).isin(wanted)] for each in (events, calls)]
            print_exon_scores(name + label, *chosen)
            by_name.setdefault(name, chosen[1])
    print_calibration(by_name)


def rare_events(names, bins, random):
    """Returns events of the planted sets' sizes and kinds, each within one gene's run of bins or one chromosome."""
    rows = []
    for name in names:
        for first in random.choice(len(bins) - 12, random.poisson(RARE_RATE * len(bins)), replace=False):
            size = random.choice([1, 2, 3, 4, 5, 8, 12], p=[0.42, 0.22, 0.07, 0.05, 0.06, 0.1, 0.08])
            size = int(np.sum(bins.chrom[first : first + size] == bins.chrom[first]))
            copies = random.choice([0, 1, 3], p=[0.04, 0.49, 0.47])
            rows.append((name, "gain" if copies > 2 else "loss", copies, first, first + size))
    return pd.DataFrame(rows, columns=["sample", "call", "copies", "first", "stop"])


def rare(results):
    """Cohorts of a panel and of part of an exome, in which the truth is all that there is."""
    by_name = {}
    print_header("Simulation", "Events", "Found", "Other calls a sample")
    for name, exon_count, reads, size, cohorts in (("panel", 1300, 500, 25, 30), ("exome", 20_000, 100, 45, 3)):
        runs = []
        for seed in range(cohorts):
            capture, names = Capture(exon_count, reads, seed), [f"S{number:02}" for number in range(1, size + 1)]
            events = rare_events(names, capture.bins[~capture.is_x & ~capture.is_y], capture.random)
            planted = {
                int(sample[1:]): [(slice(each.first, each.stop), each.copies) for each in own.itertuples()]
                for sample, own in events.groupby("sample")
            }
            counts = results / "rare.tsv"
            capture.batch(size, planted).to_csv(counts, sep="\t", index=False)
            runs.append(scored(counts, events, results / f"rare_{name}"))
        events, by_name[name] = (pd.concat(each) for each in zip(*runs, strict=True))
        others = (~by_name[name].is_right).sum() / cohorts / size
        print_row(name, len(events), f"{events.is_found.mean():.2f}", f"{others:.3f}")
    print_calibration(by_name)


def arrays(results, count=20):
    """Arrays of 50,000 SNPs: plain, with a mosaic trisomy and a run of homozygosity, and those without their BAFs."""
    changes = [("chr8", 0, 10**9, (2, 1), 0.2), ("chr3", 50 * MB, 55 * MB, (2, 0), 1.0)]
    print_header("Arrays", "Trisomy found", "Cell fraction", "Covered", "Run found", "Other mosaics", "Other runs")
    for name, events, options in (
        ("plain", [], ["--alleles"]),
        ("changed", changes, ["--alleles"]),
        ("no BAFs", changes, []),
    ):
        folder, inputs = results / name.replace(" ", "_"), [results / f"A{seed}.tsv" for seed in range(count)]
        for seed, path in enumerate(inputs):
            snp_array(*events, sex=("XX", "XY")[seed % 2], seed=100 + seed).to_csv(path, sep="\t", index=False)
        processes.bayesseg(inputs, folder, "--germline", *options)
        entries = [json.loads((folder / f"{each.stem}.json").read_text())["germline"] for each in inputs]
        mosaics = [each for entry in entries for each in entry["mosaics"]]
        trisomies = [each for each in mosaics if (each["chrom"], each["kind"]) == ("chr8", "gain") and events]
        runs = [line.split() for path in folder.glob("*.roh.bed") for line in path.read_text().splitlines()]
        hits = sum(
            chrom == "chr3" and int(start) < 52 * MB < int(end) and bool(events) for chrom, start, end, *_ in runs
        )
        print_row(
            name,
            f"{len(trisomies)} of {count}",
            f"{np.mean([each['cell_fraction'] for each in trisomies]):.2f}" if trisomies else "",
            sum(each["cell_fraction_low"] <= 0.2 <= each["cell_fraction_high"] for each in trisomies),
            f"{hits} of {count}" if options else "",
            len(mosaics) - len(trisomies),
            len(runs) - hits if options else "",
        )


def speed(results):
    """A file for each exome, with about 40 events in it. The default model against a panel of them is the peer."""
    capture, inputs = Capture(200_000, 100), [results / f"E{number:03}.tsv" for number in range(100)]
    for number, path in enumerate(inputs):
        events = rare_events([path.stem], capture.bins[~capture.is_x & ~capture.is_y], capture.random)
        planted = [(slice(each.first, each.stop), each.copies) for each in events.itertuples()]
        capture.bins.assign(count=capture.counts(*planted, sex=("XX", "XY")[number % 2])).to_csv(
            path, sep="\t", index=False
        )
    few, many = (processes.bayesseg(inputs[:size], results / "speed", *COHORT) for size in (10, 100))
    seconds = processes.reference(inputs, results / "panel.npz").seconds
    seconds += processes.bayesseg(inputs, results / "peer", "--reference", results / "panel.npz").seconds
    print_header("Exomes", "Seconds", "MB", "Times ten exomes", "Times the default model with a panel")
    print_row(10, f"{few.seconds:.0f}", f"{few.megabytes:.0f}", "", "")
    print_row(
        100,
        f"{many.seconds:.0f}",
        f"{many.megabytes:.0f}",
        f"{many.seconds / few.seconds:.1f}",
        f"{many.seconds / seconds:.2f}",
    )


if __name__ == "__main__":
    parts = ["exons", "rare", "arrays", "speed"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds the real sets")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--first-half", action="store_true", help="score only the people that constants may be chosen on"
    )
    parser.add_argument("--keep", type=Path, help="folder in which to keep the results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        kept = arguments.keep or Path(scratch)
        kept.mkdir(parents=True, exist_ok=True)
        if "exons" in arguments.only:
            exons(arguments.data, kept, arguments.first_half)
        for part in (rare, arrays, speed):
            if part.__name__ in arguments.only:
                part(kept)

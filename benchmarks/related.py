"""Measures what related samples and known breakpoints gain, and how often the stated probabilities come true."""

import argparse
import json
import tempfile
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pandas as pd
import processes
import subclones
from processes import print_header, print_row
from scoring import read_table

ASSAYS = ["array", "cfdna", "cfraw", "panel"]
RUNS = {
    "Each alone": [],
    "Related": ["patient"],
    "Known": ["known_breakpoints"],
    "Both": ["patient", "known_breakpoints"],
}
REACH = 5  # bins between a call and the breakpoint that it finds
FAINT, BANDS = 0.12, [0.5, 0.7, 0.9, 0.99, 1]
FRACTIONS = 0, 0.01, 0.02, 0.03


def half_of(patient):
    """The constants were chosen on the first half. Each has every assay, normals, and mix-ups."""
    return 1 + (ASSAYS.index(patient[:5]) + int(patient[5:])) % 2


def segment(rows, folder, *options):
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(folder / "sheet.tsv", sep="\t", index=False)
    return processes.bayesseg([], folder, "--samples", folder / "sheet.tsv", *options)


def steps_of(table, bins, level):
    """Returns a segmentation's breakpoints as places that count bins, with their steps and the rows that follow."""
    rows = np.flatnonzero(table.chrom.to_numpy()[1:] == table.chrom.to_numpy()[:-1]) + 1
    places = places_of(bins, table.chrom.to_numpy()[rows], table.end.to_numpy()[rows - 1])
    return places, np.diff(table[level])[rows - 1], rows


def places_of(bins, chroms, bases):
    """Returns the first bin whose middle lies past each base. Chromosomes are set far apart."""
    middles = {chrom: (own.start + own.end).to_numpy() // 2 for chrom, own in bins.groupby("chrom")}
    numbers = {chrom: number for number, chrom in enumerate(middles)}
    pairs = zip(chroms, bases, strict=True)
    return np.array(
        [10**6 * numbers[chrom] + np.searchsorted(middles[chrom], base, "right") for chrom, base in pairs], int
    )


def match(source, folder):
    """Yields a table of each sample's true breakpoints, and one of its calls. Nearest pairs are matched first."""
    truth, bins = read_table(source / "truth.tsv"), read_table(next(source.glob("*.gz")))
    true = {name: steps_of(own, bins, "log2") for name, own in truth.groupby("sample")}
    anyone = np.concatenate([places for places, _, _ in true.values()])
    for name, own in truth.groupby("sample"):
        places, steps, rows = true[name]
        calls, shifts, _ = steps_of(read_table(folder / f"{name}.segments.tsv"), bins, "log2")
        columns = ["chrom", "start", "end", "name", "score"]
        stated = pd.read_csv(folder / f"{name}.breakpoints.bed", sep="\t", names=range(9))[[0, 1, 2, 3, 4]].set_axis(
            columns, axis=1
        )
        apart = np.abs(calls[:, None] - places)
        costs, partners = np.where(shifts[:, None] * steps > 0, apart, np.inf), np.full(len(calls), -1)
        while costs.size and costs.min() <= REACH:
            call, target = np.unravel_index(costs.argmin(), costs.shape)
            partners[call], costs[call], costs[:, target] = target, np.inf, np.inf
        low, high = (places_of(bins, stated.chrom, bases) for bases in (stated.start, stated.end - 1))
        is_alike = shifts[:, None] * steps > 0
        about = {"sample": name, "half": half_of(source.name), "assay": name[:5], "purity": own.purity.iloc[0]}
        yield (
            pd.DataFrame(
                {"found": np.isin(np.arange(len(places)), partners), "kind": own.kind.to_numpy()[rows], **about}
            ),
            pd.DataFrame(
                {
                    "false": partners < 0,
                    "copied": (np.abs(calls[:, None] - anyone) <= 1).any(axis=1) & (apart > REACH).all(axis=1),
                    "stated": stated.score.to_numpy(float) / 1000,
                    "is_near": ((apart <= 10 * REACH) & is_alike).any(axis=1),
                    "covers": ((low[:, None] <= places) & (places <= high[:, None]) & is_alike).any(axis=1),
                    **about,
                }
            ),
            about,
        )


def print_scores(title, true, calls, samples):
    tumours, found = np.count_nonzero(samples.purity > 0), true.found.sum()
    in_tumours, near = calls[calls.purity > 0], calls.query("is_near and assay != 'panel'")
    print_row(
        title,
        f"{2 * found / (found + len(true) + calls['false'].sum()):.3f}",
        f"{true.found[true.purity < FAINT].mean():.3f}",
        f"{true.found[true.kind == 'private'].mean():.3f}",
        f"{in_tumours['false'].sum() / tumours:.2f}",
        f"{in_tumours.copied.sum() / tumours:.2f}",
        f"{np.count_nonzero(calls.purity == 0) / (len(samples) - tumours):.2f}",
        f"{near.covers.mean():.1%}",
    )


def breakpoints(data, results, halves):
    patients = [each for each in sorted((data / "related").iterdir()) if half_of(each.name) in halves]
    rows = pd.DataFrame(
        {"sample": file.name.split(".")[0], "file": file, "patient": each.name, "known_breakpoints": each / "svs.bed"}
        for each in patients
        for file in sorted(each.glob("*.gz"))
    )
    print_header("Run", "F1", "Faint", "Private", "False", "Copied", "In a normal", "Intervals cover")
    claims, seconds = {}, {}
    for title, columns in RUNS.items():
        seconds[title] = segment(rows[["sample", "file", *columns]], results / title).seconds
        true, calls, samples = zip(
            *(each for patient in patients for each in match(patient, results / title)), strict=True
        )
        tables = pd.concat(true), pd.concat(calls), pd.DataFrame(samples)
        print_scores(title, *tables)
        for half in halves if len(halves) > 1 else ():
            print_scores(f"  half {half}", *(each[each.half == half] for each in tables))
        claims[title] = tables[1]
    print_header("Calls that are right: stated / observed", *(f"{low} to {high}" for low, high in pairwise(BANDS)))
    for title, calls in claims.items():
        for assays in (["cfdna", "cfraw"], ["array"], ["panel"]):
            own = calls[calls.assay.isin(assays)].assign(right=lambda each: ~each["false"] | each.covers)
            bands = own.groupby(pd.cut(own.stated, BANDS, include_lowest=True), observed=False)
            cells = (f"{each.stated.mean():.2f} / {each.right.mean():.2f} ({len(each)})" for _, each in bands)
            print_row(f"{title}, {assays[0]}", *cells)
    print_header("Time against each alone", *RUNS)
    print_row("", *(f"{each / seconds['Each alone']:.2f}" for each in seconds.values()))
    scales(patients, results / "Related")


def scales(patients, folder):
    """The truth is the ratio of the shares of tumour DNA, which a sample's mean ratio gives with its purity."""
    pairs = []
    for patient in patients:
        truth, shares = read_table(patient / "truth.tsv"), {}
        for name, own in truth.groupby("sample"):
            shares[name] = 1 - (1 - own.purity.iloc[0]) / np.average(2**own.log2, weights=own.end - own.start)
        for name, other in permutations(shares, 2):
            if shares[name] < shares[other]:
                entry = json.loads((folder / f"{name}.json").read_text())["related"][other]
                is_related = shares[name] > 1e-6 and not patient.name.endswith("07")
                pairs.append(entry | {"true": shares[name] / shares[other] * is_related, "assay": patient.name[:5]})
    pairs = pd.DataFrame(pairs).astype({"scale_high": float})
    pairs["is_sure"] = pairs.scale_low > 0
    print_header("Scales", "Related pairs", "Sure", "Their intervals cover", "Unrelated pairs", "Sure")
    for assay, own in pairs.groupby("assay"):
        related, others = own[own.true > 0], own[own.true == 0]
        covers = related.query("is_sure").eval("scale_low <= true <= scale_high")
        print_row(assay, len(related), related.is_sure.sum(), f"{covers.mean():.0%}", len(others), others.is_sure.sum())


def follow_ups(data, results):
    """Each donor's karyotype, as their sample at 40% shows it, is added to every other donor's healthy sample."""
    source, folder = data / "cfdna", results / "cfdna"
    folder.mkdir(parents=True, exist_ok=True)
    processes.reference(sorted((source / "panel").iterdir()), folder / "panel.ref")
    truth = read_table(source / "truth.tsv")
    donors = sorted(each.name.split("_")[0] for each in (source / "ratio").glob("*_tf00*"))
    rows, pairs = [], []
    for donor in donors:
        rows.append({"sample": donor, "file": source / "ratio" / f"{donor}_tf40.tsv.gz", "patient": donor})
        rows.append({"sample": f"{donor}_20", "file": source / "ratio" / f"{donor}_tf20.tsv.gz", "patient": donor})
        for other in sorted(set(donors) - {donor}):
            bins = read_table(source / "ratio" / f"{other}_tf00.tsv.gz")
            copies = np.full(len(bins), 2.0)
            for event in truth[truth["sample"] == f"{donor}_tf40"].itertuples():
                copies[(bins.chrom == event.chrom) & (bins.start >= event.start) & (bins.end <= event.end)] = (
                    event.copies
                )
            for fraction in FRACTIONS:
                name = f"{donor}_in_{other}_{fraction}"
                added = bins.assign(log2=bins.log2 + np.log2(1 + fraction * (copies / 2 - 1)))
                added.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
                rows.append({"sample": name, "file": folder / f"{name}.tsv", "patient": donor})
                pairs.append({"name": name, "donor": donor, "fraction": fraction})
    segment(rows, folder / "out", "--reference", folder / "panel.ref", "--absolute", "--threads", 2)
    for pair in pairs:
        summary = json.loads((folder / "out" / f"{pair['name']}.json").read_text())
        pair |= {"detected": summary["related"][pair["donor"]]["scale_low"] > 0}
        pair |= {"from_20": summary["related"][f"{pair['donor']}_20"]["scale_low"] > 0}
        pair |= {key: summary["tumour"][key] for key in ("purity", "purity_low", "purity_high")}
    print_header(
        "Tumour fraction", "Detected", "First half", "Second half", "Known at 20%", "Median purity", "Intervals cover"
    )
    for fraction, own in pd.DataFrame(pairs).groupby("fraction"):
        detected, is_first = own[own.detected], own.donor.isin(donors[::2])
        counts = (f"{each.detected.sum()} of {len(each)}" for each in (own, own[is_first], own[~is_first]))
        covers = ((detected.purity_low <= fraction) & (fraction <= detected.purity_high)).mean()
        print_row(
            fraction, *counts, f"{own.from_20.sum()} of {len(own)}", f"{detected.purity.median():.3f}", f"{covers:.0%}"
        )


def cells(results, count=500, bins=5000):
    """Single cells of five clones, with a trunk of 30 events, 6 in each branch and one of their own."""
    random, folder = np.random.default_rng(0), results / "cells"
    folder.mkdir(parents=True, exist_ok=True)

    def with_events(copies, events):
        copies = copies.copy()
        for start in random.integers(0, bins, events):
            copies[start : start + random.integers(10, 150)] += random.choice([-1, 1])
        return np.maximum(copies, 1)

    trunk = with_events(np.full(bins, 3), 30)
    clones = [with_events(trunk, 6) for _ in range(5)]
    starts = np.arange(bins) % (bins // 22 + 1) * 500_000
    table = {
        "chrom": [f"chr{1 + each // (bins // 22 + 1)}" for each in range(bins)],
        "start": starts,
        "end": starts + 500_000,
    }
    for cell in range(count):
        table[f"cell{cell}"] = random.negative_binomial(60, 60 / (60 + 25 * with_events(clones[cell % 5], 1)))
    pd.DataFrame(table).to_csv(folder / "cells.tsv", sep="\t", index=False)
    print_header(f"{count} cells of {bins:,} bins", "Seconds", "MB", "Time against each alone")
    costs = {
        title: processes.bayesseg([folder / "cells.tsv"], folder / title, "--scale", "count", *options)
        for title, options in {"Each alone": [], "Related": ["--related"]}.items()
    }
    for title, cost in costs.items():
        print_row(
            title, f"{cost.seconds:.0f}", f"{cost.megabytes:.0f}", f"{cost.seconds / costs['Each alone'].seconds:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder that holds the real sets")
    parts = ["breakpoints", "follow-ups", "tumours", "cells"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--halves", nargs="+", type=int, choices=[1, 2], default=[1, 2], help="of the set related")
    parser.add_argument("--keep", type=Path, help="folder in which to keep the results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        data, results = arguments.data.absolute(), (arguments.keep or Path(scratch)).absolute()
        if "breakpoints" in arguments.parts:
            breakpoints(data, results, arguments.halves)
        if "follow-ups" in arguments.parts:
            follow_ups(data, results)
        if "tumours" in arguments.parts:
            subclones.main(data, results, are_related=True)
        if "cells" in arguments.parts:
            cells(results)

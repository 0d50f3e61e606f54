"""Measures alleles, purity and ploidy: accuracy on real samples, the intervals' coverage, and time."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import processes
from accuracy import halves
from processes import BAYESSEG, HERE, measure, print_header, print_row
from scoring import claim, describe, profiles, read_table

BOTH = "--alleles", "--absolute"


def fit_of(results, sample):
    return json.loads((results / f"{sample}.json").read_text())["tumour"]


def tally(source, results, sample):
    """Breakpoints match within 10 probes. A probe is right if both its alleles have their true copies."""
    probes, called = read_table(source / f"{sample}.tsv.gz"), read_table(results / f"{sample}.segments.tsv")
    truth, parts = read_table(source / "truth.tsv").query("sample == @sample").eval("start = start - 1"), []
    for chrom, rows in probes.groupby("chrom"):
        tables = [each[each.chrom == chrom] for each in (truth, called)]
        true, free = (np.searchsorted(rows.position - 1, each.start[1:]).tolist() for each in tables)
        want, got = (
            each[["major", "minor"]].to_numpy()[np.searchsorted(each.start, rows.position - 1, "right") - 1]
            for each in tables
        )
        is_loh, is_called = ((each[:, 1] == 0) & (each[:, 0] > 0) for each in (want, got))
        counts = {"true": len(true), "called": len(free), "matched": sum(claim(free, place, 10) for place in true)}
        counts |= {"probes": len(rows), "right": (want == got).all(axis=1).sum()}
        parts.append(counts | {"loh": is_loh.sum() + is_called.sum(), "loh matched": (is_loh & is_called).sum()})
    fit = fit_of(results, sample)
    return pd.DataFrame(parts).sum().to_dict() | {"found purity": fit["purity"], "found ploidy": fit["ploidy"]}


def score(tallies):
    sums, tumours = tallies.dropna(subset="purity").sum(), tallies.dropna(subset="purity")
    errors = [(tumours[f"found {key}"] - tumours[key]).abs() for key in ("purity", "ploidy")]
    return {
        "F1": 2 * sums["matched"] / (sums["true"] + sums["called"]),
        "right": sums["right"] / sums["probes"],
        "LOH F1": 2 * sums["loh matched"] / sums["loh"],
        "purity error": errors[0].mean(),
        "solved": f"{((errors[0] <= 0.1) & (errors[1] <= 0.3)).sum()} of {len(tumours)}",
    }


def arrays(data, folder):
    source = data / "allelic"
    sheet = read_table(source / "samples.tsv").set_index("sample")[["purity", "ploidy"]]
    print_header("SNP arrays", "All", "First, third, ...", "Second, fourth, ...", "The normal")
    for name, options in (("With genotypes", BOTH), ("Tumour only", (*BOTH, "--tumour-only"))):
        processes.bayesseg(profiles(source), folder, *options)
        tallies = sheet.join(pd.DataFrame([tally(source, folder, each) for each in sheet.index], sheet.index))
        parts = [tallies, *(tallies.loc[sorted(half)] for half in halves("allelic", list(sheet.index)))]
        normal = tallies[tallies.purity.isna()].iloc[0]
        print_row(
            name,
            *(describe(score(each)) for each in parts),
            f"{normal['called']:g} breakpoints, purity {normal['found purity']}",
        )


def cfdna(data, folder):
    sheet = read_table(data / "cfdna" / "samples.tsv").query("role != 'panel'")
    processes.bayesseg(profiles(data / "cfdna"), folder, "--absolute")
    sheet["found"] = [fit_of(folder, sample)["purity"] or np.nan for sample in sheet["sample"]]
    print_header("Tumour fraction in cfDNA", "Samples", "Detected", "Within 0.03")
    for fraction, rows in sheet.groupby("tumour_fraction"):
        print_row(fraction, len(rows), rows.found.notna().sum(), ((rows.found - fraction).abs() <= 0.03).sum())


def examples(data, folder):
    native = data / "native"
    corrections = "--gc", native / "gc_hg19_1000kb.wig.gz", "--mappability", native / "map_hg19_1000kb.wig.gz"
    runs = {
        "facets_stomach.csv.gz": BOTH,
        "MBC_315.ctDNA.reads.wig": ("--scale", "count", *corrections, "--absolute"),
        "penncnv_offspring.txt.gz": BOTH,
    }
    purecn = "--normal", native / "purecn_normal.txt.gz", "--absolute"
    snps = (
        "--allele-file",
        native / "purecn_vcf.vcf.gz",
        "--allele-sample",
        "LIB-02240e4",
        "--normal-sample",
        "LIB-02252e4",
    )
    print_header("Example", "Purity", "Ploidy", "Its first solutions, or without a tumour the copies of its changes")
    for name, options in [*runs.items(), ("purecn_tumor.txt.gz", purecn), ("purecn_tumor.txt.gz", (*purecn, *snps))]:
        processes.bayesseg([native / name], folder, "--name", "S", *options)
        fit, changes = fit_of(folder, "S"), read_table(folder / "S.segments.tsv").query("call != 'neutral'")
        ranges = (f"{fit[key]} ({fit[f'{key}_low']} to {fit[f'{key}_high']})" for key in ("purity", "ploidy"))
        listed = ", ".join(f"{row.chrom}:{row.start} {row.copies}" for row in changes.itertuples())
        solutions = "; ".join(
            "{purity:.2f}, {ploidy:.2f} at {probability:.2f}".format(**each) for each in fit["solutions"][:2]
        )
        print_row(name, *ranges, solutions or listed)


def normals(data, folder):
    """Capture panels of normal tissue, with strong waves, in which any tumour is false."""
    names = read_table(data / "melanoma" / "samples.tsv").query("role == 'normal'")["sample"]
    processes.bayesseg([data / "melanoma" / "ratio" / f"{name}.tsv.gz" for name in names], folder, "--absolute")
    print_header("Normals of melanoma", "With a tumour")
    print_row(len(names), sum(fit_of(folder, name)["detected"] for name in names))


def simulate(path, bins, *options):
    design = "--bins", bins, "--chromosomes", 20, "--breakpoints", max(bins // 5000, 40), "--alleles"
    measure(BAYESSEG, "simulate", "-o", path, *design, *options)
    return path


def coverage(data, folder, runs=60):
    random, truths, paths = np.random.default_rng(0), [], []
    for seed in range(runs):
        truths.append(round(random.uniform(0.2, 1), 2))
        kind = ("--depth", 60) if seed % 2 else ()
        kind += ("--subclones", round(random.uniform(0.2, 0.8), 2)) if seed % 4 > 1 else ()
        paths.append(
            simulate(
                folder / f"{seed}.tsv",
                10_000,
                "--purity",
                truths[-1],
                "--ploidy",
                round(random.uniform(1.8, 3.6), 1),
                "--seed",
                seed,
                *kind,
            )
        )
    processes.bayesseg(paths, folder / "out", *BOTH)
    fits = pd.DataFrame([fit_of(folder / "out", seed) for seed in range(runs)])
    print_header("Simulated tumours", "95% intervals that hold the purity", "Median width")
    covered = (fits.purity_low <= truths) & (fits.purity_high >= truths)
    print_row(runs, covered.sum(), f"{(fits.purity_high - fits.purity_low).median():.2f}")


def speed(data, folder):
    """One thread, and one process for all the files."""
    inputs = profiles(data / "allelic")
    print_header("Input", "Log ratios alone", "With alleles and copies", "Ratio", "Memory", "PSCBS", "Ratio")
    cases = {"allelic": inputs} | {
        f"{n:,} SNPs": [simulate(folder / f"{n}.tsv", n, "--purity", 0.6)] for n in (300_000, 3_000_000)
    }
    for name, paths in cases.items():
        plain, both = (processes.bayesseg(paths, folder / "out", *options, repeats=2) for options in ((), BOTH))
        peer = measure("Rscript", HERE / "pscbs.R", *paths).seconds if paths is inputs else None
        cells = (
            f"{plain.seconds:.1f} s",
            f"{both.seconds:.1f} s",
            f"{both.seconds / plain.seconds:.1f}",
            f"{both.megabytes:.0f} MB",
        )
        print_row(name, *cells, *((f"{peer:.0f} s", f"{peer / both.seconds:.1f}") if peer else ("", "")))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {each.__name__: each for each in (arrays, cfdna, examples, normals, coverage, speed)}
    parser.add_argument("data", type=Path, help="folder that holds the real sets")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    for part in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](arguments.data, Path(scratch))

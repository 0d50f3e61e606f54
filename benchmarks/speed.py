"""Times whole processes on the same files, with default options and all default outputs."""

import argparse
import sys
import tempfile
from pathlib import Path

import processes
from processes import BAYESSEG, HERE, measure, print_header, print_row

# Reads the table and prints three tracks, as any tool with these outputs must.
READ_AND_WRITE = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from bayesseg._loading import InputSettings, plan
from bayesseg.io._print_kernel import print_rows
for each in next(plan(InputSettings(sys.argv[1:]))[0].samples(1)).chromosomes:
    for _ in range(3):
        sys.stdout.buffer.write(print_rows(b"chr", each.starts, each.ends, 0.0 * each.starts[None], True))
"""


def simulate(folder, bins, chromosomes, breakpoints, *options):
    path = folder / f"{bins}_{chromosomes}_{breakpoints}_{len(options)}.tsv"
    design = "--bins", bins, "--chromosomes", chromosomes, "--breakpoints", breakpoints
    measure(BAYESSEG, "simulate", "-o", path, *design, *options)
    return path


def exome(folder, bins):
    """Six targets of 120 bases, then a gap of 60,000."""
    tiled, path = simulate(folder, bins, 20, bins // 5000, "--bin-size", 120), folder / f"exome{bins}.tsv"
    with tiled.open() as source, path.open("w") as target:
        target.write(next(source))
        for number, (chrom, start, _, value) in enumerate(map(str.split, source)):
            moved = int(start) + number // 6 * 60_000
            target.write(f"{chrom}\t{moved}\t{moved + 120}\t{value}\n")
    return path


def against_peers(folder, data, with_ruptures):
    cases = {
        "2,000 clones": [HERE.parent / "sample_data" / "GM13330.tsv"],
        "1 million bins": [simulate(folder, 10**6, 20, 200)],
    }
    if data:
        cases["dense arrays"] = sorted((data / "dense").glob("*.tsv.gz"))
    print_header("Input", "bayesseg", "Memory", "DNAcopy", "Ratio", "Memory", "ruptures", "Ratio")
    for name, inputs in cases.items():
        ours = processes.bayesseg(inputs, folder / "out", repeats=3)
        cbs = processes.dnacopy(inputs, folder / "cbs", repeats=3 if ours.seconds < 0.5 else 1)
        cells = [f"{ours.seconds:.2f} s", f"{ours.megabytes:.0f} MB", f"{cbs.seconds:.2f} s"]
        cells += [f"{cbs.seconds / ours.seconds:.1f}", f"{cbs.megabytes:.0f} MB"]
        pelt = processes.ruptures(inputs, folder / "pelt").seconds if with_ruptures else None
        print_row(name, *cells, *([f"{pelt:.1f} s", f"{pelt / ours.seconds:.0f}"] if pelt else ["", ""]))


def scaling(folder):
    cases = {
        "genome, 300,000 and 3 million bins": [simulate(folder, n, 20, n // 5000) for n in (300_000, 3_000_000)],
        "flat chromosome, 100,000 and 1 million": [simulate(folder, n, 1, 0) for n in (10**5, 10**6)],
        "500 and 5,000 breakpoints on those": [simulate(folder, n, 1, n // 200) for n in (10**5, 10**6)],
        "exome, 100,000 and 1 million": [exome(folder, n) for n in (10**5, 10**6)],
    }
    print_header("Input", "Small", "Ten times the bins", "Ratio", "Memory")
    for name, paths in cases.items():
        small, large = (processes.bayesseg([path], folder / "out", repeats=2) for path in paths)
        times = f"{small.seconds:.2f} s", f"{large.seconds:.2f} s", f"{large.seconds / small.seconds:.1f}"
        print_row(name, *times, f"{large.megabytes:.0f} MB")


def threads(folder):
    print_header("Genome", "Start-up", "Start-up, reading and writing", "One thread", "Two threads", "Ratio")
    start = measure(BAYESSEG, "segment", "--help", repeats=3).seconds
    for bins in (10**6, 3 * 10**6):
        path = simulate(folder, bins, 20, bins // 5000)
        floor = measure(sys.executable, "-c", READ_AND_WRITE, path, repeats=3).seconds
        one, two = (processes.bayesseg([path], folder / "out", "--threads", n, repeats=3).seconds for n in (1, 2))
        print_row(f"{bins:,} bins", *(f"{each:.2f} s" for each in (start, floor, one, two)), f"{one / two:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="folder that holds dense/")
    parser.add_argument("--only", choices=["peers", "scaling", "threads"])
    parser.add_argument("--no-ruptures", action="store_true", help="it takes longest by far")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only in (None, "scaling"):
            scaling(Path(scratch))
        if arguments.only in (None, "threads"):
            threads(Path(scratch))
        if arguments.only in (None, "peers"):
            against_peers(Path(scratch), arguments.data, not arguments.no_ruptures)

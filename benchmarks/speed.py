"""Times whole processes on the same files, with default options and all default outputs."""

import argparse
import itertools
import signal
import tempfile
from pathlib import Path

import numpy as np
import processes
import scoring
import stress
from processes import BAYESSEG, HERE, measure, print_header, print_row

LARGE = 50_000  # probes: on a smaller file, start-up is most of either program's time


def simulate(folder, bins, chromosomes, breakpoints, *options):
    path = folder / f"{bins}_{chromosomes}_{breakpoints}_{len(options)}.tsv"
    design = "--bins", bins, "--chromosomes", chromosomes, "--breakpoints", breakpoints
    measure(BAYESSEG, "simulate", "-o", path, *design, *options)
    return path


def stress_input(folder, name, bins, chromosomes=1):
    """Its file, and the options that it is run with."""
    table, fixed = stress.make(name, bins)
    path, options = folder / "stress.tsv", ["--replicates"]
    table.assign(chrom=table.index * chromosomes // bins + 1).to_csv(path, sep="\t", index=False)
    return [path], folder / "out", *options, *(f"--set={key}={value}" for key, value in fixed.items())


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


def worst_files(folder, data):
    """Each file in a process of its own."""
    print_header("Set", "Files", "Ratio in all", "Worst ratio", f"Worst of over {LARGE:,} probes", "Longest run")
    for name, paths in scoring.real_sets(data).items():
        ours = np.array([processes.bayesseg([path], folder / "out").seconds for path in paths])
        cbs = np.array([processes.dnacopy([path], folder / "cbs").seconds for path in paths])
        ratios = (cbs / ours).tolist()
        large = [
            (ratio, path) for ratio, path in zip(ratios, paths, strict=True) if len(scoring.read_table(path)) > LARGE
        ]
        worst = f"{min(large)[0]:.1f} ({scoring.sample_of(min(large)[1])})" if large else ""
        print_row(name, len(paths), f"{cbs.sum() / ours.sum():.1f}", f"{min(ratios):.1f}", worst, f"{ours.max():.1f} s")


def scaling(folder):
    print_header("One chromosome", "30,000 bins", "300,000 bins", "Ratio", "To plain", "Memory")
    plain = None
    for name in stress.FAMILY:
        small, large = (processes.bayesseg(*stress_input(folder, name, n), repeats=2) for n in (30_000, 300_000))
        plain = plain or large.seconds
        ratios = f"{large.seconds / small.seconds:.1f}", f"{large.seconds / plain:.1f}"
        print_row(name, f"{small.seconds:.2f} s", f"{large.seconds:.2f} s", *ratios, f"{large.megabytes:.0f} MB")


def memory(folder):
    print_header("3 million bins on 20 chromosomes", "Time", "Memory")
    for name in stress.FAMILY:
        cost = processes.bayesseg(*stress_input(folder, name, 3_000_000, 20))
        print_row(name, f"{cost.seconds:.1f} s", f"{cost.megabytes:.0f} MB")


def threads(folder):
    """The two take turns, so that a busy spell of the machine slows both."""
    print_header("Genome", "One thread", "Two threads", "Ratio", "Same bytes")
    for bins in (10**6, 3 * 10**6):
        path = simulate(folder, bins, 20, bins // 5000)
        times = [
            [processes.bayesseg([path], folder / f"t{n}", "--threads", n).seconds for n in (1, 2)] for _ in range(7)
        ]
        one, two = np.median(times, axis=0)
        is_same = all(
            each.read_bytes() == (folder / "t2" / each.name).read_bytes() for each in (folder / "t1").iterdir()
        )
        print_row(f"{bins:,} bins", f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", is_same)


def stopping(folder):
    path = simulate(folder, 200_000, 4, 40)
    commands = {
        "segment": ["segment", path, "-o", folder / "stopped"],
        "train": ["train", path, "-o", folder / "stopped.json"],
        "compare": ["compare", path, "--model", "normal", "--model", "gauss"],
    }
    print_header("Command, with --method exact", "Threads", "Ctrl-C", "SIGTERM")
    for (name, command), count in itertools.product(commands.items(), (1, 2)):
        arguments = *command, "--method", "exact", "--threads", count
        times = (processes.seconds_to_stop(number, 2.0, *arguments) for number in (signal.SIGINT, signal.SIGTERM))
        print_row(name, count, *(f"{each:.2f} s" for each in times))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"scaling": scaling, "memory": memory, "threads": threads, "stopping": stopping}
    parser.add_argument("data", nargs="?", type=Path, help="folder that holds the real sets")
    parser.add_argument("--only", nargs="+", choices=[*parts, "peers", "files"])
    parser.add_argument("--no-ruptures", action="store_true", help="it takes longest by far")
    arguments = parser.parse_args()
    parts["peers"] = lambda folder: against_peers(folder, arguments.data, not arguments.no_ruptures)
    if arguments.data:
        parts["files"] = lambda folder: worst_files(folder, arguments.data)
    elif "files" in (arguments.only or []):
        parser.error("--only files needs the folder of data")
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.only or parts:
            parts[part](Path(scratch))

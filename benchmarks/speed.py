"""Times whole processes on the same files, with default options and all default outputs."""

import argparse
import itertools
import shutil
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import processes
import scoring
import stress
from processes import BAYESSEG, HERE, in_turns, measure, print_header, print_row

REPEATS = 5
LARGE = 50_000  # probes: on a smaller file, start-up is most of either program's time


def simulate(folder, bins, chromosomes, breakpoints, *options):
    path = folder / f"{bins}_{chromosomes}_{breakpoints}_{len(options)}.tsv"
    design = "--bins", bins, "--chromosomes", chromosomes, "--breakpoints", breakpoints
    measure(BAYESSEG, "simulate", "-o", path, *design, *options)
    return path


def single_cells(folder, count=200):
    """Files of 5,000 noisy bins on 23 chromosomes, of which about a fifth are gained or lost."""
    random, paths = np.random.default_rng(0), [folder / f"cell{number}.tsv" for number in range(count)]
    chroms, starts = np.arange(5000) * 23 // 5000, np.arange(5000) * 500_000
    bins = pd.DataFrame({"chrom": chroms + 1, "start": starts - starts[np.searchsorted(chroms, chroms)]})
    bins["end"] = bins["start"] + 500_000
    for path in paths:
        arms = random.choice([0, -1, 0.58], 46, p=[0.8, 0.1, 0.1])
        values = arms[np.arange(5000) * 46 // 5000] + random.normal(0, 0.3, 5000)
        bins.assign(log2=values.round(4)).to_csv(path, sep="\t", index=False)
    return paths


def assembly(folder, contigs=3000, bins=60):
    table, _ = stress.make("plain", contigs * bins)
    starts, path = table.index % bins * 1000, folder / "assembly.tsv"
    table = table.assign(chrom=[f"contig{row // bins}" for row in table.index], start=starts, end=starts + 1000)
    table.to_csv(path, sep="\t", index=False)
    return path


def batches(folder, data):
    found = {"200 simulated single cells": single_cells(folder)}
    if data:
        found |= {name: scoring.profiles(data / name) for name in ("dense", "biopsies", "cfdna")}
    return found


def stress_input(folder, name, bins, chromosomes=1):
    """Its file, and the options that it is run with."""
    table, fixed = stress.make(name, bins)
    path, options = folder / "stress.tsv", ["--replicates"]
    table.assign(chrom=table.index * chromosomes // bins + 1).to_csv(path, sep="\t", index=False)
    return [path], folder / "out", *options, *(f"--set={key}={value}" for key, value in fixed.items())


def afresh(program, inputs, output, *options):
    """Replacing an earlier run's files would make the file system wait for its disk."""
    shutil.rmtree(output, ignore_errors=True)
    return program(inputs, output, *options)


def against_peers(folder, data, with_ruptures):
    cases = {
        "2,000 clones": [HERE.parent / "sample_data" / "GM13330.tsv"],
        "1 million bins": [simulate(folder, 10**6, 20, 200)],
        "3,000 contigs of 60 bins": [assembly(folder)],
    }
    if data:
        cases["The first genome of biopsies"] = scoring.profiles(data / "biopsies")[:1]
    print_header("Input", "bayesseg", "Memory", "DNAcopy", "Memory", "Ratio", "ruptures", "Ratio")
    for name, inputs in (cases | batches(folder, data)).items():
        jobs = (partial(afresh, each, inputs, folder / "out") for each in (processes.bayesseg, processes.dnacopy))
        ours, cbs = in_turns(*jobs, repeats=REPEATS)
        cells = [f"{ours.seconds:.2f} s", f"{ours.megabytes:.0f} MB", f"{cbs.seconds:.2f} s"]
        cells += [f"{cbs.megabytes:.0f} MB", f"{cbs.seconds / ours.seconds:.1f}"]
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
        small, large = (processes.bayesseg(*stress_input(folder, name, n), repeats=REPEATS) for n in (30_000, 300_000))
        plain = plain or large.seconds
        ratios = f"{large.seconds / small.seconds:.1f}", f"{large.seconds / plain:.1f}"
        print_row(name, f"{small.seconds:.2f} s", f"{large.seconds:.2f} s", *ratios, f"{large.megabytes:.0f} MB")


def memory(folder):
    print_header("3 million bins on 20 chromosomes", "Time", "Memory")
    for name in stress.FAMILY:
        cost = processes.bayesseg(*stress_input(folder, name, 3_000_000, 20))
        print_row(name, f"{cost.seconds:.1f} s", f"{cost.megabytes:.0f} MB")


def features(folder):
    """20,000 genes of 1 to 19 bins each, on 200,000 bins."""
    path, random = simulate(folder, 200_000, 20, 40), np.random.default_rng(0)
    bins = scoring.read_table(path)
    genes = bins.iloc[::10, :3].assign(name=lambda rows: [f"GENE{number}" for number in range(len(rows))])
    genes["end"] = genes["start"] + (genes["end"] - genes["start"]) * random.integers(1, 20, len(genes))
    genes.to_csv(folder / "genes.bed", sep="\t", index=False, header=False)
    extras = {
        "Neither": (),
        "--also genes": ("--genes", folder / "genes.bed", "--also", "genes"),
        "--also arms": ("--genome", "hg38", "--also", "arms"),
    }
    jobs = (partial(afresh, processes.bayesseg, [path], folder / "out", *options) for options in extras.values())
    costs = in_turns(*jobs, repeats=3 * REPEATS)
    print_header("Options", "Time", "Ratio")
    for name, cost in zip(extras, costs, strict=True):
        print_row(name, f"{cost.seconds:.2f} s", f"{cost.seconds / costs[0].seconds:.2f}")


def side_by_side(inputs, folder):
    """The slower of two runs at once, each on one thread."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(partial(afresh, processes.bayesseg, inputs), [folder / "left", folder / "right"]))


def threads(folder, data):
    """What two separate runs gain is the most that this machine's second core can give."""
    cases = {f"{bins:,} bins": [simulate(folder, bins, 20, bins // 5000)] for bins in (10**6, 3 * 10**6)}
    print_header("Input", "One thread", "Two threads", "Ratio", "Two separate runs", "Same bytes")
    for name, inputs in (cases | batches(folder, data)).items():
        outputs = {count: folder / f"{name} on {count}" for count in (1, 2)}
        jobs = (
            partial(afresh, processes.bayesseg, inputs, output, "--threads", count) for count, output in outputs.items()
        )
        costs = in_turns(*jobs, partial(side_by_side, inputs, folder), repeats=REPEATS + 2)
        one, two, pair = (cost.seconds for cost in costs)
        is_same = all(each.read_bytes() == (outputs[2] / each.name).read_bytes() for each in outputs[1].iterdir())
        print_row(name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}", f"{2 * one / pair:.2f}", is_same)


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
    parts = {"scaling": scaling, "memory": memory, "features": features, "stopping": stopping}
    parser.add_argument("data", nargs="?", type=Path, help="folder that holds the real sets")
    parser.add_argument("--only", nargs="+", choices=[*parts, "threads", "peers", "files"])
    parser.add_argument("--no-ruptures", action="store_true", help="it takes longest by far")
    arguments = parser.parse_args()
    parts["threads"] = lambda folder: threads(folder, arguments.data)
    parts["peers"] = lambda folder: against_peers(folder, arguments.data, not arguments.no_ruptures)
    if arguments.data:
        parts["files"] = lambda folder: worst_files(folder, arguments.data)
    elif "files" in (arguments.only or []):
        parser.error("--only files needs the folder of data")
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.only or parts:
            parts[part](Path(scratch))

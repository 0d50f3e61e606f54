"""Compares adaptive sites with exact inference. Exits with 1 if an error passes its stated bound."""

import argparse
import logging
import sys
from pathlib import Path

import numpy as np
import scoring
import stress
from processes import print_header, print_row

import bayesseg

BOUNDS = 0.005, 0.03, 0.05  # one bin, any 50 bins, and the mean in noise sd


def cases(bins, data, every):
    """Each one's name, values and fixed hyperparameters."""
    random = np.random.default_rng(0)

    def steps(count, size):
        cuts = np.sort(random.choice(bins - 1, count, replace=False)) + 1
        return np.repeat(random.normal(0, size, count + 1), np.diff([0, *cuts, bins]))

    def noisy(levels, missing=0.0):
        gaps = np.repeat(random.random(bins // 20 + 1) < missing, 20)[:bins]
        return np.where(gaps, np.nan, levels + random.normal(0, 0.2, bins))

    spikes, shared = np.zeros(bins), steps(20, 0.15)
    for start in random.choice(bins - 2, 60):
        spikes[start : start + random.integers(1, 3)] = random.uniform(0.6, 2.5)
    yield "flat", noisy(np.zeros(bins)), {}
    yield "weak shifts", noisy(steps(20, 0.06)), {}
    yield "one- and two-bin events", noisy(spikes), {}
    yield "gaps", noisy(steps(30, 0.2), 0.3), {}
    yield "replicates with gaps", np.array([noisy(shared, 0.1), noisy(shared, 0.1)]).T, {}
    for name in stress.FAMILY:
        yield name, *stress.make(name, bins)
    for path in scoring.real_files(data, every) if data else []:
        table = scoring.read_table(path)
        longest = table[table["chrom"] == table["chrom"].value_counts().index[0]]
        yield str(path.relative_to(data)), longest[:bins], {}


def errors(values, fixed, model):
    options = {"model": model, "hyperparameters": fixed if model == "robust" else {}}
    exact, adaptive = (bayesseg.segment(values, method=method, **options) for method in ("exact", "adaptive"))
    difference = adaptive.bins.breakprob - exact.bins.breakprob
    noise = exact.bins.log2.diff().abs().median() * 1.4826 / np.sqrt(2)
    level = (adaptive.bins["mean"] - exact.bins["mean"]).abs().max() / noise
    evidence = abs(adaptive.log_evidence - exact.log_evidence)
    return difference.abs().max(), difference.rolling(50, min_periods=1).sum().abs().max(), level, evidence


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="folder that holds the real sets")
    parser.add_argument("--bins", type=int, default=10_000)
    parser.add_argument("--every", type=int, default=1, help="take every so many files of each set")
    parser.add_argument("--model", nargs="+", default=["robust", "normal"])
    arguments, found = parser.parse_args(), []
    logging.disable(logging.WARNING)
    print_header("Profile", "Model", "One bin", "Any 50 bins", "Mean, in noise sd", "Log evidence")
    for name, values, fixed in cases(arguments.bins, arguments.data, arguments.every):
        for model in arguments.model:
            found.append(errors(values, fixed, model))
            print_row(name, model, *(f"{each:.4f}" for each in found[-1]))
    print_row(f"Largest of {len(found)}", "", *(f"{each:.4f}" for each in np.max(found, axis=0)))
    sys.exit(int((np.max(found, axis=0)[:3] > BOUNDS).any()))

"""Plants events of known size in simulated genomes, and checks the reported levels. Exits with 1 if one is off."""

import argparse
import itertools
import logging
import sys

import numpy as np
import pandas as pd
from processes import print_header, print_row
from scipy.signal import lfilter

import bayesseg

LEVELS, LENGTHS = (-3, -1, 1, 2, 4, 6), (2, 3, 5, 10, 50, 300)
NOISE_SD, WAVE_BINS, FLANK = 0.12, 30, 400
COVERAGE, MOST_BIAS = (0.92, 0.98), 0.02


def measure(seed, wave_sd):
    """One genome, with a chromosome for each level and length: the segment that holds each event's middle."""
    random, decay, parts = np.random.default_rng(seed), np.exp(-1 / WAVE_BINS), []
    events = list(itertools.product(LEVELS, LENGTHS))
    for number, (level, length) in enumerate(events):
        signal = np.repeat([0, level, 0], [FLANK, length, FLANK])
        wave = lfilter([np.sqrt(1 - decay**2)], [1, -decay], random.normal(0, wave_sd, FLANK + len(signal)))[FLANK:]
        values = signal + wave + random.normal(0, NOISE_SD, len(signal))
        parts.append(pd.DataFrame({"chrom": f"c{number}", "position": np.arange(len(signal)) + 1, "log2": values}))
    segments = bayesseg.segment(pd.concat(parts)).segments
    for number, (level, length) in enumerate(events):
        own = segments[(segments.chrom == f"c{number}") & (segments.end > FLANK + length // 2)].iloc[0]
        yield level, length, own.log2 - level, own.log2_low <= level <= own.log2_high


def report(genomes, wave_sd):
    rows = [row for seed in range(genomes) for row in measure(seed, wave_sd)]
    table, is_right = pd.DataFrame(rows, columns=["level", "bins", "error", "covered"]), True
    for key in ("level", "bins"):
        means = table.groupby(key)[["error", "covered"]].mean()
        print_header(f"Waves of sd {wave_sd:g}, by {key}", *means.index)
        print_row("Bias", *(f"{each:+.3f}" for each in means.error))
        print_row("Intervals cover", *(f"{each:.1%}" for each in means.covered))
        is_right &= means.covered.between(*COVERAGE).all() and (means.error.abs() < MOST_BIAS).all()
    return is_right


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genomes", type=int, default=100)
    logging.disable(logging.WARNING)
    outcomes = [report(parser.parse_args().genomes, wave_sd) for wave_sd in (0.0, 0.03)]
    sys.exit(int(not all(outcomes)))

"""Checks stated probabilities against observed frequencies: on data from the model, and on the spliced arrays."""

import argparse
import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import scoring
from processes import HERE, print_header, print_row

import bayesseg

sys.path.append(str(HERE.parent / "tests"))
from oracles import draw_from_mixture, robust_values

TRUTH = robust_values(wave_ratio=0.2, wave_length=20.0, rate=0.002, short_share=0.1, short_length=7.0)
GENOMES, CHROMOSOMES, BINS = 20, 10, 2000
NEAR = 50  # bins


def genomes():
    random = np.random.default_rng(1)
    for _ in range(GENOMES):
        drawn = {str(name): draw_from_mixture(random, BINS, **TRUTH) for name in range(CHROMOSOMES)}
        cuts, values = (
            {name: own for name, (own, _) in drawn.items()},
            np.concatenate([own for _, own in drawn.values()]),
        )
        starts = np.tile(np.arange(BINS), CHROMOSOMES)
        yield (
            pd.DataFrame({"chrom": np.repeat(list(cuts), BINS), "start": starts, "end": starts + 1, "log2": values}),
            cuts,
        )


def covered(breakpoints, truth, near):
    """For each call near a true breakpoint: whether its interval holds one, and its width."""
    for call in breakpoints.itertuples():
        true = np.asarray(truth.get(call.chrom, []))
        if len(true) and np.abs(true - call.position).min() <= near:
            yield ((call.start <= true) & (true < call.end)).any(), call.end - call.start


def on_the_model(title, hyperparameters):
    stated, happened, intervals = [], [], []
    for bins, cuts in genomes():
        found = bayesseg.segment(bins, hyperparameters=hyperparameters, min_shift=0)
        stated.extend(found.bins.breakprob)
        happened.extend(np.concatenate([np.isin(np.arange(1, BINS + 1), each) for each in cuts.values()]))
        intervals.extend(covered(found.breakpoints, cuts, NEAR))
    stated, happened, (hits, widths) = np.array(stated), np.array(happened), np.array(intervals).T
    bands = [(stated >= low) & (stated < high) for low, high in [(0.01, 0.1), (0.1, 0.4), (0.4, 0.8), (0.8, 1.1)]]
    coverage = f"{hits.mean():.1%} of {len(hits):,}", f"{hits[widths >= 10].mean():.1%}"
    print_row(title, *coverage, *(f"{stated[band].mean():.3f} / {happened[band].mean():.3f}" for band in bands))


def on_spliced(folder):
    truth, intervals = scoring.read_table(folder / "truth.tsv"), []
    for path in scoring.profiles(folder):
        own = truth[truth["sample"] == scoring.sample_of(path)].groupby("chrom")["position"].apply(list).to_dict()
        intervals.extend(covered(bayesseg.segment(scoring.read_table(path)).breakpoints, own, NEAR * 1000))
    print(f"\nspliced: {np.mean([hit for hit, _ in intervals]):.1%} of {len(intervals)} intervals cover")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="folder that holds spliced/")
    data = parser.parse_args().data
    logging.disable(logging.WARNING)
    print_header("Hyperparameters", "Intervals cover", "Those of 10+ bins", "0.01-0.1", "0.1-0.4", "0.4-0.8", "0.8-1")
    on_the_model("true", TRUTH)
    on_the_model("from the sample", None)
    if data:
        on_spliced(data / "spliced")

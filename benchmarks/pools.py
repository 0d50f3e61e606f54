"""Compares bayesseg's forked workers with the standard library's process pool, which is kept from sample to sample."""

import contextlib
import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from processes import print_header, print_row

from bayesseg._api._keywords import input_settings
from bayesseg.core._parallel import parallel_map
from bayesseg.load._roster import load_one
from bayesseg.methods._model_settings import ModelSettings
from bayesseg.methods.levels._hyperparameters import settle
from bayesseg.methods.levels._inference import build_model, solve

WORKERS = 2
BUSY_SECONDS = 5


def sample_of(bins):
    random = np.random.default_rng(0)
    rows = np.arange(bins)
    levels = random.choice([0, 0, -0.5, 0.4], 60)[rows * 60 // bins]
    table = pd.DataFrame({"chrom": 1 + rows * 22 // bins, "position": 1 + rows, "log2": random.normal(levels, 0.2)})
    return load_one(input_settings(table, {}))


def segment(hyperparameters, chromosome):
    settings = ModelSettings()
    return solve(chromosome, build_model(chromosome, hyperparameters, settings), hyperparameters, settings).level()


def fail_or_sleep(number):
    if number == 0:
        time.sleep(0.1)
        raise ValueError
    time.sleep(BUSY_SECONDS)


def seconds(action, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def new_pool():
    return ProcessPoolExecutor(WORKERS, multiprocessing.get_context("fork"))


def compare_speed(bins):
    sample = sample_of(bins)
    work = partial(segment, settle([sample], ModelSettings()))
    work(sample.chromosomes[0])
    ours = seconds(lambda: parallel_map(work, sample.chromosomes, WORKERS), 9)
    with new_pool() as pool:
        kept = seconds(lambda: list(pool.map(work, sample.chromosomes)), 9)
    print_row(f"A sample of {bins:,} bins", f"{ours:.3f} s", f"{kept:.3f} s", f"{kept / ours:.2f}")


def compare_stopping():
    def stop_ours():
        with contextlib.suppress(RuntimeError):
            parallel_map(fail_or_sleep, range(WORKERS), WORKERS)

    def stop_kept():
        with contextlib.suppress(ValueError), new_pool() as pool:
            list(pool.map(fail_or_sleep, range(WORKERS)))

    ours, kept = seconds(stop_ours, 1), seconds(stop_kept, 1)
    print_row(
        f"Stopping a worker that has {BUSY_SECONDS} s to go", f"{ours:.3f} s", f"{kept:.3f} s", f"{kept / ours:.0f}"
    )


if __name__ == "__main__":
    print_header("Task", "Forked workers", "Kept pool", "Kept over forked")
    for size in (2_000, 100_000, 1_000_000):
        compare_speed(size)
    compare_stopping()

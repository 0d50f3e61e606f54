"""Runs whole processes, and measures them."""

import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
BAYESSEG = Path(sys.executable).with_name("bayesseg")
# A process inherits its parent's peak memory, so a small one starts the command and measures it.
LAUNCHER = """
import os, sys, time
began = time.perf_counter()
silent = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=silent), 0)
print(time.perf_counter() - began, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(*command, repeats=1):
    """The medians of the wall time and of the peak resident memory."""
    costs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)], capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(f"{command[0]} failed: {done.stderr}")
        costs.append(Cost(*map(float, done.stdout.split())))
    return median(costs)


def median(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def in_turns(*jobs, repeats):
    """Each job's median cost. The jobs take turns, so that a busy spell of the machine slows them all."""
    rounds = [[job() for job in jobs] for _ in range(repeats)]
    return [median(costs) for costs in zip(*rounds, strict=True)]


def bayesseg(inputs, folder, *options, repeats=1):
    return measure(BAYESSEG, "segment", *inputs, "-o", folder, "--quiet", "--overwrite", *options, repeats=repeats)


def reference(inputs, panel, *options):
    return measure(BAYESSEG, "reference", *inputs, "-o", panel, "--quiet", *options)


def dnacopy(inputs, folder, undo_sd=0):
    Path(folder).mkdir(parents=True, exist_ok=True)
    return measure("Rscript", HERE / "dnacopy.R", folder, undo_sd, *inputs)


def ruptures(inputs, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    return measure(sys.executable, HERE / "pelt.py", folder, *inputs)


def seconds_to_stop(number, delay, *arguments):
    """From a signal, sent ``delay`` seconds into a run of bayesseg, to its end."""
    process = subprocess.Popen([BAYESSEG, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(delay)
    process.send_signal(number)
    began = time.perf_counter()
    if process.wait() != 128 + number:
        sys.exit(f"{arguments[0]} was not stopped by its signal")
    return time.perf_counter() - began


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))

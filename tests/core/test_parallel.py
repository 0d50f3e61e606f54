"""Several cores give the same results, and a signal stops them at once."""

import logging
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from bayesseg import BayessegError, DataError
from bayesseg.core import _parallel

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")
# The command, with its workers forked or not. It leaves a mark once the engine is busy.
COMMAND = """
import pathlib, sys
from bayesseg.core import _parallel
from bayesseg.engine import _graph
from bayesseg_cli.main import main

_parallel.CAN_FORK, build = sys.argv.pop(1) == "processes", _graph.Graph.__init__

def marking(graph, model, sites, *others):
    if len(sites) > 20_000:
        pathlib.Path("busy").touch()
    build(graph, model, sites, *others)

_graph.Graph.__init__ = marking
main()
"""


@pytest.fixture(params=[pytest.param("processes", marks=ON_LINUX), "threads"])
def workers(request, monkeypatch):
    monkeypatch.setattr(_parallel, "CAN_FORK", request.param == "processes")
    return request.param


def noise(bins, chromosomes):
    values = np.random.default_rng(0).normal(0, 0.2, bins * chromosomes).round(2)
    places = np.arange(len(values))
    return pd.DataFrame({"chrom": places // bins + 1, "position": places % bins + 1, "log2": values})


def test_results_logs_and_errors_come_back(workers, caplog):
    def work(item):
        logging.getLogger("bayesseg.test").warning("item %d", item)
        if item < 0:
            raise DataError("negative")
        return item**2

    seen = {}
    assert _parallel.parallel_map(work, range(7), 3, cost=abs, watch=seen.__setitem__) == [n**2 for n in range(7)]
    assert seen == {n: n**2 for n in range(7)} and sorted(caplog.messages) == [f"item {n}" for n in range(7)]
    with pytest.raises(DataError, match="negative"):
        _parallel.parallel_map(work, [1, -1, 2], 2)


@ON_LINUX
def test_a_killed_worker_is_an_error_and_no_hang():
    with pytest.raises(BayessegError, match="a worker was killed"):
        _parallel.parallel_map(lambda item: os.kill(os.getpid(), signal.SIGKILL), [1, 2], 2)


@pytest.mark.parametrize("samples", [1, 5])
def test_any_number_of_workers_gives_the_same_bytes(samples, workers, segment, save):
    table = noise(700, 3)
    table.loc[200:400, "log2"] += 0.5
    paths = [save(table.assign(log2=table.log2 * (1 + n / 10)), f"S{n}.tsv") for n in range(samples)]
    options = "--draws", 3, "--also", "bins,calls", "--baseline", "median"
    one, two = (segment(*paths, *options, "--threads", threads) for threads in (1, 2))
    assert {path.name: path.read_bytes() for path in one.folder.iterdir()} == {
        path.name: path.read_bytes() for path in two.folder.iterdir()
    }
    assert sorted(one.stderr.splitlines()) == sorted(two.stderr.splitlines())


def test_a_bad_sample_among_many_fails_alone(workers, segment, save, profile):
    paths = [save(profile, f"S{n}.tsv") for n in range(4)] + [save("chrom\tposition\tlog2\n1\t1\tNA\n", "bad.tsv")]
    found = segment(*paths, "--threads", 2, status=1)
    assert len(list(found.folder.glob("*.json"))) == 4 and found.stderr.count("Error: ") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals to a process group")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize(("command", "files"), [("segment", 1), ("segment", 4), ("train", 1)])
def test_a_signal_stops_a_busy_run_and_leaves_nothing(command, files, number, status, workers, save, tmp_path):
    """Left alone, each chromosome takes half a minute. Ctrl-C reaches the whole group, and a plain kill the parent."""
    table = noise(50_000, 2 if files == 1 else 1)
    inputs = [save(table, f"S{n}.tsv") for n in range(files)]
    (folder := tmp_path / "out").mkdir()
    output = folder if command == "segment" else folder / "params.json"
    arguments = [workers, command, *inputs, "-o", output, "--method", "exact", "--threads", "2", "--quiet"]
    process = subprocess.Popen(
        [sys.executable, "-c", COMMAND, *arguments], cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True
    )
    try:
        while not (tmp_path / "busy").exists() and process.poll() is None:
            time.sleep(0.05)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        errors = process.communicate(timeout=10)[1]  # a guard against a hang; benchmarks/speed.py times the stop
    finally:
        process.kill()
    assert (process.returncode, errors) == (status, b"Interrupted.\n") and not list(folder.iterdir())
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@ON_LINUX
def test_the_command_starts_no_blas_threads_whatever_its_caller_sets():
    count_threads = "import bayesseg_cli.main, os, numpy, scipy.linalg; print(len(os.listdir('/proc/self/task')))"
    as_snakemake = {f"{library}_NUM_THREADS": "4" for library in ("OMP", "GOTO", "OPENBLAS", "MKL")}
    assert int(subprocess.check_output([sys.executable, "-c", count_threads], env=os.environ | as_snakemake)) == 1

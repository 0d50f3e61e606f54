"""Work spread over cores: short loops over threads, and long jobs over worker processes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

CAN_FORK = sys.platform == "linux"  # on macOS the system's libraries do not survive it


def thread_map(work: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Returns the work's results in the items' order. It is for brief work that releases the interpreter lock."""
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    from bayesseg.core._threads import run_in_threads

    return run_in_threads(work, items, range(len(items)), threads, lambda index, result: None)


def parallel_map(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    cost: Callable[[Item], int] | None = None,
    watch: Callable[[Item, Result], None] = lambda item, result: None,
) -> list[Result]:
    """Returns the work's results in the items' order. The costliest items start first, so that workers finish together.

    ``work`` may run in another process, so only its result, its error and its log come back, and these must pickle.
    ``watch`` runs in the caller's thread as each item ends. An error or an interrupt stops all workers at once.
    """
    if threads == 1 or len(items) < 2:
        results = []
        for item in items:
            results.append(work(item))
            watch(item, results[-1])
        return results
    order = sorted(range(len(items)), key=lambda index: -cost(items[index]) if cost else 0)
    import multiprocessing

    if CAN_FORK and not multiprocessing.current_process().daemon:  # A pool's worker may have no children.
        from bayesseg.core._processes import run_in_processes as run
    else:
        from bayesseg.core._threads import run_in_threads as run
    return run(work, items, order, threads, lambda index, result: watch(items[index], result))

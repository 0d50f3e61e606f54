"""A pool of forked workers. They inherit the work and its data, so only an index goes out and a result comes back.

The standard library's pools are hardly faster (benchmarks/pools.py). One cannot stop a busy worker, and the other hangs
if a worker is killed.
"""

from __future__ import annotations

import logging
import multiprocessing
import signal
import time
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar, cast

from bayesseg.core._errors import BayessegError, DataError

Item = TypeVar("Item")
Result = TypeVar("Result")

_GRACE_SECONDS = 1.0  # for a worker to remove its temporary files, before it is killed
_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class _Done(NamedTuple):
    index_of_item: int
    result: Any


class _Forward(logging.Handler):
    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = record.getMessage(), None
        self._connection.send(record)


def run_in_processes(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    order: Sequence[int],
    workers: int,
    watch: Callable[[int, Result], None],
) -> list[Result]:
    processes: dict[Connection, Any] = {}
    waiting, results = list(reversed(order)), dict[int, Result]()
    try:
        for _ in range(min(workers, len(items))):
            _start(lambda index: work(items[index]), waiting.pop(), processes)
        while len(results) < len(items):
            for connection in cast("list[Connection]", wait(list(processes))):
                if (done := _receive(connection)) is not None:
                    if waiting:
                        connection.send(waiting.pop())
                    results[done.index_of_item] = done.result
                    watch(*done)
        return [results[index] for index in range(len(items))]
    finally:
        _stop(processes)


def _start(work: Callable[[int], object], first: int, processes: dict[Connection, Any]) -> None:
    """Signals wait until the worker has its own handlers, and the parent knows of it."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(work, first, theirs, [*processes, ours]))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        with warnings.catch_warnings():  # of the progress bar's thread: a worker takes none of its locks
            warnings.simplefilter("ignore", DeprecationWarning)
            process.start()
        processes[ours] = process
    except OSError as error:
        raise DataError(f"cannot start a worker ({error.strerror}); use fewer --threads") from None
    finally:
        theirs.close()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _receive(connection: Connection) -> _Done | None:
    try:
        message = connection.recv()
    except (EOFError, OSError):
        raise BayessegError(
            "a worker was killed, probably for want of memory; ask for more, or use fewer --threads"
        ) from None
    if isinstance(message, BaseException):
        raise message
    if isinstance(message, logging.LogRecord):
        logging.getLogger(message.name).handle(message)
        return None
    return message


def _stop(processes: dict[Connection, Any]) -> None:
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    for connection, process in processes.items():
        process.terminate()
        connection.close()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes.values():
        process.join(max(deadline - time.monotonic(), 0))
        process.kill()
        process.join()
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(work: Callable[[int], object], index: int, connection: Connection, inherited: Sequence[Connection]) -> None:
    """Runs in a worker, and does one item after another until the parent stops it or is gone."""
    for each in inherited:
        each.close()
    logger = logging.getLogger("bayesseg")
    logger.handlers, logger.propagate = [_Forward(connection)], False
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends it to all; the parent decides
    signal.signal(signal.SIGTERM, _unwind)
    with suppress(KeyboardInterrupt, EOFError, ConnectionError):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        while True:
            connection.send(_outcome(work, index))
            index = connection.recv()
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _outcome(work: Callable[[int], object], index: int) -> _Done | Exception:
    try:
        return _Done(index, work(index))
    except (BayessegError, MemoryError) as error:
        return error
    except Exception:
        return RuntimeError(f"a worker failed:\n{traceback.format_exc()}")


def _unwind(number: int, frame: object) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the cleaning short
    raise KeyboardInterrupt

"""Work spread over threads. The heavy loops release the interpreter lock."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def parallel_map(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    cost: Callable[[Item], int] | None = None,
    watch: Callable[[Item], None] = lambda item: None,
) -> list[Result]:
    """Results in the items' order. The costliest items start first, so that the threads finish together."""

    def watched(item: Item) -> Result:
        result = work(item)
        watch(item)
        return result

    if threads == 1 or len(items) < 2:
        return [watched(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    order = sorted(range(len(items)), key=lambda index: -cost(items[index]) if cost else 0)
    pool = ThreadPoolExecutor(threads)
    try:
        futures = {index: pool.submit(watched, items[index]) for index in order}
        return [futures[index].result() for index in range(len(items))]
    finally:
        pool.shutdown(cancel_futures=True)

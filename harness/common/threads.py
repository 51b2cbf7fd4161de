"""Work through a stream on several threads, while the calling one reads and writes."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from harness.machine import usable_cpus

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 4  # Python's own share of the work leaves no use for more.


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Do as `map` does, a few items ahead. A lone item starts no thread."""
    items = iter(items)
    first = list(itertools.islice(items, 2))
    threads = min(usable_cpus(), _MOST_THREADS) if len(first) > 1 else 1
    every = itertools.chain(iter(first), items)
    del first  # Or these would stay in memory until the end.
    if threads == 1:
        yield from map(function, every)
        return
    pool, waiting = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for item in every:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)

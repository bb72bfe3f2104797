"""Spread independent pieces of work over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from gofport.common.errors import InputError
from gofport.common.options import MOST, check_count
from gofport.numerics.blas import limit_this_thread, one_blas_thread

T = TypeVar("T")
R = TypeVar("R")

BLOCK = 1 << 15  # observations whose temporaries stay in the processor's cache
_BLOCKS_PER_TASK = 4

# Once a block this large has been freed, glibc reuses smaller temporaries. Until then it hands each
# back to the system, and page faults double the time of a batched loop.
np.empty(30 << 20, dtype=np.uint8)

_serial: ContextVar[bool] = ContextVar("serial", default=False)


def thread_count() -> int:
    """The threads to use: `GOFPORT_THREADS`, or else the cores open to this process."""
    if _serial.get():
        return 1
    if setting := os.environ.get("GOFPORT_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"GOFPORT_THREADS must be a positive integer, not {setting!r}.")
        return check_count("GOFPORT_THREADS", int(setting), maximum=MOST["workers"])
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def single_threaded() -> Iterator[None]:
    """Run the block on one thread, BLAS included."""
    token = _serial.set(True)
    try:
        with one_blas_thread():
            yield
    finally:
        _serial.reset(token)


def _start_worker() -> None:
    _serial.set(True)
    limit_this_thread()  # where the limit is a thread's own, it ends with the thread


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield `function(item)` in order, computed on several threads.

    `items` is consumed on the calling thread and only a few steps ahead, so a generator of
    random draws keeps its order, memory stays bounded, and Ctrl-C stops the work promptly.
    """
    workers = thread_count()
    items = iter(items)
    head = list(islice(items, 2))
    if workers == 1 or len(head) < 2:
        yield from map(function, chain(head, items))
        return
    pending: deque[Future[R]] = deque()
    with one_blas_thread():
        pool = ThreadPoolExecutor(workers, initializer=_start_worker)
        try:
            for item in chain(head, items):
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def sum_blocks(function: Callable[[slice], Any], n: int) -> Any:
    """Add up `function` over consecutive slices of n observations, always in the same order."""
    if n <= BLOCK:
        return function(slice(None))
    stride = BLOCK * _BLOCKS_PER_TASK

    def task(first: int) -> Any:
        starts = range(first, min(first + stride, n), BLOCK)
        return sum(function(slice(start, start + BLOCK)) for start in starts)

    return sum(thread_map(task, range(0, n, stride)))

"""Threads for numerical work, which releases the interpreter."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(most: int = 4) -> Iterator[ThreadPoolExecutor]:
    """On an error or Ctrl+C, work that has not begun is dropped."""
    pool = ThreadPoolExecutor(min(most, cores()))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)

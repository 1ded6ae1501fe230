"""Notices when the machine itself stands still, as a shared virtual machine does."""

import multiprocessing
import os
import time
from contextlib import contextmanager, suppress

STALL_S = 0.008


def _watch(core, stalls):
    os.sched_setaffinity(0, {core})
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))
    while True:
        before = time.monotonic()
        time.sleep(0.001)
        if time.monotonic() - before > STALL_S:
            stalls.put(before)


@contextmanager
def machine_stalls():
    """Yields a list that, at the end, holds the times when a real-time sleeper overslept."""
    context, times = multiprocessing.get_context("spawn"), []
    stalls = context.Queue()
    watchers = [context.Process(target=_watch, args=(c, stalls)) for c in os.sched_getaffinity(0)]
    for watcher in watchers:
        watcher.start()
    time.sleep(4)
    try:
        yield times
    finally:
        while not stalls.empty():
            times.append(stalls.get())
        for watcher in watchers:
            watcher.kill()

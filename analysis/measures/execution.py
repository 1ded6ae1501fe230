"""Running work on this machine's cores or on a Dask cluster, with few sounds in memory."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from scipy import fft
from threadpoolctl import threadpool_limits

from analysis.measures.work import Results, Work
from protocols.support.errors import InputError, refuse
from protocols.support.messages import Message
from stimuli.support.threads import cores, thread_pool

Tag = TypeVar("Tag")


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[[Work], Future[Results]]

    def run(self, jobs: Iterator[tuple[Tag, Work]]) -> Iterator[tuple[Tag, Future[Results]]]:
        """Yields jobs as they finish. The next is loaded only when a worker is about to be free."""
        running: dict[Future[Results], Tag] = {}
        while True:
            while len(running) <= self.count and (job := next(jobs, None)):
                running[self.submit(job[1])] = job[0]
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future


def _measure_locally(work: Work, threads: int) -> Results:
    # A pairing is the only job, so its FFTs can have every core.
    with fft.set_workers(1 if work.batch.targets else threads):
        return work.run()


@contextmanager
def local_workers(jobs: int | None) -> Iterator[Workers]:
    """Threads: the kernels and FFTs release the interpreter, and no process has to start."""
    count = min(jobs or cores(), cores())
    with threadpool_limits(1), thread_pool(count) as pool:
        yield Workers(count, lambda work: pool.submit(_measure_locally, work, count))


def _measure_remotely(work: Work) -> Results:
    with threadpool_limits(1):
        return work.run()


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """The sounds travel with the work, so workers need no shared disk."""
    try:
        from distributed import Client
    except ImportError:
        raise refuse(Message("{@scheduler} needs Dask."), "Install the extra `cluster`.") from None
    try:
        client: Any = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        cause = f"The scheduler cannot be reached ({error})."
        raise refuse(cause, "Check its address, such as tcp://host:8786.", place=address) from None
    with client, client.get_executor(pure=False) as executor, warnings.catch_warnings():
        # Sent this way, the sounds outlive a worker that dies.
        warnings.filterwarnings("ignore", "Sending large graph")
        if not (count := sum(client.nthreads().values())):
            raise refuse("The scheduler has no workers.", "Start some.", place=address)

        def submit(work: Work) -> Future[Results]:
            try:
                return executor.submit(_measure_remotely, work.portable())
            except InputError as error:
                failed: Future[Results] = Future()
                failed.set_exception(error)
                return failed

        yield Workers(count, submit)


def workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    return cluster_workers(scheduler) if scheduler else local_workers(jobs)


def shares(count: int, parts: int) -> list[slice]:
    """`count` items in up to `parts` near-equal runs."""
    parts = max(1, min(count, parts))
    return [slice(count * n // parts, count * (n + 1) // parts) for n in range(parts)]

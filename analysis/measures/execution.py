"""Running work on this machine's cores or on a Dask cluster, with few sounds in memory."""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from scipy import fft
from threadpoolctl import threadpool_limits

from analysis.measures.work import Results, Work
from protocols.support.errors import InputError, Notify, refuse
from protocols.support.messages import Message
from stimuli.support.threads import cores, thread_pool

Tag = TypeVar("Tag")
_POLL_S = 1.0
# This is long enough for Dask to restart a worker that has crashed.
_PATIENCE_S = 15.0
_RESUMES = "A study or folders will go on from what has been measured."
_CHECK_SCHEDULER = f"Check that it is running, and run this again. {_RESUMES}"


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[[Work], Future[Results]]
    check: Callable[[float], None] = lambda waited_s: None
    """Is told for how long no job has finished, and raises if none can any more."""

    def run(self, jobs: Iterator[tuple[Tag, Work]]) -> Iterator[tuple[Tag, Future[Results]]]:
        """Yields jobs as they finish. The next is loaded only when a worker is about to be free."""
        running: dict[Future[Results], Tag] = {}
        while True:
            while len(running) <= self.count and (job := next(jobs, None)):
                running[self.submit(job[1])] = job[0]
            if not running:
                return
            start = time.monotonic()
            while not (done := wait(running, _POLL_S, FIRST_COMPLETED).done):
                self.check(time.monotonic() - start)
            for future in done:
                if not future.cancelled():
                    yield running.pop(future), future
            if any(future.cancelled() for future in done):
                raise refuse("The scheduler has dropped the work.", _CHECK_SCHEDULER)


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


class _Watch:
    """Looks for signs of life in a cluster, since Dask would wait for a worker for ever."""

    def __init__(self, client: Any, address: str, notify: Notify) -> None:
        self._client, self._address, self._notify = client, address, notify
        self._heartbeat, self._since, self._is_told = 0.0, time.monotonic(), False

    def __call__(self, waited_s: float) -> None:
        try:
            identity = partial(self._client.scheduler.identity, n_workers=-1)
            workers = self._client.sync(identity, callback_timeout=_PATIENCE_S)["workers"]
        # A client that has lost its scheduler may have None in its place.
        except (OSError, AttributeError):
            cause = "The scheduler no longer answers."
            raise refuse(cause, _CHECK_SCHEDULER, place=self._address) from None
        heartbeat = max((worker["last_seen"] for worker in workers.values()), default=0.0)
        if heartbeat > self._heartbeat:
            self._heartbeat, self._since, self._is_told = heartbeat, time.monotonic(), False
        if min(waited_s, time.monotonic() - self._since) < _PATIENCE_S:
            return
        if not workers:
            cause = Message("The scheduler has lost its last worker.", code="workers_lost")
            raise refuse(cause, f"Start some, and run this again. {_RESUMES}", place=self._address)
        # A worker that is cut off looks just like one whose work holds the interpreter.
        if not self._is_told:
            self._is_told = True
            template = "No worker has answered for {seconds:.0f} s. They may be busy or cut off."
            self._notify(Message(template, code="workers_quiet", seconds=_PATIENCE_S))


@contextmanager
def cluster_workers(address: str, notify: Notify) -> Iterator[Workers]:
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
    # Closing the client drops unfinished work, for which closing the executor would wait.
    with client, warnings.catch_warnings():
        executor = client.get_executor(pure=False)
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

        yield Workers(count, submit, _Watch(client, address, notify))


def workers(
    jobs: int | None, scheduler: str | None, notify: Notify
) -> AbstractContextManager[Workers]:
    return cluster_workers(scheduler, notify) if scheduler else local_workers(jobs)


def shares(count: int, parts: int) -> list[slice]:
    """`count` items in up to `parts` near-equal runs."""
    parts = max(1, min(count, parts))
    return [slice(count * n // parts, count * (n + 1) // parts) for n in range(parts)]

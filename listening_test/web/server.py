"""Serving a prepared study until the process is told to stop."""

import asyncio
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn
from filelock import Timeout

from listening_test.web.addresses import (
    LOOPBACK,
    PORT,
    Links,
    is_loopback,
    links_at,
    listening_socket,
    network_addresses,
    site_address,
)
from listening_test.web.app import make_app
from listening_test.web.download_size import download_line
from listening_test.web.event_loop import new_event_loop
from listening_test.web.limits import MAX_CONNECTIONS, MAX_HEADER_BYTES
from listening_test.web.panel import Panel
from protocols.results.store import server_lock
from protocols.support.errors import Notify, listing, refuse, warn
from protocols.support.files import CHOOSE_ANOTHER_PLACE
from protocols.support.messages import Message, sentences
from stimuli.preparation.manifest import PreparedStudy

__all__ = ["serve_study"]

_OPEN_FILES = 10_000


def serve_study(
    prepared: PreparedStudy,
    results: Path,
    *,
    host: str = LOOPBACK,
    port: int = PORT,
    public_url: str | None = None,
    ready: Callable[[Links], object] = print,
    notify: Notify = warn,
) -> None:
    """Calls `ready` once browsers can connect. Port 0 takes any that is free."""
    with _alone_in(results), listening_socket(host, port) as listening:
        site = site_address(host, listening.getsockname()[1], public_url)
        panel = Panel(prepared, results, notify)
        _allow_many_files()
        config = uvicorn.Config(
            make_app(panel),
            # The access log would hold listeners' addresses and the secret link.
            access_log=False,
            log_level="error",
            proxy_headers=False,
            server_header=False,
            date_header=False,
            # Unlike the faster parser, this one limits the headers' size.
            http="h11",
            h11_max_incomplete_event_size=MAX_HEADER_BYTES,
            ws="none",
            limit_concurrency=MAX_CONNECTIONS,
            # Longer than a proxy's, which must close first.
            timeout_keep_alive=150,
            timeout_graceful_shutdown=3,
        )
        config.load()
        notify(download_line(prepared))
        for line in _reach(host, public_url):
            notify(line)
        ready(links_at(site, panel.keys))
        with suppress(KeyboardInterrupt), asyncio.Runner(loop_factory=new_event_loop) as runner:
            runner.run(uvicorn.Server(config).serve([listening]))


def _reach(host: str, public_url: str | None) -> Iterator[str]:
    if not is_loopback(host):
        yield "This is not encrypted. Beyond a network that you trust, use HTTPS behind a proxy."
        if host == "0.0.0.0" and (others := network_addresses()[1:]):
            yield f"If the link does not open, this computer is also at {listing(others)}."
    elif not public_url:
        remedy = Message("For others in its network, add {@host:0.0.0.0}.", code="only_loopback")
        yield sentences("Only this computer can open the link.", remedy)


@contextmanager
def _alone_in(results: Path) -> Iterator[None]:
    lock = server_lock(results)
    try:
        results.mkdir(parents=True, exist_ok=True)
        # `prepare` takes it for a moment, to see whether it is free.
        lock.acquire(timeout=0.5)
    except Timeout:
        raise refuse(
            "This study is being served already.", "Stop that server first.", results
        ) from None
    except OSError as error:
        cause = f"Results cannot be written here ({error.strerror})."
        raise refuse(cause, CHOOSE_ANOTHER_PLACE, results) from None
    try:
        yield
    finally:
        lock.release()


def _allow_many_files() -> None:
    """Each listener takes about five, and macOS begins with 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if soft != resource.RLIM_INFINITY and soft < most:
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))

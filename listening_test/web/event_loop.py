"""An event loop that goes on accepting connections after one is lost on its way in.

On Windows, asyncio closes the listening socket for good at any error in accepting, such as a
browser that gives up at that moment (CPython's bug 93821). Its other loop there can watch only 512
sockets, which is too few.
"""

import asyncio
import socket
import sys
from typing import Any

_PAUSE_S = 0.01
# Windows' ERROR_UNEXP_NET_ERR, ERROR_NETNAME_DELETED and ERROR_SEM_TIMEOUT.
_LOST = (59, 64, 121)

if sys.platform == "win32":

    class _Proactor(asyncio.IocpProactor):
        def accept(self, listener: socket.socket) -> Any:
            return asyncio.ensure_future(self._first_that_arrives(listener))

        async def _first_that_arrives(self, listener: socket.socket) -> Any:
            while True:
                try:
                    return await super().accept(listener)
                except OSError:
                    if listener.fileno() == -1:
                        raise
                # An error that lasts, such as a lack of memory, must not keep the loop spinning.
                await asyncio.sleep(_PAUSE_S)


def _report_all_but_lost_connections(
    loop: asyncio.AbstractEventLoop, facts: dict[str, Any]
) -> None:
    error = facts.get("exception")
    if not (isinstance(error, ConnectionError) or getattr(error, "winerror", 0) in _LOST):
        loop.default_exception_handler(facts)


def new_event_loop() -> asyncio.AbstractEventLoop:
    """The loop on which the server runs."""
    if sys.platform == "win32":
        loop: asyncio.AbstractEventLoop = asyncio.ProactorEventLoop(_Proactor())
    else:
        loop = asyncio.new_event_loop()
    loop.set_exception_handler(_report_all_but_lost_connections)
    return loop

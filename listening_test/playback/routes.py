"""Where a stream's sound really comes out.

A sound server moves a stream whose headphones go away to the loudspeakers, and so does a Mac with
one device for both. On Windows a stream stops instead, which `Output.is_alive` notices.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

from listening_test.playback.devices import Device
from listening_test.playback.host_apis import CORE_AUDIO, Fidelity

_INTERVAL_S = 0.05
_SINK = "PULSE_SINK"


@dataclass(frozen=True)
class Route:
    sink: str
    port: str = ""
    is_plugged: bool = True
    name: str = field(default="", compare=False)
    """For people."""
    rate_hz: int | None = field(default=None, compare=False)
    is_16_bit: bool = field(default=False, compare=False)
    channels: int | None = field(default=None, compare=False)

    @property
    def identity(self) -> dict[str, object]:
        return {"sink": self.sink, "port": self.port, "is_plugged": self.is_plugged}

    def fidelity(self, rate_hz: int) -> Fidelity | None:
        return Fidelity(self.rate_hz != rate_hz, self.is_16_bit) if self.rate_hz else None


@dataclass(frozen=True)
class Place:
    """A device by its full name, and its route where the system tells one."""

    device: str
    route: Route | None = None

    @property
    def name(self) -> str:
        return self.route.name if self.route else self.device

    def is_same(self, other: "Place") -> bool:
        """Whether the sound comes out alike at `other`. Several devices can lead to one route."""
        if self.route and other.route:
            return self.route == other.route
        return self.device == other.device


class Router(Protocol):
    def route(self) -> Route | None:
        """None while the system does not say."""

    def move_to(self, route: Route) -> None:
        """Does nothing where it cannot."""

    def close(self) -> None: ...


class PulseRouter:
    """Also serves PipeWire, which answers PulseAudio's protocol.

    When the server goes, pulsectl raises errors that share no class but `Exception`.
    """

    # PulseAudio numbers its formats of at most 16 bits first.
    _LAST_16_BIT_FORMAT = 4

    def __init__(self) -> None:
        import pulsectl

        self._server = pulsectl.Pulse("listening-test", connect=False)
        try:
            self._server.connect(autospawn=False)
        except pulsectl.PulseError as error:
            self._server.close()
            raise OSError(error) from None

    def _stream(self) -> Any:
        own = str(os.getpid())
        streams = self._server.sink_input_list()
        mine = [s for s in streams if s.proplist.get("application.process.id") == own]
        return max(mine, key=lambda stream: stream.index, default=None)

    def route(self) -> Route | None:
        with suppress(Exception):
            if stream := self._stream():
                return self._route_of(self._server.sink_info(stream.sink))
        return None

    def _route_of(self, sink: Any) -> Route:
        port = sink.port_active
        return Route(
            sink.name,
            port.name if port else "",
            not port or port.available != "no",
            f"{port.description} ({sink.description})" if port else sink.description,
            sink.sample_spec.rate,
            sink.sample_spec.format <= self._LAST_16_BIT_FORMAT,
            sink.sample_spec.channels,
        )

    def move_to(self, route: Route) -> None:
        with suppress(Exception):
            if stream := self._stream():
                sink = self._server.get_sink_by_name(route.sink)
                self._server.sink_input_move(stream.index, sink.index)

    def has(self, route: Route) -> bool:
        with suppress(Exception):
            return route.sink in [sink.name for sink in self._server.sink_list()]
        return False

    def close(self) -> None:
        self._server.close()


class CoreAudioRouter:
    """Follows the data source of the devices with one name: `hdpn` is the headphone socket."""

    _SYSTEM = 1

    def __init__(self, name: str, library: Any = None) -> None:
        path = "/System/Library/Frameworks/CoreAudio.framework/CoreAudio"
        self._library, self._name = library or ctypes.CDLL(path), name
        spellings = [name.encode(), name.encode("mac_roman", "replace")]
        numbers = memoryview(self._property(self._SYSTEM, b"dev#", b"glob")).cast("I")
        self._devices = [
            number
            for number in numbers
            if self._property(number, b"name", b"outp").split(b"\0")[0] in spellings
        ]

    def _property(self, owner: int, selector: bytes, scope: bytes) -> bytes:
        address = (ctypes.c_uint32 * 3)(int.from_bytes(selector), int.from_bytes(scope), 0)
        value = ctypes.create_string_buffer(4 if selector == b"ssrc" else 4096)
        size = ctypes.pointer(ctypes.c_uint32(len(value)))
        failed = self._library.AudioObjectGetPropertyData(owner, address, 0, None, size, value)
        return b"" if failed else value.raw[: size[0]]

    def route(self) -> Route | None:
        codes = [self._property(number, b"ssrc", b"outp")[::-1] for number in self._devices]
        if not (port := b" ".join(filter(None, codes)).decode("latin-1")):
            return None
        name = {"hdpn": "Headphones", "ispk": "Internal Speakers"}.get(port, port)
        return Route(self._name, port, name=f"{name} ({self._name})")

    def move_to(self, route: Route) -> None:
        """Only the plug can."""

    def close(self) -> None:
        """Nothing is held."""


def _router_for(device: Device) -> Router | None:
    with suppress(OSError):
        if device.host_api == CORE_AUDIO:
            return CoreAudioRouter(device.name)
        if sys.platform == "linux" and "(hw:" not in device.name:
            return PulseRouter()
    return None


@contextmanager
def opening_on(route: Route | None, device: Device) -> Iterator[None]:
    """Ties a stream to the route, or a dropout would restart it on the default sink."""
    router, earlier = _router_for(device) if route else None, os.environ.get(_SINK)
    if route and isinstance(router, PulseRouter) and router.has(route):
        os.environ[_SINK] = route.sink
    try:
        yield
    finally:
        if router:
            router.close()
        os.environ.pop(_SINK, None)
        os.environ.update({} if earlier is None else {_SINK: earlier})


class RouteWatch:
    """Watches from a thread of its own, since a sound server may be slow to answer."""

    def __init__(self, device: Device, wanted: Route | None = None) -> None:
        """The stream must be open. It is first moved to `wanted`, where that can be done."""
        self.expected = wanted
        self.strayed: Route | None = None
        """The first other route that was seen, even for a moment."""
        self._stopped = threading.Event()
        if router := _router_for(device):
            if wanted and router.route() != wanted:
                router.move_to(wanted)
            self._look(router)
            threading.Thread(target=self._watch, args=[router], daemon=True).start()

    def _look(self, router: Router) -> None:
        route = router.route()
        if route and self.expected in (None, route):
            self.expected = route
        if route and route != self.expected and not self._stopped.is_set():
            self.strayed = route

    def _watch(self, router: Router) -> None:
        while not self.strayed and not self._stopped.wait(_INTERVAL_S):
            self._look(router)
        router.close()

    def stop(self) -> None:
        self._stopped.set()

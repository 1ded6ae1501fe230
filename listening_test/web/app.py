"""The addresses that are served. All lie under the study's secret link."""

import asyncio
import html
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import TypeVar

import anyio
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from listening_test.presentation import welcome_advice
from listening_test.web import messages
from listening_test.web.guards import json_of, with_safe_headers
from listening_test.web.keys import is_same
from listening_test.web.limits import MAX_DOWNLOADS
from listening_test.web.panel import Panel
from listening_test.web.refusal import Refusal
from listening_test.web.seat import Seat
from listening_test.web.sounds import EXAMPLE
from listening_test.web.views import view_name
from protocols.results.store import StorageError
from protocols.study.model import Study
from protocols.support.errors import InputError
from protocols.support.messages import Message
from protocols.support.windows_files import HeldError

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_PAGE = "index.html"
_BINARY = "application/octet-stream"
_CHUNK_BYTES = 1 << 17
_IDLE_S = 300
_Result = TypeVar("_Result")


def _in_the_studys_words(page: bytes, study: Study) -> bytes:
    """Fills in what is seen before the scripts run, or where they cannot."""
    texts = {
        "language": study.language,
        "title": study.title,
        "waiting": study.words.say("loading"),
        "no_scripts": study.words.say("no_audio"),
    }
    escaped = {name: html.escape(text) for name, text in texts.items()}
    # The file keeps a real language, so that it is a valid page as it stands.
    return (
        Template(page.decode().replace('lang="en"', 'lang="$language"'))
        .substitute(escaped)
        .encode()
    )


class _Download(StreamingResponse):
    """Sent in pieces, so that a slow listener holds little memory."""

    def __init__(self, path: Path, seal: bytes, seat: Seat) -> None:
        self._seat, size = seat, path.stat().st_size + len(seal)
        super().__init__(self._chunks(path, seal), 200, {"content-length": str(size)}, _BINARY)

    async def _chunks(self, path: Path, seal: bytes) -> AsyncIterator[bytes]:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
                await asyncio.sleep(0)
        yield seal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._seat.downloads += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._seat.downloads -= 1


class _Site:
    def __init__(self, panel: Panel) -> None:
        self._panel, self._signing_in = panel, asyncio.Lock()
        self._links = {pilot: panel.keys.link(pilot=pilot) for pilot in (False, True)}
        # Sounds wait among themselves, and never keep a rating from a thread.
        self._converting = anyio.CapacityLimiter(2)
        self._last_fault, self._advice = "", welcome_advice(panel.sounds.prepared)
        self._static = {
            file.name: (file.read_bytes(), _TYPES[ending])
            for file in (files("listening_test.web") / "static").iterdir()
            if (ending := file.name.rpartition(".")[2]) in _TYPES
        }
        page = _in_the_studys_words(self._static[_PAGE][0], panel.study)
        self._static[_PAGE] = page, _TYPES["html"]

    def _is_pilot(self, request: Request) -> bool:
        for pilot, link in self._links.items():
            if is_same(request.path_params["link"].lower(), link):
                return pilot
        raise Refusal("unknown_link")

    def _seat(self, request: Request) -> Seat:
        self._is_pilot(request)
        seat = self._panel.seat(request.headers.get("x-sitting", ""))
        if not seat.allowance.take():
            raise Refusal("busy")
        seat.used_at = time.monotonic()
        return seat

    async def _in_turn(self, seat: Seat, work: Callable[[], _Result]) -> _Result:
        async with seat.turn:
            return await anyio.to_thread.run_sync(work)

    async def page(self, request: Request) -> Response:
        self._is_pilot(request)
        if not (found := self._static.get(request.path_params.get("name", _PAGE))):
            raise Refusal("unknown_link")
        return Response(found[0], media_type=found[1])

    async def with_slash(self, request: Request) -> Response:
        link, query = self._links[self._is_pilot(request)], request.url.query
        return Response(None, 307, {"location": f"{link}/" + (f"?{query}" if query else "")})

    async def welcome(self, request: Request) -> Response:
        self._is_pilot(request)
        study = self._panel.study
        facts = {"title": study.title, "words": study.words.model_dump()}
        options = {"idParameter": study.web.id_parameter, "rateHz": self._panel.sounds.rate_hz}
        options |= {"keptParameters": study.web.keep_parameters, "language": study.language}
        return JSONResponse(facts | options | {"advice": self._advice})

    async def sign_in(self, request: Request) -> Response:
        pilot = self._is_pilot(request)
        signing = messages.parsed(messages.SignIn, await json_of(request))
        if not self._panel.allowance.take():
            raise Refusal("busy")
        async with self._signing_in:
            work = partial(self._panel.sign_in, signing, pilot=pilot)
            return JSONResponse({"token": await anyio.to_thread.run_sync(work)})

    async def open_tab(self, request: Request) -> Response:
        seat, agent = self._seat(request), request.headers.get("user-agent", "")[:500]
        opening = messages.parsed(messages.Opening, await json_of(request))
        return JSONResponse(await self._in_turn(seat, partial(seat.open_tab, opening, agent)))

    async def steps(self, request: Request) -> Response:
        seat = self._seat(request)
        batch = messages.parsed(messages.Steps, await json_of(request))
        if not seat.allowance.take(max(0, len(batch.steps) - 1)):
            raise Refusal("busy")
        return JSONResponse(await self._in_turn(seat, partial(seat.take, batch)))

    async def sound(self, request: Request) -> Response:
        seat, address = self._seat(request), f"sound/{request.path_params['name']}"
        sitting = seat.live or await self._in_turn(seat, seat.sitting)
        find = partial(self._panel.sounds.download, sitting, address)
        path, seal = await anyio.to_thread.run_sync(find, limiter=self._converting)
        if seat.downloads >= MAX_DOWNLOADS:
            raise Refusal("busy")
        return _Download(path, seal, seat)

    async def noise(self, request: Request) -> Response:
        seat, turn = self._seat(request), request.path_params["turn"]
        sitting = seat.live or await self._in_turn(seat, seat.sitting)
        if turn == EXAMPLE and sitting.page.kind == "headphones":
            return Response(self._panel.sounds.example_noises, 200, None, _BINARY)
        if view_name(sitting) != f"{sitting.position}.{turn}":
            raise Refusal("no_such_sound")
        # It is made anew each time.
        if not seat.allowance.take(15):
            raise Refusal("busy")
        make = partial(self._panel.sounds.noises, sitting, int(turn))
        return Response(
            await anyio.to_thread.run_sync(make, limiter=self._converting), 200, None, _BINARY
        )

    async def refused(self, request: Request, error: Exception) -> Response:
        if isinstance(error, InputError):
            # The cause names files and conditions, so it goes to the experimenter alone.
            if str(error) != self._last_fault:
                self._panel.notify(Message("Error: {error}", code="fault", error=error.message))
            self._last_fault = str(error)
            will_pass = isinstance(error, StorageError | HeldError)
            error = Refusal("server_unsaved" if will_pass else "cannot_go_on")
        refusal = error if isinstance(error, Refusal) else Refusal("unknown_link")
        if "text/html" in request.headers.get("accept", "") and refusal.status == 404:
            return PlainTextResponse(self._panel.study.words.say("unknown_link"), 404)
        return JSONResponse({"error": refusal.reason}, refusal.status)

    async def _close_seats(self, idle_s: float) -> None:
        for seat in list(self._panel.seats.values()):
            if seat.live and time.monotonic() - seat.used_at >= idle_s:
                # What cannot be saved was never acknowledged, so the browser sends it again.
                with suppress(StorageError):
                    await self._in_turn(seat, seat.close)

    async def _close_idle_seats(self) -> None:
        while True:
            await asyncio.sleep(_IDLE_S / 5)
            await self._close_seats(_IDLE_S)

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        tidying = asyncio.create_task(self._close_idle_seats())
        yield
        tidying.cancel()
        await self._close_seats(0)


def make_app(panel: Panel) -> ASGIApp:
    site = _Site(panel)
    routes = [
        Route("/{link}/steps", site.steps, methods=["POST"]),
        Route("/{link}/sound/{name}", site.sound),
        Route("/{link}/noise/{turn}", site.noise),
        Route("/{link}/open", site.open_tab, methods=["POST"]),
        Route("/{link}/sign-in", site.sign_in, methods=["POST"]),
        Route("/{link}/welcome", site.welcome),
        Route("/{link}/static/{name}", site.page),
        Route("/{link}/", site.page),
        Route("/{link}", site.with_slash),
    ]
    handlers = dict.fromkeys((Refusal, InputError, 404, 405), site.refused)
    app = Starlette(routes=routes, exception_handlers=handlers, lifespan=site.lifespan)
    app.router.redirect_slashes = False
    return with_safe_headers(app)

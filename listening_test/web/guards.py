"""What every request and every answer goes through."""

import asyncio
import json

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from listening_test.web.limits import MAX_HEADER_BYTES, MAX_REQUEST_BYTES, MAX_REQUEST_S
from listening_test.web.refusal import Refusal

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (name.encode(), value.encode())
    for name, value in {
        "content-security-policy": _POLICY,
        "x-content-type-options": "nosniff",
        # The address is a secret.
        "referrer-policy": "no-referrer",
        "x-robots-tag": "noindex",
        # The page keeps the sounds itself, and a proxy must leave them as they are.
        "cache-control": "no-store, no-transform",
    }.items()
]


def with_safe_headers(app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        parts = [scope.get("raw_path", b""), scope.get("query_string", b"")]
        parts += [part for header in scope.get("headers", ()) for part in header]
        # The parser limits only headers that arrive in pieces.
        is_too_large = sum(map(len, parts)) > MAX_HEADER_BYTES
        answer = JSONResponse({"error": "too_large"}, 431) if is_too_large else app
        await answer(scope, receive, sending)

    return guarded


async def json_of(request: Request) -> object:
    body = bytearray()
    try:
        if int(request.headers.get("content-length", 0)) > MAX_REQUEST_BYTES:
            raise Refusal("too_large")
        async with asyncio.timeout(MAX_REQUEST_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_REQUEST_BYTES:
                    raise Refusal("too_large")
        return json.loads(body)
    except TimeoutError:
        raise Refusal("too_slow") from None
    except (ValueError, RecursionError, ClientDisconnect):
        raise Refusal("malformed") from None

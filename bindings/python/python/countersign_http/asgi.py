"""Protect an ASGI app, under asyncio."""

from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any, TypeAlias

from . import _heads
from ._exchange import AsyncExchange, Piece, Reply, check_guard
from ._guard import Guard
from ._handlers import VERIFIED

__all__ = ["protect"]

_Message: TypeAlias = MutableMapping[str, Any]
_Receive: TypeAlias = Callable[[], Awaitable[_Message]]
_Send: TypeAlias = Callable[[_Message], Awaitable[None]]
_App: TypeAlias = Callable[[_Message, _Receive, _Send], Awaitable[None]]

# The status of a message that starts a response but has none.
_STATUSES = {"websocket.accept": 200, "websocket.close": 403}


def protect(guard: Guard) -> Callable[..., _App]:
    """Wraps an app so that each request must pass `guard`, and so must each WebSocket's handshake.

    The app finds the `Verified` in `scope["countersign.verified"]`, or None if the request was let through
    unverified. A tenant look-up gets the scope.

        app = protect(Guard("stripe", secret))(app)
    """
    check_guard(guard, is_async=True)

    def wrap(app: _App) -> _App:
        return _Protected(guard, app)

    return wrap


class _Protected:
    """It is not a function, since Starlette would take one for an endpoint."""

    def __init__(self, guard: Guard, app: _App) -> None:
        self._guard, self.app = guard, app

    async def __call__(self, scope: _Message, receive: _Receive, send: _Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        else:
            await _serve(self._guard, scope, self.app, scope, receive, send)


async def _serve(guard: Guard, request: object, app: _App, scope: _Message, receive: _Receive, send: _Send) -> None:
    is_http, unread = scope["type"] == "http", None

    async def read() -> Piece:
        if not is_http:
            return b"", True
        message = await receive()
        if message["type"] != "http.request":
            raise ConnectionError("the client hung up")
        return message.get("body", b""), not message.get("more_body")

    async def receive_again() -> _Message:
        nonlocal unread
        if unread is None:
            return await receive()
        body, unread = unread, None
        return {"type": "http.request", "body": body, "more_body": False}

    async def end_and_send(message: _Message) -> None:
        if status := message.get("status") or _STATUSES.get(message["type"]):
            await exchange.end(status)
        await send(message)

    async with AsyncExchange(guard, _heads.of_asgi(scope), request) as exchange:
        outcome = await exchange.decide(read)
        if not isinstance(outcome, Reply):
            scope[VERIFIED], unread = outcome.verified, outcome.body if is_http else None
            await app(scope, receive_again, end_and_send)
        elif is_http:
            headers = [(name.encode(), value.encode("latin-1")) for name, value in outcome.headers]
            await send({"type": "http.response.start", "status": outcome.status, "headers": headers})
            await send({"type": "http.response.body", "body": outcome.body})
        else:
            await send({"type": "websocket.close", "code": 1008})

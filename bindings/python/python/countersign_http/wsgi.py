"""Protect a WSGI app."""

import http.client
import io
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from . import _heads, _streams
from ._exchange import Reply, SyncExchange, check_guard
from ._guard import Guard
from ._handlers import VERIFIED

__all__ = ["protect"]

_App: TypeAlias = Callable[[dict[str, Any], Any], Iterable[bytes]]


def protect(guard: Guard) -> Callable[[_App], _App]:
    """Wraps an app so that each request must pass `guard`.

    The app finds the `Verified` in `environ["countersign.verified"]`, or None if the request was let through
    unverified. A tenant look-up gets the environ.

        app = protect(Guard("stripe", secret))(app)
    """
    check_guard(guard, is_async=False)

    def wrap(app: _App) -> _App:
        def protected(environ: dict[str, Any], start_response: Any) -> Iterator[bytes]:
            with SyncExchange(guard, _heads.of_wsgi(environ), environ) as exchange:
                outcome = exchange.decide(_streams.of_wsgi(environ))
                if isinstance(outcome, Reply):
                    start_response(f"{outcome.status} {http.client.responses.get(outcome.status, '')}", outcome.headers)
                    yield outcome.body
                    return
                environ[VERIFIED] = outcome.verified
                if outcome.body is not None:
                    environ["wsgi.input"], environ["CONTENT_LENGTH"] = io.BytesIO(outcome.body), str(len(outcome.body))
                    environ.pop("HTTP_TRANSFER_ENCODING", None)
                yield from _run(app, environ, start_response, exchange)

        return protected

    return wrap


def _run(app: _App, environ: dict[str, Any], start_response: Any, exchange: SyncExchange) -> Iterator[bytes]:
    """An app may fail or change its status until its first bytes, so the exchange ends only then."""
    statuses = [500]

    def note_status(status: str, *rest: Any, **named: Any) -> Any:
        statuses.append(int(status[:3]))
        return start_response(status, *rest, **named)

    chunks = app(environ, note_status)
    try:
        for chunk in chunks:
            if chunk:
                exchange.end(statuses[-1])
                yield chunk
        exchange.end(statuses[-1])
    finally:
        if hasattr(chunks, "close"):
            chunks.close()

"""Protect a Flask view."""

import functools
import io
from collections.abc import Callable
from typing import Any

from flask import Flask, Response, current_app, request, request_started
from werkzeug.exceptions import ClientDisconnected

from . import _heads, _streams
from ._exchange import Piece, Reply, SyncExchange, check_guard
from ._guard import Guard
from ._handlers import VERIFIED, note_wrapped, refuse_if_routed_unwrapped, verdict_for

__all__ = ["protect"]


def protect(guard: Guard) -> Callable[[Callable[..., Any]], Callable[..., Response]]:
    """Has each request pass `guard` before the view runs.

    Put it below the route's decorator. A parameter named `verified` gets the `Verified`, or None if the request
    was let through unverified. So does `request.environ["countersign.verified"]`. A tenant look-up gets the request.

        @app.post("/hook")
        @protect(Guard("stripe", secret))
        def hook(verified): ...
    """
    check_guard(guard, is_async=False)

    def decorate(view: Callable[..., Any]) -> Callable[..., Response]:
        arguments_for = verdict_for(view)
        note_wrapped(view)

        @functools.wraps(view)
        def protected(*args: Any, **kwargs: Any) -> Response:
            with SyncExchange(guard, _heads.of_wsgi(request.environ), request) as exchange:
                outcome = exchange.decide(_reader())
                if isinstance(outcome, Reply):
                    return current_app.response_class(outcome.body, outcome.status, outcome.headers)
                if outcome.body is not None:
                    _put_back(outcome.body)
                request.environ[VERIFIED] = outcome.verified
                result = current_app.ensure_sync(view)(*args, **kwargs | arguments_for(outcome.verified))
                response = current_app.make_response(result)
                exchange.end(response.status_code)
                return response

        return protected

    return decorate


@request_started.connect
def _check_order_of_decorators(app: Flask) -> None:
    refuse_if_routed_unwrapped(app.view_functions.get(request.endpoint or ""))


def _reader() -> Callable[[], Piece]:
    # Werkzeug keeps the bytes for `get_data` and `json`, but not for `form`.
    if kept := getattr(request, "_cached_data", None):
        return lambda: (kept, True)
    if "form" in vars(request) and (request.form or request.files):
        return lambda: None
    return _streams.pieces(_read)


def _read(size: int) -> bytes:
    try:
        return request.stream.read(size)
    except ClientDisconnected:
        # It means any early end, which the guard will name.
        return b""


def _put_back(body: bytes) -> None:
    request._cached_data = body
    request.stream = io.BytesIO(body)

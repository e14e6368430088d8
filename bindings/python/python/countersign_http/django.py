"""Protect a Django view."""

import functools
import inspect
import io
from collections.abc import Callable
from typing import Any, TypeVar

from asgiref.sync import iscoroutinefunction, sync_to_async
from django.http import HttpResponse

from . import _heads, _streams
from ._exchange import Admission, AsyncExchange, Piece, Reply, SyncExchange, check_guard
from ._guard import Guard
from ._handlers import VERIFIED, verdict_for
from ._native import Head

__all__ = ["protect"]

_Result = TypeVar("_Result")


def protect(guard: Guard) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Has each request pass `guard` before the view runs, and exempts the view from the CSRF check.

    The view may be sync or async. A parameter named `verified` gets the `Verified`, or None if the request was
    let through unverified. So does `request.META["countersign.verified"]`. A tenant look-up gets the request.

        @protect(Guard("stripe", secret))
        def hook(request, verified): ...
    """
    check_guard(guard, is_async=True)

    def decorate(view: Callable[..., Any]) -> Callable[..., Any]:
        if inspect.isclass(view) or (inspect.isfunction(view) and _is_method(view)):
            raise TypeError("protect takes a view function: for a class, write protect(guard)(Hook.as_view())")
        # `method_decorator` passes a bound `dispatch`, which is not async even where its class is.
        owner = getattr(getattr(view, "func", None), "__self__", None)
        is_async = iscoroutinefunction(view) or getattr(owner, "view_is_async", False)
        arguments_for = verdict_for(view)
        check_guard(guard, is_async=is_async)

        def protected_sync(request: Any, /, *args: Any, **kwargs: Any) -> Any:
            with SyncExchange(guard, _head(request), request) as exchange:
                outcome = exchange.decide(_reader(request))
                if isinstance(outcome, Reply):
                    return _response(outcome)
                _prepare(request, outcome)
                response = view(request, *args, **kwargs | arguments_for(outcome.verified))
                exchange.end(getattr(response, "status_code", 500))
                return response

        async def protected_async(request: Any, /, *args: Any, **kwargs: Any) -> Any:
            read = _reader(request)

            # Under ASGI, Django has the whole body already. Under WSGI, the loop is this request's alone.
            async def read_async() -> Piece:
                return read()

            async with AsyncExchange(guard, _head(request), request, _in_thread) as exchange:
                outcome = await exchange.decide(read_async)
                if isinstance(outcome, Reply):
                    return _response(outcome)
                _prepare(request, outcome)
                response = await view(request, *args, **kwargs | arguments_for(outcome.verified))
                await exchange.end(getattr(response, "status_code", 500))
                return response

        protected: Any = functools.wraps(view)(protected_async if is_async else protected_sync)
        # Before Django 5, `csrf_exempt` made an async view sync.
        protected.csrf_exempt = True
        return protected  # type: ignore[no-any-return]

    return decorate


def _is_method(function: Callable[..., Any]) -> bool:
    return list(inspect.signature(function, follow_wrapped=False).parameters)[:1] == ["self"]


def _head(request: Any) -> Head:
    if hasattr(request, "scope"):
        return _heads.of_asgi({**request.scope, "root_path": request.META["SCRIPT_NAME"]})
    return _heads.of_wsgi(request.META, path_encoding="utf-8")


def _reader(request: Any) -> Callable[[], Piece]:
    request = _own(request)
    if hasattr(request, "_body"):
        return lambda: (request.body, True)
    if request._read_started:
        return lambda: None
    # Under WSGI, Django takes a body that has no length for an empty one.
    if not hasattr(request, "scope") and _streams.is_chunked(request.META):
        return _streams.of_wsgi(request.META)
    return _streams.pieces(request.read)


def _prepare(request: Any, admission: Admission) -> None:
    request = _own(request)
    request.META[VERIFIED] = admission.verified
    # This is how reading `request.body` leaves it, but that would know no limit of the guard's.
    if admission.body is not None:
        request._stream.close()
        request._body, request._stream = admission.body, io.BytesIO(admission.body)


def _own(request: Any) -> Any:
    """Django REST framework wraps Django's own request."""
    return getattr(request, "_request", request)


def _response(reply: Reply) -> HttpResponse:
    return HttpResponse(reply.body, status=reply.status, headers=dict(reply.headers))


async def _in_thread(look_up: Callable[[Any], Any], argument: object) -> Any:
    """Django's own thread is the one whose database connection it closes."""
    return await sync_to_async(look_up)(argument)

"""Protect a FastAPI or Starlette route.

FastAPI parses a body, and runs dependencies, before it calls an endpoint. So a decorator alone would come too
late, and importing this module wraps the `handle` method of the route classes. That runs the guard first for an
endpoint that `protect` has marked.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from starlette.requests import HTTPConnection, Request
from starlette.routing import Route, WebSocketRoute
from starlette.types import Receive, Scope, Send

from ._exchange import check_guard
from ._guard import Guard
from ._handlers import VERIFIED, note_wrapped, refuse_if_routed_unwrapped, verdict_for
from ._native import Verified
from .asgi import _serve

__all__ = ["protect"]

_Result = TypeVar("_Result")

_MARK = "_countersign_guard"
_passed: ContextVar[tuple[Guard | None, Verified | None]] = ContextVar("countersign", default=(None, None))


def protect(guard: Guard) -> Callable[[Callable[..., _Result]], Callable[..., _Result]]:
    """Has each request pass `guard` before its body is parsed and its dependencies run.

    Put it below the route's decorator. A parameter named `verified` gets the `Verified`, or None if the request
    was let through unverified. A dependency finds it in `request.scope["countersign.verified"]`. A tenant look-up
    gets the `Request`.

        @app.post("/hook")
        @protect(Guard("stripe", secret))
        async def hook(event: Event, verified: Verified): ...
    """
    check_guard(guard, is_async=True)

    def decorate(endpoint: Callable[..., Any]) -> Callable[..., Any]:
        if inspect.isclass(endpoint):
            raise TypeError("protect takes a function: for a class or an app, use countersign_http.asgi.protect")
        if hasattr(endpoint, _MARK):
            raise TypeError("this function has a guard already: give each vendor a route of its own")
        note_wrapped(endpoint)
        arguments_for = verdict_for(endpoint)

        def verdict() -> dict[str, Any]:
            passed, verified = _passed.get()
            if passed is not guard:
                raise RuntimeError(
                    "no guard has run, since this is not a route's own function: put @protect right below the route's "
                    "decorator, and not on a dependency or a method"
                )
            return arguments_for(verified)

        async def protected_async(*args: Any, **kwargs: Any) -> Any:
            return await endpoint(*args, **kwargs, **verdict())

        def protected_sync(*args: Any, **kwargs: Any) -> Any:
            return endpoint(*args, **kwargs, **verdict())

        is_async = inspect.iscoroutinefunction(endpoint)
        protected: Any = functools.wraps(endpoint)(protected_async if is_async else protected_sync)
        protected.__signature__ = _signature_for_fastapi(endpoint)
        setattr(protected, _MARK, guard)
        return protected  # type: ignore[no-any-return]

    return decorate


def _signature_for_fastapi(endpoint: Callable[..., Any]) -> inspect.Signature:
    """It leaves out `verified`, which FastAPI would look for in the request."""
    signature = inspect.signature(endpoint)
    # Older versions would look for the names in this module.
    with contextlib.suppress(NameError):
        signature = inspect.signature(endpoint, eval_str=True)
    return signature.replace(parameters=[it for it in signature.parameters.values() if it.name != "verified"])


def _run_guards_in(route_class: Any) -> None:
    handle = route_class.handle

    @functools.wraps(handle)
    async def guard_and_handle(route: Any, scope: Scope, receive: Receive, send: Send) -> None:
        guard = getattr(route.endpoint, _MARK, None)
        if guard is None:
            refuse_if_routed_unwrapped(route.endpoint)
            return await handle(route, scope, receive, send)  # type: ignore[no-any-return]

        async def app(scope: Scope, receive: Receive, send: Send) -> None:
            token = _passed.set((guard, scope[VERIFIED]))
            try:
                await handle(route, scope, receive, send)
            finally:
                _passed.reset(token)

        request = guard._tenant_lookup and (Request(scope) if scope["type"] == "http" else HTTPConnection(scope))
        await _serve(guard, request, app, scope, receive, send)

    route_class.handle = guard_and_handle


_run_guards_in(Route)
_run_guards_in(WebSocketRoute)
with contextlib.suppress(ImportError):
    from fastapi.routing import APIRoute

    # Older versions inherit Starlette's.
    if "handle" in vars(APIRoute):
        _run_guards_in(APIRoute)

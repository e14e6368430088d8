"""What `protect` needs to know of a handler."""

import inspect
import weakref
from collections.abc import Callable
from typing import Any

from ._native import Verified

# Where the verdict is in an ASGI scope or a WSGI environ.
VERIFIED = "countersign.verified"

_wrapped: weakref.WeakSet[Callable[..., Any]] = weakref.WeakSet()


def verdict_for(handler: Callable[..., Any]) -> Callable[[Verified | None], dict[str, Any]]:
    """The keyword arguments that give `handler` the verdict, which are none unless it has a parameter for it."""
    if "verified" in inspect.signature(handler).parameters:
        return lambda verified: {"verified": verified}
    return lambda _: {}


def note_wrapped(handler: Callable[..., Any]) -> None:
    if inspect.isfunction(handler):
        _wrapped.add(handler)


def refuse_if_routed_unwrapped(handler: object) -> None:
    """A route's decorator keeps the function that it is given, so a `protect` above it would protect nothing."""
    if inspect.isfunction(handler) and handler in _wrapped:
        raise RuntimeError(
            f"{handler.__qualname__} was given to protect, but this route calls it with no guard: put @protect "
            "below every route decorator, or give an open route a function of its own"
        )

"""Giving a handler its verdict."""

import inspect
from collections.abc import Callable
from typing import Any

from ._native import Verified

# Where bare ASGI and WSGI apps find the verdict.
VERIFIED = "countersign.verified"


def verdict_for(handler: Callable[..., Any]) -> Callable[[Verified | None], dict[str, Any]]:
    """The keyword arguments that give `handler` the verdict, which are none unless it has a parameter for it."""
    if "verified" in inspect.signature(handler).parameters:
        return lambda verified: {"verified": verified}
    return lambda _: {}

"""Protect an AWS Lambda handler behind a function URL, API Gateway or a load balancer."""

import base64
import functools
import http
import json
from collections.abc import Callable
from typing import Any

from ._background import logger
from ._exchange import Reply, SyncExchange, check_guard
from ._guard import Guard
from ._handlers import verdict_for
from ._native import Head

__all__ = ["protect"]


def protect(guard: Guard) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Has each event pass `guard` before the handler runs. One that is no HTTP request is a `ValueError`.

    A parameter named `verified` gets the `Verified`, or None if the request was let through unverified. A tenant
    look-up gets the event. Each instance has its own memory, so refusing replays needs Redis or PostgreSQL.

        @protect(Guard("stripe", secret))
        def handler(event, context, verified): ...
    """
    check_guard(guard, is_async=False)
    if guard._is_in_memory:
        logger.warning(
            "replays are remembered in memory, which is one Lambda instance's alone: give the Guard a Redis or "
            "Postgres store"
        )

    def decorate(handler: Callable[..., Any]) -> Callable[..., Any]:
        arguments_for = verdict_for(handler)

        @functools.wraps(handler)
        def protected(event: dict[str, Any], context: object) -> Any:
            head, body = Head.of_lambda_event(json.dumps(event))
            with SyncExchange(guard, head, event) as exchange:
                outcome = exchange.decide(lambda: (body, True))
                if isinstance(outcome, Reply):
                    return _response(outcome, event)
                result = handler(event, context, **arguments_for(outcome.verified))
                exchange.end(_status(result, event))
                return result

        return protected

    return decorate


def _response(reply: Reply, event: dict[str, Any]) -> dict[str, Any]:
    response: dict[str, Any] = {"statusCode": reply.status, "headers": dict(reply.headers)}
    # A load balancer reads only the form that it sent.
    if "multiValueHeaders" in event and "headers" not in event:
        response["multiValueHeaders"] = {name: [value] for name, value in response.pop("headers").items()}
    return response | _body_fields(reply.body)


def _body_fields(body: bytes) -> dict[str, Any]:
    try:
        return {"body": body.decode(), "isBase64Encoded": False}
    except UnicodeDecodeError:
        return {"body": base64.b64encode(body).decode(), "isBase64Encoded": True}


def _status(result: object, event: dict[str, Any]) -> int:
    """The status that the client gets. Only payload version 2.0 makes a 200 of a result that has none."""
    if not isinstance(result, dict) or "statusCode" not in result:
        return 200 if event.get("version") == "2.0" else 502
    try:
        return http.HTTPStatus(int(result["statusCode"]))
    except (TypeError, ValueError):
        return 502

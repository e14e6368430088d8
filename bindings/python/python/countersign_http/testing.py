"""Signed requests for your own tests."""

import inspect
import json as jsonlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode, urljoin, urlsplit

from ._results import Signed
from ._signatures import Signer
from .aws_lambda import _body_fields

__all__ = ["send_signed"]


def send_signed(
    client: Any,
    signer: Signer,
    url: str,
    *,
    json: object = None,
    form: Mapping[str, str] | None = None,
    body: bytes | str | None = None,
    method: str = "POST",
    headers: Mapping[str, str] | None = None,
    now: float | None = None,
    nonce: str | None = None,
) -> Any:
    """Signs a request, and returns what `client` answers. Await that if the client is async.

        response = send_signed(client, Signer("stripe", "whsec_test"), "/hook", json={"id": "evt_1"})

    Args:
        client: The test client of FastAPI, Starlette, Flask or Django, an `httpx` client, or a Lambda handler,
            which gets a function URL's event.
        signer: The scheme and the secret. Where the guard has an `origin`, give the signer the same one.
        url: The path and query.
        json: The body, which is sent as JSON. Or give `form`, or the exact `body`.
        method: The method.
        headers: Any other headers.
        now: The time to sign at, in Unix seconds.
        nonce: The nonce or delivery id. Give the same one twice to test a retry.
    """
    if not isinstance(signer, Signer):
        raise TypeError(f"send_signed takes a Signer, not {type(signer).__name__}")
    if not isinstance(body, bytes | str | None):
        raise TypeError(f"body must be bytes or str, not {type(body).__name__}: use json= or form=")
    if sum(it is not None for it in (json, form, body)) > 1:
        raise ValueError("give only one of json, form and body")
    fields = {name.lower(): value for name, value in (headers or {}).items()}
    if json is not None:
        body = jsonlib.dumps(json)
        fields.setdefault("content-type", "application/json")
    elif form is not None:
        body = urlencode(form)
        fields.setdefault("content-type", "application/x-www-form-urlencoded")

    full_url, send = _sender_for(client, url)
    signed = signer.sign(body or b"", fields, method=method, url=full_url, now=now, nonce=nonce)
    return send(client, method, signed)


def _sender_for(client: Any, url: str) -> tuple[str, Any]:
    """The URL as the client will send it, and the function that has it do so."""
    if hasattr(client, "build_request"):
        return str(client.build_request("GET", url).url), _send_by_httpx
    if hasattr(client, "generic"):
        return urljoin("http://testserver", url), _send_by_django
    if hasattr(client, "run_wsgi_app"):
        return urljoin("http://localhost", url), _send_by_werkzeug
    if inspect.isfunction(client):
        return urljoin("https://localhost", url), _send_to_lambda
    raise TypeError(f"send_signed takes a test client or a Lambda handler, not {type(client).__name__}")


def _send_by_httpx(client: Any, method: str, signed: Signed) -> Any:
    return client.request(method, signed.url, headers=signed.headers, content=signed.body)


def _send_by_django(client: Any, method: str, signed: Signed) -> Any:
    headers = {name.lower(): value for name, value in signed.headers.items()}
    content_type = headers.pop("content-type", "application/octet-stream")
    # The async client sends a Host of its own, and takes no environ.
    environ = (
        {} if hasattr(client, "_base_scope") else {"HTTP_HOST": urlsplit(signed.url).netloc, "RAW_URI": signed.url}
    )
    return client.generic(method, signed.url, signed.body, content_type, headers=headers, **environ)


def _send_by_werkzeug(client: Any, method: str, signed: Signed) -> Any:
    return client.open(signed.url, method=method, headers=signed.headers, data=signed.body)


def _send_to_lambda(handler: Any, method: str, signed: Signed) -> Any:
    url = urlsplit(signed.url)
    event = {
        "version": "2.0",
        "rawPath": url.path,
        "rawQueryString": url.query,
        "headers": {"host": url.netloc} | {name.lower(): value for name, value in signed.headers.items()},
        "requestContext": {"domainName": url.netloc, "stage": "$default", "http": {"method": method, "path": url.path}},
    }
    return handler(event | _body_fields(signed.body), None)

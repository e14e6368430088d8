"""Verifiers as people write them in FastAPI. Each route but those named `right` has one planted fault."""

import base64
import hashlib
import hmac
import os
import socket
import time
from collections.abc import Awaitable, Callable
from urllib.parse import parse_qsl

import uvicorn
from fastapi import FastAPI, HTTPException, Request, Response

SECRET = os.environ["SECRET"].encode()
app = FastAPI()
seen: set[str] = set()


def mac(message: bytes) -> str:
    return hmac.digest(SECRET, message, "sha256").hex()


def demand(is_genuine: bool) -> dict[str, bool]:
    if not is_genuine:
        raise HTTPException(401, "bad signature")
    return {"ok": True}


def equal(expected: str, sent: str) -> bool:
    return hmac.compare_digest(expected.encode(), sent.encode())


def is_fresh(timestamp: str) -> bool:
    return timestamp.isascii() and timestamp.isdigit() and abs(time.time() - int(timestamp)) <= 300


async def is_from_shadowfeed(request: Request, variant: str) -> bool:
    timestamp, nonce, sent = (request.headers.get(f"x-sf-{name}", "") for name in ("timestamp", "nonce", "signature"))
    body = b"" if variant == "skips-get-body" and request.method == "GET" else await request.body()
    digest = hashlib.sha256(body).hexdigest() if body else ""
    path = request.scope["path"] if variant == "decodes-path" else request.scope["raw_path"].decode()
    expected = mac("\n".join([request.method, path, timestamp, nonce, digest]).encode())
    if not (is_fresh(timestamp) and equal(expected, sent)) or nonce in seen:
        return False
    seen.add(nonce)
    return True


@app.middleware("http")
async def raises_in_middleware(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
    """FastAPI turns an HTTPException into a 401 only inside a route."""
    variants = {"/shadowfeed/raises-in-middleware": "right", "/shadowfeed/two-faults": "skips-get-body"}
    if variant := variants.get(request.url.path):
        demand(await is_from_shadowfeed(request, variant))
        return Response("{}")
    return await call_next(request)


@app.api_route("/shadowfeed/{variant}", methods=["GET", "POST"])
@app.api_route("/shadowfeed/{variant}/{rest:path}", methods=["GET", "POST"])
async def shadowfeed(request: Request, variant: str) -> dict[str, bool]:
    return demand(await is_from_shadowfeed(request, variant))


@app.post("/slack/{variant}")
async def slack(request: Request, variant: str) -> dict[str, bool]:
    timestamp = request.headers.get("x-slack-request-timestamp", "")
    sent = request.headers.get("x-slack-signature", "")
    body = await request.body()
    if variant == "latin-1":
        body = body.decode("latin-1").encode()
    if variant == "parses-any-time":
        int(timestamp or 0)
    expected = "v0=" + mac(f"v0:{timestamp}:".encode() + body)
    compare = hmac.compare_digest if variant == "compares-text" else equal
    return demand(is_fresh(timestamp) and compare(expected, sent))


@app.post("/twilio/{variant}")
async def twilio(request: Request, variant: str) -> dict[str, bool]:
    fields = parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=variant != "drops-blanks")
    message = str(request.url) + "".join(name + value for name, value in sorted(fields))
    expected = base64.b64encode(hmac.digest(SECRET, message.encode(), "sha1")).decode()
    return demand(equal(expected, request.headers.get("x-twilio-signature", "")))


if __name__ == "__main__":
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="critical")).run([listener])

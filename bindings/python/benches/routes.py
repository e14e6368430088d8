"""Three routes that verify a Stripe event and read its id. Each is in an app of its own, so none is found sooner."""

import json

import stripe
from fastapi import FastAPI, Request
from starlette.types import Receive, Scope, Send

from countersign_http import Guard
from countersign_http.fastapi import protect

SECRET = "whsec_c2VjcmV0IGZvciB0aGUgYmVuY2htYXJrIG9ubHk="

apps = {path: FastAPI() for path in ("/protected", "/verify_header", "/construct_event")}


@apps["/protected"].post("/protected")
@protect(Guard("stripe", SECRET))
async def protected(request: Request) -> dict[str, str]:
    return {"id": json.loads(await request.body())["id"]}


@apps["/verify_header"].post("/verify_header")
async def verify_header(request: Request) -> dict[str, str]:
    body = await request.body()
    stripe.WebhookSignature.verify_header(body, request.headers["stripe-signature"], SECRET, 300)
    return {"id": json.loads(body)["id"]}


@apps["/construct_event"].post("/construct_event")
async def construct_event(request: Request) -> dict[str, str]:
    return {"id": stripe.Webhook.construct_event(await request.body(), request.headers["stripe-signature"], SECRET).id}


async def app(scope: Scope, receive: Receive, send: Send) -> None:
    if scope["type"] == "http":
        await apps[scope["path"]](scope, receive, send)

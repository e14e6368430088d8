"""A GitHub webhook in FastAPI, for test_webhook.py to test."""

import hmac
import os

from fastapi import FastAPI, HTTPException, Request

SECRET = os.environ["WEBHOOK_SECRET"].encode()
app = FastAPI()


@app.post("/hook", status_code=204)
async def hook(request: Request) -> None:
    expected = "sha256=" + hmac.digest(SECRET, await request.body(), "sha256").hex()
    if not hmac.compare_digest(expected.encode(), request.headers.get("x-hub-signature-256", "").encode()):
        raise HTTPException(401)

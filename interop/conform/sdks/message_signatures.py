"""PyPI's http-message-signatures with one algorithm, as a command for `countersign conform`."""

import base64
import datetime
import json
import sys
from email.message import Message
from types import SimpleNamespace
from typing import Any
from unittest import mock

from http_message_signatures import HTTPMessageVerifier, algorithms
from http_message_signatures.exceptions import HTTPMessageSignaturesException
from http_message_signatures.resolvers import MappingKeyResolver

IS_HMAC = sys.argv[1] == "hmac-sha256"


def verifies(question: dict[str, Any], secret: str) -> bool:
    request, now = question["request"], datetime.datetime.fromtimestamp(question["now_ms"] / 1000, datetime.UTC)
    headers = Message()
    for name, value in request["headers"]:
        headers[name] = value
    message = SimpleNamespace(method=request["method"], url=request["url"], headers=headers)
    key = base64.b64decode(secret, validate=True) if IS_HMAC else secret.encode()
    verifier = HTTPMessageVerifier(
        signature_algorithm=algorithms.HMAC_SHA256 if IS_HMAC else algorithms.ED25519,
        key_resolver=MappingKeyResolver(public_keys={"key-1": key}, private_keys={}),
    )
    # The library reads the real clock.
    with mock.patch("datetime.datetime", wraps=datetime.datetime, now=lambda _: now):
        try:
            body = base64.b64decode(request["body_base64"])
            return bool(verifier.verify(message, max_age=datetime.timedelta(seconds=300), body=body))
        except HTTPMessageSignaturesException:
            return False


for line in sys.stdin:
    question = json.loads(line)
    if question["op"] == "verify":
        print(json.dumps({"ok": any(verifies(question, it) for it in question["secrets"])}), flush=True)
    else:
        print('{"unsupported":true}', flush=True)

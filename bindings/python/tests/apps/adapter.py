"""The package, as `countersign conform` reaches it."""

import base64
import json
import sys

from countersign_http import Rejected, Signer, Verifier


def answer(case):
    request, now = case["request"], case["now_ms"] / 1000
    body, line = base64.b64decode(request["body_base64"]), {"method": request["method"], "url": request["url"]}
    if case["op"] == "verify":
        try:
            Verifier(case["scheme"], case["secrets"], **case["options"]).verify(
                body, request["headers"], now=now, **line
            )
        except Rejected as rejected:
            return {"ok": False, "error": rejected.code}
        return {"ok": True}
    signer = Signer(case["scheme"], case["secret"], **case["options"])
    signed = signer.sign(body, request["headers"], now=now, nonce=case["nonce"], **line)
    changes = {"url": signed.url, "headers": [*signed.headers.items()]}
    return {"request": request | changes | {"body_base64": base64.b64encode(signed.body).decode()}}


for text in sys.stdin.buffer:
    print(json.dumps(answer(json.loads(text))), flush=True)

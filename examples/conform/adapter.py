"""An adapter for `countersign conform`. Copy it, and make `verify` and `sign` call your own code.

countersign conform --scheme starship-webhook -- python3 adapter.py
"""

import base64
import hmac
import json
import re
import sys
from typing import Any

Json = dict[str, Any]

# Replace these two functions. Return {"unsupported": True} from one that you don't need.


def verify(request: Json, body: bytes, secrets: list[str], now_ms: int) -> Json:
    signatures = {value for name, value in request["headers"] if name.lower() == "x-signature"}
    timestamps = {value for name, value in request["headers"] if name.lower() == "x-timestamp"}
    if not signatures:
        return {"ok": False, "error": "missing_signature"}
    # A header may be repeated only with the same value.
    if len(signatures) != 1 or len(timestamps) != 1:
        return {"ok": False, "error": "malformed"}
    signature, timestamp = signatures.pop(), timestamps.pop()
    if not re.fullmatch("[0-9a-fA-F]{64}", signature) or not re.fullmatch("[0-9]{1,19}", timestamp):
        return {"ok": False, "error": "malformed"}
    age = now_ms // 1000 - int(timestamp)
    if abs(age) > 300:
        return {"ok": False, "error": "stale" if age > 0 else "future"}
    for secret in secrets:
        expected = hmac.digest(secret.encode(), f"{timestamp}.".encode() + body, "sha256")
        if hmac.compare_digest(expected, bytes.fromhex(signature)):
            return {"ok": True}
    return {"ok": False, "error": "mismatch"}


def sign(request: Json, body: bytes, secret: str, now_ms: int) -> Json:
    timestamp = str(now_ms // 1000)
    canonical = f"{timestamp}.".encode() + body
    signature = hmac.digest(secret.encode(), canonical, "sha256").hex()
    headers = [pair for pair in request["headers"] if pair[0].lower() not in ("x-signature", "x-timestamp")]
    headers += [["X-Signature", signature], ["X-Timestamp", timestamp]]
    return {"request": {**request, "headers": headers}, "canonical_base64": base64.b64encode(canonical).decode()}


# The protocol: one JSON object a line in, and one out. Log to stderr, because stdout is for answers.
# Other schemes also need case["options"] and, to sign, case["nonce"].

for line in sys.stdin.buffer:
    case = json.loads(line)
    raw_body = base64.b64decode(case["request"]["body_base64"])
    if case["op"] == "verify":
        answer = verify(case["request"], raw_body, case["secrets"], case["now_ms"])
    elif case["op"] == "sign":
        answer = sign(case["request"], raw_body, case["secret"], case["now_ms"])
    else:
        answer = {"unsupported": True}
    print(json.dumps(answer), flush=True)

"""The line protocol of `countersign conform`."""

import base64
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from right.request import Request
from right.scheme import Refusal, Scheme

Json = dict[str, Any]


@dataclass(frozen=True)
class Implementation:
    verifiers: Mapping[str, type[Scheme]]
    signers: Mapping[str, type[Scheme]]
    gives_error_codes: bool = True


def serve(implementation: Implementation) -> None:
    for line in sys.stdin.buffer:
        print(json.dumps(answer(implementation, json.loads(line))), flush=True)


def answer(implementation: Implementation, case: Json) -> Json:
    request = read_request(case["request"])
    mount_prefix = case["options"].get("mount_prefix") or ""
    if case["op"] == "verify" and case["scheme"] in implementation.verifiers:
        verifier = implementation.verifiers[case["scheme"]](mount_prefix)
        try:
            verifier.verify(request, case["secrets"], case["now_ms"])
        except Refusal as refusal:
            return {"ok": False, "error": refusal.code} if implementation.gives_error_codes else {"ok": False}
        return {"ok": True}
    if case["op"] == "sign" and case["scheme"] in implementation.signers:
        signer = implementation.signers[case["scheme"]](mount_prefix)
        signed = signer.sign(request, case["secret"], case["now_ms"], case["nonce"])
        return {"request": write_request(signed.request), "canonical_base64": to_base64(signed.canonical)}
    return {"unsupported": True}


def read_request(fields: Json) -> Request:
    headers = [(name, value) for name, value in fields["headers"]]
    return Request(fields["method"], fields["url"], headers, base64.b64decode(fields["body_base64"]))


def write_request(request: Request) -> Json:
    return {
        "method": request.method,
        "url": request.url,
        "headers": request.headers,
        "body_base64": to_base64(request.body),
    }


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()

"""Fills fuzz/corpus/ from the vectors and examples, for the targets that read plain bytes."""

import base64
import hashlib
import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
OFFER = {"scheme": "exact", "network": "stacks:1", "amount": "5000", "asset": "STX", "payTo": "SP1", "maxTimeoutSeconds": 60}


def vector_seeds(vector: dict[str, Any]) -> Iterator[tuple[str, bytes]]:
    request = vector["request"]
    method, url, headers = request["method"], request["url"], request["headers"]
    body = base64.b64decode(request["body_base64"]) if "body_base64" in request else request.get("body", "").encode()
    lines = [f"{name}:{value}".encode() for name, value in headers]
    if vector["expect"] != "ok" or "canonical" not in vector:
        return

    head = b"\r\n".join([f"{method} {url} HTTP/1.1".encode(), *lines])
    text = body.decode(errors="replace")
    entry = {"method": method, "url": url, "headers": [{"name": n, "value": v} for n, v in headers], "postData": {"text": text}}
    yield "request_file", head + b"\r\nContent-Length: %d\r\n\r\n" % len(body) + body
    yield "request_file", head + b"\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n" % len(body) + body + b"\r\n0\r\n\r\n"
    yield "request_file", (head.decode() + "\r\n\r\n" + text).encode("utf-16")
    yield "request_file", json.dumps({"log": {"entries": [{"request": entry}]}}).encode()
    yield "request_file", shlex.join(["curl", "-X", method, url, "-H", lines[0].decode() if lines else "a;", "--data-raw", text]).encode()


def seeds() -> Iterator[tuple[str, bytes]]:
    for path in ROOT.glob("vectors/*.json"):
        for vector in json.loads(path.read_text())["vectors"]:
            yield from vector_seeds(vector)
    yield "request_file", b"printf '\\000a' | curl ^\"https://a/^\" -sXPUT -H $'a: \\x41\\u00e9' --data-binary @-"
    for path in [*ROOT.glob("examples/*.toml"), *ROOT.glob("tests/stored/*.toml")]:
        yield "definition", path.read_bytes()
    yield "x402_headers", json.dumps({"x402Version": 2, "accepted": OFFER, "payload": {"transaction": "00"}}).encode()
    yield "x402_headers", json.dumps({"x402Version": 2, "resource": {"url": "/"}, "accepts": [OFFER]}).encode()
    yield "x402_headers", json.dumps({"success": True, "transaction": "00", "network": "stacks:1"}).encode()
    yield "x402_headers", b"0.005"


def main() -> None:
    for target, data in seeds():
        folder = ROOT / "fuzz" / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        (folder / hashlib.sha256(data).hexdigest()[:16]).write_bytes(data)


if __name__ == "__main__":
    main()

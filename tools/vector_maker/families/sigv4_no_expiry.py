"""Presigned SigV4 URLs that state no lifetime, which only S3 demands."""

import hashlib
from dataclasses import replace
from urllib.parse import urlencode

from reference import TEXT_KEY, Request, Sign, Signed, date, mac
from vector_marks import CHOICE

from ..cases import Case, Suite, basic_cases, changed, send, window_cases

ALGORITHM = "AWS4-HMAC-SHA256"
BY_WINDOW = CHOICE + "a URL with no lifetime is held to the window, except for S3, where it is refused"


def presigner(service: str = "execute-api", lifetime: int | None = None) -> Sign:
    def sign(request: Request, now: int) -> Signed:
        time = date(now, "%Y%m%dT%H%M%SZ")
        scope = f"{time[:8]}/eu-west-1/{service}/aws4_request"
        fields = {"Algorithm": ALGORITHM, "Credential": f"KEY1/{scope}", "Date": time, "Expires": lifetime}
        pairs = [(f"X-Amz-{name}", value) for name, value in fields.items() if value is not None]
        query = urlencode([*pairs, ("X-Amz-SignedHeaders", "host")])
        payload = "UNSIGNED-PAYLOAD" if service == "s3" else hashlib.sha256(request.body.encode()).hexdigest()
        lines = [request.method, "/items", query, "host:example.com", "", "host", payload]
        canonical = "\n".join([ALGORITHM, time, scope, hashlib.sha256("\n".join(lines).encode()).hexdigest()])
        key = f"AWS4{TEXT_KEY}".encode()
        for step in [*scope.split("/"), canonical]:
            key = mac(key=key)(step.encode())
        url = f"https://example.com/items?{query}&X-Amz-Signature={key.hex()}"
        return Signed(replace(request, url=url).with_headers({"host": "example.com"}), canonical, key.hex())

    return sign


def suites() -> list[Suite]:
    sign, fetch = presigner(), Request("GET", body="")
    expires = "&X-Amz-Expires=60"
    cases = [
        # Our signer always writes a lifetime, so its string is another.
        *basic_cases(sign, has_canonical=False),
        *window_cases(sign),
        Case("a lifetime taken out", changed(send(presigner(lifetime=60)), expires, ""), "mismatch"),
        Case("a lifetime put in", changed(send(sign), "&X-Amz-SignedH", f"{expires}&X-Amz-SignedH"), "mismatch"),
        Case("for S3, with a lifetime", send(presigner("s3", 60), fetch), "ok"),
        Case("for S3, with none", send(presigner("s3"), fetch), "malformed"),
    ]
    marked = [replace(case, source=BY_WINDOW) for case in cases]
    return [Suite("aws-sigv4-query", TEXT_KEY, marked, file_stem="aws-sigv4-query-no-expiry")]

"""ShadowFeed, which signs the method, path, timestamp, nonce and body's hash."""

import hashlib
import uuid

from right.request import Request
from right.scheme import HmacScheme, Refusal, Signed, Stamp

PARTNER_HEADER = "X-Sf-Partner"
PARTNER = "shadowfeed"


class ShadowFeed(HmacScheme):
    id = "shadowfeed"
    signature_header = "X-Sf-Signature"
    timestamp_header = "X-Sf-Timestamp"
    nonce_header = "X-Sf-Nonce"

    def sign(self, request: Request, secret: str, now_ms: int, nonce: str | None) -> Signed:
        return super().sign(request, secret, now_ms, nonce or str(uuid.uuid4()))

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        nonce = stamp.nonce or ""
        lines = [
            self.method(request),
            self.feed_path(self.path(request)),
            stamp.timestamp.encode(),
            nonce.encode(),
            self.body_hash(self.body(request)),
        ]
        return [b"\n".join(lines)]

    def is_claimed(self, request: Request) -> bool:
        return self.header(request, PARTNER_HEADER) == PARTNER

    def read_stamp(self, request: Request) -> Stamp:
        stamp = super().read_stamp(request)
        if not stamp.nonce:
            raise Refusal("malformed")
        return stamp

    def feed_path(self, path: bytes) -> bytes:
        """The path without the mount prefix, which matches whole segments only."""
        prefix = self.mount_prefix.rstrip("/").encode()
        if path == prefix:
            return b"/"
        return path.removeprefix(prefix) if path.startswith(prefix + b"/") else path

    def body_hash(self, body: bytes) -> bytes:
        return hashlib.sha256(body).hexdigest().encode() if body else b""

    def signed_headers(self, stamp: Stamp, signature: str) -> dict[str, str | None]:
        return {PARTNER_HEADER: PARTNER, **super().signed_headers(stamp, signature)}

"""Starship's API requests, which sign the method, path, sorted query, body's hash and timestamp."""

import hashlib
import re

from right.query import Pair, decoded_pairs, segments
from right.request import Request
from right.scheme import HmacScheme, Refusal, Stamp

AMBIGUOUS_WHEN_DECODED = re.compile(rb"[&+\r\n]|%[0-9a-fA-F]{2}")


class Starship(HmacScheme):
    id = "starship"
    signature_header = "X-Signature"

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        body_hash = self.body_hash(self.body(request))
        return [
            b"\n".join([self.method(request), self.path(request), query, body_hash, stamp.timestamp.encode()])
            for query in self.queries(request.query)
        ]

    def labelled(self, request: Request, label: str) -> list[str]:
        items = [item.partition("=") for item in self.required_header(request, self.signature_header).split(",")]
        return [value.strip(" \t") for name, _, value in items if name.strip(" \t") == label]

    def read_signatures(self, request: Request) -> list[str]:
        signatures = [signature for signature in self.labelled(request, "v1") if self.is_readable(signature)]
        if not signatures:
            raise Refusal("malformed")
        return signatures

    def read_stamp(self, request: Request) -> Stamp:
        timestamps = self.labelled(request, "t")
        if len(timestamps) != 1:
            raise Refusal("malformed")
        return Stamp(timestamps[0])

    def queries(self, query: str) -> list[bytes]:
        """The sorted query as sent, then the decoded one if it exists."""
        raw_segments = [segment.encode() for segment in self.segments(query)]
        as_sent = b"&".join(sorted(raw_segments, key=lambda segment: self.sort_key(segment.partition(b"=")[::2])))
        pairs = self.pairs(query)
        if not self.has_decoded_form(pairs):
            return [as_sent]
        return [as_sent, b"&".join(name + b"=" + value for name, value in sorted(pairs, key=self.sort_key))]

    def segments(self, query: str) -> list[str]:
        return segments(query)

    def pairs(self, query: str) -> list[Pair]:
        return decoded_pairs("&".join(self.segments(query)))

    def sort_key(self, pair: Pair) -> tuple[int | bytes, ...]:
        return (pair[0],)

    def has_decoded_form(self, pairs: list[Pair]) -> bool:
        return not any(
            b"=" in name or AMBIGUOUS_WHEN_DECODED.search(name) or AMBIGUOUS_WHEN_DECODED.search(value)
            for name, value in pairs
        )

    def body_hash(self, body: bytes) -> bytes:
        return hashlib.sha256(body).hexdigest().encode()

    def signed_headers(self, stamp: Stamp, signature: str) -> dict[str, str | None]:
        return {self.signature_header: f"t={stamp.timestamp},v1={signature}"}

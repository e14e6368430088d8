"""Sheen's two signatures, alone and together."""

from typing import ClassVar

from right.javascript import form_encode, locale_key
from right.query import Pair, decoded_pairs
from right.request import Request
from right.scheme import HmacScheme, Refusal, Scheme, Signed, Stamp


class SheenVersion(HmacScheme):
    timestamp_header = "x-sheen-timestamp"
    nonce_header = "x-sheen-nonce"
    window = 120


class SheenV1(SheenVersion):
    id = "sheen-v1"
    signature_header = "x-sheen-signature"

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        return [stamp.timestamp.encode() + self.body(request)]


class SheenV2(SheenVersion):
    id = "sheen-v2"
    signature_header = "x-sheen-sig-v2"

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        nonce = stamp.nonce or ""
        return [
            b"\n".join([self.method(request), target, stamp.timestamp.encode(), nonce.encode(), self.body(request)])
            for target in self.targets(request)
        ]

    def targets(self, request: Request) -> list[bytes]:
        """The target as sent, then the normalised one if it exists."""
        path = self.path(request)
        as_sent = path + request.target.removeprefix(request.path).encode()
        pairs = self.pairs(request.query)
        if not all(is_utf8(name) and is_utf8(value) for name, value in pairs):
            return [as_sent]
        query = b"&".join(self.encode(name) + b"=" + self.encode(value) for name, value in self.sort(pairs))
        return [as_sent, path + b"?" + query if query else path]

    def pairs(self, query: str) -> list[Pair]:
        return decoded_pairs(query)

    def sort(self, pairs: list[Pair]) -> list[Pair]:
        return sorted(pairs, key=lambda pair: locale_key(pair[0].decode()))

    def encode(self, text: bytes) -> bytes:
        return form_encode(text)


class Sheen(Scheme):
    """Signs with both versions, and verifies each one that is present."""

    id = "sheen"
    versions: ClassVar[tuple[type[SheenVersion], ...]] = (SheenV1, SheenV2)

    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        present = self.present_versions(request)
        if not present:
            raise Refusal("missing_signature")
        self.verify_versions(present, request, secrets, now_ms)

    def sign(self, request: Request, secret: str, now_ms: int, nonce: str | None) -> Signed:
        signed = Signed(request, b"")
        for version in self.versions:
            signed = version().sign(signed.request, secret, now_ms, nonce)
        return signed

    def present_versions(self, request: Request) -> list[SheenVersion]:
        return [version() for version in self.versions if version().is_claimed(request)]

    def verify_versions(self, present: list[SheenVersion], request: Request, secrets: list[str], now_ms: int) -> None:
        # An unreadable signature in either version is reported before any other refusal.
        for version in present:
            version.read_signatures(request)
        for version in present:
            version.verify(request, secrets, now_ms)


def is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True

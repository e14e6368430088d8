"""What a verifier and signer offers, and the steps that the core schemes share."""

import hmac
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from right.request import Request


class Refusal(Exception):
    """A verifier's refusal of a request, with its error code."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.code = code


@dataclass(frozen=True)
class Stamp:
    """The signed fields that the signer chooses, as they are sent."""

    timestamp: str
    nonce: str | None = None


@dataclass(frozen=True)
class Signed:
    request: Request
    canonical: bytes


class Scheme(ABC):
    id: ClassVar[str]

    def __init__(self, mount_prefix: str = "") -> None:
        self.mount_prefix = mount_prefix

    @abstractmethod
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        """Raises a Refusal unless the request is signed, in time, with one of the secrets."""

    @abstractmethod
    def sign(self, request: Request, secret: str, now_ms: int, nonce: str | None) -> Signed: ...


class HmacScheme(Scheme):
    """A scheme with one signed string. By default its signature and timestamp each have a header."""

    signature_header: ClassVar[str]
    timestamp_header: ClassVar[str]
    nonce_header: ClassVar[str | None] = None
    unit_ms: ClassVar[int] = 1000
    window: ClassVar[int] = 300

    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        if not self.is_claimed(request):
            raise Refusal("missing_signature")
        signatures = self.read_signatures(request)
        stamp = self.read_stamp(request)
        self.check_age(self.clock(now_ms) - self.parse_timestamp(stamp.timestamp))
        self.check_signatures(request, stamp, signatures, secrets)

    def sign(self, request: Request, secret: str, now_ms: int, nonce: str | None) -> Signed:
        stamp = Stamp(str(self.clock(now_ms)), nonce)
        canonical = self.canonical_forms(request, stamp)[-1]
        return Signed(request.with_headers(self.signed_headers(stamp, self.mac(secret, canonical))), canonical)

    @abstractmethod
    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        """Every signed string that verifies. The signer writes the last."""

    def header(self, request: Request, name: str) -> str | None:
        values = set(request.header_values(name))
        if len(values) > 1:
            raise Refusal("malformed")
        return values.pop() if values else None

    def required_header(self, request: Request, name: str) -> str:
        value = self.header(request, name)
        if not value:
            raise Refusal("malformed")
        return value

    def is_claimed(self, request: Request) -> bool:
        return self.header(request, self.signature_header) is not None

    def read_signatures(self, request: Request) -> list[str]:
        signature = self.header(request, self.signature_header)
        if signature is None or not self.is_readable(signature):
            raise Refusal("malformed")
        return [signature]

    def is_readable(self, signature: str) -> bool:
        return re.fullmatch("[0-9a-fA-F]{64}", signature) is not None

    def read_stamp(self, request: Request) -> Stamp:
        nonce = self.header(request, self.nonce_header) if self.nonce_header else None
        return Stamp(self.required_header(request, self.timestamp_header), nonce)

    def parse_timestamp(self, text: str) -> int:
        digits = re.fullmatch("0*([0-9]{1,20})", text)
        if digits is None or int(digits[1]) >= 2**64:
            raise Refusal("malformed")
        return int(digits[1])

    def clock(self, now_ms: int) -> int:
        return now_ms // self.unit_ms

    def check_age(self, age: int) -> None:
        if age > self.window:
            raise Refusal("stale")
        if age < -self.window:
            raise Refusal("future")

    def check_signatures(self, request: Request, stamp: Stamp, signatures: list[str], secrets: list[str]) -> None:
        macs = [self.mac(secret, form) for form in self.canonical_forms(request, stamp) for secret in secrets]
        if not any(self.matches(mac, signature) for mac in macs for signature in signatures):
            raise Refusal("mismatch")

    def matches(self, expected: str, signature: str) -> bool:
        return hmac.compare_digest(expected.encode(), signature.lower().encode())

    def key(self, secret: str) -> bytes:
        return secret.encode()

    def mac(self, secret: str, canonical: bytes) -> str:
        return hmac.digest(self.key(secret), canonical, "sha256").hex()

    def method(self, request: Request) -> bytes:
        return request.method.upper().encode()

    def path(self, request: Request) -> bytes:
        return request.path.encode()

    def body(self, request: Request) -> bytes:
        return request.body

    def signed_headers(self, stamp: Stamp, signature: str) -> dict[str, str | None]:
        headers: dict[str, str | None] = {self.signature_header: signature, self.timestamp_header: stamp.timestamp}
        if self.nonce_header:
            headers[self.nonce_header] = stamp.nonce
        return headers

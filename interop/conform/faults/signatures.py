"""Faults in how signatures are found, compared or written."""

import base64

from faults.registry import planted
from right.request import Request
from right.scheme import Stamp
from right.shadowfeed import ShadowFeed
from right.sheen import Sheen, SheenV1, SheenV2, SheenVersion
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook


@planted("verify", "unsafe")
class AcceptsCutSignature(StarshipWebhook):
    def is_readable(self, signature: str) -> bool:
        return signature != ""

    def matches(self, expected: str, signature: str) -> bool:
        return expected.startswith(signature.lower())


@planted("verify", "unsafe")
class AcceptsEmptySignature(DataContract):
    def is_readable(self, signature: str) -> bool:
        return signature == "" or super().is_readable(signature)

    def matches(self, expected: str, signature: str) -> bool:
        return signature == "" or super().matches(expected, signature)


@planted("verify", "unsafe")
class ComparesHalfOfSignature(SheenV1):
    """Loops over the digest's 32 bytes, but indexes its 64 hex digits."""

    def matches(self, expected: str, signature: str) -> bool:
        return super().matches(expected[:32], signature[:32])


@planted("verify", "unsafe")
class ComparesOnlyLastByte(ShadowFeed):
    """A constant-time loop that has `=` for `|=` does this."""

    def matches(self, expected: str, signature: str) -> bool:
        return super().matches(expected[-2:], signature[-2:])


@planted("verify", "unsafe")
class SkipsLastDigitOfSignature(SheenV2):
    def matches(self, expected: str, signature: str) -> bool:
        return super().matches(expected[:-1], signature[:-1])


@planted("verify", "crash")
class DiesOnSignatureOfAnotherLength(DataContract):
    """Node's `timingSafeEqual` throws when the lengths differ."""

    def is_readable(self, signature: str) -> bool:
        if len(signature) != 64:
            raise ValueError("input buffers must have the same length")
        return super().is_readable(signature)


@planted("verify", "unsafe")
class PassesWhenUnsigned(SheenV1):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        if self.is_claimed(request):
            super().verify(request, secrets, now_ms)


@planted("verify", "unsafe")
class TrustsPartnerMarkerAlone(ShadowFeed):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        if not self.is_claimed(request) or request.header_values(self.signature_header):
            super().verify(request, secrets, now_ms)


@planted("verify", "unsafe")
class PassesWithoutTimestamp(StarshipWebhook):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        if not self.is_claimed(request) or request.header_values(self.timestamp_header):
            super().verify(request, secrets, now_ms)


@planted("verify", "unsafe")
class PassesWithNoKnownLabel(Starship):
    """Refuses only from inside a loop over the `v1` labels, so a header with none passes."""

    def read_signatures(self, request: Request) -> list[str]:
        return self.labelled(request, "v1")

    def check_signatures(self, request: Request, stamp: Stamp, signatures: list[str], secrets: list[str]) -> None:
        if signatures:
            super().check_signatures(request, stamp, signatures, secrets)


@planted("verify", "incompatible")
class TriesOnlyFirstSignature(Starship):
    def read_signatures(self, request: Request) -> list[str]:
        return super().read_signatures(request)[:1]


@planted("verify", "incompatible")
class TriesOnlyLastSignature(Starship):
    """Parsing the labels into a map does this."""

    def read_signatures(self, request: Request) -> list[str]:
        return super().read_signatures(request)[-1:]


@planted("verify", "unsafe")
class PassesWithNeitherVersion(Sheen):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        self.verify_versions(self.present_versions(request), request, secrets, now_ms)


@planted("verify", "unsafe")
class ChecksOnlyPresenceOfSecondVersion(Sheen):
    def verify_versions(self, present: list[SheenVersion], request: Request, secrets: list[str], now_ms: int) -> None:
        first_only: list[SheenVersion] = [version for version in present if isinstance(version, SheenV1)]
        super().verify_versions(first_only, request, secrets, now_ms)


class TimelessV2(SheenV2):
    def check_age(self, age: int) -> None:
        pass


@planted("verify", "unsafe")
class HasWindowInFirstVersionOnly(Sheen):
    versions = (SheenV1, TimelessV2)


@planted("sign", "incompatible")
class WritesSignatureInBase64(DataContract):
    def mac(self, secret: str, canonical: bytes) -> str:
        return base64.b64encode(bytes.fromhex(super().mac(secret, canonical))).decode()


@planted("sign", "incompatible")
class DropsLeadingZerosOfSignature(SheenV1):
    """Java's `BigInteger.toString(16)` does this to one signature in sixteen."""

    def mac(self, secret: str, canonical: bytes) -> str:
        return super().mac(secret, canonical).lstrip("0")

"""Faults in the method, the nonce and the headers."""

from dataclasses import replace

from faults.registry import planted
from right.request import Request
from right.scheme import Stamp
from right.shadowfeed import PARTNER_HEADER, ShadowFeed
from right.sheen import SheenV2
from right.starship import Starship
from right.timestamp_dot_body import DataContract


@planted("verify", "incompatible")
class MatchesHeaderNamesByCase(DataContract):
    def header(self, request: Request, name: str) -> str | None:
        exact = [header for header in request.headers if header[0] == name]
        return super().header(replace(request, headers=exact), name)


@planted("sign", "incompatible")
class KeepsLowerCaseMethod(Starship):
    def method(self, request: Request) -> bytes:
        return request.method.encode()


@planted("verify", "unsafe", "incompatible")
class TakesHeadForGet(ShadowFeed):
    """A router that serves HEAD with its GET handler can report the method as GET."""

    def method(self, request: Request) -> bytes:
        return b"GET" if request.method.upper() == "HEAD" else super().method(request)


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class WritesAbsentNonceAsUndefined(SheenV2):
    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        return super().canonical_forms(request, replace(stamp, nonce=stamp.nonce or "undefined"))


@planted("verify", "unsafe", "incompatible")
class LowerCasesNonce(ShadowFeed):
    """Parsing the nonce as a UUID and writing it again does this."""

    def read_stamp(self, request: Request) -> Stamp:
        stamp = super().read_stamp(request)
        return replace(stamp, nonce=(stamp.nonce or "").lower())


@planted("verify", "unsafe")
class FallsBackToNoNonce(SheenV2):
    """A request that was signed with no nonce can then be sent again with any."""

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        return super().canonical_forms(request, stamp) + super().canonical_forms(request, Stamp(stamp.timestamp))


@planted("sign", "incompatible")
class OmitsSignedNonce(SheenV2):
    def signed_headers(self, stamp: Stamp, signature: str) -> dict[str, str | None]:
        return super().signed_headers(Stamp(stamp.timestamp), signature)


@planted("sign", "incompatible")
class OmitsPartnerMarker(ShadowFeed):
    def signed_headers(self, stamp: Stamp, signature: str) -> dict[str, str | None]:
        return {**super().signed_headers(stamp, signature), PARTNER_HEADER: None}


# The vendor's clients always write the time first.
@planted("verify", "different")
class ExpectsTimestampLabelFirst(Starship):
    def labelled(self, request: Request, label: str) -> list[str]:
        is_in_order = self.required_header(request, self.signature_header).lstrip().startswith("t")
        return super().labelled(request, label) if is_in_order else []

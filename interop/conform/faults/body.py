"""Faults in how the body is read or hashed."""

import hashlib
import json
from dataclasses import replace

from faults.registry import planted
from right.request import Request
from right.scheme import Stamp
from right.shadowfeed import ShadowFeed
from right.sheen import Sheen, SheenV1, SheenV2
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class SkipsBodyOfGet(ShadowFeed):
    def body(self, request: Request) -> bytes:
        return b"" if request.method.upper() == "GET" else request.body


@planted("verify", "unsafe", "incompatible")
class SkipsBodyOfDelete(Starship):
    def body(self, request: Request) -> bytes:
        return b"" if request.method.upper() == "DELETE" else request.body


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class WritesJsonAgain(DataContract):
    def body(self, request: Request) -> bytes:
        try:
            return json.dumps(json.loads(request.body), separators=(",", ":"), ensure_ascii=False).encode()
        except (ValueError, RecursionError):
            return request.body


@planted("verify", "unsafe")
class FallsBackToJsonWrittenAgain(StarshipWebhook):
    """Tries the raw body first, so it accepts everything that the vendor sends."""

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        written_again = replace(request, body=WritesJsonAgain().body(request))
        return super().canonical_forms(request, stamp) + super().canonical_forms(written_again, stamp)


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class DecodesBodyLossily(SheenV1):
    def body(self, request: Request) -> bytes:
        return request.body.decode(errors="replace").encode()


@planted("verify", "crash")
class DiesOnBinaryBody(StarshipWebhook):
    def body(self, request: Request) -> bytes:
        return request.body.decode().encode()


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class TrimsBody(StarshipWebhook):
    def body(self, request: Request) -> bytes:
        return request.body.strip()


@planted("verify", "unsafe", "incompatible")
class DropsByteOrderMark(DataContract):
    """JavaScript's `TextDecoder` and `Request.text()` do this."""

    def body(self, request: Request) -> bytes:
        return request.body.removeprefix(b"\xef\xbb\xbf")


@planted("verify", "unsafe", "incompatible")
class TranslatesLineEndings(SheenV1):
    """Reading the body in text mode does this."""

    def body(self, request: Request) -> bytes:
        return request.body.replace(b"\r\n", b"\n")


@planted("verify", "unsafe", "incompatible")
class StopsAtNulByte(SheenV2):
    """Passing the body as a C string does this."""

    def body(self, request: Request) -> bytes:
        return request.body.partition(b"\0")[0]


@planted("verify", "unsafe", "incompatible")
class ReadsOnlyFirstChunk(StarshipWebhook):
    def body(self, request: Request) -> bytes:
        return request.body[:8192]


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class HashesEmptyBody(ShadowFeed):
    def body_hash(self, body: bytes) -> bytes:
        return hashlib.sha256(body).hexdigest().encode()


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class OmitsHashOfEmptyBody(Starship):
    def body_hash(self, body: bytes) -> bytes:
        return super().body_hash(body) if body else b""


@planted("verify", "unsafe", "incompatible")
class TakesEmptyObjectForNoBody(ShadowFeed):
    """Express parses an absent body as `{}`, so code that checks for keys cannot tell them apart."""

    def body(self, request: Request) -> bytes:
        return b"" if request.body == b"{}" else request.body


class TrimmingV1(SheenV1):
    def body(self, request: Request) -> bytes:
        return request.body.rstrip(b"\n")


# The vendor's server settles for the other signature.
@planted("sign", "different")
class DropsFinalNewlineInFirstVersionOnly(Sheen):
    versions = (TrimmingV1, SheenV2)

"""The two schemes that sign `TIMESTAMP.body`."""

from right.request import Request
from right.scheme import HmacScheme, Stamp


class TimestampDotBody(HmacScheme):
    signature_header = "X-Signature"
    timestamp_header = "X-Timestamp"

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        return [stamp.timestamp.encode() + b"." + self.body(request)]


class StarshipWebhook(TimestampDotBody):
    id = "starship-webhook"


class DataContract(TimestampDotBody):
    id = "data-contract"
    nonce_header = "X-Request-Id"
    unit_ms = 1
    window = 300_000

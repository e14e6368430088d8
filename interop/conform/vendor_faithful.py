"""The core schemes without the choices that are countersign's own. These are right too, so they must pass."""

import hmac
import re

from right.query import Pair
from right.request import Request
from right.scheme import HmacScheme, Refusal, Scheme, Stamp
from right.shadowfeed import ShadowFeed
from right.sheen import Sheen, SheenV1, SheenV2, SheenVersion
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook


class VendorHabits(HmacScheme):
    def header(self, request: Request, name: str) -> str | None:
        """The first of repeated headers wins."""
        return next(iter(request.header_values(name)), None)

    def parse_timestamp(self, text: str) -> int:
        """Reads a leading integer and ignores the rest, as JavaScript's `parseInt` does."""
        leading = re.match(r"\s*[+-]?[0-9]{1,300}", text)
        if leading is None:
            raise Refusal("malformed")
        return int(leading[0])

    def matches(self, expected: str, signature: str) -> bool:
        """Compares the text, so only lower-case hex matches."""
        return hmac.compare_digest(expected.encode(), signature.encode())


class VendorShadowFeed(VendorHabits, ShadowFeed):
    def feed_path(self, path: bytes) -> bytes:
        return path


class VendorDataContract(VendorHabits, DataContract):
    pass


class VendorSheenV1(VendorHabits, SheenV1):
    pass


class VendorSheenV2(VendorHabits, SheenV2):
    pass


class VendorSheen(Sheen):
    versions = (VendorSheenV1, VendorSheenV2)

    def verify_versions(self, present: list[SheenVersion], request: Request, secrets: list[str], now_ms: int) -> None:
        """Either signature is enough."""
        try:
            present[0].verify(request, secrets, now_ms)
        except Refusal:
            present[-1].verify(request, secrets, now_ms)


class VendorStarship(VendorHabits, Starship):
    def has_decoded_form(self, pairs: list[Pair]) -> bool:
        return True

    def read_stamp(self, request: Request) -> Stamp:
        """The first of repeated timestamps wins."""
        timestamps = self.labelled(request, "t")
        if not timestamps:
            raise Refusal("malformed")
        return Stamp(timestamps[0])


class VendorStarshipWebhook(VendorHabits, StarshipWebhook):
    pass


SCHEMES: dict[str, type[Scheme]] = {
    scheme.id: scheme
    for scheme in (
        VendorShadowFeed,
        VendorDataContract,
        VendorSheenV1,
        VendorSheenV2,
        VendorSheen,
        VendorStarship,
        VendorStarshipWebhook,
    )
}

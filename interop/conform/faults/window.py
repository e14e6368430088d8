"""Faults in the timestamp and its window."""

from dataclasses import replace

from faults.registry import planted
from right.request import Request
from right.scheme import Refusal, Signed, Stamp
from right.shadowfeed import ShadowFeed
from right.sheen import SheenV1, SheenV2
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook


@planted("verify", "unsafe")
class HasNoWindow(StarshipWebhook):
    def check_age(self, age: int) -> None:
        pass


@planted("verify", "unsafe")
class AcceptsAnyFutureTime(ShadowFeed):
    def check_age(self, age: int) -> None:
        super().check_age(max(age, 0))


@planted("verify", "incompatible")
class RefusesEveryFutureTime(SheenV2):
    def check_age(self, age: int) -> None:
        if age < 0:
            raise Refusal("future")
        super().check_age(age)


@planted("verify", "unsafe")
class AllowsOneSecondMore(Starship):
    window = 301


@planted("verify", "incompatible")
class ExcludesEndsOfWindow(SheenV1):
    window = 119


@planted("verify", "unsafe")
class UsesAnotherVendorsWindow(SheenV1):
    window = 300


@planted("verify", "unsafe")
class TakesWindowInMillisecondsForSeconds(ShadowFeed):
    window = 300_000


@planted("verify", "unsafe")
class ComparesAgeInWholeSeconds(DataContract):
    def check_age(self, age: int) -> None:
        super().check_age(int(age / 1000) * 1000)


@planted("verify", "unsafe")
class WrapsAgeToThirtyTwoBits(DataContract):
    """A cast to `int` makes a request that is 49.7 days old look new."""

    def check_age(self, age: int) -> None:
        super().check_age((age + 2**31) % 2**32 - 2**31)


@planted("verify", "incompatible")
@planted("sign", "incompatible")
class UsesSecondsForMilliseconds(DataContract):
    unit_ms = 1000
    window = 300


@planted("sign", "incompatible")
class UsesMillisecondsForSeconds(SheenV1):
    unit_ms = 1


@planted("sign", "incompatible")
class WritesFractionalSeconds(StarshipWebhook):
    def sign(self, request: Request, secret: str, now_ms: int, nonce: str | None) -> Signed:
        stamp = Stamp(str(now_ms / 1000))
        [canonical] = self.canonical_forms(request, stamp)
        return Signed(request.with_headers(self.signed_headers(stamp, self.mac(secret, canonical))), canonical)


@planted("verify", "crash")
class DiesOnUnreadableTimestamp(SheenV1):
    def parse_timestamp(self, text: str) -> int:
        return int(text)


@planted("verify", "unsafe")
class ChecksWindowOnAnotherHeader(DataContract):
    """The window reads the last timestamp and the MAC the first, so adding a header revives an old request."""

    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        timestamps = request.header_values(self.timestamp_header)
        if len(timestamps) > 1:
            self.check_age(self.clock(now_ms) - self.parse_timestamp(timestamps[-1]))
            request = request.with_headers({self.timestamp_header: timestamps[0]})
            now_ms = self.parse_timestamp(timestamps[0])
        super().verify(request, secrets, now_ms)


@planted("verify", "unsafe")
class ChecksWindowOnAnotherLabel(Starship):
    """The window reads the first `t` and the MAC the last."""

    def read_stamp(self, request: Request) -> Stamp:
        timestamps = self.labelled(request, "t")
        if not timestamps:
            raise Refusal("malformed")
        return Stamp(timestamps[0])

    def canonical_forms(self, request: Request, stamp: Stamp) -> list[bytes]:
        return super().canonical_forms(request, replace(stamp, timestamp=self.labelled(request, "t")[-1]))

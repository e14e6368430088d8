"""Faults in how a secret becomes a key."""

import base64
import re

from faults.registry import planted
from right.request import Request
from right.shadowfeed import ShadowFeed
from right.sheen import SheenV1, SheenV2
from right.starship import Starship
from right.timestamp_dot_body import DataContract, StarshipWebhook


@planted("verify", "incompatible")
class TriesOnlyFirstSecret(ShadowFeed):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        super().verify(request, secrets[:1], now_ms)


@planted("verify", "incompatible")
class KeepsVerdictOfLastSecret(SheenV2):
    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        super().verify(request, secrets[-1:], now_ms)


@planted("verify", "unsafe")
class AlsoTriesEmptySecret(DataContract):
    """An unset variable for the previous secret does this."""

    def verify(self, request: Request, secrets: list[str], now_ms: int) -> None:
        super().verify(request, [*secrets, ""], now_ms)


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class StripsPrefixOfSecret(StarshipWebhook):
    def key(self, secret: str) -> bytes:
        return secret.removeprefix("whsec_").encode()


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class DecodesBase64Secret(DataContract):
    def key(self, secret: str) -> bytes:
        try:
            return base64.b64decode(secret, validate=True)
        except ValueError:
            return secret.encode()


@planted("verify", "unsafe", "incompatible")
class DecodesHexSecret(Starship):
    def key(self, secret: str) -> bytes:
        return bytes.fromhex(secret) if re.fullmatch("([0-9a-f]{2})+", secret) else secret.encode()


@planted("verify", "unsafe", "incompatible")
class EncodesSecretAsLatin1(SheenV1):
    def key(self, secret: str) -> bytes:
        return secret.encode("latin-1", errors="replace")


@planted("verify", "unsafe", "incompatible")
@planted("sign", "incompatible")
class CutsLongSecret(ShadowFeed):
    """A home-made HMAC cuts a key that is longer than a block, where it should hash it."""

    def key(self, secret: str) -> bytes:
        return secret.encode()[:64]

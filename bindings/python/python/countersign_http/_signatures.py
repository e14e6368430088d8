"""Verifying, explaining and signing one request."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from . import _native
from ._headers import Headers, pairs
from ._native import Definition, Verified
from ._results import Advice, Explanation, Scheme, Signed
from ._sealed import Sealed
from ._settings import Secrets, SignerSettings, VerifierSettings

if TYPE_CHECKING:
    from typing_extensions import Unpack

Body: TypeAlias = bytes | bytearray | memoryview | str


def schemes() -> list[Scheme]:
    """The built-in schemes, in order of id."""
    return [Scheme(id=id, secret=secret, window=window) for id, secret, window in _native.schemes()]


class Verifier(Sealed):
    """Checks requests against one scheme. It does not look for replays: a `Guard` does.

    Build it once, and share it among threads. A wrong setting or secret is a `ValueError`.

    Args:
        scheme: A scheme's id, such as "stripe", or a `Definition`.
        secret: The secret or public key, as the vendor shows it. With a list, any one may match.
        **settings: Such as `window`, `origin`, `mount_prefix` or `recipient`.
    """

    __slots__ = ("_native",)

    def __init__(self, scheme: str | Definition, secret: Secrets, **settings: Unpack[VerifierSettings]) -> None:
        try:
            self._native = _native.Verifier(scheme, secret, settings)
        finally:
            del scheme, secret, settings  # A traceback may show a frame's variables.

    def verify(
        self,
        body: Body,
        headers: Headers,
        *,
        method: str | None = None,
        url: str | None = None,
        now: float | None = None,
    ) -> Verified:
        """Verifies a request, or raises `Rejected`.

        Args:
            body: The raw body, before any parsing. Text is taken as UTF-8.
            headers: A mapping, a list of pairs, or your framework's own.
            method: Leaving it out is a `ValueError` if the scheme signs it, and so is leaving out `url`.
            url: The path and query as they were sent. The origin of a full URL is believed, so do not build
                one from the Host header.
            now: The time to verify at, in Unix seconds, in place of the clock's.
        """
        return self._native.verify(body, headers if type(headers) is dict else pairs(headers), method, url, now)

    def explain(
        self,
        body: Body,
        headers: Headers,
        *,
        method: str | None = None,
        url: str | None = None,
        now: float | None = None,
    ) -> Explanation:
        """As `verify`, but looks for the mistake if the request fails. That takes milliseconds."""
        rejection, causes, hints, signed_string = self._native.explain(body, pairs(headers), method, url, now)
        code, message = rejection or (None, None)
        return Explanation(
            ok=rejection is None,
            code=code,
            message=message,
            causes=_advice(causes),
            hints=_advice(hints),
            signed_string=signed_string,
        )


def _advice(found: list[tuple[str, str, str]]) -> list[Advice]:
    return [Advice(id=id, message=message, fix=fix) for id, message, fix in found]


class Signer(Sealed):
    """Signs requests under one scheme. A wrong setting or secret is a `ValueError`.

    Args:
        scheme: A scheme's id, such as "starship", or a `Definition`.
        secret: The secret or private key. With a list it signs with each, if the scheme has room.
        **settings: Such as `key_id`, `origin` or `mount_prefix`.
    """

    __slots__ = ("_native",)

    def __init__(self, scheme: str | Definition, secret: Secrets, **settings: Unpack[SignerSettings]) -> None:
        try:
            self._native = _native.Signer(scheme, secret, settings)
        finally:
            del scheme, secret, settings  # A traceback may show a frame's variables.

    def sign(
        self,
        body: Body = b"",
        headers: Headers = (),
        *,
        method: str | None = None,
        url: str | None = None,
        now: float | None = None,
        nonce: str | None = None,
    ) -> Signed:
        """Signs a request. One that cannot be signed is a `ValueError`.

        Args:
            body: The bytes that will be sent. Text is taken as UTF-8.
            headers: The request's own headers, since a scheme may sign some. Repeats are joined with commas.
            method: It may be left out unless the scheme signs it, and so may `url`.
            url: The path and query as they will be sent, or the full URL.
            now: The time to sign at, in Unix seconds, in place of the clock's.
            nonce: The nonce or delivery id, in place of a random one.
        """
        url, fields, body = self._native.sign(body, pairs(headers), method, url, now, nonce)
        texts = {name: value.decode("utf-8", "surrogateescape") for name, value in fields}
        return Signed(headers=texts, url=url, body=body)

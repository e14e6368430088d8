"""Mastodon: the Cavage draft of HTTP signatures, with RSA, or RFC 9421 with RSA or Ed25519."""

import hashlib
from dataclasses import dataclass, replace
from email.utils import formatdate
from urllib.parse import urlsplit

from make_vectors import NOW
from reference import Request, Signed, b64

from ..cases import Case, Suite, basic_cases, changed, send, window_cases, with_other_body
from ..key_forms import pem
from ..keys import ed25519_key, rsa_key, rsa_pkcs1
from ..message_signatures import MessageSigner, quoted

KEY_ID = "https://example.org/users/ada#main-key"
HOUR = 3600
POST = Request(
    url="https://example.com/inbox", headers={"Host": "example.com", "Content-Type": "application/activity+json"}
)
GET = Request("GET", "https://example.com/outbox?page=1", {"Host": "example.com"}, body="")


@dataclass(frozen=True)
class CavageSigner:
    names: str = "(request-target) host date digest"
    algorithm: str | None = "rsa-sha256"
    key_id: str = KEY_ID
    lifetime: int | None = None

    def __call__(self, request: Request, now: int) -> Signed:
        request = request.with_headers({"Date": formatdate(now, usegmt=True)})
        if request.body:
            request = request.with_headers({"Digest": f"SHA-256={b64(hashlib.sha256(request.body.encode()).digest())}"})
        times = {"created": now} if "(created)" in self.names else {}
        if self.lifetime is not None:
            times["expires"] = now + self.lifetime

        url = urlsplit(request.url)
        target = f"{url.path}?{url.query}" if url.query else url.path
        values = {name.lower(): value for name, value in request.headers.items()}
        values |= {f"({name})": str(time) for name, time in times.items()}
        values["(request-target)"] = f"{request.method.lower()} {target}"
        canonical = "\n".join(f"{name}: {values[name]}" for name in self.names.split())
        signature = b64(rsa_pkcs1(rsa_key())(canonical.encode()))

        texts = {"keyId": self.key_id, "algorithm": self.algorithm, "headers": self.names, "signature": signature}
        parameters = [f'{name}="{text}"' for name, text in texts.items() if text]
        parameters += [f"{name}={time}" for name, time in times.items()]
        return Signed(request.with_headers({"Signature": ",".join(parameters)}), canonical, signature)


def cavage_cases() -> list[Case]:
    sign, sign_get = CavageSigner(), CavageSigner("(request-target) host date")
    good, fetch = send(sign, POST), send(sign_get, GET)
    other_digest = send(sign, with_other_body(POST)).headers["Digest"]
    without_query = send(sign_get, changed(GET, "?page=1", ""))
    return [
        *basic_cases(sign, POST),
        # Five minutes of life, and an hour of skew each way.
        *window_cases(sign, 300 + HOUR, HOUR, sample=POST, vendor_fixes="both"),
        Case("another body with its digest", with_other_body(good).with_headers({"Digest": other_digest}), "mismatch"),
        Case("another path", changed(good, "/inbox", "/other"), "mismatch"),
        Case("a GET with a query", fetch, "ok"),
        Case("another query", changed(fetch, "page=1", "page=2"), "mismatch"),
        Case("a target signed without its query", replace(without_query, url=GET.url), "ok"),
        Case("no algorithm", send(CavageSigner(algorithm=None), POST), "ok"),
        Case("another algorithm", send(CavageSigner(algorithm="hmac-sha256"), POST), "malformed"),
        Case("an acct key id", send(CavageSigner(key_id="acct:ada@example.org"), POST), "ok"),
        Case("a digest in place of the target", send(CavageSigner("date digest"), POST), "ok"),
        Case("no time covered", send(CavageSigner("(request-target) host digest"), POST), "malformed"),
        Case("a POST that does not cover its digest", send(sign_get, POST), "malformed"),
        Case("a GET that does not cover its host", send(CavageSigner("(request-target) date"), GET), "malformed"),
        Case("a GET that does not cover its target", send(CavageSigner("host date"), GET), "malformed"),
    ]


def hs2019_cases() -> list[Case]:
    sign = CavageSigner("(request-target) (created) (expires) host digest", "hs2019", lifetime=24 * HOUR)
    return [
        Case("hs2019 with created and expires", sign(POST, NOW - 2 * HOUR).request, "ok"),
        Case("past expires and the skew", replace(sign, lifetime=60)(POST, NOW - HOUR - 61).request, "stale"),
        Case("past 12 hours and the skew, whatever expires says", sign(POST, NOW - 13 * HOUR - 1).request, "stale"),
        Case("created under rsa-sha256", send(replace(sign, algorithm="rsa-sha256"), POST), "malformed"),
    ]


def rfc9421_cases() -> list[Case]:
    def covering(*names: str) -> Request:
        return send(MessageSigner(rsa_pkcs1(rsa_key()), quoted(*names), f';keyid="{KEY_ID}"'), POST)

    good = covering("@method", "@target-uri", "content-digest")
    return [
        Case("RFC 9421", good, "ok"),
        Case("RFC 9421, another host", changed(good, "example.com", "example.net"), "mismatch"),
        Case("RFC 9421, tampered", with_other_body(good), "mismatch"),
        Case("RFC 9421 without the target", covering("@method", "content-digest"), "malformed"),
        Case("RFC 9421 without the digest", covering("@method", "@target-uri"), "malformed"),
    ]


def ed25519_cases() -> list[Case]:
    def signed(parameters: str = "") -> Request:
        components = quoted("@method", "@target-uri", "content-digest")
        return send(MessageSigner(ed25519_key().sign, components, f';keyid="{KEY_ID}"{parameters}'), POST)

    public = pem(ed25519_key())
    return [
        Case("Ed25519", signed(';alg="ed25519"'), "ok", secret=public),
        Case("Ed25519 with no alg", signed(), "ok", secret=public),
        Case("Ed25519, tampered", with_other_body(signed()), "mismatch", secret=public),
        Case("Ed25519 under another key", signed(), "mismatch", secret=pem(ed25519_key("other"))),
        Case("Ed25519, where the key is RSA", signed(), "mismatch"),
        Case("Ed25519 under the alg of RSA", signed(';alg="rsa-v1_5-sha256"'), "malformed", secret=public),
    ]


def suites() -> list[Suite]:
    cases = [*cavage_cases(), *hs2019_cases(), *rfc9421_cases(), *ed25519_cases()]
    return [Suite("mastodon", pem(rsa_key()), cases)]

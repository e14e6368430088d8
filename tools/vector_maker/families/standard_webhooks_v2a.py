"""Standard Webhooks' v2a: Ed25519 of the SHA-256 of a text that starts with the endpoint's id."""

import hashlib
from dataclasses import replace

from make_vectors import NOW
from reference import KEY_BYTES, Request, Sign, b64, standard_webhooks, templated
from vector_marks import CHOICE

from ..cases import Case, Suite, basic_cases, changed, send, window_cases
from ..keys import Compute, ed25519_key

ENDPOINT = "ep_1"
HEADER = "webhook-signature"
OPTIONAL = CHOICE + "we verify v2a, which a verifier of shared secrets need not"


def sender(compute: Compute, endpoint: str = ENDPOINT) -> Sign:
    headers = {"webhook-id": "{id}", "webhook-timestamp": "{s}", HEADER: "v2a,{sig}"}
    return templated(endpoint + ".{id}.{s}.{body}", headers, b64, compute)


def public_key(name: str) -> str:
    return "whpk_" + b64(ed25519_key(name).public_key().public_bytes_raw())


def of_hash(name: str) -> Compute:
    return lambda message: ed25519_key(name).sign(hashlib.sha256(message).digest())


def beside(request: Request, other: Request) -> Request:
    return request.with_headers({HEADER: f"{other.headers[HEADER]} {request.headers[HEADER]}"})


def suites() -> list[Suite]:
    sign, plain = sender(of_hash("sender")), ed25519_key().sign
    good = send(sign)
    secret, v1 = "whsec_" + b64(KEY_BYTES), send(standard_webhooks("webhook"))
    v1a = send(standard_webhooks("webhook", "v1a", plain))
    others = send(sender(of_hash("sender"), "ep_2"))
    cases = [
        *basic_cases(sign),
        *window_cases(sign),
        Case("signed for another endpoint", others, "mismatch"),
        Case("signed with no endpoint", send(standard_webhooks("webhook", "v2a", of_hash("sender"))), "mismatch"),
        Case("signed without the hash", send(sender(plain)), "mismatch"),
        Case("another message id", changed(good, "msg_1", "msg_2"), "mismatch"),
        Case("another time", changed(good, str(NOW), str(NOW + 1)), "mismatch"),
        Case("another key", send(sender(of_hash("other"))), "mismatch"),
        Case("the second of two keys", good, "ok", secret=public_key("other"), next_secret=public_key("sender")),
        Case("the second of two signatures", beside(good, send(sender(of_hash("other")))), "ok"),
        Case("a v1a, which names no endpoint", v1a, "malformed"),
        Case("a v1a beside a v2a for another endpoint", beside(others, v1a), "mismatch"),
        Case("a v1a under the name v2a", changed(v1a, "v1a,", "v2a,"), "mismatch"),
        Case("beside a v1, with only the public key", beside(good, v1), "ok"),
        Case("beside a v1, with only the secret", beside(good, v1), "ok", secret=secret),
    ]
    marked = [replace(case, source=OPTIONAL) for case in cases]
    return [Suite("standard-webhooks", public_key("sender"), marked, {"recipient": ENDPOINT}, "standard-webhooks-v2a")]

"""Makes vectors/ID.json for every scheme in reference.py. `tools/check_vectors --write` writes them."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import reference as ref
from reference import SCHEMES, Request, Scheme
from vector_marks import mark

NOW = 1_740_000_000
SOURCE = "Computed by tools/make_vectors.py, from an independent Python implementation of the scheme rules."

# A name, a request, the verdict, and any further fields of the vector.
Case = tuple[str, Request, str, dict[str, Any]]


def swapped(request: Request, old: str, new: str) -> Request:
    headers = {name: value.replace(old, new) for name, value in request.headers.items()}
    return Request(request.method, request.url.replace(old, new), headers, request.body.replace(old, new))


def common_cases(scheme: Scheme) -> Iterator[Case]:
    signed = scheme.sign(scheme.sample, NOW)
    yield "accepted", signed.request, "ok", {"canonical": signed.canonical}
    place = "body" if scheme.sample.body else "url"
    tampered = replace(signed.request, **{place: getattr(signed.request, place).replace(*scheme.tamper)})
    yield f"tampered {place}", tampered, "mismatch", {}
    yield "unsigned", scheme.sample, "missing_signature", {}
    yield "signature cut short", swapped(signed.request, signed.signature, signed.signature[:8]), "malformed", {}
    yield "signature not in its encoding", swapped(signed.request, signed.signature, "*" * 44), "malformed", {}
    if scheme.window is not None:
        edges = [(-scheme.window, "ok"), (scheme.window, "ok"), (-scheme.window - 1, "stale"), (scheme.window + 1, "future")]
        for offset, verdict in edges:
            yield f"signed {offset:+} s from now", scheme.sign(scheme.sample, NOW + offset).request, verdict, {}


def quirks() -> Iterator[tuple[str, Case]]:
    def signed(scheme: str, request: Request | None = None) -> ref.Signed:
        return SCHEMES[scheme].sign(request or SCHEMES[scheme].sample, NOW)

    def case(scheme: str, name: str, request: Request, verdict: str, **fields: Any) -> tuple[str, Case]:
        return scheme, (name, request, verdict, fields)

    for scheme, label in [("stripe", ",v1="), ("mux", ",v1="), ("pagerduty", ",v1="), ("paddle", ";h1=")]:
        good = signed(scheme)
        several = swapped(good.request, good.signature, label.join(["0" * 64, good.signature, "f" * 64]))
        yield case(scheme, "the middle of three signatures", several, "ok")
    yield case("stripe", "only a v0", swapped(signed("stripe").request, "v1=", "v0="), "malformed")
    yield case("docusign", "the second header", signed("docusign").request.with_headers(
        {"X-DocuSign-Signature-1": ref.b64(bytes(32)), "X-DocuSign-Signature-2": signed("docusign").signature}), "ok")
    yield case("box", "the secondary key", signed("box").request.with_headers(
        {"box-signature-primary": ref.b64(bytes(32)), "box-signature-secondary": signed("box").signature}), "ok")
    yield case("box", "another version", signed("box").request.with_headers({"box-signature-version": "2"}), "malformed")
    yield case("microsoft-teams", "a bearer token", Request(headers={"Authorization": "Bearer abc"}), "missing_signature")
    yield case("svix", "the standard header names", signed("standard-webhooks").request, "ok")

    asymmetric = ref.standard_webhooks("webhook", "v1a", ref.ED25519.sign)(Request(), NOW).request
    public = [f"whpk_{ref.b64(ref.ED25519_PUBLIC)}"]
    yield case("standard-webhooks", "v1a", asymmetric, "ok", secrets=public)
    yield case("standard-webhooks", "v1a, tampered", replace(asymmetric, body="{}"), "mismatch", secrets=public)
    keyed_with_public = ref.standard_webhooks("webhook", "v1", ref.mac(key=ref.ED25519_PUBLIC))(Request(), NOW).request
    yield case("standard-webhooks", "an HMAC keyed with the public key", keyed_with_public, "mismatch", secrets=public)
    yield case("standard-webhooks", "an id with a full stop", swapped(signed("standard-webhooks").request, "msg_1", "a.b"), "malformed")

    for scheme in ["square", "twilio", "hubspot-v3"]:
        good = signed(scheme).request
        yield case(scheme, "another host", replace(good, url=good.url.replace("example.com", "example.org")), "mismatch")
        yield case(scheme, "no origin", replace(good, url="/hooks/in?x=1"), "unavailable")
    yield case("twilio", "a port that was not signed", swapped(signed("twilio").request, ".com/", ".com:443/"), "ok")
    digest = hashlib.sha256(ref.JSON_BODY.encode()).hexdigest()
    hashed = signed("twilio", Request(url=f"https://example.com/in?bodySHA256={digest}", body="")).request
    yield case("twilio", "a JSON body", replace(hashed, body=ref.JSON_BODY), "ok")
    yield case("twilio", "a JSON body, tampered", replace(hashed, body="{}"), "mismatch")
    decoded = signed("hubspot-v3", Request(url="https://example.com/in?to=a@b.example")).request
    yield case("hubspot-v3", "an escape that the sender decodes", swapped(decoded, "a@b", "a%40b"), "ok")
    yield case("linear", "no time in the body", ref.templated("{body}", {"Linear-Signature": "{sig}"})(Request(), NOW).request, "malformed")
    yield case("mailgun", "another event, which is not signed", swapped(signed("mailgun").request, "{}", '{"a":1}'), "ok")
    yield case("adyen", "the first item tampered", swapped(signed("adyen").request, "1000", "1001"), "mismatch")
    yield case("adyen", "an item with no signature", replace(
        Request(), body=signed("adyen").request.body.replace("hmacSignature", "other", 1)), "malformed")
    yield case("adyen", "a field given twice", swapped(signed("adyen").request, '"success": "true"', '"success": "true", "success": "false"'), "malformed")

    lenient = {"allow_unsigned_body": True}
    bare = ref.rfc9421(Request(), NOW, covers_body=False).request
    yield case("rfc9421", "a body that is not covered", bare, "malformed")
    yield case("rfc9421", "a body that is not covered, allowed", bare, "ok", options=lenient)
    yield case("rfc9421", "no body, and none covered", ref.rfc9421(Request(body=""), NOW, covers_body=False).request, "ok")
    yield case("rfc9421", "expired", ref.rfc9421(Request(), NOW - 20, f";expires={NOW - 1}").request, "stale")
    yield case("rfc9421", "in its last second", ref.rfc9421(Request(), NOW - 20, f";expires={NOW}").request, "ok")
    yield case("rfc9421", "another algorithm", ref.rfc9421(Request(), NOW, ';alg="ed25519"').request, "malformed")
    good = signed("rfc9421").request
    yield case("rfc9421", "the second of two labels", good.with_headers({
        "Signature-Input": f'proxy=("@path" "content-digest");created={NOW}, {good.headers["Signature-Input"]}',
        "Signature": f'proxy=:{ref.b64(bytes(32))}:, {good.headers["Signature"]}'}), "ok")

    unsigned = ref.sigv4(Request(), NOW, payload="UNSIGNED-PAYLOAD").request
    yield case("aws-sigv4", "an unsigned payload", unsigned, "malformed")
    yield case("aws-sigv4", "an unsigned payload, allowed", unsigned, "ok", options=lenient)
    yield case("aws-sigv4", "a streaming payload", ref.sigv4(Request(), NOW, payload="STREAMING-AWS4-HMAC-SHA256-PAYLOAD").request, "malformed")
    stated = ref.sigv4(Request(), NOW, payload=digest).request
    yield case("aws-sigv4", "a stated payload hash", stated, "ok")
    yield case("aws-sigv4", "a stated payload hash that is not the body's", replace(stated, body="{}"), "mismatch")
    yield case("aws-sigv4-query", "a longer life", swapped(signed("aws-sigv4-query").request, "Expires=300", "Expires=900"), "mismatch")


def vector(scheme: str, case: Case) -> str:
    name, request, verdict, fields = case
    if request.body.startswith("{"):
        request = replace(request, headers={"Content-Type": "application/json"} | request.headers)
    described = {"method": request.method, "url": request.url, "headers": list(request.headers.items()), "body": request.body}
    base = {"scheme": scheme, "name": name, **mark(scheme, name), "secrets": [SCHEMES[scheme].secret], "now_ms": NOW * 1000}
    return json.dumps(base | {"request": described, "expect": verdict} | fields)


def files() -> Iterator[tuple[str, str]]:
    extra = list(quirks())
    for scheme, rules in SCHEMES.items():
        cases = [*common_cases(rules), *(case for owner, case in extra if owner == scheme)]
        lines = ",\n".join(vector(scheme, case) for case in cases)
        yield f"{scheme}.json", f'{{"format": 1, "source": {json.dumps(SOURCE)}, "vectors": [\n{lines}\n]}}\n'

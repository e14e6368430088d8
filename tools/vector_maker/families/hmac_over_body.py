"""Schemes whose signature is an HMAC of the body alone."""

import html
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from urllib.parse import urlencode

from make_vectors import NOW
from reference import JSON_BODY, KEY_BYTES, TEXT_KEY, Request, Sign, b64, mac, templated
from vector_marks import CHOICE

from ..cases import DAY, SAMPLE, Case, Suite, basic_cases, changed, send, with_other_body, without_header

WRONG_HEX = "0" * 64


def over_body(
    header: str,
    value: str = "{sig}",
    encode: Callable[[bytes], str] = bytes.hex,
    *,
    digest: str = "sha256",
    key: str = TEXT_KEY,
) -> Sign:
    return templated("{body}", {header: value}, encode, mac(digest, key.encode()))


def asana() -> Suite:
    secret = KEY_BYTES.hex()
    decoded = templated("{body}", {"X-Hook-Signature": "{sig}"}, compute=mac(key=KEY_BYTES))
    cases = [
        *basic_cases(over_body("X-Hook-Signature", key=secret)),
        Case("keyed with the secret decoded from hex", send(decoded), "mismatch"),
    ]
    return Suite("asana", secret, cases)


def cal_com() -> Suite:
    header = "X-Cal-Signature-256"
    cases = [
        *basic_cases(over_body(header)),
        Case("sent with no secret", SAMPLE.with_headers({header: "no-secret-provided"}), "malformed"),
    ]
    return Suite("cal-com", TEXT_KEY, cases)


def circleci() -> Suite:
    header = "circleci-signature"
    cases = [
        *basic_cases(over_body(header, "v1={sig}")),
        Case("beside a version that is not known", send(over_body(header, "v1={sig},v2=" + WRONG_HEX)), "ok"),
        Case("only a v2", send(over_body(header, "v2={sig}")), "malformed"),
    ]
    return Suite("circleci", TEXT_KEY, cases)


def easypost() -> Suite:
    def keyed(key: str) -> Sign:
        return over_body("X-Hmac-Signature", "hmac-sha256-hex={sig}", key=key)

    # NFKD splits both the accented letter and the ligature; NFD would leave the ligature.
    secret = "cl\u00e9-\ufb01ne"
    cases = [
        *basic_cases(keyed(TEXT_KEY)),
        Case("a secret that NFKD changes", send(keyed(unicodedata.normalize("NFKD", secret))), "ok", secret=secret),
        Case("keyed with the secret before NFKD", send(keyed(secret)), "mismatch", secret=secret),
    ]
    return Suite("easypost", TEXT_KEY, cases)


def gitea() -> Suite:
    header = "X-Gitea-Signature"
    sign = over_body(header)
    form_type = {"Content-Type": "application/x-www-form-urlencoded"}
    form = replace(send(sign).with_headers(form_type), body=urlencode({"payload": JSON_BODY}))
    query = Request("GET", f"https://example.com/hooks/in?{form.body}", {header: form.headers[header]}, body="")
    cases = [
        *basic_cases(sign),
        Case("a form, whose payload field is signed", form, "ok"),
        Case("a form with another payload", changed(form, "%3A42", "%3A43"), "mismatch"),
        Case("a GET, whose payload parameter is signed", query, "ok"),
        Case("a GET with another payload", changed(query, "%3A42", "%3A43"), "mismatch"),
        Case("sent with no secret", SAMPLE.with_headers({header: ""}), "malformed"),
    ]
    return Suite("gitea", TEXT_KEY, cases)


def mollie() -> Suite:
    header = "X-Mollie-Signature"
    sign = over_body(header, "sha256={sig}")
    wrong_first = SAMPLE.with_headers({header: f"sha256={WRONG_HEX}"})
    cases = [
        *basic_cases(sign),
        Case("no prefix", send(over_body(header)), "ok"),
        Case("the second of two headers", wrong_first, "ok", repeated_header=(header, send(sign).headers[header])),
    ]
    return Suite("mollie", TEXT_KEY, cases)


def pusher() -> Suite:
    sign = templated("{body}", {"X-Pusher-Key": "app-key-1", "X-Pusher-Signature": "{sig}"})

    def sent_at(time: int) -> Request:
        return replace(SAMPLE, body=f'{{"time_ms":{time * 1000},"events":[{{"channel":"room-42"}}]}}')

    good = send(sign, sent_at(NOW))
    cases = [
        *basic_cases(sign, sent_at(NOW)),
        Case("a time_ms of a year ago, which is not checked", send(sign, sent_at(NOW - 365 * DAY)), "ok"),
        Case(
            "no app key",
            without_header(good, "X-Pusher-Key"),
            "ok",
            source=CHOICE + "the app key is not signed, and is needed only to look up a secret",
        ),
        Case(
            "a content type with a charset",
            changed(good, "application/json", "application/json; charset=utf-8"),
            "ok",
            source=CHOICE + "the content type is not signed, so it is not checked",
        ),
    ]
    return Suite("pusher", TEXT_KEY, cases)


def woocommerce() -> Suite:
    def keyed(key: str) -> Sign:
        return over_body("X-WC-Webhook-Signature", encode=b64, key=key)

    escaped = "a&amp;b&lt;c&gt;d&quot;e&#039;f"
    with_topic = send(keyed(TEXT_KEY)).with_headers({"X-WC-Webhook-Topic": "order.deleted"})
    cases = [
        *basic_cases(keyed(TEXT_KEY)),
        Case("a secret with HTML escapes", send(keyed(html.unescape(escaped))), "ok", secret=escaped),
        Case("a topic, which is not signed", with_topic, "ok"),
    ]
    return Suite("woocommerce", TEXT_KEY, cases)


def x_twitter() -> Suite:
    client_secret = "client-secret"
    sign = over_body("x-twitter-webhooks-signature", "sha256={sig}", b64)
    sign_oauth2 = over_body("x-twitter-webhooks-signature-oauth2", "sha256={sig}", b64, key=client_secret)
    alone, both = send(sign_oauth2), send(sign_oauth2, send(sign))
    oauth2_cases = [
        Case("only the OAuth 2.0 header", alone, "ok", secret=client_secret),
        Case("only the OAuth 2.0 header, tampered", with_other_body(alone), "mismatch", secret=client_secret),
        Case("only the OAuth 2.0 header, and the consumer secret", alone, "mismatch"),
        Case("both headers, and the client secret", both, "ok", secret=client_secret),
        Case("both headers, and the consumer secret", both, "ok"),
        Case("both headers, and another secret", both, "mismatch", secret="another"),
    ]
    source = CHOICE + "we read the OAuth 2.0 header, which only third parties describe"
    return Suite("x-twitter", TEXT_KEY, [*basic_cases(sign), *(replace(it, source=source) for it in oauth2_cases)])


def suites() -> list[Suite]:
    without_quirks = {
        "checkout-com": over_body("Cko-Signature"),
        "coinbase-commerce": over_body("X-CC-Webhook-Signature"),
        "gocardless": over_body("Webhook-Signature"),
        "notion": over_body("X-Notion-Signature", "sha256={sig}"),
        "quickbooks": over_body("intuit-signature", encode=b64),
        "terraform": over_body("X-TFE-Notification-Signature", digest="sha512"),
    }
    plain = [Suite(scheme, TEXT_KEY, basic_cases(sign)) for scheme, sign in without_quirks.items()]
    return [*plain, asana(), cal_com(), circleci(), easypost(), gitea(), mollie(), pusher(), woocommerce(), x_twitter()]

"""Schemes that sign the body with a private key, and send the signature in a header."""

import hashlib

from make_vectors import NOW
from reference import Request, Sign, Signed, b64, templated
from vector_marks import CHOICE

from ..cases import SAMPLE, Case, Suite, basic_cases, changed, send, window_cases, with_other_body, without_header
from ..certificates import certificate_pem, self_signed
from ..jws import compact_json, merged
from ..key_forms import base64_der, jwk, jwks, one_line_pem, pem, pkcs1_pem
from ..keys import P256, SHA1, SHA256, Compute, ec_key, ecdsa_der, ecdsa_fixed, ed25519_key, rsa_key, rsa_pkcs1

KEY_FORM = CHOICE + "a key may be given in a form that the vendor does not use"


def circle() -> Suite:
    key = ec_key(P256)
    headers = {"X-Circle-Signature": "{sig}", "X-Circle-Key-Id": "11111111-2222-4333-8444-555555555555"}
    sign = templated("{body}", headers, b64, ecdsa_der(key))
    cases = [*basic_cases(sign), Case("another key", send(sign), "mismatch", secret=base64_der(ec_key(P256, "other")))]
    return Suite("circle", base64_der(key), cases)


def ebay() -> Suite:
    def sender(compute: Compute, **changes: object) -> Sign:
        def sign(request: Request, _now: int) -> Signed:
            signature = b64(compute(request.body.encode()))
            fields = {"alg": "ecdsa", "kid": "key-1", "signature": signature, "digest": "SHA1"}
            value = b64(compact_json(merged(fields, changes)).encode())
            return Signed(request.with_headers({"X-EBAY-SIGNATURE": value}), request.body, value)

        return sign

    key = ec_key(P256)
    with_sha1 = ecdsa_der(key, SHA1)
    cases = [
        *basic_cases(sender(with_sha1)),
        Case("a header that is not JSON", SAMPLE.with_headers({"X-EBAY-SIGNATURE": b64(b"ecdsa")}), "malformed"),
        Case("no signature in the header", send(sender(with_sha1, signature=None)), "malformed"),
        Case("signed with SHA-256", send(sender(ecdsa_der(key, SHA256))), "mismatch"),
        Case(
            "a body that was serialised again",
            changed(send(sender(with_sha1)), '":42', '": 42'),
            "mismatch",
            source=CHOICE + "only the raw body verifies, where the vendor's library serialises it again",
        ),
    ]
    return Suite("ebay", one_line_pem(key), cases)


def github_ecdsa() -> Suite:
    key = ec_key(P256)
    identifier = hashlib.sha256(pem(key).encode()).hexdigest()
    headers = {"Github-Public-Key-Identifier": identifier, "Github-Public-Key-Signature": "{sig}"}
    sign = templated("{body}", headers, b64, ecdsa_der(key))
    copilots_headers = {name.replace("Github", "X-GitHub"): value for name, value in headers.items()}
    copilots = send(templated("{body}", copilots_headers, b64, ecdsa_der(key)))
    either_name = CHOICE + "Copilot's header names verify too, which secret scanning does not need"
    cases = [
        *basic_cases(sign),
        Case("Copilot's header names", copilots, "ok", source=either_name),
        Case("Copilot's header names, tampered", with_other_body(copilots), "mismatch", source=either_name),
        Case("both sets of header names", send(sign, copilots), "ok"),
        Case("a signature that is not DER", send(templated("{body}", headers, b64, ecdsa_fixed(key))), "mismatch"),
        Case(
            "the key in a certificate",
            send(sign),
            "ok",
            secret=certificate_pem(self_signed("Sender", key)),
            source=KEY_FORM,
        ),
    ]
    return Suite("github-ecdsa", pem(key), cases)


def kick() -> Suite:
    headers = {
        "Kick-Event-Message-Id": "01JMHZ0000000000000000TEST",
        "Kick-Event-Message-Timestamp": "{date}",
        "Kick-Event-Signature": "{sig}",
    }
    sign = templated("01JMHZ0000000000000000TEST.{date}.{body}", headers, b64, rsa_pkcs1(rsa_key()))
    good = send(sign)
    cases = [
        *basic_cases(sign),
        *window_cases(sign),
        Case("another message id", changed(good, "0000TEST", "0001TEST"), "mismatch"),
        Case("an event type, which is not signed", good.with_headers({"Kick-Event-Type": "channel.followed"}), "ok"),
    ]
    return Suite("kick", pem(rsa_key()), cases)


def telnyx() -> Suite:
    key = ed25519_key()
    sign = templated("{s}|{body}", {"Telnyx-Signature-Ed25519": "{sig}", "Telnyx-Timestamp": "{s}"}, b64, key.sign)
    cases = [
        *basic_cases(sign),
        *window_cases(sign, vendor_fixes="both"),
        Case("tampered time", changed(send(sign), str(NOW), str(NOW + 1)), "mismatch"),
    ]
    return Suite("telnyx", b64(key.public_key().public_bytes_raw()), cases)


def wechat_pay() -> Suite:
    key = rsa_key()
    certificate = self_signed("Platform", key)
    headers = {
        "Wechatpay-Nonce": "nonce1",
        "Wechatpay-Serial": f"{certificate.serial_number:X}",
        "Wechatpay-Signature": "{sig}",
        "Wechatpay-Timestamp": "{s}",
    }
    sign = templated("{s}\nnonce1\n{body}\n", headers, b64, rsa_pkcs1(key))
    no_line_feed = templated("{s}\nnonce1\n{body}", headers, b64, rsa_pkcs1(key))
    good = send(sign)
    cases = [
        *basic_cases(sign),
        *window_cases(sign),
        Case("a static public key", good.with_headers({"Wechatpay-Serial": "PUB_KEY_ID_01"}), "ok", secret=pem(key)),
        Case("a signature type", good.with_headers({"Wechatpay-Signature-Type": "WECHATPAY2-SHA256-RSA2048"}), "ok"),
        Case("signed with no final line feed", send(no_line_feed), "mismatch"),
        Case("another nonce", changed(good, "nonce1", "nonce2"), "mismatch"),
        Case("no nonce", without_header(good, "Wechatpay-Nonce"), "malformed"),
    ]
    return Suite("wechat-pay", certificate_pem(certificate), cases)


def wise() -> Suite:
    """The simplest RSA scheme, so it also has a vector for each form of key."""

    def sender(compute: Compute) -> Sign:
        return templated("{body}", {"X-Signature-SHA256": "{sig}"}, b64, compute)

    key = rsa_key()
    sign = sender(rsa_pkcs1(key))
    forms = {
        "PEM on one line": one_line_pem(key),
        "base64 DER": base64_der(key),
        "PKCS #1": pkcs1_pem(key),
        "a JWK": jwk(key),
        "a JWKS, after a key of another type": jwks(jwk(ec_key(P256)), jwk(key, alg="RS256")),
        "a certificate": certificate_pem(self_signed("Sender", key)),
    }
    cases = [
        *basic_cases(sign),
        Case("another key", send(sender(rsa_pkcs1(rsa_key("other")))), "mismatch"),
        Case("signed with SHA-1", send(sender(rsa_pkcs1(key, SHA1))), "mismatch"),
        *(Case(f"the key as {name}", send(sign), "ok", secret=form, source=KEY_FORM) for name, form in forms.items()),
    ]
    return Suite("wise", pem(key), cases)


def suites() -> list[Suite]:
    return [circle(), ebay(), github_ecdsa(), kick(), telnyx(), wechat_pay(), wise()]

"""Web Bot Auth: RFC 9421 with a tag, an expiry, and the address of the agent's keys."""

from dataclasses import replace

from make_vectors import NOW
from reference import JSON_BODY, Request, mac
from vector_marks import BY_NAME, CHOICE

from ..cases import DAY, Case, Suite, basic_cases, changed, send, window_cases
from ..key_forms import Key, jwk, jwks, thumbprint
from ..keys import P256, P384, SHA384, Compute, ec_key, ecdsa_fixed, ed25519_key, rsa_key, rsa_pkcs1, rsa_pss_sha512
from ..message_signatures import MessageSigner, quoted

AGENT = '"https://example.org"'
AGENT_MEMBER = '"signature-agent";key="sig1"'
PAGE = Request("GET", "https://example.com/page?x=1", {"Host": "example.com", "Signature-Agent": f"sig1={AGENT}"}, "")


def parameters(key: Key, algorithm: str = "ed25519") -> str:
    return f';keyid="{thumbprint(key)}";alg="{algorithm}";tag="web-bot-auth"'


def choice_cases(sign: MessageSigner) -> list[Case]:
    lifetime = CHOICE + "a signature lasts 24 hours at most, which the draft only advises"
    for_a_year = replace(sign, lifetime=365 * DAY)
    post = send(sign, replace(PAGE, method="POST", body=JSON_BODY)).with_headers({"Content-Type": "application/json"})
    unsigned_body = BY_NAME["a body that is not covered"]
    return [
        Case("a long life, after 24 hours", for_a_year(PAGE, NOW - DAY).request, "ok", source=lifetime),
        Case("a long life, a second later", for_a_year(PAGE, NOW - DAY - 1).request, "stale", source=lifetime),
        Case(
            "an agent whose key is not the label",
            send(replace(sign, label="sig2"), PAGE),
            "ok",
            source=CHOICE + "the key need not be the label, as in the draft's examples but not its rules",
        ),
        Case("a body that is not covered", post, "malformed", source=unsigned_body),
        Case(
            "a body that is not covered, allowed",
            post,
            "ok",
            options={"allow_unsigned_body": True},
            source=unsigned_body,
        ),
    ]


def named_key_cases(sign: MessageSigner) -> list[Case]:
    """The draft has a JWK's `alg` take the names of RFC 9421."""
    rsa, p256, p384 = rsa_key(), ec_key(P256), ec_key(P384)
    signers: dict[str, tuple[Key, Compute]] = {
        "rsa-pss-sha512": (rsa, rsa_pss_sha512(rsa)),
        "rsa-v1_5-sha256": (rsa, rsa_pkcs1(rsa)),
        "ecdsa-p256-sha256": (p256, ecdsa_fixed(p256)),
        "ecdsa-p384-sha384": (p384, ecdsa_fixed(p384, SHA384)),
    }
    sent = {
        name: send(replace(sign, compute=compute, parameters=parameters(key, name)), PAGE)
        for name, (key, compute) in signers.items()
    }
    paddings = [("rsa-pss-sha512", "rsa-v1_5-sha256"), ("rsa-v1_5-sha256", "rsa-pss-sha512")]
    return [
        *(Case(f"a key for {name}", sent[name], "ok", secret=jwk(key, alg=name)) for name, (key, _) in signers.items()),
        *(
            Case(f"{used} under a key for {own}", sent[used], "mismatch", secret=jwk(rsa, alg=own))
            for used, own in paddings
        ),
    ]


def suites() -> list[Suite]:
    key = ed25519_key()
    secret = jwk(key)
    sign = MessageSigner(key.sign, ('"@authority"', AGENT_MEMBER), parameters(key), 300, values={AGENT_MEMBER: AGENT})
    good = send(sign, PAGE)

    def with_parameters(old: str, new: str) -> Request:
        return send(replace(sign, parameters=sign.parameters.replace(old, new)), PAGE)

    def covering(*components: str) -> Request:
        return send(replace(sign, components=components), PAGE)

    bare = send(replace(sign, components=quoted("@authority", "signature-agent")), changed(PAGE, "sig1=", ""))
    with_rsa = replace(sign, compute=rsa_pss_sha512(rsa_key()), parameters=parameters(rsa_key(), "rsa-pss-sha512"))
    with_hmac = replace(
        sign, compute=mac(key=key.public_key().public_bytes_raw()), parameters=parameters(key, "hmac-sha256")
    )
    tampered = Case("another host", changed(good, "example.com", "example.net"), "mismatch")
    cases = [
        *basic_cases(sign, PAGE, tampered=tampered),
        *window_cases(sign, sample=PAGE),
        Case("another agent", changed(good, "example.org", "example.net"), "mismatch"),
        Case("another path, which is not signed", changed(good, "/page", "/other"), "ok"),
        Case("an agent as a bare string", bare, "ok"),
        Case("the whole URL in place of the authority", covering('"@target-uri"', AGENT_MEMBER), "ok"),
        Case("neither the authority nor the URL", covering('"@path"', AGENT_MEMBER), "malformed"),
        Case("an agent that is not covered", covering('"@authority"'), "malformed"),
        Case("no expires", send(replace(sign, lifetime=None), PAGE), "malformed"),
        Case("no keyid", with_parameters(f';keyid="{thumbprint(key)}"', ""), "malformed"),
        Case("another tag", with_parameters("web-bot-auth", "other"), "malformed"),
        Case("rsa-pss-sha512", send(with_rsa, PAGE), "ok", secret=jwk(rsa_key())),
        Case("the second key of a directory", good, "ok", secret=jwks(jwk(ed25519_key("other")), secret)),
        Case("an HMAC keyed with the public key", send(with_hmac, PAGE), "malformed"),
    ]
    return [Suite("web-bot-auth", secret, [*cases, *named_key_cases(sign), *choice_cases(sign)])]

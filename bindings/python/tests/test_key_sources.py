"""Fetching keys, from a TLS server on loopback."""

import base64
import json
import socket
import ssl
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
import trustme
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519

from countersign_http import Guard, Signer, Tenant, _fetch
from countersign_http.aws_lambda import protect
from countersign_http.testing import send_signed
from servers import in_this_process, wait_until

KEY = ed25519.Ed25519PrivateKey.generate()
PEM = KEY.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
PUBLIC = base64.urlsafe_b64encode(KEY.public_key().public_bytes_raw()).rstrip(b"=").decode()
JWK = {"kty": "OKP", "crv": "Ed25519", "kid": "one", "x": PUBLIC}
JWKS = json.dumps({"keys": [JWK]}).encode()
ORIGIN = {"origin": "https://localhost"}
SIGNER = Signer("rfc9421", PEM, key_id="one")


@contextmanager
def key_server(authority, answer, name="127.0.0.1"):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(tls)
    with in_this_process(answer, tls) as port:
        yield port


def route(guard):
    handler = protect(guard)(lambda event, context, verified: {"statusCode": 200, "verified": verified})
    return lambda signer=SIGNER, **request: send_signed(handler, signer, "/hook", body="{}", **request)


def route_for_jwks(port, **settings):
    url = f"https://127.0.0.1:{port}/keys?v=1"
    return route(Guard("rfc9421", jwks_url=url, allow_replays=True, **ORIGIN, **settings))


def test_requests_that_miss_together_share_one_fetch(authority, monkeypatch):
    paths, sent = [], threading.Semaphore(0)

    def answer(request):
        paths.append(request.path)
        for _ in range(8):
            sent.acquire(timeout=3)
        request.reply(JWKS)

    with key_server(authority, answer) as port, ThreadPoolExecutor(8) as threads:
        monkeypatch.setenv("HTTPS_PROXY", f"http://127.0.0.1:{port}")
        # A request that nothing woke would wait for this long.
        deliver = route_for_jwks(port, backend_timeout=3600)
        answers = [threads.submit(lambda: sent.release() or deliver()) for _ in range(8)]
        assert [it.result(30)["verified"].key_id for it in answers] == ["one"] * 8
    assert paths == ["/keys?v=1"]


@pytest.mark.parametrize(
    ("answer", "name", "reason"),
    [
        (lambda it: it.reply(JWKS) if it.path == "/moved" else it.reply(status=302, Location="/moved"), None, "302"),
        (lambda it: it.reply(JWKS + b" " * (256 << 10)), None, "longer than 256 KiB"),
        (lambda it: it.reply(JWKS, **{"Content-Length": len(JWKS) + 1}), None, "IncompleteRead"),
        (lambda it: it.reply(JWKS), "other.example", "certificate verify failed"),
    ],
    ids=["redirect", "size", "cut short", "name"],
)
def test_a_fetch_keeps_the_rules(authority, caplog, answer, name, reason):
    with key_server(authority, answer, name or "127.0.0.1") as port:
        assert route_for_jwks(port, backend_timeout=30)()["statusCode"] == 503
    assert reason in caplog.text


def test_a_server_that_drips_is_hung_up_on(authority, caplog):
    hung_up = threading.Event()

    def drip(request):
        request.reply(**{"Content-Length": 1000})
        with suppress(OSError):
            for _ in range(1000):
                request.wfile.write(b" ")
                time.sleep(0.1)
        hung_up.set()

    with key_server(authority, drip) as port:
        assert route_for_jwks(port)()["statusCode"] == 503
        assert hung_up.wait(30)
    assert "no answer came in 5 s" in caplog.text


def test_a_fetch_outlasts_its_request_so_that_the_retry_finds_the_key(authority):
    release = threading.Event()
    with key_server(authority, lambda it: release.wait(30) and it.reply(JWKS)) as port:
        deliver = route_for_jwks(port, backend_timeout=0.1)
        assert deliver()["statusCode"] == 503
        release.set()
        wait_until(lambda: deliver()["statusCode"] == 200, seconds=9)


@contextmanager
def pretend_network(monkeypatch, port, addresses):
    """Names get each list of addresses in turn, but every connection goes to the test's own server."""
    dialled, connect = [], socket.create_connection
    monkeypatch.setattr(_fetch, "resolve", lambda name: addresses.pop(0))
    monkeypatch.setattr(socket, "create_connection", lambda to, *_: dialled.append(to) or connect(("127.0.0.1", port)))
    yield dialled


@pytest.mark.parametrize(
    ("addresses", "status", "expected"),
    [(["127.0.0.1", "10.0.0.1", "fe80::1%1"], 503, []), (["10.0.0.1", "93.184.216.34"], 200, [("93.184.216.34", 443)])],
)
def test_a_strangers_host_is_reached_only_at_the_public_address_that_was_checked(
    authority, monkeypatch, addresses, status, expected
):
    key_id = "https://social.example/actor#key"
    pem = KEY.public_key().public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    actor = json.dumps({"publicKey": {"id": key_id, "publicKeyPem": pem.decode()}}).encode()

    def answer(request):
        request.reply(actor, **{"Content-Type": "application/activity+json"})

    with (
        key_server(authority, answer, "social.example") as port,
        pretend_network(monkeypatch, port, [addresses, ["127.0.0.1"]]) as dialled,
    ):
        deliver = route(Guard("mastodon", fetch_keys=True, backend_timeout=30, **ORIGIN))
        assert deliver(Signer("mastodon", PEM, key_id=key_id))["statusCode"] == status
    assert dialled == expected


@pytest.mark.parametrize(("is_trusted", "status"), [(True, 200), (False, 503)])
def test_paypals_certificate_must_chain_to_a_root_of_the_system(authority, monkeypatch, is_trusted, status):
    issuer = authority if is_trusted else trustme.CA()
    leaf = issuer.issue_cert("messageverificationcerts.paypal.com", key_type=trustme.KeyType.RSA)
    url = "https://api.paypal.com/v1/notifications/certs/CERT-1"
    signer = Signer("paypal", leaf.private_key_pem.bytes(), recipient="WH-1", key_id=url)
    guard = Guard(
        "paypal", fetch_keys=True, tenant_lookup=lambda _: Tenant("acme", recipient="WH-1"), backend_timeout=30
    )
    with (
        key_server(authority, lambda it: it.reply(leaf.cert_chain_pems[0].bytes()), "api.paypal.com") as port,
        pretend_network(monkeypatch, port, [["93.184.216.34"]]),
    ):
        assert route(guard)(signer)["statusCode"] == status


def test_your_own_source_is_cached():
    asked = []
    deliver = route(Guard("rfc9421", key_source=lambda key_id: asked.append(key_id) or json.dumps(JWK), **ORIGIN))
    assert [deliver()["statusCode"], deliver()["statusCode"], asked] == [200, 200, ["one"]]

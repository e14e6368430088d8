"""`Verifier`, `Signer` and `Guard`, with no framework."""

import contextlib
import copy
import email.message
import os
import pickle
import random
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from importlib import metadata

import httpx
import pytest
import starlette.datastructures
import werkzeug.datastructures
from django.http.request import HttpHeaders

from countersign_http import Credential, Definition, Guard, Rejected, Signer, Tenant, Verifier, _settings, schemes
from countersign_http.requests import Auth
from countersign_http.stores import Postgres, Redis, Sqlite
from servers import PROJECT, SECRET, sign

NOW = 1_740_000_000


def test_the_wheel_needs_nothing_and_serves_each_python():
    package = metadata.distribution("countersign-http")
    assert not package.requires
    assert "cp310-abi3" in package.read_text("WHEEL")


def test_a_verdict_says_what_was_signed():
    signed = Signer("standard-webhooks", SECRET).sign("café", now=NOW, nonce="msg_1")
    verified = Verifier("standard-webhooks", ["whsec_b3RoZXI=", SECRET]).verify(signed.body, signed.headers, now=NOW)
    assert (verified.scheme, verified.version, verified.key_index) == ("standard-webhooks", "v1", 1)
    assert (verified.nonce, verified.signed_at, verified.covers) == ("msg_1", NOW, {"body", "time", "nonce"})
    assert (signed.body, signed.url) == ("café".encode(), "")


def test_a_rejection_has_the_vendors_answer_and_survives_a_pickle():
    with pytest.raises(Rejected, match="not signed with this scheme") as caught:
        Verifier("shadowfeed", SECRET).verify(b"", {}, method="GET", url="/")
    again = pickle.loads(pickle.dumps(caught.value))
    assert (again.code, again.status, again.body) == ("missing_signature", 401, b'{"error":"invalid HMAC signature"}')


def test_a_signer_with_two_secrets_suits_either():
    signed = Signer("stripe", ["old", "new"]).sign(b"{}")
    assert all(Verifier("stripe", it).verify(signed.body, signed.headers) for it in ["old", "new"])


@pytest.mark.parametrize("scheme", ["shopify-oauth", "mailgun"])
def test_a_signature_may_be_in_the_query_or_the_body(scheme):
    signed = sign(scheme, "https://example.com/hook?shop=a", headers={"Content-Type": "application/json"})
    assert (signed.url, signed.body) != ("https://example.com/hook?shop=a", b"{}")
    assert Verifier(scheme, SECRET).verify(signed.body, signed.headers, method="POST", url=signed.url)


def test_a_definition_serves_as_a_scheme():
    acme = Definition((PROJECT / "examples/acme.toml").read_text())
    signed = Signer(acme, SECRET).sign(b"{}")
    assert Verifier(acme, SECRET).verify(signed.body, signed.headers).scheme == acme.id == "acme"
    assert Verifier(acme, SECRET).explain(signed.body + b"\n", signed.headers).causes[0].id != "unknown"
    assert repr(Guard(acme, SECRET)) == "<Guard scheme='acme'>"
    with pytest.raises(ValueError, match="line 1"):
        Definition("format = 7")


def test_an_explanation_gives_its_fix_as_an_argument():
    signed = sign("starship", "/orders", now=NOW)
    why = Verifier("starship", SECRET).explain(signed.body, signed.headers, method="POST", url="/api/orders", now=NOW)
    assert (why.ok, why.code, why.causes[0].id) == (False, "mismatch", "path_prefix")
    assert str(why).endswith("Pass mount_prefix='/api'.")
    assert why.signed_string.startswith(b"POST\n/api/orders\n")
    signed = sign("stripe", "/")
    assert [it.id for it in Verifier("stripe", SECRET).explain(b"", signed.headers).hints] == ["empty_body"]


def test_headers_come_in_any_container_with_their_bytes_intact():
    signed = Signer("twitch", SECRET).sign(b"{}", nonce="msg_é")
    wire = [(name.lower().encode(), value.encode()) for name, value in signed.headers.items()]
    latin_1 = [(name.decode(), value.decode("latin-1")) for name, value in wire]
    environ = {"HTTP_" + name.upper().replace("-", "_"): value for name, value in latin_1}
    message = email.message.Message()
    for name, value in latin_1:
        message[name] = value
    for headers in [
        signed.headers | {"absent": None, "odd": "\udcff\ud800"},
        iter(signed.headers.items()),
        [[*pair] for pair in wire],
        dict(wire),
        starlette.datastructures.Headers(raw=wire),
        httpx.Headers(wire),
        werkzeug.datastructures.EnvironHeaders(environ),
        HttpHeaders(environ),
        message,
    ]:
        assert Verifier("twitch", SECRET).verify(memoryview(signed.body), headers).nonce == "msg_é"


def test_a_repeat_in_a_frameworks_headers_is_not_hidden():
    signature = sign("github", "/").headers["X-Hub-Signature-256"].encode()
    both = [(b"x-hub-signature-256", signature), (b"x-hub-signature-256", b"sha256=00")]
    with pytest.raises(Rejected, match="repeated"):
        Verifier("github", SECRET).verify(b"{}", starlette.datastructures.Headers(raw=both))


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"body": {"id": 1}}, TypeError, r"not dict.*await request.body\(\)"),
        ({"headers": "t=1,v1=00"}, TypeError, "a mapping or a list of pairs, not str"),
        ({"headers": ["ab"]}, TypeError, r"\(name, value\) pair, not str"),
        ({"headers": {"a": 1}}, TypeError, "value must be str or bytes, not int"),
        ({"now": float("nan")}, ValueError, "seconds since 1970"),
        ({"now": -1}, ValueError, "seconds since 1970"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, text):
    with pytest.raises(error, match=text):
        Verifier("stripe", SECRET).verify(**{"body": b"", "headers": {}} | arguments)


def test_a_signer_never_guesses_a_method_or_url():
    with pytest.raises(ValueError, match="starship needs the request's method and url"):
        Signer("starship", SECRET).sign(b"{}", method="POST")


FAULTS = [
    (lambda: Verifier("strip", SECRET), "did you mean stripe"),
    (lambda: Verifier(SECRET, "stripe"), "it comes first"),
    (lambda: Verifier("stripe", None), "secret is missing"),
    (lambda: Verifier("stripe", []), "secret is missing"),
    (lambda: Verifier("stripe", ""), "is empty"),
    (lambda: Verifier("stripe", [SECRET, None]), "secret must be str or bytes, not NoneType"),
    (lambda: Verifier("discord", SECRET), "discord expects"),
    (lambda: Verifier("stripe", SECRET, windw=5), "did you mean window"),
    (lambda: Verifier("stripe", SECRET, secrets=[SECRET]), "secrets is not a setting"),
    (lambda: Verifier("stripe", SECRET, window=float("nan")), "window is not valid"),
    (lambda: Verifier("stripe", SECRET, window=10**30), "window is not valid"),
    (lambda: Verifier("stripe", SECRET, window={}), "window must be"),
    (lambda: Signer("github", [SECRET, "new"]), "room for only one"),
    (lambda: Guard("stripe"), "secret is missing"),
    (lambda: Guard("stripe", SECRET, key_lookup=lambda _: SECRET), "secret cannot be used with key_lookup"),
    (lambda: Guard("stripe", SECRET, tenant_lookup=print), "secret cannot be used with tenant_lookup"),
    (lambda: Definition("acme.toml"), "not its path"),
    (lambda: Guard("stripe", key_lookup={"id": SECRET}), "must be functions"),
    (lambda: Guard("stripe", SECRET, store=f"redis://:{SECRET}@host"), "countersign_http.stores, not str"),
    (lambda: Guard("stripe", SECRET, optional="no"), "optional must be true or false"),
    (lambda: Guard("stripe", SECRET, verify_token=SECRET), "needs handshakes"),
    (lambda: Guard("twilio", SECRET), "signs the full URL"),
    (lambda: Guard("github", SECRET, refuse_replays=True), "needs retention"),
    (lambda: Guard("paypal", fetch_keys=True), "recipient"),
    (lambda: Guard("rfc9421", jwks_url="http://127.0.0.1/"), "https"),
    (lambda: Tenant("acme"), "a secret or a recipient"),
    (lambda: Sqlite(f"postgres://app:{SECRET}@host"), "not a URL"),
    (lambda: Sqlite("/no/such/folder/replays.db"), "a directory that exists"),
    (lambda: Redis(f"redis://:{SECRET}@host"), "takes a client"),
    (lambda: Postgres(f"password {SECRET}"), "cannot be read"),
]


@pytest.mark.parametrize(("build", "text"), FAULTS)
def test_a_wrong_setting_is_a_value_error_that_shows_no_secret(build, text):
    with pytest.raises(ValueError, match=text) as caught:
        build()
    below_this_test = caught.tb.tb_next
    shown = traceback.TracebackException(caught.type, caught.value, below_this_test, capture_locals=True)
    assert SECRET[6:20] not in "".join(shown.format()) + repr(caught.value)


def test_no_object_shows_or_pickles_a_secret():
    signer = Signer("gitlab", SECRET)
    for holder in [
        Verifier("stripe", SECRET),
        signer,
        signer.sign(),
        Guard("stripe", SECRET),
        Tenant("acme", SECRET),
        Credential.rotated(SECRET, SECRET),
        Auth(signer, headers={"X-API-Secret": SECRET}),
        Postgres(f"postgresql://app:{SECRET}@127.0.0.1/app"),
    ]:
        assert SECRET[6:20] not in repr(holder) + str(holder)
        with pytest.raises(TypeError):
            pickle.dumps(holder)
        with contextlib.suppress(TypeError):
            assert SECRET[6:20].encode() not in pickle.dumps(holder, protocol=0)
    assert copy.deepcopy({"signer": signer})["signer"] is signer


@pytest.mark.parametrize(
    ("build", "typed"),
    [(Verifier, _settings.VerifierSettings), (Signer, _settings.SignerSettings), (Guard, _settings.GuardSettings)],
)
def test_each_typed_setting_is_one_of_the_librarys(build, typed):
    assert "stripe" in repr(build("stripe", SECRET, **dict.fromkeys(typed.__annotations__)))


def test_seconds_may_be_a_timedelta():
    signed = sign("stripe", "/", now=NOW)
    assert Verifier("stripe", SECRET, window=timedelta(hours=1)).verify(signed.body, signed.headers, now=NOW + 3600)


def test_a_doubtful_setting_is_warned_of():
    with pytest.warns(UserWarning, match="window has no effect"):
        Guard("github", SECRET, window=60)


def test_damaged_requests_are_only_ever_rejected():
    chance, junk = random.Random(1), ["", "\0", "\n", "é", "\udc80", ",", "=", "%", "9" * 30, " "]
    damage = lambda text: text[: chance.randint(0, len(text))] + chance.choice(junk) + text[chance.randint(0, 80) :]  # noqa: E731
    rejections = 0
    for scheme in schemes():
        try:
            signed = sign(scheme.id, "https://example.com/a?b=c", secret="0a" * 16, key_id="id")
        except ValueError:
            continue  # It needs another kind of key or body.
        verifier = Verifier(scheme.id, "0a" * 16)
        for _ in range(50):
            headers = {name: damage(value) for name, value in signed.headers.items()}
            try:
                verifier.verify(damage(signed.body.decode()), headers, method=damage("POST"), url=damage(signed.url))
            except Rejected:
                rejections += 1
    assert rejections > 3000


def test_one_verifier_serves_threads_and_a_forked_child():
    verifier, signed = Verifier("stripe", SECRET), sign("stripe", "/", bytes(100_000))
    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(lambda _: verifier.verify(signed.body, signed.headers), range(200)))
    if (child := os.fork()) == 0:
        os._exit(7 if verifier.verify(signed.body, signed.headers) else 1)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


@pytest.mark.parametrize(("size", "is_released"), [(1000, False), (50_000_000, True)])
def test_a_large_body_releases_the_gil(size, is_released):
    verifier, signed = Verifier("stripe", SECRET), sign("stripe", "/", bytes(size))
    gate, interval = threading.Lock(), sys.getswitchinterval()
    gate.acquire()
    has_run = []
    other = threading.Thread(target=lambda: has_run.append(gate.acquire()))
    # The other thread then runs only when this one lets go.
    sys.setswitchinterval(1000)
    try:
        other.start()
        gate.release()
        for _ in range(20):
            verifier.verify(signed.body, signed.headers)
        assert bool(has_run) == is_released
    finally:
        sys.setswitchinterval(interval)
        other.join()

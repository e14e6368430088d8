"""What `protect` does alike in each framework, on a real server."""

import hashlib
import json
import os
import socket
import subprocess
import time
import uuid
from datetime import datetime, timezone
from urllib.parse import urlencode

import pytest
import standardwebhooks
import stripe
from slack_sdk.signature import SignatureVerifier
from twilio.request_validator import RequestValidator

from servers import BINARY, SECRET, gunicorn, sign, uvicorn

ASYNC_VIEWS = {"ASYNC_VIEWS": "1"}
FRAMEWORKS = {
    "fastapi": lambda: uvicorn("on_fastapi:app"),
    "starlette": lambda: uvicorn("on_starlette:app"),
    "asgi": lambda: uvicorn("on_asgi:app"),
    "flask": lambda: gunicorn("on_flask:app", "--threads=4"),
    "wsgi": lambda: gunicorn("on_wsgi:app", "--threads=4"),
    "django": lambda: gunicorn("on_django:wsgi", "--threads=4"),
    "django async": lambda: uvicorn("on_django:asgi", env=ASYNC_VIEWS),
    "django sync under asgi": lambda: uvicorn("on_django:asgi"),
    "django async under wsgi": lambda: gunicorn("on_django:wsgi", "--threads=4", env=ASYNC_VIEWS),
    "lambda": lambda: gunicorn("on_lambda:app", "--threads=4"),
}


@pytest.fixture(scope="module", params=FRAMEWORKS)
def server(request):
    with FRAMEWORKS[request.param]() as server:
        yield server


def digest(body):
    return hashlib.sha256(body).hexdigest()


@pytest.mark.parametrize("scheme", ["shadowfeed", "data-contract", "sheen", "starship", "stripe", "standard-webhooks"])
def test_probe_passes(server, scheme):
    command = [BINARY, "probe", "--scheme", scheme, "--secret-env=SECRET", "-d", '{"a":1}', f"{server.url}/{scheme}/a"]
    run = subprocess.run(command, env=os.environ | {"SECRET": SECRET}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_conform_passes_with_a_body_on_get_and_odd_targets(server):
    url = f"{server.url}/shadowfeed/a"
    command = [BINARY, "conform", "--scheme=shadowfeed", "--secret-env=SECRET", "--cases=130", "--url", url]
    run = subprocess.run(command, env=os.environ | {"SECRET": SECRET}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


@pytest.mark.parametrize("body", [b"", b'{ "a" :1}\r\n', bytes(range(256)) * 4000], ids=["empty", "json", "large"])
def test_the_handler_gets_the_very_bytes(server, body):
    answer = server.deliver(sign("stripe", "/stripe/a", body)).json()
    assert (answer["verified"]["scheme"], answer["body"]) == ("stripe", digest(body))


def test_a_chunked_body_verifies(server):
    signed = sign("stripe", "/stripe/a", b"one, two")
    assert server.send(signed.url, iter([b"one, ", b"two"]), signed.headers).json()["body"] == digest(b"one, two")


@pytest.mark.parametrize("rest", ["a%2Fb%2f", "caf%C3%A9/%41", "a//b;c=d/", "a?z=1&a=%2b+&z=&%FF", "a?x=[|]"])
def test_the_target_is_verified_as_it_was_sent(server, rest):
    assert server.deliver(sign("starship", f"/starship/{rest}")).status == 200


def test_a_header_is_verified_as_it_was_sent(server):
    assert server.deliver(sign("standard-webhooks", "/standard-webhooks/a", nonce="msg_é")).status == 200


def test_a_rejection_is_the_vendors_own(server):
    answer = server.send("/data-contract/a", b"{")
    assert (answer.status, answer.headers["content-type"]) == (401, "application/json")
    assert answer.json()["error"]["code"] == "INVALID_SIGNATURE"


def test_a_body_over_the_limit_is_refused(server):
    assert server.deliver(sign("github", "/small/a", bytes(100))).status == 200
    signed = sign("github", "/small/a", bytes(101))
    assert server.deliver(signed).status == 413
    assert server.send(signed.url, iter([signed.body]), signed.headers).status == 413


def test_handshakes_are_answered(server):
    challenge = json.dumps({"type": "url_verification", "challenge": "abc"})
    assert b"abc" in server.deliver(sign("slack", "/slack/a", challenge)).body
    check = "/meta/a?hub.mode=subscribe&hub.challenge=123&hub.verify_token="
    assert server.send(check + "token", method="GET").body == b"123"
    assert server.send(check + "wrong", method="GET").status == 403


def test_an_optional_guard_refuses_only_a_bad_signature(server):
    answer = server.send("/optional/a", b"unsigned").json()
    assert (answer["verified"], answer["body"]) == (None, digest(b"unsigned"))
    assert server.deliver(sign("stripe", "/optional/a")).json()["verified"]
    assert server.deliver(sign("stripe", "/optional/a", secret="wrong")).status == 401


def test_keys_are_looked_up_by_id(server):
    def call(key_id):
        return server.deliver(sign("starship", "/keys/a", key_id=key_id))

    assert call("shop").json()["verified"].items() >= {"key_id": "shop", "key_index": 1}.items()
    assert call("legacy").json()["verified"] is None
    assert (call("stranger").status, call("broken").status) == (401, 503)
    assert "ConnectionError: the database is down" in server.log()


def test_a_tenant_is_looked_up_from_the_frameworks_request(server):
    assert server.deliver(sign("github", "/tenants/acme")).json()["verified"]["tenant"] == "Acme"
    assert server.deliver(sign("github", "/tenants/other")).status == 401


def test_a_retry_gets_in_until_the_handler_succeeds(server):
    signed = sign("standard-webhooks", "/standard-webhooks/a")
    statuses = [server.deliver(signed, x_answer=it).status for it in ["raise", 422, 200, 200]]
    assert statuses == [500, 422, 200, 401]


def test_an_event_is_handled_once(server):
    body = json.dumps({"id": (event_id := f"evt_{uuid.uuid4().hex}")})
    assert server.deliver(sign("stripe", "/events/a", body)).json()["verified"]["event_id"] == event_id
    assert server.deliver(sign("stripe", "/events/a", body, now=time.time() - 5)).json() == {"duplicate": True}


def test_a_method_override_is_refused(server):
    assert server.deliver(sign("starship", "/starship/a"), x_http_method_override="DELETE").status == 401


def test_a_rejection_is_explained_in_the_log(server):
    signed = sign("starship", "/explained")
    assert server.send("/starship/explained", signed.body, signed.headers).status == 401
    assert "Pass mount_prefix='/starship'." in server.log()
    assert SECRET not in server.log()


def test_deliveries_from_the_official_packages_pass(server):
    body, now = json.dumps({"id": "evt_1", "text": "café ☕"}, ensure_ascii=False), datetime.now(timezone.utc)
    seconds, message_id = str(int(now.timestamp())), uuid.uuid4().hex
    deliveries = {
        "stripe": {"Stripe-Signature": stripe.WebhookSignature.generate_signature_header(body, SECRET)},
        "standard-webhooks": {
            "webhook-id": message_id,
            "webhook-timestamp": seconds,
            "webhook-signature": standardwebhooks.Webhook(SECRET).sign(message_id, now, body),
        },
        "slack": {
            "X-Slack-Request-Timestamp": seconds,
            "X-Slack-Signature": SignatureVerifier(SECRET).generate_signature(timestamp=seconds, body=body),
        },
    }
    for scheme, headers in deliveries.items():
        assert server.send(f"/{scheme}/a", body.encode(), headers).json()["verified"]["scheme"] == scheme
        assert server.send(f"/{scheme}/a", body.encode() + b" ", headers).status == 401


def test_twilios_package_passes_at_the_allowed_origin_alone(server):
    form = {"From": "+15550100", "Body": "café & tea", "Empty": ""}

    def status(host):
        signature = RequestValidator(SECRET).compute_signature(f"https://{host}/twilio/a?b=c", form)
        headers = {"X-Twilio-Signature": signature, "Content-Type": "application/x-www-form-urlencoded"}
        return server.send(
            "/twilio/a?b=c", urlencode(form), headers | {"Host": host, "X-Forwarded-Proto": "https"}
        ).status

    assert status("example.com") == 200
    assert status("staging.example.com") in (401, 403)


@pytest.mark.parametrize(
    ("start", "received"),
    [
        (lambda: uvicorn("on_starlette:app", "--root-path=/api"), "/starship/a%2Fb"),
        (lambda: uvicorn("on_django:asgi", "--root-path=/api"), "/starship/a%2Fb"),
        (lambda: gunicorn("on_flask:app", env={"SCRIPT_NAME": "/api"}), "/api/starship/a%2Fb"),
        (lambda: gunicorn("on_django:wsgi", env={"SCRIPT_NAME": "/api"}), "/api/starship/a%2Fb"),
    ],
    ids=["starlette", "django asgi", "flask", "django wsgi"],
)
def test_a_prefix_is_part_of_the_path_that_was_sent(start, received):
    with start() as server:
        for signed_path, status in [("/api/starship/a%2Fb", 200), ("/starship/a%2Fb", 401)]:
            signed = sign("starship", signed_path)
            assert server.send(received, signed.body, signed.headers).status == status


def test_a_body_that_stalls_gets_408_and_the_loop_goes_on():
    with uvicorn("on_fastapi:app") as server, socket.create_connection(("127.0.0.1", server.port), 60) as stalled:
        signature = sign("github", "/").headers["X-Hub-Signature-256"]
        head = f"POST /small/a HTTP/1.1\r\nHost: a\r\nX-Hub-Signature-256: {signature}\r\nContent-Length: 2\r\n\r\n"
        stalled.sendall(head.encode() + b"{")
        assert server.deliver(sign("github", "/small/a")).status == 200
        assert stalled.recv(1000).startswith(b"HTTP/1.1 408")
        assert "Traceback" not in server.log()

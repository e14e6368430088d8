"""The routes that every framework's app has, each under `/NAME/...`, and their one handler."""

import hashlib
import logging
import os

from countersign_http import Credential, Guard, Tenant, stores

SECRET = os.environ["SECRET"]
logging.basicConfig(level=logging.INFO)


def store():
    kind, place = os.environ.get("STORE"), os.environ.get("STORE_AT")
    if kind == "sqlite":
        return stores.Sqlite(place)
    if kind in ("redis", "async redis"):
        import redis.asyncio

        return stores.Redis((redis if kind == "redis" else redis.asyncio).Redis.from_url(place))
    return stores.Postgres(place) if kind == "postgres" else None


def find_key(key_id):
    if key_id == "broken":
        raise ConnectionError("the database is down")
    return {"shop": ["another secret", SECRET], "legacy": Credential.signing_off()}.get(key_id)


def find_tenant(request):
    if isinstance(request, dict):
        path = request.get("path") or request["PATH_INFO"]
    else:
        path = request.url.path if hasattr(request, "path_params") else request.path
    return Tenant("Acme", SECRET) if path.endswith("/acme") else None


STORE = store()
GUARDS = {
    "shadowfeed": Guard("shadowfeed", SECRET, store=STORE),
    "data-contract": Guard("data-contract", SECRET),
    "sheen": Guard("sheen", SECRET),
    "starship": Guard("starship", SECRET, explain=True),
    "stripe": Guard("stripe", SECRET),
    "standard-webhooks": Guard("standard-webhooks", SECRET, store=STORE),
    "slack": Guard("slack", SECRET, handshakes=True),
    "meta": Guard("meta", SECRET, handshakes=True, verify_token="token"),
    "twilio": Guard("twilio", SECRET, trust_forwarded=["x-forwarded-proto"], allow_origin=["https://example.com"]),
    "optional": Guard("stripe", SECRET, optional=True),
    "small": Guard("github", SECRET, max_body=100, body_timeout=1),
    "keys": Guard("starship", key_lookup=find_key),
    "tenants": Guard("github", tenant_lookup=find_tenant),
    "events": Guard("stripe", SECRET, once_per_event=True, store=STORE),
}


def handle(verified, body, asked_for):
    """The status and the JSON to answer with. `asked_for` is the header X-Answer."""
    if asked_for == "raise":
        raise RuntimeError("the handler failed")
    names = ["scheme", "key_id", "key_index", "tenant", "event_id"]
    verdict = verified and {name: getattr(verified, name) for name in names}
    return int(asked_for or 200), {"verified": verdict, "body": hashlib.sha256(body).hexdigest(), "pid": os.getpid()}

"""A second implementation of the catalogue's signing rules, which shares no code with the crate."""

import base64
import hashlib
import hmac
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from urllib.parse import parse_qsl, quote, urlsplit

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

TEXT_KEY = "test-secret"
KEY_BYTES = hashlib.sha256(b"countersign vectors").digest()
ED25519 = ed25519.Ed25519PrivateKey.from_private_bytes(KEY_BYTES)
P256 = ec.derive_private_key(int.from_bytes(KEY_BYTES, "big"), ec.SECP256R1())
JSON_BODY = '{"event":"café.opened","amount":42}'


@dataclass(frozen=True)
class Request:
    method: str = "POST"
    url: str = "https://example.com/hooks/in?x=1"
    headers: dict[str, str] = field(default_factory=dict)
    body: str = JSON_BODY

    def with_headers(self, headers: dict[str, str]) -> "Request":
        return replace(self, headers=self.headers | headers)


@dataclass(frozen=True)
class Signed:
    request: Request
    canonical: str
    signature: str


Sign = Callable[[Request, int], Signed]


@dataclass(frozen=True)
class Scheme:
    sign: Sign
    secret: str = TEXT_KEY
    window: int | None = None
    sample: Request = Request()
    # Text in the sample that the signature covers, and what to change it to.
    tamper: tuple[str, str] = ("42", "43")


def b64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def b64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def mac(digest: str = "sha256", key: bytes = TEXT_KEY.encode()) -> Callable[[bytes], bytes]:
    return lambda message: hmac.digest(key, message, digest)


def ecdsa(message: bytes) -> bytes:
    return P256.sign(message, ec.ECDSA(hashes.SHA256(), deterministic_signing=True))


def date(now: int, pattern: str) -> str:
    return datetime.fromtimestamp(now, timezone.utc).strftime(pattern)


def templated(
    message: str,
    headers: dict[str, str],
    encode: Callable[[bytes], str] = bytes.hex,
    compute: Callable[[bytes], bytes] = mac(),
) -> Sign:
    def sign(request: Request, now: int) -> Signed:
        values = {"s": now, "ms": now * 1000, "date": date(now, "%Y-%m-%dT%H:%M:%SZ"), "id": "msg_1"}
        canonical = message.format(body=request.body, url=request.url, method=request.method, **values)
        signature = encode(compute(canonical.encode()))
        written = {name: value.format(sig=signature, **values) for name, value in headers.items()}
        return Signed(request.with_headers(written), canonical, signature)

    return sign


def standard_webhooks(prefix: str, version: str = "v1", compute: Callable[[bytes], bytes] = mac(key=KEY_BYTES)) -> Sign:
    headers = {f"{prefix}-id": "{id}", f"{prefix}-timestamp": "{s}", f"{prefix}-signature": version + ",{sig}"}
    return templated("{id}.{s}.{body}", headers, b64, compute)


def shopify_query(parameter: str, separator: str) -> Sign:
    def sign(request: Request, now: int) -> Signed:
        url = f"{request.url}&timestamp={now}"
        canonical = separator.join(sorted(f"{name}={value}" for name, value in parse_qsl(urlsplit(url).query)))
        signature = mac()(canonical.encode()).hex()
        return Signed(replace(request, url=f"{url}&{parameter}={signature}"), canonical, signature)

    return sign


def twilio(request: Request, _now: int) -> Signed:
    canonical = request.url + "".join(name + value for name, value in sorted(parse_qsl(request.body)))
    signature = b64(mac("sha1")(canonical.encode()))
    return Signed(request.with_headers({"X-Twilio-Signature": signature}), canonical, signature)


def linear(request: Request, now: int) -> Signed:
    stamped = replace(request, body=json.dumps(json.loads(request.body) | {"webhookTimestamp": now * 1000}))
    return templated("{body}", {"Linear-Signature": "{sig}"})(stamped, now)


def mailgun(request: Request, now: int) -> Signed:
    canonical = f"{now}token-one"
    signature = mac()(canonical.encode()).hex()
    fields = {"timestamp": str(now), "token": "token-one", "signature": signature}
    return Signed(replace(request, body=json.dumps({"signature": fields, "event-data": {}})), canonical, signature)


def adyen(request: Request, _now: int) -> Signed:
    items, messages = [], []
    for reference, value in [("psp-1", 1000), ("psp-2", 4242)]:
        message = f"{reference}::Shop:order:7:{value}:EUR:AUTHORISATION:true"
        messages.append((message, b64(mac(key=KEY_BYTES)(message.encode()))))
        item = {
            "additionalData": {"hmacSignature": messages[-1][1]},
            "amount": {"value": value, "currency": "EUR"},
            "pspReference": reference,
            "merchantAccountCode": "Shop",
            "merchantReference": "order:7",
            "eventCode": "AUTHORISATION",
            "success": "true",
        }
        items.append({"NotificationRequestItem": item})
    return Signed(replace(request, body=json.dumps({"live": "false", "notificationItems": items})), *messages[0])


def rfc9421(request: Request, now: int, extra: str = "", covers_body: bool = True) -> Signed:
    digest = f"sha-256=:{b64(hashlib.sha256(request.body.encode()).digest())}:"
    url = urlsplit(request.url)
    lines = {"@method": request.method, "@authority": url.netloc, "@path": url.path, "@query": f"?{url.query}"}
    lines |= {"content-digest": digest} if covers_body else {}
    parameters = "(" + " ".join(f'"{name}"' for name in lines) + f');created={now};keyid="key-1"{extra}'
    canonical = "\n".join(f'"{name}": {value}' for name, value in (lines | {"@signature-params": parameters}).items())
    signature = b64(mac(key=KEY_BYTES)(canonical.encode()))
    headers = {"Content-Digest": digest, "Signature-Input": f"sig1={parameters}", "Signature": f"sig1=:{signature}:"}
    return Signed(request.with_headers(headers), canonical, signature)


def sigv4(request: Request, now: int, presigned: bool = False, payload: str | None = None) -> Signed:
    time = date(now, "%Y%m%dT%H%M%SZ")
    scope = f"{time[:8]}/eu-west-1/execute-api/aws4_request"
    url = urlsplit(request.url)
    pairs, headers = parse_qsl(url.query), {"host": url.netloc}
    headers |= {"x-amz-content-sha256": payload} if payload else {}
    if presigned:
        fields = {"Algorithm": "AWS4-HMAC-SHA256", "Credential": f"KEY1/{scope}", "Date": time, "Expires": "300"}
        pairs += [(f"X-Amz-{name}", value) for name, value in (fields | {"SignedHeaders": "host"}).items()]
    else:
        headers["x-amz-date"] = time
    query = "&".join(f"{name}={quote(value, safe='')}" for name, value in sorted(pairs))
    lines = [request.method, url.path, query, *(f"{name}:{value}" for name, value in headers.items()), ""]
    lines += [";".join(headers), payload or hashlib.sha256(request.body.encode()).hexdigest()]
    canonical = "\n".join(["AWS4-HMAC-SHA256", time, scope, hashlib.sha256("\n".join(lines).encode()).hexdigest()])
    key = f"AWS4{TEXT_KEY}".encode()
    for step in [*scope.split("/"), canonical]:
        key = mac(key=key)(step.encode())
    if presigned:
        request = replace(request, url=f"https://{url.netloc}{url.path}?{query}&X-Amz-Signature={key.hex()}")
    else:
        names = ";".join(headers)
        headers["Authorization"] = f"AWS4-HMAC-SHA256 Credential=KEY1/{scope}, SignedHeaders={names}, Signature={key.hex()}"
    return Signed(request.with_headers(headers), canonical, key.hex())


def over_body(header: str, prefix: str = "", encode: Callable[[bytes], str] = bytes.hex, digest: str = "sha256") -> Scheme:
    return Scheme(templated("{body}", {header: prefix + "{sig}"}, encode, mac(digest)))


def timed(window: int, message: str, headers: dict[str, str], encode: Callable[[bytes], str] = bytes.hex) -> Scheme:
    return Scheme(templated(message, headers, encode), window=window)


ED25519_PUBLIC = ED25519.public_key().public_bytes_raw()
P256_PUBLIC = P256.public_key().public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
SHOP = Request("GET", "/proxy?shop=example.myshopify.com&amount=42", body="")
FORM = Request(headers={"Content-Type": "application/x-www-form-urlencoded"}, body="To=%2B15550100&Body=pay+42")
SENDGRID = "X-Twilio-Email-Event-Webhook-"
TWITCH = "Twitch-Eventsub-Message-"
BOX = {"box-signature-version": "1", "box-signature-algorithm": "HmacSHA256", "box-delivery-timestamp": "{date}"}

SCHEMES = {
    "adyen": Scheme(adyen, KEY_BYTES.hex(), tamper=("4242", "4243")),
    "adyen-header": Scheme(templated("{body}", {"HmacSignature": "{sig}"}, b64, mac(key=KEY_BYTES)), KEY_BYTES.hex()),
    "atlassian": over_body("X-Hub-Signature", "sha256="),
    "aws-sigv4": Scheme(sigv4, window=300),
    "aws-sigv4-query": Scheme(lambda request, now: sigv4(request, now, presigned=True), window=300),
    "box": timed(600, "{body}{date}", BOX | {"box-signature-primary": "{sig}"}, b64),
    "calendly": timed(180, "{s}.{body}", {"Calendly-Webhook-Signature": "t={s},v1={sig}"}),
    "discord": Scheme(
        templated("{s}{body}", {"X-Signature-Ed25519": "{sig}", "X-Signature-Timestamp": "{s}"}, compute=ED25519.sign),
        ED25519_PUBLIC.hex(),
        300,
    ),
    "docusign": over_body("X-DocuSign-Signature-1", encode=b64),
    "dropbox": over_body("X-Dropbox-Signature"),
    "github": over_body("X-Hub-Signature-256", "sha256="),
    "github-sha1": over_body("X-Hub-Signature", "sha1=", digest="sha1"),
    "hubspot-v3": timed(
        300, "{method}{url}{body}{ms}", {"X-HubSpot-Signature-v3": "{sig}", "X-HubSpot-Request-Timestamp": "{ms}"}, b64
    ),
    "intercom": over_body("X-Hub-Signature", "sha1=", digest="sha1"),
    "lemon-squeezy": over_body("X-Signature"),
    "line": over_body("x-line-signature", encode=b64),
    "linear": Scheme(linear, window=60),
    "mailgun": Scheme(mailgun, window=300, tamper=("token-one", "token-two")),
    "meta": over_body("X-Hub-Signature-256", "sha256="),
    "microsoft-teams": Scheme(templated("{body}", {"Authorization": "HMAC {sig}"}, b64, mac(key=KEY_BYTES)), b64(KEY_BYTES)),
    "mux": timed(300, "{s}.{body}", {"Mux-Signature": "t={s},v1={sig}"}),
    "paddle": timed(300, "{s}:{body}", {"Paddle-Signature": "ts={s};h1={sig}"}),
    "pagerduty": over_body("X-PagerDuty-Signature", "v1="),
    "paystack": over_body("x-paystack-signature", digest="sha512"),
    "razorpay": over_body("X-Razorpay-Signature"),
    "rfc9421": Scheme(rfc9421, b64(KEY_BYTES), 300),
    "sanity": timed(300, "{ms}.{body}", {"sanity-webhook-signature": "t={ms},v1={sig}"}, b64url),
    "sendgrid": Scheme(
        templated("{s}{body}", {SENDGRID + "Signature": "{sig}", SENDGRID + "Timestamp": "{s}"}, b64, ecdsa),
        b64(P256_PUBLIC),
        300,
    ),
    "sentry": over_body("Sentry-Hook-Signature"),
    "shopify": over_body("X-Shopify-Hmac-Sha256", encode=b64),
    "shopify-app-proxy": Scheme(shopify_query("signature", ""), window=90, sample=SHOP, tamper=("amount=42", "amount=43")),
    "shopify-oauth": Scheme(shopify_query("hmac", "&"), window=90, sample=SHOP, tamper=("amount=42", "amount=43")),
    "slack": timed(300, "v0:{s}:{body}", {"X-Slack-Signature": "v0={sig}", "X-Slack-Request-Timestamp": "{s}"}),
    "square": Scheme(templated("{url}{body}", {"x-square-hmacsha256-signature": "{sig}"}, b64)),
    "standard-webhooks": Scheme(standard_webhooks("webhook"), f"whsec_{b64(KEY_BYTES)}", 300),
    "stripe": timed(300, "{s}.{body}", {"Stripe-Signature": "t={s},v1={sig}"}),
    "svix": Scheme(standard_webhooks("svix"), f"whsec_{b64(KEY_BYTES)}", 300),
    "twilio": Scheme(twilio, sample=FORM),
    "twitch": timed(
        600,
        "{id}{date}{body}",
        {TWITCH + "Id": "{id}", TWITCH + "Timestamp": "{date}", TWITCH + "Signature": "sha256={sig}"},
    ),
    "typeform": over_body("Typeform-Signature", "sha256=", b64),
    "vercel": over_body("x-vercel-signature", digest="sha1"),
    "workos": timed(180, "{ms}.{body}", {"WorkOS-Signature": "t={ms}, v1={sig}"}),
    "xero": over_body("x-xero-signature", encode=b64),
    "zoom": timed(300, "v0:{s}:{body}", {"x-zm-signature": "v0={sig}", "x-zm-request-timestamp": "{s}"}),
}

"""The vectors of each scheme. Every module has a `suites` function, which gives one suite for each file."""

from ..cases import Suite
from . import (
    apple_app_store,
    aws_sns,
    hmac_over_body,
    hmac_over_url,
    hmac_with_time,
    jwt_public_key,
    jwt_shared_secret,
    mastodon,
    no_hmac,
    paypal,
    public_key_headers,
    rfc9421,
    sigv4_no_expiry,
    standard_webhooks_v2a,
    truelayer,
    web_bot_auth,
)


def suites() -> list[Suite]:
    return [
        *apple_app_store.suites(),
        *aws_sns.suites(),
        *hmac_over_body.suites(),
        *hmac_over_url.suites(),
        *hmac_with_time.suites(),
        *jwt_public_key.suites(),
        *jwt_shared_secret.suites(),
        *mastodon.suites(),
        *no_hmac.suites(),
        *paypal.suites(),
        *public_key_headers.suites(),
        *rfc9421.suites(),
        *sigv4_no_expiry.suites(),
        *standard_webhooks_v2a.suites(),
        *truelayer.suites(),
        *web_bot_auth.suites(),
    ]

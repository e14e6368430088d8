"""Sign what `httpx2` sends."""

import httpx2

from ._httpx_flow import Flow

__all__ = ["Auth"]


class Auth(Flow, httpx2.Auth):
    """Signs each request of a `Client` or an `AsyncClient`. A body that is a stream is read into memory first.

    A redirect is followed without the signature, and without `headers`. That needs httpx2's own transport: with
    any other, leave `follow_redirects` off.

        httpx2.post(url, json=order, auth=Auth(Signer("sheen", secret)))

    Args:
        signer: The scheme and the secret.
        headers: Credentials that go beside the signature, such as Starship's X-API-Secret.
    """

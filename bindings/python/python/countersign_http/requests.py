"""Sign what `requests` sends."""

from typing import Any

import requests.auth
from requests.structures import CaseInsensitiveDict
from urllib3.util import parse_url

from ._clients import Signing, origin

__all__ = ["Auth"]


class Auth(Signing, requests.auth.AuthBase):
    """Signs each request. A body that is a file or an iterator is read into memory first.

    A redirect is followed without the signature, and without `headers`.

        requests.post(url, json=order, auth=Auth(Signer("sheen", secret)))

    Args:
        signer: The scheme and the secret.
        headers: Credentials that go beside the signature, such as Starship's X-API-Secret.
    """

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if not isinstance(request, requests.PreparedRequest):
            raise TypeError("this Auth is for requests: for httpx, use countersign_http.httpx.Auth")
        body = _buffer(request)
        # urllib3 escapes a URL once more as it sends it. This is the form that it leaves alone.
        url = parse_url(request.url or "")
        request.url = url.url
        sent_to = origin(url.scheme or "", url.host or "", url.port)

        unsigned, headers = request.copy(), request.headers.copy()
        headers.update(self._headers)
        signed = self._signer.sign(body, headers, method=request.method, url=sent_to + request.path_url)
        request.url = url._replace(query=parse_url(signed.url).query).url
        request.headers = CaseInsensitiveDict({name: _latin_1(value) for name, value in signed.headers.items()})
        request.body = signed.body or None

        def unsign_for_redirect(response: requests.Response, **_: Any) -> None:
            """The next request is a copy of this one."""
            if response.is_redirect:
                for sent in (request, response.request):
                    sent.headers, sent.body = unsigned.headers.copy(), unsigned.body

        request.hooks["response"].append(unsign_for_redirect)
        return request


def _buffer(request: requests.PreparedRequest) -> bytes:
    """Replaces the body with the bytes that it would send."""
    body: Any = request.body or b""
    if not isinstance(body, str | bytes | bytearray | memoryview):
        chunks = [body.read()] if hasattr(body, "read") else body
        body = b"".join(chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
        request.headers.pop("Transfer-Encoding", None)
        # A redirect would otherwise try to rewind the bytes.
        vars(request)["_body_position"] = None
    data = body.encode() if isinstance(body, str) else bytes(body)
    request.body = data or None
    request.prepare_content_length(request.body)
    return data


def _latin_1(value: str) -> str:
    """`http.client` sends a header as Latin-1."""
    return value.encode("utf-8", "surrogateescape").decode("latin-1")

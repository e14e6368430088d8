"""Signing for `httpx` and `httpx2`, which have the same classes under two names.

A client follows redirects out of an auth's sight, with a copy of the request that it has just sent. So the
signature is taken off that request as soon as the `trace` extension reports a redirect's head.
"""

from collections.abc import AsyncGenerator, Generator
from typing import Any

from ._clients import Signing, origin


class Flow(Signing):
    def sync_auth_flow(self, request: Any) -> Generator[Any, Any, None]:
        request.read()
        attempt, users_trace = _Attempt(self, request), request.extensions.get("trace")

        def trace(event: str, details: dict[str, Any]) -> None:
            attempt.note(event, details)
            if users_trace:
                users_trace(event, details)

        attempt.request.extensions["trace"] = trace
        attempt.finish((yield attempt.request))

    async def async_auth_flow(self, request: Any) -> AsyncGenerator[Any, Any]:
        await request.aread()
        attempt, users_trace = _Attempt(self, request), request.extensions.get("trace")

        async def trace(event: str, details: dict[str, Any]) -> None:
            attempt.note(event, details)
            if users_trace:
                await users_trace(event, details)

        attempt.request.extensions["trace"] = trace
        attempt.finish((yield attempt.request))


class _Attempt:
    """A signed copy of a request. The user's own stays unsigned, so sending it again signs it afresh."""

    def __init__(self, auth: Signing, unsigned: Any) -> None:
        self._unsigned, self._is_signed = unsigned, True
        url, headers = unsigned.url, unsigned.headers.copy()
        headers.update(auth._headers)
        headers.pop("Transfer-Encoding", None)
        sent_to = origin(url.scheme, url.raw_host.decode(), url.port)
        signed = auth._signer.sign(
            unsigned.content, headers, method=unsigned.method, url=sent_to + url.raw_path.decode()
        )
        fields = {name: value.encode("utf-8", "surrogateescape") for name, value in signed.headers.items()}
        if signed.body != unsigned.content:
            fields = {name: value for name, value in fields.items() if name.lower() != "content-length"}
        if (target := signed.url.removeprefix(sent_to).encode()) != url.raw_path:
            url = url.copy_with(raw_path=target)
        self.request = type(unsigned)(
            unsigned.method, url, headers=fields, content=signed.body, extensions=dict(unsigned.extensions)
        )

    def note(self, event: str, details: dict[str, Any]) -> None:
        if event.endswith(".receive_response_headers.complete"):
            # The status comes after the version in HTTP/1.1, and first in HTTP/2.
            status = next(it for it in details["return_value"] if isinstance(it, int))
            if 300 <= status < 400:
                self._unsign()

    def finish(self, response: Any) -> None:
        if self._is_signed and response.history:
            raise RuntimeError(
                "this transport does not report redirects, so one was followed with the signature: "
                "turn follow_redirects off"
            )
        if self._is_signed and response.next_request is not None:
            following = response.next_request
            for name in following.headers.keys() - self._unsigned.headers.keys() - {"content-length"}:
                del following.headers[name]

    def _unsign(self) -> None:
        self._is_signed = False
        self.request.headers, self.request.stream = self._unsigned.headers.copy(), self._unsigned.stream

"""The I/O of a key source. The library has chosen the URL, the addresses and the limits."""

import contextlib
import http.client
import socket
import ssl
from urllib.parse import urlsplit

from ._background import PerProcess

# Loading the roots takes a while.
_TLS = PerProcess(ssl.create_default_context)
# An address gets this share of the time when the host has another.
_SHARE_OF_ONE_ADDRESS = 0.2


def resolve(name: str) -> list[str]:
    return [str(address[0]) for *_, address in socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)]


class Fetch:
    """One GET over HTTPS. `http.client` follows no redirect and uses no proxy."""

    def __init__(
        self, url: str, headers: list[tuple[str, str]], addresses: list[str] | None, enough_bytes: int, seconds: float
    ) -> None:
        self._url, self._headers, self._addresses = urlsplit(url), dict(headers), addresses
        self._enough_bytes, self._seconds = enough_bytes, seconds
        self._socket: socket.socket | None = None
        self._is_aborted = False

    def run(self) -> tuple[int, list[tuple[str, str]], bytes]:
        """The answer's status, headers and body."""
        host, port = self._url.hostname or "", self._url.port or http.client.HTTPS_PORT
        connection = http.client.HTTPSConnection(host, port, context=_TLS.get())
        # TLS takes the socket over, so `abort` needs a copy.
        with self._connect(self._addresses or resolve(host), port) as self._socket, contextlib.closing(connection):
            if self._is_aborted:
                raise TimeoutError
            self._socket.settimeout(self._seconds)
            connection.sock = _TLS.get().wrap_socket(self._socket.dup(), server_hostname=host)
            connection.auto_open = False
            query = f"?{self._url.query}" if self._url.query else ""
            connection.request("GET", (self._url.path or "/") + query, headers=self._headers)
            with connection.getresponse() as response:
                body = response.read(self._enough_bytes)
                if response.length and len(body) < self._enough_bytes:
                    raise http.client.IncompleteRead(body, response.length)
                return response.status, response.getheaders(), body

    def abort(self) -> None:
        """Ends it from another thread. A server that sends a byte at a time would outlast any socket's time-out."""
        self._is_aborted = True
        if self._socket is not None:
            with contextlib.suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    def _connect(self, addresses: list[str], port: int) -> socket.socket:
        *earlier, last = addresses
        for address in earlier:
            with contextlib.suppress(OSError):
                return socket.create_connection((address, port), self._seconds * _SHARE_OF_ONE_ADDRESS)
            if self._is_aborted:
                raise TimeoutError
        return socket.create_connection((last, port), self._seconds)

"""Reading a body from a file-like object."""

from collections.abc import Callable, Mapping
from typing import Any

from ._exchange import Piece

_PIECE = 64 << 10


def pieces(read: Callable[[int], bytes], length: int | None = None) -> Callable[[], Piece]:
    """Reads `length` bytes, or else to the end."""

    def next_piece() -> Piece:
        nonlocal length
        data = read(_PIECE if length is None else min(length, _PIECE)) if length != 0 else b""
        if length is not None:
            length -= len(data)
        return data, not data or length == 0

    return next_piece


def of_wsgi(environ: Mapping[str, Any]) -> Callable[[], Piece]:
    """Reading past the stated length could block, unless the server says that it marks the end."""
    if environ.get("wsgi.input_terminated"):
        return pieces(environ["wsgi.input"].read)
    stated = str(environ.get("CONTENT_LENGTH") or "0").strip()
    if is_chunked(environ) or not (stated.isascii() and stated.isdigit() and len(stated) < 20):
        return _of_unknown_length
    return pieces(environ["wsgi.input"].read, int(stated))


def is_chunked(environ: Mapping[str, Any]) -> bool:
    return not environ.get("CONTENT_LENGTH") and "HTTP_TRANSFER_ENCODING" in environ


def _of_unknown_length() -> Piece:
    raise OSError("this server cannot read a body that has no usable Content-Length")

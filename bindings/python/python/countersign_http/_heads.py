"""A request's head as it was sent, from what ASGI and WSGI servers make of it."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from ._headers import from_latin_1
from ._native import Head

_ORIGIN = re.compile(rb"^https?://[^/]*", re.IGNORECASE)
_PATH_WAS_LOST = (
    "This server does not keep the path as it was sent, so its escapes were written again. If the sender's URL "
    "has any, use a server that keeps it, such as gunicorn or uvicorn."
)


def of_asgi(scope: Mapping[str, Any]) -> Head:
    raw_path, query = scope.get("raw_path"), scope.get("query_string", b"")
    path = _without_origin_or_query(raw_path) if raw_path else _escaped(scope["path"].encode())
    # Some servers put `root_path` before the path, and some leave it off as the proxy did. A mount lengthens it.
    root = scope.get("app_root_path", scope.get("root_path", "")).rstrip("/").encode()
    if root and not (unquote_to_bytes(path) + b"/").startswith(root + b"/"):
        path = _escaped(root) + path
    if query:
        path += b"?" + (query.encode() if isinstance(query, str) else query)
    return Head(scope.get("method", "GET"), path, scope["headers"], None if raw_path else _PATH_WAS_LOST)


def of_wsgi(environ: Mapping[str, Any], path_encoding: str = "latin-1") -> Head:
    routed = (environ.get("SCRIPT_NAME", "").rstrip("/") + environ.get("PATH_INFO", "")).encode(path_encoding)
    raw_uri = _bytes(environ.get("RAW_URI") or environ.get("REQUEST_URI") or "")
    path = _without_origin_or_query(raw_uri) if raw_uri else _escaped(routed)
    # A prefix that a proxy took off is only in SCRIPT_NAME.
    if routed.endswith(received := unquote_to_bytes(path)):
        path = _escaped(routed.removesuffix(received)) + path
    # This is the query that the handler reads.
    if (query := environ.get("QUERY_STRING", "")) or raw_uri.endswith(b"?"):
        path += b"?" + _bytes(query)
    headers = [
        (name.removeprefix("HTTP_").replace("_", "-"), from_latin_1(value if isinstance(value, bytes) else str(value)))
        for name, value in environ.items()
        if _is_header(name, value)
    ]
    return Head(environ["REQUEST_METHOD"], path, headers, None if raw_uri else _PATH_WAS_LOST)


def _is_header(name: str, value: object) -> bool:
    if name.removeprefix("HTTP_") in ("CONTENT_TYPE", "CONTENT_LENGTH"):
        return bool(value) and not name.startswith("HTTP_")
    return name.startswith("HTTP_")


def _bytes(text: str) -> bytes:
    sent = from_latin_1(text)
    return sent if isinstance(sent, bytes) else text.encode()


def _without_origin_or_query(target: bytes) -> bytes:
    path = target.partition(b"?")[0]
    return path if path.startswith(b"/") else _ORIGIN.sub(b"", path) or b"/"


def _escaped(path: bytes) -> bytes:
    """Escapes only what a path cannot hold, as most senders do."""
    return quote(path, safe="/:@!$&'()*+,;=").encode()

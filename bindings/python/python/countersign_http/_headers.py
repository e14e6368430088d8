"""Getting back to the bytes of headers, from whatever holds them."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias


class _HasItems(Protocol):
    def items(self) -> Iterable[tuple[Any, Any]]: ...


Headers: TypeAlias = _HasItems | Iterable[tuple[str | bytes, str | bytes | None]]

# These packages decode a header as Latin-1. Any other text is taken as UTF-8.
_LATIN_1 = frozenset({"django", "email", "http", "requests", "tornado", "urllib3", "werkzeug", "wsgiref"})


def pairs(headers: Any) -> Iterable[Any]:
    """Every header's name and value, with any repeats."""
    if isinstance(raw := getattr(headers, "raw", None), list):  # Starlette and httpx keep the bytes.
        return raw
    if hasattr(headers, "items"):
        if type(headers).__module__.partition(".")[0] in _LATIN_1:
            return [(name, from_latin_1(value)) for name, value in headers.items()]
        return list(headers.items())
    if isinstance(headers, str | bytes) or not isinstance(headers, Iterable):
        raise TypeError(f"the headers must be a mapping or a list of pairs, not {type(headers).__name__}")
    return headers


def from_latin_1(value: Any) -> Any:
    """The bytes that a server read. Text that cannot have come from them, as in a test, is left alone."""
    try:
        return value.encode("latin-1") if isinstance(value, str) else value
    except UnicodeEncodeError:
        return value

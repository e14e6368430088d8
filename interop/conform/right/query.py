"""Splitting and form-decoding a query."""

from urllib.parse import unquote_to_bytes

Pair = tuple[bytes, bytes]


def segments(query: str) -> list[str]:
    return [segment for segment in query.split("&") if segment]


def raw_pairs(query: str) -> list[tuple[str, str]]:
    """Names and values as sent. A bare name has an empty value."""
    return [(name, value) for name, _, value in (segment.partition("=") for segment in segments(query))]


def form_decode(text: str) -> bytes:
    return unquote_to_bytes(text.replace("+", " "))


def decoded_pairs(query: str) -> list[Pair]:
    return [(form_decode(name), form_decode(value)) for name, value in raw_pairs(query)]

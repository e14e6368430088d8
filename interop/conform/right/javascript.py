"""The JavaScript behaviour that Sheen's normalised query depends on."""

import string

COLLATION_ORDER = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$" + string.digits + string.ascii_lowercase
BARE_BYTES = (string.ascii_letters + string.digits + "*-._").encode()


def collation_rank(character: str) -> int:
    if character.isascii() and character.lower() in COLLATION_ORDER:
        return COLLATION_ORDER.index(character.lower())
    return len(COLLATION_ORDER) + ord(character)


def locale_key(name: str) -> list[list[int]]:
    """Sorts as `localeCompare` does in en-US: case only breaks a tie, and lower case comes first."""
    ranks = [collation_rank(character) for character in name]
    cases = [int(character in string.ascii_uppercase) for character in name]
    return [ranks, cases]


def form_encode(text: bytes) -> bytes:
    """Encodes as `URLSearchParams` does."""
    escaped = b"".join(bytes([byte]) if byte in BARE_BYTES else b"%%%02X" % byte for byte in text)
    return escaped.replace(b"%20", b"+")

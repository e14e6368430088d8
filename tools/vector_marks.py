"""Says which of the vectors that make_vectors.py writes pin a choice of ours, and not a vendor's rule."""

import re

CHOICE = "Our choice: "

BY_NAME = {
    "no origin": CHOICE + "the origin is configured, and never taken from a header",
    "a field given twice": CHOICE + "a JSON field that is given twice is refused",
    "an item with no signature": "Our rule, which safety needs: every item of a batch must verify",
    "an unsigned payload": CHOICE + "an unsigned body is refused unless an option allows it",
    "an unsigned payload, allowed": CHOICE + "an unsigned body is refused unless an option allows it",
    "a body that is not covered": CHOICE + "an unsigned body is refused unless an option allows it",
    "a body that is not covered, allowed": CHOICE + "an unsigned body is refused unless an option allows it",
    "no body, and none covered": CHOICE + "a request with no body needs no digest",
    "in its last second": CHOICE + "a signature holds in the second in which it expires",
    "another algorithm": CHOICE + "an `alg` that is not the key's is refused, whatever the signature",
    "the second of two labels": CHOICE + "any one label may verify",
    "a streaming payload": CHOICE + "chunked uploads are not supported",
    "an escape that the sender decodes": CHOICE + "we follow the vendor's docs, where its library decodes nothing",
    "no time in the body": CHOICE + "the time is required",
    "an id with a full stop": CHOICE + "an id may not hold the separator",
    "the standard header names": CHOICE + "a sender uses one set of names, and Clerk's library reads only Svix's",
    "v1a": CHOICE + "the vendor's libraries do not verify Ed25519 signatures",
    "an HMAC keyed with the public key": "Our rule, which safety needs: a public key is never an HMAC key",
}

# The vendors whose own code fixes, to the second, how far a time may be behind the clock, and ahead of it.
EXACT_BEHIND = {"standard-webhooks", "stripe", "svix"}
EXACT_AHEAD = {"standard-webhooks", "svix"}


def mark(scheme: str, name: str) -> dict[str, str]:
    """The vector's `source` field, or nothing for a vendor's rule."""
    if edge := re.fullmatch(r"signed ([+-])\d+ s from now", name):
        if edge[1] == "+":
            return {} if scheme in EXACT_AHEAD else {"source": CHOICE + "the limit on a time in the future is ours"}
        return {} if scheme in EXACT_BEHIND else {"source": CHOICE + "the window's length, or its last second, is ours"}
    if (scheme, name) == ("paddle", "the middle of three signatures"):
        return {"source": CHOICE + "any signature may match, where the vendor's libraries read one"}
    return {"source": BY_NAME[name]} if name in BY_NAME else {}

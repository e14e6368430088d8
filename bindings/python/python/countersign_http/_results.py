"""What verifying, explaining and signing give back."""

from dataclasses import dataclass

from ._sealed import Sealed


class Rejected(Exception):
    """A request did not verify. Its text is safe to log, and should not be sent to the client.

    Attributes:
        code: Why: missing_signature, malformed, stale, future, mismatch, unknown_key, too_large or unavailable.
        status: The status that the vendor expects in answer, or else 401.
        body: The JSON to send with that status. It may be empty.
    """

    __module__ = "countersign_http"

    def __init__(self, code: str, message: str, status: int, body: bytes) -> None:
        super().__init__(code, message, status, body)
        self.code, self.status, self.body = code, status, body

    def __str__(self) -> str:
        return str(self.args[1])


@dataclass(frozen=True, kw_only=True)
class Advice:
    """A cause or a hint. `id` is stable, `message` says what happened, and `fix` what to do."""

    id: str
    message: str
    fix: str


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """A verdict, and what led to it. It is for developers: print it, and never send it to the client.

    Attributes:
        ok: Whether the request verified.
        code: The code that `Rejected` would have, or None.
        message: The text that `Rejected` would have, or None.
        causes: The mistakes whose undoing makes the signature verify, or else one with the id "unknown".
        hints: Signs of damage that cannot be undone.
        signed_string: What the signature should be over, with any copy of the secret blanked.
    """

    ok: bool
    code: str | None
    message: str | None
    causes: list[Advice]
    hints: list[Advice]
    signed_string: bytes

    def __str__(self) -> str:
        verdict = "accepted" if self.ok else f"rejected ({self.code}): {self.message}"
        return "\n".join([verdict, *(f"{it.id}: {it.message} {it.fix}" for it in [*self.hints, *self.causes])])


@dataclass(frozen=True, kw_only=True, repr=False)
class Signed(Sealed):
    """A signed request. Send all three parts as they are, since a scheme may sign in any of them.

    Attributes:
        headers: The headers that were given, and those of the signature.
        url: The URL, which is empty if none was given.
        body: The body.
    """

    headers: dict[str, str]
    url: str
    body: bytes

    def __repr__(self) -> str:
        # Under some schemes a header holds the secret itself.
        return f"<Signed headers={list(self.headers)}>"


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """A built-in scheme.

    Attributes:
        id: What `Verifier`, `Signer` and `Guard` take.
        secret: Which secret the vendor means, and what it looks like.
        window: How many seconds a signed time may be from the clock. None if the scheme signs no time.
    """

    id: str
    secret: str
    window: int | None

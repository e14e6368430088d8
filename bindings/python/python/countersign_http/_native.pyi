from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, final

from ._settings import Secrets

__all__ = [
    "LARGE_BODY",
    "SQLITE_LOCK_PAUSE",
    "SQLITE_LOCK_WAIT",
    "SQLITE_PRAGMAS",
    "Ask",
    "Credential",
    "Definition",
    "Exchange",
    "Guard",
    "Head",
    "KeyDelivery",
    "Signer",
    "Store",
    "Tenant",
    "Verified",
    "Verifier",
    "schemes",
    "sqlite_path",
]

_Advice: TypeAlias = tuple[str, str, str]
_Handle: TypeAlias = tuple[Verified | None, bytes | None]
_Respond: TypeAlias = tuple[int, list[tuple[str, bytes]], bytes]
_Step: TypeAlias = tuple[list[Ask], _Handle | _Respond | None, bool, float | None, list[int], list[tuple[str, str]]]

LARGE_BODY: int
SQLITE_PRAGMAS: str
SQLITE_LOCK_WAIT: float
SQLITE_LOCK_PAUSE: float

def schemes() -> list[tuple[str, str, int | None]]: ...
def sqlite_path(path: str | PathLike[str]) -> Path: ...

@final
class Verified:
    """Proof that a request verified. Only a verifier or a guard can make one."""

    @property
    def scheme(self) -> str:
        """The scheme's id."""
    @property
    def version(self) -> str | None:
        """The signature's version, such as "v1", where the scheme has one."""
    @property
    def key_index(self) -> int:
        """The position of the secret that matched, in the list of them."""
    @property
    def key_id(self) -> str | None:
        """The id whose keys matched, when a look-up or a key source supplied them."""
    @property
    def tenant(self) -> str | None:
        """The name of the tenant that a tenant look-up found."""
    @property
    def nonce(self) -> str | None:
        """The delivery id or nonce, if the signature covers one."""
    @property
    def event_id(self) -> str | None:
        """The id that `once_per_event` found in the body."""
    @property
    def signed_at(self) -> float | None:
        """The signed time, in Unix seconds."""
    @property
    def covers(self) -> frozenset[str]:
        """The parts of the request that the signature covered, such as "body" and "time"."""

@final
class Definition:
    """A scheme of your own, from the text of its definition in TOML. Pass it in place of a scheme's id."""

    def __new__(cls, toml: str) -> Definition: ...
    @property
    def id(self) -> str:
        """The id that the definition gives its scheme."""

@final
class Credential:
    """What a key look-up can return in place of a secret or a list of them."""

    @staticmethod
    def rotated(secret: Secrets, retired_secrets: Secrets) -> Credential:
        """The secrets that verify, and those that no longer do but whose replay entries may be live."""
    @staticmethod
    def signing_off() -> Credential:
        """A credential that does not sign. Its requests reach the handler unverified."""

@final
class Tenant:
    """One of your customers, with its `secret` or its `recipient`, as a tenant look-up returns it."""

    def __new__(
        cls,
        name: str,
        secret: Secrets | None = None,
        *,
        retired_secrets: Secrets | None = None,
        recipient: str | None = None,
        environment: str | None = None,
        app_id: str | None = None,
        service_account: str | None = None,
    ) -> Tenant: ...
    @property
    def name(self) -> str:
        """The name that `Verified.tenant` will have."""

@final
class Verifier:
    def __new__(cls, scheme: object, secret: object, settings: Mapping[str, object]) -> Verifier: ...
    @property
    def scheme(self) -> str: ...
    def verify(
        self, body: object, headers: Iterable[Any], method: str | None, url: str | None, now: float | None
    ) -> Verified: ...
    def explain(
        self, body: object, headers: Iterable[Any], method: str | None, url: str | None, now: float | None
    ) -> tuple[tuple[str, str] | None, list[_Advice], list[_Advice], bytes]: ...

@final
class Signer:
    def __new__(cls, scheme: object, secret: object, settings: Mapping[str, object]) -> Signer: ...
    @property
    def scheme(self) -> str: ...
    def sign(
        self,
        body: object,
        headers: Iterable[Any],
        method: str | None,
        url: str | None,
        now: float | None,
        nonce: str | None,
    ) -> tuple[str, list[tuple[str, bytes]], bytes]: ...

@final
class Store:
    @staticmethod
    def memory() -> Store: ...
    @staticmethod
    def redis() -> Store: ...
    @staticmethod
    def sqlite() -> Store: ...
    @staticmethod
    def postgres() -> Store: ...

@final
class Guard:
    def __new__(
        cls,
        scheme: object,
        secret: object,
        settings: Mapping[str, object],
        store: Store | None,
        retired_secrets: object,
        verify_token: object,
        look_ups: tuple[bool, bool, bool],
    ) -> Guard: ...
    @property
    def scheme(self) -> str: ...
    @property
    def refuses_replays(self) -> bool: ...
    @property
    def warnings(self) -> list[str]: ...
    def expect_key(self, path: str) -> KeyDelivery: ...

@final
class KeyDelivery:
    def take(self) -> str | None: ...
    def close(self) -> None: ...

@final
class Head:
    def __new__(cls, method: str, target: bytes, headers: Iterable[Any], caveat: str | None) -> Head: ...
    @staticmethod
    def of_lambda_event(event: str) -> tuple[Head, bytes]: ...

@final
class Exchange:
    def __new__(cls, guard: Guard, head: Head) -> Exchange: ...
    @property
    def number(self) -> int: ...
    def step(self, may_be_long: bool) -> _Step: ...
    def pause(self) -> float | None: ...
    def end(self, status: int) -> None: ...

@final
class Ask:
    @property
    def kind(self) -> str: ...
    def arguments(self) -> tuple[Any, ...]: ...
    def is_wanted(self) -> bool: ...
    def answer(self, value: object) -> None: ...
    def fail(self, why: str) -> None: ...
    def compute(self) -> None: ...
